"""Publishes all or nothing: copy the warehouse, change the copy, swap it in.

Readers keep the file that they opened, so they neither block a publication nor see half of one.
"""

import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock

from models.wording import counted
from pipelines.project.errors import UsageError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.locks import warehouse_lock
from pipelines.project.logs import LOG
from pipelines.storage.atomic_write import copy_access, followed, replace_file, sync_file, sync_folder, unused_name
from pipelines.storage.bundle import DamagedError
from pipelines.storage.database import Connection, connect, connect_draft, copy_contents, fresh_draft, keeps_no_log
from pipelines.storage.write_ahead import log_of, set_log_aside
from pipelines.warehouse.copy.catch_up import catch_up
from pipelines.warehouse.write import statements
from pipelines.warehouse.write.apply_publication import apply
from pipelines.warehouse.write.downstream_results import drop_downstream
from pipelines.warehouse.write.dropped_results import dropped_by
from pipelines.warehouse.write.publication import Publication, pending, split_with

_HELD = re.compile("Could not set lock on file|already open in|being used by another process|already attached")
_INTACT = re.compile("Cannot open file|Out of Memory|No space left|version number|newer version")
_DAMAGE = re.compile("Corrupt database|checksum|Could not read (enough|all) bytes")


class HeldError(WoodplanError):
    """Another process has the warehouse open in a way that shuts this one out."""


class UnwrittenError(WoodplanError):
    """The warehouse could not be changed, and is as it was."""


class CorruptError(WoodplanError):
    pass


@contextmanager
def opened(path: Path, *, read_only: bool = True, apart: bool = False) -> Iterator[Connection]:
    with ExitStack() as stack:
        try:
            db = stack.enter_context(connect(path, read_only=read_only, apart=apart))
        except duckdb.Error as error:
            if _HELD.search(_cause(path, error)) or _is_unshared(path):
                holder = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\)(?: by user \w+)?)", str(error))
                raise HeldError(f"{path} is held open by {holder[1] if holder else 'another process'}.") from None
            if _INTACT.search(_cause(path, error)):
                raise WoodplanError(f"{path} cannot be opened: {error}") from None
            raise _corrupt(path, error) from None
        try:
            statements.require_known_format(db)
            yield db
        except duckdb.CatalogException:
            if statements.require_known_format(db) is None:
                raise UsageError(f"{path} has no results of woodplan's yet. Start with `woodplan run`.") from None
            raise
        except duckdb.Error as error:
            # DuckDB checks a block only when it reads it, so most damage shows in a query.
            if _DAMAGE.search(_cause(path, error)) or isinstance(error, duckdb.SerializationException):
                raise _corrupt(path, error) from None
            raise


def _is_unshared(path: Path) -> bool:
    """Windows tells of a held file in the user's language, so there the file itself is asked."""
    if os.name == "nt" and path.is_file():
        try:
            path.open("rb").close()
        except PermissionError:
            return True
    return False


def _cause(path: Path, error: duckdb.Error) -> str:
    """The message without the folders' names, which may hold any word."""
    return str(error).replace(str(followed(path).parent), "").replace(str(path.parent), "")


def _corrupt(path: Path, error: duckdb.Error) -> CorruptError:
    log = log_of(followed(path))
    with_log = f" Move {log} away with it, or DuckDB would apply that to the backup." * log.exists()
    return CorruptError(
        f"{path} is damaged, or is not a warehouse: {str(error).splitlines()[0].rstrip('.!')}.\n"
        f"Move it away, and then put a backup in its place or run the studies again.{with_log}"
    )


def warehouse_file(project: ProjectFolder) -> Path:
    """Where it lies. A link to a disk that is not there must not pass for a project without results."""
    path = followed(project.warehouse)
    if not path.parent.is_dir():
        raise UnwrittenError(f"{project.warehouse} is a link to {path}, and the folder {path.parent} is not there.")
    return path


def copy_warehouse(project: ProjectFolder, to: Path) -> None:
    if (path := warehouse_file(project)).exists():
        with warehouse_lock(project), ExitStack() as locked:
            _copy_locked(path, to, locked)


