"""Where Dagster keeps a project's runs, and what to say when it cannot."""

import hashlib
import logging
import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from pipelines.orchestration.postgres_faults import postgres_fault
from pipelines.project.errors import UsageError, WoodplanError, raise_unchained
from pipelines.project.folder import ProjectFolder
from pipelines.project.templates import TEMPLATES
from pipelines.storage.bundle import write_whole

_MISREAD = re.compile(r"[?*\[]|%[0-9A-Fa-f]{2}")


def dagster_environment(project: ProjectFolder) -> dict[str, str]:
    """DAGSTER_HOME where the user has set it; else `output/dagster`, configured by the project's `dagster.yaml`."""
    home = os.environ.get("DAGSTER_HOME")
    if not home:
        own, target = project.root / "dagster.yaml", project.output / "dagster" / "dagster.yaml"
        settings = (own if own.exists() else TEMPLATES / "dagster.yaml").read_bytes()
        if not target.exists() or target.read_bytes() != settings:
            write_whole(target, settings)
        home = str(target.parent)
    Path(home).mkdir(parents=True, exist_ok=True)
    return {"DAGSTER_HOME": _plain_path(home), "DAGSTER_DISABLE_TELEMETRY": "1", "WOODPLAN_PROJECT": str(project.root)}


def _plain_path(home: str) -> str:
    """The folder, or a link to it in the user's cache where Dagster would misread its path.

    Dagster puts the path unescaped into database addresses, where `?` and `%20` have a meaning, and into the pattern
    by which it finds its settings, where `*` and `[` do. The link outlasts the command, as the UI's runs need it too.
    """
    folder = Path(home).absolute()
    if not _MISREAD.search(str(folder)):
        return home
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    link = cache / "woodplan" / f"dagster-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}"
    if not _MISREAD.search(str(link)):
        with suppress(OSError):
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(folder, target_is_directory=True)
    if link.resolve() != folder.resolve():
        raise UsageError(
            f"Dagster cannot keep its runs in {folder}, as that path has one of ? % * [, and no link to it could be "
            f"made at {link}. Rename the folder, or set DAGSTER_HOME to one without those characters."
        )
    return str(link)


@contextmanager
def storage_faults(project: ProjectFolder) -> Iterator[None]:
    """Tells in one line of a SQLite file of Dagster's that is damaged, of a disk that takes no more, or of PostgreSQL."""
    logging.root.addFilter(_is_no_retry)
    try:
        yield
    except WoodplanError:
        raise
    except Exception as error:
        if fault := postgres_fault(error):
            raise_unchained(WoodplanError(f"Dagster cannot keep its runs in PostgreSQL, as dagster.yaml asks: {fault}"))
        if not isinstance(cause := getattr(error, "orig", error), sqlite3.DatabaseError):
            raise
        require_intact(project)
        raise WoodplanError(
            f"Dagster could not write its record of the run: {cause}. Nothing that was stored is lost."
        ) from None
    finally:
        logging.root.removeFilter(_is_no_retry)


def _is_no_retry(record: logging.LogRecord) -> bool:
    """dagster-postgres logs the driver's error at each of its attempts."""
    return not str(record.msg).startswith("Retrying failed database")


def require_intact(project: ProjectFolder) -> None:
    home = Path(dagster_environment(project)["DAGSTER_HOME"]).resolve()
    for path in (home / one for one in ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")):
        if path.exists() and _is_damaged(path):
            raise WoodplanError(
                f"{path} is damaged. Move the folder {home} away and try again: "
                "you lose Dagster's history of runs, and no result."
            )


def _is_damaged(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as db:
            return bool(db.execute("PRAGMA quick_check").fetchall() != [("ok",)])
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
