"""What the generators of synthetic studies share."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from models.core.tables import Table


def months(year: int) -> list[str]:
    return [f"{year}-{month:02}" for month in range(1, 13)]


def apportion(whole: int, weights: Sequence[float], least: int = 0) -> list[int]:
    """Whole numbers, near the weights' proportions, that sum to exactly `whole`."""
    rest, weight = whole - least * len(weights), sum(weights)
    exact = [rest * one / weight for one in weights]
    parts = [int(one) for one in exact]
    for at in sorted(range(len(parts)), key=lambda at: parts[at] - exact[at])[: rest - sum(parts)]:
        parts[at] += 1
    return [least + part for part in parts]


def first_columns(table: Table, rows: Sequence[Sequence[Any]]) -> pl.DataFrame:
    """The rows of a table, without the later columns that they leave out."""
    return pl.DataFrame(list(rows), schema=dict(list(table.schema.items())[: len(rows[0])]), orient="row")
