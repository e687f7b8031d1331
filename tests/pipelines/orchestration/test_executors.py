"""The job gives the same warehouse however Dagster runs it.

The study is the wood year of test_budget_year.py, with a budget, actuals, a kept plan and a sweep, so that every step
has rows to hand over.
"""

import shutil

import dagster as dg
import pytest

import woodplan
from pipelines.orchestration.launch import open_instance
from pipelines.orchestration.partitions import range_tags
from pipelines.orchestration.run import StudyRun
from pipelines.solving.workers.local import LocalPool
from tests.support.projects import Workbench, hold
from tests.support.published import comparable_rows
from tests.support.sawmill import PROFITS
from tests.support.steps import main_job, run_steps
from tests.support.years import FOLLOWED, write_wood

pytestmark = pytest.mark.long

SCENARIOS = """
scenarios:
  base:
  signed: {keep: {edition: "2027", scenario: base}}
  more: {sweep: [{table: demand, column: amount, set: [10, 200]}]}
"""
NAMES = ["base", "signed", "more_10", "more_200"]
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
DEARER_LOGS = "site,commodity,available,price / forest,logs,1000,11"


def results_of(project):
    """One run for each partition leaves more rows in the two tables that list runs."""
    return {
        name: rows for name, rows in comparable_rows(project).items() if name not in ("main.runs", "main.data_checks")
    }


@pytest.fixture(scope="module")
def _budgeted(shared_project):
    write_wood(shared_project)
    run_steps(shared_project, "wood", edition="2027")
    write_wood(shared_project, FOLLOWED + SCENARIOS)
    return shared_project


@pytest.fixture(scope="module")
def in_one_process(_budgeted, tmp_path_factory):
    project = Workbench(shutil.copytree(_budgeted.root, tmp_path_factory.mktemp("one") / "project", symlinks=True))
    woodplan.Project(project.root).run()
    rows = results_of(project)
    assert project.objectives("edition = 'draft' AND scenario NOT LIKE 'more%'") == {"base": 2970, "signed": 3620}
    assert all(rows[f"main.{table}"] for table in ("shadow_prices", "bridge", "variance", "kept_plans"))
    return rows


@pytest.fixture
def year(_budgeted, project):
    shutil.copytree(_budgeted.data, project.data, dirs_exist_ok=True)
    shutil.copy(_budgeted.warehouse, project.warehouse)
    return project


def execute(project, config=(), again=None, partitions=NAMES):
    with open_instance(project) as instance:
        instance.add_dynamic_partitions(main_job(project.root).partitions_def.name, partitions)
        how = {"run_config": QUIET | dict(config), "tags": range_tags(partitions)}
        if again:
            # The UI passes on the first run's range of partitions, and `execute_job` does not.
            how |= {"reexecution_options": dg.ReexecutionOptions.from_failure(again.run_id, instance)}
        job = dg.build_reconstructable_job("tests.support.steps", "main_job", (str(project.root),))
        with dg.execute_job(job, instance, **how) as result:
            return result


def failed_steps(result):
    return [event.step_key for event in result.get_step_failure_events()]


def test_with_a_process_for_each_step(year, in_one_process):
    result = execute(year, {"execution": {"config": {"multiprocess": {"max_concurrent": 2}}}})
    assert result.success and results_of(year) == in_one_process
    assert len({event.pid for event in result.get_step_success_events()}) == 7


def test_with_a_run_for_each_partition(year, in_one_process):
    with open_instance(year) as instance:
        instance.add_dynamic_partitions("wood_scenarios", NAMES)
        for name in ("more_200", "signed", "base", "more_10"):
            assert main_job(year.root).execute_in_process(QUIET, instance, partition_key=name).success
    assert results_of(year) == in_one_process


def test_when_it_is_executed_again_from_a_failure_in_each_step(year, in_one_process):
    """After the first step the files no longer count, so they are spoilt."""

    def failing(*_, **__):
        raise OSError("the disk is full")

    steps = {"ingest": "read", "solve": "plan", "explanations": "explain", "switch_points": "switch"}
    steps |= {"variance": "_variance", "publish": "_warehouse"}
    result = None
    for at, method in enumerate(steps):
        with pytest.MonkeyPatch.context() as patch:
            for later in list(steps)[at:]:
                patch.setattr(StudyRun, later, failing)
            result = execute(year, again=result)
        assert f"wood_{steps[method]}" in failed_steps(result) and year.objectives("edition = 'draft'") == {}
        if method == "solve":
            (year.data / "wood" / "supply.csv").write_text("half saved")
    assert execute(year, again=result).success and results_of(year) == in_one_process


@pytest.fixture
def mill(project):
    project.write()
    return project


def fail_scenario(patch, name):
    """Its worker is given a task that raises an error."""
    submit = LocalPool.submit
    patch.setattr(LocalPool, "submit", lambda pool, task: submit(pool, divmod if getattr(task, "label", "") == name else task))  # fmt: skip


def test_a_scenario_that_ended_in_an_error_is_solved_when_the_run_is_executed_again(mill):
    with pytest.MonkeyPatch.context() as patch:
        fail_scenario(patch, "short")
        failed = execute(mill, partitions=list(PROFITS))
    assert not failed.success and mill.objectives() == PROFITS | {"short": None}
    assert execute(mill, again=failed).success and mill.objectives() == PROFITS


def test_a_run_that_is_executed_again_does_not_overwrite_a_later_one(mill):
    run_steps(mill, "mill")
    with hold(mill.warehouse, read_only=False):
        failed = execute(mill, partitions=list(PROFITS))
    mill.write(supply=DEARER_LOGS)
    mill.cli("run")
    (failure,) = execute(mill, again=failed).get_step_failure_events()
    assert "a later run has published other inputs" in failure.event_specific_data.error.message
    assert mill.objectives()["base"] == PROFITS["base"] - 600


def test_a_run_that_fails_before_publishing_says_so_even_beside_a_broken_scenario(mill, monkeypatch):
    fail_scenario(monkeypatch, "short")
    monkeypatch.setattr(StudyRun, "switch_points", lambda _: 1 / 0)
    assert "division by zero" in mill.cli("run", status=1).stderr and not mill.warehouse.exists()


def test_the_warehouse_alone_does_not_turn_green_on_outdated_results(mill):
    run_steps(mill, "mill")
    mill.write(supply=DEARER_LOGS)
    alone = main_job(mill.root).execute_in_process(
        QUIET, raise_on_error=False, asset_selection=[dg.AssetKey(["mill", "warehouse"])]
    )
    assert not alone.success and mill.objectives() == PROFITS


def test_a_finished_run_leaves_no_folder_and_a_faulty_study_none_either(mill):
    mill.cli("run", "--scenario", "base")
    mill.write(supply="site,commodity,available,price / forest,logs,-5,10")
    mill.cli("run", status=2)
    assert list((mill.runs / "mill").iterdir()) == []
