"""What an upstream study declares of the rows that a source takes from its plan."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from pipelines.reading.periods.spans import span_of


@dataclass(frozen=True, eq=False)
class PlanFacts:
    study: str
    place: str
    """Of the source, in study.yaml."""
    currency: str
    declared: Mapping[str, str]
    """By heading, the unit as its model has it, such as `currency/unit`."""
    units: Mapping[str, pl.Series]
    """By heading, that unit spelt out for each row, such as `SEK/t`; null where it cannot be told."""
    periods: Sequence[str]
    names: Collection[str]
    """All those in its tables and scenarios, without case."""

    @property
    def span(self) -> tuple[date, date] | None:
        """Its first day, and the day after its last."""
        first, last = (span_of(self.periods[at]) for at in (0, -1)) if self.periods else (None, None)
        return (first.first, last.next.first) if first and last else None

    def covers(self, periods: Sequence[str], shift_years: int = 0) -> list[str]:
        """Those of the periods that its plan is for, once it is moved by so many years."""

        def is_covered(period: str) -> bool:
            own = span.later(-shift_years) if (span := span_of(period)) else None
            return self.span[0] <= own.middle < self.span[1] if own and self.span else period in self.periods

        return list(filter(is_covered, periods))
