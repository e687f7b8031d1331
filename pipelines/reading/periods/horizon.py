"""The table of periods: in the calendar's order, and in the year that the study is rolled to."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.periods import periods_of
from models.core.tables import Table
from pipelines.reading.periods.roll import Roll
from pipelines.reading.periods.spans import Calendar, spelt_like


def horizon_of(frames: Mapping[str, Any]) -> list[str]:
    rows = frames.get("periods")
    return (
        []
        if rows is None or "period" not in rows.columns
        else periods_of(Frames({}, {"periods": rows.drop_nulls("period")}))
    )


def roll_of(years: int, frames: Mapping[str, Any]) -> Roll:
    return Roll.of(years, horizon_of(frames), frames.get("periods"))


def _calendar(rows: pl.DataFrame) -> Calendar:
    return Calendar(rows["period"].drop_nulls())


def in_calendar_order(rows: pl.DataFrame) -> pl.DataFrame:
    """Excel sorts W10 before W2. Periods that are not all of one length stay in the order of their rows."""
    calendar = _calendar(rows)
    if calendar.grain in ("", "month"):
        return rows
    return rows.sort(pl.col("period").replace_strict({name: one.first for name, one in calendar.spans.items()}))


def rolled_periods(rows: pl.DataFrame, years: int) -> tuple[Roll, pl.DataFrame, list[str]]:
    """The roll, the table that many years later, and what a planner should be told of its periods."""
    calendar, doubts = _calendar(rows), list[str]()
    spans, present = calendar.spans, set(calendar.spans.values())
    if calendar.grain not in ("", "month"):
        doubts += [
            f"no period lies between {earlier} and {later}, so they are planned as neighbours."
            for earlier, later in pairwise(calendar.periods)
            if spans[earlier].next != spans[later]
        ]
    moved: list[tuple[int, str | None]] = []
    for at, name in enumerate(rows["period"]):
        if not years or (span := spans.get(name)) is None:
            moved.append((at, name))
        elif (later := span.later(years)) is None:
            doubts.append(f"{span.middle.year + years} has nothing to match {name}, so its rows are left out.")
        else:
            moved.append((at, own := spelt_like(later, name)))
            # The extra week belongs to a horizon that goes on into the next year, or that is the whole year.
            goes_on = span.next in present or len(present) >= 52
            if later.next.is_week_53 and not span.next.is_week_53 and goes_on:
                moved.append((at, extra := spelt_like(later.next, name)))
                doubts.append(
                    f"{extra} is added. Where a table has no row for it, it gets that of {name}, as {own} does."
                )
    names = pl.Series("period", [name for _, name in moved], pl.String)
    return Roll(years, names.drop_nulls().to_list()), rows[[at for at, _ in moved]].with_columns(names), doubts


_SURELY_A_SERIES = 6
"""A file of the study's own may name a few periods as exceptions to a general row."""


def early_end(table: Table, frame: pl.DataFrame, roll: Roll, *, is_source: bool) -> str | None:
    """What to tell of dated rows that stop before the horizon does."""
    calendar = Calendar(roll.periods)
    if not calendar.grain or "period" not in table.key or "period" not in frame.columns:
        return None
    periods, dated = sorted(calendar.spans, key=calendar.spans.__getitem__), set(frame["period"].unique())
    reached = max((at for at, name in enumerate(periods, 1) if name in dated), default=0)
    is_series = reached >= _SURELY_A_SERIES and dated.issuperset(periods[:reached]) and not roll.added
    # Where one period has rows and nothing stands in for the others, the table's own check tells of that.
    is_told = reached == 1 and None not in dated and list(table.blank_keys) == ["period"]
    if not 0 < reached < len(periods) or is_told or not (is_source or is_series):
        return None
    then = (
        "The periods after that take the rows of the same period a year earlier"
        if periods[reached] in roll.added
        else "The periods after that have only what holds for all periods, here or in another table"
    )
    return f"its dated rows end with {periods[reached - 1]}, and the study goes on to {periods[-1]}. {then}."
