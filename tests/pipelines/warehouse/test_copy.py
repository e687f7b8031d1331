"""`copy_to`, on a real PostgreSQL and on SQLite."""

import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import psycopg
import pytest

from pipelines.storage.database import connect
from pipelines.warehouse.copy import write_copy
from pipelines.warehouse.copy.catch_up import copy_failure
from tests.support import sawmill
from tests.support.postgres import free_port
from tests.support.published import unpack_release
from tests.support.steps import run_steps
from tests.support.years import write_wood

SETTINGS = "connections: {bi: {url: {env: BI_URL}}}\ncopy_to: {connection: bi, schema: planning}\n"
DEARER = "site,commodity,minimum,maximum,price / town,lumber,0,300,110"


@dataclass
class Copy:
    project: Any
    postgres: Any

    def sql(self, statement):
        if self.postgres:
            return self.postgres.sql(statement)
        with closing(sqlite3.connect(self.project.root / "bi.sqlite")) as db, db:
            return db.execute(statement.replace("planning.", "")).fetchall()

    def tables(self):
        query = "SELECT tablename FROM pg_tables WHERE schemaname = 'planning'"
        return {name for (name,) in self.sql(query if self.postgres else "SELECT tbl_name FROM sqlite_master")}

    def profit(self):
        return self.sql("SELECT round(objective) FROM planning.results WHERE scenario = 'base' AND edition = 'draft'")

    def assert_equal(self, but=None):
        """Row for row, in every table and view with an edition, but for the inputs."""
        assert copy_failure(self.project) is None
        query = """SELECT schema_name, table_name, list(column_name) FROM duckdb_columns()
                   WHERE database_name = 'warehouse' AND NOT ends_with(schema_name, '_inputs')
                   GROUP BY ALL HAVING bool_or(column_name = 'edition')"""
        found = self.project.query(query)
        assert len(found) > 30
        for schema, name, columns in (one for one in found if one[1] != but):
            select = "SELECT " + ", ".join(f'"{one}"' for one in columns)
            copied = self.sql(f"{select} FROM planning.{name if schema == 'main' else f'{schema}__{name}'}")
            assert plain(copied) == plain(self.project.query(f"{select} FROM {schema}.{name}")), name


def plain(rows):
    return Counter(
        tuple(one.isoformat(" ", "microseconds") if isinstance(one, datetime) else one for one in row) for row in rows
    )


@pytest.fixture(params=["postgres", "sqlite"])
def copy(request, project, monkeypatch):
    postgres = request.getfixturevalue("postgres") if request.param == "postgres" else None
    monkeypatch.setenv("BI_URL", postgres.url if postgres else "sqlite:///bi.sqlite")
    (project.root / "woodplan.yaml").write_text(SETTINGS)
    return Copy(project, postgres)


def test_the_copy_follows_runs_freeze_and_forget_and_leaves_other_editions_alone(project, copy):
    odd = "50% :of '); DROP TABLE results; -- Å"
    project.write(settings=f'description: "{odd}"')
    project.case("twin_logs")
    run_steps(project, "mill", edition="2027")
    run_steps(project, "twin_logs", scenarios=["base"])
    assert copy.sql("SELECT description FROM planning.studies WHERE study = 'mill'") == [(odd,)]
    (days,) = copy.sql("SELECT DISTINCT period_start, period_end FROM planning.twin_logs__flows")
    assert days == ((date(2027, 1, 1), date(2027, 1, 31)) if copy.postgres else ("2027-01-01", "2027-01-31"))

    copy.sql("ALTER TABLE planning.results ADD remark text")
    copy.sql("UPDATE planning.results SET remark = 'seen'")
    project.write(settings="", demand=DEARER)
    run_steps(project, "mill")
    project.cli("freeze", "2027")
    copy.assert_equal()
    assert copy.sql("SELECT edition, study FROM planning.results WHERE remark IS NULL") == [("draft", "mill")]
    project.cli("forget", "twin_logs")
    copy.assert_equal()
    assert copy.sql("SELECT count(*) FROM planning.twin_logs__flows") == [(0,)]


def test_a_releases_warehouse_of_all_five_models_is_copied_without_what_an_analyst_added(project, copy):
    unpack_release(project, "8ee1a5a")
    (project.root / "woodplan.yaml").write_text(SETTINGS)
    with connect(project.warehouse) as db:
        db.execute("CREATE VIEW own_view AS FROM results")
    project.cli("publish")
    assert "own_view" not in copy.tables()
    copy.assert_equal(but="own_view")


