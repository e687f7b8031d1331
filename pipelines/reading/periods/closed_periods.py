"""Which periods the actuals close."""

import calendar
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from statistics import median

import polars as pl

from models.core.books import DATE, Log
from models.wording import counted, listed, shown, suggestion
from pipelines.reading.periods.months import read_months
from pipelines.reading.periods.spans import Calendar, Span, span_of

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
    ((_, month, _, fault),) = read_months([through]).rows()
    if fault:
        raise ValueError(fault)
    known, span = Calendar(periods), span_of(through)
    if (name := known.spell(month)) in periods:
        return name
    if span and (own := known.holding(span)) and _reaches_end(span.last, known.spans[own]):
        return own
    first = known.spans.get(periods[0])
    if span and first and span.last < first.first and (rolled or Span.around(span.middle, first.grain).next == first):
        return None
    hint = "" if span else suggestion(name, [*periods, LATEST])
    raise ValueError(f"{shown(through)} is not among the study's periods, {periods[0]} to {periods[-1]}.{hint}")


def _counts(rows: pl.DataFrame) -> dict[str, int]:
    return dict(rows["period"].value_counts().rows())


def _usual(counts: Mapping[str, int], periods: Sequence[str]) -> float:
    return median([counts[one] for one in periods if one in counts] or [0])


def _latest(periods: Sequence[str], logs: Logs) -> str | None:
    """Files are exported on any day, and a slip in one row's date must not close the periods before it."""
    dated = {log: rows for log, rows in logs.items() if log.is_dated and rows.height}
    counts = {log: _counts(rows) for log, rows in dated.items()}
    leading = [own for log, own in counts.items() if log.needed and own.keys() & set(periods)] or list(counts.values())
    known = Calendar(periods)
    days = {day for rows in dated.values() for day in _days(rows, known.grain or "month")}
    present = {span for own in counts.values() for period in own if (span := span_of(period))}
    for at, period in reversed(list(enumerate(periods))):
        is_full = leading and all(own.get(period, 0) > _FAR_TOO_FEW * _usual(own, periods[:at]) for own in leading)
        if is_full and (span := known.spans.get(period)):
            is_full = _is_whole(span, days, any(span.last < one.middle <= span.next.last for one in present))
        if is_full:
            return period
    return None


def _days(rows: pl.DataFrame, grain: str) -> list[date]:
    """The days that a log reaches. Excel makes the first day of the month out of `2027-04`."""
    days = [date.fromisoformat(day) for day in rows[DATE].drop_nulls().unique()]
    if grain == "week" or any(day.day != 1 for day in days):
        return days
    if all(Span.around(day, grain).first == day for day in days):
        return []
    return [Span.around(day, "month").last for day in days]


def _is_whole(span: Span, days: set[date], is_followed: bool) -> bool:
    """The logs reach its last weekday, or as far into it as into any earlier period; or they go on into the next."""
    own = [one for one in days if span.first <= one <= span.last]
    earlier = [one - Span.around(one, span.grain).first for one in days if one < span.first]
    if not own or (earlier and max(own) - span.first >= max(earlier)):
        return True
    is_late = max(own).day > 20 and max(own).replace(day=1) == span.last.replace(day=1)
    return (is_followed and (is_late or len(own) < _MANY_DAYS)) or _reaches_end(max(own), span)


def _reaches_end(day: date, span: Span) -> bool:
    """At most a weekend is left."""
    left = (day + timedelta(days=count + 1) for count in range((span.last - day).days))
    return all(one.weekday() >= calendar.SATURDAY for one in left)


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
