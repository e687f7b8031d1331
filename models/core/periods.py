"""Periods, and values that are given for one of them or for all."""

import re
from itertools import pairwise
from typing import Any, overload

from models.core.frames import Frames, Inputs, Row, RowT, name_of
from models.core.tables import Column, Kind, Table

MONTH = re.compile(r"\d{4}-(0[1-9]|1[0-2])")
CALENDAR_YEAR = "calendar year"
"""The unit of a column that `roll` moves on, as it does months."""

PERIOD = Column("period", Kind.PERIOD, "The period", key=True)
ANY_PERIOD = Column(
    "period",
    Kind.PERIOD,
    "Blank for every period without its own row",
    key=True,
    optional=True,
    references="periods.period",
)


def periods_table(*columns: Column) -> Table:
    return Table(
        "periods",
        "The periods. Months, quarters, half-years and weeks follow the calendar; other names, the order of the rows.",
        (PERIOD, *columns),
        in_sequence=True,
    )


def periods_of(data: Frames) -> list[str]:
    """Those that are planned, in order."""
    periods: list[str] = data["periods"]["period"].to_list()
    closed = data.past.periods if isinstance(data, Inputs) else ()
    return [one for one in (sorted(periods) if all(map(MONTH.fullmatch, periods)) else periods) if one not in closed]


@overload
def by_period(data: Frames, table: type[RowT]) -> dict[Any, RowT]: ...
@overload
def by_period(data: Frames, table: str) -> dict[Any, Any]: ...
def by_period(data: Frames, table: str | type[Row]) -> dict[Any, Any]:
    """The row that holds for each key and period. The period is the column of that name, or else the key's last part."""
    table = name_of(table)
    periods, rows = periods_of(data), data.keyed(table)
    if len(data.tables[table].key) == 1:
        return {period: rows.get(period) or rows[None] for period in periods if period in rows or None in rows}
    names = data.tables[table].key
    at = names.index("period") if "period" in names else len(names) - 1
    subjects: dict[tuple[Any, ...], dict[str | None, Any]] = {}
    for key, row in rows.items():
        subjects.setdefault(key[:at] + key[at + 1 :], {})[key[at]] = row
    return {
        (*subject[:at], period, *subject[at:]): row
        for subject, own in subjects.items()
        for period in periods
        if (row := own.get(period) or own.get(None))
    }


class PeriodTables:
    """A scenario's tables by key and period, each worked out once."""

    def __init__(self, data: Inputs[Any]) -> None:
        self.data, self.options, self.periods = data, data.options, periods_of(data)
        self.before = {later: earlier for earlier, later in pairwise(self.periods)}
        self._tables: dict[str, dict[Any, Any]] = {}

    @overload
    def __getitem__(self, table: type[RowT]) -> dict[Any, RowT]: ...
    @overload
    def __getitem__(self, table: str) -> dict[Any, Any]: ...
    def __getitem__(self, table: str | type[Row]) -> dict[Any, Any]:
        if (table := name_of(table)) not in self._tables:
            self._tables[table] = by_period(self.data, table)
        return self._tables[table]
