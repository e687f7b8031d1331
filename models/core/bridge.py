"""What lies between two plans: the old one's inputs at the new prices, and the decisions that differ most."""

from collections.abc import Iterator
from heapq import nlargest
from typing import Any

import polars as pl

from models.core.frames import Frames, Inputs
from models.core.limits import holding_key
from models.core.tables import Column, Table

DECISIONS_SCHEMA = {
    **dict.fromkeys(("table_name", "row_key", "column_name"), pl.String()),
    **dict.fromkeys(("before", "after"), pl.Float64()),
}
_MOST_A_TABLE = 5


def values_a_plan(column: Column) -> bool:
    """Prices, costs, distances and financial rates. Amounts, capacities and yields do not."""
    return (
        column.numeric
        and not column.key
        and (column.price or column.rate or column.unit == "km" or column.unit.startswith("currency"))
    )


def repriced(old: Inputs[Any], new: Inputs[Any]) -> dict[str, pl.DataFrame]:
    """The old tables in which a price is now different, with the new prices."""
    frames = {}
    for name, table in old.tables.items():
        if any(map(values_a_plan, table.columns)) and old[name] is not new[name]:
            frame = _repriced(table, old[name].select(table.names), new[name].select(table.names))
            if not frame.equals(old[name].select(table.names)):
                frames[name] = table.complete(frame)
    return frames


def _repriced(table: Table, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    prices = [column.name for column in table.columns if values_a_plan(column)]
    if old.height == new.height and (not table.key or old.select(table.key).equals(new.select(table.key))):
        return old.with_columns(new.select(prices).get_columns())
    before, after = ({tuple(row[name] for name in table.key): row for row in frame.to_dicts()} for frame in (old, new))
    rows = []
    for key in before | after:
        was, now = before.get(holding_key(table, key, before)), after.get(holding_key(table, key, after))
        if was is not None:
            rows.append(was | dict(zip(table.key, key, strict=True)) | {name: now[name] for name in prices if now})
        elif now is not None and table.optional and all(name in (*table.key, *prices, "basis") for name in table.names):
            rows.append(now)  # A row of nothing but prices, such as a lane's own freight, overrides another table's.
    return pl.DataFrame(rows, schema=table.schema)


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
        """A row that is missing counts as zero."""
        figures = [one.name for one in table.columns if (one.numeric or one.dtype == pl.Boolean) and not one.key]
        figure = figures[0] if figures and not table.chosen else None
        if table.name not in self._before:
            self._before[table.name] = _amounts(self._old, table, figure)
        before, after = self._before[table.name], _amounts(new, table, figure)
        sides = ((key, before.get(key, 0.0), after.get(key, 0.0)) for key in before | after)
        changed = [(key, was, now) for key, was, now in sides if abs(now - was) > 1e-6 * abs(was) + 1e-6]
        most = 10 * _MOST_A_TABLE if table.chosen else _MOST_A_TABLE
        for key, was, now in nlargest(most, changed, key=lambda row: abs(row[2] - row[1])):
            parts = zip(table.key, key if len(table.key) > 1 else [key], strict=True)
            named = ", ".join(f"{name}={part}" for name, part in parts if part is not None)
            yield table.name, named, figure or "chosen", was, now


def _amounts(plan: Frames, table: Table, figure: str | None) -> dict[Any, float]:
    if figure is None:
        return dict.fromkeys(plan.keys(table.name), 1.0)
    return {key: float(value or 0) for key, value in plan.lookup(table.name, figure).items()}
