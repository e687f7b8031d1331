"""How far the prices that were paid lay from the study's."""

from collections.abc import Mapping

import polars as pl

from models.core.past import Past

Factors = Mapping[tuple[str, str], float]
"""By kind and item."""
_SUBJECT = ("kind", "item")
_NOISE = 1e-6
_AWAY, _LOOKED_AT = 0.02, 3


def _with_factor(rows: pl.DataFrame) -> pl.DataFrame:
    """Corrections can leave no volume or no money, and a price of 0 cannot be moved by a factor."""
    factor = pl.col("paid") / pl.col("studied")
    telling = rows.filter(pl.col("quantity") > 0, pl.col("paid") > 0, pl.col("studied") > 0)
    return telling.with_columns(
        factor=pl.when((factor - 1).abs() > _NOISE).then(factor.round_sig_figs(12)).otherwise(1.0)
    )


def price_factors(past: Past, count: int) -> pl.DataFrame:
    """Over the last closed periods, so each price is weighted by its volume."""
    recent = past.paid.filter(pl.col("period").is_in(past.periods[-count:]))
    sums = recent.group_by(_SUBJECT).agg(pl.col("quantity", "paid", "studied").sum())
    return _with_factor(sums).sort(_SUBJECT, descending=[True, False])


def moving(factors: pl.DataFrame) -> Factors:
    return {row[:2]: row[2] for row in factors.select(*_SUBJECT, "factor").rows() if row[2] != 1}


def staying_away(past: Past) -> pl.DataFrame:
    """The prices that lay clearly on one side of the study's in each of the last closed periods, and in at least two."""
    each = _with_factor(past.paid.filter(pl.col("period").is_in(past.periods[-_LOOKED_AT:])))
    place = pl.col("period").replace_strict({one: at for at, one in enumerate(past.periods)}, return_dtype=pl.Int64)
    side = pl.when((pl.col("factor") - 1).abs() > _AWAY).then((pl.col("factor") - 1).sign()).otherwise(0)
    latest = each.sort(place, descending=True).with_columns(side=side)
    is_in_run = ((pl.col("side") == pl.col("side").first()) & (pl.col("side") != 0)).cum_min().over(_SUBJECT)
    runs = (
        latest.filter(is_in_run).group_by(_SUBJECT).agg(pl.col("quantity", "paid", "studied").sum(), periods=pl.len())
    )
    return _with_factor(runs.filter(pl.col("periods") > 1)).sort(-(pl.col("paid") - pl.col("studied")).abs(), *_SUBJECT)


def factor_of(column: str, kind: str, factors: Factors) -> pl.Expr:
    """For each row, that of the name in the column."""
    own = {item: factor for (its_kind, item), factor in factors.items() if its_kind == kind}
    return pl.col(column).replace_strict(own, default=1.0, return_dtype=pl.Float64) if own else pl.lit(1.0)
