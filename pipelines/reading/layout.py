"""Finds a table in a grid: its heading row, its columns and its rows, long or as a matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from models.core.tables import ROW, Table
from models.wording import counted, listed, nearest, shown
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading.grid import EXACT, LINE, WIDTH, Grid, Origin, heading_key, row_number

_SEARCHED_ROWS = 50
_NUMBER = re.compile(r"[+-]?[\d.,' ]*\d[\d.,]*%?")
_NO_LANE = ["-", "–", "—"]
_MOST_PROBLEMS = 200

Headings = Sequence[str | None]


@dataclass(frozen=True)
class Texts:
    """A table whose cells are still text: ROW and those declared columns that the file has."""

    cells: pl.DataFrame
    origin: Origin
    problems: list[Problem] = field(default_factory=list)


def find_table(table: Table, grid: Grid) -> Texts:
    cells = filled_rows(grid)
    top = cells.head(_SEARCHED_ROWS).select(grid.positions).rows()
    named = [len({heading_key(cell) for cell in row} & set(table.names)) for row in top]
    at = named.index(max(named))
    if table.matrix and named[at] < 2 and not _looks_long(top):
        return _matrix(table, grid, cells, top)
    if not named[at]:
        raise refusal(grid.label, f"no row has the headings of the {table.name} table: {', '.join(table.names)}.")
    for line, row in zip(cells[LINE].head(at), top, strict=False):
        if sum(cell is not None for cell in row) >= max(2, named[at] - 1) and any(map(_is_number, row)):
            raise refusal(grid.at(line), "this looks like data, and stands above the headings. Move or remove it.")

    positions, problems = _columns(table, grid.at(cells[LINE][at]), top[at])
    needed = max((position + 1 for name, position in positions.items() if table.column(name).required), default=1)
    body, faults = rows_below(grid, cells, at, needed)
    texts = body.select(
        row_number(pl.col(LINE)).alias(ROW),
        *(pl.col(str(position)).alias(name) for name, position in positions.items()),
    )
    origin = Origin(grid.label, {name: str(top[at][position]) for name, position in positions.items()}, unit=grid.unit)
    return Texts(texts, origin, problems + faults)


def filled_rows(grid: Grid) -> pl.DataFrame:
    cells = grid.cells.filter(pl.any_horizontal(False, *(pl.col(at).is_not_null() for at in grid.positions)))
    if cells.is_empty():
        raise refusal(grid.label, "it is empty: there are no headings and no rows.")
    return cells


def _is_number(cell: str | None) -> bool:
    return cell is not None and (cell.startswith(EXACT) or _NUMBER.fullmatch(cell) is not None)


def _looks_long(top: Sequence[Headings]) -> bool:
    """Three columns with names in the second are a long table under the wrong headings."""
    last = [cell for cell in top[-1] if cell is not None]
    return len(last) == 3 and not _is_number(last[1]) and last[1] not in _NO_LANE


def _columns(table: Table, place: str, headings: Headings) -> tuple[dict[str, int], list[Problem]]:
    positions: dict[str, int] = {}
    problems, unknown = [], []
    for position, heading in enumerate(headings):
        name = heading_key(heading)
        if name in positions:
            problems.append(Problem(place, f"there are two columns {shown(heading)}."))
        elif name in table.names:
            positions[name] = position
        elif heading is not None:
            unknown.append(heading)
    absent = [name for name in table.names if name not in positions]
    for heading in unknown:
        if meant := misspelling(heading_key(heading), absent):
            absent.remove(meant)
            problems.append(Problem(place, f"{shown(heading)} is not a column. Did you mean {shown(meant)}?"))
        else:
            problems.append(Problem(place, f"the column {shown(heading)} is not used.", blocking=False))
    if missing := [name for name in absent if table.column(name).required]:
        found = listed(shown(heading) for heading in headings if heading)
        problems.append(Problem(place, f"there is no column {listed(map(shown, missing))} among {found}."))
    if any(problem.blocking for problem in problems):
        raise InputError(problems)
    return positions, problems


def misspelling(heading: str, absent: Sequence[str]) -> str | None:
    """The absent column that a heading misspells, shortens (`min`) or extends (`minimum (t)`)."""
    words = [word for word in re.split(r"[\W_]+", heading) if len(word) >= 3]
    related = (name for name in absent if name in heading or any(name.startswith(word) for word in words))
    return nearest(heading, absent, 0.7) or next(related, None)


def rows_below(grid: Grid, cells: pl.DataFrame, at: int, needed: int) -> tuple[pl.DataFrame, list[Problem]]:
    """The rows under the headings, less those whose cells cannot be told to stand under the right ones."""
    headings, body = cells.select(grid.positions).row(at), cells.slice(at + 1)
    used = [position for position, heading in enumerate(headings) if heading is not None]
    unheaded = [name for position, name in enumerate(grid.positions) if position > used[0] and position not in used]
    if not grid.delimited:
        aside = body.filter(pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in unheaded)))
        notes = [
            Problem(grid.at(line), "a cell here has no heading, and is not used.", blocking=False)
            for line in aside[LINE].head(1)
        ]
        return body.filter(pl.any_horizontal(pl.col(str(position)).is_not_null() for position in used)), notes
    width, usual = pl.col(WIDTH), cells[WIDTH][at]
    # A delimiter at the end of every row is harmless, unless a decimal comma could have pushed a blank cell there.
    if grid.usual_decimal is None or needed > used[-1]:
        usual = max(usual, body.select(width.min()).item() or 0)
    long = pl.any_horizontal(width > usual, *(pl.col(name).is_not_null() for name in unheaded))
    cut = (pl.col(LINE) == grid.cells[LINE][-1]) & (width <= used[-1]) & grid.ends_abruptly
    short = (width < needed) | cut
    problems = []
    for line, count, too_long in (
        body.filter(long | short).head(_MOST_PROBLEMS).select(LINE, WIDTH, long.alias("_")).rows()
    ):
        cause = "Is there an unquoted delimiter in a value?" if too_long else "Is the row, or the file, cut short?"
        message = f"the row has {counted(count, 'cell')}, which do not line up with the {len(used)} headings. {cause}"
        problems.append(Problem(grid.at(line), message))
    return body.filter(~(long | short)), problems


def _matrix(table: Table, grid: Grid, cells: pl.DataFrame, top: Sequence[Headings]) -> Texts:
    down, across, value = table.names
    first = min(next(position for position, cell in enumerate(row) if cell is not None) for row in top[-2:])
    filled = [sum(cell is not None for cell in row[first + 1 :]) for row in top]
    at = next(at for at, count in enumerate(filled) if 2 * count > max(filled) or not max(filled))
    headings = [(heading or "").removeprefix(EXACT) for heading in top[at]]
    used = [position for position, heading in enumerate(headings) if heading and position > first]
    if not used:
        raise refusal(grid.label, f"give the columns {', '.join(table.names)}, or a matrix with {across}s on top.")
    body, problems = rows_below(grid, cells, at, needed=1)
    long = body.select(LINE, pl.col(str(first)).alias(down), *map(str, used)).unpivot(
        index=[LINE, down], variable_name="position", value_name=value
    )
    position = pl.col("position").cast(pl.Int64)
    texts = long.filter(~pl.col(value).is_in(_NO_LANE)).select(
        row_number(pl.col(LINE), position).alias(ROW),
        down,
        pl.lit(pl.Series(headings)).gather(position).alias(across),
        value,
    )
    return Texts(
        texts.sort(ROW), Origin(grid.label, {down: headings[first] or down}, tuple(headings), grid.unit), problems
    )
