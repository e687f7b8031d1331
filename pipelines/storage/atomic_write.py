"""Puts a finished file in another's place, so that the change lasts through a power cut."""

import errno
import os
import shutil
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5) if os.name == "nt" else ()
"""In seconds. Windows replaces no open file, and a virus scanner or another run opens one for a moment."""


class InUseError(PermissionError):
    def __str__(self) -> str:
        return f"{self.filename}: {self.strerror}"


def followed(path: Path) -> Path:
    """The file that a symbolic link leads to. Swapping at the link would replace it, and leave that file stale."""
    return Path(os.path.realpath(path))


def swap(draft: Path, path: Path) -> None:
    sync_file(draft)
    replace_file(draft, path)
    sync_folder(path.parent)


def replace_file(draft: Path, path: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    try:
        draft.replace(path)
    except OSError as error:
        # A Windows share that is mounted on another system answers that the file is busy.
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY) or not path.is_file():
            raise
        message = (
            "it cannot be replaced, and is as it was. If it is open in Excel or another program, close it there and "
            "try again. Otherwise, see whether it is read-only."
        )
        raise InUseError(error.errno, message, str(path)) from error


def copy_access(path: Path, draft: Path) -> None:
    """Gives the draft the file's group, owner and permissions. Only root may give a file to another owner."""
    if hasattr(os, "chown"):
        for owner, group in ((-1, path.stat().st_gid), (path.stat().st_uid, -1)):
            with suppress(PermissionError):
                os.chown(draft, owner, group)
    shutil.copymode(path, draft)


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """A rename is a change to the folder, which syncing the file does not write out."""
    if os.name == "nt":
        return
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Some file systems cannot sync a folder, and a folder may be one that can be written to but not listed.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES):
            raise


def make_folder(folder: Path) -> None:
    missing = [one for one in (folder, *folder.parents) if not one.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for one in missing:
        sync_folder(one.parent)


def unused_name(path: Path) -> Path:
    names = (path if number == 1 else path.with_name(f"{path.stem}-{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))
