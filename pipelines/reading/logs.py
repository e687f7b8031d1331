"""Reads a study's actuals: a log of dated rows for each plan table that its model can follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from expectations.core.suites import UNREAD
from models.core.books import DATE, Log
from models.core.frames import filled
from models.core.tables import ROW, text
from models.model import Model
from models.wording import listed, shown
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.context import Context
from pipelines.reading.files import ACTUALS, Place, survey
from pipelines.reading.grid import LINE, Format, Grid, Origin, Reading, bare, heading_key, line_of, plain, stacked
from pipelines.reading.kinds.opener import Opener
from pipelines.reading.layout.find_table import Texts
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.mapping.sources import read_source
from pipelines.reading.periods.spans import Calendar, Span, read_spans, without_clock
from pipelines.reading.periods.two_readings import date_doubts
from pipelines.reading.repeats import TICKET, UNIQUE, WHOLE_ROW, Unique, identical_rows, without_repeats
from pipelines.reading.tables import claimed_by
from pipelines.reading.units.targets import Targets
from pipelines.reading.values.cells import read_table
from pipelines.reading.values.names import Names

_DATES = dict.fromkeys(("text", "value", "fault", "day"), pl.String)
_OF_AN_EXPORT = ("edition", "study", "scenario", "is_actual")


@dataclass(frozen=True)
class Following:
    """What `actuals` in study.yaml says of how to read."""

    through: str
    is_rolled: bool = False
    ahead: int | None = None
    unique: Mapping[str, Unique] = field(default_factory=dict)
    """By log."""


def read_logs(
    project: ProjectFolder,
    folder: Path,
    model: Model[Any],
    form: Format,
    sources: Mapping[str, Sequence[Source]],
    inputs: Mapping[str, pl.DataFrame],
    currency: str,
    grids: Mapping[str, Grid] | None = None,
    unique: Mapping[str, Unique] | None = None,
) -> dict[str, Reading]:
    """By the names of the tables as they are written. `period` becomes the period or date, and `date` the day if any.

    A log that is among the `grids` has those cells in place of its files.
    """
    assert model.year
    calendar = Calendar(inputs["periods"]["period"].drop_nulls() if "periods" in inputs else ())
    opener = Opener(project)
    logs = {log.name: log for log in model.year.logs}
    names = [prefix + name for prefix in ("", "plan_") for name in model.plan_tables]
    found = survey(
        opener,
        folder / ACTUALS,
        names,
        claimed_by(folder, sources),
        [prefix + one.removeprefix(f"{ACTUALS}.") for prefix in ("", "plan_") for one in sources if "." in one],
    )
    context = Context(opener, folder, form, Targets(model.tables, inputs.get, currency, calendar), shared=found.shared)
    for name in model.plan_tables.keys() - logs.keys():
        for place in (one for one in (*found.places[name], *found.places[f"plan_{name}"]) if one not in found.shared):
            message = f"{name} follows from the other actuals, so this is not used."
            found.problems.append(Problem(project.label(place.path), message, blocking=False))
    readings, unique = {}, unique or {}
    for name, log in logs.items():
        places, given = [*found.places[name], *found.places[f"plan_{name}"]], sources.get(f"{ACTUALS}.{name}", ())
        places = [one for one in places if one not in found.shared] or places
        label = project.label(places[0].path if places else folder / ACTUALS / f"{name}.csv")
        try:
            if grid := (grids or {}).get(log.written.name):
                reading = _of_grid(log, grid, Place(Path(grid.label)), context, unique.get(name))
                readings[log.written.name] = _spelt(log, reading, context.targets)
                continue
            if len(places) + bool(given) > 1:
                files = listed([*places, *(one for source in given for one in source.labels)])
                raise refusal(
                    label,
                    f"the actuals of {name} have more than one file: {files}. Keep one, or list them all under `sources`.",
                )
            parts = [_of_source(log, source, context, unique.get(name)) for source in given] or [
                _of_file(log, one, context, unique.get(name)) for one in places
            ]
            reading = stacked(parts) if parts else Reading(log.written.complete(log.written.frame()), Origin(label))
            readings[log.written.name] = _spelt(log, reading, context.targets)
        except InputError as error:
            readings[log.written.name] = Reading(None, Origin(label), error.problems)
    with_rows = [one for one in readings.values() if one.frame is None or one.frame.height]
    if (
        unique
        and with_rows
        and not any(one.frame is None or UNIQUE in (note.check for note in one.notes) for one in with_rows)
    ):
        headings = listed(dict.fromkeys(shown(one.heading) for one in unique.values()))
        found.problems.append(
            Problem(project.label(folder / ACTUALS), f"no log has the heading {headings}, which `unique` names.")
        )
    next(iter(readings.values())).problems.extend(found.problems)
    return readings


def _of_source(log: Log, source: Source, context: Context, unique: Unique | None) -> Reading:
    dating = partial(_dated, log, calendar=context.targets.calendar, years=source.shift_years)
    return read_source(log.written, source, context, dating=dating, unique=unique)


def _of_file(log: Log, place: Place, context: Context, unique: Unique | None) -> Reading:
    return _of_grid(
        log, context.opener.grid(place.path, log.written.names, context.form, place.sheet), place, context, unique
    )


def _of_grid(log: Log, grid: Grid, place: Place, context: Context, unique: Unique | None) -> Reading:
    """A plan that was exported will do, as long as it is one plan."""
    table, targets = log.written, context.targets
    present = {heading_key(cell) for row in grid.cells.head(50).select(grid.positions).rows() for cell in row}
    ticket = heading_key(unique.heading) if unique else None
    others = dict.fromkeys(
        name for name in (*_OF_AN_EXPORT, ticket) if name and name in present and name not in table.names
    )
    more = [text(name, "", optional=True) for name in others]
    texts = context.found(replace(table, columns=(*table.columns, *more)), grid, place)
    if isinstance(texts, Reading):
        return replace(texts, frame=table.complete(table.frame()))
    for name in (name for name in _OF_AN_EXPORT[:3] if name in texts.cells.columns):
        if len(values := texts.cells[name].drop_nulls().unique().sort()) > 1:
            raise refusal(
                texts.origin.place(None, name),
                f"it has the rows of more than one {name}, which would be added up: {listed(map(shown, values), 5)}. Keep one.",
            )
    texts.problems.extend(date_doubts(texts.cells, texts.origin, context.form, targets.calendar.periods))
    if unique and unique.is_needed and ticket not in texts.cells.columns:
        raise refusal(texts.origin.label, f"there is no heading {shown(unique.heading)}, which `unique` names.")
    hashes = grid.cells.select(pl.col(LINE).cast(pl.Int64), pl.struct(grid.positions).hash().alias(WHOLE_ROW))
    tickets = [plain(pl.col(name)).alias(TICKET) for name in texts.cells.columns if name == ticket]
    hidden = texts.cells.select(line_of(pl.col(ROW)).alias(LINE), *tickets)
    hidden = hidden.join(hashes.unique(LINE), on=LINE, how="left", maintain_order="left").drop(LINE)
    texts, faults = _dated(log, texts, context.form, targets.calendar)
    read = read_table(table, texts, context.form, grid.usual_decimal, targets)
    read = replace(read, frame=filled(read.frame).hstack([*faults, *hidden]))
    if unique and tickets:
        read = without_repeats(read, unique, next(iter(log.amounts), None))
    elif log.amounts:
        read.problems.extend(identical_rows(read))
    return replace(read, frame=filled(read.frame).drop(hidden.columns))


def _dated(log: Log, texts: Texts, form: Format, calendar: Calendar, years: int = 0) -> tuple[Texts, list[pl.Series]]:
    """With each row's period, which its exchange rate depends on; and why some have none."""
    cells = texts.cells
    if not log.is_dated or cells.is_empty():
        return texts, []
    if not texts.origin.headings.keys() & {"period", DATE}:
        raise refusal(texts.origin.label, f'there is no column "period" or "{DATE}" to tell when each row happened.')

    def read(name: str) -> pl.DataFrame:
        if name not in cells.columns:
            return pl.DataFrame(schema=_DATES).clear(cells.height)
        days = without_clock(cells[name])
        spans = read_spans(days.drop_nulls().unique(), form.day_first)
        dates = pl.DataFrame(
            [(text, *_placed(text, span, calendar, years)) for text, span in spans.items()], schema=_DATES, orient="row"
        )
        return days.to_frame("text").join(dates, on="text", how="left", maintain_order="left")

    period, day = read("period"), read(DATE)
    cells = cells.with_columns(
        period["value"].fill_null(day["value"]).alias("period"), day["day"].fill_null(period["day"]).alias(DATE)
    )
    headings = {"period": texts.origin.headings.get(DATE, "period"), **texts.origin.headings}
    faults = period["fault"].fill_null(day["fault"]).alias(f"{UNREAD}period")
    return replace(texts, cells=cells, origin=replace(texts.origin, headings=headings)), [faults]


def _placed(
    text: str, span: Span | str | None, calendar: Calendar, years: int
) -> tuple[str | None, str | None, str | None]:
    """The period, or else what the row is dated; any fault; and the day up to which the row counts."""
    if (name := Names.spell(calendar, bare(text))) in calendar and not years:
        return name, None, None
    if not isinstance(span, Span):
        return (None, span, None) if span else (name, None, None)
    span = span.later(years) or span.previous.later(years) or span
    if (period := calendar.holding(span)) is None:
        in_months = calendar.grain in ("", "month") and span.grain in ("day", "week")
        return span.middle.isoformat()[:7] if in_months else span.name, None, span.name if span.grain == "day" else None
    if (own := calendar.spans[period]) == span and span.grain != "day":
        return period, None, None
    # A month of a quarter, say, reaches its own last day. The last week of a month reaches the month's.
    return period, None, (span.last if calendar.holding(span.next) == period else own.last).isoformat()


def _spelt(log: Log, reading: Reading, targets: Targets) -> Reading:
    frame = filled(reading.frame)
    known = ((column.name, targets.known(column)) for column in log.written.columns)
    return replace(
        reading, frame=frame.with_columns(Names(names).respell(frame[name]) for name, names in known if names)
    )
