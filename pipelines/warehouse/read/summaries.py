"""A year's figures summed up, for the terminal and the report alike."""

import polars as pl

from pipelines.warehouse.read.queries import Published


def year_by_term(old: Published, old_scenario: str, new: Published, scenario: str) -> pl.DataFrame:
    before = old.terms.filter(scenario=old_scenario).select("term", before="amount")
    after = new.terms.filter(scenario=scenario).select("term", "actual", after="amount")
    both = after.join(before, on="term", how="full", coalesce=True, maintain_order="left_right")
    return both.select("term", "before", "actual", "after").fill_null(0.0)


def variance_by(rows: pl.DataFrame, column: str) -> pl.DataFrame:
    """With a last row for the total."""
    parts = pl.col("budget", "value"), (pl.col("value") - pl.col("budget")).alias("difference"), pl.col("^.*_effect$")
    sums = rows.group_by(column, maintain_order=True).agg(part.sum() for part in parts)
    return pl.concat([sums, sums.select(pl.lit("total").alias(column), pl.exclude(column).sum())])


def caution(held: str) -> str:
    return (
        f"This is no promise. Hindsight holds fixed {held}. It also holds the opening and closing stocks, and the rest of "
        "the year. It knows every closed period in advance, and no condition that the study lacks."
    )
