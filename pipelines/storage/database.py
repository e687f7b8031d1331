"""Opens DuckDB files in a form that 1.x clients can read, and with no downloads."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb
import polars as pl

from pipelines.storage.atomic_write import followed
from pipelines.storage.write_ahead import log_of

Connection = duckdb.DuckDBPyConnection
_idle: dict[int, list[Connection]] = {}
"""By process, since a forked one cannot use its parent's."""
_TYPES: dict[str, str] = {}


def quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(text: str) -> str:
    """For the statements that take no bound values: ATTACH and COMMENT."""
    return "'" + text.replace("'", "''") + "'"


def _new_database() -> Connection:
    return duckdb.connect(config={"autoinstall_known_extensions": False, "storage_compatibility_version": "v1.0.0"})


def _quiet(connection: Connection) -> Connection:
    # In a notebook without ipywidgets, DuckDB has no progress bar and refuses to switch it off.
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET enable_progress_bar = false")
    return connection


@contextmanager
def in_memory() -> Iterator[Connection]:
    with _new_database() as connection:
        yield _quiet(connection)


@contextmanager
def _borrowed() -> Iterator[Connection]:
    """Starting a database takes longer than most queries, so an empty one is kept for the next file."""
    idle = _idle.setdefault(os.getpid(), [])
    try:
        database = idle.pop()
    except IndexError:
        database = _new_database()
    with ExitStack() as on_failure:
        on_failure.callback(database.close)
        with database.cursor() as connection:
            yield _quiet(connection)
        database.execute("DETACH warehouse")
        on_failure.pop_all()
    idle.append(database)


@contextmanager
def connect(path: Path, *, read_only: bool = False, apart: bool = False) -> Iterator[Connection]:
    """Attaches the file to a database in memory, since connecting by path can return a cached, replaced file.

    Users' own SQL, which can change that database, runs `apart`.
    """
    with in_memory() if apart else _borrowed() as connection:
        mode = "READ_ONLY" if read_only else "STORAGE_VERSION 'v1.0.0'" if not path.exists() else "READ_WRITE"
        connection.execute(f"ATTACH {literal(str(path))} AS warehouse (TYPE duckdb, {mode})")
        connection.execute("USE warehouse")
        yield connection


def copy_contents(connection: Connection, draft: Path) -> None:
    """All that an open file holds, into a new one."""
    connection.execute(f"ATTACH {literal(str(draft))} AS compacted (TYPE duckdb, STORAGE_VERSION 'v1.0.0')")
    draft.chmod(0o600)
    connection.execute("COPY FROM DATABASE warehouse TO compacted; DETACH compacted")


def keeps_no_log(path: Path) -> bool:
    """DuckDB takes a `?` for the start of a web address's query, and looks for the log in a folder that is not there."""
    return os.name != "nt" and "?" in str(followed(path))


@contextmanager
def connect_draft(draft: Path) -> Iterator[Connection]:
    """A file that no one else opens, in a transaction. If the block ends well, the file alone holds all of it."""
    with ExitStack() as stack:
        path = draft
        if keeps_no_log(draft):
            path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="woodplan-"))) / draft.name
            if draft.exists():
                shutil.copyfile(draft, path)
        with connect(path) as db:
            db.begin()
            yield db
            db.commit()
            db.execute("CHECKPOINT")
        if path != draft:
            shutil.copyfile(path, draft)


@contextmanager
def fresh_draft(draft: Path) -> Iterator[Path]:
    """Clears what a killed process left under this name, and leaves nothing itself."""
    with ExitStack() as cleanup:
        for leftover in (draft, log_of(draft)):
            leftover.unlink(missing_ok=True)
            cleanup.callback(leftover.unlink, missing_ok=True)
        yield draft


@contextmanager
def registered(connection: Connection, frame: pl.DataFrame) -> Iterator[str]:
    """The name by which SQL can read a frame."""
    connection.register("incoming", frame.to_arrow(compat_level=pl.CompatLevel.newest()))
    yield "incoming"
    connection.unregister("incoming")


def column_types(connection: Connection, frame: pl.DataFrame) -> dict[str, str]:
    """What DuckDB makes of each column. It is asked once about each of Polars' types."""
    if any(repr(dtype) not in _TYPES for dtype in frame.dtypes):
        with registered(connection, frame.clear()) as incoming:
            described = connection.sql(f"DESCRIBE {incoming}").fetchall()
        _TYPES.update(zip(map(repr, frame.dtypes), (kind for _, kind, *_ in described), strict=True))
    return {name: _TYPES[repr(dtype)] for name, dtype in frame.schema.items()}


def columns_of(db: Connection, schema: str, name: str) -> dict[str, str | None]:
    """Each column with its comment."""
    query = """SELECT column_name, comment FROM duckdb_columns()
               WHERE database_name = 'warehouse' AND lower(schema_name) = lower(?) AND lower(table_name) = lower(?)"""
    return dict(db.sql(query, params=[schema, name]).fetchall())
