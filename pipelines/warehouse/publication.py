"""All that one run adds to the warehouse, as one file that waits in `output/pending/` until it is published."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from weakref import WeakValueDictionary

import polars as pl

from models.core.tables import Cell, Table
from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.storage.arrow import encode_frame
from pipelines.storage.bundle import Bundle, checksum, unpack, write_whole
from pipelines.warehouse.tables import FORMAT_VERSION


class Scope(StrEnum):
    """Which rows a part takes the place of."""

    SCENARIO = "scenario"
    STUDY = "study"
    BRIDGE = "bridge"
    NONE = "none"


@dataclass(frozen=True)
class Part:
    schema: str
    name: str
    description: str
    comments: Mapping[str, str]
    scope: Scope
    frame: pl.DataFrame
    defaults: Mapping[str, Cell] = field(default_factory=dict)
    """What a column holds in the rows that were written before it was added."""

    @classmethod
    def of(cls, table: Table, frame: pl.DataFrame, scope: Scope, schema: str = "main", currency: str = "") -> "Part":
        comments = {column.name: column.explain(currency) for column in table.columns}
        defaults = {column.name: column.default for column in table.columns if column.default is not None}
        return cls(schema, table.name, table.description, comments, scope, frame.select(table.names), defaults)

    @cached_property
    def encoded(self) -> bytes:
        return encode_frame(self.frame, passing=True)


@dataclass(frozen=True)
class Publication:
    edition: str
    study: str
    scenarios: Sequence[str]
    parts: Sequence[Part]

    def save(self, project: ProjectFolder) -> Path:
        described = [
            {**{one.name: getattr(part, one.name) for one in fields(part)}, "frame": None} for part in self.parts
        ]
        frames = {str(at): part.encoded for at, part in enumerate(self.parts)}
        path = pending_folder(project) / f"{time.time_ns()}-{self.study}.zip"
        write_whole(path, packed := Bundle({**vars(self), "parts": described, "format": FORMAT_VERSION}, frames).pack())
        _IN_MEMORY[checksum(packed)] = self
        return path

    @classmethod
    def load(cls, path: Path) -> "Publication":
        bundle = unpack(packed := path.read_bytes())
        if known := _IN_MEMORY.get(checksum(packed)):
            return known
        facts = dict(bundle.facts)
        if facts.pop("format") > FORMAT_VERSION:
            raise UsageError(f"{path} was written by a newer woodplan. Upgrade woodplan. Nothing was changed.")
        parts = [
            Part(**{**part, "scope": Scope(part["scope"]), "frame": bundle.frames[str(at)]})
            for at, part in enumerate(bundle.facts["parts"])
        ]
        return cls(**{**facts, "parts": parts})


_IN_MEMORY = WeakValueDictionary[str, Publication]()
"""By their files' checksums, those that a run still holds, and that need no decoding."""


def pending_folder(project: ProjectFolder) -> Path:
    return project.output / "pending"


def pending(project: ProjectFolder) -> list[Path]:
    """Oldest first."""
    return sorted(pending_folder(project).glob("[0-9]*.zip"))
