"""What the assets and their checks claim is what the warehouse holds."""

import dagster as dg
import pytest

import woodplan
from tests.support.dagster_ui import observe, shown, statuses
from tests.support.sawmill import PROFITS, SCENARIOS
from tests.support.steps import main_job

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
DEARER_LOGS = "site,commodity,available,price / forest,logs,1000,11"
MUST_SELL = "site,commodity,minimum,maximum,price / town,lumber,300,300,100"
"""That takes 600 t of logs, and `short` has 400."""


def check(instance, name):
    key = dg.AssetCheckKey(dg.AssetKey(["mill", "solution"]), name)
    return instance.get_latest_asset_check_evaluation_record(key).evaluation


def test_a_scenario_without_a_plan_warns_and_a_baseline_without_one_fails_the_run(project):
    project.write(demand=MUST_SELL)
    project.cli("run", status=1)
    with project.dagster() as instance:
        lacking = check(instance, "has_plan")
        assert instance.get_runs()[0].is_success and check(instance, "audit").passed
        assert (lacking.passed, lacking.severity.value) == (False, "WARN")
        assert lacking.description.startswith("short: infeasible.") and "Set it to 200" in lacking.description

        project.write(settings="baseline: short" + SCENARIOS, demand=MUST_SELL)
        results = woodplan.Project(project.root).run()
        assert results["status"].to_list() == ["optimal", "optimal", "infeasible"]
        assert instance.get_runs()[0].is_failure and check(instance, "has_plan").severity.value == "ERROR"
        (entry,) = instance.all_logs(instance.get_runs()[0].run_id, dg.DagsterEventType.STEP_FAILURE)
        assert "Set it to 200" in entry.dagster_event.event_specific_data.error.message
    assert project.objectives() == PROFITS | {"short": None}


def test_the_audit_does_not_pass_without_a_plan_to_audit(project):
    project.write(demand=MUST_SELL)
    project.cli("run", "--scenario", "short", status=1)
    with project.dagster() as instance:
        assert not check(instance, "audit").passed and instance.get_runs()[0].is_success
        project.write(supply=DEARER_LOGS)
        checks = dg.AssetSelection.checks_for_assets(["mill", "solution"])
        assets = woodplan.definitions(project.root)
        job = dg.Definitions.merge(assets, dg.Definitions(jobs=[dg.define_asset_job("checks", checks)]))
        result = job.resolve_job_def("checks").execute_in_process(QUIET, instance, raise_on_error=False)
        assert not result.success and [one.passed for one in result.get_asset_check_evaluations()] == [False, False]


@pytest.mark.long
def test_row_counts_are_the_warehouses_and_partitions_lose_their_green_with_their_results(project):
    def counts_agree():
        for schema, table in (("main", "comparison"), ("main", "shadow_prices"), ("main", "bridge"), ("mill", "flows")):
            assert [(shown(instance, "mill", table)["dagster/row_count"],)] == project.query(
                f"SELECT count(*) FROM {schema}.{table}"
            )

    project.write()
    project.cli("run")
    with project.dagster() as instance:
        counts_agree()
        project.cli("run", "--scenario", "dear")
        counts_agree()
        assert set(statuses(instance, "mill").values()) == {"MATERIALIZED"}
        project.write(settings=SCENARIOS.replace("400", "500"))
        project.cli("run", "--scenario", "base")
        counts_agree()
        assert statuses(instance, "mill") == {"base": "MATERIALIZED", "dear": "MATERIALIZED", "short": None}
        project.cli("forget", "mill")
        assert set(statuses(instance, "mill").values()) == {None}
        assert [shown(instance, "mill", name) for name in ("warehouse", "flows", "comparison")] == [None] * 3


@pytest.mark.long
def test_a_solution_alone_claims_no_edition_and_a_later_run_does_not_publish_it(project):
    project.write()
    project.cli("run", "--scenario", "base")
    alone = [dg.AssetKey(["mill", name]) for name in ("instance", "solution", "comparison")]
    with project.dagster() as instance:
        assert main_job(project.root).execute_in_process(QUIET, instance, "dear", asset_selection=alone).success
        assert "edition" not in shown(instance, "mill", "solution") | shown(instance, "mill", "comparison")
        observe(project, instance, "mill")
        assert statuses(instance, "mill")["dear"] == "MATERIALIZED"
        project.cli("run", "--scenario", "short")
        assert project.objectives().keys() == {"base", "short"} and statuses(instance, "mill")["dear"] is None
        project.warehouse.unlink()
        observe(project, instance, "mill")
        assert set(statuses(instance, "mill").values()) == {None}


def test_a_companys_asset_follows_a_plan_table_in_one_run(project):
    project.write(settings="")

    @dg.asset(deps=[["mill", "purchases"]])
    def wood_bill():
        assert project.query("SELECT cost FROM mill.purchases") == [(6000,)]

    own = dg.Definitions([wood_bill], jobs=[dg.define_asset_job("all", dg.AssetSelection.assets(wood_bill).upstream())])
    merged = dg.Definitions.merge(own, woodplan.definitions(project.root))
    with project.dagster() as instance:
        instance.add_dynamic_partitions("mill_scenarios", ["base"])
        result = merged.resolve_job_def("all").execute_in_process(QUIET, instance, "base")
    assert result.asset_materializations_for_node("wood_bill")
    schema = merged.resolve_asset_graph().get(dg.AssetKey(["mill", "purchases"])).metadata["dagster/column_schema"]
    assert [(one.name,) for one in schema.columns] == project.query("SELECT column_name FROM (DESCRIBE mill.purchases)")
