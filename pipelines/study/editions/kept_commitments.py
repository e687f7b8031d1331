"""What a scenario holds of a stored plan, and what a planner should be told of it."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from math import isclose
from typing import Any

from models.core.commitments import with_volumes
from models.core.frames import Inputs, grouped
from models.core.kept import Kept, Key
from models.core.rule_constraints import is_within
from models.core.rules import Groups, folded, groups_of
from models.core.tables import Kind, Table, index_of
from models.model import Model
from models.wording import counted, listed, row_words, shown, spoken, suggestion
from pipelines.reading.grid import heading_key
from pipelines.reading.periods.roll import Roll
from pipelines.study.definition.spec import KeepSpec
from pipelines.study.editions.stored_plan import Source

RESTORED = "kept/plans.json"
"""In a restored study, the plans that its scenarios kept, since their editions are not restored with it."""

Commitments = list[tuple[str, Key, float]]
"""A plan table, a row's key and its value. For an offer's volume, the value is its share of its range.

The volume itself, which only `commit: volumes` needs, goes by `table.column`.
"""


def table_of(model: Model[Any], name: str) -> Table:
    return model.plan_tables[name.partition(".")[0]]


def _periods(table: Table, key: Key) -> list[str]:
    return [part for name, part in zip(table.key, key, strict=True) if table.column(name).kind is Kind.PERIOD]


def rolled(commitments: Commitments, model: Model[Any], roll: Roll) -> Commitments:
    """In the year that the study is rolled to. A plan that was made for that year stays where it is."""
    if not roll.years:
        return commitments
    tables, found = {name: table_of(model, name) for name, _, _ in commitments}, []
    periods = roll.aligned(period for name, key, _ in commitments for period in _periods(tables[name], key))
    for name, key, value in commitments:
        if all(periods[one] for one in _periods(tables[name], key)):
            is_dated = (tables[name].column(column).kind is Kind.PERIOD for column in tables[name].key)
            moved = (str(periods[part]) if dated else part for part, dated in zip(key, is_dated, strict=True))
            found.append((name, tuple(moved), value))
    return found


def require_keepable(model: Model[Any]) -> None:
    if not model.commitments:
        raise ValueError(f"the model {model.name} has no commitments to keep.")
    if lacking := {one.measure for one in model.commitments} - {measure.name for measure in model.measures}:
        raise ValueError(f"the model {model.name} cannot keep a plan, since it has no measure {min(lacking)}.")


def kept_of(spec: KeepSpec, commitments: Commitments, model: Model[Any], groups: Groups) -> Kept:
    """With a `where`, only the tables that have all its columns are held."""
    where = {heading_key(column): tuple(groups.names(names)) for column, names in spec.where.items()}
    keys = {one.table: model.plan_tables[one.table].key for one in model.commitments}
    tables = {one.table: one.table for one in model.commitments if one.is_among(model.plan_tables[one.table], where)}
    if spec.commit == "volumes":
        if not (offers := [one for one in model.commitments if one.open_volumes]):
            raise ValueError(f"the model {model.name} offers no prices, so it takes no `commit`.")
        tables |= {one.of_volume.table: one.of_volume.measure for one in offers if tables.pop(one.table, None)}
    if not tables:
        have = listed(f"{name} ({', '.join(key)})" for name, key in keys.items())
        raise ValueError(f"no table of commitments has {listed(where)} in its key. They are {have}.")
    rows = {name: {key: value for own, key, value in commitments if own == tables[name]} for name in tables}
    return Kept(rows, where)


def _within(kept: Kept, table: Table) -> dict[Key, float]:
    """The commitments of one table that `where` leaves."""
    where, held = kept.where_in(table.key), kept.rows.get(table.name, {})
    return {key: value for key, value in held.items() if is_within(dict(zip(table.key, key, strict=True)), where)}


def with_open_volumes(kept: Kept, model: Model[Any], data: Inputs[Any], shares: Callable[[], Commitments]) -> Kept:
    """Also the volumes that the kept prices leave open, each as far up its range here as it was in the stored plan."""
    for one in model.commitments:
        offers = _within(kept, model.plan_tables[one.table]) if one.open_volumes else {}
        if one.open_volumes and offers and (ranges := one.open_volumes.ranges(data, offers)):
            table = one.of_volume.table
            volumes = {
                key: ranges[key][0] + (ranges[key][1] - ranges[key][0]) * share
                for name, key, share in shares()
                if name == table and key in ranges
            }
            kept = replace(kept, rows={**kept.rows, table: volumes}) if volumes else kept
    return kept


def not_held(stored: Commitments, model: Model[Any], data: Inputs[Any], roll: Roll) -> Iterator[str]:
    """The stored plan's commitments that this scenario has no place for, and those that the actuals went against."""
    assert data.kept
    measuring, kept = model.measuring(data), data.kept
    lost: list[tuple[str, Table, Key]] = []
    for name, own in grouped((one.table, one) for one in with_volumes(model.commitments)).items():
        table = model.plan_tables[name]
        held = _within(kept, table)
        parts = measuring.possible(own[0].measure).parts if held else ()
        now = grouped((tuple(map(str, key)), factor) for key, factor, _, _ in parts)
        for key, value in held.items():
            if not set(_periods(table, key)).isdisjoint(data.past.periods):
                is_met = isclose(sum(now[key]), value, rel_tol=1e-6, abs_tol=1e-4)
                lost += [("the actuals of the closed periods hold instead of", table, key)] * (not is_met)
            elif not now[key]:
                lost.append(("this scenario does not have", table, key))
    for what, own in grouped((what, (table, key)) for what, table, key in lost).items():
        rows = (f"{spoken(table.name)} ({row_words(index_of(table.key, key))})" for table, key in own)
        yield f"{what} {counted(len(own), 'commitment')} of the kept plan: {listed(rows, 3)}."
    periods = roll.aligned(period for name, key, _ in stored for period in _periods(table_of(model, name), key))
    if gone := sorted(name for name, later in periods.items() if later is None):
        yield f"the new year has nothing to match {listed(gone)}, so the kept plan's commitments there are not held."


