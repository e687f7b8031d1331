"""Finds a table in a grid: its heading row, its columns and its rows, long or as a matrix."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from models.core.tables import ROW, Table
from models.wording import listed, nearest, shown
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading.grid import LINE, UNCALCULATED, Grid, Origin, bare, heading_key, row_number
from pipelines.reading.layout.body import CUT_SHORT, MOST_TOLD, SEARCHED_ROWS, SHORT, Head, filled_rows, kept, misfits
from pipelines.reading.layout.footnotes_and_totals import Roles, is_number
from pipelines.reading.units.phrases import Phrases, Unit, UnitError
from pipelines.reading.units.stated_units import Stated, named_with_unit, stated_in_titles
from pipelines.reading.units.targets import Targets, is_additive
from pipelines.reading.units.unit_columns import hidden_column, unit_columns
from pipelines.reading.values.names import Names

_NO_LANE = ["-", "–", "—"]
_MAP_IT = " If it is an export, `woodplan inspect` proposes how to map it."

Headings = Sequence[str | None]


@dataclass(frozen=True)
class Texts:
    """A table whose cells are still text: ROW, those declared columns that the file has, and any with their units."""

    cells: pl.DataFrame
    origin: Origin
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    stated: Stated = field(default_factory=Stated)


def find_table(table: Table, grid: Grid, targets: Targets | None = None) -> Texts:
    targets = targets or Targets()
    cells, phrases = filled_rows(grid), targets.phrases
    top = cells.head(SEARCHED_ROWS).select(grid.positions).rows()
    named = [len({_name(cell, table, phrases) for cell in row if cell} & set(table.names)) for row in top]
    at = named.index(max(named))
    if table.matrix and named[at] < 2 and not _looks_long(top):
        return _matrix(table, grid, cells, top, targets)
    require_calculated(grid, cells.slice(at, 1))
    if not named[at]:
        raise refusal(
            grid.label, f"no row has the headings of the {table.name} table: {', '.join(table.names)}.{_MAP_IT}"
        )
    for line, row in zip(cells[LINE].head(at), top, strict=False):
        if sum(cell is not None for cell in row) >= max(2, named[at] - 1) and any(map(is_number, row)):
            raise refusal(grid.at(line), "this looks like data, and stands above the headings. Move or remove it.")

    given = {_name(cell, table, phrases): own for own, cell in enumerate(top[at]) if cell}
    numbers = {one.name: given[one.name] for one in table.columns if one.numeric and one.name in given}
    taken = [own for name, own in given.items() if name in table.names]
    hidden, _ = unit_columns(top[at], cells.slice(at + 1), numbers, taken, phrases)
    headings = [None if own in hidden.values() else heading for own, heading in enumerate(top[at])]
    positions, problems = _columns(table, grid.at(cells[LINE][at]), headings, phrases)
    numeric = {own: table.column(name) for name, own in positions.items() if table.column(name).numeric}
    head = Head.of(grid, cells, at, numeric, targets)
    body, faults, notes = _whole_rows(grid, head, _roles(table, positions, targets))
    texts = body.select(
        row_number(pl.col(LINE)).alias(ROW),
        *(pl.col(str(position)).alias(name) for name, position in positions.items()),
        *(hidden_column(name, position) for name, position in hidden.items()),
        **stated_in_titles(head.titles, phrases),
    )
    require_calculated(grid, texts)
    origin = Origin(grid.label, {name: str(top[at][position]) for name, position in positions.items()}, unit=grid.unit)
    units = {column.name: unit for own, column in numeric.items() if (unit := head.unit(grid, column, own, targets))}
    unread = {column.name: head.unread(grid, column, own, targets) for own, column in numeric.items()}
    stated = Stated(units, titles=head.titles, unread=unread)
    return Texts(texts, origin, [*grid.doubts, *problems, *faults], notes, stated)


def _name(heading: str, table: Table, phrases: Phrases) -> str:
    return named_with_unit(heading, table, phrases) or heading_key(heading)


def _roles(table: Table, positions: Mapping[str, int], targets: Targets) -> Roles:
    columns = {at: table.column(name) for name, at in positions.items()}
    numeric = [at for at, one in columns.items() if one.numeric and not one.key]

    def is_meant(at: int, text: str) -> bool:
        return at in columns and Names(targets.known(columns[at]) or ()).knows(bare(text))

    needed = [at for at, one in columns.items() if one.required]
    dates = [at for at, one in columns.items() if one.name in ("period", "date")]
    names = [at for at, one in columns.items() if at not in numeric and (one.key or one.references or at in dates)]
    closed = [at for at, one in columns.items() if one.references or (at in dates and not table.key)]
    amounts = [at for at in numeric if is_additive(columns[at])]
    return Roles(numeric, needed, names, closed, amounts=amounts, is_meant=is_meant)


def _whole_rows(grid: Grid, head: Head, roles: Roles) -> tuple[pl.DataFrame, list[Problem], list[Problem]]:
    body, problems, notes = head.body(grid, roles)
    if SHORT in body.columns:
        short = body.select(LINE, SHORT).drop_nulls()
        problems += misfits([grid.at(line) for line in short[LINE].head(MOST_TOLD)], short[SHORT], CUT_SHORT)
        body = kept(body, body[SHORT].is_null())
    return body, problems, notes


def require_calculated(grid: Grid, used: pl.DataFrame) -> None:
    """A formula without a value matters only in a cell that is read."""
    if grid.delimited:
        return
    columns = (texts.filter(texts.str.starts_with(UNCALCULATED)) for texts in used.select(pl.col(pl.String)))
    cells = [one for texts in columns for one in texts.unique(maintain_order=True)]
    if cells:
        more = f", nor have {len(cells) - 1:,} more" * (len(cells) > 1)
        message = f"the formula in {cells[0].removeprefix(UNCALCULATED)} has no value{more}. Open the workbook, and save it again."
        raise refusal(grid.label, message)


def _looks_long(top: Sequence[Headings]) -> bool:
    """Three columns with names in the second are a long table under the wrong headings."""
    last = [cell for cell in top[-1] if cell is not None]
    return len(last) == 3 and not is_number(last[1]) and last[1] not in _NO_LANE


def _columns(table: Table, place: str, headings: Headings, phrases: Phrases) -> tuple[dict[str, int], list[Problem]]:
    positions: dict[str, int] = {}
    problems, unknown = [], []
    for position, heading in enumerate(headings):
        name = heading_key(heading)
        if heading and (with_unit := _name(heading, table, phrases)) not in map(heading_key, headings):
            name = with_unit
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
        problems.append(Problem(place, f"there is no column {listed(map(shown, missing))} among {found}.{_MAP_IT}"))
    if any(problem.blocking for problem in problems):
        raise InputError(problems)
    return positions, problems


def misspelling(heading: str, absent: Sequence[str]) -> str | None:
    """The absent column that a heading misspells, shortens (`min`) or extends (`minimum (t)`)."""
    words = [word for word in re.split(r"[\W_]+", heading) if len(word) >= 3]
    related = (name for name in absent if name in heading or any(name.startswith(word) for word in words))
    return nearest(heading, absent, 0.7) or next(related, None)


def _matrix(table: Table, grid: Grid, cells: pl.DataFrame, top: Sequence[Headings], targets: Targets) -> Texts:
    down, across, value = table.names
    first = min(next(position for position, cell in enumerate(row) if cell is not None) for row in top[-2:])
    filled = [sum(cell is not None for cell in row[first + 1 :]) for row in top]
    at = next(at for at, count in enumerate(filled) if 2 * count > max(filled) or not max(filled))
    headings = [bare(heading) for heading in top[at]]
    used = [position for position, heading in enumerate(headings) if heading and position > first]
    if not used:
        raise refusal(grid.label, f"give the columns {', '.join(table.names)}, or a matrix with {across}s on top.")
    head = Head.of(grid, cells, at, {}, targets)
    body, problems, notes = _whole_rows(grid, head, Roles((), ()))
    require_calculated(grid, pl.concat([cells.slice(at, 1), body], how="diagonal"))
    corner = head.unit(grid, table.column(value), first, targets)
    unread = (
        [headings[first]] if isinstance(corner, UnitError) else head.unread(grid, table.column(value), first, targets)
    )
    stated = Stated({value: corner} if isinstance(corner, Unit) else {}, titles=head.titles, unread={value: unread})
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
    origin = Origin(grid.label, {down: headings[first] or down}, tuple(headings), grid.unit)
    return Texts(texts.sort(ROW), origin, [*grid.doubts, *problems], notes, stated)
