"""Tables as the Dagster UI shows them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import dagster as dg
import polars as pl

from models.core.tables import Table
from models.wording import figure

_ROWS = 5


def table_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema(
        [dg.TableColumn(column.name, column.kind.value, column.explain()) for column in table.columns]
    )


def as_markdown(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Whatever a name holds, it stays text."""

    def text(cell: Any) -> str:
        written = "" if cell is None else figure(cell) if isinstance(cell, float) else " ".join(str(cell).split())
        return re.sub(r"([\\`*\[\]<>|&~!]|(?<!\w)_|_(?!\w))", r"\\\1", written)

    lines = (map(text, headings), ["---"] * len(headings), *(map(text, row) for row in rows))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def first_rows(frame: pl.DataFrame) -> str:
    names = [name for name in frame.columns if not name.startswith("_") and name not in ("edition", "study")]
    rows = zip(*(frame.get_column(name).head(_ROWS).to_list() for name in names), strict=True)
    return as_markdown(names, rows) if frame.height else "It has no rows."


def previewed(frame: pl.DataFrame, count: int | None = None) -> dict[str, Any]:
    """`count` is that of the whole table, where the frame is a part of it."""
    rows = frame.height if count is None else count
    return {"dagster/row_count": rows, "preview": dg.MetadataValue.md(first_rows(frame))}
