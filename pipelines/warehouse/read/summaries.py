"""A year's figures summed up, for the terminal and the report alike."""

import polars as pl

from pipelines.warehouse.read.forecast import is_cash
from pipelines.warehouse.read.queries import Published


def year_by_term(old: Published, old_scenario: str, new: Published, scenario: str) -> pl.DataFrame:
    """The terms that are cash come first. What is `assumed` is no part of `actual`."""
    before = old.terms.filter(scenario=old_scenario).select("term", before="amount")
    after = new.terms.filter(scenario=scenario).select("term", "actual", "assumed", after="amount")
    both = after.join(before, on="term", how="full", coalesce=True, maintain_order="left_right").fill_null(0.0)
    rows = both.select(
        "term", "before", pl.col("actual") - pl.col("assumed"), "assumed", "after", is_cash=is_cash(old) & is_cash(new)
    )
    return rows.sort(~pl.col("is_cash"), maintain_order=True)


def caution(held: str) -> str:
    return (
        f"This is no promise. Hindsight holds fixed {held}. It also holds the opening and closing stocks, and the rest of "
        "the year. It knows every closed period in advance, and no condition that the study lacks."
    )
