"""A run that repeats the last writes only its own name and times. Anything else must write all its rows."""

import os
import shutil
from contextlib import ExitStack
from uuid import uuid4

import dagster as dg
import pytest

from models import catalog
from pipelines.orchestration.analysis_assets import _explanations
from pipelines.orchestration.run import Observer, Request, StudyRun
from pipelines.project.errors import WoodplanError
from pipelines.storage.database import connect
from pipelines.storage.store import Store
from pipelines.study import code
from pipelines.study.spec import SolverSpec
from pipelines.warehouse.publication import pending
from pipelines.warehouse.publish import HeldError, publish
from tests.support.projects import Workbench, hold
from tests.support.sawmill import PROFITS, SCENARIOS

HAD_THEM = "which had its plans already"


def run(project, pool, study="mill", meanwhile=lambda: None, **asked):
    """The main job's steps. Whether they took the run for a repeat to its end."""
    with ExitStack() as held:
        steps = StudyRun(project, study, Request(**asked), lambda: pool, Observer(), held)
        list(steps.solve(steps.chosen(None)))
        steps.submit(str(uuid4()), whole=True)
        made = []
        steps.handover.offer(lambda: made.append(True) or _explanations(steps))
        meanwhile()
        assert steps.publish(print) == 1
    return not made


def contents(project):
    """Every row, without what names a run."""
    with connect(project.warehouse, read_only=True) as db:
        tables = db.sql("SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'warehouse'")
        return {
            (schema, name): db.sql(
                f"SELECT COLUMNS(lambda c: c != 'run_id') FROM {schema}.{name} ORDER BY ALL"
            ).fetchall()
            for schema, name in tables.fetchall()
            if name not in ("runs", "data_checks")
        }


def change(project, sql):
    with connect(project.warehouse) as db:
        db.execute(sql)


@pytest.fixture(scope="module")
def _first(tmp_path_factory, pool):
    bench = Workbench(tmp_path_factory.mktemp("first"))
    bench.write()
    assert not run(bench, pool)
    return bench, contents(bench)


@pytest.fixture
def ran(_first, tmp_path):
    return Workbench(shutil.copytree(_first[0].root, tmp_path / "project"))


@pytest.fixture
def rows(_first):
    return _first[1]


