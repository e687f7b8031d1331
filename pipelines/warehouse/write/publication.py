"""All that one run adds to the warehouse, as one file that waits in `output/pending/` until it is published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from pathlib import Path

import polars as pl

from models.core.tables import Cell, Table
from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.storage.arrow import encode_frame
from pipelines.storage.bundle import Bundle, facts_in, unpack, write_whole

FORMAT_VERSION = 2
"""In format 1 a run waited as up to four files, each with some of its parts. Those are applied one by one, in order."""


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
    def of(
        cls, table: Table, frame: pl.DataFrame, scope: Scope, schema: str = "main", currency: str = "currency"
    ) -> "Part":
        comments = {column.name: column.explain(currency) for column in table.columns}
        defaults = {column.name: column.default for column in table.columns if column.default is not None}
        return cls(schema, table.name, table.description, comments, scope, frame.select(table.names), defaults)


@dataclass(frozen=True)
class Publication:
    edition: str
    study: str
    scenarios: Sequence[str]
    parts: Sequence[Part]

    def of_main(self, table: str) -> list[pl.DataFrame]:
        """Its rows of one of the warehouse's own tables. A model's plan table may have the same name."""
        return [part.frame for part in self.parts if (part.schema, part.name) == ("main", table)]

    def pack(self) -> bytes:
        described = [
            {**{one.name: getattr(part, one.name) for one in fields(part)}, "frame": None} for part in self.parts
        ]
        frames = {str(at): encode_frame(part.frame, passing=True) for at, part in enumerate(self.parts)}
        return Bundle({**vars(self), "parts": described, "format": FORMAT_VERSION}, frames).pack()

    def save(self, project: ProjectFolder) -> Path:
        """Under the warehouse's lock. Its number is one more than any that waits, whatever the clock says."""
        number = max(map(_number, pending(project)), default=0) + 1
        write_whole(path := pending_folder(project) / f"{number:019}-{self.study}.zip", self.pack())
        return path

    @classmethod
    def load(cls, path: Path) -> "Publication":
        bundle = unpack(path.read_bytes())
        facts = dict(bundle.facts)
        if facts.pop("format") > FORMAT_VERSION:
            raise UsageError(f"{path} was written by a newer woodplan. Upgrade woodplan. Nothing was changed.")
        parts = [
            Part(**{**part, "scope": Scope(part["scope"]), "frame": bundle.frames[str(at)]})
            for at, part in enumerate(bundle.facts["parts"])
        ]
        return cls(**{**facts, "parts": parts})


def pending_folder(project: ProjectFolder) -> Path:
    return project.output / "pending"


def pending(project: ProjectFolder) -> list[Path]:
    """Oldest first."""
    return sorted(pending_folder(project).glob("[0-9]*-*.zip"), key=_number)


def _number(path: Path) -> int:
    return int(path.name.partition("-")[0])


def split_with(path: Path) -> list[Path]:
    """The other files of that study which wait in format 1, and so may be parts of the same run."""
    others = path.parent.glob(f"[0-9]*-{path.name.partition('-')[2]}")
    return [one for one in others if one != path and (facts_in(one) or {}).get("format") == 1]
