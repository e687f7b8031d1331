"""Reads a study's actuals: a log of dated rows for each plan table that its model can follow."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os.path import normpath
from pathlib import Path
from typing import Any

import polars as pl

from expectations.core.suites import UNREAD
from models.core.books import DATE, Log
from models.core.tables import Column, Table, text
from models.model import Model
from models.wording import listed, shown
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.cells import typed
from pipelines.reading.files import ACTUALS, Place, survey
from pipelines.reading.formats import Opener
from pipelines.reading.grid import Format, Grid, Origin, Reading, heading_key, plain
from pipelines.reading.layout import find_table
from pipelines.reading.months import read_dates
from pipelines.reading.source_spec import Source
from pipelines.reading.sources import read_source
from pipelines.reading.spelling import Names

_OF_AN_EXPORT = ("edition", "study", "scenario", "is_actual")


def read_logs(
    project: ProjectFolder,
    folder: Path,
    model: Model[Any],
    form: Format,
    sources: Mapping[str, Sequence[Source]],
    inputs: Mapping[str, pl.DataFrame],
) -> dict[str, Reading]:
    """By the names of the tables as they are written. `period` becomes the month or name, and `date` the day if any."""
    assert model.year
    opener, logs = Opener(project), {log.name: log for log in model.year.logs}
    claimed = {Place(Path(normpath(folder / one.file)), one.sheet) for given in sources.values() for one in given}
    names = [prefix + name for prefix in ("", "plan_") for name in model.plan_tables]
    found = survey(opener, folder / ACTUALS, names, claimed)
    for name in model.plan_tables.keys() - logs.keys():
        for place in (*found.places[name], *found.places[f"plan_{name}"]):
            message = f"{name} follows from the other actuals, so this is not used."
            found.problems.append(Problem(project.label(place.path), message, blocking=False))
    readings = {}
    for name, log in logs.items():
        places, given = [*found.places[name], *found.places[f"plan_{name}"]], sources.get(f"{ACTUALS}.{name}", ())
        label = project.label(places[0].path if places else folder / ACTUALS / f"{name}.csv")
        try:
            if len(places) + len(given) > 1:
                files = listed([*places, *(source.file for source in given)])
                raise refusal(label, f"the actuals of {name} have more than one file: {files}. Keep one.")
            reading = Reading(log.written.complete(log.written.frame()), Origin(label))
            own = (given[0].format if given else None) or form
            if given:
                headings = {*log.written.names, *map(heading_key, given[0].headings)}
                grid = opener.grid(
                    Path(normpath(folder / given[0].file)), headings, own, given[0].sheet, given[0].query
                )
                reading = read_source(log.written, given[0], grid, own, None)
            elif places:
                reading = _of_file(
                    log.written, opener.grid(places[0].path, log.written.names, own, places[0].sheet), own
                )
            readings[log.written.name] = _spelt(log, _dated(log, reading, own, inputs), inputs)
        except InputError as error:
            readings[log.written.name] = Reading(None, Origin(label), error.problems)
    next(iter(readings.values())).problems.extend(found.problems)
    return readings


def _of_file(table: Table, grid: Grid, form: Format) -> Reading:
    """A plan that was exported will do, as long as it is one plan."""
    present = {heading_key(cell) for row in grid.cells.head(50).select(grid.positions).rows() for cell in row}
    more = [text(name, "", optional=True) for name in _OF_AN_EXPORT if name in present]
    texts = find_table(replace(table, columns=(*table.columns, *more)), grid)
    for name in (name for name in _OF_AN_EXPORT[:3] if name in texts.cells.columns):
        if len(values := texts.cells[name].drop_nulls().unique().sort()) > 1:
            raise refusal(
                texts.origin.place(None, name),
                f"it has the rows of more than one {name}, which would be added up: {listed(map(shown, values), 5)}. Keep one.",
            )
    return Reading(typed(table, texts.cells, form, grid.usual_decimal), texts.origin, texts.problems)


def _dated(log: Log, reading: Reading, form: Format, inputs: Mapping[str, pl.DataFrame]) -> Reading:
    frame = reading.frame
    if not log.is_dated or frame is None or frame.is_empty():
        return reading
    if not reading.origin.headings.keys() & {"period", DATE}:
        raise refusal(reading.origin.label, f'there is no column "period" or "{DATE}" to tell when each row happened.')

    def read(texts: pl.Series) -> pl.DataFrame:
        dates = read_dates(texts.drop_nulls().unique().to_list(), form.day_first)
        return texts.to_frame("text").join(dates, on="text", how="left", maintain_order="left")

    period, day = read(frame["period"]), read(frame[DATE])
    names = Names(inputs["periods"]["period"].drop_nulls() if "periods" in inputs else ())
    frame = frame.with_columns(
        names.respell(period["value"].fill_null(day["value"])).alias("period"),
        day["day"].fill_null(period["day"]).alias(DATE),
        period["fault"].fill_null(day["fault"]).alias(f"{UNREAD}period"),
    )
    headings = {"period": reading.origin.headings.get(DATE, "period"), **reading.origin.headings}
    return replace(reading, frame=frame, origin=replace(reading.origin, headings=headings))


def known_names(column: Column, inputs: Mapping[str, pl.DataFrame]) -> list[str] | None:
    """None where a table that defines them could not be read."""
    homes = [home.split(".") for home in column.references.split("|") if home]
    if not homes or any(table not in inputs for table, _ in homes):
        return None
    return [name for table, home in homes for name in inputs[table][home].drop_nulls().unique(maintain_order=True)]


def _spelt(log: Log, reading: Reading, inputs: Mapping[str, pl.DataFrame]) -> Reading:
    if (frame := reading.frame) is None:
        return reading
    known = ((column.name, known_names(column, inputs)) for column in log.written.columns)
    spelt = (Names(names).respell(frame.select(plain(pl.col(name))).to_series()) for name, names in known if names)
    return replace(reading, frame=frame.with_columns(spelt))
