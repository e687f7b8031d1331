"""What can be wrong with `unit_factors`. A row that never applies would let a more general one hold in silence."""

from collections.abc import Iterator

import polars as pl

from models.core.rules import folded
from models.core.tables import ROW
from models.core.unit_factors import UNIT_FACTORS
from models.wording import nearest, shown
from pipelines.project.errors import Problem
from pipelines.reading.grid import Origin
from pipelines.reading.periods.spans import Span, read_spans
from pipelines.reading.units.targets import Targets

_NOT_USED = " The row is not used."


def factor_problems(frame: pl.DataFrame, origin: Origin, targets: Targets) -> Iterator[Problem]:
    for row, column, message in _faults(frame, origin, targets):
        yield Problem(origin.place(row, column), message, blocking=not message.endswith(_NOT_USED))


def _faults(frame: pl.DataFrame, origin: Origin, targets: Targets) -> Iterator[tuple[int, str | None, str]]:
    rows = frame.drop_nulls(["from_unit", "to_unit", "factor"]).filter(pl.col("factor") > 0)
    if rows.is_empty():
        return
    names = {
        folded(name): name
        for table in targets.tables.values()
        if table != UNIT_FACTORS and (own := targets.frame_of(table.name)) is not None
        for column in table.columns
        if column.key and column.dtype == pl.String
        for name in own[column.name].drop_nulls().unique()
    }
    spans, calendar = read_spans(rows["period"].drop_nulls().unique()), targets.calendar
    seen: dict[tuple[object, ...], tuple[int, float]] = {}
    for start, end, item, period, factor, row in rows.select(*UNIT_FACTORS.names, ROW).rows():
        one, other = targets.atom(start), targets.atom(end)
        is_meaning = one.kind == other.kind and one.either != other.either
        if "/" in start + end:
            yield row, None, "a factor is between two plain units, such as EUR and SEK, with no / in them."
        elif is_meaning and (item or period):
            yield row, None, f"{one.either or other.either} has one meaning in a study. Leave item and period blank."
        elif one.kind == other.kind and abs(factor / (size := targets.plain(one).per(targets.plain(other))) - 1) > 1e-3:
            why = "by another row. Keep one" if is_meaning else "and a study cannot change that"
            yield row, "factor", f"one {start} is {size:.9g} {end}, {why}."
        if item and folded(item) not in names:
            meant = nearest(item, names.values(), 0.8)
            hint = f" Did you mean {shown(meant)}?" if meant else _NOT_USED
            yield row, "item", f"{shown(item)} is not a name in the study.{hint}"
        span = spans.get(period)
        is_elsewhere = isinstance(span, Span) and not (calendar.holding(span) or calendar.within(span))
        if period and calendar.spell(period) not in calendar and not is_elsewhere:
            yield row, "period", f"{shown(period)} is not one of the study's periods. A source can map it onto them."
        plain = factor * other.times / one.times if one.physical == other.physical == "" else factor
        worth = plain if one.kind < other.kind else 1 / plain
        pair = sorted((atom.kind, atom.physical) for atom in (one, other))
        first, before = seen.setdefault((*pair, folded(item), period), (row, worth))
        if one.kind != other.kind and abs(worth / before - 1) > 1e-3:
            yield row, "factor", f"this contradicts the factor on {origin.line(first)}. Keep one."
