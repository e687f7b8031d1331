"""Puts the rows of `guidelines` in words, for the terminal and the report alike."""

from typing import Any

import polars as pl

from models.wording import figure, shown
from pipelines.warehouse.read.queries import Published

HEADINGS = ("Where", "What", "If the price", "Make", "By up to")


def guideline_rows(study: Published, rows: pl.DataFrame) -> list[tuple[str, ...]]:
    """Of one sweep. Those for whole sites come first. In a grid, each says which point it starts from."""
    points = study.sweep_points.join(rows, on=["sweep", "axis"], how="semi")
    operations, is_grid = dict(points.select("axis", "operation").rows()), rows["from_scenario"].n_unique() > 1
    return [
        (
            row["site"],
            row["item"] or "in all",
            _when(row, operations[row["axis"]]) + f", from {row['from_scenario']}" * is_grid,
            row["advice"],
            f"{figure(abs(row['largest_change']))} {row['unit']}",
        )
        for row in rows.sort(pl.col("item").is_not_null(), maintain_order=True).to_dicts()
    ]


def _when(row: dict[str, Any], operation: str) -> str:
    start, ends = row["from_value"], dict.fromkeys((row["first_value"], row["last_value"]))
    if operation == "set" or (operation == "multiply" and not start):
        return f"{row['direction']}s from {shown(start)} to " + (
            f"between {' and '.join(map(shown, ends))}" if len(ends) > 1 else shown(row["first_value"])
        )
    per, sign = (100 / abs(start), "%") if operation == "multiply" else (1, "")
    return f"{row['direction']}s by " + " to ".join(shown(round(per * abs(one - start), 6)) + sign for one in ends)
