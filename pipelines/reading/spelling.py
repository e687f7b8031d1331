"""One spelling for each name, whatever its letter case and whether or not Excel took the zeros off `007`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from models.core.frames import grouped
from models.core.tables import Column, Kind, Table
from models.wording import caseless


def _as_number(name: str) -> str | None:
    found = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", name)
    return found[1] if found else None


class Names:
    """The first spelling of a name is the one that holds."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_letters: dict[str, str] = {}
        for name in names:
            self._by_letters.setdefault(caseless(name), name)
        self._by_number = grouped((_as_number(name), name) for name in self._by_letters.values())

    def spell(self, name: str) -> str:
        if known := self._by_letters.get(caseless(name)):
            return known
        codes = self._by_number.get(number, []) if (number := _as_number(name)) else []
        return codes[0] if len(codes) == 1 else name

    def respell(self, values: pl.Series) -> pl.Series:
        changes = {name: spelt for name in values.drop_nulls().unique() if (spelt := self.spell(name)) != name}
        return values.replace(changes) if changes else values


@dataclass
class Spelling:
    """The names that a study's tables define."""

    tables: Mapping[str, Table]
    frames: Mapping[str, pl.DataFrame]
    _names: dict[str, Names] = field(default_factory=dict)

    def of(self, table: str, column: Column) -> Names | None:
        """None for a column that holds no names."""
        home = column.references or f"{table}.{column.name}"
        referenced = any(other.references == home for one in self.tables.values() for other in one.columns)
        home_table, home_column = home.split(".")
        if (
            column.kind not in (Kind.TEXT, Kind.PERIOD)
            or not (column.key or referenced)
            or home_table not in self.frames
        ):
            return None
        if home not in self._names:
            self._names[home] = Names(self.frames[home_table][home_column].drop_nulls().unique(maintain_order=True))
        return self._names[home]

    def unify(self, table: str, frame: pl.DataFrame) -> pl.DataFrame:
        columns = (column for column in self.tables[table].columns if column.name in frame.columns)
        return frame.with_columns(
            names.respell(frame[column.name]) for column in columns if (names := self.of(table, column))
        )
