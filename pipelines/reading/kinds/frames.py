"""Reads a pandas or Polars frame that a caller gives in place of a table's file."""

import sys
from decimal import Decimal
from numbers import Real
from typing import Any

import polars as pl

from models.core.tables import Table
from models.wording import shown
from pipelines.project.errors import UsageError, refusal
from pipelines.reading.grid import EXACT, Grid
from pipelines.reading.kinds.parquet import typed_grid

READ_FROM = "read_from"
"""The column in which `rows` tells where each row is from. `<column>_from` tells that of a filled value."""


def as_polars(frame: object, label: str) -> pl.DataFrame:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame.collect() if isinstance(frame, pl.LazyFrame) else frame
    # Whoever has a pandas frame has imported pandas, and nobody else need wait for that.
    if (pandas := sys.modules.get("pandas")) and isinstance(frame, pandas.DataFrame):
        return _from_pandas(frame, label)
    raise UsageError(f"{label} must be a pandas or Polars frame. It is of the type {type(frame).__name__}.")


def frame_grid(frame: pl.DataFrame, table: Table, label: str) -> Grid:
    """A time counts as its own zone's clock shows it."""
    places = {READ_FROM, *(f"{name}_from" for name in table.names)} - set(table.names)
    frame = frame.drop(places, strict=False).with_columns(pl.col(pl.Datetime(time_zone="*")).dt.replace_time_zone(None))
    return typed_grid(frame, label, "row", "frame")


def _from_pandas(frame: Any, label: str) -> pl.DataFrame:
    """The named levels of its index are columns too."""
    if frame.columns.nlevels > 1:
        raise refusal(label, "its columns have several levels of headings. Give each column one name.")
    levels = [(name, frame.index.get_level_values(at)) for at, name in enumerate(frame.index.names)]
    columns = [*((name, one.to_series()) for name, one in levels if name and name not in frame.columns), *frame.items()]
    names = [str(name) for name, _ in columns]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise refusal(label, f"there are two columns {shown(twice)}.")
    return pl.DataFrame([_series(values).alias(name) for name, (_, values) in zip(names, columns, strict=True)])


def _series(values: Any) -> pl.Series:
    """NaN is pandas' blank. Objects, categories and periods have no one type in Polars, so each becomes text."""
    if values.dtype.kind in "biufM":
        return pl.Series(pl.from_pandas(values))
    cells = zip(values.astype(object), values.isna(), strict=True)
    return pl.Series([None if is_blank else _text(cell) for cell, is_blank in cells], dtype=pl.String)


def _text(cell: object) -> str:
    is_number = isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
    return EXACT + str(cell).removesuffix(".0") if is_number else str(cell)
