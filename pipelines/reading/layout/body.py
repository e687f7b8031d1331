"""The rows under a table's headings, and what stands around them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from models.core.tables import Column
from models.wording import counted
from pipelines.project.errors import Problem, refusal
from pipelines.reading.grid import LINE, WIDTH, Grid, bare
from pipelines.reading.layout.footnotes_and_totals import Roles, notes_below, without_extras
from pipelines.reading.units.headings import REMARKS
from pipelines.reading.units.phrases import Unit, UnitError, unknown
from pipelines.reading.units.stated_units import Cells, column_unit, column_unread, is_unit_row, unread_in_titles
from pipelines.reading.units.targets import Targets

SEARCHED_ROWS = 50
SHORT = "_short"
"""A hidden column with the number of cells of a row that has too few."""


@dataclass(frozen=True)
class Head:
    """The rows down to the first with data."""

    rows: pl.DataFrame
    """All the grid's rows that are not empty."""
    at: int
    """Of the headings, or -1 if there are none."""
    start: int
    headings: Cells
    unit_rows: Sequence[Cells]
    titles: Sequence[str]

    @classmethod
    def of(
        cls, grid: Grid, rows: pl.DataFrame, at: int, numeric: Mapping[int, Column | None], targets: Targets
    ) -> "Head":
        top, phrases = rows.head(at + 3).select(grid.positions).rows(), targets.phrases
        literal = [text for column in numeric.values() if column for text in targets.literal(column)]

        spread = [
            [cell or grid.across.get((line, one)) for one, cell in enumerate(row)]
            for line, row in zip(rows[LINE].head(at + 3), top, strict=True)
        ]

        def has_units(index: int) -> bool:
            is_there = not grid.is_bare and 0 <= index < len(top)
            return is_there and is_unit_row(spread[index], list(numeric), literal, phrases)

        above, start = at - has_units(at - 1), at + 1
        while at >= 0 and has_units(start):
            start += 1
        titles = [" ".join(bare(cell) for cell in row if cell) for row in top[: max(above, 0)]]
        headings = top[at] if at >= 0 else [None] * len(grid.positions)
        unit_rows = [*spread[above:at], *spread[at + 1 : start]]
        # A corner cell such as `öre/kWh` is about the numbers.
        corner = [one for row in (headings, *unit_rows) for one in row[:1] if one and 0 not in numeric and "/" in one]
        footnotes = [" ".join(map(bare, filter(None, row))) for row in notes_below(grid, rows.slice(start), numeric)]
        return cls(rows, at, start, headings, unit_rows, [*grid.titles, *titles, *corner, *footnotes])

    def unit(self, grid: Grid, column: Column, at: int, targets: Targets) -> Unit | UnitError | None:
        """One that the file's format states is converted or refused. Other words can only be warned of."""
        if (own := grid.units.get(bare(self.headings[at]))) and own not in (*targets.literal(column), "-"):
            try:
                targets.phrases.required(REMARKS.sub("", own).strip(" ,.:"))
            except UnitError:
                return UnitError(unknown(own))
        return column_unit(column, *self._around(grid, at), targets.phrases, targets.literal(column))

    def unread(self, grid: Grid, column: Column, at: int, targets: Targets) -> list[str]:
        found = column_unread(column, *self._around(grid, at), targets.phrases, targets.literal(column))
        return found or unread_in_titles(self.titles, targets.phrases) * (not self.unit(grid, column, at, targets))

    def _around(self, grid: Grid, at: int) -> tuple[str, Cells]:
        return (heading := bare(self.headings[at])), [*(row[at] for row in self.unit_rows), grid.units.get(heading)]

    def body(
        self, grid: Grid, roles: Roles, also: Sequence[int] = ()
    ) -> tuple[pl.DataFrame, list[Problem], list[Problem]]:
        """The rows, with SHORT; what is wrong with them; and notes. `also` are used though they have no heading."""
        rows, doubts, notes = without_extras(grid, self.rows.slice(self.start), roles)
        needed = max((at + 1 for at in (*roles.needed, *also)), default=1)
        used = sorted({*also, *(at for at, heading in enumerate(self.headings) if heading is not None or self.at < 0)})
        usual = self.rows[WIDTH][self.at] if self.at >= 0 else rows[WIDTH].mode().max()
        rows, problems = _lined_up(grid, rows, used, max(int(str(usual or 0)), needed), needed, self.at >= 0)
        return rows, problems + doubts, [*grid.notes, *notes]


def filled_rows(grid: Grid) -> pl.DataFrame:
    is_filled = pl.any_horizontal(False, *(pl.col(at).is_not_null() for at in grid.positions))
    filled = grid.cells.select(is_filled).to_series()
    if not (grid.cells.height and filled.any()):
        raise refusal(grid.label, "it is empty: there are no headings and no rows.")
    return kept(grid.cells, filled)


def kept(rows: pl.DataFrame, wanted: pl.Series) -> pl.DataFrame:
    """A filter that copies nothing when it keeps all."""
    return rows if wanted.all(ignore_nulls=False) else rows.filter(wanted)


def _lined_up(
    grid: Grid, body: pl.DataFrame, used: Sequence[int], usual: int, needed: int, is_headed: bool
) -> tuple[pl.DataFrame, list[Problem]]:
    """Less the rows whose cells cannot be told to stand under the right headings."""
    unheaded = [name for at, name in enumerate(grid.positions) if at > used[0] and at not in used]
    is_aside = pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in unheaded))
    if not grid.delimited:
        notes = [
            Problem(grid.at(line), "a cell here has no heading, and is not used.", blocking=False)
            for line in body.filter(is_aside)[LINE].head(1)
        ]
        return body.filter(pl.any_horizontal(pl.col(str(at)).is_not_null() for at in used)), notes
    width = pl.col(WIDTH)
    # A delimiter at the end of every row is harmless, unless a decimal comma could have pushed a blank cell there.
    if grid.usual_decimal is None or needed > used[-1]:
        usual = max(usual, body.select(width.min()).item() or 0)
    long = body.select((width > usual) | is_aside).to_series()
    cut = (pl.col(LINE) == grid.cells[LINE][-1]) & (width < (used[-1] + 1 if is_headed else usual)) & grid.ends_abruptly
    cause = "Is there an unquoted delimiter in a value?"
    rows = body.select(LINE, WIDTH).filter(long)
    problems = misfits([grid.at(line) for line in rows[LINE].head(MOST_TOLD)], rows[WIDTH], cause)
    return kept(body, ~long).with_columns(pl.when((width < needed) | cut).then(width).alias(SHORT)), problems


MOST_TOLD = 200
CUT_SHORT = "Is the row, or the file, cut short?"


def misfits(places: Sequence[str], widths: pl.Series, cause: str) -> list[Problem]:
    messages = (
        f"the row has {counted(one, 'cell')}, which do not line up with the headings. {cause}" for one in widths
    )
    return with_the_rest(list(map(Problem, places, messages)), len(widths))


def with_the_rest(told: list[Problem], count: int) -> list[Problem]:
    """The first problems of a kind, and a count of the others."""
    more = count - len(told)
    return told + [Problem(one.place, f"{more:,} more rows fail in the same way.") for one in told[-1:] if more > 0]
