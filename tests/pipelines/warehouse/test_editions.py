import gzip
from pathlib import Path

import pytest

from pipelines.storage.database import connect
from tests.support.projects import Workbench, hold
from tests.support.sawmill import PROFITS, SCENARIOS

FORMAT_1 = Path(__file__).with_name("warehouse_format_1.duckdb.gz")


@pytest.mark.long
def test_an_edition_is_frozen_restored_compared_and_outlives_pruning(project, tmp_path):
    folder = project.write(
        settings=SCENARIOS + "sources: {supply: {file: export.csv, columns: {price: kr}, factor: {price: 0.1}}}",
        supply=None,
    )
    (folder / "export.csv").write_text("site;commodity;available;kr\nforest;logs;1 000;100\n")
    project.cli("run", "--edition", "2026")
    project.cli("freeze", "2026")
    assert "is frozen" in project.cli("run", "--edition", "2026", status=2).stderr
    assert "no edition" in project.cli("freeze", "2062", status=2).stderr

    (folder / "export.csv").unlink()
    project.write(supply="site,commodity,available,price / forest,logs,1000,11")
    project.cli("run")
    project.write(settings="scenarios: {base: {}}", supply="site,commodity,available,price / forest,logs,1000,11")
    project.cli("run")
    assert (
        project.objectives("edition = 'draft'") == {"base": 14_800}
        and project.objectives("edition = '2026'") == PROFITS
    )
    assert project.query("SELECT DISTINCT scenario FROM mill.flows WHERE edition = 'draft'") == [("base",)]

    shown = " ".join(project.cli("compare", "mill", "--against", "2026").stdout.split())
    for expected in (
        "price of raw material forest, logs 10 11",
        "- dear:",
        "14,800 no result",
        "-3.90%",
        "raw material [EUR] -600",
    ):
        assert expected in shown

    project.cli("prune")
    kept = {path.stem for path in (project.output / "store" / "solutions").iterdir()}
    assert (
        kept == {fingerprint for (fingerprint,) in project.query("SELECT fingerprint FROM results")} and len(kept) == 4
    )

    again = Workbench(tmp_path / "restored")
    project.cli("restore", "2026", again.root)
    assert {one.fingerprint for one in again.load().scenarios.values()} < kept
    again.cli("run")
    assert again.objectives() == PROFITS
    assert "overwrites nothing" in project.cli("restore", "2026", again.root, status=2).stderr


@pytest.mark.long
def test_a_run_that_could_not_see_the_freeze_does_not_get_past_it(project):
    project.write()
    project.cli("run", "--edition", "2027", "--scenario", "base")
    project.cli("freeze", "2027")
    with hold(project.warehouse, read_only=False):
        project.cli("run", "--edition", "2027", status=1)
    assert "was frozen before" in project.cli("publish", status=1).stderr
    assert project.objectives() == {"base": PROFITS["base"]} and "Nothing is waiting" in project.cli("publish").stdout


def test_a_warehouse_of_format_1_opens_whole(project, tmp_path):
    """The fixture holds the sawmill study, frozen as 2027, and an analyst's table. It must never be made anew."""
    project.warehouse.write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    columns = project.query(
        "SELECT schema_name, table_name, list(column_name ORDER BY column_index) FROM duckdb_columns() WHERE NOT internal GROUP BY ALL"
    )

    def contents():
        return [
            set(project.query(f"""SELECT "{'", "'.join(names)}" FROM {schema}.{table}"""))
            for schema, table, names in columns
            if table != "woodplan_format"
        ]

    before = contents()
    assert "22,900" in project.cli("compare", "mill", "--edition", "2027").stdout
    project.cli("restore", "2027", tmp_path / "restored")
    (tmp_path / "restored" / "data" / "mill").rename(project.data / "mill")
    project.cli("run", "--edition", "2027", status=2)
    project.cli("run")
    assert project.objectives("edition = 'draft'") == project.objectives("edition = '2027'") == PROFITS
    assert all(old <= new for old, new in zip(before, contents(), strict=True))


def test_a_newer_format_is_refused_untouched(project):
    project.write()
    project.warehouse.write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    with connect(project.warehouse) as db:
        db.execute("UPDATE woodplan_format SET version = 99")
    before = project.warehouse.read_bytes()
    for command in (["run"], ["compare", "mill"], ["freeze", "2027"], ["prune"]):
        assert "has format 99" in project.cli(*command, status=2).stderr
    assert project.warehouse.read_bytes() == before

    project.warehouse.unlink()
    (project.output / "store" / "format").write_text("99\n")
    assert "has format 99" in project.cli("run", status=2).stderr
    assert (project.output / "store" / "format").read_text() == "99\n"
