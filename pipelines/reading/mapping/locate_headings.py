"""Finds the row of an export's headings, and the place of each column that a source names."""

import re
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from models.core.tables import Table
from models.wording import listed, shown
from pipelines.project.errors import refusal
from pipelines.reading.context import Context
from pipelines.reading.grid import LINE, Grid, bare, heading_key
from pipelines.reading.layout.body import SEARCHED_ROWS, filled_rows
from pipelines.reading.layout.footnotes_and_totals import is_number
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.periods.spans import read_spans
from pipelines.reading.units.headings import in_heading
from pipelines.reading.units.in_cells import unflagged
from pipelines.reading.units.phrases import Unit, UnitError
from pipelines.reading.units.stated_units import Cells, named_with_unit
from pipelines.reading.values.names import Names

NAME, VALUE = "_name", "_value"
"""The two columns that `wide` makes."""


@dataclass
class Located:
    table: Table
    source: Source
    grid: Grid
    context: Context

    @cached_property
    def _rows(self) -> pl.DataFrame:
        return filled_rows(self.grid)

    @cached_property
    def _top(self) -> list[Cells]:
        return list(self._rows.head(SEARCHED_ROWS).select(self.grid.positions).rows())

    @cached_property
    def _at(self) -> int:
        """The row of the headings. Where all columns are given by letter, that is the last one before the data."""
        if self.grid.is_bare:
            return 0
        asked = self.source.headings
        wanted = {self._key(name) for name in (*asked, *self.table.names)}
        hits = [len(wanted & set(map(heading_key, row))) for row in self._top]
        at = hits.index(max(hits))
        if not asked or not all(map(self._is_letter, asked)) or (hits[at] and not self._is_data(self._top[at])):
            return at
        start = next((at for at, row in enumerate(self._top) if self._is_data(row)), len(self._top))
        filled = [sum(cell is not None for cell in row) for row in self._top[:start]]
        if start < len(self._top):
            return filled.index(max(filled)) if filled else -1
        return 0 if any(self.table.column(name).numeric for name in self.source.columns) else -1

    def _is_data(self, row: Cells) -> bool:
        wide = self.source.wide
        for name, headings in self.source.columns.items():
            column, own = self.table.column(name), wide.headings if wide and headings == [wide.value] else headings
            cells = [text for one in own if self._is_letter(one) and (text := row[self.grid.letters.index(one)])]
            if column.numeric and any(
                is_number(re.sub(r"^[€$£]|(?<=\d) \D.*", "", unflagged(text))) or bare(text) in self.source.missing
                for text in cells
            ):
                return True
            if name in ("period", "date") and any(read_spans(cells).values()):
                return True
            if any(map(Names(self.context.known(column) or ()).knows, map(bare, cells))):
                return True
        return False

    def _is_letter(self, heading: str) -> bool:
        return heading in self.grid.letters

    def _key(self, heading: str) -> str:
        return self.grid.aliases.get(heading_key(heading), heading_key(heading))

    @cached_property
    def _headings(self) -> Cells:
        return self._top[self._at] if self._at >= 0 else [None] * len(self.grid.positions)

    @property
    def _place(self) -> str:
        return self.grid.at(self._rows[LINE][self._at]) if self._at >= 0 else self.grid.label

    def _find(self, heading: str) -> list[int]:
        """A heading may be named without the unit that follows it."""
        keys = [heading_key(one) for one in self._headings]
        short = [heading_key(re.sub(r" ?[(\[].*[)\]]$|, .*", "", bare(one))) for one in self._headings]
        for names, key in ((keys, heading_key(heading)), (keys, self._key(heading))):
            if found := [at for at, one in enumerate(names) if one == key]:
                return found
        if self._is_letter(heading):
            return [self.grid.letters.index(heading)]
        found = [at for at, one in enumerate(short) if one == heading_key(heading)]
        return [at for at in found if self._unit_in(bare(self._headings[at]))]

    def _unit_in(self, text: str) -> Unit | None:
        try:
            return in_heading(self.context.targets.phrases, text, plainly=True)
        except UnitError:
            return Unit()

    def _position(self, heading: str) -> int:
        if len(found := self._find(heading)) == 1:
            return found[0]
        among = listed(shown(bare(one)) for one in self._headings if one) or f"A to {self.grid.letters[-1]}"
        advice = f" Give it by its letter: {listed(self.grid.letters[at] for at in found)}." if found else ""
        raise refusal(
            self._place, f"there is {'more than one' if found else 'no'} column {shown(heading)} among {among}.{advice}"
        )

    @cached_property
    def _made(self) -> dict[str, str]:
        return {self.source.wide.name: NAME, self.source.wide.value: VALUE} if self.source.wide else {}

    @cached_property
    def _columns(self) -> dict[str, list[str]]:
        """For each of the table's columns that the file gives, its headings."""
        source, phrases = self.source, self.context.targets.phrases
        named = {named_with_unit(one, self.table, phrases): bare(one) for one in self._headings if one}
        named |= {heading_key(one): heading_key(one) for one in self._headings}
        names = self.table.key + source.fill if source.fill else self.table.names
        free = (name for name in names if name in named and name not in source.constants)
        own = {name: [named[name]] for name in free if named[name] == name or named[name] not in source.headings}
        return own | {name: [name] for name in self._made if name in self.table.names} | source.columns

    @cached_property
    def _where(self) -> dict[str, str]:
        """The grid's column for each heading that is used."""
        weights = (one for one in self.source.weights if one not in self._columns or self._find(one))
        used = (*self.source.headings, *(one for headings in self._columns.values() for one in headings), *weights)
        return {heading: self._made.get(heading) or str(self._position(heading)) for heading in used}

    def _positions(self, name: str) -> list[int]:
        wide = self.source.wide.headings if self.source.wide else []
        headings = (wide if self._made.get(heading) == VALUE else [heading] for heading in self._columns[name])
        own = (self._where[one] for some in headings for one in some)
        return [int(one) for one in own if one.isdigit()]
