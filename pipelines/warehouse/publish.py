"""Publishes all or nothing: copy the warehouse, change the copy, swap it in.

Readers keep the file that they opened, so they neither block a publication nor see half of one.
"""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock

from pipelines.errors import WoodplanError
from pipelines.project import Project
from pipelines.storage.bundle import DamagedError
from pipelines.storage.database import Connection, connect
from pipelines.warehouse import writing
from pipelines.warehouse.publication import Publication, pending


class HeldError(WoodplanError):
    """Another process has the warehouse open in a way that shuts this one out."""


@contextmanager
def opened(path: Path, *, read_only: bool = True) -> Iterator[Connection]:
    with ExitStack() as stack:
        try:
            db = stack.enter_context(connect(path, read_only=read_only))
        except duckdb.Error as error:
            if not re.search("lock|already open|being used|already attached", str(error)):
                raise WoodplanError(
                    f"{path} cannot be opened: {error} Restore it from a backup, or move it away."
                ) from None
            holder = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\)(?: by user \w+)?)", str(error))
            raise HeldError(f"{path} is held open by {holder[1] if holder else 'another process'}.") from None
        writing.require_known_format(db)
        yield db


@contextmanager
def revision(project: Project) -> Iterator[Connection]:
    """A copy of the warehouse, in a transaction, that takes its place if the block ends well."""
    path = project.warehouse
    draft = path.with_name(".warehouse.draft")
    leftovers = (draft, draft.with_name(f"{draft.name}.wal"))
    with ExitStack() as cleanup, ExitStack() as held:
        for leftover in leftovers:
            leftover.unlink(missing_ok=True)
            cleanup.callback(leftover.unlink, missing_ok=True)
        if path.exists():
            _copy_locked(path, draft, held)
        with connect(draft) as db:
            db.begin()
            writing.prepare(db)
            yield db
            db.commit()
            db.execute("CHECKPOINT")
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if os.name == "nt":
            held.close()
        try:
            draft.replace(path)
        except PermissionError:
            raise HeldError(f"{path} is held open by another process.") from None


def _copy_locked(path: Path, draft: Path, held: ExitStack) -> None:
    """Copy under a read lock that lasts until the swap: swapping under a writer would lose its work."""
    log = path.with_name(f"{path.name}.wal")
    if log.exists():
        with opened(path):
            pass
        with opened(path, read_only=False) as db:
            db.execute("CHECKPOINT")
    # Closing any descriptor of a file drops the process's POSIX lock on it, so this one stays open as well.
    source = held.enter_context(path.open("rb"))
    held.enter_context(opened(path))
    if log.exists():
        raise HeldError(f"{path} was written to just now by another process.")
    with draft.open("wb") as target:
        shutil.copyfileobj(source, target, 1 << 20)
    shutil.copymode(path, draft)


def warehouse_lock(project: Project) -> FileLock:
    return FileLock(project.output / "locks" / "warehouse.lock")


def publish(project: Project) -> int:
    """Publish every pending run, oldest first, and return their number."""
    with warehouse_lock(project):
        waiting = pending(project)
        if not waiting:
            return 0
        refused, runs = {}, []
        try:
            with revision(project) as db:
                for path in waiting:
                    publication = _load(path)
                    if writing.is_frozen(db, publication.edition):
                        refused[path] = (
                            f'Edition "{publication.edition}" was frozen before a run of {publication.study} could be published into it.'
                        )
                    else:
                        writing.apply(db, publication)
                        runs += [part for part in publication.parts if part.name == "runs"]
        except HeldError as error:
            raise HeldError(f"{error} The results are kept: close it, then run `woodplan publish`.") from None
        except (OSError, duckdb.Error) as error:
            raise WoodplanError(
                f"The warehouse could not be written, and is as it was: {error}\n"
                "The results are kept: mend the cause, then run `woodplan publish`."
            ) from error
        for path in waiting:
            path.unlink()
        if refused:
            raise WoodplanError(
                "\n".join(dict.fromkeys(refused.values())) + " Its solutions are kept: run it into another edition."
            )
        return len(runs)


def _load(path: Path) -> Publication:
    try:
        return Publication.load(path)
    except DamagedError:
        path.replace(path.with_suffix(".damaged"))
        raise WoodplanError(
            f"{path} was damaged, and is set aside. Run its study again; solutions are reused."
        ) from None
