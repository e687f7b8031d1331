"""Puts a source's rows in the study's periods."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from statistics import median_low

import polars as pl

from models.wording import shown
from pipelines.reading.grid import EXACT, bare
from pipelines.reading.periods.spans import Calendar, Span, read_spans, without_clock
from pipelines.reading.values.names import Names

RANK = "_rank"
"""Of the rows for one key, only those of the lowest rank are used: a month's own value before its quarter's."""
FIRST, LAST, INSTANT, COPIED, STRAY = "_first", "_last", "_instant", "_copied", "_stray"
_PLACING = pl.Schema(
    {RANK: pl.Int16(), FIRST: pl.Date(), LAST: pl.Date(), COPIED: pl.Boolean(), STRAY: pl.Categorical()}
)
_Placed = tuple[str, int, date | None, date | None, bool, str | None]
_MOVED, _EXACT, _INSIDE, _SPREAD = 0, 1, 2, 3
_PARTS = {
    "Q": r"quarter|quartal|kvartal|neljännes|trimestre|^(?:q|qtr|kvt?)\.?$",
    "W": r"week|vecka|viikko|semaine|semana|\bu[kg]e\b|^(?:wk?|v|vko)\.?$",
    "T": r"ter[tz]ial",
    "H": r"half|halvår|semester|puolivuosi",
}


def _mark(heading: str) -> str | None:
    return next((mark for mark, words in _PARTS.items() if re.search(words, heading, re.IGNORECASE)), None)


def numbered(texts: pl.Series, heading: str) -> pl.Series:
    """Under the heading `Week`, `202705` and `2027-05` are no months."""
    mark = None if re.search("(?i)month|månad|måned|kuukausi", heading) else _mark(heading)
    return texts.str.replace(rf"^{EXACT}?(\d{{4}})[-/ ]?(\d\d?)$", f"${{1}}{mark}${{2}}") if mark else texts


def joined_periods(parts: pl.DataFrame, headings: Sequence[str], renames: Mapping[str, Sequence[str]]) -> pl.Series:
    """One text from a year and a month, a quarter or a week, and perhaps a day, in any order."""

    def joined(cells: Sequence[str | None]) -> str | None:
        texts = [bare(cell) for cell in cells]
        if not any(texts) or " ".join(texts) in renames:
            return " ".join(texts).strip() or None
        texts = [renames.get(text, [text])[0] for text in texts]
        for text, span in read_spans(texts if any(len(text) > 5 for text in texts) else ()).items():
            if isinstance(span, Span) and span.grain in ("day", "month"):
                return text
        years = [at for at, text in enumerate(texts) if re.fullmatch(r"\d{4}", text)] or [0]
        year = texts[years[0]].rjust(3, "0").rjust(4, "2") if texts[years[0]] else ""
        rest = [(text, headings[at]) for at, text in enumerate(texts) if at != years[0]]
        rest.sort(key=lambda one: re.match("(?i)day|dag|päivä|jour|d[ií]a", one[1]) is not None)
        (count, heading), days = rest[0], [text for text, _ in rest[1:]]
        mark = _mark(heading) or "-"
        if not (year and count):
            return "-".join(text or "?" for text in texts)
        if re.fullmatch(r"M?\d\d?", count):
            return "-".join([f"{year}{mark}{count.lstrip('M')}", *days])
        return " ".join([*days, re.sub(r"^\d\d? (?=\D)", "", count), year])

    distinct = parts.unique()
    found = distinct.with_columns(_text=pl.Series([joined(row) for row in distinct.rows()], dtype=pl.String))
    return parts.join(found, on=parts.columns, how="left", nulls_equal=True, maintain_order="left")["_text"]


@dataclass(frozen=True)
class Timing:
    calendar: Calendar | None
    renames: Mapping[str, Sequence[str]]
    years: int
    day_first: bool | None
    tertials: Mapping[str, tuple[int, int]]

    def placed(self, cells: pl.DataFrame, column: str) -> tuple[pl.DataFrame, int | None]:
        """The rows with their period, and the usual number of days from one date of the file to the next.

        STRAY is empty for a date outside the study, and else says what is wrong.
        """
        texts, renames = cells[column], Names(self.renames)
        periods = self.calendar.periods if self.calendar else ()
        is_named = any(re.search(r"\d[:.]\d\d", name) for name in (*self.renames, *periods))
        days = texts if is_named else without_clock(texts)
        distinct = days.drop_nulls().unique().to_list()
        spans = read_spans(distinct, self.day_first)
        named = {text: self._renamed(text, spans[text], renames) for text in distinct}
        spans |= read_spans({new for own in named.values() for new in own} - spans.keys(), self.day_first)
        rows = [
            (text, *one)
            for text in distinct
            for new in named[text] or [text]
            for one in self._periods(new, spans[new], spans[text] if named[text] else None, len(named[text]) > 1)
        ]
        schema = pl.Schema({"_text": pl.String(), column: pl.String(), **_PLACING})
        found = cells.with_columns(days.alias("_text")).rename({column: INSTANT})
        found = found.join(pl.DataFrame(rows, schema, orient="row"), on="_text", how="left", maintain_order="left")
        starts = sorted({span.first for text in distinct if isinstance(span := spans[text], Span)})
        return found.drop("_text"), median_low((b - a).days for a, b in pairwise(starts)) if len(starts) > 1 else None

    def _renamed(self, text: str, span: Span | str | None, renames: Names) -> Sequence[str]:
        """By the text as it is written, or else by its month. A new name is never renamed again."""
        known = (span.name, *[span.name[:7]] * (span.grain == "day")) if isinstance(span, Span) else ()
        return next(
            (self.renames[name] for one in (bare(text), *known) if (name := renames.spell(one)) in self.renames), ()
        )

    def _of_tertial(self, text: str) -> list[_Placed]:
        """It goes to the period that holds all of it. Else it is spread, with a row for each month."""
        year, third = self.tertials[text]
        if third > 3:
            return [(text, _INSIDE, None, None, False, f"{shown(text)} is no tertial, as a year has three.")]
        if self.calendar and (name := self.calendar.spell(f"Tertial {third} {year + self.years}")) in self.calendar:
            return [(name, _EXACT, None, None, False, None)]
        months = [Span.of_months(year, 4 * third - back, "month") for back in (3, 2, 1, 0)]
        found = [one for month in months for one in self._periods(month.name, month, None, False)]
        if len({one[0] for one in found}) == 1:
            return [(found[0][0], _INSIDE, found[0][2], found[-1][3], False, None)]
        return [(one[0], _SPREAD + 4, None, None, True, one[5]) for one in found]

    def _periods(self, text: str, span: Span | str | None, before: Span | str | None, is_copied: bool) -> list[_Placed]:
        if text in self.tertials:
            return self._of_tertial(text)
        calendar, name = self.calendar, bare(text)
        is_moved = isinstance(span, Span) and isinstance(before, Span) and span.first.year != before.first.year
        rank = _MOVED if is_moved else _INSIDE
        if calendar and not (self.years and isinstance(span, Span)) and Names.spell(calendar, name) in calendar:
            is_long = isinstance(span, Span) and span.grain not in ("day", "week", "month")
            first, last = (span.first, span.last) if isinstance(span, Span) and not before else (None, None)
            return [(Names.spell(calendar, name), min(rank, _EXACT) if is_long else rank, first, last, is_copied, None)]
        if not isinstance(span, Span):
            fault = span or f"{shown(name)} is neither a date nor a period."
            return [(text, rank, None, None, is_copied, fault if calendar else None)]
        if (shifted := span.later(self.years)) is None and span.grain == "day":
            shifted = Span(date(span.first.year + self.years, 2, 28), "day")
        if shifted is None:
            return [(name, rank, None, None, False, "")]
        own = shifted.name[:7] if shifted.grain in ("day", "month") else shifted.name if self.years else name
        if calendar is None:
            return [(own, rank, None, None, is_copied, None)]
        if period := calendar.holding(shifted):
            is_long = calendar.spans[period] == shifted and shifted.grain not in ("week", "month")
            first, last = (None, None) if before else (shifted.first, shifted.last)
            return [(period, min(rank, _EXACT) if is_long else rank, first, last, is_copied, None)]
        length = (shifted.last - shifted.first).days // 28
        spread = [(one, _SPREAD + length, None, None, True, None) for one in calendar.within(shifted)]
        return [*spread] or [(own, rank, None, None, False, "")]
