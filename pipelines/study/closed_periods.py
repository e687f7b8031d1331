"""Which periods the actuals close."""

import calendar
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from statistics import median

import polars as pl

from models.core.books import DATE, Log
from models.core.periods import MONTH
from models.wording import counted, listed, shown, suggestion
from pipelines.reading.months import read_months
from pipelines.reading.spans import Calendar

LATEST = "latest"
_FAR_TOO_FEW = 0.25
"""The share of a log's usual number of rows."""
_MANY_DAYS = 10

Logs = Mapping[Log, pl.DataFrame]


def closed_periods(through: str, periods: Sequence[str], logs: Logs, *, rolled: bool) -> list[str]:
    """Raises ValueError where `through` is no period of the study."""
    last = _latest(periods, logs) if through.casefold() == LATEST else _named(through, periods, rolled)
    return list(periods[: periods.index(last) + 1]) if last else []


def _named(through: str, periods: Sequence[str], rolled: bool) -> str | None:
    ((_, month, fault),) = read_months([through]).rows()
    if fault:
        raise ValueError(fault)
    if (name := Calendar(periods).spell(month)) in periods:
        return name
    is_before = MONTH.fullmatch(name) and MONTH.fullmatch(periods[0]) and name < periods[0]
    if is_before and (rolled or month_after(name) == periods[0]):
        return None
    hint = "" if MONTH.fullmatch(name) else suggestion(name, [*periods, LATEST])
    raise ValueError(f"{shown(through)} is not among the study's periods, {periods[0]} to {periods[-1]}.{hint}")


def month_after(month: str) -> str:
    year, at = divmod(12 * int(month[:4]) + int(month[5:]), 12)
    return f"{year:04}-{at + 1:02}"


def _counts(rows: pl.DataFrame) -> dict[str, int]:
    return dict(rows["period"].value_counts().rows())


def _usual(counts: Mapping[str, int], periods: Sequence[str]) -> float:
    return median([counts[one] for one in periods if one in counts] or [0])


def _latest(periods: Sequence[str], logs: Logs) -> str | None:
    """Files are exported on any day, and a slip in one row's date must not close the months before it."""
    dated = {log: rows for log, rows in logs.items() if log.is_dated and rows.height}
    counts = {log: _counts(rows) for log, rows in dated.items()}
    leading = [own for log, own in counts.items() if log.needed and own.keys() & set(periods)] or list(counts.values())
    days = {
        date.fromisoformat(day)
        for rows in dated.values()
        # Excel makes the first day of the month out of `2027-04`.
        if not (own := rows[DATE].drop_nulls().unique()).str.ends_with("-01").all()
        for day in own
    }
    spans = Calendar(periods).spans
    present = {period for own in counts.values() for period in own}
    for at, period in reversed(list(enumerate(periods))):
        is_full = leading and all(own.get(period, 0) > _FAR_TOO_FEW * _usual(own, periods[:at]) for own in leading)
        if MONTH.fullmatch(period):
            is_full = is_full and _is_whole(period, days, month_after(period) in present)
        elif period in spans and days:
            is_full = is_full and max(days) >= spans[period].last - timedelta(days=2)
        if is_full:
            return period
    return None


def _is_whole(month: str, days: set[date], is_followed: bool) -> bool:
    first = date.fromisoformat(f"{month}-01")
    own, earlier = [one.day for one in days if one.replace(day=1) == first], [one.day for one in days if one < first]
    if not own or (earlier and max(own) >= max(earlier)) or (is_followed and (max(own) > 20 or len(own) < _MANY_DAYS)):
        return True
    left = range(max(own) + 1, calendar.monthrange(first.year, first.month)[1] + 1)
    return all(first.replace(day=day).weekday() >= calendar.SATURDAY for day in left)


def gaps(log: Log, rows: pl.DataFrame, closed: Sequence[str]) -> Iterator[str]:
    """What is odd about the number of rows in the closed periods. Stocks need not be counted in each."""
    if not log.is_dated or log.counted or log.occasional or not (log.needed or rows.height):
        return
    counts = _counts(rows)
    if empty := [period for period in closed if period not in counts]:
        yield f"there are no rows for {listed(empty)}, which {'is' if len(empty) == 1 else 'are'} closed. Is the file whole?"
    for period in closed:
        if (
            0
            < counts.get(period, 0)
            < _FAR_TOO_FEW * (usual := _usual(counts, [one for one in closed if one != period]))
        ):
            yield f"{period} has only {counted(counts[period], 'row')}, where other periods have {usual:,.0f}. Is the file whole?"
