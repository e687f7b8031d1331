"""The values that each future's draws take. A future's depend on the seed and its own number alone."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any
from zlib import crc32

import numpy as np

from models.compiled.instance import Vector
from models.core.frames import filled
from models.core.timeline import Timeline
from models.wording import cell_words, in_a_row, listed, period_words
from pipelines.reading.grid import heading_key
from pipelines.reading.periods.spans import span_of
from pipelines.study.definition.changes_spec import ChangeSpec
from pipelines.study.definition.lineages import Step
from pipelines.study.definition.risk_spec import Distribution, DrawSpec, FuturesSpec
from pipelines.study.futures.blocks import YEAR, Blocks, Series, months_in

REPORTED, CHOSEN_ON = 0, 1
"""Two samples that have nothing to do with each other. A hedge is chosen on the second."""
_DIGITS = 7

Values = Sequence[Mapping[Any, float]]
"""For each draw, its value by period or year, or by None if it is drawn once."""


@dataclass(frozen=True)
class Draw:
    name: str
    place: str
    spec: DrawSpec
    times: Sequence[Any]
    """The open periods or years whose rows it moves."""
    series: Series | None = None

    @property
    def cells(self) -> set[str]:
        return {f"{heading_key(self.spec.table)}.{heading_key(column)}" for column in self.spec.column}

    def label(self, labels: Mapping[str, str]) -> str:
        """In a planner's words."""
        what = in_a_row(cell_words(cell, labels) for cell in sorted(self.cells, reverse=True))
        where = listed((period_words(one) for own in self.spec.where.values() for one in own if one), 3)
        return self.name if self.spec.name else what + f" ({where})" * bool(where)

    def steps(self, values: Mapping[Any, float], step: str) -> Iterator[Step]:
        """`step` is the column that tells the time."""
        for time, value in values.items():
            where = self.spec.where if time is None else at_time(self.spec, step, time)
            for column in self.spec.column:
                change = {"table": self.spec.table, "where": where, "column": column, self.spec.operation: repr(value)}
                yield Step(self.place, ChangeSpec.model_validate(change))


def at_time(spec: DrawSpec, step: str, time: Any) -> dict[str, list[str | None]]:
    return {name: own for name, own in spec.where.items() if heading_key(name) != step} | {step: [str(time)]}


def names_of(draws: Sequence[DrawSpec]) -> list[str]:
    """One without a name of its own goes by what it moves."""
    seen, names = Counter[str](), []
    for one in draws:
        where = ", ".join(f"{name}={listed(own, 3)}" for name, own in one.where.items())
        seen[name := one.name or f"{one.table}.{'+'.join(one.column)}" + f" ({where})" * bool(where)] += 1
        names.append(name + f" {seen[name]}" * (seen[name] > 1))
    return names


def quantiles(distribution: Distribution, chances: Vector) -> Vector:
    """By inverse transform, so that a wider distribution stretches the same futures and does not draw new ones."""
    if distribution.uniform:
        low, high = distribution.uniform
        return low + (high - low) * chances
    if distribution.triangular:
        low, peak, high = distribution.triangular
        rising = low + np.sqrt(chances * (high - low) * (peak - low))
        return np.where(
            chances * (high - low) < peak - low, rising, high - np.sqrt((1 - chances) * (high - low) * (high - peak))
        )
    scores = np.array([NormalDist().inv_cdf(max(chance, 1e-16)) for chance in chances])
    mean, deviation = filled(distribution.normal or distribution.lognormal)
    if distribution.normal:
        return np.asarray(mean + deviation * scores)
    spread = np.log1p((deviation / mean) ** 2)
    return np.asarray(mean * np.exp(np.sqrt(spread) * scores - spread / 2))


def months_of(timeline: Timeline) -> dict[Any, range]:
    """The months of each open period or year. Periods without dates divide a year evenly."""
    every, found = list(timeline.places.get(timeline.step, [None])), {}
    spans = [span_of(one) if isinstance(one, str) else None for one in every]
    for at, (time, span) in enumerate(zip(every, spans, strict=True)):
        if span and all(spans):
            found[time] = months_in(span)
        else:
            first, end = (YEAR * one // (len(every) if timeline.step == "period" else 1) for one in (at, at + 1))
            found[time] = range(first, max(end, first + 1))
    return {time: found[time] for time in timeline.open_steps or every}


@dataclass(frozen=True)
class Sampler:
    spec: FuturesSpec
    timeline: Timeline
    draws: Sequence[Draw]

    @property
    def cells(self) -> set[str]:
        """The input columns that are drawn."""
        return {cell for draw in self.draws for cell in draw.cells}

    @cached_property
    def _months(self) -> dict[Any, range]:
        return months_of(self.timeline)

    @cached_property
    def _horizon(self) -> range:
        return range(min(one.start for one in self._months.values()), max(one.stop for one in self._months.values()))

    @cached_property
    def blocks(self) -> Blocks | None:
        """Raises ValueError where the history is too short."""
        if not (series := [one.series for one in self.draws if one.series]):
            return None
        lead = any(own and own.against == "start" for own in (one.spec.distribution.history for one in self.draws))
        return Blocks.of(series, self._horizon, self.spec.block, seasons=self.spec.seasons, lead=lead)

    def _chances(self, sample: int, future: int, stream: str, count: int) -> Vector:
        return np.random.default_rng([self.spec.seed, sample, future, crc32(stream.encode())]).random(count)

    def values(self, future: int, sample: int = REPORTED) -> Values:
        return [
            {time: float(f"{value:.{_DIGITS}g}") for time, value in self._drawn(draw, future, sample).items()}
            for draw in self.draws
        ]

    def _drawn(self, draw: Draw, future: int, sample: int) -> dict[Any, float]:
        if draw.series and self.blocks:
            months = self.blocks.months(self._chances(sample, future, "", len(self.blocks.starts)))
            path, first = self.blocks.path(draw.series, draw.spec, months), self._horizon.start
            each = {
                time: path[self._months[time].start - first : self._months[time].stop - first]
                for time in (draw.times if draw.spec.for_each else draw.times or self._months)
            }
            spans = each if draw.spec.for_each else {None: np.concatenate(list(each.values()))}
            return {time: float(own.mean()) for time, own in spans.items()}
        # Closed periods keep their place, so that closing one leaves the later ones' values as they were.
        every = list(self.timeline.places[self.timeline.step]) if draw.spec.for_each else [None]
        drawn = quantiles(draw.spec.distribution, self._chances(sample, future, draw.name, len(every)))
        return {time: value for time, value in zip(every, drawn, strict=True) if time is None or time in draw.times}
