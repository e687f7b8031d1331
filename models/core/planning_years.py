"""The years in which yearly amounts and rules start anew. Most studies have one."""

from functools import cached_property
from typing import Any

from models.core.frames import Inputs, grouped
from models.core.periods import periods_of
from models.core.spans import span_of_period, year_before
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
_WHOLE = 0.98
"""A year of 52 weeks is as whole as one of 53."""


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

    def share(self, year: str) -> float:
        """How much of a year the horizon has. Only the last can be cut short."""
        part = len(self.periods[year]) / len(self.periods[FIRST])
        return part if part < _WHOLE and year == next(reversed(self.periods)) else 1.0

    @cached_property
    def earlier(self) -> dict[str, str]:
        """For each period of a later year, the same period a year earlier, where the horizon has that."""
        spans = {period: span for period in self.of if (span := span_of_period(period))}
        named = {span: period for period, span in spans.items()}
        later = ((period, year_before(span)) for period, span in spans.items() if self.of[period] != FIRST)
        return {period: named[before] for period, before in later if before in named}
