import shutil

import pytest

from pipelines.warehouse.schema import analysis_tables
from pipelines.warehouse.write.publication import Part, Publication, Scope, pending
from tests.support.projects import hold
from tests.support.published import change, unpack_release

THAW = "DELETE FROM frozen_editions"


@pytest.fixture
def released(project):
    return unpack_release(project)


def rows_by_owner(project):
    """For every table with editions, how many rows each edition and study has."""
    found = project.query(
        """SELECT schema_name, table_name, bool_or(column_name = 'study') FROM duckdb_columns()
           JOIN (SELECT table_oid FROM duckdb_tables()) USING (table_oid)
           GROUP BY ALL HAVING bool_or(column_name = 'edition')"""
    )
    counts = (
        f"""SELECT edition, {"study" if has_study else repr(schema.removesuffix("_inputs"))}, '{schema}.{table}', count(*)
            FROM "{schema}"."{table}" GROUP BY ALL"""
        for schema, table, has_study in found
    )
    return set(project.query(" UNION ALL ".join(counts)))


def bridge(edition, study, start):
    frame = analysis_tables.BRIDGE.frame([(edition, study, "base", start, "base", "sales", 1.0, 1.0, 0.0, 2.0)])
    return Publication(edition, study, ["base"], [Part.of(analysis_tables.BRIDGE, frame, Scope.BRIDGE)])


@pytest.mark.long
def test_a_deleted_study_is_mentioned_and_forgotten_and_nothing_else_is(released):
    shutil.rmtree(released.data / "pulp")
    assert "`woodplan forget pulp` removes them" in released.cli("run", "sawmill", "--scenario", "base").stdout
    change(released, "CREATE TABLE pulp.mine AS SELECT 'draft' AS edition")
    before = rows_by_owner(released)
    assert "Removed pulp from edition draft" in released.cli("forget", "pulp").stdout
    assert rows_by_owner(released) == {row for row in before if row[:2] != ("draft", "pulp") or row[2] == "pulp.mine"}
    assert 'no results of "pulp" in edition "draft"' in released.cli("forget", "pulp", status=2).stderr


def test_a_refusal_changes_nothing(released):
    before, waiting = released.warehouse.read_bytes(), bridge("draft", "pulp", "2027").save(released)
    assert "is frozen" in released.cli("forget", "pulp", "--edition", "2027", status=2).stderr
    assert "cannot name a study" in released.cli("forget", "../pulp", status=2).stderr
    with hold(released.warehouse, read_only=False) as analyst:
        assert f"PID {analyst.pid}" in released.cli("forget", "pulp", status=1).stderr
    assert released.warehouse.read_bytes() == before and pending(released) == [waiting]


def test_what_waits_does_not_bring_the_study_back_and_only_a_frozen_bridge_outlives_its_start(released):
    change(released, "INSERT INTO bridge BY NAME SELECT '2027' AS edition, 'pulp' AS study, 'draft' AS from_edition")
    for publication in (bridge("draft", "pulp", "2027"), bridge("2028", "pulp", "draft")):
        publication.save(released)
    other = bridge("draft", "fibre", "2027").save(released)
    released.cli("forget", "pulp")
    assert pending(released) == [other]
    left = "SELECT edition, from_edition FROM bridge WHERE study = 'pulp' AND 'draft' IN (edition, from_edition)"
    assert released.query(left) == [("2027", "draft")]


def test_the_tables_go_with_the_last_edition_unless_an_analyst_reads_them(released):
    change(released, f"{THAW}; CREATE VIEW bought AS FROM sawmill.purchases; CREATE TABLE sawmill.mine AS SELECT 1")
    for edition in ("draft", "2027"):
        released.cli("forget", "sawmill", "--edition", edition)
    left = "SELECT schema_name, table_name FROM duckdb_tables() WHERE schema_name LIKE 'sawmill%' ORDER BY ALL"
    assert released.query(left) == [("sawmill", "mine"), ("sawmill", "purchases")]
    assert released.query("SELECT table_name FROM woodplan_tables WHERE study = 'sawmill'") == [("purchases",)]
    assert released.query("FROM duckdb_schemas() WHERE schema_name = 'sawmill_inputs'") == []
    assert released.query("FROM bought") == []
