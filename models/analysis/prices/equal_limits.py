"""Prices a rule whose minimum equals its maximum.

Such a minimum cannot rise by itself. Its price is what it adds once the maximum has risen, so that the two prices sum to
that of raising both.
"""

import polars as pl

from models.solver import tolerances as tol

_MINIMUM, _MAXIMUM, _BOTH = "rules.minimum", "rules.maximum", "rules.both"
_NAME, _PRICE = pl.col("limit_name"), pl.col("shadow_price")


def with_joint_limits(limits: pl.DataFrame) -> pl.DataFrame:
    """With one more cell for each such rule, which moves both of its limits."""
    ends = limits.filter(_NAME.is_in([_MINIMUM, _MAXIMUM]))
    equal = ends.filter((_NAME.n_unique() == 2).over("limit_index", "limit_value"))
    return pl.concat([limits, equal.with_columns(limit_name=pl.lit(_BOTH))]) if equal.height else limits


def split_joint_prices(prices: pl.DataFrame) -> pl.DataFrame:
    """Without those cells. A minimum stays certain only where its own row has the same price, as when a rule is missed."""
    if _BOTH not in prices["limit_name"]:
        return prices
    both, maximum = (_PRICE.filter(_NAME.eq(name)).first().over("limit_index") for name in (_BOTH, _MAXIMUM))
    is_paired = _NAME.eq(_MINIMUM) & _NAME.eq(_BOTH).any().over("limit_index")
    added = pl.when(both.is_close(maximum, rel_tol=tol.ZERO)).then(0.0).otherwise(both - maximum)
    is_own = _PRICE.is_close(added, rel_tol=tol.PRICE_RELATIVE, abs_tol=tol.PRICE_ABSOLUTE).fill_null(False)
    return prices.with_columns(
        shadow_price=pl.when(is_paired & ~is_own).then(added).otherwise(_PRICE),
        certain=pl.col("certain") & (is_own | ~is_paired),
    ).filter(_NAME.ne(_BOTH))
