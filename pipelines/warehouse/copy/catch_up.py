"""Brings the copy up to date after the warehouse has changed, and remembers why it could not."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from uuid import uuid4

from filelock import FileLock

from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.logs import LOG
from pipelines.reading.settings import read_settings
from pipelines.storage.bundle import write_whole
from pipelines.storage.database import Connection


def catch_up(project: ProjectFolder, opened: Callable[[Path], AbstractContextManager[Connection]]) -> None:
    """Never raises for the copy's sake, since the warehouse has changed by now. A failure is a warning."""
    try:
        settings = read_settings(project).copy_to
        if settings and project.warehouse.exists():
            # SQLAlchemy takes a while to import, and most projects have no copy.
            from pipelines.warehouse.copy.write_copy import write_copy

            # The warehouse is opened under the lock, so the last to copy has its newest state.
            with FileLock(project.output / "locks" / "copy.lock"), opened(project.warehouse) as db:
                write_copy(project, settings, db, _origin(project))
                _failure_file(project).unlink(missing_ok=True)
        else:
            _failure_file(project).unlink(missing_ok=True)
    except (WoodplanError, OSError) as error:
        message = (
            f"The warehouse is published, but its copy for `copy_to` is as it was before: {error}\n"
            "Mend the cause, and then run `woodplan publish`. The next run also catches up."
        )
        LOG.warning("%s", message)
        with suppress(OSError):
            write_whole(_failure_file(project), message.encode())


def copy_failure(project: ProjectFolder) -> str | None:
    """What was said of the last attempt, if it failed."""
    with suppress(FileNotFoundError):
        return _failure_file(project).read_text(encoding="utf-8")
    return None


def _failure_file(project: ProjectFolder) -> Path:
    return project.output / "copy" / "failure.txt"


def _origin(project: ProjectFolder) -> str:
    """Tells this project's rows from those of another that copies to the same place."""
    if not (path := project.output / "copy" / "origin.txt").exists():
        write_whole(path, uuid4().hex.encode())
    return path.read_text(encoding="utf-8", errors="replace")
