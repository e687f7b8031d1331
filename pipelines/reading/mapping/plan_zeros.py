"""A plan has no row for an amount that is zero. A column that it fills must then not keep the file's own value."""

from collections.abc import Sequence

import polars as pl

from models.core.tables import ROW, Table
from models.wording import caseless, listed
from pipelines.project.errors import Problem
from pipelines.reading.grid import Origin, Reading, heading_key
from pipelines.reading.mapping.combine_rows import subject
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.units.targets import is_additive


def zeros(table: Table, source: Source, read: Reading, target: Reading, periods: Sequence[str]) -> Reading | None:
    """Zero for each row that the plan could have had, to be filled in before its own rows.

    None for a price, which has no zero, and after a query, which may have left rows out on purpose.
    """
    if not (source.rows and source.rows.plan and _has_zeros(table, source)) or read.frame is None:
        return None
    rows = _possible(table, source, read, target)
    if "period" in table.key and "period" in read.frame.columns:
        covered = pl.Series("period", source.rows.plan.covers(periods, source.shift_years), pl.String)
        rows = rows.join(covered.to_frame(), how="cross") if rows.width else covered.to_frame()
    rows = rows.with_columns(*(pl.lit(0.0).alias(name) for name in source.fill), pl.lit(0, pl.Int64).alias(ROW))
    origin = Origin(f"{source.rows.label}, which has none of this", unit="row")
    return Reading(rows, origin) if rows.height else None


def unfilled(table: Table, source: Source, read: Reading, filled: Reading) -> list[Problem]:
    """Where there is no zero, a warning of the rows that the plan could have had and that keep their own value."""
    if not (source.rows and source.rows.plan) or _has_zeros(table, source) or filled.frame is None:
        return []
    done = list(filled.origin.filled.get(source.fill[0], {}))
    left = _possible(table, source, read, Reading(filled.frame.filter(~pl.col(ROW).is_in(done)), filled.origin))
    if not (left.width and left.height):
        return []
    names = listed((f"({subject(row, left.columns)})" for row in left.to_dicts()), 3)
    message = f"it has no row for {names}, so {table.name} keeps its own {listed(source.fill)} there."
    return [Problem(source.rows.label, message, blocking=False)]


def _has_zeros(table: Table, source: Source) -> bool:
    return not (source.query or source.wide) and all(is_additive(table.column(name)) for name in source.fill)


def _possible(table: Table, source: Source, read: Reading, target: Reading) -> pl.DataFrame:
    """The target's keys whose names the upstream study knows, and that the source's `where` and `constants` let through."""
    assert source.rows and source.rows.plan and read.frame is not None and target.frame is not None
    known, keys = source.rows.plan.names, [one for one in table.key if one in read.frame.columns and one != "period"]
    chosen = {heading_key(heading): values for heading, values in source.where.items()}
    rows = target.frame.select(keys).unique(maintain_order=True)
    for name in keys:
        theirs = chosen.get(heading_key(source.columns.get(name, [name])[0]))
        theirs = [source.constants[name]] if name in source.constants else theirs
        names = set(map(caseless, theirs)) if theirs else set(known)
        renames = {caseless(old): new for old, new in source.rename.get(name, {}).items() if caseless(old) in names}
        ours = (names - renames.keys()) | {caseless(one) for new in renames.values() for one in new}
        is_ours = [one is not None and caseless(one) in ours for one in rows[name].cast(pl.String)]
        rows = rows.filter(pl.Series(is_ours, dtype=pl.Boolean))
    return rows
