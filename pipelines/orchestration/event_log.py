"""Spares Dagster from connecting to SQLite anew for each event, which takes most of an event's time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import dagster as dg
import sqlalchemy
from alembic.script import ScriptDirectory

_BUSY_SECONDS = 30
_migrations = cache(ScriptDirectory.from_config)


@contextmanager
def migrations_read_once() -> Iterator[None]:
    """Dagster reads all its migration scripts anew for each database that it opens, and each run has one."""
    original = vars(ScriptDirectory)["from_config"]
    ScriptDirectory.from_config = _migrations  # type: ignore[method-assign]
    try:
        yield
    finally:
        ScriptDirectory.from_config = original  # type: ignore[method-assign]


@contextmanager
def kept_connected(instance: dg.DagsterInstance) -> Iterator[None]:
    """Each event is still written at once. Other storage than SQLite is left as it is."""
    storage: Any = instance.event_log_storage
    if type(storage).__name__ != "SqliteEventLogStorage" or "run_connection" in vars(storage):
        yield
        return
    engines, lock, connect_first = dict[str, sqlalchemy.Engine](), threading.RLock(), storage.run_connection

    @contextmanager
    def connection(shard: str) -> Iterator[sqlalchemy.Connection]:
        with lock:
            if shard not in engines:
                # Dagster's own first connection makes the tables.
                with migrations_read_once(), connect_first(shard):
                    pass
                address = storage.conn_string_for_shard(shard)
                engines[shard] = sqlalchemy.create_engine(address, connect_args={"timeout": _BUSY_SECONDS})
                sqlalchemy.event.listen(
                    engines[shard], "connect", lambda db, _: db.execute("PRAGMA synchronous = NORMAL")
                )
            with engines[shard].begin() as opened:
                yield opened

    own = {
        "run_connection": connection,
        "index_connection": partial(connection, "index"),
        "has_table": cache(storage.has_table),
    }
    vars(storage).update(own)
    try:
        yield
    finally:
        for name in own:
            delattr(storage, name)
        for engine in engines.values():
            engine.dispose()
