"""The `sources` section of `study.yaml`: how an export maps onto a table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from glob import glob, has_magic
from os.path import normpath
from pathlib import Path
from typing import Annotated, Any, Literal

import polars as pl
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr

from models.core.periods import CALENDAR_YEAR
from models.core.tables import Kind, Table
from models.wording import shown, suggestion
from pipelines.project.errors import Problem
from pipelines.reading.databases.sql_text import is_one_select
from pipelines.reading.grid import Format
from pipelines.reading.kinds.parquet_folders import parquet_files
from pipelines.reading.mapping.plan_facts import PlanFacts
from pipelines.reading.repeats import Repeats
from pipelines.reading.units.targets import declared

_CONNECTION, _STUDY = 'connection "', 'study "'


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Texts = Annotated[list[str], BeforeValidator(as_list)]
SomeTexts = Annotated[Texts, Field(min_length=1)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Wide(_Part):
    headings: SomeTexts
    name: str
    value: str


class Files(_Part):
    file: SomeTexts
    sheet: str | None = None
    format: Format | None = None


class Combining(_Part):
    how: Literal["sum", "mean"] = "mean"
    weighted_by: str | None = None


def _as_joined(given: Any) -> Any:
    return given if isinstance(given, dict) else {"file": given}


def _as_combining(given: Any) -> Any:
    if given not in ("sum", "mean") and not (isinstance(given, dict) and given.keys() == {"weighted_by"}):
        raise ValueError("write sum, mean or {weighted_by: HEADING}.")
    return given if isinstance(given, dict) else {"how": given}


def _as_key_parts(given: Any) -> Any:
    parts = given.split("/") if isinstance(given, str) else given
    if parts is not None and not (
        isinstance(parts, list) and parts and all(one and isinstance(one, str) for one in parts)
    ):
        raise ValueError("write the asset's key as a list of its parts, such as [erp, offers], or as erp/offers.")
    return parts


def _is_a_name(connection: str) -> str:
    if re.search(r'[:/@="]', connection):
        raise ValueError("`connection` takes a name. The address belongs under `connections` in woodplan.yaml.")
    return connection


@dataclass(frozen=True, eq=False)
class SourceRows:
    """The rows of a source that reads no file. They are fetched first, and mapped like any other."""

    label: str
    """What messages and `read_from` call them, and their name among a study's checksums."""
    frame: pl.DataFrame
    checksum: str
    doubts: Sequence[Problem] = ()
    plan: PlanFacts | None = None


class Source(Files):
    """The steps apply in the order of these fields."""

    file: Texts = []
    asset: Annotated[list[str] | None, BeforeValidator(_as_key_parts)] = Field(default=None, repr=False)
    """The parts of the key of the Dagster asset that makes it. It has no bearing on what is read."""
    connection: Annotated[str, AfterValidator(_is_a_name)] | None = None
    study: str | None = None
    table: str | None = None
    edition: str | None = None
    """With `study`, a stored edition in place of the one that is run."""
    query: str | None = None
    joined: dict[str, Annotated[Files, BeforeValidator(_as_joined)]] = Field(default={}, alias="with")
    fill_down: Texts = []
    where: dict[str, Texts] = {}
    wide: Wide | None = None
    columns: dict[str, SomeTexts] = {}
    constants: dict[str, str] = {}
    missing: Texts = []
    rename: dict[str, dict[str, SomeTexts]] = {}
    shift_years: int = Field(default=0, ge=-100, le=100)
    only_known: bool = False
    unique: str | None = None
    repeats: Repeats = "refuse"
    units: dict[str, str] = {}
    factor: dict[str, float] = {}
    combine: dict[str, Annotated[Combining, BeforeValidator(_as_combining)]] = {}
    average: bool = False
    fill: Texts = []
    _rows: SourceRows | None = PrivateAttr(default=None)

    @property
    def rows(self) -> SourceRows | None:
        return self._rows

    def given(self, rows: SourceRows) -> "Source":
        """With these rows in place of a file's. A `query` that no connection has run sees them as `source`."""
        source = self.model_copy()
        source._rows = rows
        return source

    @property
    def labels(self) -> list[str]:
        if self.study:
            return [f"the plan of {self.study} under `sources`"]
        return [self.rows.label] if self.rows else self.file

    @property
    def headings(self) -> list[str]:
        """Those that the file must have."""
        made = (self.wide.name, self.wide.value) if self.wide else ()
        mapped = (heading for headings in self.columns.values() for heading in headings)
        used = [*self.fill_down, *self.where, *(self.wide.headings if self.wide else ()), *mapped]
        return [heading for heading in dict.fromkeys(used) if heading not in made]

    @property
    def weights(self) -> list[str]:
        return list(dict.fromkeys(one.weighted_by for one in self.combine.values() if one.weighted_by))

    @property
    def merges(self) -> bool:
        return self.average or bool(self.combine)

    def places(self, folder: Path) -> Iterator[tuple[Path, str | None]]:
        """Each file that it reads, with its sheet."""
        for one in (self, *self.joined.values()):
            yield from ((Path(normpath(folder / name)), one.sheet) for name in matching(folder, one.file))


