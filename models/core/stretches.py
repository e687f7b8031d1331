"""The stretches of several periods that a rule can hold for one by one: quarters, years and planning years."""

from collections.abc import Callable, Mapping
from typing import Self

from models.core.planning_years import PLANNING_YEAR, PlanningYears
from models.core.spans import GRAINS, Span, span_of_period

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

    @classmethod
    def made(cls, name: str, of: Mapping[str, str], unfinished: str | None) -> Self:
        stretch = cls(name)
        stretch.of, stretch.unfinished = of, unfinished
        return stretch


def of_the_calendar(name: str, periods: list[str], years: PlanningYears) -> Stretch | None:
    """None unless every period is a date, and lies within one such stretch."""
    spans = {period: span for period in periods if (span := span_of_period(period))}
    if len(spans) < len(periods) or any(GRAINS.index(one.grain) > GRAINS.index(name) for one in spans.values()):
        return None
    last, named = max(spans.values(), default=None), _NAMED[name]
    goes_on = last and years.are_several and named(last) == named(last.next)
    return Stretch.made(
        name, {period: named(span) for period, span in spans.items()}, named(last) if last and goes_on else None
    )


def of_planning_years(years: PlanningYears) -> Stretch:
    last = next(reversed(years.periods))
    return Stretch.made(PLANNING_YEAR, years.names, last if years.share(last) < 1 else None)
