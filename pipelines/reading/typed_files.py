"""Reads Parquet files and DuckDB queries, whose cells have types already, into grids."""

from pathlib import Path

import duckdb
import polars as pl
import pyarrow.parquet

from pipelines.project.errors import refusal
from pipelines.reading import limits
from pipelines.reading.grid import EXACT, LINE, WIDTH, Grid, tidy
from pipelines.storage.database import connect


def read_parquet(path: Path, label: str) -> Grid:
    try:
        with path.open("rb") as file:
            shape = pyarrow.parquet.read_metadata(file)
            limits.require_shape(label, shape.num_rows, shape.num_columns)
            unpacked = sum(shape.row_group(at).total_byte_size for at in range(shape.num_row_groups))
            limits.require_size(label, unpacked, limits.UNPACKED_BYTES, "unpacked, the file")
            file.seek(0)
            return _grid(pl.read_parquet(file), label, "row")
    except (pyarrow.ArrowException, pl.exceptions.PolarsError):
        raise refusal(
            label, "this is not a Parquet file that can be read: it is cut short, or of another kind."
        ) from None


def read_query(path: Path, label: str, query: str) -> Grid:
    """The query sees this one database, and can change nothing."""
    try:
        with connect(path, read_only=True) as db:
            db.execute("SET enable_external_access = false; SET lock_configuration = true")
            if [statement.type for statement in db.extract_statements(query)] != [duckdb.StatementType.SELECT]:
                raise refusal(label, "the query in study.yaml must be one SELECT.")
            rows = db.sql(query).limit(limits.ROWS + 1)
            limits.require_shape(label, rows.aggregate("count(*)").fetchall()[0][0], len(rows.columns))
            return _grid(pl.DataFrame(rows.pl()), label, "result row")
    except duckdb.Error as error:
        raise refusal(label, f"the query in study.yaml failed: {str(error).splitlines()[0]}") from None


def _grid(frame: pl.DataFrame, label: str, unit: str) -> Grid:
    def text(name: str) -> pl.Series:
        values = frame[name]
        if values.dtype.is_nested() or values.dtype in (pl.Binary, pl.Object, pl.Duration):
            return pl.repeat(str(values.dtype), frame.height, eager=True)
        if values.dtype.is_numeric():
            return EXACT + values.cast(pl.String).str.strip_suffix(".0")
        return values.cast(pl.String)

    columns = [pl.concat([pl.Series([name]), text(name)]).alias(str(at)) for at, name in enumerate(frame.columns)]
    cells = pl.DataFrame(columns).select(tidy(pl.all())).with_row_index(LINE)
    return Grid(label, cells.insert_column(1, pl.lit(frame.width).alias(WIDTH)), unit=unit)
