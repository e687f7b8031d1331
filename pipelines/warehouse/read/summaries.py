"""A year's figures summed up, for the terminal and the report alike."""

import polars as pl

from models.core.past import ASSUMED
from pipelines.warehouse.read.forecast import is_cash
from pipelines.warehouse.read.margins import signed
from pipelines.warehouse.read.queries import Published


def year_by_term(
    old: Published, old_scenario: str, new: Published, scenario: str, details: pl.DataFrame
) -> pl.DataFrame:
    """The cash comes first. What is assumed has rows of its own, and takes its part of the budget along as in the variance.

    `details` are the new edition's `variance_details`.
    """
    before = old.terms.filter(scenario=old_scenario).select("term", before="amount", along="assumed")
    if (own := details.filter(scenario=scenario, from_edition=old.edition, from_scenario=old_scenario)).height:
        along = signed(new, "variance_details", own).filter(basis=ASSUMED).group_by("term").agg(along=pl.sum("budget"))
        before = before.drop("along").join(along, on="term", how="left", maintain_order="left")
    after = new.terms.filter(scenario=scenario).select("term", "actual", "assumed", after="amount")
    both = after.join(before, on="term", how="full", coalesce=True, maintain_order="left_right").fill_null(0.0)
    logged = both.select(
        "term",
        pl.col("before") - pl.col("along"),
        pl.col("actual", "after") - pl.col("assumed"),
        is_cash=is_cash(old) & is_cash(new),
    )
    assumed = both.filter((pl.col("assumed") != 0) | (pl.col("along") != 0)).select(
        term=pl.lit("assumed_") + pl.col("term"), before="along", actual="assumed", after="assumed", is_cash=False
    )
    return pl.concat([logged, assumed]).sort(~pl.col("is_cash"), maintain_order=True)


def caution(held: str) -> str:
    return (
        f"This is no promise. Hindsight holds fixed {held}. It also holds the opening and closing stocks, and the rest of "
        "the year. It knows every closed period in advance, and no condition that the study lacks."
    )
