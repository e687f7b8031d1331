"""How values and near misses are put in messages."""

import unicodedata
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from math import floor, log10
from typing import Any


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
    return "" if gap is None else "0" if gap < 1e-8 else f"{gap:.1e}"