def matching(folder: Path, patterns: Sequence[str]) -> list[str]:
    """A file whose own name has brackets is that file. A folder is its Parquet files.

    A pattern that matches nothing stays, to be reported.
    """

    def found(pattern: str) -> list[str]:
        if (folder / pattern).is_dir():
            return [(Path(pattern) / name).as_posix() for name in parquet_files(folder / pattern)] or [pattern]
        if not has_magic(pattern) or (folder / pattern).exists():
            return [pattern]
        names = (Path(name) for name in glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        return sorted(
            one.as_posix() for one in names if (folder / one).is_file() and not one.name.startswith("~$")
        ) or [pattern]

    return list({normpath(folder / name): name for pattern in patterns for name in found(pattern)}.values())


def source_files(folder: Path, sources: Mapping[str, Sequence[Source]]) -> list[str]:
    """With each database its log, which holds its latest changes."""
    every = [source for given in sources.values() for source in given]
    names = [
        name for source in every for one in (source, *source.joined.values()) for name in matching(folder, one.file)
    ]
    queried = [name for source in every if source.query for name in source.file if not (folder / name).is_dir()]
    return names + [f"{name}.wal" for name in matching(folder, queried)]


def query_name(table: str, position: int, source: Source) -> str:
    """A query's name among a study's checksums, and in messages. `position` is in the table's list of sources, from 0."""
    return f'{_CONNECTION}{source.connection}", query{f" {position + 1}" * bool(position)} for {table}'


def plan_name(table: str, position: int, source: Source) -> str:
    """As `query_name`, for the rows of an upstream plan."""
    return f'{_STUDY}{source.study}", source {position + 1} of {table}'


def is_file(name: str) -> bool:
    """Of a name among a study's checksums."""
    return not name.startswith((_CONNECTION, _STUDY))


def is_query(name: str) -> bool:
    """Of a name among a study's checksums."""
    return name.startswith(_CONNECTION)


def _origin_faults(source: Source) -> list[str]:
    if source.study:
        others = {"file": source.file, "sheet": source.sheet, "connection": source.connection}
        return [
            *(f"a source with a `study` reads its plan, so it takes no `{key}`." for key in others if others[key]),
            *["`table` is missing, which names the plan table or view to read."] * (not source.table),
        ]
    if source.table or source.edition:
        return [f"`{'table' if source.table else 'edition'}` belongs to a source with a `study`, and there is none."]
    if not source.connection:
        kinds = "a `file`, a `connection` and a `query`, or a `study` and a `table`"
        return [f"`file` is missing. A source has {kinds}."] * (not source.file)
    of_files = {"file": source.file, "sheet": source.sheet, "with": source.joined}
    return [
        *(f"a source with a `connection` reads no file, so it takes no `{key}`." for key in of_files if of_files[key]),
        *["`query` is missing, which says what to read from the connection."] * (not source.query),
        *["the query must be one SELECT."] * bool(source.query and not is_one_select(source.query)),
    ]


def source_faults(table: Table, source: Source) -> list[str]:
    """What is wrong with a source, before any file is opened."""
    named = [
        *source.columns,
        *source.constants,
        *source.rename,
        *source.factor,
        *source.units,
        *source.combine,
        *source.fill,
    ]
    if unknown := [name for name in dict.fromkeys(named) if name not in table.names]:
        return [f"{table.name} has no column {shown(name)}.{suggestion(name, table.names)}" for name in unknown]
    numbers = [one.name for one in table.columns if one.kind is Kind.NUMBER and not one.key]
    dates = [one.name for one in table.columns if one.kind is Kind.PERIOD or one.name in ("period", "date")]
    is_dated = dates or any(one.unit == CALENDAR_YEAR for one in table.columns)
    given = (*source.columns, *source.constants)
    return [
        *_origin_faults(source),
        *["`repeats` says what to do with a repeated `unique`, and there is none."]
        * ("repeats" in source.model_fields_set and not source.unique),
        *(f"{name} is not a number, so it takes no factor." for name in source.factor if name not in numbers),
        *(f"{name} is not a number, so it cannot be combined." for name in source.combine if name not in numbers),
        *(f"{name} has no unit to convert to." for name in source.units if not declared(table.column(name))),
        *(f"{name} is part of the key, so it cannot be filled." for name in source.fill if name in table.key),
        *(f"{name} is given by both `columns` and `constants`." for name in source.constants if name in source.columns),
        *(
            f"{name} takes one heading. Only a period can be made of several."
            for name, own in source.columns.items()
            if own[1:] and name not in dates
        ),
        *(
            f"{name} is neither in the key nor listed under `fill`."
            for name in given
            if source.fill and name not in (*table.key, *source.fill)
        ),
        *["`with` names the files that a `query` joins, and there is no `query`."]
        * bool(source.joined and not source.query),
        *["`with` cannot name a file `source`, which is the name of the source's own."]
        * ("source" in map(str.lower, source.joined)),
        *[f"{table.name} has no dates for `shift_years` to move."] * bool(source.shift_years and not is_dated),
    ]
