"""The years in which yearly amounts and rules start anew. Most studies have one."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from models.core.frames import Inputs, grouped
from models.core.periods import periods_of
from models.core.spans import Span, span_of_period, year_before
from models.core.tables import text

PLANNING_YEAR = "planning_year"
FIRST = ""
"""In an index, the first planning year, so that it has the same keys as a study that has no other."""
IN_PERIODS = text(
    PLANNING_YEAR,
    "Amounts and rules that are for all periods start anew where this changes. `ahead` fills it in",
    optional=True,
)
IN_A_KEY = text(PLANNING_YEAR, "Blank for the first or only one", key=True, default=FIRST)


class PlanningYears:
    def __init__(self, data: Inputs[Any]) -> None:
        rows = data["periods"] if "periods" in data.tables else None
        given = (
            dict(rows.select("period", PLANNING_YEAR).rows())
            if rows is not None and IN_PERIODS in data.tables["periods"].columns
            else {}
        )
        self.names: dict[str, str] = {}
        """By period, closed or open, its planning year as it is written."""
        name = ""
        for period in periods_of(data.whole) if given else ():
            self.names[period] = name = given[period] or name or period
        first = next(iter(self.names.values()), "")
        self.of = {period: FIRST if name == first else name for period, name in self.names.items()}
        self.periods: dict[str, list[str]] = dict(grouped((year, period) for period, year in self.of.items()))
        self.starts = {own[0] for year, own in self.periods.items() if year != FIRST}
        """The first period of each later year."""

    @property
    def are_several(self) -> bool:
        return len(self.periods) > 1

    @cached_property
    def to_come(self) -> list[Span | None]:
        """The periods that the last year lacks, with None for one that is no date. A year has 52 or 53 weeks."""
        if not self.are_several:
            return []
        first, last = ([span_of_period(name) for name in own] for own in (self.periods[FIRST], self.periods[self.last]))
        count, found = len(first) - len(last), list[Span | None]()
        if not (first[0] and first[-1] and last[0] and (span := last[-1])):
            return [None] * count
        end = last[0].later(1) if first[0].later(1) == first[-1].next else None
        while (span.next < end) if end else len(found) < count:
            found.append(span := span.next)
        return found

    @property
    def last(self) -> str:
        return next(reversed(self.periods))

    def length(self, year: str) -> int:
        """With the periods that lie beyond the horizon. Only the last year can have any."""
        return len(self.periods[year]) + len(self.to_come) * (year == self.last)

    def share(self, year: str) -> float:
        """How much of a year the horizon has."""
        return len(self.periods[year]) / self.length(year)

    def is_like_the_first(self, year: str) -> bool:
        return self.length(year) == self.length(FIRST)

    def spread(self, seasons: Mapping[str, float] | None) -> dict[str, float]:
        """Each period's part of its year's amount, evenly unless there are seasons. A week more or less leaves the amount as it is."""
        found: dict[str, float] = {}
        for year, own in self.periods.items():
            parts = {period: 1 / self.length(year) if seasons is None else seasons.get(period, 0.0) for period in own}
            whole = sum(parts.values()) if self.share(year) == 1 and not self.is_like_the_first(year) else 1.0
            found |= {period: part / (whole or 1.0) for period, part in parts.items()}
        return found

    @cached_property
    def earlier(self) -> dict[str, str]:
        """For each period of a later year, the same period a year earlier, where the horizon has that."""
        spans = {period: span for period in self.of if (span := span_of_period(period))}
        named = {span: period for period, span in spans.items()}
        later = ((period, year_before(span)) for period, span in spans.items() if self.of[period] != FIRST)
        return {period: named[before] for period, before in later if before in named}
