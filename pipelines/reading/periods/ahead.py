"""A rolling horizon: the periods that `ahead` adds to a study's own."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import polars as pl

from models.core.books import Log
from models.core.planning_years import PLANNING_YEAR
from models.core.spans import Span
from models.core.tables import Kind, Table
from pipelines.reading.periods.closed_periods import closed_periods
from pipelines.reading.periods.spans import Calendar, span_of, spelt_like

_MOST_YEARS = 20
"""How long after its own periods a study's actuals are still looked for."""


def _following(calendar: Calendar) -> Iterator[tuple[str, Span]]:
    named = {span: name for name, span in calendar.spans.items()}
    span = last = max(named)
    while (span := span.next).first.year <= last.first.year + _MOST_YEARS:
        named[span] = spelt_like(span, named.get(span.later(-1) or span) or named[span.previous])
        yield named[span], span


def lengthened(rows: pl.DataFrame, length: int | None) -> pl.DataFrame:
    """The table of periods with that many in all, or with all that actuals are looked for in.

    The study's own periods are the first planning year, and each further one is as long. Raises ValueError if they
    are no dates.
    """
    calendar = Calendar(rows["period"].drop_nulls())
    if calendar.grain in ("", "day"):
        raise ValueError("`ahead` needs periods that are all weeks, months, quarters, half-years or years.")
    own = sorted(calendar.spans.items(), key=lambda one: one[1])
    added = list(islice(_following(calendar), None if length is None else max(length - len(own), 0)))
    if not added:
        return rows
    given = dict(rows.select("period", PLANNING_YEAR).drop_nulls().rows())
    first = [name for name, _ in own if given.get(name) == given.get(own[0][0])]
    years = _planning_years([*own, *added], len(first), Calendar(first).is_a_year) | given
    every = pl.concat([rows, rows[[-1] * len(added)].with_columns(period=pl.Series([name for name, _ in added]))])
    return every.with_columns(pl.col("period").replace_strict(years, default=None).alias(PLANNING_YEAR))


def _planning_years(periods: Sequence[tuple[str, Span]], count: int, is_a_year: bool) -> dict[str, str]:
    """Each is named after its calendar year if it is one, and else after its first period."""
    found, start, year = {}, periods[0][1], ""
    for at, (name, span) in enumerate(periods):
        if span == start.later(span.middle.year - start.middle.year) if is_a_year else at % count == 0:
            year = str(span.middle.year) if is_a_year and span.previous.middle.year < span.middle.year else name
        found[name] = year
    return found


def until_the_end(table: Table, rows: pl.DataFrame, periods: Sequence[str]) -> pl.DataFrame:
    """Without the rows that a rolling horizon has not reached yet."""
    last = max(Calendar(periods).spans.values(), default=None)
    for name in (one.name for one in table.columns if one.kind is Kind.PERIOD and one.name in rows.columns):
        spans = {text: span for text in rows[name].drop_nulls().unique() if (span := span_of(text))}
        later = [text for text, span in spans.items() if last and span.grain == last.grain and span > last]
        rows = rows.filter(~pl.col(name).is_in(later).fill_null(False)) if later else rows
    return rows


def wanted_length(
    through: str, ahead: int, far: pl.DataFrame, logs: Mapping[Log, pl.DataFrame], *, rolled: bool
) -> int:
    """`logs` were read with the periods of `far`. What is wrong with `through` is told when the periods are closed."""
    periods = Calendar(far["period"].drop_nulls())
    try:
        return ahead + len(
            closed_periods(through, sorted(periods.spans, key=periods.spans.__getitem__), logs, rolled=rolled)
        )
    except ValueError:
        return ahead
