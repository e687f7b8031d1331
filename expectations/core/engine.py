"""Runs suites with Great Expectations, and turns what they reject into problems."""

import os
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import polars as pl

from expectations.core.checks import RowProblem
from expectations.core.suites import UNREAD, VARIANT, Expectation
from models.core.tables import ROW, Kind, Table

MOST_PROBLEMS = 200
"""For one expectation on one table. The rest are counted."""


def great_expectations() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations

    return great_expectations


def batch_definition(context: Any, name: str) -> Any:
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas(name).add_dataframe_asset(name)
    return asset.add_batch_definition_whole_dataframe(name)


@cache
def _definition() -> Any:
    return batch_definition(great_expectations().get_context(mode="ephemeral"), "inputs")


def as_suite(name: str, expectations: Sequence[Expectation]) -> Any:
    gx = great_expectations()
    return gx.ExpectationSuite(
        name=name,
        expectations=[
            getattr(gx.expectations, one.kind)(**one.arguments, description=one.description, meta={"at": at})
            for at, one in enumerate(expectations)
        ],
    )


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
    batch = _definition().get_batch({"dataframe": rows.to_pandas()})
    outcome = batch.validate(as_suite(table.name, expectations), result_format="BOOLEAN_ONLY")
    faulty: dict[str | None, set[int]] = {}
    for at in sorted(result.expectation_config.meta["at"] for result in outcome.results if not result.success):
        expectation = expectations[at]
        detail = batch.validate(as_suite(table.name, [expectation]), result_format="COMPLETE").results[0]
        if not detail.result.get("unexpected_index_list"):
            raise RuntimeError(f"Could not check that {expectation.description}: {detail.exception_info}")
        places = detail.result["unexpected_index_list"]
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
