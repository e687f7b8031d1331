"""A rerun fills the warehouse from today's files, whatever it held before."""

import os
import shutil
from functools import partial

import dagster as dg
import pytest

from models import catalog
from pipelines.project.errors import WoodplanError
from pipelines.storage.database import connect
from pipelines.storage.store import Store
from pipelines.study import code_version
from pipelines.warehouse.write.publication import pending
from pipelines.warehouse.write.publish import HeldError, publish
from tests.support.projects import Workbench, hold
from tests.support.published import change
from tests.support.sawmill import PROFITS, SCENARIOS
from tests.support.steps import run_steps

run = partial(run_steps, study="mill")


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


@pytest.fixture(scope="module")
def _first(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("first"))
    bench.write()
    run(bench)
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
def test_other_files_give_other_rows(ran, files, sql, expected):
    ran.write(**files)
    run(ran)
    assert ran.query(f"SELECT {sql}") == [(expected,)]


def test_a_solution_or_a_bridge_that_is_gone_is_made_and_written_again(ran, rows):
    for shelf in (Store(ran).analyses, Store(ran).solutions):
        next(shelf.folder.iterdir()).unlink()
    run(ran)
    assert ran.objectives() == PROFITS and contents(ran)["main", "bridge"] == rows["main", "bridge"]


def _an_older_copy(project):
    older = project.warehouse.read_bytes()
    project.write(supply="site,commodity,available,price / forest,logs,1000,11")
    run(project)
    other = project.warehouse.read_bytes()
    project.write()
    run(project)
    assert other != older
    project.warehouse.write_bytes(other)


def _edited_with_its_time_kept(project):
    was = project.warehouse.stat()
    change(project, "UPDATE mill.purchases SET amount = 1; DELETE FROM shadow_prices")
    os.utime(project.warehouse, ns=(was.st_atime_ns, was.st_mtime_ns))


SPOILT = {
    "deleted": lambda project: project.warehouse.unlink(),
    "an older copy": _an_older_copy,
    "edited": _edited_with_its_time_kept,
    "of an earlier release": lambda project: change(project, "ALTER TABLE mill.purchases DROP cost"),
}


@pytest.mark.parametrize("how", SPOILT)
@pytest.mark.long
def test_a_warehouse_that_is_not_as_it_was_left_gets_all_its_rows(ran, rows, how):
    SPOILT[how](ran)
    run(ran)
    assert contents(ran) == rows


def test_so_does_one_that_changes_during_the_run(ran, rows):
    run(ran, meanwhile=lambda: change(ran, "DELETE FROM mill.flows"))
    assert contents(ran) == rows


def test_a_run_waits_for_a_warehouse_that_is_damaged_meanwhile(ran):
    whole = ran.warehouse.read_bytes()
    with pytest.raises(WoodplanError, match="is damaged"):
        run(ran, meanwhile=lambda: ran.warehouse.write_bytes(whole[:12_288] + b"\xff" * (len(whole) - 12_288)))
    assert pending(ran)


def test_a_repeat_that_cannot_be_published_waits_with_all_its_rows(ran, rows):
    with hold(ran.warehouse, read_only=False), pytest.raises(HeldError, match="woodplan publish"):
        run(ran)
    ran.warehouse.unlink()
    assert publish(ran) == 1 and contents(ran) == rows


def test_a_repeat_is_refused_by_an_edition_that_was_frozen_meanwhile(ran):
    run(ran, edition="2027")
    with pytest.raises(WoodplanError, match="was frozen before"):
        run(ran, meanwhile=lambda: ran.cli("freeze", "2027"), edition="2027")


def test_a_code_version_is_remembered_only_for_the_same_bytes(project, monkeypatch):
    def recalled():
        monkeypatch.setattr(code_version, "_recalled", {})
        code_version.recall_code_version(project, "facility_design")
        return code_version.code_version("facility_design")

    monkeypatch.setattr(code_version, "_source", lambda: code_version._AS_IMPORTED)
    real = catalog.code_version("facility_design")
    assert recalled() == real
    monkeypatch.setattr(catalog, "code_version", lambda _: "parsed")
    assert recalled() == real
    (note,) = (project.output / "code").iterdir()
    note.write_bytes(note.read_bytes().replace(real.encode(), real[::-1].encode()))
    assert recalled() == "parsed"
    monkeypatch.setattr(catalog, "code_version", lambda _: "upgraded")
    monkeypatch.setattr(code_version, "_AS_IMPORTED", "other bytes")
    assert recalled() == "upgraded"
