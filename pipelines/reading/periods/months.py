"""Reads months however they are written, as `2027-01`. Any other name of a period stays as it is."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from functools import cache
from itertools import pairwise, product

import polars as pl
from babel.dates import get_month_names

from pipelines.reading.grid import EXACT, bare, narrow

_SHORTENED = ("en", "sv", "nb", "da", "fi", "fr", "es", "pt")
"""In these languages, any start of a month's name will do."""
_LANGUAGES = (*_SHORTENED, *re.findall(r"\w+", "de de_AT nl it pl cs sk sl hr hu ro bg et lv lt is ru uk el tr id"))
_TIME = r"(?:[ T]\d{1,2}[:.]\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(?P<year>\d{{4}})(?: ?[-/.M] ?)(?P<month>\d\d?)(?:[-/.]\d\d?{_TIME})?", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(?P<month>\d\d?)[-/.](?P<year>\d{4})")
_DAY_AND_MONTH = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}){_TIME}")
_NAMED = (
    re.compile(r"(?:\d\d?\.?[ -])?(?P<name>[^\W\d]{3,})\.?(?: de | \d\d?, |[ \-/])(?P<year>\d{4})"),
    re.compile(r"(?P<year>\d{4})[ \-/](?P<name>[^\W\d]{3,})\.?"),
    re.compile(r"(?P<name>[^\W\d]{3,})\.?-(?P<year>\d\d)"),
)


def read_months(texts: Sequence[str], day_first: bool | None = None) -> pl.DataFrame:
    """Each distinct text with its `value`, or the `fault` that keeps it from having one."""
    if day_first is None:
        day_first = _day_comes_first([found for text in texts if (found := _DAY_AND_MONTH.fullmatch(text))])
    rows: list[tuple[str, str | None, str | None]] = []
    for text in texts:
        try:
            rows.append((text, _month(text, day_first), None))
        except ValueError as fault:
            rows.append((text, None, f'"{text.removeprefix(EXACT)}" {fault}'))
    return pl.DataFrame(rows, schema=dict.fromkeys(("text", "value", "fault"), pl.String), orient="row")


def read_dates(texts: Sequence[str], day_first: bool | None = None) -> pl.DataFrame:
    """As `read_months`, with the `day` as `2027-01-31` where the text has one."""
    rows = []
    for text, month, fault in read_months(texts, day_first).rows():
        day = _day(text, month) if month and month != text.removeprefix(EXACT) else None
        try:
            rows.append(
                (text, month, fault, None if day is None else date(int(month[:4]), int(month[5:]), day).isoformat())
            )
        except ValueError:
            rows.append((text, None, f'"{text}" is no date, since {month} has no day {day}.', None))
    return pl.DataFrame(rows, schema=dict.fromkeys(("text", "value", "fault", "day"), pl.String), orient="row")


def _day(text: str, month: str) -> int | None:
    """The number that is left once the time, the year and the month are taken away."""
    numbers = [int(one) for one in re.findall(r"\d+", re.sub(r"[ T]\d{1,2}[:.]\d\d.*", "", text))]
    named = re.search(r"[^\W\d]{3}", text) is not None
    if len(numbers) != 3 - named:
        return None
    numbers.remove(int(month[:4]))
    if not named:
        numbers.remove(int(month[5:]))
    return numbers[0]


def _day_comes_first(dates: Sequence[re.Match[str]]) -> bool | None:
    first, second = ({int(one[part]) for one in dates} for part in (1, 3))
    if not dates or all(one[2] == "." for one in dates) or max(first) > 12:
        return True
    if max(second) > 12:
        return False
    return _in_a_series(dates, 3) or (False if _in_a_series(dates, 1) else None)


def _in_a_series(dates: Sequence[re.Match[str]], at: int) -> bool:
    """Whether they are the first days of months or quarters in a row, if that part is the month."""
    months = sorted({12 * int(one[4]) + int(one[at]) for one in dates})
    return {int(one[4 - at]) for one in dates} == {1} and {b - a for a, b in pairwise(months)} in ({1}, {3})


def guessed_order(texts: Sequence[str]) -> str | None:
    """A date that is read as the first of a month only because the others then follow month by month."""
    dates = [found for text in texts if (found := _DAY_AND_MONTH.fullmatch(text))]
    is_open = len({one[4] for one in dates}) == 1 and any(one[2] != "." for one in dates)
    if is_open and (_in_a_series(dates, 1) or _in_a_series(dates, 3)):
        return next(one[0] for one in dates if int(one[1]) != int(one[3]))
    return None


def _month(text: str, day_first: bool | None) -> str:
    if text.startswith(EXACT) and "." in text:
        raise ValueError("is stored as a number, in which 2027.10 and 2027.1 are the same. Write months as 2027-01.")
    text = bare(text)
    if found := _YEAR_FIRST.fullmatch(narrow(text)) or _YEAR_LAST.fullmatch(narrow(text)):
        return _written(found["year"], int(found["month"]))
    if found := _DAY_AND_MONTH.fullmatch(text):
        if day_first is None and int(found[1]) != int(found[3]):
            raise ValueError(
                "could have its day or its month first. Set `format: {day_first: true}` or false in study.yaml."
            )
        return _written(found[4], int(found[3 if day_first else 1]))
    for found in filter(None, (pattern.fullmatch(_folded(text)) for pattern in _NAMED)):
        if len(months := _months_named(found["name"])) > 1 and found["name"] in _names(_LANGUAGES):
            raise ValueError("is one month in one language, and another in the next. Write months as 2027-01.")
        if len(months) == 1:
            return _written(full_year(found["year"]), min(months))
    return text


def _months_named(word: str) -> set[int]:
    names = _names(_SHORTENED)
    starts = {month for name, months in names.items() if name.startswith(word) for month in months}
    return names.get(word) or starts or _names(_LANGUAGES).get(word, set())


@cache
def _names(languages: tuple[str, ...]) -> dict[str, set[int]]:
    found = {"mrz": {3}}  # As German Excel writes it.
    for way in product(("wide", "abbreviated"), ("format", "stand-alone"), languages):
        for month, name in get_month_names(*way).items():
            found.setdefault(_folded(name).rstrip("."), set()).add(month)
    return found


def _folded(text: str) -> str:
    return "".join(one for one in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(one))


def full_year(digits: str) -> str:
    return digits if len(digits) == 4 else ("20" if digits < "70" else "19") + digits


def _written(year: str, month: int) -> str:
    if not 1 <= month <= 12:
        raise ValueError(
            f"looks like a month, and there is no month {month}. Name other periods like W{month} or P{month}."
        )
    return f"{year}-{month:02}"
