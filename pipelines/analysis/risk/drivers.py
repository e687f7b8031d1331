"""How much each draw moves the result, from one additive regression over the futures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.compiled.instance import Indices, Vector
from pipelines.analysis.risk.estimates import Z

_RESAMPLES = 200
_FUTURES_A_TERM = 4
_MOST_FUTURES = 2000
"""More would hardly change the ranking."""


@dataclass(frozen=True)
class Driver:
    swing: float
    """From the 10th to the 90th percentile of the part of the result that follows from this draw."""
    error: float
    direction: int
    """1 if the result rises with the draw, -1 if it falls, and 0 if it does both."""
    share: float
    """Of the result's variance. Draws that move together share what they do together."""


def _terms(values: Vector, *, by_period: bool) -> Vector:
    """A cubic in the draw's mean, which follows a result that bends, and each period's own part if there is room."""
    level = values.mean(axis=1, keepdims=True)
    scaled = (level - level.mean()) / (level.std() or 1)
    terms = np.hstack([scaled, scaled**2, scaled**3, *[values - level] * (by_period and values.shape[1] > 1)])
    return np.asarray((terms - terms.mean(axis=0)) / np.where(np.ptp(terms, axis=0) > 1e-9, terms.std(axis=0), np.inf))


def drivers(draws: Sequence[Vector], results: Vector) -> list[Driver]:
    """Each draw has a row for each future, and a column for each period. There are none where the futures are too few."""
    draws, results = (
        [one[:_MOST_FUTURES] if one.size else np.zeros((len(results), 1))[:_MOST_FUTURES] for one in draws],
        results[:_MOST_FUTURES],
    )
    room = len(results) / _FUTURES_A_TERM
    if room < len(draws) + 1:
        return []
    by_period = room >= sum(2 + one.shape[1] for one in draws)
    blocks = [_terms(one, by_period=by_period)[:, : None if room >= 3 * len(draws) else 1] for one in draws]
    terms, ends = np.hstack([np.ones((len(results), 1)), *blocks]), np.cumsum([1, *(one.shape[1] for one in blocks)])

    def parts(rows: Indices) -> Vector:
        fitted = terms[rows] * np.linalg.lstsq(terms[rows], results[rows] - results.mean(), rcond=1e-6)[0]
        return np.add.reduceat(fitted, ends[:-1], axis=1)

    def swings(own: Vector) -> Vector:
        return np.asarray(np.diff(np.quantile(own, [0.1, 0.9], axis=0), axis=0)[0])

    everyone, rng = np.arange(len(results)), np.random.default_rng(0)
    own, again = parts(everyone), [swings(parts(rng.choice(everyone, len(everyone)))) for _ in range(_RESAMPLES)]
    found, noise = [], 1e-9 * np.abs(results).max()
    for part, values, swing, error in zip(own.T, draws, swings(own), Z * np.std(again, axis=0), strict=True):
        if swing <= noise:
            found.append(Driver(0.0, 0.0, 0, 0.0))
            continue
        slope = np.linalg.lstsq(np.column_stack([everyone * 0 + 1, values]), part, rcond=None)[0]
        is_straight = np.var(values @ slope[1:]) > 0.5 * part.var()
        share = np.cov(part, results)[0, 1] / results.var(ddof=1)
        found.append(
            Driver(float(swing), float(error), int(np.sign(slope[1:].sum())) * bool(is_straight), float(share))
        )
    return found
