"""What lies between two plans: the old one's inputs at the new prices, and the decisions that differ most."""

from dataclasses import replace
from typing import Any

import polars as pl

from models.core.differences import row_key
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


def repriced(old: Inputs[Any], new: Inputs[Any]) -> Inputs[Any] | None:
    """The old inputs with the new prices, or None if no price that the old rows have is different."""
    frames = {}
    for name, table in old.tables.items():
        if any(map(values_a_plan, table.columns)) and old[name] is not new[name]:
            frame = _repriced(table, old[name].select(table.names), new[name].select(table.names))
            if not frame.equals(old[name].select(table.names)):
                frames[name] = table.complete(frame)
    return replace(old, frames={**old.frames, **frames}) if frames else None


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


def largest_changes(old: Frames, new: Frames) -> pl.DataFrame:
    """For each plan table, the rows whose first figure differs most. A row that is missing counts as zero."""
    found = [pl.LazyFrame(schema=DECISIONS_SCHEMA)]
    for name, table in new.tables.items():
        if name not in old.frames or table.summary:
            continue
        figure = next(
            (one.name for one in table.columns if (one.numeric or one.dtype == pl.Boolean) and not one.key), None
        )
        figure = None if table.chosen else figure
        value = pl.col(figure).cast(pl.Float64) if figure else pl.lit(1.0)
        before, after = (
            plan[name].lazy().select(*table.key, value.alias(side)) for plan, side in ((old, "before"), (new, "after"))
        )
        both = before.join(after, on=table.key, how="full", coalesce=True, maintain_order="left_right").with_columns(
            pl.col("before", "after").fill_null(0)
        )
        change = (pl.col("after") - pl.col("before")).abs()
        largest = both.filter(change > 1e-6 * pl.col("before").abs() + 1e-6).sort(
            change, descending=True, maintain_order=True
        )
        named = largest.head(10 * _MOST_A_TABLE if table.chosen else _MOST_A_TABLE).with_columns(
            table_name=pl.lit(name), row_key=row_key(table), column_name=pl.lit(figure or "chosen")
        )
        found.append(named.select(list(DECISIONS_SCHEMA)))
    return pl.concat(found).collect()
