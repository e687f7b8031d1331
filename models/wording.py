"""How values and near misses are put in messages."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from math import floor, log10
from typing import Any

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_LEADS = {"origin": "from", "destination": "to", "mode": "by", "size": "size", "rule": "rule", "name": "", "at": ""}
_JOINED = (("origin", "destination"), ("destination", "mode"), ("kind", "name"))


def shown(value: Any) -> str:
    if value is None:
        return "blank"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.12g}"
    return f'"{value if len(str(value)) <= 80 else str(value)[:77] + "..."}"'


def listed(names: Iterable[Any], most: int = 12) -> str:
    words = [str(name) for name in names]
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def caseless(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def nearest(name: str, known: Iterable[str], likeness: float = 0.5) -> str | None:
    spelling = {option.casefold(): option for option in known}
    close = get_close_matches(name.casefold(), spelling, n=1, cutoff=likeness)
    return spelling[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to put after `… is not known.`, or nothing."""
    close = nearest(name, known)
    return f" Did you mean {shown(close)}?" if close else ""


def figure(value: float | None) -> str:
    """At least three digits, down to the millionths that are only rounding."""
    if value is None:
        return ""
    whole = abs(value) >= 1000 or abs(value - round(value)) < 1e-6
    if not whole and abs(value) < 0.1:
        return _with_digits(value, 2 - floor(log10(abs(value)))).rstrip("0")
    return _with_digits(value, 0 if whole else 1 if abs(value) >= 10 else 2)


def figures_of(size: float) -> Callable[[float | None], str]:
    """One form for the parts of a total, with enough decimals to show a ten-thousandth of its size."""
    digits = min(max(3 - floor(log10(abs(size))), 0), 12) if size else 0
    return lambda value: "" if value is None else _with_digits(value, digits if round(value, digits) else 0)


def _with_digits(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0.0:,.{digits}f}"


def figures_apart(before: float | None, after: float | None) -> tuple[str, str]:
    """Two figures, with more digits where the usual ones would hide their difference."""
    if before is None or after is None or before == after or figure(before) != figure(after):
        return figure(before), figure(after)
    digits = max(1 - floor(log10(abs(after - before))), 0)
    return f"{before:,.{digits}f}", f"{after:,.{digits}f}"


def percent(value: float | None) -> str:
    if value is None:
        return ""
    return "0" if abs(value) < 5e-5 else f"{value:+.{4 if abs(value) < 0.01 else 2}f}%"


def gap_text(gap: float | None) -> str:
    """Below a millionth of a percent, a gap is rounding."""
    if gap is None or gap < 1e-6:
        return "" if gap is None else "0" if gap < 1e-8 else "under 0.0001%"
    return f"{100 * gap:,.{max(1 - floor(log10(100 * gap)), 0)}f}%"


def spoken(name: str) -> str:
    """One of our own names, such as a term or a table. A planner's names are shown as they were typed."""
    return name.replace("_", " ").replace("CO2", "CO₂").replace("co2", "CO₂")


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_a_row(parts: Iterable[Any], most: int = 4, others: str = "") -> str:
    """`a, b and c`. Where the parts hold numbers themselves, `others` says what is counted in `and 3 more`."""
    words = [str(part) for part in parts]
    words = [*words[:most], f"{len(words) - most:,} more {others}".rstrip()] if len(words) > most + 1 else words
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def said(value: float | None) -> str:
    """As a person would say it: 207.9 million, 12,300, 412 or 8.57."""
    if value is None:
        return ""
    for word, size in (("billion", 1e9), ("million", 1e6)):
        if abs(value) >= size * 0.9995:
            return f"{value / size:,.{1 if abs(value) >= 10 * size else 2}f}".rstrip("0").rstrip(".") + f" {word}"
    if abs(value) >= 100:
        return f"{round(value * (1 + 1e-12), min(2 - floor(log10(abs(value))), 0) * (abs(value) >= 10_000)):,.0f}"
    return figure(value)


def period_words(period: Any) -> str:
    month = re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", str(period))
    return f"{_MONTHS[int(month[2]) - 1]} {month[1]}" if month else str(period)


def row_words(index: str | None) -> str:
    """`site=area_12, period=2027-03` as `area_12, Mar 2027`. A number or a code keeps the word for what it is."""
    lead, *parts = re.split(r"(?:^|, )([a-z_]+)=", index or "")
    text = lead
    for before, column, value in zip([None, *parts[::2]], parts[::2], parts[1::2], strict=False):
        if not value:
            continue
        if column == "period" and value != period_words(value):
            word = period_words(value)
        elif column in _LEADS:
            word = f"{_LEADS[column]} {value}".lstrip()
        else:
            word = value if re.search(r"[^\W\d_]{3}", value) else f"{spoken(column)} {value}"
        text += (" " if (before, column) in _JOINED else ", ") * bool(text) + word
    return text


def cell_words(cell: str, labels: Mapping[str, str]) -> str:
    """`table.column` in words: the model's own, if it has some."""
    table, _, column = map(spoken, cell.partition("."))
    if cell in labels or column in ("", "amount"):
        return labels.get(cell, table)
    return f"{column} {table}" if column in ("minimum", "maximum") else f"{column} in {table}"


def price_words(kind: str, item: str) -> str:
    """What a carried price is of."""
    return f"the price of {item}" if kind == "wood" else f"the {item} freight"
