"""Each real source is a node of the graph, and an edit of one shows as stale what is read from it."""

import shutil
import sqlite3
import time
from contextlib import closing
from datetime import datetime

import dagster as dg
import pytest

import woodplan
from tests.support.dagster_ui import observe, shown, stale
from tests.support.sawmill import SCENARIOS
from tests.support.steps import run_steps
from tests.support.years import FOLLOWED, write_wood

FILLED = """
sources:
  supply: {file: exports/price list.csv, columns: {site: Area, commodity: Wood, price: Offer}, fill: price, asset: erp/prices}
"""


def sources_of(project, study, *asset):
    graph = woodplan.definitions(project.root).resolve_asset_graph()
    parents = (graph.get(one) for one in graph.get(dg.AssetKey([study, *asset])).parent_keys)
    return {
        (one.description or one.key.to_user_string()).partition(": ")[0] for one in parents if not one.is_materializable
    }


def write_filled(project, settings=""):
    folder = project.write(settings=FILLED + settings)
    (folder / "exports").mkdir()
    (export := folder / "exports" / "price list.csv").write_text("Area,Wood,Offer\nforest,logs,12\n")
    return export


def test_an_export_and_a_sheet_of_scenarios_are_nodes_and_an_absent_file_is_none(project):
    write_filled(project)
    (project.data / "mill" / "scenarios.csv").write_text("scenario,table,column,change,value\nlow,supply,price,set,9\n")
    assert sources_of(project, "mill", "inputs", "supply") == {
        "data/mill/supply.csv",
        "data/mill/exports/price list.csv",
        "data/mill/study.yaml",
        "erp/prices",
    }
    assert sources_of(project, "mill", "scenarios") == {"data/mill/study.yaml", "data/mill/scenarios.csv"}
    assert sources_of(project, "mill", "inputs", "rules") == set()


def test_the_sheets_of_a_workbook_keep_their_tables_keys(tmp_path):
    made = woodplan.init(tmp_path, "facility_design", format="xlsx")
    node = (
        woodplan.definitions(made.root)
        .resolve_asset_graph()
        .get(dg.AssetKey(["facility_design", "files", "supply_file"]))
    )
    assert '.xlsx, sheet "supply"' in node.description


def test_a_filled_price_is_credited_to_its_export_and_an_edit_there_makes_it_stale(project):
    export = write_filled(project, SCENARIOS)
    project.cli("run")
    with project.dagster() as instance:
        columns = shown(instance, "mill", "inputs", "supply")["dagster/column_lineage"].deps_by_column
        assert [(one.asset_key.path[1], one.column_name) for one in columns["price"]] == [("exports", "Offer")]
        assert [one.asset_key.path[2] for one in columns["available"]] == ["supply_file"]
        observe(project, instance, "mill")
        assert stale(project, instance) == set()

        export.write_text(export.read_text().replace("12", "13"))
        observe(project, instance, "mill")
        assert stale(project, instance) == {"mill/inputs/supply"}
        project.cli("check")
        project.cli("run", "--scenario", "base")
        assert {"mill/instance[dear]", "mill/instance[short]"} <= stale(project, instance)
        assert not {"mill/inputs/supply", "mill/solution[base]", "mill/warehouse"} & stale(project, instance)
        project.cli("run")
        assert stale(project, instance) == set()

        instance.report_runless_asset_event(
            dg.AssetMaterialization(["erp", "prices"], tags={"dagster/data_version": "2"})
        )
        assert stale(project, instance) == {"mill/inputs/supply"}


@pytest.mark.long
def test_a_run_of_one_scenario_leaves_the_others_fresh_and_a_new_file_shows(project):
    project.write()
    project.cli("run")
    project.cli("run", "--scenario", "dear")
    with project.dagster() as instance:
        loaded = woodplan.definitions(project.root)
        assert stale(project, instance) == set()
        project.write(rules="rule,measure,maximum / few,purchases.amount,100")
        observe(project, instance, "mill")
        assert stale(project, instance, loaded) == {"mill/scenarios"}


@pytest.mark.long
def test_the_budget_and_a_kept_plan_are_sources(project):
    write_wood(project)
    run_steps(project, "wood", edition="2027")
    write_wood(project, FOLLOWED + 'scenarios: {base: {}, signed: {keep: {edition: "2027", scenario: base}}}')
    assert sources_of(project, "wood", "scenarios") == {
        "data/wood/study.yaml",
        'edition "2027" of wood',
        'the scenario "base" of edition "2027" of wood',
    }
    project.cli("run")
    with project.dagster() as instance:
        observe(project, instance, "wood")
        assert stale(project, instance) == set()
        project.cli("forget", "wood", "--edition", "2027")
        observe(project, instance, "wood")
        assert stale(project, instance) == {"wood/scenarios"}


def test_the_watch_sensor_follows_a_sources_asset_and_a_removed_study_launches_nothing(project):
    write_filled(project)
    (project.root / "woodplan.yaml").write_text("watch: {enabled: true, quiet_seconds: 1}")
    defined = woodplan.definitions(project.root)
    with project.dagster() as instance:
        sensor, context = defined.resolve_sensor_def("watch_mill"), dg.build_sensor_context(instance)

        def launches():
            first = sensor(context)
            time.sleep(1.1)
            return sum(isinstance(one, dg.RunRequest) for one in (first, sensor(context), sensor(context)))

        assert [launches(), launches()] == [1, 0]
        instance.report_runless_asset_event(dg.AssetMaterialization(["erp", "prices"]))
        assert launches() == 1
        shutil.rmtree(project.data / "mill")
        assert launches() == 0
        tick = defined.resolve_schedule_def("budget_mill")(dg.build_schedule_context(instance, datetime(2027, 1, 1)))
        assert "no longer in the project" in tick.skip_message


@pytest.mark.long
def test_a_query_is_a_node_that_is_observed_only_when_asked(project):
    query = "sources: {supply: {connection: erp, query: 'SELECT * FROM offers', columns: {price: offer}}}"
    project.write(settings=query, supply=None)
    (project.root / "woodplan.yaml").write_text("connections: {erp: {url: 'sqlite:///erp.db'}}")
    with closing(sqlite3.connect(project.root / "erp.db", isolation_level=None)) as erp, project.dagster() as instance:
        erp.execute("CREATE TABLE offers AS SELECT 'forest' site, 'logs' commodity, 1000 available, 10 offer")
        project.cli("run")
        (price,) = shown(instance, "mill", "inputs", "supply")["dagster/column_lineage"].deps_by_column["price"]
        assert (price.asset_key.path, price.column_name) == (["mill", "queries", "supply"], "offer")
        erp.execute("UPDATE offers SET offer = 11")
        observe(project, instance, "mill")
        assert stale(project, instance) == set()
        job = woodplan.definitions(project.root).resolve_implicit_global_asset_job_def()
        assert job.execute_in_process(instance=instance, asset_selection=[price.asset_key]).success
        assert stale(project, instance) == {"mill/inputs/supply"}
