"""Finds the units that a file states around its numbers: in headings, in a row of units, and on a line of their own."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce

import polars as pl

from models.core.tables import Column, Table
from pipelines.reading.grid import EXACT, bare, heading_key
from pipelines.reading.units.headings import REMARKS, in_heading, unread
from pipelines.reading.units.phrases import Phrases, Unit, UnitError, merged
from pipelines.reading.units.unit_columns import CURRENCY, OF_ROW, UNIT

Cells = Sequence[str | None]

_TIME = re.compile(r"(?:year|quarter|month|week|period|unit|share)s?", re.IGNORECASE)
_NO_UNIT = re.compile(r"[-–—]|n/?a|text", re.IGNORECASE)


@dataclass(frozen=True)
class Stated:
    """What a file and its source say of the units of whole columns."""

    columns: Mapping[str, Unit | UnitError] = field(default_factory=dict)
    settings: Mapping[str, Unit] = field(default_factory=dict)
    titles: Sequence[str] = ()
    by_hand: Mapping[str, float] = field(default_factory=dict)
    """The columns that have a `factor`, and no `units`."""
    unread: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """What may be about a column's unit, and is not understood."""


def is_unit_row(row: Cells, numeric: Sequence[int], literal: Sequence[str], phrases: Phrases) -> bool:
    """Under or over the numbers it has no number, and at least one unit. `1000 t` beside a name is an amount."""
    texts = [text for at in numeric if (text := row[at])]
    has_names = any(cell and not _NO_UNIT.fullmatch(cell) for at, cell in enumerate(row) if at not in numeric)
    if any(text.startswith(EXACT) or re.fullmatch(r"[-+\d\s.,]*\d[\s.,]*", text) for text in texts):
        return False
    if any(text[0].isdigit() for text in texts) and (has_names or not any(one is None for one in row)):
        return False
    is_bracketed = any(re.fullmatch(r"[(\[].*[)\]]", text) for text in texts) and not has_names
    return is_bracketed or any(
        text in literal
        or (phrases.is_unit(text) and not _TIME.fullmatch(text) and (len(text) > 1 or not has_names or text in "t%€$"))
        for text in texts
    )


def _beyond_its_name(column: Column, heading: str, literal: Sequence[str]) -> str:
    """A column's own name is no unit, though it be `km`."""
    is_literal = any(heading.endswith((f"({one})", f"[{one}]")) for one in literal)
    if is_literal or heading_key(heading) == column.name:
        return ""
    return re.sub(rf"(?i)^{column.name}(?= ?[(\[,])", "value", heading) if column.name else heading


def _telling(cells: Cells, literal: Sequence[str]) -> list[str]:
    return [text for text in cells if text and text not in literal and not _NO_UNIT.fullmatch(text)]


def column_unread(column: Column, heading: str, cells: Cells, phrases: Phrases, literal: Sequence[str]) -> list[str]:
    unit = column_unit(column, heading, cells, phrases, literal)
    texts = [
        _beyond_its_name(column, heading, literal),
        *(f"({one.strip('()[]')})" for one in _telling(cells, literal)),
    ]
    return [] if isinstance(unit, UnitError) else [one for text in texts for one in unread(phrases, text, unit)]


def column_unit(
    column: Column, heading: str, cells: Cells, phrases: Phrases, literal: Sequence[str]
) -> Unit | UnitError | None:
    """From its heading and its cells in the rows of units. `literal` are the ways that its own unit is written."""
    try:
        found = [in_heading(phrases, _beyond_its_name(column, heading, literal))]
        found += [_in_cell(phrases, text) for text in _telling(cells, literal)]
    except UnitError as fault:
        return fault
    units = [one for one in found if one and not one.is_doubtful] or [one for one in found if one]
    above = [one.above for one in units if one.above and one.above.kind]
    if len(set(above)) > 1 and len({bool(one.above and one.above.is_money) for one in units}) == 1:
        advice = "Keep one, or set `units` in study.yaml."
        return UnitError(f"its heading says {units[0]}, and the row of units says {units[-1]}. {advice}")
    return reduce(merged, units) if units else None


def _in_cell(phrases: Phrases, text: str) -> Unit | None:
    """A row of units may also have whole labels, such as `Pris kr/MWh`."""
    with suppress(UnitError):
        if unit := phrases.unit(text, loosely=True):
            return unit
    if (unit := in_heading(phrases, text)) and (unit.above or not phrases.is_unit(text)):
        return unit
    is_label = " " in text or text.istitle() or REMARKS.fullmatch(text.strip("()[]"))
    return phrases.unit(text, loosely=True) if is_label else phrases.required(text.strip("()[]"))


def named_with_unit(heading: str, table: Table, phrases: Phrases) -> str | None:
    """The column that a heading such as `Price (EUR/t)` or `energy_gj` is, if all that follows its name is a unit."""
    words, key = re.sub(r"[\s_]+", " ", bare(heading)), heading_key(heading)
    if key in table.names:
        return None
    numeric = (one for one in table.columns if one.numeric and key.startswith(one.name))
    for column in sorted(numeric, key=lambda one: -len(one.name)):
        pattern = rf"(?i){column.name.replace('_', '[ -]')}(?=[ ,(\[/]) ?,? ?(?:in )?(.+)"
        if found := re.fullmatch(pattern, words):
            if re.fullmatch(f"{UNIT}|{CURRENCY}", found[1], re.IGNORECASE):
                return None
            if phrases.is_unit(found[1]) or phrases.is_unit(found[1], True) or found[1].strip("()[]") == column.unit:
                return column.name
    return None


def stated_in_titles(titles: Sequence[str], phrases: Phrases) -> dict[str, pl.Expr]:
    """A line such as `Unit: 1000 m3` counts as a column of units."""
    return {f"{OF_ROW}title {word}": pl.lit(text) for word, text in _unit_lines(titles) if phrases.is_unit(text)}


def unread_in_titles(titles: Sequence[str], phrases: Phrases) -> list[str]:
    return [text for _, text in _unit_lines(titles, ":") if not phrases.is_unit(text)]


def _unit_lines(titles: Sequence[str], mark: str = ":?") -> list[tuple[str, str]]:
    lines = (re.fullmatch(rf"({UNIT}|{CURRENCY}) ?{mark} (.+)", title, re.IGNORECASE) for title in titles)
    return [(found[1], found[2]) for found in lines if found]
