"""Figures from a sample of futures, each with its sampling error: half the width of its 95% confidence interval.

Costs are taken, so that more is worse. A future without a plan has the cost NaN, and is worse than any that has one.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from models.analysis.stages.aims import tail_mean
from models.compiled.instance import Mask, Vector

Z = 1.96
_BEYOND = 1e300


class Estimate(NamedTuple):
    value: float | None = None
    error: float | None = None

    def signed(self, sign: int) -> "Estimate":
        return self if self.value is None else Estimate(sign * self.value + 0.0, self.error)


def mean(costs: Vector) -> Estimate:
    if len(costs) < 2 or np.isnan(costs).any():
        return Estimate()
    return Estimate(
        float(costs.mean()), float(stdtrit(len(costs) - 1, 0.975) * costs.std(ddof=1) / np.sqrt(len(costs)))
    )


def percentile(costs: Vector, share: float) -> Estimate:
    """The interval is between two order statistics, which holds for any distribution. Its longer side is the error."""
    reach = Z * np.sqrt(share * (1 - share) / len(costs)) + 0.5 / len(costs)
    low, value, high = np.quantile(
        np.nan_to_num(costs, nan=_BEYOND), np.clip([share - reach, share, share + reach], 0, 1)
    )
    if value > np.sqrt(_BEYOND):
        return Estimate()
    return Estimate(float(value), None if high > np.sqrt(_BEYOND) else float(max(high - value, value - low)))


def worst_mean(costs: Vector, tail: float) -> Estimate:
    """It is the threshold plus the mean excess over it, and the threshold's own error cancels to first order."""
    if np.isnan(costs).any():
        return Estimate()
    excess = np.maximum(costs - np.quantile(costs, 1 - tail, method="lower"), 0) / tail
    spread = stdtrit(max(tail * len(costs) - 1, 1), 0.975) * excess.std(ddof=1) / np.sqrt(len(costs))
    return Estimate(tail_mean(costs, np.full(len(costs), 1 / len(costs)), tail), float(spread))


def chance(happened: Mask) -> Estimate:
    """By Wilson's interval, which is not empty where something never happened. Its longer side is the error."""
    count, share = len(happened), float(happened.mean())
    middle = (share + Z**2 / (2 * count)) / (1 + Z**2 / count)
    reach = Z * np.sqrt(share * (1 - share) / count + Z**2 / (4 * count**2)) / (1 + Z**2 / count)
    return Estimate(share, float(reach + abs(middle - share)))


def chance_above(costs: Vector, limit: float, rounding: float) -> Estimate:
    return chance(~(costs <= limit + rounding))
