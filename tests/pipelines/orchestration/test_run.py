import json
import subprocess
import sys
from dataclasses import replace

import polars as pl
import pytest

from pipelines.solving.codec import pack_result, unpack_result
from pipelines.storage.store import Store
from tests.support.projects import ask, hold
from tests.support.sawmill import PROFITS, SCENARIOS

DEARER_LOGS = "site,commodity,available,price / forest,logs,1000,11"


def solved_counts(project):
    return [count for (count,) in project.query("SELECT solved FROM runs ORDER BY started_at")]


def test_from_files_to_warehouse(project):
    project.write()
    shown = project.cli("run").stdout
    assert "15,400" in shown and "+48.70%" in shown and shown.rstrip().endswith(str(project.warehouse))
    assert project.objectives("status = 'optimal' AND audit_passed AND sense = 'maximize' AND gap <= 1e-4") == PROFITS
    assert dict(project.query("SELECT scenario, round(sum(amount), 4) FROM objective_terms GROUP BY ALL")) == PROFITS
    assert project.query(
        "SELECT unit, value, baseline_value, difference, percent FROM comparison WHERE scenario = 'short' AND metric = 'made: lumber'"
    ) == [("m3", 200, 300, -100, pytest.approx(-100 / 3))]
    assert project.query("SELECT * FROM mill.purchases WHERE scenario = 'short'") == [
        ("draft", "mill", "short", "forest", "logs", 400, 4000)
    ]
    assert project.query("FROM mill_inputs.supply") == [
        ("draft", "forest", "logs", 1000, 10, "data/mill/supply.csv, line 2")
    ]
    ((hashes, versions),) = project.query("SELECT input_hashes, versions FROM runs")
    assert "supply.csv" in json.loads(hashes) and "highspy" in json.loads(versions)
    for catalogue in ("duckdb_columns()", "duckdb_tables()"):
        assert project.query(f"FROM {catalogue} WHERE database_name = 'warehouse' AND comment IS NULL") == []
    # Storage version 64, in the file's header, is the one that every DuckDB 1.x opens.
    assert int.from_bytes(project.warehouse.read_bytes()[12:20], "little") == 64
    assert "22,900" in project.cli("compare", "mill", "dear").stdout


@pytest.mark.long
def test_nothing_unchanged_is_solved_twice(project):
    project.write()
    project.cli("run")
    project.write(supply="Price,Site,Commodity,Available / 10.0,forest,logs,1000")
    project.cli("run")
    project.write(settings=SCENARIOS.replace("1.25", "1.5"))
    project.cli("run")
    project.cli("run", "--gap", "0.01", "--scenario", "s*")
    project.cli("run", "--force")
    assert solved_counts(project) == [3, 0, 1, 1, 3]
    assert project.objectives() == PROFITS | {"dear": 300 * 108 - 2000}


@pytest.mark.long
def test_an_outdated_result_is_never_compared_with_a_fresh_one(project):
    project.write()
    project.cli("run")
    project.write(supply=DEARER_LOGS)
    assert "from before supply.csv changed" in project.cli("compare", "mill").stdout
    assert "No current result: base, short" in project.cli("run", "--scenario", "dear").stdout
    assert project.objectives() == {"dear": PROFITS["dear"] - 600}
    assert project.query("SELECT DISTINCT scenario, baseline_value FROM comparison") == [("dear", None)]
    assert project.query("SELECT DISTINCT scenario FROM mill.flows") == [("dear",)]
    project.cli("run", "--scenario", "base")
    assert project.query("SELECT difference FROM comparison WHERE scenario = 'dear' AND metric = 'objective'") == [
        (7500,)
    ]


def test_an_infeasible_scenario_is_a_result_and_the_others_go_on(project):
    project.write(
        settings=SCENARIOS + "  stuck: {extends: short, changes: [{table: demand, column: minimum, set: 300}]}"
    )
    assert "stuck: there is no plan (infeasible)" in project.cli("run", status=1).stderr
    assert project.objectives() == PROFITS | {"stuck": None}
    assert project.query("SELECT status, audit_passed FROM results WHERE scenario = 'stuck'") == [("infeasible", None)]


