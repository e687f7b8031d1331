"""The changes that a scenario makes to a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import polars as pl

from models.core.specific import cells_for
from models.core.tables import ROW, Cell, Kind, Table
from models.core.timeline import grown
from models.wording import listed, shown, suggestion

Where = Mapping[str, tuple[Cell, ...]]
"""For each column, the values that a row may have there."""


class ChangeError(ValueError):
    """A change that cannot mean what its author intended."""


@dataclass(frozen=True)
class Edit:
    where: Where
    column: str
    operation: Literal["set", "add", "multiply"]
    value: Cell

    def apply(self, table: Table, frame: pl.DataFrame) -> pl.DataFrame:
        where = _as_read(table, self.where)
        if self.column.endswith("_trend") and any(table.column(name).grows and any(where[name]) for name in where):
            raise ChangeError(f"{self.column} holds from the first year on, so it cannot be changed for one year.")
        frame = _single_out(table, frame, where)
        chosen, cell, column = _select(frame, where), pl.col(self.column), table.column(self.column)
        if self.operation == "set":
            new = pl.lit(self.value, dtype=column.dtype)
        elif frame[self.column].filter(chosen).is_null().all():
            raise ChangeError(f"{self.column} is blank in every matching row, so it can only be set.")
        else:
            new = cell + pl.lit(self.value) if self.operation == "add" else cell * pl.lit(self.value)
        if column.kind is Kind.INTEGER:
            new = new.cast(pl.Float64)
            if frame.filter(chosen).select(((new - new.round()).abs() > 1e-9).any()).item():
                raise ChangeError(f"{self.column} must stay a whole number.")
            new = new.round().clip(-1e18, 1e18)
        return table.complete(frame.with_columns(pl.when(chosen).then(new).otherwise(cell).alias(self.column)))


@dataclass(frozen=True)
class Drop:
    where: Where

    def apply(self, table: Table, frame: pl.DataFrame) -> pl.DataFrame:
        for name, values in self.where.items():
            general = table.column(name).key and None not in values
            general = general and not (table.stepped and set(values) <= set(frame[name]))
            if general and frame.filter(matches({**self.where, name: (None,)})).height:
                raise ChangeError(
                    f"a row with a blank {name} would still hold for {listed(map(shown, values))}. "
                    "Set a value instead of dropping."
                )
        return frame.filter(~_select(frame, _as_read(table, self.where)))


@dataclass(frozen=True)
class Append:
    rows: tuple[Mapping[str, Cell], ...]

    def apply(self, table: Table, frame: pl.DataFrame) -> pl.DataFrame:
        added = table.frame([row.get(name) for name in table.names] for row in self.rows)
        return pl.concat([frame, table.complete(added)])


Change = Edit | Drop | Append


def _as_read(table: Table, where: Where) -> Where:
    """A blank stands for the column's default, as it does in a file."""
    return {
        name: tuple(table.column(name).default if value is None else value for value in values)
        for name, values in where.items()
    }


def matches(where: Where) -> pl.Expr:
    chosen = pl.int_range(pl.len()) >= 0
    for name, values in where.items():
        given = [value for value in values if value is not None]
        among = pl.col(name).is_in(given).fill_null(False) if given else pl.lit(False)
        chosen &= among | pl.col(name).is_null() if None in values else among
    return chosen


def _select(frame: pl.DataFrame, where: Where) -> pl.Series:
    """Which rows match. Every listed value must match one, or a misspelt name in a list would pass unseen."""
    chosen = frame.select(matches(where)).to_series()
    for rows, together in ((frame, ""), (frame.filter(chosen), " together with the rest of `where`")):
        for name, values in where.items():
            present = set(rows[name].unique())
            for value in values:
                if value not in present:
                    hint = "" if together else suggestion(str(value), (str(cell) for cell in present if cell))
                    raise ChangeError(f"{name} {shown(value)} matches no row{together}.{hint}")
    if not chosen.any():
        raise ChangeError("the change matches no row, because the table is empty.")
    return chosen


def _single_out(table: Table, frame: pl.DataFrame, where: Where) -> pl.DataFrame:
    """Give a named key value its own row wherever a row with a blank key stands for it."""
    general = [name for name in where if name in table.blank_keys]
    if general and len(table.blank_keys) > 1:
        return _single_out_cells(table, frame, where, general)
    for name in general:
        relaxed = {other: (*values, None) if other in general else values for other, values in where.items()}
        blank = frame.filter(matches({**({} if table.stepped else relaxed), name: (None,)}))
        for value in where[name]:
            copies = blank.with_columns(pl.lit(value, dtype=table.column(name).dtype).alias(name))
            copies = copies.join(frame, on=name if table.stepped else table.key, how="anti", nulls_equal=True)
            if copies.height and table.column(name).grows:
                copies = pl.DataFrame([grown(table, row) for row in copies.to_dicts()], copies.schema)
            frame = pl.concat([frame, copies])
    return frame


def _single_out_cells(table: Table, frame: pl.DataFrame, where: Where, general: list[str]) -> pl.DataFrame:
    """Where several rows can stand for a key, its own row gets the cells that held for it before."""
    rows = frame.filter(matches({name: (*values, *[None] * (name in general)) for name, values in where.items()}))
    for name in general:
        named = pl.Series("_named", where[name], table.column(name).dtype).to_frame()
        rows = rows.join(named, how="cross").filter(pl.col(name).is_null() | (pl.col(name) == pl.col("_named")))
        rows = rows.with_columns(pl.col("_named").alias(name)).drop("_named")
    keys = rows.select(*table.key, ROW).unique(table.key, keep="last", maintain_order=True)
    own = cells_for(table, frame, keys).select(frame.columns)
    return pl.concat([frame.join(own, on=table.key, how="anti", nulls_equal=True), own])