def unmatched(spec: KeepSpec, model: Model[Any], data: Inputs[Any]) -> Iterator[str]:
    """A `where` that names no commitment would hold nothing, and nobody would see it."""
    assert data.kept
    measuring, groups, kept = model.measuring(data), groups_of(data), data.kept
    rows: list[dict[str, Any]] = []
    for one in (one for one in model.commitments if set(model.plan_tables[one.table].key) >= kept.where.keys()):
        rows += measuring.possible(one.measure).selection.rows.filter(one.rows_in(data)).to_dicts()
        rows += [dict(zip(model.plan_tables[one.table].key, key, strict=True)) for key in kept.rows.get(one.table, ())]
    wanted = {column: set(map(folded, names)) for column, names in kept.where.items()}
    held = [row for row in rows if all(folded(row[column]) in names for column, names in wanted.items())]
    for column, names in ((heading_key(column), names) for column, names in spec.where.items()):
        present = {folded(row[column]) for row in held}
        for name in (name for name in names if present.isdisjoint(map(folded, groups.names([name])))):
            hint = suggestion(name, {str(row[column]) for row in rows} - {name})
            yield f"no commitment has {column} {shown(name)}{' with the rest of `where`' * (len(wanted) > 1)}.{hint}"


def resized(sizes: Mapping[tuple[str, Key], float], model: Model[Any], data: Inputs[Any]) -> Iterator[str]:
    """A choice is kept by its name, which may since have come to mean another size."""
    measuring = model.measuring(data)
    for name in sorted({name for name, _ in sizes} & measuring.measures.keys()):
        table, _, column = name.partition(".")
        for key, now, _, _ in measuring.possible(name).parts if data.kept and table in data.kept.rows else ():
            if (was := sizes.get((name, tuple(map(str, key))), now)) != now:
                yield f"the kept plan's {column} at {row_words(index_of(model.plan_tables[table].key, key))} was {shown(was)}, and is {shown(now)} here."


def as_restored(plans: Iterable[tuple[Source, Commitments]]) -> str:
    by_edition = grouped((edition, (scenario, rows)) for (edition, scenario), rows in plans)
    return json.dumps({edition: dict(rows) for edition, rows in by_edition.items()}, ensure_ascii=False)
