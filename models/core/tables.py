"""Table declarations: the one source for readers, suites, warehouse comments and reference pages."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypedDict, Unpack

import polars as pl

ROW = "_row"
"""A hidden column that ties a row to its place in the source. It is null in rows that a scenario appends."""

Cell = str | float | int | bool | None


class Kind(StrEnum):
    TEXT = "text"
    PERIOD = "period"
    NUMBER = "number"
    INTEGER = "whole number"
    BOOLEAN = "yes or no"
    TIME = "time"


_DTYPES: dict[Kind, pl.DataType] = {
    Kind.TEXT: pl.String(),
    Kind.PERIOD: pl.String(),
    Kind.NUMBER: pl.Float64(),
    Kind.INTEGER: pl.Int64(),
    Kind.BOOLEAN: pl.Boolean(),
    Kind.TIME: pl.Datetime("us"),
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    description: str
    unit: str = ""
    """The word `currency` stands for the study's currency. A unit that starts with `share` may be written in %."""
    key: bool = False
    optional: bool = False
    """May be blank. A blank key stands for every value that has no row of its own."""
    default: Cell = None
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    references: str = ""
    """`table.column`, which must hold each value of this column."""
    rate: bool = False
    """Not money, but part of how a plan is valued, as a tax rate or a site's position is. A bridge counts it among the prices."""
    grows: bool = False
    """A row in which this key is blank gives a first value and a trend, rather than one value for all."""
    price: bool = False
    """Only the objective depends on it. The constraints are built without it, and shared where only it differs."""
    limit: bool = False
    """It limits what can be planned, though its unit is that of a price or a distance."""
    lower_case: bool = False
    """A word that no table defines. It is read in lower case, so that all tables spell it alike."""

    @property
    def dtype(self) -> pl.DataType:
        return _DTYPES[self.kind]

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None

    @property
    def numeric(self) -> bool:
        return self.kind in (Kind.NUMBER, Kind.INTEGER)

    def explain(self, currency: str = "currency") -> str:
        return f"{self.description} [{self.unit.replace('currency', currency)}]" if self.unit else self.description


class Traits(TypedDict, total=False):
    key: bool
    optional: bool
    default: Cell
    minimum: float | None
    above: float | None
    maximum: float | None
    choices: tuple[str, ...]
    references: str
    price: bool
    rate: bool
    limit: bool
    lower_case: bool


def text(name: str, description: str, **traits: Unpack[Traits]) -> Column:
    return Column(name, Kind.TEXT, description, **traits)


def key(name: str, description: str, references: str = "", *, optional: bool = False) -> Column:
    return Column(name, Kind.TEXT, description, key=True, references=references, optional=optional)


def number(name: str, unit: str, description: str, **traits: Unpack[Traits]) -> Column:
    return Column(name, Kind.NUMBER, description, unit, **traits)


def amount(name: str, unit: str, description: str, **traits: Unpack[Traits]) -> Column:
    """A number that cannot be negative."""
    traits.setdefault("minimum", 0)
    return number(name, unit, description, **traits)


def whole(name: str, unit: str, description: str, **traits: Unpack[Traits]) -> Column:
    return Column(name, Kind.INTEGER, description, unit, **traits)


def flag(name: str, description: str, **traits: Unpack[Traits]) -> Column:
    return Column(name, Kind.BOOLEAN, description, **traits)


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    optional: bool = False
    """May be missing or empty."""
    ordered: tuple[tuple[str, str], ...] = ()
    """Pairs of columns of which the first may not exceed the second."""
    matrix: bool = False
    """Two keys and one value, which may also be written with the second key across the top."""
    in_sequence: bool = False
    """The order of its rows has a meaning."""
    chosen: bool = False
    """Of a plan: a row's presence is the decision."""
    summary: bool = False
    """Of a plan: it sums up the others, and holds no decision of its own."""
    stepped: bool = False
    """Its rows are the steps of a scale. Those with a blank key stand in all together, for a name that has no row."""

    @property
    def key(self) -> list[str]:
        return [column.name for column in self.columns if column.key]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def blank_keys(self) -> list[str]:
        """The parts of the key that may be blank. Where two rows are equally specific, the earlier part decides."""
        return [column.name for column in self.columns if column.key and column.optional]

    @property
    def prices(self) -> list[str]:
        return [column.name for column in self.columns if column.price]

    @property
    def schema(self) -> dict[str, pl.DataType]:
        return {column.name: column.dtype for column in self.columns}

    def column(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    def index(self, key: Iterable[Any]) -> str:
        """A row's key in words, without a part that has its default."""
        parts = zip(self.key, key, strict=True)
        return index_of(self.key, (None if part == self.column(name).default else part for name, part in parts))

    def whole_key(self, key: Sequence[str]) -> tuple[str, ...]:
        """A key that an earlier release stored, with the defaults of the parts that it has gained since."""
        return (*key, *(str(self.column(later).default) for later in self.key[len(key) :]))

    def frame(self, rows: Iterable[Sequence[Any]] = ()) -> pl.DataFrame:
        """A frame of rows that are given in the order of the columns."""
        return pl.DataFrame(list(rows), schema=self.schema, orient="row")

    def complete(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame with every declared column in order, defaults in its blanks, and `ROW` last."""
        given = frame.to_dict()

        def whole(name: str, dtype: pl.DataType, default: Cell = None) -> pl.Series:
            if name not in given:
                return pl.Series(name, [default], dtype).new_from_index(0, frame.height)
            cells = given[name] if given[name].dtype == dtype else given[name].cast(dtype)
            return cells.fill_null(default) if default is not None and cells.has_nulls() else cells

        return pl.DataFrame(
            [*(whole(one.name, one.dtype, one.default) for one in self.columns), whole(ROW, pl.Int64())]
        )


def names_table(name: str, column: str, description: str, *, optional: bool = False) -> Table:
    """A list of names, against which other tables' spelling is checked."""
    return Table(
        name, description, (key(column, "Its name"), text("description", "Free text", optional=True)), optional
    )


def holding_key(table: Table, key: tuple[Any, ...], present: Mapping[Any, Any]) -> tuple[Any, ...]:
    """The key itself, or that of the row with a blank that stands for it."""
    if key in present:
        return key
    columns = [column for column in table.columns if column.key]
    return tuple([None if column.optional else part for column, part in zip(columns, key, strict=True)])


def index_of(names: Iterable[str], key: Iterable[Any]) -> str:
    """`site=s1, commodity=logs`, leaving out blank keys."""
    return ", ".join([f"{name}={part}" for name, part in zip(names, key, strict=True) if part not in (None, "")])
