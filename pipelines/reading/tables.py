"""Reads all of a study's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os.path import normpath
from pathlib import Path

import polars as pl

from expectations.core.periods import period_count_fault
from models.core.periods import years_later
from models.core.tables import Table
from models.wording import listed
from pipelines.project.errors import InputError, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.cells import typed
from pipelines.reading.files import Place, survey
from pipelines.reading.filling import fill
from pipelines.reading.formats import Opener
from pipelines.reading.grid import Format, Origin, Reading, heading_key
from pipelines.reading.layout import find_table
from pipelines.reading.rolling import Roll
from pipelines.reading.source_spec import Source
from pipelines.reading.sources import read_source, without_requiring
from pipelines.reading.spelling import Spelling


def read_tables(
    project: ProjectFolder,
    folder: Path,
    tables: Mapping[str, Table],
    form: Format,
    sources: Mapping[str, Sequence[Source]] | None = None,
    years: int = 0,
) -> dict[str, Reading]:
    """Problems that belong to no one table are with the first. Months are read that many `years` later."""
    reader = _Reader(Opener(project), folder, form, sources or {}, Roll(years))
    claimed = {Place(reader.path(source), source.sheet) for given in reader.sources.values() for source in given}
    found = survey(reader.opener, folder, tables, claimed)
    for name in sorted(tables, key=lambda name: name != "periods"):
        reader.attempt(tables[name], found.places[name])
    spelling = Spelling(tables, reader.frames())
    readings = {name: reader.finish(table, spelling) for name, table in tables.items()}
    for name, reading in readings.items():
        readings[name] = replace(reading, problems=[replace(problem, table=name) for problem in reading.problems])
    next(iter(readings.values())).problems.extend(found.problems)
    return readings


@dataclass
class _Reader:
    opener: Opener
    folder: Path
    form: Format
    sources: Mapping[str, Sequence[Source]]
    roll: Roll
    readings: dict[str, Reading] = field(default_factory=dict)

    def path(self, source: Source) -> Path:
        return Path(normpath(self.folder / source.file))

    def frames(self) -> dict[str, pl.DataFrame]:
        return {name: reading.frame for name, reading in self.readings.items() if reading.frame is not None}

    @property
    def periods(self) -> list[str] | None:
        frame = self.frames().get("periods")
        return None if frame is None else frame["period"].drop_nulls().unique(maintain_order=True).to_list()

    def attempt(self, table: Table, places: Sequence[Place]) -> None:
        label = self.opener.project.label(places[0].path if places else self.folder / f"{table.name}.csv")
        try:
            reading = self._rows(table, places, label)
            # Other tables are spread over the periods as they are read, so this cannot wait for validation.
            if (
                table.name == "periods"
                and reading.frame is not None
                and (fault := period_count_fault(reading.frame.height))
            ):
                raise refusal(reading.origin.label, fault)
            if table.name == "periods" and reading.frame is not None:
                own = reading.frame["period"].drop_nulls()
                self.roll = replace(self.roll, horizon=[years_later(period, self.roll.years) for period in own])
            self.readings[table.name] = self._rolled(table, reading)
        except InputError as error:
            self.readings[table.name] = Reading(None, Origin(label), error.problems)

    def finish(self, table: Table, spelling: Spelling) -> Reading:
        """Spell the table's names as their own tables do, and fill its columns from sources."""

        def unified(reading: Reading) -> Reading:
            return (
                reading if reading.frame is None else replace(reading, frame=spelling.unify(table.name, reading.frame))
            )

        reading = unified(self.readings[table.name])
        try:
            for source in self.sources.get(table.name, ()):
                if source.fill and reading.frame is not None:
                    values = self._rolled(table, unified(self._source(table, source)), source.fill)
                    reading = fill(table, reading, values, source.fill, self.periods)
        except InputError as error:
            return Reading(None, reading.origin, reading.problems + error.problems)
        return reading

    def _rolled(self, table: Table, reading: Reading, valued: Sequence[str] = ()) -> Reading:
        return (
            reading if reading.frame is None else replace(reading, frame=self.roll.rows(table, reading.frame, valued))
        )

    def _rows(self, table: Table, places: Sequence[Place], label: str) -> Reading:
        sources = self.sources.get(table.name, ())
        whole = [source for source in sources if not source.fill]
        if len(places) + len(whole) > 1:
            names = listed([*places, *(source.file for source in whole)])
            raise refusal(label, f"the {table.name} table has more than one file: {names}. Keep one.")
        table = without_requiring(table, [name for source in sources for name in source.fill])
        if whole:
            return self._source(table, whole[0])
        if not places:
            if table.optional:
                return Reading(table.complete(table.frame()), Origin(label))
            raise refusal(label, f"the file is missing. Its columns are {', '.join(table.names)}.")
        grid = self.opener.grid(places[0].path, table.names, self.form, places[0].sheet)
        texts = find_table(table, grid)
        return Reading(typed(table, texts.cells, self.form, grid.usual_decimal), texts.origin, texts.problems)

    def _source(self, table: Table, source: Source) -> Reading:
        form, headings = source.format or self.form, {*table.names, *map(heading_key, source.headings)}
        grid = self.opener.grid(self.path(source), headings, form, source.sheet, source.query)
        return read_source(table, source, grid, form, self.periods and self.roll.reach)
