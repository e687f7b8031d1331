"""Spares Dagster from connecting to SQLite and from making its statements anew for each event, which is most of an event's time."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any

import dagster as dg
import sqlalchemy
from alembic.script import ScriptDirectory

from pipelines.orchestration.unlisted import ASSET_KEYS, EVENTS

_BUSY_SECONDS = 30
_migrations = cache(ScriptDirectory.from_config)
_path = ContextVar[str]("path")
_ADD_EVENT, _ADD_ASSET = EVENTS.insert(), ASSET_KEYS.insert()
_UPDATE_ASSET = ASSET_KEYS.update().where(ASSET_KEYS.c.asset_key == sqlalchemy.bindparam("key"))
_OF_ASSETS = (dg.DagsterEventType.ASSET_MATERIALIZATION, dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED)
_OF_THE_RUN_ALONE = (dg.DagsterEventType.STEP_OUTPUT, dg.DagsterEventType.HANDLED_OUTPUT)


@contextmanager
def migrations_read_once() -> Iterator[None]:
    """Dagster reads all its migration scripts anew for each database that it opens, and each run has one."""
    original = vars(ScriptDirectory)["from_config"]
    ScriptDirectory.from_config = _migrations  # type: ignore[method-assign]
    try:
        yield
    finally:
        ScriptDirectory.from_config = original  # type: ignore[method-assign]


@cache
def _engine() -> sqlalchemy.Engine:
    """One for all files, since an engine keeps the statements that it has compiled. It opens the file in `_path`."""

    def connect() -> sqlite3.Connection:
        db = sqlite3.connect(_path.get(), timeout=_BUSY_SECONDS, check_same_thread=False)
        # Dagster chooses this journal too, but only after it has made each table and waited for the disk.
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
        return db

    return sqlalchemy.create_engine("sqlite://", creator=connect, poolclass=sqlalchemy.NullPool)


@contextmanager
def kept_connected(instance: dg.DagsterInstance) -> Iterator[None]:
    """Each event is still written at once. Other storage than SQLite is left as it is."""
    storage: Any = instance.event_log_storage
    if type(storage).__name__ != "SqliteEventLogStorage" or "run_connection" in vars(storage):
        yield
        return
    connections, lock, held = dict[str, sqlalchemy.Connection](), threading.RLock(), ExitStack()

    @contextmanager
    def connection(shard: str) -> Iterator[sqlalchemy.Connection]:
        with lock:
            if shard not in connections:
                _path.set(storage.path_for_shard(shard))
                if shard not in storage._initialized_dbs:
                    with migrations_read_once():
                        storage._initdb(_engine())
                    storage._initialized_dbs.add(shard)
                connections[shard] = held.enter_context(_engine().connect())
            with connections[shard].begin():
                yield connections[shard]

    own = {
        "run_connection": connection,
        "index_connection": partial(connection, "index"),
        "has_table": cache(storage.has_table),
        "_has_asset_key_col_on_connection": cache(storage._has_asset_key_col_on_connection),
        "store_event": partial(_store, storage, storage.store_event),
    }
    vars(storage).update(own)
    try:
        yield
    finally:
        for name in own:
            delattr(storage, name)
        held.close()


def _store(storage: Any, otherwise: Callable[[dg.EventLogEntry], None], event: dg.EventLogEntry) -> None:
    """Writes the rows that Dagster would, for the kinds of event of which a run has hundreds."""
    if event.dagster_event_type not in (*_OF_ASSETS, *_OF_THE_RUN_ALONE):
        otherwise(event)
        return
    row = storage._event_to_row(event)
    with storage.run_connection(event.run_id) as db:
        db.execute(_ADD_EVENT, row)
    if event.dagster_event_type in _OF_ASSETS:
        with storage.index_connection() as db:
            number = db.execute(_ADD_EVENT, row).lastrowid
            storage._store_asset_event_tags(db, [event], [number])
            latest = storage._get_asset_entry_values(event, number, storage._has_asset_key_index_cols_on_connection(db))
            if not db.execute(_UPDATE_ASSET, {"key": row["asset_key"], **latest}).rowcount:
                db.execute(_ADD_ASSET, {"asset_key": row["asset_key"], **latest})
