"""The dated series that a study's futures are resampled from. Each is read as one more source."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from models.core.frames import filled
from models.core.tables import ROW, Column, Kind, Table, number
from models.core.unit_factors import UNIT_FACTORS
from models.wording import shown
from pipelines.project.errors import InputError, refusal
from pipelines.reading.context import Context
from pipelines.reading.grid import Origin, Reading
from pipelines.reading.mapping.history_spec import HISTORY
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.mapping.sources import read_source
from pipelines.reading.periods.spans import span_of
from pipelines.reading.units.targets import Targets

_PERIOD = Column("period", Kind.PERIOD, "A day, week, month, quarter or year", key=True)
_EXAMPLE = "In the history in study.yaml, write for example `columns: {period: Month, value: Oil}`."


def history_table(draw: int, unit: str = "") -> Table:
    value = number("value", unit, "The series' value then", optional=True)
    return Table(f"{HISTORY}_{draw}", f"The past that draw {draw} of the futures is resampled from.", (_PERIOD, value))


def history_targets(readings: Mapping[str, Reading], currency: str) -> Targets:
    """With the unit factors that hold at any time. One for a period of the plan says nothing of the past."""
    if (factors := getattr(readings.get(UNIT_FACTORS.name), "frame", None)) is None:
        return Targets(currency=currency)
    timeless = {UNIT_FACTORS.name: factors.filter(pl.col("period").is_null())}
    return Targets({UNIT_FACTORS.name: UNIT_FACTORS}, timeless.get, currency)


def read_history(table: Table, sources: Mapping[str, Sequence[Source]], context: Context) -> Reading:
    """Only futures need it, so its faults do not stop a run."""
    (source,) = sources[table.name.replace("_", ".")]
    try:
        reading = _dated(table, source, context)
        _require_a_series(reading)
    except InputError as error:
        reading = Reading(None, Origin(source.labels[0]), error.problems)
    return replace(reading, problems=[replace(one, table=None) for one in reading.problems])


def _dated(table: Table, source: Source, context: Context) -> Reading:
    """Where nothing gives `period`, a heading `date` does."""
    by_date = source.model_copy(update={"columns": source.columns | {"period": ["date"]}})
    for attempt, lack in ((source, "nothing gives period"), (by_date, 'there is no column "date"')):
        try:
            return read_source(table, attempt, context)
        except InputError as error:
            if not (places := [one.place for one in error.problems if one.message.startswith(lack)]):
                raise
    raise refusal(places[0], f"say which heading has the dates. {_EXAMPLE}")


def _require_a_series(reading: Reading) -> None:
    rows, origin = filled(reading.frame), reading.origin
    if "value" not in origin.headings and not rows["value"].count():
        raise refusal(origin.label, f"say which heading has the values. {_EXAMPLE}")
    for row, period in rows.drop_nulls(["period", "value"]).select(ROW, "period").rows():
        if span_of(period) is None:
            raise refusal(origin.place(row, "period"), f"{shown(period)} is not a day, week, month, quarter or year.")