def test_new_columns_and_lost_rows_or_tables_are_made_good(project, copy):
    project.write(settings="")
    run_steps(project, "mill")
    with connect(project.warehouse) as db:
        db.execute('ALTER TABLE mill.flows ADD "CO2 share" DOUBLE DEFAULT 0.5')
    copy.sql("DELETE FROM planning.comparison WHERE metric = 'objective'")
    copy.sql("DROP TABLE planning.results")
    project.cli("publish")
    copy.assert_equal()


def test_a_table_of_the_companys_is_never_touched_even_in_the_place_of_one_of_ours(project, copy):
    project.write(settings="")
    run_steps(project, "mill")
    copy.sql("DROP TABLE planning.hedges")
    copy.sql("CREATE TABLE planning.hedges AS SELECT 'draft' AS edition, 'mill' AS study")
    project.write(settings="", demand=DEARER)
    run_steps(project, "mill")
    assert "has hedges, which woodplan did not make" in project.cli("publish", status=1).output
    assert copy.profit() == [(sawmill.PROFIT,)]
    copy.sql("ALTER TABLE planning.hedges RENAME TO own_hedges")
    project.cli("publish")
    assert copy.profit() == [(18_400,)] and copy.sql("SELECT * FROM planning.own_hedges") == [("draft", "mill")]


def test_a_fault_half_way_leaves_the_copy_as_it_was(project, copy):
    project.write(settings="")
    run_steps(project, "mill")
    copy.sql("CREATE UNIQUE INDEX one_study ON planning.studies (model)")
    before = copy.tables()
    project.write("other", settings="")
    run_steps(project, "other")
    assert "woodplan publish" in copy_failure(project) and len(project.query("FROM results")) == 2
    assert copy.tables() == before and copy.sql("SELECT study FROM planning.results") == [("mill",)]
    copy.sql("DROP INDEX planning.one_study")
    run_steps(project, "mill")
    copy.assert_equal()


def test_a_database_that_is_down_is_said_by_the_run_without_its_password(project, monkeypatch):
    monkeypatch.setenv("BI_URL", f"postgresql://planner:s3cret@127.0.0.1:{free_port()}/bi")
    (project.root / "woodplan.yaml").write_text(SETTINGS)
    project.write(settings="")
    said = project.cli("run").output
    assert "its copy for `copy_to` is as it was" in said and "s3cret" not in said
    assert project.objectives() == {"base": sawmill.PROFIT}
    with project.dagster() as instance:
        events = [one.dagster_event for one in instance.all_logs(instance.get_runs()[0].run_id) if one.dagster_event]
    checks = [one.event_specific_data for one in events if one.event_type_value == "ASSET_CHECK_EVALUATION"]
    assert [one.passed for one in checks if one.check_name == "copied"] == [False]


def test_two_projects_share_a_schema_and_a_lock_is_not_waited_for_without_end(project, postgres, monkeypatch, tmp_path):
    monkeypatch.setenv("BI_URL", postgres.url)
    for one, study in ((project, "mill"), (project.beside(tmp_path / "other"), "other")):
        one.write(study, settings="")
        (one.root / "woodplan.yaml").write_text(SETTINGS)
        run_steps(one, study)
    project.cli("forget", "mill")
    assert postgres.sql("SELECT study FROM planning.results") == [("other",)]
    monkeypatch.setattr(write_copy, "LOCK_SECONDS", 1)
    with psycopg.connect(postgres.url) as holder:
        holder.execute("LOCK planning.results")
        assert "lock timeout" in project.cli("publish", status=1).output


@pytest.mark.long
def test_the_copy_follows_every_analysis(project, copy):
    project.write()
    run_steps(project, "mill", edition="2027")
    write_wood(project)
    run_steps(project, "wood", edition="2027")
    for command, table in (
        (("hedge", "mill"), "regret"),
        (("next-best", "mill", "base"), "next_best"),
        (("explain", "mill", "base", "--against", "2027"), "bridge WHERE from_edition = '2027'"),
        (("hindsight", "wood"), "hindsight"),
    ):
        project.cli(*command)
        assert copy.sql(f"SELECT * FROM planning.{table}")
        copy.assert_equal()
