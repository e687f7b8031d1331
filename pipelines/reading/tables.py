"""Reads all of a study's tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from expectations.core.periods import period_count_fault
from models.core.rules import GROUPS
from models.core.tables import Table
from models.core.unit_factors import UNIT_FACTORS
from models.wording import listed
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.context import Context
from pipelines.reading.files import Place, survey
from pipelines.reading.grid import Format, Grid, Origin, Reading, stacked
from pipelines.reading.kinds.opener import Opener
from pipelines.reading.layout.find_table import find_table
from pipelines.reading.mapping.fill_columns import fill
from pipelines.reading.mapping.plan_zeros import unfilled, zeros
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.mapping.sources import read_source, without_requiring
from pipelines.reading.periods.ahead import lengthened, until_the_end
from pipelines.reading.periods.horizon import early_end, in_calendar_order, rolled_periods
from pipelines.reading.periods.roll import Roll
from pipelines.reading.periods.spans import Calendar
from pipelines.reading.units.factor_checks import factor_problems
from pipelines.reading.units.period_values import resolved
from pipelines.reading.units.targets import Targets
from pipelines.reading.units.templates import note_template
from pipelines.reading.units.vocabulary import MONEY
from pipelines.reading.values.canonical_names import Spelling
from pipelines.reading.values.cells import read_table

FIRST = ("periods", GROUPS.name, UNIT_FACTORS.name)
"""The other tables are read with their help."""


def read_tables(
    project: ProjectFolder,
    folder: Path,
    tables: Mapping[str, Table],
    form: Format,
    sources: Mapping[str, Sequence[Source]] | None = None,
    years: int = 0,
    currency: str = MONEY,
    given: Mapping[str, Grid] | None = None,
    known: Mapping[str, Reading] | None = None,
    length: int = 0,
) -> dict[str, Reading]:
    """Problems that belong to no one table are with the first. Periods are read that many `years` later.

    A table that is `given` has those cells in place of its files. It is in the later year already, and sources fill
    only the columns that it lacks. One that is `known` is not read. A horizon that is shorter than `length` is lengthened,
    and with any `length` the rows that are dated after it are left out.
    """
    opener, sources, given = Opener(project), sources or {}, given or {}
    whole = [name for name, own in sources.items() if any(not source.fill for source in own)]
    found = survey(opener, folder, tables, claimed_by(folder, sources), whole)
    context = Context(opener, folder, form, Targets(currency=currency), shared=found.shared)
    reader = _Reader(context, tables, found.places, sources, Roll(years), given, dict(known := known or {}), length)
    if not found.is_complete:
        # To call them missing or empty would bury the one real problem under false ones.
        unseen = (name for name in tables if not found.places.get(name) and name not in (*whole, *given, *known))
        reader.readings |= {name: Reading(None, Origin(name)) for name in unseen}
    for name in (name for name in FIRST if name in tables):
        reader.frame(name)
        reader.readings[name] = reader.finish(tables[name], Spelling(tables, reader.frames()))
    targets = Targets(tables, reader.frame, currency, Calendar(reader.periods or ()), reader.roll.landings)
    found.problems += note_template(targets, opener, form, found.places)
    reader.context = replace(reader.context, targets=targets)
    for name in tables:
        reader.frame(name)
    spelling = Spelling(tables, reader.frames())
    readings = {
        name: known.get(name) or reader.finish(table, spelling, fills=name not in FIRST)
        for name, table in tables.items()
    }
    if UNIT_FACTORS in tables.values() and (own := readings[UNIT_FACTORS.name]).frame is not None:
        own.problems.extend(factor_problems(own.frame, own.origin, targets))
    for name, reading in readings.items():
        problems, notes = ([replace(one, table=name) for one in some] for some in (reading.problems, reading.notes))
        readings[name] = replace(reading, problems=problems, notes=notes)
    next(iter(readings.values())).problems.extend(found.problems)
    return readings


def claimed_by(folder: Path, sources: Mapping[str, Sequence[Source]]) -> set[Place]:
    return {Place(*place) for given in sources.values() for source in given for place in source.places(folder)}


def read_whole(
    table: Table,
    places: Sequence[Place],
    sources: Sequence[Source],
    read: Callable[[Table, Source], Reading],
    label: str,
) -> list[Reading]:
    """The rows of each of its sources."""
    if len(places) + bool(sources) > 1:
        names = listed([*places, *(name for source in sources for name in source.labels)])
        raise refusal(
            label,
            f"the {table.name} table has more than one file: {names}. Keep one, or list them all under `sources`.",
        )
    readings, problems = [], list[Problem]()
    for source in sources:
        try:
            readings.append(read(table, source))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return readings


@dataclass
class _Reader:
    context: Context
    tables: Mapping[str, Table]
    places: Mapping[str, Sequence[Place]]
    sources: Mapping[str, Sequence[Source]]
    roll: Roll
    given: Mapping[str, Grid]
    readings: dict[str, Reading] = field(default_factory=dict)
    length: int = 0

    def frame(self, name: str) -> pl.DataFrame | None:
        """A table is read when it is first needed. It has no frame while it is being read."""
        if name not in self.readings:
            self.readings[name] = Reading(None, Origin(name))
            self._attempt(self.tables[name], self.places[name])
        return self.readings[name].frame

    def frames(self) -> dict[str, pl.DataFrame]:
        return {name: reading.frame for name, reading in self.readings.items() if reading.frame is not None}

    @property
    def periods(self) -> list[str] | None:
        frame = self.frames().get("periods")
        return None if frame is None else frame["period"].drop_nulls().unique(maintain_order=True).to_list()

    def _attempt(self, table: Table, places: Sequence[Place]) -> None:
        path = places[0].path if places else self.context.folder / f"{table.name}.csv"
        is_given = table.name in self.given
        label = self.given[table.name].label if is_given else self.context.opener.project.label(path)
        try:
            reading = self._rows(table, places, label)
            is_planned = any(one.study and not one.fill for one in self.sources.get(table.name, ()))
            if table.name == "periods" and reading.frame is not None:
                # Other tables are spread over the periods as they are read, so this cannot wait for validation.
                if fault := period_count_fault(reading.frame.height):
                    raise refusal(reading.origin.label, fault)
                roll, rows, doubts = rolled_periods(
                    in_calendar_order(reading.frame), 0 if is_given or is_planned else self.roll.years
                )
                rows = self._lengthened(rows, reading.origin)
                added = rows["period"].slice(len(roll.horizon)).drop_nulls().to_list() if self.length else []
                self.roll = replace(self.roll, horizon=roll.horizon, added=added)
                self.context = replace(self.context, periods=self.roll.reach or None)
                warnings = [Problem(reading.origin.label, doubt, blocking=False) for doubt in doubts]
                self.readings[table.name] = replace(reading, frame=rows, problems=[*reading.problems, *warnings])
            else:
                self.readings[table.name] = reading if is_planned else self._rolled(table, reading, is_given=is_given)
        except InputError as error:
            self.readings[table.name] = Reading(None, Origin(label), error.problems)

    def _lengthened(self, rows: pl.DataFrame, origin: Origin) -> pl.DataFrame:
        try:
            return lengthened(rows, self.length) if self.length and not rows["period"].null_count() else rows
        except ValueError as fault:
            raise refusal(origin.label, str(fault)) from None

    def finish(self, table: Table, spelling: Spelling, *, fills: bool = True) -> Reading:
        """Spell the table's names as their own tables do, and fill its columns from sources."""

        def unified(reading: Reading) -> Reading:
            return (
                reading if reading.frame is None else replace(reading, frame=spelling.unify(table.name, reading.frame))
            )

        reading = unified(self.readings[table.name])
        sources = self.sources.get(table.name, ()) if fills and reading.frame is not None else ()
        held = (table.names if reading.origin.across else reading.origin.headings) if table.name in self.given else ()
        filling = [(one, own) for one in sources if (own := [name for name in one.fill if name not in held])]
        try:
            read = [(one, unified(self._source(table, one, reading.frame)), own) for one, own in filling]
            empty = [
                (rows, own) for one, got, own in read if (rows := zeros(table, one, got, reading, self.periods or ()))
            ]
            values = [(got if one.study else self._rolled(table, got, own), own) for one, got, own in read]
            reading = fill(table, reading, [*empty, *values], self.periods)
            doubts = [doubt for one, got, _ in read for doubt in unfilled(table, one, got, reading)]
            reading = replace(reading, problems=[*reading.problems, *doubts])
        except InputError as error:
            return Reading(None, reading.origin, reading.problems + error.problems)
        if reading.frame is None:
            return reading
        return replace(reading, frame=resolved(table, reading.frame, self.context.targets.calendar.periods))

    def _source(self, table: Table, source: Source, target: pl.DataFrame | None = None) -> Reading:
        """A plan is never rolled, since a period in which it has no row would take that of the year before."""
        context = replace(self.context, periods=self.periods or None) if source.study else self.context
        return read_source(table, source, context, target)

    def _rolled(self, table: Table, reading: Reading, valued: Sequence[str] = (), *, is_given: bool = False) -> Reading:
        """What is given is in the later year already."""
        if reading.frame is None:
            return reading
        frame = reading.frame if is_given else self.roll.rows(table, reading.frame, valued)
        is_source = bool(valued) or (not is_given and any(not one.fill for one in self.sources.get(table.name, ())))
        doubt = early_end(table, frame.drop_nulls(valued) if valued else frame, self.roll, is_source=is_source)
        # A source that fills a column must cover every period, and is refused if it does not.
        doubts = (
            [Problem(reading.origin.label, doubt, blocking=False)] if doubt and (self.roll.added or not valued) else []
        )
        frame = until_the_end(table, frame, self.roll.periods) if self.length else frame
        return replace(reading, frame=self.roll.repeated(table, frame, valued), problems=[*reading.problems, *doubts])

    def _rows(self, table: Table, places: Sequence[Place], label: str) -> Reading:
        sources = self.sources.get(table.name, ())
        table = without_requiring(table, [name for source in sources for name in source.fill])
        context = self.context
        if grid := self.given.get(table.name):
            return read_table(table, find_table(table, grid, context.targets), context.form, None, context.targets)
        whole = [one for one in sources if not one.fill]
        if readings := read_whole(table, places, whole, self._source, label):
            planned = [reading for reading, one in zip(readings, whole, strict=True) if one.study]
            others = [reading for reading, one in zip(readings, whole, strict=True) if not one.study]
            rolled = [self._rolled(table, stacked(others))] if planned and others else others
            return stacked([*rolled, *planned])
        if not places:
            if table.optional:
                return Reading(table.complete(table.frame()), Origin(label))
            raise refusal(label, f"the file is missing. Its columns are {', '.join(table.names)}.")
        grid = context.opener.grid(places[0].path, table.names, context.form, places[0].sheet)
        if isinstance(texts := context.found(table, grid, places[0]), Reading):
            return texts
        return read_table(table, texts, context.form, grid.usual_decimal, context.targets)
