"""Sets of declared tables, with the look-ups that formulations, plans and audits are written in."""

from collections import defaultdict, namedtuple
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, ClassVar, Generic, TypeVar, overload

import polars as pl
from pydantic import BaseModel, ConfigDict

from models.core.kept import Kept
from models.core.past import NO_PAST, Past
from models.core.tables import Table


class Row(tuple[Any, ...]):
    """A row is a named tuple of its table's columns. Each model's `rows.py` has a class like this for every table.

    Asking for `data.rows(SupplyRow)` gives the same rows as `data.rows("supply")`, and lets mypy check their columns.
    """

    _table: ClassVar[str]
    _fields: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls, table: str) -> None:
        cls._table = table


RowT = TypeVar("RowT", bound=Row)


def name_of(table: str | type[Row]) -> str:
    return table if isinstance(table, str) else table._table


class Options(BaseModel):
    """A model's own switches."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


OptionsT = TypeVar("OptionsT", bound=Options)
T = TypeVar("T")


@cache
def _row_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Row", names)


@dataclass(frozen=True)
class Frames:
    tables: Mapping[str, Table]
    frames: Mapping[str, pl.DataFrame]

    def __getitem__(self, table: str) -> pl.DataFrame:
        return self.frames[table]

    @overload
    def rows(self, table: type[RowT]) -> list[RowT]: ...
    @overload
    def rows(self, table: str) -> list[Any]: ...
    def rows(self, table: str | type[Row]) -> list[Any]:
        table = name_of(table)
        names = tuple(name for name in self.tables[table].names if name in self[table].columns)
        return list(map(_row_type(names)._make, self._tuples(table, names)))

    def keys(self, table: str) -> list[Any]:
        """Each row's key: a plain value where the key is one column, else a tuple."""
        names = self.tables[table].key
        return self[table][names[0]].to_list() if len(names) == 1 else list(self._tuples(table, names))

    @overload
    def keyed(self, table: type[RowT]) -> dict[Any, RowT]: ...
    @overload
    def keyed(self, table: str) -> dict[Any, Any]: ...
    def keyed(self, table: str | type[Row]) -> dict[Any, Any]:
        return dict(zip(self.keys(name_of(table)), self.rows(name_of(table)), strict=True))

    def lookup(self, table: str, column: str) -> dict[Any, Any]:
        return dict(zip(self.keys(table), self[table][column].to_list(), strict=True))

    def sums(self, table: str, column: str, *by: str) -> defaultdict[Any, float]:
        """Totals of a column by other columns, keyed like `keys`; zero where there is no row."""
        frame = self[table]
        groups = frame[by[0]].to_list() if len(by) == 1 else self._tuples(table, by)
        totals: defaultdict[Any, float] = defaultdict(float)
        for group, value in zip(groups, frame[column].to_list(), strict=True):
            totals[group] += value
        return totals

    def total(self, table: str, column: str) -> float:
        return float(self[table][column].sum())

    def _tuples(self, table: str, names: Sequence[str]) -> Iterator[tuple[Any, ...]]:
        """Column by column, which for a small table takes a fraction of the time of a Polars query."""
        return zip(*(self[table].get_column(name).to_list() for name in names), strict=True)


@dataclass(frozen=True)
class Inputs(Frames, Generic[OptionsT]):
    """One scenario's tables and options."""

    options: OptionsT
    kept: Kept | None = None
    past: Past = NO_PAST
    """With closed periods, `periods_of` and `by_period` give only the open ones."""

    @cached_property
    def whole(self) -> "Inputs[OptionsT]":
        """As if no period were closed."""
        return replace(self, past=NO_PAST) if self.past else self

    @cached_property
    def in_key_order(self) -> "Inputs[OptionsT]":
        """Between equally good plans a solver goes by the order of its columns, which a file's rows must not decide."""
        keys = {name: self.tables[name].key for name in self.frames if not self.tables[name].in_sequence}
        ordered = {name: _sorted(self[name], key) for name, key in keys.items() if key and self[name].height > 1}
        return replace(self, frames={**self.frames, **ordered})

    def without_prices(self) -> "Inputs[OptionsT]":
        unpriced = {
            name: pl.DataFrame([cells for cells in self[name].get_columns() if cells.name not in prices])
            for name in self.frames
            if (prices := self.tables[name].prices)
        }
        return replace(self, frames={**self.frames, **unpriced})


def _sorted(frame: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    return frame.sort(key, multithreaded=frame.height > 100_000)


def filled(cell: T | None) -> T:
    """A cell of an optional column, in a row where a check or a filter has ruled out a blank."""
    if cell is None:
        raise ValueError("A cell that the model needs is blank.")
    return cell


def grouped(pairs: Iterable[tuple[Any, T]]) -> defaultdict[Any, list[T]]:
    """Values by key, in order; an empty list for any other key."""
    groups: defaultdict[Any, list[T]] = defaultdict(list)
    for group, value in pairs:
        groups[group].append(value)
    return groups
