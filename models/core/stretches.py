"""The stretches of several periods that a rule can hold for one by one: quarters, years and planning years."""

from collections.abc import Callable, Collection, Mapping
from typing import Self

from models.core.planning_years import PLANNING_YEAR, PlanningYears
from models.core.spans import GRAINS, Span, span_of_period, year_before

_NAMED: dict[str, Callable[[Span], str]] = {
    "year": lambda span: str(span.middle.year),
    "quarter": lambda span: f"{span.middle.year}-Q{(span.middle.month + 2) // 3}",
}
OF_THE_CALENDAR = tuple(_NAMED)


class Stretch(str):
    """A name in `for_each` that is no column of the plan, and follows from each row's period."""

    of: Mapping[str, str]
    """By period."""
    unfinished: str | None
    """The last one, if a rolling horizon ends before it does."""
    to_come: Collection[Span | None]
    """The periods that would finish it."""

    @classmethod
    def made(cls, name: str, of: Mapping[str, str], to_come: Collection[Span | None]) -> Self:
        stretch = cls(name)
        stretch.of, stretch.to_come, stretch.unfinished = of, to_come, [*of.values()][-1] if to_come else None
        return stretch

    def among(self, periods: Collection[str]) -> Self:
        """For a rule on these periods only, it is finished unless one of them is still to come round."""
        spans = set(map(span_of_period, periods))
        return self.made(str(self), self.of, [one for one in self.to_come if one and year_before(one) in spans])


def of_the_calendar(name: str, periods: list[str], years: PlanningYears) -> Stretch | None:
    """None unless every period is a date, and lies within one such stretch."""
    spans = {period: span for period in periods if (span := span_of_period(period))}
    if len(spans) < len(periods) or any(GRAINS.index(one.grain) > GRAINS.index(name) for one in spans.values()):
        return None
    last, named, to_come = max(spans.values(), default=None), _NAMED[name], list[Span]()
    while last and years.are_several and named(last) == named(last.next):
        to_come.append(last := last.next)
    return Stretch.made(name, {period: named(span) for period, span in spans.items()}, to_come)


def of_planning_years(years: PlanningYears) -> Stretch:
    return Stretch.made(PLANNING_YEAR, years.names, years.to_come)
