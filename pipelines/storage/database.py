"""Opens DuckDB files in a form that 1.x clients can read, and with no downloads."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl

Connection = duckdb.DuckDBPyConnection


def quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(text: str) -> str:
    """For the statements that take no bound values: ATTACH and COMMENT."""
    return "'" + text.replace("'", "''") + "'"


@contextmanager
def connect(path: Path, *, read_only: bool = False) -> Iterator[Connection]:
    """Attaches the file to a database in memory, since connecting by path can return a cached, replaced file."""
    with duckdb.connect(
        config={"autoinstall_known_extensions": False, "storage_compatibility_version": "v1.0.0"}
    ) as connection:
        connection.execute("SET enable_progress_bar = false")
        mode = "READ_ONLY" if read_only else "STORAGE_VERSION 'v1.0.0'" if not path.exists() else "READ_WRITE"
        connection.execute(f"ATTACH {literal(str(path))} AS warehouse (TYPE duckdb, {mode})")
        connection.execute("USE warehouse")
        yield connection


@contextmanager
def registered(connection: Connection, frame: pl.DataFrame) -> Iterator[str]:
    """The name by which SQL can read a frame."""
    connection.register("incoming", frame.to_arrow())
    yield "incoming"
    connection.unregister("incoming")
