"""Reads Parquet files, and other tables whose cells have types already."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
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
        cause = "it is cut short, or of another kind."
        raise refusal(label, f"this is not a Parquet file that can be read: {cause}") from None


def require_within_limits(paths: Sequence[Path], label: str, what: str) -> None:
    """A file that cannot be read counts for nothing here, and is refused when it is read."""
    shapes = []
    for path in paths:
        with suppress(pyarrow.ArrowException, OSError), path.open("rb") as file:
            shapes.append(pyarrow.parquet.read_metadata(file))
    limits.require_shape(
        label, sum(one.num_rows for one in shapes), max((one.num_columns for one in shapes), default=0)
    )
    unpacked = sum(one.row_group(at).total_byte_size for one in shapes for at in range(one.num_row_groups))
    limits.require_size(label, unpacked, limits.UNPACKED_BYTES, f"unpacked, the {what}")


def typed_grid(frame: pl.DataFrame, label: str, unit: str, kind: str) -> Grid:
    return Grid.headed(label, [(values.name, _texts(values)) for values in frame], unit=unit, kind=kind)


def _texts(values: pl.Series) -> pl.Series:
    if isinstance(values.dtype, pl.Extension) and values.dtype.ext_name() == "pandas.period":
        ordinals, frequency = values.ext.storage(), json.loads(values.dtype.ext_metadata() or "")["freq"]
        names = {one: _period(one, frequency) for one in ordinals.drop_nulls().unique()}
        return ordinals.replace_strict(names, default=None, return_dtype=pl.String)
    # Impala and older Spark store text as bytes. Other bytes, such as a geometry, have no text.
    if not (values.dtype.is_nested() or values.dtype in (pl.Object, pl.Duration)):
        with suppress(pl.exceptions.PolarsError):
            texts = values.cast(pl.String)
            return EXACT + texts.str.strip_suffix(".0") if values.dtype.is_numeric() else texts
    return pl.repeat(str(values.dtype), len(values), eager=True)


def _period(ordinal: int, frequency: str) -> str:
    """pandas writes a week as two dates, and a fiscal quarter or year as if it were the calendar's."""
    import pandas

    period = pandas.Period(ordinal=ordinal, freq=frequency)
    first, last = period.start_time, period.end_time
    if frequency == "W-SUN" or (frequency[0] == "Q" and first.month % 3 == 1):
        return str(first.strftime("%G-W%V")) if frequency == "W-SUN" else f"{first.year}Q{first.quarter}"
    is_other = period.freq.n > 1 or (frequency[0] in "QYA" and first.month != 1)
    return f"{first.date()}/{last.date()}" if is_other and first.date() < last.date() else str(period)
