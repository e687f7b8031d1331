"""Reads months however they are written, as `2027-01`. Any other name of a period stays as it is."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date

import polars as pl

from pipelines.reading.grid import EXACT, bare, narrow

# English, Swedish, Norwegian, Danish, Finnish, French, Spanish and Portuguese, without accents.
_NAMES = (
    "january januari januar tammikuu janvier enero janeiro",
    "february februari februar helmikuu fevrier febrero fevereiro",
    "march mars marts maaliskuu marzo marco",
    "april huhtikuu avril abril",
    "may maj mai toukokuu mayo maio",
    "june juni kesakuu juin junio junho",
    "july juli heinakuu juillet julio julho",
    "august augusti elokuu aout agosto",
    "september syyskuu septembre septiembre setembro",
    "october oktober lokakuu octobre octubre outubro",
    "november marraskuu novembre noviembre novembro",
    "december desember joulukuu decembre diciembre dezembro",
)
_TIME = r"(?:[ T]\d{1,2}[:.]\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(?P<year>\d{{4}})(?: ?[-/.M] ?)(?P<month>\d\d?)(?:[-/.]\d\d?{_TIME})?", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(?P<month>\d\d?)[-/.](?P<year>\d{4})")
_DAY_AND_MONTH = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}){_TIME}")
_NAMED = (
    re.compile(r"(?:\d\d?\.?[ -])?(?P<name>[a-z]{3,})\.?(?: de | \d\d?, |[ \-/])(?P<year>\d{4})"),
    re.compile(r"(?P<year>\d{4})[ \-/](?P<name>[a-z]{3,})\.?"),
    re.compile(r"(?P<name>[a-z]{3,})\.?-(?P<year>[1-9]\d)"),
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
    if len(dates) > 1 and (first == {1}) != (second == {1}):
        return first == {1}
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
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    for found in filter(None, (pattern.fullmatch(plain) for pattern in _NAMED)):
        months = [
            at for at, names in enumerate(_NAMES, 1) if any(name.startswith(found["name"]) for name in names.split())
        ]
        if found["name"] == "mar" or len(months) == 1:
            return _written(found["year"].rjust(3, "0").rjust(4, "2"), months[0])
    return text


def _written(year: str, month: int) -> str:
    if not 1 <= month <= 12:
        raise ValueError(
            f"looks like a month, and there is no month {month}. Name other periods like W{month} or P{month}."
        )
    return f"{year}-{month:02}"