@contextmanager
def revision(project: ProjectFolder, *, compact: bool = False) -> Iterator[Connection]:
    """A copy of the warehouse, in a transaction, that takes its place if the block ends well.

    A `compact` one is copied by its contents, and so lacks the blocks that dropped rows have left.
    """
    path = warehouse_file(project)
    with ExitStack() as cleanup:
        try:
            # Several projects may be linked to one file, and each has only its own locks.
            cleanup.enter_context(FileLock(path.with_name(f".{path.stem}.lock")))
            draft = cleanup.enter_context(fresh_draft(path.with_name(f".{path.stem}.draft")))
            with ExitStack() as locked:
                if path.exists():
                    _copy_locked(path, draft, locked, compact=compact)
                else:
                    set_log_aside(path, "belongs to a warehouse that is no longer there.")
                if project.warehouse.is_symlink():
                    set_log_aside(project.warehouse, "lies beside a link, and not beside the warehouse itself.")
                with connect_draft(draft) as db:
                    statements.prepare(db)
                    yield db
                if os.name == "nt":
                    locked.close()
                _replace(draft, path)
        except (OSError, duckdb.Error) as error:
            raise UnwrittenError(f"The warehouse could not be written, and is as it was: {error}") from error
    sync_folder(path.parent)


def _replace(draft: Path, path: Path) -> None:
    sync_file(draft)
    if path.exists():
        copy_access(path, draft)
    try:
        replace_file(draft, path)
    except PermissionError:
        if os.name != "nt":
            raise
        raise HeldError(f"{path} is held open by another process.") from None


def _copy_locked(path: Path, draft: Path, held: ExitStack, *, compact: bool = False) -> None:
    """Copy under a read lock that lasts until the swap: swapping under a writer would lose its work."""
    log = log_of(path)
    if log.exists():
        with opened(path):
            pass
        if keeps_no_log(path):
            raise UnwrittenError(
                f"{log} holds changes to the warehouse, and DuckDB cannot read it under a path with a `?`. "
                "Rename that folder."
            )
        with opened(path, read_only=False) as db:
            db.execute("CHECKPOINT")
    # DuckDB opens it first, since on Windows only its refusal names the process that holds the file.
    db = held.enter_context(opened(path))
    # Closing any descriptor of a file drops the process's POSIX lock on it, so this one stays open as well.
    source = held.enter_context(path.open("rb"))
    if log.exists():
        raise HeldError(f"{path} was written to just now by another process.")
    if compact:
        copy_contents(db, draft)
        return
    with draft.open("wb") as target:
        draft.chmod(0o600)
        shutil.copyfileobj(source, target, 1 << 20)


def publish(project: ProjectFolder, note: Callable[[str], None] = LOG.warning, new: Publication | None = None) -> int:
    """Publish every pending run, oldest first, and return their number. `note` hears of results that they outdate.

    A `new` one joins the queue under the same lock, so that it is this caller who learns what became of it.
    The copy for BI tools then catches up, even if nothing was waiting.
    """
    count, refusals = _publish_waiting(project, note, new)
    update_copy(project)
    if refusals:
        raise WoodplanError("\n".join(refusals) + " Its solutions are kept: run it into another edition.")
    return count


def update_copy(project: ProjectFolder) -> None:
    """After any change of the warehouse, and outside its lock, so that a slow database holds up no publication."""
    catch_up(project, opened)


def _publish_waiting(
    project: ProjectFolder, note: Callable[[str], None], new: Publication | None
) -> tuple[int, list[str]]:
    with warehouse_lock(project):
        if new:
            new.save(project)
        waiting = pending(project)
        if not waiting:
            return 0, []
        refused, runs, dropped = {}, set[object](), list[str]()
        try:
            with revision(project) as db:
                for path in waiting:
                    publication = load_pending(path)
                    if statements.is_frozen(db, publication.edition):
                        refused[path] = (
                            f'Edition "{publication.edition}" was frozen before a run of {publication.study} could be published into it.'
                        )
                    else:
                        dropped += dropped_by(db, publication)
                        apply(db, publication)
                        dropped += drop_downstream(db, publication.edition)
                        runs.update(rows.row(0)[:3] for rows in publication.of_main("runs"))
        except HeldError as error:
            raise HeldError(f"{error} The results are kept: close it, then run `woodplan publish`.") from None
        except (UnwrittenError, CorruptError) as error:
            raise type(error)(f"{error}\nThe results are kept: mend the cause, then run `woodplan publish`.") from error
        discard(waiting)
        LOG.info("Published %s to %s", counted(len(runs), "run"), project.warehouse)
        for message in dropped:
            note(message)
        return len(runs), list(dict.fromkeys(refused.values()))


def discard(waiting: Sequence[Path]) -> None:
    for path in waiting:
        path.unlink()
    if waiting:
        sync_folder(waiting[0].parent)


def load_pending(path: Path) -> Publication:
    try:
        return Publication.load(path)
    except DamagedError:
        # The damaged file goes last, so that a kill here leaves no part of a run to be published alone.
        for one in (*split_with(path), path):
            one.replace(unused_name(one.with_suffix(".damaged")))
        raise WoodplanError(
            f"{path} was damaged, and is set aside. Run its study again; solutions are reused."
        ) from None
