"""A plan against its budget, line by line: what other prices did, and what other volumes did."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import polars as pl

from models.close_periods import assumed_in, ledger_of, stock_values_at
from models.core.frames import Frames, Inputs, filled
from models.core.past import ASSUMED, CASH, PLACES
from models.core.periods import periods_of
from models.core.planning_years import PlanningYears
from models.model import Model
from models.wording import figures_apart
from pipelines.project.errors import WoodplanError

_LINE = ("term", "period", "item")
_NOISE = 1e-11 * pl.max_horizontal(pl.col("budget").abs(), pl.col("value").abs())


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


def as_budgeted(
    model: Model[Any], data: Inputs[Any], plan: Frames, ledger: pl.DataFrame, budgeted: Sequence[str]
) -> pl.DataFrame:
    """On a rolling horizon, the ledger with the stocks valued where the budget ends, as the budget's are."""
    if PlanningYears(data).are_several and budgeted[-1] in periods_of(data.whole)[:-1]:
        return pl.concat([ledger, stock_values_at(model, data, plan.frames, budgeted[-1])])
    return ledger


def variance_details(
    model: Model[Any], data: Inputs[Any], budget: pl.DataFrame, ledger: pl.DataFrame, unmatched: Collection[str] = ()
) -> pl.DataFrame:
    """By period, term, place and basis. `unmatched` are the periods that only one side has, which are all volume."""
    lines = _compared(budget, ledger, unmatched)
    named = lines.select("term", "item").unique().select("term", line="item", **filled(model.year).places(data))
    lines = _by_basis(lines, assumed_in(data.past, ledger), model.bases).rename({"item": "line"})
    lines = lines.join(named, on=("term", "line"), maintain_order="left")

    def in_all(column: str) -> pl.Expr:
        return pl.col(column).sum().over("period", "term", "item")

    more = pl.col("quantity_now") - pl.col("quantity")
    at_the_mean = (
        more * (pl.col("budget") * (pl.col("quantity") != 0)).sum().over("period", "term", "item") / in_all("quantity")
    )
    volume = pl.col("value") - pl.col("budget") - pl.col("price_effect")
    lines = lines.with_columns(mix=pl.when(in_all("quantity") > 0, more != 0).then(volume - at_the_mean).otherwise(0.0))
    sums = _summed(lines, ("period", "term", *PLACES, "basis"), data.past.periods, "mix")
    mix = pl.when(pl.col("mix").abs() > _NOISE).then("mix").otherwise(0.0)
    return (
        sums.with_columns(
            is_cash=pl.col("basis") == CASH, mix_effect=mix, quantity_effect=pl.col("volume_effect") - mix
        )
        .filter(
            (pl.col("budget") != 0)
            | (pl.col("value") != 0)
            | (pl.col("mix_effect") != 0)
            | (pl.col("price_effect") != 0)
        )
        .drop("mix")
    )


def variance(
    budget: pl.DataFrame, ledger: pl.DataFrame, closed: Sequence[str], unmatched: Collection[str] = ()
) -> pl.DataFrame:
    return _summed(_compared(budget, ledger, unmatched), ("period", "term"), closed)


def _compared(budget: pl.DataFrame, ledger: pl.DataFrame, unmatched: Collection[str]) -> pl.DataFrame:
    """A line's price effect is the change in its unit price, on the quantity that it now has. The rest is volume.

    A line that the budget has in other periods only is set against its mean price there. One that it never has is all
    volume. One with money and no quantity, such as a rebate, is all price.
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
    return both.select(*_LINE, "quantity", "quantity_now", budget=was, value=now, price_effect=price)


def _by_basis(lines: pl.DataFrame, assumed: pl.DataFrame, bases: Mapping[str, str]) -> pl.DataFrame:
    """The budget of a line that is assumed goes with it, or the cash would show a saving that nobody has seen."""
    guessed = assumed.filter(~pl.col("term").is_in(list(bases))).group_by(_LINE).agg(guessed=pl.col("amount").sum())
    share = pl.when(pl.col("value") != 0).then(pl.col("guessed") / pl.col("value")).fill_null(0.0).round(12)
    lines = lines.join(guessed, on=_LINE, how="left", maintain_order="left").with_columns(share=share)
    figures, share = pl.col("quantity", "quantity_now", "budget", "value", "price_effect"), pl.col("share")
    return pl.concat(
        [
            lines.filter(share != 1).with_columns(
                figures * (1 - share), basis=pl.col("term").replace_strict(bases, default=CASH)
            ),
            lines.filter(share != 0).with_columns(figures * share, basis=pl.lit(ASSUMED)),
        ]
    )


def _summed(rows: pl.DataFrame, by: Sequence[str], closed: Sequence[str], *more: str) -> pl.DataFrame:
    """What differs only by rounding does not differ."""
    sums = rows.group_by(by, maintain_order=True).agg(pl.col("budget", "value", "price_effect", *more).sum())
    value = pl.when((pl.col("value") - pl.col("budget")).abs() > _NOISE).then("value").otherwise("budget")
    difference, effect = value - pl.col("budget"), pl.col("price_effect")
    effect = (
        pl.when(effect.abs() <= _NOISE)
        .then(0.0)
        .when((effect - difference).abs() <= _NOISE)
        .then(difference)
        .otherwise(effect)
    )
    return sums.with_columns(
        is_actual=pl.col("period").is_in(pl.Series(closed, dtype=pl.String).implode()),
        value=value,
        price_effect=effect,
        volume_effect=difference - effect,
    ).sort(by)


def period_terms(model: Model[Any], data: Inputs[Any], ledger: pl.DataFrame) -> pl.DataFrame:
    """Each period has a row for each term, so that the rows also tell the horizon."""
    by, periods = ("period", "term"), pl.DataFrame({"period": periods_of(data.whole)})
    terms = ledger.filter(pl.col("amount") != 0).select("term").unique().sort("term")
    rows = periods.with_columns(position=pl.int_range(1, pl.len() + 1)).join(terms, how="cross")
    for name, lines in (("amount", ledger), ("assumed", assumed_in(data.past, ledger))):
        rows = rows.join(
            lines.group_by(by).agg(pl.col("amount").sum().alias(name)), on=by, how="left", maintain_order="left"
        )
    is_cash = ~pl.col("term").is_in(list(model.bases))
    return rows.fill_null(0.0).with_columns(
        pl.col("assumed") * is_cash, is_cash=is_cash, is_actual=pl.col("position") <= len(data.past.periods)
    )
