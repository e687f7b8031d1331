"""The moving block bootstrap: history in whole stretches of time, the same for every series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from statistics import fmean

import numpy as np
import polars as pl

from models.compiled.instance import Indices, Vector
from models.core.frames import grouped
from models.core.spans import Span
from models.wording import counted, period_words, shown
from pipelines.reading.periods.spans import span_of
from pipelines.study.definition.risk_spec import DrawSpec

YEAR = 12
_SEASONAL = 0.6
"""The share of a series' variance from which it counts as following the seasons."""


def month_of(day: date) -> int:
    return YEAR * day.year + day.month - 1


def month_words(month: int) -> str:
    return period_words(f"{month // YEAR}-{month % YEAR + 1:02}")


def months_in(span: Span) -> range:
    """A day or a week lies in one."""
    is_short = span.grain in ("day", "week")
    return range(
        month_of(span.middle if is_short else span.first), month_of(span.middle if is_short else span.last) + 1
    )


@dataclass(frozen=True)
class Series:
    values: Mapping[int, float]
    """By month. Days and weeks are averaged, and a quarter or a year holds for each of its months."""
    inner: frozenset[int]
    """The months that only continue a quarter or a year. No block starts there."""

    @classmethod
    def of(cls, rows: pl.DataFrame) -> "Series":
        dated = []
        for period, value in rows.drop_nulls("value").select("period", "value").rows():
            if (span := span_of(period or "")) is None:
                raise ValueError(f"{shown(period)} is not a day, week, month, quarter or year.")
            dated.append((months_in(span), value))
        by_month = grouped((month, value) for months, value in dated for month in months)
        return cls(
            {month: fmean(own) for month, own in by_month.items()},
            frozenset(one for own, _ in dated for one in own[1:]),
        )

    def follows_the_seasons(self) -> bool:
        """By the adjusted share of its variance that the month of the year accounts for."""
        values, months = np.array(list(self.values.values())), np.array(list(self.values)) % YEAR
        if len(values) < 2 * YEAR or not np.ptp(values):
            return False
        left = values - (np.bincount(months, values, YEAR) / np.maximum(np.bincount(months, None, YEAR), 1))[months]
        return bool(1 - left @ left / (len(values) - YEAR) / values.var(ddof=1) > _SEASONAL)


@dataclass(frozen=True)
class Blocks:
    shared: Sequence[int]
    """The months that every series has."""
    starts: Sequence[Sequence[int]]
    """For each block of the horizon, the months of history at which it may start."""
    length: int
    horizon: int
    """In months."""
    seasons: bool

    @classmethod
    def of(cls, series: Sequence[Series], horizon: range, block: int, *, seasons: bool, lead: bool) -> "Blocks":
        """With `lead`, the month before a block must be known too."""
        shared, length = set.intersection(*(set(one.values) for one in series)), min(block, len(horizon))
        inner = frozenset().union(*(one.inner for one in series))
        whole = [at for at in sorted(shared) if shared.issuperset(range(at - lead, at + length))]
        starts = [
            [at for at in whole if ((at - first) % YEAR == 0 if seasons else at not in inner)]
            for first in horizon[::length]
        ]
        if min(map(len, starts)) < 2:
            have = f"{counted(len(shared), 'month')}{' in common' * (len(series) > 1)}"
            raise ValueError(
                f"the history has {have}, which gives fewer than two unbroken blocks of {counted(length, 'month')}"
                f"{' in the right season' * seasons}. Give more history, or a shorter `block` under `futures`."
            )
        # Each block would start with a whole quarter's or year's move, so the series would drift faster than it did.
        if lead and not seasons and starts[1:] and any(at + length in inner for at in starts[0]):
            raise ValueError(
                f"a block of {counted(length, 'month')} ends within one of the history's quarters or years. "
                "With `against: start`, give a `block` that holds whole ones."
            )
        return cls(sorted(shared), starts, length, len(horizon), seasons)

    def months(self, chances: Vector) -> Indices:
        """The month of history for each of the horizon, given a number from 0 up to 1 for each block."""
        firsts = [own[int(chance * len(own))] for own, chance in zip(self.starts, chances, strict=True)]
        return np.add.outer(firsts, np.arange(self.length)).ravel()[: self.horizon]

    def path(self, series: Series, draw: DrawSpec, months: Indices) -> Vector:
        """The value to set, the amount to add or the factor, in each month of the horizon."""
        values = np.array([series.values[month] for month in months])
        if draw.operation == "set":
            return values
        apart, together = (np.divide, np.multiply) if draw.operation == "multiply" else (np.subtract, np.add)
        if not (draw.distribution.history and draw.distribution.history.against == "start"):
            cycle = YEAR if self.seasons else 1
            usual = grouped((month % cycle, series.values[month]) for month in self.shared)
            return np.asarray(apart(values, [fmean(usual[month % cycle]) for month in months]))
        # Each block goes on from where the last one ended.
        return np.asarray(together.accumulate(apart(values, [series.values[month - 1] for month in months])))
