"""A cell that holds for several periods, and whose exchange rate or other factor differs between them.

Until its table is finished, such a cell has a hidden list beside it: its value in each of the study's periods, and last
its value at the factor that has no period, which is null if there is none.
"""

from collections.abc import Callable, Sequence

import polars as pl

from models.core.tables import Table

BY_PERIOD = "_by_period:"
"""Before a column's name, the hidden column of those lists."""


def varying(frame: pl.DataFrame) -> list[str]:
    """The columns that have such lists."""
    return [name.removeprefix(BY_PERIOD) for name in frame.columns if name.startswith(BY_PERIOD)]


def _value_at(name: str, at: int | pl.Expr) -> pl.Expr:
    return pl.coalesce(pl.col(BY_PERIOD + name).list.get(at, null_on_oob=True), name).alias(name)


def _lacks_general(names: Sequence[str]) -> pl.Expr:
    lists = [pl.col(BY_PERIOD + name) for name in names]
    return pl.any_horizontal(one.is_not_null() & one.list.last().is_null() for one in lists)


def combined_by_period(
    rows: pl.DataFrame, merged: pl.DataFrame, combine: Callable[[pl.DataFrame], pl.DataFrame], periods: int
) -> pl.DataFrame:
    """`merged`, which is what `combine` makes of the rows, with lists of what it makes of them in each period."""
    if not (names := varying(rows)):
        return merged
    each = [combine(rows.with_columns(_value_at(name, at) for name in names)) for at in range(periods)]
    general = pl.lit(not rows.select(_lacks_general(names).any()).item())
    return merged.with_columns(
        pl.concat_list(*(one[name] for one in each), pl.when(general).then(name)).alias(BY_PERIOD + name)
        for name in names
    )


def resolved(table: Table, frame: pl.DataFrame, periods: Sequence[str]) -> pl.DataFrame:
    """Without the lists. A row with a blank period is copied to each period in which its values differ."""
    if not (names := varying(frame)):
        return frame
    places = pl.DataFrame({"period": periods}).with_row_index("_at")
    rows = frame.with_row_index("_order").join(places, on="period", how="left", maintain_order="left")
    values = [_value_at(name, pl.col("_at").fill_null(len(periods))) for name in names]
    is_blank = pl.col("period").is_null() & table.column("period").optional
    copies = (
        rows.filter(is_blank)
        .drop("period", "_at")
        .join(places, how="cross")
        .filter(
            _lacks_general(names)
            | pl.any_horizontal(value.ne_missing(pl.col(name)) for name, value in zip(names, values, strict=True))
        )
        .with_columns(values)
        .select(rows.columns)
    )
    rows = rows.filter(~(is_blank & _lacks_general(names))).with_columns(values)
    if len(table.blank_keys) > 1:
        # In such a table, a period's own row takes its blank cells from the more general one.
        general = copies.select(*table.key, *names).unique(table.key, keep="first")
        rows = rows.join(general, on=table.key, how="left", nulls_equal=True, suffix=" general", maintain_order="left")
        rows = rows.with_columns(pl.coalesce(name, f"{name} general") for name in names).select(copies.columns)
    every = pl.concat([rows, copies.join(rows, on=table.key, how="anti", nulls_equal=True)]).sort("_order", "_at")
    return every.select(name for name in frame.columns if not name.startswith(BY_PERIOD))
