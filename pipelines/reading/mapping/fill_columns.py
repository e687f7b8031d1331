"""Fills some columns of a table from a source, by key."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from expectations.core.suites import UNREAD
from models.core.tables import ROW, Table
from models.wording import listed
from pipelines.project.errors import InputError, Problem
from pipelines.reading.grid import Reading, distinct_rows
from pipelines.reading.layout.body import with_the_rest
from pipelines.reading.mapping.combine_rows import subject as named
from pipelines.reading.units.period_values import BY_PERIOD, varying

_MOST_PROBLEMS = 50


def fill(
    table: Table, target: Reading, sources: Sequence[tuple[Reading, Sequence[str]]], periods: Sequence[str] | None
) -> Reading:
    """Each source with its columns. Rows about something that one covers must all get a value from one of them."""
    lacks = []
    for source, columns in sources:
        target, gaps = _filled(table, target, source, columns, periods)
        lacks.append((source, columns, gaps))
    problems = []
    for source, columns, gaps in lacks:
        left = [named for row, named in gaps if any(row not in target.origin.filled[name] for name in columns)]
        if left := list(dict.fromkeys(left)):
            more = f" The same goes for {len(left) - 1:,} more: {listed((f'({one})' for one in left[1:]), 3)}." * (
                len(left) > 1
            )
            problems.append(Problem(source.origin.label, f"it has no value for {left[0]}.{more}"))
    if problems:
        raise InputError(problems)
    return target


def _filled(
    table: Table, target: Reading, source: Reading, columns: Sequence[str], periods: Sequence[str] | None
) -> tuple[Reading, list[tuple[int, str]]]:
    """With each row that is covered and gets no value, and its key in words."""
    assert target.frame is not None and source.frame is not None
    rows, values = target.frame, source.frame
    lists = [BY_PERIOD + name for name in columns if name in (*varying(rows), *varying(values))]
    rows, values = (
        frame.with_columns(pl.lit(None, pl.List(pl.Float64)).alias(name) for name in lists if name not in frame.columns)
        for frame in (rows, values)
    )
    own_columns, keys = rows.columns, [name for name in table.key if name in values.columns]
    subject = [name for name in keys if name != "period"]
    rows, values = (frame.with_columns(_all=True) for frame in (rows, values))
    values = values.drop_nulls(columns) if values.drop_nulls(columns).height else values
    subjects = source.frame.with_columns(_all=True).unique([*subject, "_all"], keep="first", maintain_order=True)

    repeats = values.filter(~pl.struct(*keys, "_all").is_first_distinct())
    unmatched = subjects.join(rows, on=[*subject, "_all"], how="anti", nulls_equal=True)
    advice = "Use `rename` for another name, or set `only_known: true` to leave such rows out."
    problems = _told(source, repeats, keys, "a second value for", "Narrow `where`, or set `combine`.")
    problems += _told(source, unmatched, subject, f"{table.name} has no row with", advice)
    if problems:
        raise InputError(problems)

    covering = subjects.select(*subject, "_all", _covered=True)
    rows = rows.join(covering, on=[*subject, "_all"], how="left", nulls_equal=True, maintain_order="left")
    rows = rows.with_columns(_before=ROW)
    if "period" in keys and periods:
        rows = _one_for_each_period(table, rows, periods)
    # Rows from one line of a file may each get another value, and so need a place each.
    rows = rows.with_columns(distinct_rows(rows[ROW]).alias(ROW))
    earlier = {
        name: {row: own[before] for row, before in rows.select(ROW, "_before").iter_rows() if before in own}
        for name, own in target.origin.filled.items()
    }
    values = values.select(*keys, "_all", *columns, *lists, _from=ROW)
    found = rows.join(values, on=[*keys, "_all"], how="left", suffix="_new", nulls_equal=True, maintain_order="left")
    is_lacking = pl.any_horizontal(pl.col(f"{name}_new").is_null() for name in columns)
    gaps = [(row[ROW], named(row, keys)) for row in found.filter("_covered", is_lacking).iter_rows(named=True)]
    covered = pl.col("_covered").is_not_null() & ~is_lacking
    pairs = found.filter(covered).select(ROW, "_from").rows()
    places = {
        name: earlier.get(name, {}) | {row: source.origin.place(origin, name) for row, origin in pairs}
        for name in columns
    }
    faults = [UNREAD + name for name in columns if UNREAD + name in found.columns]
    found = found.with_columns(
        *(pl.when(covered).then(f"{name}_new").otherwise(name).alias(name) for name in (*columns, *lists)),
        *(pl.when(~covered).then(name).alias(name) for name in faults),
    )
    origin, notes = replace(target.origin, filled=earlier | places), target.notes + source.notes
    return Reading(found.select(own_columns), origin, target.problems + source.problems, notes), gaps


def _told(source: Reading, rows: pl.DataFrame, keys: Sequence[str], fault: str, advice: str) -> list[Problem]:
    first = rows.head(_MOST_PROBLEMS).to_dicts()
    told = [Problem(source.origin.place(row[ROW]), f"{fault} {named(row, keys)}. {advice}") for row in first]
    return with_the_rest(told, rows.height)


def _one_for_each_period(table: Table, rows: pl.DataFrame, periods: Sequence[str]) -> pl.DataFrame:
    """A covered row with a blank period becomes a row for each period that has none of its own."""
    general = pl.col("_covered").is_not_null() & pl.col("period").is_null()
    each = pl.DataFrame({"period": periods})
    copies = (
        rows.filter(general).drop("period").join(each, how="cross", maintain_order="left_right").select(rows.columns)
    )
    copies = copies.join(rows, on=table.key, how="anti", nulls_equal=True, maintain_order="left")
    return pl.concat([rows.filter(~general), copies]).sort(ROW, maintain_order=True)
