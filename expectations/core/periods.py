"""Checks that any model with periods can use."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from expectations.core.checks import Check, RowProblem, check, located
from models.core.frames import Inputs, grouped
from models.core.periods import MONTH, periods_of
from models.wording import listed, shown

MOST_PERIODS = 10_000
"""Enough for 27 years by the day, or one by the hour."""


def period_count_fault(count: int) -> str | None:
    if count <= MOST_PERIODS:
        return None
    return f"there are {count:,} periods; a study may have {MOST_PERIODS:,}. Plan in longer periods, or for a shorter time."


@check("periods")
def periods_are_in_order(data: Inputs[Any]) -> Iterator[RowProblem]:
    """The periods are all months with none missing, or none of them is a month."""
    periods = periods_of(data)
    if all(map(MONTH.fullmatch, periods)):
        for earlier, later in pairwise(periods):
            if 12 * (int(later[:4]) - int(earlier[:4])) + int(later[5:]) - int(earlier[5:]) > 1:
                message = f"no period lies between {earlier} and {later}, so they are planned as neighbours."
                yield RowProblem("periods", message, blocking=False)
    elif any(map(MONTH.fullmatch, periods)):
        for at, row in located(data, "periods"):
            if not MONTH.fullmatch(row.period):
                yield RowProblem("periods", f"{shown(row.period)} is not a month, as other periods are.", at, "period")


def covers_every_period(table: str, otherwise: str | None = None) -> Check:
    """With `otherwise`, which says what a missing period then means, a gap is a warning and not an error."""

    def find(data: Inputs[Any]) -> Iterator[RowProblem]:
        periods, names = periods_of(data), [name for name in data.tables[table].key if name != "period"]
        subjects = grouped(
            (tuple(getattr(row, name) for name in names), (at, row.period)) for at, row in located(data, table)
        )
        gaps = []
        for subject, rows in subjects.items():
            given = {period for _, period in rows}
            if None not in given and (missing := [period for period in periods if period not in given]):
                gaps.append(
                    (
                        rows[0][0],
                        f"{', '.join(filter(None, subject)) or 'the table'} has no row for {listed(missing, 6)}",
                    )
                )
        if otherwise is None:
            yield from (RowProblem(table, f"{gap}. Add one, or a row with a blank period.", at) for at, gap in gaps)
        elif gaps:
            others = f" The same goes for {len(gaps) - 1:,} more." if len(gaps) > 1 else ""
            yield RowProblem(table, f"{gaps[0][1]}, which is taken as {otherwise}.{others}", gaps[0][0], blocking=False)

    find.__doc__ = f"What {table} gives for one period, it gives for all."
    return Check((table, "periods"), find)
