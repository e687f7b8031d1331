"""A tree's plan as steps: what to do now, and what to do later in each branch."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from models.analysis.stages.held_decisions import Holding, are_equal
from models.core.frames import Frames, grouped
from models.core.tables import Table, index_of
from models.core.timeline import Timeline
from models.model import Model
from models.wording import figure, row_words, shown, spoken
from pipelines.analysis.hedging.tree import Branch, Tree, first_difference, stage_words
from pipelines.solving.results import AuditedResult

Decisions = Mapping[tuple[str, tuple[Any, ...]], float]
"""By plan table and key."""
_MOST_OTHERS = 10


def amounts_of(model: Model[Any], plan: Frames, timeline: Timeline, first: int, last: int) -> Decisions:
    """What a plan does in these stages: each table's first measure, and its commitments.

    A choice that costs nothing shows only in a plan that uses it, so it does not count.
    """
    measures = [one.measure for one in model.commitments] + [one.name for one in model.measures if not one.priced]
    found, columns = {}, dict(name.partition(".")[::2] for name in reversed(measures))
    for name, column in columns.items():
        table = model.plan_tables[name]
        for row in plan[name].to_dicts() if timeline.column_in(table.key) else ():
            stage = timeline.stage_of(table.key, key := tuple(row[part] for part in table.key))
            if stage is not None and first <= stage <= last and (column or row.get("cost", 1)):
                found[name, key] = float(row[column]) if column else 1.0
    return found


def _apart(one: Decisions, other: Decisions) -> list[tuple[str, tuple[Any, ...]]]:
    """Amounts that differ by more than the audits allow."""
    pairs = ((at, one.get(at, 0.0), other.get(at, 0.0)) for at in {**one, **other})
    return [at for at, mine, theirs in pairs if abs(mine - theirs) > 1e-4 and not are_equal(mine, theirs)]


def told_apart(one: AuditedResult, other: AuditedResult, until: int) -> str | None:
    """The earliest decision up to and with that stage in which two plans differ, in words."""
    model = one.scenario.model
    timeline = model.timeline(one.scenario.data)
    mine, theirs = (amounts_of(model, side.result.plan, timeline, timeline.closed, until) for side in (one, other))
    if not (apart := _apart(mine, theirs)):
        return None
    chosen = {one.table for one in model.commitments}
    name, key = at = min(
        apart, key=lambda at: (timeline.stage_of(model.plan_tables[at[0]].key, at[1]), at[0] not in chosen)
    )
    what = f"{spoken(name)} ({row_words(index_of(model.plan_tables[name].key, key))})"
    told = (lambda amount: "taken" if amount else "not taken") if model.plan_tables[name].chosen else figure
    sides = (f"{told(own.get(at, 0))} in {shown(side.scenario.name)}" for own, side in ((mine, one), (theirs, other)))
    return f"{what} is {' and '.join(sides)}"


def foresight_in(results: Sequence[AuditedResult]) -> str | None:
    """A caution, where a plan's later decisions were made for a scenario that could not yet be known."""
    first = results[0].scenario
    timeline = first.model.timeline(first.data)
    if len(timeline.stages) - timeline.closed < 2:
        return None
    general = "After its commitments, it plans the rest as if the whole of the future were known"
    for other in results[1:]:
        differs = first_difference(first, other.scenario)
        until = differs[0] - 1 if differs else -1
        if until >= timeline.closed and (example := told_apart(results[0], other, until)):
            when = stage_words(timeline, timeline.stages[until])
            return f"{general}: {example}, though their inputs are the same through {when}. So it may promise more than can be had."
    return f"{general}."


def steps_of(tree: Tree, holding: Holding, results: Sequence[AuditedResult]) -> Iterator[dict[str, Any]]:
    """Each branch's commitments, and the other amounts in which it differs most from the scenarios that it parts from."""
    model, stages, everyone = results[0].scenario.model, tree.timeline.stages, tuple(range(tree.size))
    branches = list(tree.branches)
    # The commitments are made for all, even where the scenarios part at once.
    branches = [Branch(everyone, tree.timeline.closed, tree.timeline.closed)] * (
        branches[0].members != everyone
    ) + branches
    for step, branch in enumerate(branches, 1):
        head = {
            "step": step,
            "scenarios": ", ".join(results[at].scenario.name for at in branch.members),
            "first_stage": str(stages[branch.first]),
            "last_stage": str(stages[branch.last]),
        }
        rows = list(_rows(model, tree, holding, branch, step == 1, results))
        yield from (head | row for row in rows or [{}])


def _rows(
    model: Model[Any], tree: Tree, holding: Holding, branch: Branch, is_now: bool, results: Sequence[AuditedResult]
) -> Iterator[dict[str, Any]]:
    plans, timeline, held = [one.result.plan for one in results], tree.timeline, holding.commitments(model)
    own, listed = amounts_of(model, plans[branch.members[0]], timeline, branch.first, branch.last), dict[Any, Any]()
    for one, plan in ((one, plans[at]) for one in model.commitments for at in branch.members):
        table = model.plan_tables[one.table]
        volumes = plan.lookup(*one.volume.split(".")) if one.volume else {}
        taken_now = (
            set(plan[one.table].filter(one.rows_in(results[0].scenario.data)).select(table.key).rows())
            if one in held
            else set()
        )
        for row in plan[one.table].to_dicts():
            stage = timeline.stage_of(table.key, key := tuple(row[name] for name in table.key))
            is_held = key in taken_now and holding.covers(table.key, key)
            is_due = stage is not None and branch.first <= stage <= branch.last and branch in tree.branches
            if (is_now if is_held else is_due) and (stage is None or stage >= timeline.closed):
                listed.setdefault((one.table, key), (row[one.value] if one.value else None, volumes.get(key)))
    parents = (
        one.members for one in tree.branches if one.last == branch.first - 1 and branch.members[0] in one.members
    )
    rivals = [at for at in next(parents, range(tree.size)) if at not in branch.members]
    if rivals:
        theirs = amounts_of(model, plans[rivals[0]], timeline, branch.first, branch.last)
        shown_above = {name for one in model.commitments for name in (one.table, one.of_volume.table)}
        apart = [at for at in _apart(own, theirs) if at[0] not in shown_above]
        largest = {
            name: max(abs(side[at]) for side in (own, theirs) for at in side if at[0] == name)
            for name in {at[0] for at in apart}
        }
        apart.sort(key=lambda at: -abs(own.get(at, 0) - theirs.get(at, 0)) / largest[at[0]])
        # One row for each subject says more than one subject in every period.
        subjects = grouped(((at[0], _untimed(model.plan_tables[at[0]], timeline, at[1])), at) for at in apart)
        listed |= {at: (own.get(at, 0.0), None) for at, *_ in list(subjects.values())[:_MOST_OTHERS]}
    for (name, key), (value, volume) in listed.items():
        yield {
            "table_name": name,
            "row_key": index_of(model.plan_tables[name].key, key),
            "value": value,
            "volume": volume,
        }


def _untimed(table: Table, timeline: Timeline, key: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(part for name, part in zip(table.key, key, strict=True) if name not in timeline.places)
