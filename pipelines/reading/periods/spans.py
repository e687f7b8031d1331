"""Days, weeks, months, quarters and years as stretches of time, and which of a study's periods each belongs to."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache

import polars as pl

from pipelines.reading.grid import bare, narrow
from pipelines.reading.periods.months import full_year, read_months
from pipelines.reading.values.names import Names

_MONTHS = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
_GRAINS = ("day", "week", *_MONTHS)
_MARKS = {
    "quarter": "q|k|kv|kvartal|quarter|t|trim",
    "half-year": "h|s|half",
    "week": "w|wk|week|v|vecka|u|uke|uge|vko|viikko",
}
_FLAG = re.compile(
    r"\*+$|(?<=\d)(?: \*+| \(?(?:prel|prov|ennakko|foreløpig|estimate|forecast)\w*\.?\)?| \(?[pre]\)?)$", re.IGNORECASE
)
_YEAR_MONTH_DAY = (
    r"(\d{4})年(\d\d?)月(?:(\d\d?)日)?",
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])(\d\d)?",
    r"(\d{4})M(\d\d)D(\d\d)",
)
_CLOCK = r"([ T]\d{1,2}[:.]\d\d.*)?"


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


def read_spans(texts: Iterable[str], day_first: bool | None = None) -> dict[str, Span | str | None]:
    """For each text its span, the fault that keeps it from having one, or None if it is only a name."""
    spelt = {text: spelt_out(text, day_first) for text in texts}
    dates = {text: row for text, *row in read_months(list(set(spelt.values())), day_first).rows()}
    found: dict[str, Span | str | None] = {}
    for text, clean in spelt.items():
        month, day, fault = dates[clean]
        try:
            if day or re.fullmatch(r"\d{4}-\d\d", month or ""):
                found[text] = Span(date.fromisoformat(day or f"{month}-01"), "day" if day else "month")
            elif re.fullmatch(rf"\d\d-\d\d-\d\d{_CLOCK}", clean):
                advice = "Set `format: {day_first: true}` for last, or false for first."
                found[text] = f'"{text}" could have its year first or last. {advice}'
            else:
                found[text] = fault.replace(clean, bare(text)) if fault else _numbered(clean)
        except (ValueError, OverflowError):
            found[text] = f'"{bare(text)}" looks like a date, a week or a quarter, and the calendar has no such one.'
    return found


@lru_cache(maxsize=100_000)
def span_of(name: str) -> Span | None:
    """None for a name that is no stretch of time."""
    found = read_spans([name])[name] if re.search(r"\d\d", name) else None
    return found if isinstance(found, Span) else None


def spelt_like(span: Span, name: str) -> str:
    """The span's name in the style of another's, as `Q1 2028` after `Q1 2027` and `2026W53` after `2025W52`."""
    own = span_of(name)
    assert own
    old, new = own.middle.year, span.middle.year
    for digits in (slice(None), slice(2, None)):
        start, found, end = name.rpartition(str(old)[digits])
        if span.is_week_53:
            start, end = (part.replace("52", "53") for part in (start, end))
        if found and span_of(moved := start + str(new)[digits] + end) == span:
            return moved
    return span.name[:7] if span.grain == "month" else span.name


def without_clock(texts: pl.Series) -> pl.Series:
    """A long log has far fewer days than times."""
    if not texts.head(1000).str.contains(r"\d:\d\d").any():
        return texts
    return texts.str.replace(r"^(\S*\d[-/.]\S*\d)[ T]\d{1,2}:\d\d.*", "${1}")


def spelt_out(text: str, day_first: bool | None) -> str:
    """With a year of four digits, and without a flag or the time of day."""
    if "." in text and text != bare(text):
        return text
    text = re.sub(rf"(?<=[-/. ]\d\d){_CLOCK}$|(?<=\d{{4}}){_CLOCK}$", "", _FLAG.sub("", narrow(bare(text))))
    if found := next(filter(None, (re.fullmatch(form, text) for form in _YEAR_MONTH_DAY)), None):
        return "-".join(filter(None, found.groups()))
    text = re.sub(r"^(\d\d) - ([^\W\d]{3,})$", lambda one: f"{one[2]} {full_year(one[1])}", text)
    if found := re.fullmatch(r"(\d\d)-(\d\d)-(\d\d)", text):
        order = {True: (3, 2, 1), False: (1, 2, 3), None: ()}[day_first]
        return "-".join((full_year(found[order[0]]), found[order[1]], found[order[2]])) if order else text
    short = r"(\d\d?([/.])\d\d?\2|\d\d?[ -][^\W\d]{3,}\.?[ -]|[^\W\d]{3,}\.? (?:\d\d?, )?'?(?=[2-9]\d$))(\d\d)"
    found = re.fullmatch(short, text)
    return found[1].rstrip("'") + full_year(found[3]) if found and not _numbered(f"{text} 2000") else text


def _numbered(text: str) -> Span | None:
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


class Calendar(Names):
    """A study's periods. One that is named as a month, a week, a quarter or a year is that stretch of time."""

    def __init__(self, periods: Iterable[str] = ()) -> None:
        self.periods = list(periods)
        self._known = set(self.periods)
        super().__init__(self.periods)

    @cached_property
    def spans(self) -> dict[str, Span]:
        return {name: span for name, span in read_spans(self.periods).items() if isinstance(span, Span)}

    @cached_property
    def _in_order(self) -> list[tuple[date, str]]:
        return sorted((span.first, name) for name, span in self.spans.items())

    @property
    def grain(self) -> str:
        """Empty unless all periods are of one length."""
        grains = {span.grain for span in self.spans.values()}
        return grains.pop() if len(grains) == 1 and len(self.spans) == len(self.periods) else ""

    @property
    def is_a_year(self) -> bool:
        """As a study without periods is."""
        days = sum((one.last - one.first).days + 1 for one in self.spans.values())
        return not self.periods or (bool(self.grain) and 364 <= days <= 371)

    def holding(self, span: Span) -> str | None:
        """The period that a span of at most its length belongs to."""
        at = bisect_right(self._in_order, (span.middle, "\U0010ffff"))
        for _, name in reversed(self._in_order[max(at - 2, 0) : at]):
            own = self.spans[name]
            if span.middle <= own.last and _GRAINS.index(span.grain) <= _GRAINS.index(own.grain):
                return name
        return None

    def within(self, span: Span) -> Sequence[str]:
        """The periods that a longer span is spread over."""
        near = self._in_order[bisect_left(self._in_order, (span.first - timedelta(days=7), "")) :]
        return [
            name for first, name in near if first <= span.last and span.first <= self.spans[name].middle <= span.last
        ]

    def spell(self, name: str) -> str:
        """`Q1 2027` is the study's `2027Q1`."""
        if (spelt := super().spell(name)) in self or not self.spans:
            return spelt
        span = read_spans([name])[name]
        own = self.holding(span) if isinstance(span, Span) else None
        return own if own and self.spans[own] == span else spelt

    def __contains__(self, name: object) -> bool:
        return name in self._known
