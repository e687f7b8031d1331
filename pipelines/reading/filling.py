"""Fills some columns of a table from a source, by key."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from expectations.core.suites import UNREAD
from models.core.tables import ROW, Table
from models.wording import listed, shown
from pipelines.project.errors import InputError, Problem
from pipelines.reading.grid import Reading

_MOST_PROBLEMS = 50


def fill(
    table: Table, target: Reading, source: Reading, columns: Sequence[str], periods: Sequence[str] | None
) -> Reading:
    """Rows about something that the source covers must all get a value; the others keep their own."""
    assert target.frame is not None and source.frame is not None
    rows, values = target.frame, source.frame
    keys = [name for name in table.key if name in values.columns]
    subject = [name for name in keys if name != "period"]
    rows, values = (frame.with_columns(_all=True) for frame in (rows, values))
    values = values.drop_nulls(columns) if values.drop_nulls(columns).height else values
    subjects = source.frame.with_columns(_all=True).unique([*subject, "_all"], keep="first", maintain_order=True)

    def named(row: dict[str, object], names: Sequence[str]) -> str:
        return listed(f"{name} {shown(row[name])}" for name in names) or "the table"

    repeats = values.filter(~pl.struct(*keys, "_all").is_first_distinct())
    unmatched = subjects.join(rows, on=[*subject, "_all"], how="anti", nulls_equal=True)
    problems = [
        *(
            Problem(
                source.origin.place(row[ROW]),
                f"a second value for {named(row, keys)}. Narrow `where`, or set `average: true`.",
            )
            for row in repeats.head(_MOST_PROBLEMS).to_dicts()
        ),
        *(
            Problem(
                source.origin.place(row[ROW]),
                f"{table.name} has no row with {named(row, subject)}. Use `rename` or `where`.",
            )
            for row in unmatched.head(_MOST_PROBLEMS).to_dicts()
        ),
    ]
    if problems:
        raise InputError(problems)

    rows = rows.join(
        subjects.select(*subject, "_all", _covered=True),
        on=[*subject, "_all"],
        how="left",
        nulls_equal=True,
        maintain_order="left",
    )
    if "period" in keys and periods:
        rows = _one_for_each_period(table, rows, periods)
    found = rows.join(
        values.select(*keys, "_all", *columns, _from=ROW),
        on=[*keys, "_all"],
        how="left",
        suffix="_new",
        nulls_equal=True,
        maintain_order="left",
    )
    covered = pl.col("_covered").is_not_null()
    gaps = found.filter(covered, pl.any_horizontal(pl.col(f"{name}_new").is_null() for name in columns)).unique(
        [*keys, "_all"], maintain_order=True
    )
    if gaps.height:
        raise InputError(
            Problem(source.origin.label, f"it has no value for {named(row, keys)}.")
            for row in gaps.head(_MOST_PROBLEMS).to_dicts()
        )

    pairs = found.filter(covered).select(ROW, "_from").rows()
    places = {
        name: target.origin.filled.get(name, {}) | {row: source.origin.place(origin, name) for row, origin in pairs}
        for name in columns
    }
    found = found.with_columns(
        *(pl.when(covered).then(f"{name}_new").otherwise(name).alias(name) for name in columns),
        *(
            pl.when(~covered).then(UNREAD + name).alias(UNREAD + name)
            for name in columns
            if UNREAD + name in found.columns
        ),
    )
    origin = replace(target.origin, filled={**target.origin.filled, **places})
    return Reading(found.select(target.frame.columns), origin, target.problems + source.problems)


def _one_for_each_period(table: Table, rows: pl.DataFrame, periods: Sequence[str]) -> pl.DataFrame:
    """A covered row with a blank period becomes a row for each period that has none of its own."""
    general = pl.col("_covered").is_not_null() & pl.col("period").is_null()
    each = pl.DataFrame({"period": periods}).with_row_index("_at", offset=1)
    copies = (
        rows.filter(general)
        .drop("period")
        .join(each, how="cross")
        .with_columns(pl.col(ROW) + pl.col("_at"))
        .select(rows.columns)
    )
    return pl.concat([rows.filter(~general), copies.join(rows, on=table.key, how="anti", nulls_equal=True)]).sort(ROW)
