"""Reads months however they are written, as `2027-01`. Any other name of a period stays as it is."""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import polars as pl
from babel.dates import get_month_names

from models.core.spans import full_year as full_year
from pipelines.reading.grid import EXACT, bare, narrow

_SHORTENED = "en sv nb da fi fr es pt"
"""In these languages, any start of a month's name will do."""
_LANGUAGES = f"{_SHORTENED} de de_AT nl it pl cs sk sl hr hu ro bg et lv lt is ru uk el tr id"
_TIME, _YEAR, _NAME = r"(?:[ Tt]\d{1,2}[:.]\d\d.*)?", r"(?P<year>\d{4})", r"(?P<name>[^\W\d]{3,})\.?"
_DAY_AND_MONTH = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}){_TIME}")
_FORMS = (
    re.compile(rf"{_YEAR} ?[-/.m] ?(?P<month>\d\d?)(?:[-/.](?P<day>\d\d?){_TIME})?"),
    re.compile(rf"(?P<month>\d\d?)[-/.]{_YEAR}"),
    re.compile(rf"(?:(?P<day>\d\d?)\.?[ -])?{_NAME}(?: de |[ \-/]){_YEAR}"),
    re.compile(rf"{_NAME} (?P<day>\d\d?), {_YEAR}"),
    re.compile(rf"{_YEAR}[ \-/]{_NAME}"),
    re.compile(rf"{_NAME}-(?P<year>\d\d)"),
)
SAY_WHICH = "Set `format: {day_first: true}` or false in study.yaml."


def read_months(texts: Sequence[str], day_first: bool | None = None) -> pl.DataFrame:
    """Each text with its `value` or the `fault` that keeps it from having one, and its `day` if it is a date."""
    day_first = _day_comes_first(_open_dates(texts)) if day_first is None else day_first
    rows: list[tuple[str | None, ...]] = []
    for text in texts:
        try:
            rows.append((text, *_read(text, day_first), None))
        except ValueError as fault:
            rows.append((text, None, None, f'"{text.removeprefix(EXACT)}" {fault}'))
    return pl.DataFrame(rows, schema=dict.fromkeys(("text", "value", "day", "fault"), pl.String), orient="row")


def guessed_order(texts: Sequence[str]) -> str | None:
    """A date that is read as the first of a month only because the others then follow month by month."""
    dates = _open_dates(texts)
    is_open = len({one[4] for one in dates}) == 1 and any(one[2] != "." for one in dates)
    is_guessed = is_open and (_in_a_series(dates, 1) or _in_a_series(dates, 3))
    return next(one[0] for one in dates if int(one[1]) != int(one[3])) if is_guessed else None


def _open_dates(texts: Sequence[str]) -> list[re.Match[str]]:
    return list(filter(None, map(_DAY_AND_MONTH.fullmatch, texts)))


def _day_comes_first(dates: Sequence[re.Match[str]]) -> bool | None:
    if all(one[2] == "." for one in dates) or any(int(one[1]) > 12 for one in dates) or _in_a_series(dates, 3):
        return True
    return False if any(int(one[3]) > 12 for one in dates) or _in_a_series(dates, 1) else None


def _in_a_series(dates: Sequence[re.Match[str]], at: int) -> bool:
    """Whether they are the first days of months or quarters in a row, if that part is the month."""
    months = sorted({12 * int(one[4]) + int(one[at]) for one in dates})
    is_even = {b - a for a, b in pairwise(months)} in ({1}, {3})
    return is_even and all(int(one[4 - at]) == 1 and int(one[at]) <= 12 for one in dates)


def _read(text: str, day_first: bool | None) -> tuple[str, str | None]:
    if text.startswith(EXACT) and "." in text:
        raise ValueError("is stored as a number, in which 2027.10 and 2027.1 are the same. Write months as 2027-01.")
    if found := _DAY_AND_MONTH.fullmatch(text := bare(text)):
        if day_first is None and int(found[1]) != int(found[3]):
            raise ValueError(f"could have its day or its month first. {SAY_WHICH}")
        return _written(found[4], int(found[3 if day_first else 1]), found[1 if day_first else 3])
    folded = _folded(narrow(text))
    for parts in (found.groupdict() for form in _FORMS if (found := form.fullmatch(folded))):
        months = _months_named(parts["name"]) if "name" in parts else {int(parts["month"])}
        if len(months) == 1:
            return _written(full_year(parts["year"]), min(months), parts.get("day"))
        if parts["name"] in _names(_LANGUAGES):
            raise ValueError("is one month in one language, and another in the next. Write months as 2027-01.")
    return text, None


def _months_named(word: str) -> set[int]:
    names = _names(_SHORTENED)
    starts = {month for name, months in names.items() if name.startswith(word) for month in months}
    return names.get(word) or starts or _names(_LANGUAGES).get(word, set())


@cache
def _names(languages: str) -> dict[str, set[int]]:
    found = {"mrz": {3}}  # As German Excel writes it.
    for language in languages.split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for month, name in get_month_names(width, context, language).items():
                    found.setdefault(_folded(name).rstrip("."), set()).add(month)
    return found


def _folded(text: str) -> str:
    return "".join(one for one in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(one))


def _written(year: str, month: int, day: str | None) -> tuple[str, str | None]:
    if not 1 <= month <= 12:
        advice = f"Name other periods like W{month} or P{month}."
        raise ValueError(f"looks like a month, and there is no month {month}. {advice}")
    if day and not 1 <= int(day) <= monthrange(int(year), month)[1]:
        raise ValueError(f"is no date, since {year}-{month:02} has no day {int(day)}.")
    return f"{year}-{month:02}", day and f"{year}-{month:02}-{int(day):02}"