def test_a_plan_that_fails_its_audit_is_marked_withheld_and_fails_the_run(project):
    project.write()
    project.cli("run")
    scenario, shelf = project.load().scenarios["dear"], Store(project).solutions
    result = unpack_result(shelf.get(scenario.fingerprint), scenario.model)
    frames = {**result.plan.frames, "purchases": result.plan["purchases"].with_columns(amount=pl.col("amount") - 100)}
    shelf.put(scenario.fingerprint, pack_result(replace(result, plan=replace(result.plan, frames=frames))))

    assert "collection at forest, logs: 600 is above 500" in project.cli("run", status=1).stderr
    assert dict(project.query("SELECT scenario, audit_passed FROM results")) == {
        "base": True,
        "dear": False,
        "short": True,
    }
    assert project.query(
        "SELECT scenario FROM comparison WHERE scenario = 'dear' UNION SELECT scenario FROM mill.flows ORDER BY 1"
    ) == [("base",), ("short",)]
    with project.dagster() as instance:
        assert instance.get_runs(limit=1)[0].is_failure


@pytest.mark.long
def test_an_open_reader_neither_blocks_a_run_nor_sees_half_of_it(project):
    project.write()
    project.cli("run")
    with hold(project.warehouse, read_only=True) as analyst:
        project.write(supply=DEARER_LOGS)
        project.cli("run")
        assert project.objectives()["base"] == PROFITS["base"] - 600
        assert ask(analyst, "SELECT objective FROM results WHERE scenario = 'base'") == "[(15400.0,)]"
        assert ask(analyst, "SELECT price FROM mill_inputs.supply") == "[(10.0,)]"


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run", "mil"], 'Did you mean "mill"?'),
        (["run", "--scenario", "daer"], 'No scenario matches "daer". Did you mean "dear"?'),
        (["run", "--edition", "../x"], "cannot name an edition"),
        (["run", "--gap", "5"], "from 0 up to 1"),
        (["compare", "mill"], "no results yet"),
        (["init", "new", "sawmill"], "is not a model"),
    ],
)
def test_bad_usage(project, arguments, expected):
    project.write()
    assert expected in project.cli(*arguments, status=2).stderr
    assert not project.warehouse.exists()


def test_init_overwrites_nothing(project):
    project.cli("init", ".", "facility_design")
    assert "valid" in project.cli("check").stdout
    (project.data / "facility_design" / "supply.csv").write_text("mine")
    project.cli("init", ".", status=2)
    assert (project.data / "facility_design" / "supply.csv").read_text() == "mine"


def imported_by(*arguments):
    script = "import sys\nfrom woodplan.cli import app\napp(standalone_mode=False)\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split())


def test_help_imports_no_heavy_library():
    heavy = {"dagster", "duckdb", "great_expectations", "highspy", "numpy", "pandas", "polars", "pyomo", "scipy"}
    assert imported_by("--help") & (heavy | {"typer"}) == {"typer"}


@pytest.mark.long
def test_a_rerun_does_not_import_great_expectations(project):
    project.write()
    project.cli("run")
    assert imported_by("run", "--project", project.root) & {"dagster", "great_expectations"} == {"dagster"}


@pytest.mark.long
def test_a_run_that_could_not_publish_shows_no_older_figures(project):
    project.write()
    project.cli("run", "--scenario", "base")
    (project.output / "pending").rmdir()
    (project.output / "pending").write_text("in the way")
    project.write(supply=DEARER_LOGS)
    assert "Warehouse:" not in project.cli("run", "--scenario", "base", status=1).stdout

    (project.data / "mill").rename(project.data / "Mill")
    assert 'has the study "mill"' in project.cli("run", status=2).stderr