@pytest.mark.long
def test_a_repeat_is_a_run_of_its_own_in_the_warehouse_and_in_dagster(project):
    project.write()
    first = project.cli("run", "--verbose")
    before = contents(project)
    second = project.cli("run", "--verbose")
    assert HAD_THEM not in first.output and HAD_THEM in second.output
    assert second.stdout.partition("mill (edition")[2] == first.stdout.partition("mill (edition")[2] != ""
    assert contents(project) == before
    with project.dagster() as instance:
        new, old = (one.run_id for one in instance.get_runs())

        def lineage(run_id):
            events = instance.all_logs(run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
            return {
                (one.asset_key, one.partition): {
                    name: value for name, value in one.metadata.items() if name != "reused"
                }
                for one in (event.asset_materialization for event in events)
            }

        assert lineage(new) == lineage(old) and (dg.AssetKey(["mill", "bridge"]), None) in lineage(new)
    assert project.query("SELECT run_id, solved FROM runs ORDER BY started_at") == [(old, 3), (new, 0)]
    assert project.query("SELECT run_id FROM results UNION SELECT run_id FROM studies") == [(new,)]
    assert len({count for _, count in project.query("SELECT run_id, count(*) FROM data_checks GROUP BY 1")}) == 1


@pytest.mark.long
def test_repeats_go_on_past_another_study(ran, pool):
    ran.write("other")
    assert [run(ran, pool, name) for name in ("mill", "other", "mill", "other")] == [True, False, True, True]


@pytest.mark.parametrize(
    ("files", "sql", "expected"),
    [
        (
            {"supply": "site,commodity,available,price / forest,logs,1000,11"},
            "cost FROM mill.purchases WHERE scenario = 'base'",
            6600,
        ),
        (
            {"supply": "Prices / site,commodity,available,price / forest,logs,1000,10"},
            "right(read_from, 1) FROM mill_inputs.supply",
            "3",
        ),
        ({"settings": SCENARIOS + "  same: {}"}, "count(DISTINCT scenario) FROM mill.purchases", 4),
        ({"settings": SCENARIOS.replace("dear", "high")}, "count(*) FROM mill.purchases WHERE scenario = 'high'", 1),
        ({"settings": "baseline: dear\n" + SCENARIOS}, "DISTINCT from_scenario FROM bridge", "dear"),
    ],
)
def test_other_files_are_no_repeat(ran, pool, files, sql, expected):
    ran.write(**files)
    assert not run(ran, pool)
    assert ran.query(f"SELECT {sql}") == [(expected,)]


@pytest.mark.parametrize(
    "asked", [{"edition": "2027"}, {"scenarios": ["dear"]}, {"force": True}, {"solver": SolverSpec(gap=0.01)}]
)
@pytest.mark.long
def test_another_request_is_no_repeat(ran, pool, asked):
    assert not run(ran, pool, **asked)
    assert run(ran, pool) == ("force" in asked)
    assert ran.objectives("edition = 'draft' AND asked_gap < 0.01") == PROFITS


def test_other_code_is_no_repeat(ran, pool, monkeypatch):
    monkeypatch.setattr("pipelines.warehouse.sameness._code", lambda: "a later release")
    assert not run(ran, pool)


def test_a_solution_or_a_bridge_that_is_gone_is_made_and_written_again(ran, pool):
    for shelf in (Store(ran).analyses, Store(ran).solutions):
        next(shelf.folder.iterdir()).unlink()
        assert not run(ran, pool)
    assert run(ran, pool)


def _an_older_copy(project, pool):
    older = project.warehouse.read_bytes()
    project.write(supply="site,commodity,available,price / forest,logs,1000,11")
    run(project, pool)
    other = project.warehouse.read_bytes()
    project.write()
    run(project, pool)
    assert other != older
    project.warehouse.write_bytes(other)


def _edited_with_its_time_kept(project, _):
    was = project.warehouse.stat()
    change(project, "UPDATE mill.purchases SET amount = 1; DELETE FROM shadow_prices")
    os.utime(project.warehouse, ns=(was.st_atime_ns, was.st_mtime_ns))


SPOILT = {
    "deleted": lambda project, _: project.warehouse.unlink(),
    "an older copy": _an_older_copy,
    "edited": _edited_with_its_time_kept,
    "of an earlier release": lambda project, _: change(project, "ALTER TABLE mill.purchases DROP cost"),
    "a damaged note": lambda project, _: (project.output / "published.zip").write_bytes(b"PK"),
}


@pytest.mark.parametrize("how", SPOILT)
@pytest.mark.long
def test_a_warehouse_that_is_not_as_it_was_left_gets_all_its_rows(ran, rows, pool, how):
    SPOILT[how](ran, pool)
    assert not run(ran, pool)
    assert contents(ran) == rows


def test_so_does_one_that_changes_during_the_run(ran, rows, pool):
    assert not run(ran, pool, meanwhile=lambda: change(ran, "DELETE FROM mill.flows"))
    assert contents(ran) == rows


def test_a_damaged_warehouse_is_not_taken_to_hold_the_run(ran, pool):
    whole = ran.warehouse.read_bytes()
    with pytest.raises(WoodplanError, match="is damaged"):
        run(ran, pool, meanwhile=lambda: ran.warehouse.write_bytes(whole[:12_288] + b"\xff" * (len(whole) - 12_288)))
    assert pending(ran)


def test_a_repeat_that_cannot_be_published_waits_with_all_its_rows(ran, rows, pool):
    with hold(ran.warehouse, read_only=False), pytest.raises(HeldError, match="woodplan publish"):
        run(ran, pool)
    ran.warehouse.unlink()
    assert publish(ran) == 1 and contents(ran) == rows


def test_a_repeat_is_refused_by_an_edition_that_was_frozen_meanwhile(ran, pool):
    run(ran, pool, edition="2027")
    with pytest.raises(WoodplanError, match="was frozen before"):
        run(ran, pool, meanwhile=lambda: ran.cli("freeze", "2027"), edition="2027")


def test_a_run_of_some_steps_is_not_held(ran, pool):
    with ExitStack() as held:
        steps = StudyRun(ran, "mill", Request(), lambda: pool, Observer(), held)
        steps.ensure_solved("alone")
        steps.publish(print)
    assert not run(ran, pool) and ran.query("FROM bridge")


def test_a_code_version_is_remembered_only_for_the_same_bytes(project, monkeypatch):
    def recalled():
        monkeypatch.setattr(code, "_recalled", {})
        code.recall_code_version(project, "facility_design")
        return code.code_version("facility_design")

    monkeypatch.setattr(code, "_source", lambda: code._AS_IMPORTED)
    real = catalog.code_version("facility_design")
    assert recalled() == real
    monkeypatch.setattr(catalog, "code_version", lambda _: "parsed")
    assert recalled() == real
    (note,) = (project.output / "code").iterdir()
    note.write_bytes(note.read_bytes().replace(real.encode(), real[::-1].encode()))
    assert recalled() == "parsed"
    monkeypatch.setattr(catalog, "code_version", lambda _: "upgraded")
    monkeypatch.setattr(code, "_AS_IMPORTED", "other bytes")
    assert recalled() == "upgraded"
