"""The bridge over periods that two editions have closed differently, where the prices are in ledgers and not in tables."""

import polars as pl

from models.close_periods import dated_ledger
from models.core.periods import periods_of
from pipelines.solving.results import AuditedResult

_LINE = ("term", "period", "item")


def settled_periods(old: AuditedResult, new: AuditedResult) -> tuple[str, ...]:
    """The old plan's periods that either result has closed; none if both have the same past."""
    pasts = old.scenario.past, new.scenario.past
    if not any(pasts) or pasts[0].fingerprint == pasts[1].fingerprint:
        return ()
    return tuple(one for one in periods_of(old.scenario.data.whole) if any(one in past.periods for past in pasts))


def at_prices_paid(old: AuditedResult, new: AuditedResult) -> dict[str, float]:
    """By term, the old plan's quantities in the settled periods at the new result's unit prices there.

    A line that the new result lacks keeps its old price. Money without a quantity, such as a rebate, is all price.
    """
    was, now = (
        dated_ledger(one.scenario.model, one.scenario.data, one.result.plan.frames)
        .filter(pl.col("period").is_in(settled_periods(old, new)))
        .group_by(_LINE)
        .agg(pl.col("quantity", "amount").sum())
        for one in (old, new)
    )
    both = was.join(now, on=_LINE, how="full", coalesce=True, suffix="_now").fill_null(0.0).sort(_LINE)
    quantity, quantity_now = pl.col("quantity"), pl.col("quantity_now")
    amount = (
        pl.when(quantity_now != 0)
        .then(pl.col("amount_now") * quantity / quantity_now)
        .otherwise(pl.col("amount") * (quantity != 0) + pl.col("amount_now"))
    )
    return dict(both.group_by("term").agg(amount.sum()).rows())
