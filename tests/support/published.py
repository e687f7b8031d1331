"""The projects that the releases made. They also serve tests that need results but not a run."""

import tarfile

from pipelines.storage.database import connect, quoted
from tests.support.projects import CHECKOUT


def unpack_release(project, release="f461501"):
    """Studies sawmill, market, pulp, fibre and refinery, in the draft and in the frozen edition 2027."""
    with tarfile.open(CHECKOUT / "tests" / "releases" / f"{release}.tar.xz") as archive:
        if "output/passed" in archive.getnames():
            (project.output / "passed").unlink()
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(project.root)
    return project


def layout_of(project):
    return project.query(
        "SELECT schema_name, table_name, list(column_name ORDER BY column_index) FROM duckdb_columns() WHERE NOT internal GROUP BY ALL"
    )


def edition_rows(project, layout, edition):
    """Every row of an edition, in the tables and columns of a layout that may have been taken before an upgrade."""
    with connect(project.warehouse, read_only=True) as db:
        return {
            (schema, table): sorted(
                db.sql(
                    f"SELECT {', '.join(map(quoted, names))} FROM {quoted(schema, table)} WHERE edition = '{edition}'"
                ).fetchall(),
                key=repr,
            )
            for schema, table, names in layout
            if "edition" in names and table != "edition_changes"
        }


def comparable_rows(project, *tables):
    """By table, its rows without what names or times a run, and without the solver's last digits. By default, of all."""
    kept, found = "COLUMNS(lambda name: NOT regexp_matches(name, '^(run_id|gap|bound|solved)$|_(at|seconds)$'))", {}
    with connect(project.warehouse, read_only=True) as db:
        every = db.sql("SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE database_name = 'warehouse'")
        for table in tables or [name for (name,) in every.fetchall()]:
            rows = db.sql(f"SELECT {kept} FROM {table}").fetchall()
            found[table] = sorted(([_rounded(cell) for cell in row] for row in rows), key=repr)
    return found


def _rounded(cell):
    return float(f"{round(cell, 4):.7g}") + 0 if isinstance(cell, float) else cell


def change(project, sql):
    with connect(project.warehouse) as db:
        db.execute(sql)
