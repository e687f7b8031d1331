"""Leaves out, or books elsewhere, the rows of a log that name what the study does not have."""

from collections.abc import Mapping

import polars as pl

from models.core.books import Difference, Log
from models.core.tables import ROW, index_of
from models.wording import caseless, counted, shown
from pipelines.reading.values.names import Names
from pipelines.study.definition.spec import ActualsSpec

LEFT_OUT, BOOKED_ELSEWHERE = "left out", "booked elsewhere"


def advice(name: str) -> str:
    return (
        f" To plan without its rows, write `leave_out: [{shown(name)}]` under `actuals` in study.yaml. "
        f"To book them elsewhere, write `book_as: {{{shown(name)}: NAME}}` there."
    )


def rebooked(
    log: Log, rows: pl.DataFrame, known: Mapping[str, list[str]], spec: ActualsSpec
) -> tuple[pl.DataFrame, list[Difference]]:
    """`known` has the study's names for each column. A name that is among them is left as it is."""
    targets: dict[str, str | None] = {caseless(name): None for name in spec.leave_out}
    targets |= {caseless(name): other for name, other in spec.book_as.items()}
    found = []
    for column, names in known.items() if targets else ():
        for name in rows[column].drop_nulls().unique(maintain_order=True):
            if name in names or caseless(name) not in targets:
                continue
            own, other = pl.col(column) == name, targets[caseless(name)]
            other = other and Names(names).spell(other)
            found += _differences(log, rows.filter(own), column, other)
            rows = (
                rows.filter(~own.fill_null(False))
                if other is None
                else rows.with_columns(pl.col(column).replace(name, other))
            )
    return rows, found


def _differences(log: Log, rows: pl.DataFrame, column: str, other: str | None) -> list[Difference]:
    found = []
    for (period,), own in rows.group_by("period" if log.is_dated else pl.lit(None), maintain_order=True):
        name, given = own[column][0], [own[one] for one in log.money if own[one].count()]
        then = "left out" if other is None else f"booked as {shown(other)}"
        found.append(
            Difference(
                LEFT_OUT if other is None else BOOKED_ELSEWHERE,
                log.name,
                own[ROW][0],
                period,
                index_of((column, "period"), (name, period)),
                float(own[log.amounts[0]].sum()) if log.amounts else None,
                0.0,
                float(given[0].sum()) if given else None,
                f"the study does not have {shown(name)}, so {counted(own.height, 'row')} {'is' if own.height == 1 else 'are'} {then}",
            )
        )
    return found
