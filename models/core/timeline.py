"""When a plan's decisions are taken, and when its inputs come to hold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from models.core.frames import Inputs, grouped
from models.core.periods import periods_of
from models.core.planning_years import PLANNING_YEAR, PlanningYears
from models.core.tables import Table


@dataclass(frozen=True)
class Timeline:
    """A stage is a period, or a cycle of years. Without stages, a plan is for one stretch of time."""

    stage: str = "period"
    """The column that names a stage."""
    places: Mapping[str, Mapping[Any, int]] = field(default_factory=dict)
    """For each column or label that tells the time, the stage of each of its values, from 0."""
    step: str = "period"
    """The finest of those columns."""
    closed: int = 0
    """How many of the stages have actuals."""

    @property
    def stages(self) -> list[Any]:
        return list(self.places.get(self.stage, ()))

    @property
    def open_steps(self) -> list[Any]:
        return [value for value, at in self.places.get(self.step, {}).items() if at >= self.closed]

    def column_in(self, names: Sequence[str]) -> str | None:
        """A period tells more than its planning year."""
        return min((name for name in names if name in self.places), key=PLANNING_YEAR.__eq__, default=None)

    def stage_of(self, names: Sequence[str], key: Sequence[Any]) -> int | None:
        """None for a key that tells no time."""
        column = self.column_in(names)
        return None if column is None else self.places[column].get(key[names.index(column)])

    def spread(self, table: Table, rows: Sequence[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
        """The row that holds for each subject at each open time, where a blank time stands for all."""
        column = self.column_in(table.key)
        assert column
        subject = [name for name in table.key if name != column]
        for own in grouped((tuple(row[name] for name in subject), row) for row in rows).values():
            by_time = {row[column]: row for row in own}
            for time in (value for value, at in self.places[column].items() if at >= self.closed):
                if time in by_time:
                    yield dict(by_time[time])
                elif None in by_time:
                    yield grown(table, {**by_time[None], column: time})


def grown(table: Table, row: Mapping[str, Any]) -> dict[str, Any]:
    """A first-year row that has been given a year, with the values that its trends lead to by then."""
    found = dict(row)
    for year in (row[column.name] for column in table.columns if column.grows):
        for name in (name for name in table.names if f"{name}_trend" in row and row[name] is not None):
            found |= {name: row[name] * (1 + row[f"{name}_trend"]) ** (year - 1), f"{name}_trend": 0.0}
    return found


def by_periods(data: Inputs[Any]) -> Timeline:
    if "periods" not in data.tables:
        return Timeline()
    places = {period: at for at, period in enumerate(periods_of(data.whole))}
    years, closed = PlanningYears(data), len(data.past.periods)
    # What is decided for a whole planning year is decided in its first open period.
    starts = {year: min(max(places[own[0]], closed), places[own[-1]]) for year, own in years.periods.items()}
    return Timeline(places={"period": places} | ({PLANNING_YEAR: starts} if years.are_several else {}), closed=closed)
