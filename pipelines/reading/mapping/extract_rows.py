"""Picks a source's rows and columns out of its grid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from models.core.tables import ROW, Column, Kind
from models.wording import caseless, listed, shown
from pipelines.project.errors import Problem, refusal
from pipelines.reading.grid import LINE, Origin, bare, heading_key, row_number
from pipelines.reading.layout.body import SHORT, Head, kept
from pipelines.reading.layout.find_table import Texts, misspelling, require_calculated
from pipelines.reading.layout.footnotes_and_totals import Roles
from pipelines.reading.mapping.assign_periods import joined_periods, numbered
from pipelines.reading.mapping.locate_headings import NAME, VALUE, Located
from pipelines.reading.units.phrases import Unit, UnitError
from pipelines.reading.units.stated_units import (
    Stated,
    stated_in_titles,
)
from pipelines.reading.units.targets import is_additive
from pipelines.reading.units.unit_columns import OF_CELL, OF_CHOICE, hidden_column, unit_columns
from pipelines.reading.values.names import Names

OTHER = "_other:"
"""Before its heading, a column of the file that is not mapped, which may tell the rows of one key apart."""
WEIGHT = "_weight:"


@dataclass
class Extraction(Located):
    seen: dict[str, list[str]] = field(default_factory=dict)
    """The values under each heading of `where`."""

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
    def _beside(self) -> tuple[dict[str, int], list[int]]:
        mapped = {at for name in self._columns for at in self._positions(name)}
        numeric = {one.name: own[0] if len(own := self._positions(one.name)) == 1 else -1 for one in self._numeric}
        return unit_columns(
            self._headings, self._rows.slice(self._at + 1), numeric, mapped, self.context.targets.phrases
        )

    @cached_property
    def _by_row(self) -> dict[str, int]:
        """The columns whose `units` is the heading of a column of units."""
        given = (
            (name, text) for name, text in self.source.units.items() if not self.context.targets.phrases.is_unit(text)
        )
        return {name: own[0] for name, text in given if len(own := self._find(text)) == 1}

    @property
    def _unit_columns(self) -> dict[str, int]:
        return self._beside[0] | {OF_CELL + name: at for name, at in self._by_row.items()}

    def _doubts_of_units(self, units: Mapping[str, object]) -> Iterator[Problem]:
        silent = [
            one.name for one in self._numeric if not {one.name} & {*units, *self.source.units, *self.source.factor}
        ]
        for at in self._beside[1] if silent else ():
            some = listed(
                (
                    shown(bare(one))
                    for one in self._rows[str(at)]
                    .slice(self._at + 1)
                    .drop_nulls()
                    .head(1000)
                    .unique(maintain_order=True)
                ),
                3,
            )
            message = f"the column {shown(self._headings[at])} has {some}, which woodplan cannot take for the unit of {listed(silent)}."
            yield Problem(
                self._place,
                f"{message} Give the unit, or the letter of its column, under `units` in study.yaml.",
                blocking=False,
            )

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
            [at for at in numeric if is_additive(columns[at])],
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
        across = [name for name in units if self._made.get(self._columns[name][0]) == VALUE]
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
            *(hidden_column(name, at) for name, at in self._unit_columns.items() if name not in body.columns),
            *self._units_of_choices(body),
            **stated_in_titles(head.titles, self.context.targets.phrases),
        )
        require_calculated(grid, cells)
        mapped = {at for name in self._columns for at in self._positions(name)} | {
            int(where[one]) for one in source.where if where[one].isdigit()
        }
        others = {bare(one) or grid.letters[at]: str(at) for at, one in enumerate(self._headings) if at not in mapped}
        if NAME in body.columns and source.wide and not any(source.wide.name in own for own in self._columns.values()):
            others[source.wide.name] = NAME
        cells = cells.hstack([body[name].alias(OTHER + heading) for heading, name in others.items()])
        stated = self._stated({name: found[0] for name, found in units.items() if found and found[0]}, head.titles)
        return Texts(
            cells,
            self._origin(),
            [*grid.doubts, *problems, *self._doubts_of_units(stated.columns)],
            [*self._note_of_headings(), *notes],
            stated,
        )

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
                pl.lit(str(unit) if isinstance(unit, Unit) and not unit.is_doubtful else None, dtype=pl.String).alias(
                    OF_CELL + name
                )
                for name, unit in own.items()
                if any(units[name])
            )
            parts.append(
                body.with_columns(pl.col(ROW) + int(at), pl.lit(one).alias(NAME), pl.col(at).alias(VALUE), *stated)
            )
        return pl.concat(parts).sort(ROW)

    def _cells(self, body: pl.DataFrame, name: str, headings: Sequence[str]) -> pl.Series:
        parts = [body[self._where[one]].alias(f"{at}") for at, one in enumerate(headings)]
        written = [
            bare(self._headings[int(self._where[one])]) if self._where[one].isdigit() else one for one in headings
        ]
        if len(parts) == 1:
            return (numbered(parts[0], written[0]) if name in ("period", "date") else parts[0]).alias(name)
        return joined_periods(pl.DataFrame(parts), written, self.source.rename.get(name, {})).alias(name)

    def _units_of_choices(self, body: pl.DataFrame) -> Iterator[pl.Series]:
        """Statistics offices put the unit in what is chosen, as in `Price, €/m³`."""
        mapped = {at for name in self._columns for at in self._positions(name)} | set(self._unit_columns.values())
        chosen = {self._where[one] for one in self.source.where}
        for at in (str(at) for at in range(len(self._headings)) if at not in mapped):
            texts = body[at]
            if at in chosen or (body.height and texts.head(100).n_unique() == 1 and texts.n_unique() == 1):
                found = ((text, self._unit_in(bare(text))) for text in texts.drop_nulls().unique())
                if units := {
                    text: str(unit)
                    for text, unit in found
                    if unit and unit.above and not unit.is_doubtful and not unit.above.is_time
                }:
                    yield texts.replace_strict(units, default=None).alias(OF_CHOICE + at)

    def _stated(self, columns: Mapping[str, Unit | UnitError], titles: Sequence[str]) -> Stated:
        settings, by_row = {}, self._by_row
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
        letters = self.grid.letters
        across = tuple(bare(one) or letters[at] for at, one in enumerate(self._headings)) if self.source.wide else ()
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
