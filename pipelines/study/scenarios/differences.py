"""Which cells differ between two versions of a table."""

import polars as pl

from models.core.tables import Table
from models.core.timeline import grown

SCHEMA = dict.fromkeys(("table_name", "row_key", "column_name", "change", "before", "after"), pl.String())


def row_key(table: Table) -> pl.Expr:
    """`site=s1, commodity=logs`, leaving out blank keys."""
    parts = [pl.lit(f"{name}=") + pl.col(name).cast(pl.String) for name in table.key]
    return pl.concat_str(parts, separator=", ", ignore_nulls=True) if parts else pl.lit("")


def differences(table: Table, before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    values, before = [name for name in table.names if name not in table.key], _spelt_out(table, before, after)
    if before.height == after.height and all(before[name].equals(after[name]) for name in table.key):
        values = [name for name in values if not before[name].equals(after[name])]
    old, new = (
        frame.with_columns(_key=row_key(table), _present=True).select("_key", "_present", *values)
        for frame in (before, after)
    )
    both = old.join(new, on="_key", how="full", coalesce=True, suffix="_after", maintain_order="left_right")
    change = (
        pl.when(pl.col("_present").is_null())
        .then(pl.lit("added"))
        .when(pl.col("_present_after").is_null())
        .then(pl.lit("dropped"))
        .otherwise(pl.lit("changed"))
    )
    paired = both.with_columns(_change=change).lazy()

    def cells(rows: pl.Expr, column: str | None, was: pl.Expr, now: pl.Expr) -> pl.LazyFrame:
        parts = (pl.lit(table.name), pl.col("_key"), pl.lit(column), pl.col("_change"), was, now)
        named = [part.cast(pl.String).alias(name) for part, name in zip(parts, SCHEMA, strict=True)]
        return paired.filter(rows).with_columns(named).select(list(SCHEMA))

    found = []
    for name in values:
        was, now = pl.col(name), pl.col(f"{name}_after")
        differs = was.ne_missing(now)
        if table.column(name).dtype == pl.Float64:
            was, now = (_plain(side) for side in (was, now))
        found.append(cells(differs, name, was, now))
    all_blank = pl.all_horizontal(True, *(pl.col(name, f"{name}_after").is_null() for name in values))
    found.append(cells((pl.col("_change") != "changed") & all_blank, None, pl.lit(None), pl.lit(None)))
    return pl.concat(found).collect()


def _spelt_out(table: Table, before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """A new row for one period is a change from the row that held for all periods, so that one is copied for it."""
    if len(table.blank_keys) != 1 or before.height >= after.height:
        return before
    blank = table.blank_keys[0]
    new = after.join(before, on=table.key, how="anti", nulls_equal=True).select(table.key)
    general, rest = before.filter(pl.col(blank).is_null()).drop(blank), [one for one in table.key if one != blank]
    copies = new.join(general, on=rest, maintain_order="left") if rest else new.join(general, how="cross")
    if table.column(blank).grows:
        dated = copies.drop_nulls(blank).to_dicts()
        copies = pl.DataFrame([grown(table, row) for row in dated], copies.schema)
    return pl.concat([before, copies.select(before.columns)])


def _plain(number: pl.Expr) -> pl.Expr:
    """286.5 rather than 286.49999999999994, and 9000 rather than 9000.0."""
    return number.round_sig_figs(14).cast(pl.String).str.strip_suffix(".0")
