"""Runs suites with Great Expectations, and turns what they reject into problems."""

from collections.abc import Iterator, Sequence

import polars as pl

from expectations.core.checks import RowProblem
from expectations.core.suite_runner import rejected_rows
from expectations.core.suites import UNREAD, VARIANT, Expectation
from models.core.tables import ROW, Kind, Table

MOST_PROBLEMS = 200
"""For one expectation on one table. The rest are counted."""


def as_batch(table: Table, variants: Sequence[pl.DataFrame]) -> pl.DataFrame:
    numbered = [frame.with_columns(pl.lit(at).alias(VARIANT)) for at, frame in enumerate(variants)]
    batch = pl.concat(numbered, how="diagonal")
    typed = (UNREAD + column.name for column in table.columns if column.kind is not Kind.TEXT)
    return batch.with_columns(pl.lit(None, dtype=pl.Float32).alias(name) for name in typed if name not in batch.columns)


def validate(
    table: Table, expectations: Sequence[Expectation], variants: Sequence[pl.DataFrame]
) -> list[list[RowProblem]]:
    """The problems of each version of a table."""
    rows = as_batch(table, variants)
    problems: list[list[RowProblem]] = [[] for _ in variants]
    if rows.is_empty():
        return problems
    faulty: dict[str | None, set[int]] = {}
    for at, places in rejected_rows(table.name, [one.stated for one in expectations], rows).items():
        expectation = expectations[at]
        faulty.setdefault(expectation.column, set()).update(places)
        # A cell that is at fault by itself is not also told as the wrong way round with another.
        for name in (expectation.arguments[side] for side in ("column_A", "column_B") if side in expectation.arguments):
            places = [place for place in places if place not in faulty.get(name, ())]
        for (variant,), rejected in rows[places].group_by(VARIANT):
            problems[variant].extend(_problems(table, expectation, rejected))
    return problems


def _problems(table: Table, expectation: Expectation, rejected: pl.DataFrame) -> Iterator[RowProblem]:
    rejected = rejected.with_columns(_first=None)
    if "column_list" in expectation.arguments:
        rejected = rejected.with_columns(_first=pl.col(ROW).first().over(table.key))
        rejected = rejected.filter(~pl.struct(table.key).is_first_distinct())
    elif (unread := f"{UNREAD}{expectation.column}") in rejected.columns and expectation.arguments["column"] != unread:
        rejected = rejected.filter(pl.col(unread).is_null())
    check = expectation.description
    if expectation.column and rejected.height > MOST_PROBLEMS:
        # Each faulty value is told at least once, however many rows another has.
        rejected = rejected.sort(~pl.col(expectation.arguments["column"]).is_first_distinct(), maintain_order=True)
    for row in rejected.head(MOST_PROBLEMS).iter_rows(named=True):
        complaint = expectation.complaint(row)
        yield RowProblem(table.name, complaint, row[ROW], expectation.column, check=check, other_row=row["_first"])
    if (more := rejected.height - MOST_PROBLEMS) > 0:
        yield RowProblem(table.name, f"{more:,} more rows fail the check that {check}.", check=check)
