"""Picks a source's rows and columns out of its grid."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from models.core.tables import ROW, Column, Kind, Table
from models.wording import caseless, listed, shown
from pipelines.project.errors import Problem, refusal
from pipelines.reading.body import SEARCHED_ROWS, SHORT, Head, filled_rows, kept
from pipelines.reading.context import Context
from pipelines.reading.extras import Roles, is_number
from pipelines.reading.grid import LINE, Grid, Origin, bare, heading_key, letter, plain, position, row_number
from pipelines.reading.layout import Texts, misspelling, require_calculated
from pipelines.reading.mapping.timing import joined_periods
from pipelines.reading.names import Names
from pipelines.reading.source_spec import Source
from pipelines.reading.spans import read_spans
from pipelines.reading.units.in_cells import unflagged
from pipelines.reading.units.phrases import Unit, UnitError
from pipelines.reading.units.stated import (
    OF_CELL,
    OF_ROW,
    Cells,
    Stated,
    named_with_unit,
    stated_in_titles,
    unit_columns,
)

OTHER = "_other:"
"""Before its heading, a column of the file that is not mapped, which may tell the rows of one key apart."""
WEIGHT = "_weight:"
_NAME, _VALUE = "_name", "_value"


@dataclass
class Extraction:
    table: Table
    source: Source
    grid: Grid
    context: Context
    seen: dict[str, list[str]] = field(default_factory=dict)
    """The values under each heading of `where`."""

    @cached_property
    def _rows(self) -> pl.DataFrame:
        return filled_rows(self.grid)

    @cached_property
    def _top(self) -> list[Cells]:
        return list(self._rows.head(SEARCHED_ROWS).select(self.grid.positions).rows())

    @cached_property
    def _at(self) -> int:
        """The row of the headings. Where all columns are given by letter, that is the last one before the data."""
        asked = self.source.headings
        wanted = {self._key(name) for name in (*asked, *self.table.names)}
        hits = [len(wanted & set(map(heading_key, row))) for row in self._top]
        at = hits.index(max(hits))
        if not asked or not all(map(self._is_letter, asked)) or (hits[at] and not self._is_data(self._top[at])):
            return at
        start = next((at for at, row in enumerate(self._top) if self._is_data(row)), len(self._top))
        filled = [sum(cell is not None for cell in row) for row in self._top[:start]]
        return (
            filled.index(max(filled))
            if filled and start < len(self._top)
            else -1 + (start == len(self._top) and self._has_numbers)
        )

    @property
    def _has_numbers(self) -> bool:
        return any(self.table.column(name).numeric for name in self.source.columns)

    def _is_data(self, row: Cells) -> bool:
        wide = self.source.wide
        for name, headings in self.source.columns.items():
            column, own = self.table.column(name), wide.headings if wide and headings == [wide.value] else headings
            cells = [text for one in own if self._is_letter(one) and (text := row[position(one)])]
            if column.numeric and any(
                is_number(re.sub(r"^[€$£]|(?<=\d) \D.*", "", unflagged(text))) or bare(text) in self.source.missing
                for text in cells
            ):
                return True
            if name in ("period", "date") and any(read_spans(cells).values()):
                return True
            if any(Names(known := self.context.known(column) or ()).spell(bare(text)) in known for text in cells):
                return True
        return False

    def _is_letter(self, heading: str) -> bool:
        return re.fullmatch("[A-Z]{1,3}", heading) is not None and position(heading) < len(self.grid.positions)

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
            return [position(heading)]
        return [
            at
            for at, one in enumerate(short)
            if one == heading_key(heading) and self._unit_in(bare(self._headings[at]))
        ]

    def _unit_in(self, text: str) -> Unit | None:
        try:
            return self.context.targets.phrases.in_heading(text, plainly=True)
        except UnitError:
            return Unit()

    def _position(self, heading: str) -> int:
        if len(found := self._find(heading)) == 1:
            return found[0]
        among = listed(shown(bare(one)) for one in self._headings if one) or f"A to {letter(len(self._headings) - 1)}"
        advice = f" Give it by its letter: {listed(map(letter, found))}." if found else ""
        raise refusal(
            self._place, f"there is {'more than one' if found else 'no'} column {shown(heading)} among {among}.{advice}"
        )

    @cached_property
    def _made(self) -> dict[str, str]:
        return {self.source.wide.name: _NAME, self.source.wide.value: _VALUE} if self.source.wide else {}

    @cached_property
    def _columns(self) -> dict[str, list[str]]:
        """For each of the table's columns that the file gives, its headings."""
        source, phrases = self.source, self.context.targets.phrases
        named = {named_with_unit(one, self.table, phrases): bare(one) for one in self._headings if one}
        named |= {heading_key(one): heading_key(one) for one in self._headings}
        free = (
            name
            for name in (self.table.key + source.fill if source.fill else self.table.names)
            if name not in source.constants
        )
        own = {
            name: [named[name]]
            for name in free
            if name in named and (named[name] == name or named[name] not in source.headings)
        }
        return own | {name: [name] for name in self._made if name in self.table.names} | source.columns

    @cached_property
    def _where(self) -> dict[str, str]:
        """The grid's column for each heading that is used."""
        weights = (one for one in self.source.weights if one not in self._columns or self._find(one))
        used = (*self.source.headings, *(one for headings in self._columns.values() for one in headings), *weights)
        return {heading: self._made.get(heading) or str(self._position(heading)) for heading in used}

    def _positions(self, name: str) -> list[int]:
        wide = self.source.wide.headings if self.source.wide else []
        own = (
            self._where[one]
            for heading in self._columns[name]
            for one in (wide if self._made.get(heading) == _VALUE else [heading])
        )
        return [int(one) for one in own if one.isdigit()]

    def _require_complete(self) -> None:
        source = self.source
        absent = [name for name in self.table.names if name not in self._columns and name not in source.constants]
        for at, heading in enumerate(self._headings):
            unused = (
                heading
                and str(at) not in self._where.values()
                and not source.fill
                and at not in self._unit_columns.values()
            )
            if unused and (meant := misspelling(heading_key(heading), absent)):
                message = f"{shown(heading)} is not used. If it is the {meant} column, map it; if not, give {meant} under `constants`."
                raise refusal(self._place, message)
        if missing := [
            name for name in absent if name in source.fill or (not source.fill and self.table.column(name).required)
        ]:
            raise refusal(
                self._place, f"nothing gives {listed(missing)}. Map it under `columns`, or set it under `constants`."
            )
        settings = (*source.rename, *source.factor, *source.units, *source.combine)
        if unknown := [name for name in dict.fromkeys(settings) if name in absent]:
            raise refusal(
                self.grid.label,
                f"it does not give {listed(unknown)}, which `rename`, `factor`, `units` or `combine` names.",
            )

    @cached_property
    def _numeric(self) -> list[Column]:
        return [self.table.column(name) for name in self._columns if self.table.column(name).numeric]

    @cached_property
    def _unit_columns(self) -> dict[str, int]:
        mapped = {at for name in self._columns for at in self._positions(name)}
        found = unit_columns(self._headings, {one.name: self._columns[one.name][0] for one in self._numeric})
        found = {name: at for name, at in found.items() if at not in mapped}
        given = (
            (name, text) for name, text in self.source.units.items() if not self.context.targets.phrases.is_unit(text)
        )
        return found | {OF_CELL + name: own[0] for name, text in given if len(own := self._find(text)) == 1}

    def _roles(self) -> Roles:
        columns = {at: self.table.column(name) for name in self._columns for at in self._positions(name)}
        numeric = [at for at, column in columns.items() if column.numeric and not column.key]
        names = [at for at in columns if at not in numeric]
        chosen = [int(self._where[one]) for one in self.source.where if self._where[one].isdigit()]
        repeated = [int(self._where[one]) for one in self.source.fill_down]
        others = [at for at in range(len(self._headings)) if at not in columns and at not in chosen]

        def is_meant(at: int, text: str) -> bool:
            if at not in columns:
                return False
            known = [*(self.context.known(columns[at]) or ()), *self.source.rename.get(columns[at].name, ())]
            return Names(known).spell(bare(text)) in known

        is_needed = bool(self.source.fill or self.source.merges)
        return Roles(
            numeric,
            [
                at
                for at, one in columns.items()
                if (one.required or (is_needed and (one.numeric or one.name == "period"))) and at not in repeated
            ],
            names,
            [at for at in names if columns[at].references or columns[at].name in ("period", "date")],
            others if self.source.merges or not self.table.key else (),
            chosen,
            is_meant,
        )

    def texts(self) -> Texts:
        source, grid, where = self.source, self.grid, self._where
        self._require_complete()
        numeric = {at: column for column in self._numeric for at in self._positions(column.name)}
        head = Head.of(grid, self._rows, self._at, numeric, self.context.targets)
        used = sorted({int(one) for one in where.values() if one.isdigit()})
        body, problems, notes = head.body(grid, self._roles(), used)
        require_calculated(grid, body.select(where[one] for one in source.where if where[one].isdigit()))
        body = body.with_columns(pl.col(where[heading]).forward_fill() for heading in source.fill_down)
        body = self._chosen(body.with_columns(row_number(pl.col(LINE)).alias(ROW)), made=False)
        units = {
            name: [head.unit(grid, self.table.column(name), at, self.context.targets) for at in self._positions(name)]
            for name in (one.name for one in self._numeric)
        }
        across = [name for name in units if self._made.get(self._columns[name][0]) == _VALUE]
        if source.wide:
            body = self._chosen(
                self._long(body, source.wide.headings, {name: units.pop(name) for name in across}), made=True
            )
        blank = {
            name
            for name, value in source.constants.items()
            if not value and self.table.column(name).kind is Kind.PERIOD
        }
        cells = body.select(
            ROW,
            *(self._cells(body, name, headings) for name, headings in self._columns.items()),
            *(pl.lit(value).alias(name) for name, value in source.constants.items() if name not in blank),
            *(pl.col(where[one]).alias(WEIGHT + one) for one in source.weights if one in where),
            *(pl.col(name) for name in body.columns if name == SHORT or name.startswith(OF_CELL)),
            *(
                plain(pl.col(str(at))).alias(name)
                for name, at in self._unit_columns.items()
                if name not in body.columns
            ),
            *self._units_of_choices(body),
            **stated_in_titles(head.titles, self.context.targets.phrases),
        )
        require_calculated(grid, cells)
        mapped = {at for name in self._columns for at in self._positions(name)} | {
            int(where[one]) for one in source.where if where[one].isdigit()
        }
        others = {bare(one) or letter(at): str(at) for at, one in enumerate(self._headings) if at not in mapped}
        if _NAME in body.columns and source.wide and not any(source.wide.name in own for own in self._columns.values()):
            others[source.wide.name] = _NAME
        cells = cells.hstack([body[name].alias(OTHER + heading) for heading, name in others.items()])
        stated = self._stated({name: found[0] for name, found in units.items() if found and found[0]}, head.titles)
        return Texts(cells, self._origin(), [*grid.doubts, *problems], [*self._note_of_headings(), *notes], stated)

    def _chosen(self, body: pl.DataFrame, *, made: bool) -> pl.DataFrame:
        """A short row that lacks the cell stays, to be reported."""
        for heading, allowed in self.source.where.items():
            if (heading in self._made) is made:
                present = body[self._where[heading]]
                texts = present.drop_nulls().unique(maintain_order=True).to_list()
                self.seen[heading] = [bare(text) for text in texts]
                wanted = {caseless(Names(self.seen[heading]).spell(value)) for value in allowed}
                unknown = present.is_null() & body[SHORT].is_not_null() if SHORT in body.columns else False
                body = kept(
                    body,
                    present.is_in([text for text in texts if caseless(bare(text)) in wanted]).fill_null(False)
                    | unknown,
                )
        return body

    def _long(
        self, body: pl.DataFrame, headings: Sequence[str], units: Mapping[str, Sequence[Unit | UnitError | None]]
    ) -> pl.DataFrame:
        parts = []
        for index, one in enumerate(headings):
            at, own = (
                self._where[one],
                {name: found[index] for name, found in units.items() if name not in self.source.units},
            )
            for fault in (
                unit for name, unit in own.items() if isinstance(unit, UnitError) and name not in self.source.factor
            ):
                raise refusal(f"{self.grid.label}, column {shown(one)}", str(fault))
            stated = (
                pl.lit(str(unit) if isinstance(unit, Unit) else None, dtype=pl.String).alias(OF_CELL + name)
                for name, unit in own.items()
                if any(units[name])
            )
            parts.append(
                body.with_columns(pl.col(ROW) + int(at), pl.lit(one).alias(_NAME), pl.col(at).alias(_VALUE), *stated)
            )
        return pl.concat(parts).sort(ROW)

    def _cells(self, body: pl.DataFrame, name: str, headings: Sequence[str]) -> pl.Series:
        parts = [body[self._where[one]].alias(f"{at}") for at, one in enumerate(headings)]
        if len(parts) == 1:
            return parts[0].alias(name)
        written = [
            bare(self._headings[int(self._where[one])]) if self._where[one].isdigit() else one for one in headings
        ]
        return joined_periods(pl.DataFrame(parts), written, self.source.rename.get(name, {})).alias(name)

    def _units_of_choices(self, body: pl.DataFrame) -> Iterator[pl.Series]:
        """Statistics offices put the unit in what is chosen, as in `Price, €/m³`."""
        for heading in (one for one in self.source.where if one not in self._made):
            texts = body[self._where[heading]]
            if units := {
                text: str(unit)
                for text in texts.drop_nulls().unique()
                if (unit := self._unit_in(bare(text))) and unit.above and not unit.above.is_time
            }:
                yield texts.replace_strict(units, default=None).alias(f"{OF_ROW}of {heading}")

    def _stated(self, columns: Mapping[str, Unit | UnitError], titles: Sequence[str]) -> Stated:
        settings, by_row = (
            {},
            [
                name
                for name in self.source.units
                if OF_CELL + name in self._unit_columns
                and not self.context.targets.phrases.is_unit(self.source.units[name])
            ],
        )
        for name, text in self.source.units.items():
            if name not in by_row:
                try:
                    settings[name] = self.context.targets.phrases.required(text)
                except UnitError as fault:
                    raise refusal(self.grid.label, f"under `units` in study.yaml, {fault}") from None
        by_hand = {name: factor for name, factor in self.source.factor.items() if name not in self.source.units}
        return Stated({name: unit for name, unit in columns.items() if name not in by_row}, settings, titles, by_hand)

    def _origin(self) -> Origin:
        names = {name: " and ".join(own) for name, own in self._columns.items() if own[0] not in self._made}
        across = tuple(bare(one) or letter(at) for at, one in enumerate(self._headings)) if self.source.wide else ()
        return Origin(
            self.grid.label, names | {name: name for name in self.source.constants}, across, self.grid.unit, mapped=True
        )

    def _note_of_headings(self) -> Iterator[Problem]:
        if (
            self._at >= 0
            and self.source.headings
            and not any(heading_key(one) in map(heading_key, self._headings) for one in self._where)
            and self.grid.at(self._rows[LINE][self._at]) != self.grid.label
        ):
            yield Problem(self._place, "this row is taken for the headings, and is not read as data.", blocking=False)
