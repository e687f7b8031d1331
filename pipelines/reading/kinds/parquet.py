"""Reads Parquet files, and other tables whose cells have types already."""

from pathlib import Path

import polars as pl
import pyarrow.parquet

from pipelines.project.errors import refusal
from pipelines.reading import limits
from pipelines.reading.grid import EXACT, Grid


def read_parquet(path: Path, label: str) -> Grid:
    try:
        with path.open("rb") as file:
            shape = pyarrow.parquet.read_metadata(file)
            limits.require_shape(label, shape.num_rows, shape.num_columns)
            unpacked = sum(shape.row_group(at).total_byte_size for at in range(shape.num_row_groups))
            limits.require_size(label, unpacked, limits.UNPACKED_BYTES, "unpacked, the file")
            file.seek(0)
            return typed_grid(pl.read_parquet(file), label, "row", "Parquet file")
    except (pyarrow.ArrowException, pl.exceptions.PolarsError):
        raise refusal(
            label, "this is not a Parquet file that can be read: it is cut short, or of another kind."
        ) from None


def typed_grid(frame: pl.DataFrame, label: str, unit: str, kind: str) -> Grid:
    def text(values: pl.Series) -> pl.Series:
        if values.dtype.is_nested() or values.dtype in (pl.Binary, pl.Object, pl.Duration):
            return pl.repeat(str(values.dtype), frame.height, eager=True)
        if values.dtype.is_numeric():
            return EXACT + values.cast(pl.String).str.strip_suffix(".0")
        return values.cast(pl.String)

    return Grid.headed(label, [(values.name, text(values)) for values in frame], unit=unit, kind=kind)
