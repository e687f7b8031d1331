"""Reads Parquet files, and other tables whose cells have types already."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl
import pyarrow.parquet

from pipelines.project.errors import refusal
from pipelines.reading import limits
from pipelines.reading.grid import EXACT, Grid


def read_parquet(path: Path, label: str, partitions: Mapping[str, str | None] | None = None) -> Grid:
    """`partitions` are more columns, with one value for all the rows."""
    require_within_limits([path], label, "file")
    try:
        with path.open("rb") as file:
            pyarrow.parquet.read_metadata(file)
            file.seek(0)
            frame = pl.read_parquet(file)
            more = {name: pl.lit(one, pl.String) for name, one in (partitions or {}).items() if name not in frame}
            return typed_grid(frame.with_columns(**more), label, "row", "Parquet file")
    except (FileNotFoundError, PermissionError) as error:
        raise refusal(label, f"the file cannot be read: {error.strerror}.") from None
    except (pyarrow.ArrowException, pl.exceptions.PolarsError, OSError):
        raise refusal(
            label, "this is not a Parquet file that can be read: it is cut short, or of another kind."
        ) from None


def _shape_of(path: Path) -> tuple[int, int, int]:
    """Its rows, columns and unpacked bytes. A file that cannot be read has none, and is refused when it is read."""
    try:
        with path.open("rb") as file:
            shape = pyarrow.parquet.read_metadata(file)
    except (pyarrow.ArrowException, OSError):
        return 0, 0, 0
    groups = (shape.row_group(at) for at in range(shape.num_row_groups))
    return shape.num_rows, shape.num_columns, sum(one.total_byte_size for one in groups)


def require_within_limits(paths: Sequence[Path], label: str, what: str) -> None:
    rows, columns, unpacked = zip(*map(_shape_of, paths), strict=True)
    limits.require_shape(label, sum(rows), max(columns))
    limits.require_size(label, sum(unpacked), limits.UNPACKED_BYTES, f"unpacked, the {what}")


def typed_grid(frame: pl.DataFrame, label: str, unit: str, kind: str) -> Grid:
    def text(values: pl.Series) -> pl.Series:
        if values.dtype.is_nested() or values.dtype in (pl.Binary, pl.Object, pl.Duration):
            return pl.repeat(str(values.dtype), frame.height, eager=True)
        if values.dtype.is_numeric():
            return EXACT + values.cast(pl.String).str.strip_suffix(".0")
        return values.cast(pl.String)

    return Grid.headed(label, [(values.name, text(values)) for values in frame], unit=unit, kind=kind)
