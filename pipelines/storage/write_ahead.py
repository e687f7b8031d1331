"""DuckDB's write-ahead logs. DuckDB replays a log onto whatever file has the name beside it, and never asks whose it is."""

from datetime import UTC, datetime
from pathlib import Path

from pipelines.project.logs import LOG
from pipelines.storage.atomic_write import sync_folder, unused_name


def log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def set_log_aside(database: Path, why: str) -> None:
    """The log may hold someone's last changes, so it is kept under a name that DuckDB does not look for."""
    log = log_of(database)
    if log.exists():
        aside = unused_name(log.with_name(f"{database.name}.set-aside-{datetime.now(UTC):%Y%m%d-%H%M%S}.wal"))
        log.rename(aside)
        sync_folder(log.parent)
        LOG.warning("%s %s It is kept as %s.", log, why, aside.name)
