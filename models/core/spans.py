"""Days, weeks, months, quarters and years as stretches of time."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

_MONTHS = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
GRAINS = ("day", "week", *_MONTHS)
_MARKS = {
    "quarter": "q|k|kv|kvartal|quarter|t|trim",
    "half-year": "h|s|half",
    "week": "w|wk|week|v|vecka|u|uke|uge|vko|viikko",
}


@dataclass(frozen=True, order=True)
class Span:
    first: date
    grain: str

    @classmethod
    def of_months(cls, year: int, count: int, grain: str) -> "Span":
        return cls(date(year, (count - 1) * _MONTHS[grain] + 1, 1), grain)

    @classmethod
    def around(cls, day: date, grain: str) -> "Span":
        """The one of this length that has the day."""
        if grain in _MONTHS:
            return cls.of_months(day.year, (day.month - 1) // _MONTHS[grain] + 1, grain)
        return cls(day - timedelta(days=day.weekday() * (grain == "week")), grain)

    @property
    def next(self) -> "Span":
        return Span(self.last + timedelta(days=1), self.grain)

    @property
    def previous(self) -> "Span":
        return Span.around(self.first - timedelta(days=1), self.grain)

    @property
    def is_week_53(self) -> bool:
        return self.grain == "week" and self.first.isocalendar().week == 53

    @property
    def last(self) -> date:
        if self.grain not in _MONTHS:
            return self.first + timedelta(days=6 * (self.grain == "week"))
        year, month = divmod(12 * self.first.year + self.first.month - 1 + _MONTHS[self.grain], 12)
        return date(year, month + 1, 1) - timedelta(days=1)

    @property
    def middle(self) -> date:
        """Of a week its Thursday, which by ISO 8601 decides its month and year."""
        return self.first + (self.last - self.first) // 2

    @property
    def name(self) -> str:
        year, week, _ = self.first.isocalendar()
        if self.grain in ("quarter", "half-year"):
            return f"{self.first.year}{self.grain[0].upper()}{self.first.month // _MONTHS[self.grain] + 1}"
        digits = {"day": 10, "month": 7, "year": 4}.get(self.grain)
        return self.first.isoformat()[:digits] if digits else f"{year}-W{week:02}"

    def later(self, years: int) -> "Span | None":
        """None for a 29 February or a week 53 that the other year does not have."""
        with suppress(ValueError):
            if self.grain == "week":
                year, week, _ = self.first.isocalendar()
                return Span(date.fromisocalendar(year + years, week, 1), "week")
            return Span(self.first.replace(year=self.first.year + years), self.grain)
        return None


def full_year(digits: str) -> str:
    return digits if len(digits) == 4 else ("20" if digits < "70" else "19") + digits


def numbered_span(text: str) -> Span | None:
    if re.fullmatch(r"(19|20|21)\d\d", text):
        return Span(date(int(text), 1, 1), "year")
    for grain, marks in _MARKS.items():
        forms = (
            rf"(?P<year>\d{{4}})[ \-/:]?(?:{marks})\.? ?(?P<count>\d\d?)",
            rf"(?:{marks})\.? ?(?P<count>\d\d?)[ \-/,']+(?P<year>\d{{4}}|\d\d)",
            rf"(?P<count>\d)\.? ?(?:{marks})\.? ?(?P<year>\d{{4}}|\d\d)",
        )
        for found in filter(None, (re.fullmatch(form, text, re.IGNORECASE) for form in forms)):
            year, count = int(full_year(found["year"])), int(found["count"])
            if grain == "week":
                return Span(date.fromisocalendar(year, count, 1), grain)
            return Span.of_months(year, count, grain)
    return None


def span_of_period(name: str) -> Span | None:
    """Of a period that has been read, and so has a month written as `2027-04`. None for a name such as `winter`."""
    with suppress(ValueError):
        return (
            Span(date.fromisoformat(f"{name}-01"), "month")
            if re.fullmatch(r"\d{4}-\d\d", name)
            else numbered_span(name)
        )
    return None


def year_before(span: Span) -> Span:
    """For a week 53, the earlier year's last week."""
    return span.later(-1) or year_before(span.previous)
