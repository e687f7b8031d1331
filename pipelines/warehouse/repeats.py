"""Remembers which runs the warehouse holds in full, so that one that repeats them need not write their rows again.

The note counts only for a file that is byte for byte the one that woodplan left. So whatever else changes, replaces or
damages the warehouse, the next run writes all its rows.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pipelines.project.folder import ProjectFolder
from pipelines.storage.bundle import Bundle, DamagedError, unpack, write_whole


@dataclass(frozen=True)
class Held:
    """A study's latest run, after which nothing of that study was published."""

    fingerprint: str
    previews: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """The row count and first rows of each table that explains its results."""


@dataclass(frozen=True)
class Holdings:
    checksum: str = ""
    """Of the warehouse."""
    studies: Mapping[str, Held] = field(default_factory=dict)

    @classmethod
    def read(cls, project: ProjectFolder) -> "Holdings":
        try:
            facts = unpack(_path(project).read_bytes()).facts
            return cls(facts["checksum"], {study: Held(**held) for study, held in facts["studies"].items()})
        except (OSError, DamagedError, KeyError, TypeError):
            return cls()

    def write(self, project: ProjectFolder) -> None:
        # An older note is of another file, and so counts for nothing.
        with suppress(OSError):
            write_whole(_path(project), Bundle(asdict(self)).pack())


def _path(project: ProjectFolder) -> Path:
    return project.output / "published.zip"
