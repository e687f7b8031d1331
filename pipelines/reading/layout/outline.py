"""What a file seems to hold, before any table is asked of it: its headings, and the kind of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from models.core.tables import amount
from pipelines.project.errors import Problem
from pipelines.reading.grid import LINE, Grid, bare
from pipelines.reading.layout.body import CUT_SHORT, SEARCHED_ROWS, SHORT, Head, filled_rows, misfits
from pipelines.reading.layout.footnotes_and_totals import Roles, is_number
from pipelines.reading.periods.spans import Span, read_spans
from pipelines.reading.units.in_cells import unflagged
from pipelines.reading.units.phrases import Unit, UnitError
from pipelines.reading.units.stated_units import Cells
from pipelines.reading.units.targets import Targets

NOT_TIMES = ("numbers", "names", "empty")
_SAMPLE = 200


@dataclass(frozen=True, eq=False)
class Field:
    """One column of a file."""

    at: int
    heading: str
    """Its letter, if it has none or shares it."""
    kind: str
    """One of NOT_TIMES, or a stretch of time in the plural."""
    unit: Unit | UnitError | None
    texts: pl.Series

    @property
    def values(self) -> list[str]:
        return [bare(text) for text in self.texts.drop_nulls().unique(maintain_order=True).head(5000)]


@dataclass(frozen=True)
class Outline:
    head: Head
    fields: Sequence[Field]
    lines: pl.Series
    problems: Sequence[Problem]
    notes: Sequence[Problem]


def outline(grid: Grid, targets: Targets) -> Outline:
    rows = filled_rows(grid)
    top = rows.head(SEARCHED_ROWS).select(grid.positions).rows()
    at = 0 if rows[LINE][0] == 0 else _heading_row(top, targets)
    numeric = [one for one, name in enumerate(grid.positions) if _kind(rows[name].slice(at + 1)) == "numbers"]
    head = Head.of(grid, rows, at, dict.fromkeys(numeric), targets)
    kinds = [_kind(rows[name].slice(head.start)) for name in grid.positions]
    numeric = [one for one, kind in enumerate(kinds) if kind == "numbers"]
    sample = rows.slice(head.start, _SAMPLE)
    full = [one for one, name in enumerate(grid.positions) if 2 * sample[name].count() > sample.height]
    times = [one for one, kind in enumerate(kinds) if kind not in NOT_TIMES]
    names = [one for one, kind in enumerate(kinds) if kind == "names"]
    unheaded = [] if grid.delimited else [*numeric, *names, *times]
    body, problems, notes = head.body(grid, Roles(numeric, full, [*names, *times], times, amounts=numeric), unheaded)
    if SHORT in body.columns and grid.ends_abruptly and body.height and body[SHORT][-1]:
        problems += misfits([grid.at(body[LINE][-1])], body[SHORT].tail(1), CUT_SHORT)
    written = [bare(one).casefold() for one in head.headings]
    fields = []
    for one, (heading, kind) in enumerate(zip(head.headings, kinds, strict=True)):
        if heading or kind != "empty":
            name = bare(heading) if heading and written.count(written[one]) == 1 else grid.letters[one]
            unit = head.unit(grid, amount("", "", ""), one, targets) if kind == "numbers" else None
            fields.append(Field(one, name, kind, unit, body[str(one)]))
    return Outline(head, fields, body[LINE], [*grid.doubts, *problems], notes[len(grid.notes) :])


def _heading_row(top: Sequence[Cells], targets: Targets) -> int:
    """The fullest row above the first with a figure, or -1. A year is as often a heading as a figure."""
    filled = [sum(cell is not None for cell in row) for row in top]

    def is_figure(cell: str | None) -> bool:
        return cell is not None and is_number(unflagged(cell)) and not re.fullmatch("(19|20)..", bare(cell))

    start = next((at for at, row in enumerate(top) if 2 * filled[at] > max(filled) and any(map(is_figure, row))), None)
    if start is None:
        return filled.index(max(filled))
    are_units = [all(targets.phrases.is_unit(cell) for cell in row if cell) for row in top[:start]]
    if not start or (max(filled[:start]) == 1 and filled[start] > 2):
        return -1
    return max(range(start), key=lambda at: (not are_units[at], filled[at], at))


def _kind(texts: pl.Series) -> str:
    some = texts.drop_nulls().head(_SAMPLE).unique(maintain_order=True).to_list()
    if not some:
        return "empty"
    spans = [one.grain for one in read_spans(some, True).values() if isinstance(one, Span)]
    are_dates = {"year"} != set(spans) or len(spans) == len(some) or not all(map(is_number, some))
    are_codes = all(is_number(one) and re.fullmatch("(?!20).{6}", bare(one)) for one in some)
    if 2 * len(spans) > len(some) and are_dates and not are_codes:
        return max(sorted(set(spans)), key=spans.count) + "s"
    figures = [one for one in some if any(map(str.isdigit, one))]
    amounts = [one for one in figures if not re.match(r"0\d", bare(one))]
    numbers = [one for one in amounts if is_number(unflagged(one).rstrip(" €$%").lstrip("€$£ "))]
    return "numbers" if numbers and 3 * len(numbers) >= len(some) and 2 * len(numbers) > len(figures) else "names"
