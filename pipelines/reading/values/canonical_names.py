"""Spells the names in each table as the table that defines them does."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from models.core.tables import Column, Kind, Table
from pipelines.reading.periods.spans import Calendar
from pipelines.reading.values.names import Names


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
            kind = Calendar if home == "periods.period" else Names
            self._names[home] = kind(self.frames[home_table][home_column].drop_nulls().unique(maintain_order=True))
        return self._names[home]

    def unify(self, table: str, frame: pl.DataFrame) -> pl.DataFrame:
        if frame.is_empty():
            return frame
        columns = (column for column in self.tables[table].columns if column.name in frame.columns)
        return frame.with_columns(
            names.respell(frame[column.name]) for column in columns if (names := self.of(table, column))
        )
