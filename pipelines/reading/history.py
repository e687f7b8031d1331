"""The dated series that a study's futures are resampled from. Each is read as one more source."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from models.core.tables import Column, Kind, Table, number
from pipelines.project.errors import InputError
from pipelines.reading.context import Context
from pipelines.reading.grid import Origin, Reading
from pipelines.reading.mapping.history_spec import HISTORY
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.mapping.sources import read_source

_PERIOD = Column("period", Kind.PERIOD, "A day, week, month, quarter or year", key=True)


def history_table(draw: int, unit: str = "") -> Table:
    value = number("value", unit, "The series' value then", optional=True)
    return Table(f"{HISTORY}_{draw}", f"The past that draw {draw} of the futures is resampled from.", (_PERIOD, value))


def read_history(table: Table, sources: Mapping[str, Sequence[Source]], context: Context) -> Reading:
    """Only futures need it, so its faults do not stop a run."""
    (source,) = sources[table.name.replace("_", ".")]
    try:
        reading = read_source(table, source, context)
    except InputError as error:
        reading = Reading(None, Origin(source.labels[0]), error.problems)
    return replace(reading, problems=[replace(one, table=None) for one in reading.problems])
