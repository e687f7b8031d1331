import dagster as dg
import pytest

import woodplan
from pipelines.storage.database import connect
from tests.support.projects import hold

CATALOG = """
    SELECT schema_name, table_name, column_name, data_type, comment, column_default FROM duckdb_columns() WHERE NOT internal
    UNION ALL SELECT schema_name, table_name, NULL, NULL, comment, NULL FROM duckdb_tables()
    UNION ALL SELECT schema_name, view_name, NULL, NULL, comment, NULL FROM duckdb_views() WHERE NOT internal ORDER BY ALL"""


def test_prune_gives_back_space_and_old_runs_and_keeps_all_else(project):
    project.write()
    api = woodplan.Project(project.root)
    for _ in range(2):
        api.run(scenarios="base")
    with connect(project.warehouse) as db:
        db.execute("CREATE TABLE vast AS SELECT hash(range) AS noise FROM range(3000000); CHECKPOINT")
        db.execute("CREATE TABLE mine AS SELECT hash(range) AS noise FROM range(200000); CHECKPOINT; DROP TABLE vast")
        db.execute("CREATE MACRO twice(x) AS 2 * x; CREATE VIEW doubled AS SELECT twice(objective) FROM results")
    size, before = (
        project.warehouse.stat().st_size,
        [project.query(one) for one in (CATALOG, "FROM doubled", "FROM results")],
    )

    def runs():
        with project.dagster() as instance:
            assert instance.get_latest_materialization_event(dg.AssetKey(["mill", "warehouse"]))
            return instance.get_runs_count()

    assert "Removed 0 runs" in project.cli("prune").stdout and runs() == 2
    assert project.warehouse.stat().st_size < size - 20e6
    assert [project.query(one) for one in (CATALOG, "FROM doubled", "FROM results")] == before
    with hold(project.warehouse, read_only=False) as holder:
        project.cli("prune", status=1)
        holder.stdin.close()
    assert "Removed 1 run" in project.cli("prune", "--history-days", 0).stdout and runs() == 1
    assert len(list((project.output / "dagster" / "history" / "runs").glob("*-*.db"))) == 1
    assert api.run(scenarios="base")["objective"].to_list() == [pytest.approx(15_400)]
