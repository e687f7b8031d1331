"""The decisions that differ most between two plans."""

from collections.abc import Iterator
from heapq import nlargest
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.tables import Table
from models.model import Model
from pipelines.analysis.reprice_inputs import values_a_plan

DECISIONS_SCHEMA = {
    **dict.fromkeys(("table_name", "row_key", "column_name"), pl.String()),
    **dict.fromkeys(("before", "after"), pl.Float64()),
}
_MOST_A_TABLE = 5
_WORTH_A_QUERY = 2000
_SAME = 1e-6


class DecisionChanges:
    """From one plan to any other: for each plan table, the rows whose first figure differs most."""

    def __init__(self, old: Frames) -> None:
        self._old = old
        self._before: dict[str, dict[Any, float]] = {}

    def to(self, new: Frames) -> pl.DataFrame:
        tables = (table for name, table in new.tables.items() if name in self._old.frames and not table.summary)
        rows = [row for table in tables for row in self._largest(table, new)]
        return pl.DataFrame(rows, schema=DECISIONS_SCHEMA, orient="row")

    def _largest(self, table: Table, new: Frames) -> Iterator[tuple[str, str, str, float, float]]:
        """A row that is missing counts as zero. A yes or no is the figure only where there is no amount."""
        figures = [one.name for one in table.columns if one.numeric and not one.key]
        figures += [one.name for one in table.columns if one.dtype == pl.Boolean]
        figure = figures[0] if figures and not table.chosen else None
        if figure and table.key and new[table.name].height > _WORTH_A_QUERY:
            before, after = (_amounts(side, table, figure) for side in _most_changed(self._old, new, table, figure))
        else:
            if table.name not in self._before:
                self._before[table.name] = _amounts(self._old, table, figure)
            before, after = self._before[table.name], _amounts(new, table, figure)
        sides = ((key, before.get(key, 0.0), after.get(key, 0.0)) for key in before | after)
        changed = [(key, was, now) for key, was, now in sides if _differ(was, now)]
        most = 10 * _MOST_A_TABLE if table.chosen else _MOST_A_TABLE
        for key, was, now in nlargest(most, changed, key=lambda row: abs(row[2] - row[1])):
            yield table.name, table.index(key if len(table.key) > 1 else [key]), figure or "chosen", was, now


def is_same_plan(model: Model[Any], old: Frames, new: Frames, changes: pl.DataFrame) -> bool:
    """Whether all choices and amounts agree, whatever they cost. `changes` are those from one plan to the other.

    An offer is the same if it brings the same volume.
    """
    offers = [one.table for one in model.commitments if one.volume]
    if not changes["table_name"].is_in(offers).all():
        return False
    for table in (table for name, table in new.tables.items() if name in old.frames):
        figures = (one for one in table.columns if (one.numeric or one.dtype == pl.Boolean) and not one.key)
        for figure in () if table.summary or table.chosen else figures:
            if not values_a_plan(figure):
                before, after = (_amounts(plan, table, figure.name) for plan in (old, new))
                if any(_differ(before.get(key, 0.0), after.get(key, 0.0)) for key in before | after):
                    return False
    return True


def _differ(was: float, now: float) -> bool:
    return abs(now - was) > _SAME * (abs(was) + 1)


def _most_changed(old: Frames, new: Frames, table: Table, figure: str) -> list[Frames]:
    """Both plans with only those rows of a large table."""
    was, now = (plan[table.name].select(*table.key, pl.col(figure).cast(pl.Float64)) for plan in (old, new))
    both = was.join(now, on=table.key, how="full", coalesce=True, nulls_equal=True, maintain_order="left_right")
    before, after = pl.col(figure).fill_null(0), pl.col(f"{figure}_right").fill_null(0)
    moved = (after - before).abs()
    rows = both.filter(moved > _SAME * (before.abs() + 1)).sort(-moved, maintain_order=True).head(_MOST_A_TABLE)
    return [Frames(new.tables, {table.name: rows.with_columns(side.alias(figure))}) for side in (before, after)]


def _amounts(plan: Frames, table: Table, figure: str | None) -> dict[Any, float]:
    if figure is None:
        return dict.fromkeys(plan.keys(table.name), 1.0)
    return {key: float(value or 0) for key, value in plan.lookup(table.name, figure).items()}
