"""Days, weeks, months, quarters and years as stretches of time, and which of a study's periods each belongs to."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cached_property, lru_cache

import polars as pl

from models.core.spans import GRAINS, full_year, numbered_span
from models.core.spans import Span as Span
from pipelines.reading.grid import bare, narrow
from pipelines.reading.periods.months import read_months
from pipelines.reading.values.names import Names

_FLAG = re.compile(
    r"\*+$|(?<=\d)(?: \*+| \(?(?:prel|prov|ennakko|foreløpig|estimate|forecast)\w*\.?\)?| \(?[pre]\)?)$", re.IGNORECASE
)
_YEAR_MONTH_DAY = (
    r"(\d{4})年(\d\d?)月(?:(\d\d?)日)?",
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])(\d\d)?",
    r"(\d{4})M(\d\d)D(\d\d)",
)
_CLOCK = r"([ T]\d{1,2}[:.]\d\d.*)?"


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
                found[text] = fault.replace(clean, bare(text)) if fault else numbered_span(clean)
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
    return found[1].rstrip("'") + full_year(found[3]) if found and not numbered_span(f"{text} 2000") else text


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
            if span.middle <= own.last and GRAINS.index(span.grain) <= GRAINS.index(own.grain):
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
