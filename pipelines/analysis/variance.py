"""A plan against its budget, by period and term: what other prices did, and what other volumes did."""

from collections.abc import Collection, Mapping
from typing import Any

import polars as pl

from models.close_periods import ledger_of
from models.core.frames import Frames, Inputs
from models.model import Model
from models.wording import figures_apart
from pipelines.project.errors import WoodplanError

_LINE = ("term", "period", "item")


def checked_ledger(
    model: Model[Any], data: Inputs[Any], plan: Frames, rule_results: pl.DataFrame | None, terms: Mapping[str, float]
) -> pl.DataFrame:
    """A plan's money line by line, once the lines are seen to sum to the terms that were audited."""
    ledger = ledger_of(model, data, plan.frames, rule_results)
    sums, size = dict(ledger.group_by("term").agg(pl.col("amount").sum()).rows()), sum(map(abs, terms.values()))
    for term in {**terms, **sums}:
        if abs(sums.get(term, 0) - terms.get(term, 0)) > 1e-3 + 1e-6 * size:
            lines, stated = figures_apart(sums.get(term, 0), terms.get(term, 0))
            raise WoodplanError(f"The plan's rows of {term} come to {lines}, and its result says {stated}.")
    return ledger


def variance(
    budget: pl.DataFrame, ledger: pl.DataFrame, closed: tuple[str, ...], unmatched: Collection[str] = ()
) -> pl.DataFrame:
    """A line's price effect is the change in its unit price, on the quantity that it now has. The rest is volume.

    A line that the budget has in other periods only is set against its mean price there. One that it never has is all
    volume. One with money and no quantity, such as a rebate, is all price. `unmatched` are the periods that only one
    of the two plans covers, in which everything is volume.
    """
    old, new = (side.group_by(_LINE).agg(pl.col("quantity", "amount").sum()) for side in (budget, ledger))
    both = old.join(new, on=_LINE, how="full", coalesce=True, suffix="_now").fill_null(0.0).sort(_LINE)
    both = both.filter(((pl.col("amount") != 0) | (pl.col("amount_now") != 0)).any().over("term"))
    was, now, quantity, quantity_now = (pl.col(name) for name in ("amount", "amount_now", "quantity", "quantity_now"))
    in_all = quantity.sum().over("term", "item")
    price = (
        pl.when(pl.col("period").is_in(list(unmatched)))
        .then(0.0)
        .when(quantity_now == 0)
        .then(now - was * (quantity == 0))
        .when(quantity != 0)
        .then(now - quantity_now * was / quantity)
        .when(in_all != 0)
        .then(now - quantity_now * was.sum().over("term", "item") / in_all)
        .otherwise(0.0)
    )
    both, price = both.with_columns(price=price), pl.col("price")
    sums = both.group_by("period", "term", maintain_order=True).agg(
        budget=was.sum(), value=now.sum(), price=price.sum()
    )
    noise = 1e-11 * pl.max_horizontal(pl.col("budget").abs(), pl.col("value").abs())
    value = pl.when((pl.col("value") - pl.col("budget")).abs() > noise).then("value").otherwise("budget")
    difference, effect = value - pl.col("budget"), pl.col("price")
    effect = (
        pl.when(effect.abs() <= noise)
        .then(0.0)
        .when((effect - difference).abs() <= noise)
        .then(difference)
        .otherwise(effect)
    )
    return sums.select(
        "period",
        "term",
        is_actual=pl.col("period").is_in(pl.Series(closed, dtype=pl.String).implode()),
        budget="budget",
        value=value,
        price_effect=effect,
        volume_effect=difference - effect,
    ).sort("period", "term")
