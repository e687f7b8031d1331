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
from pipelines.reading.layout.footnotes_and_totals import Roles, without_stated_totals
from pipelines.reading.mapping.assign_periods import joined_periods, numbered
from pipelines.reading.mapping.locate_headings import NAME, VALUE, Located
from pipelines.reading.units.phrases import Unit, UnitError
from pipelines.reading.units.stated_units import Stated, stated_in_titles
from pipelines.reading.units.targets import is_additive, is_meant_for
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
        for at, heading in enumerate(() if source.fill else self._headings):
            is_used = str(at) in self._where.values() or at in self._unit_columns.values()
            if heading and not is_used and (meant := misspelling(heading_key(heading), absent)):
                message = f"{shown(heading)} is not used. If it is the {meant} column, map it; if not, give {meant} under `constants`."
                raise refusal(self._place, message)
        needed = source.fill or [one.name for one in self.table.columns if one.required]
        if missing := listed(name for name in absent if name in needed):
            raise refusal(self._place, f"nothing gives {missing}. Map it under `columns`, or set it under `constants`.")
        settings = (*source.rename, *source.factor, *source.units, *source.combine)
        if unknown := listed(name for name in dict.fromkeys(settings) if name in absent):
            message = f"it does not give {unknown}, which `rename`, `factor`, `units` or `combine` names."
            raise refusal(self.grid.label, message)

    @cached_property
    def _mapped(self) -> set[int]:
        return {at for name in self._columns for at in self._positions(name)}

    @cached_property
    def _choosing(self) -> list[int]:
        """The positions that `where` looks at."""
        return [int(self._where[one]) for one in self.source.where if self._where[one].isdigit()]

    @cached_property
    def _numeric(self) -> list[Column]:
        return [self.table.column(name) for name in self._columns if self.table.column(name).numeric]

    @cached_property
    def _beside(self) -> tuple[dict[str, int], list[int]]:
        numeric = {one.name: own[0] if len(own := self._positions(one.name)) == 1 else -1 for one in self._numeric}
        return unit_columns(
            self._headings, self._rows.slice(self._at + 1), numeric, self._mapped, self.context.targets.phrases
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
        of_rows = {one.name: at for one in self._numeric for at in [self.grid.units_at] if at is not None}
        return self._beside[0] | {OF_CELL + name: at for name, at in (of_rows | self._by_row).items()}

    def _doubts_of_units(self, units: Mapping[str, object]) -> Iterator[Problem]:
        silent = [
            one.name for one in self._numeric if not {one.name} & {*units, *self.source.units, *self.source.factor}
        ]
        for at in self._beside[1] if silent and self.grid.units_at is None else ():
            texts = self._rows[str(at)].slice(self._at + 1).drop_nulls().head(1000).unique(maintain_order=True)
            some = listed((shown(bare(one)) for one in texts), 3)
            message = f"the column {shown(self._headings[at])} has {some}, which woodplan cannot take for the unit of {listed(silent)}."
            advice = "Give the unit, or the letter of its column, under `units` in study.yaml."
            yield Problem(self._place, f"{message} {advice}", blocking=False)

    def _roles(self) -> Roles:
        columns = {at: self.table.column(name) for name in self._columns for at in self._positions(name)}
        numeric = [at for at, column in columns.items() if column.numeric and not column.key]
        names = [at for at in columns if at not in numeric]
        repeated = [int(self._where[one]) for one in self.source.fill_down]
        others = [at for at in range(len(self._headings)) if at not in columns and at not in self._choosing]

        def is_meant(at: int, text: str) -> bool:
            own = columns.get(at)
            known = [*(self.context.known(own) or ()), *self.source.rename.get(own.name, ())] if own else []
            return Names(known).knows(bare(text))

        values = [at for at, one in columns.items() if one.numeric or one.name == "period"]
        values = values if self.source.fill or self.source.merges else []
        needed = [at for at, one in columns.items() if (one.required or at in values) and at not in repeated]
        closed = [at for at in names if columns[at].references or columns[at].name in ("period", "date")]
        merged = others if self.source.merges or not self.table.key else ()
        amounts = [at for at in numeric if is_additive(columns[at])]
        return Roles(numeric, needed, names, closed, merged, self._choosing, amounts, is_meant)

    def texts(self) -> Texts:
        source, grid, where = self.source, self.grid, self._where
        self._require_complete()
        numeric = {at: column for column in self._numeric for at in self._positions(column.name)}
        head = Head.of(grid, self._rows, self._at, numeric, self.context.targets)
        used = sorted({int(one) for one in where.values() if one.isdigit()})
        body, problems, notes = head.body(grid, roles := self._roles(), used)
        require_calculated(grid, body.select(map(str, self._choosing)))
        body = body.with_columns(pl.col(where[heading]).forward_fill() for heading in source.fill_down)
        body = self._chosen(body.with_columns(row_number(pl.col(LINE)).alias(ROW)), made=False)
        # A variable's codes are in the column after it.
        coded = {at - 1 for at in self._mapped if bare(self._headings[at]).endswith(" code")}
        body, unequal, passed = without_stated_totals(grid, body, {*roles.merged} - coded, roles.amounts)
        problems, notes = [*problems, *unequal], [*notes, *passed]
        units = {
            name: [head.unit(grid, self.table.column(name), at, self.context.targets) for at in self._positions(name)]
            for name in (one.name for one in self._numeric)
        }
        across = [name for name in units if self._made.get(self._columns[name][0]) == VALUE]
        if source.wide:
            body = self._chosen(
                self._long(body, source.wide.headings, {name: units.pop(name) for name in across}), made=True
            )
        dates = (one.name for one in self.table.columns if one.kind is Kind.PERIOD)
        blank = {name for name in dates if not source.constants.get(name)}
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
        mapped = {*self._mapped, *self._choosing}
        others = {bare(one) or grid.letters[at]: str(at) for at, one in enumerate(self._headings) if at not in mapped}
        if NAME in body.columns and source.wide and not any(source.wide.name in own for own in self._columns.values()):
            others[source.wide.name] = NAME
        cells = cells.hstack([body[name].alias(OTHER + heading) for heading, name in others.items()])
        stated = self._stated({name: found[0] for name, found in units.items() if found and found[0]}, head)
        problems = [*grid.doubts, *problems, *self._doubts_of_units(stated.columns)]
        return Texts(cells, self._origin(), problems, [*self._note_of_headings(), *notes], stated)

    def _chosen(self, body: pl.DataFrame, *, made: bool) -> pl.DataFrame:
        """A short row that lacks the cell stays, to be reported."""
        for heading, allowed in self.source.where.items():
            if (heading in self._made) is made:
                present = body[self._where[heading]]
                texts = present.drop_nulls().unique(maintain_order=True).to_list()
                self.seen[heading] = [bare(text) for text in texts]
                wanted = {caseless(Names(self.seen[heading]).spell(value)) for value in allowed}
                unknown = present.is_null() & body[SHORT].is_not_null() if SHORT in body.columns else False
                fitting = [text for text in texts if caseless(bare(text)) in wanted]
                body = kept(body, present.is_in(fitting).fill_null(False) | unknown)
        return body

    def _long(
        self, body: pl.DataFrame, headings: Sequence[str], units: Mapping[str, Sequence[Unit | UnitError | None]]
    ) -> pl.DataFrame:
        parts = []
        for index, one in enumerate(headings):
            at, stated = self._where[one], dict[str, pl.Expr]()
            for name in (name for name, found in units.items() if any(found) and name not in self.source.units):
                if isinstance(unit := units[name][index], UnitError) and name not in self.source.factor:
                    raise refusal(f"{self.grid.label}, column {shown(one)}", str(unit))
                is_sure = isinstance(unit, Unit) and is_meant_for(unit, self.table.column(name))
                stated[OF_CELL + name] = pl.lit(str(unit) if is_sure else None, dtype=pl.String)
            made = pl.col(ROW) + int(at), pl.lit(one).alias(NAME), pl.col(at).alias(VALUE)
            parts.append(body.with_columns(*made, **stated))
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
        mapped = self._mapped | set(self._unit_columns.values())
        for at, texts in ((at, body[str(at)]) for at in range(len(self._headings)) if at not in mapped):
            if at in self._choosing or (body.height and texts.head(100).n_unique() == 1 and texts.n_unique() == 1):
                found = ((text, self._unit_in(bare(text)) or Unit()) for text in texts.drop_nulls().unique())
                sure = {text: one for text, one in found if one.above and not (one.is_doubtful or one.above.is_time)}
                if units := {text: str(unit) for text, unit in sure.items()}:
                    yield texts.replace_strict(units, default=None).alias(f"{OF_CHOICE}{at}")

    def _stated(self, columns: Mapping[str, Unit | UnitError], head: Head) -> Stated:
        settings, by_row, targets = {}, self._by_row, self.context.targets
        for name, text in self.source.units.items():
            if name not in by_row:
                try:
                    settings[name] = targets.phrases.required(text)
                except UnitError as fault:
                    raise refusal(self.grid.label, f"under `units` in study.yaml, {fault}") from None
        by_hand = {name: factor for name, factor in self.source.factor.items() if name not in self.source.units}
        unread = {
            one.name: [text for at in self._positions(one.name) for text in head.unread(self.grid, one, at, targets)]
            for one in self._numeric
            if one.name not in (*self.source.units, *self.source.factor)
        }
        for one in (one for one in self._numeric if self.source.wide and one.name in unread.keys() - columns.keys()):
            units = (head.unit(self.grid, one, at, targets) for at in self._positions(one.name))
            unread[one.name] += [str(unit) for unit in units if isinstance(unit, Unit) and not is_meant_for(unit, one)]
        columns = {name: unit for name, unit in columns.items() if name not in by_row}
        return Stated(columns, settings, head.titles, by_hand, unread)

    def _origin(self) -> Origin:
        names = {name: " and ".join(own) for name, own in self._columns.items() if own[0] not in self._made}
        letters = self.grid.letters
        across = tuple(bare(one) or letters[at] for at, one in enumerate(self._headings)) if self.source.wide else ()
        return Origin(
            self.grid.label, names | {name: name for name in self.source.constants}, across, self.grid.unit, mapped=True
        )

    def _note_of_headings(self) -> Iterator[Problem]:
        is_by_letter = not any(heading_key(one) in map(heading_key, self._headings) for one in self._where)
        if self.source.headings and is_by_letter and self._place != self.grid.label:
            yield Problem(self._place, "this row is taken for the headings, and is not read as data.", blocking=False)
