"""Which scenarios cannot yet be told apart, and the check that their inputs do not tell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from scipy.cluster.hierarchy import DisjointSet

from models.analysis.stages.held_decisions import Holding
from models.analysis.stages.joint_program import Bundle
from models.core.frames import filled
from models.core.planning_years import PLANNING_YEAR
from models.core.rules import GROUPS, RULES, folded, groups_of
from models.core.tables import Table, index_of
from models.core.timeline import Timeline
from models.wording import cell_words, listed, period_words, row_words, shown, suggestion
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study, matching

_OF_NO_ACCOUNT = ("basis", "description")


@dataclass(frozen=True)
class Branch:
    """Scenarios that are alike from one stage through another."""

    members: tuple[int, ...]
    first: int
    last: int


@dataclass(frozen=True)
class Tree:
    timeline: Timeline
    branches: Sequence[Branch]
    """In the order of their first stage. Each scenario is in one at every open stage."""
    size: int

    @property
    def now(self) -> int:
        """The last stage that is decided before any scenario can be told from another. That is the first open one at least."""
        return max([self.timeline.closed, *(one.last for one in self.branches if len(one.members) == self.size)])

    def through(self, last: int, holding: Holding) -> Holding:
        """Without the commitments that are for later stages."""
        later = (year for year, at in self.timeline.places.get(PLANNING_YEAR, {}).items() if at > last)
        return replace(holding, periods=tuple(self.timeline.stages[: last + 1]), later_years=tuple(later))

    @property
    def bundles(self) -> list[Bundle]:
        return [
            Bundle(one.members, self.through(one.last, Holding()), one.last) for one in self.branches if one.members[1:]
        ]


def stage_words(timeline: Timeline, stage: Any) -> str:
    return period_words(stage) if timeline.stage == "period" else f"{timeline.stage} {stage}"


def tree_of(study: Study, scenarios: Sequence[Scenario]) -> Tree | None:
    """None where the study's tree has no two of these scenarios alike in an open stage."""
    timeline, names = study.model.timeline(scenarios[0].data), [one.name for one in scenarios]
    nodes, problems = list[tuple[list[int], int]](), list[Problem]()
    for at, node in enumerate(study.spec.hedge.tree):
        place, known = study.file.place("hedge", "tree", at), [*study.scenarios, *study.set_aside]
        for name in (name for name in node.scenarios if not matching(known, [name])):
            raise refusal(place, f"there is no scenario {shown(name)}.{suggestion(name, known)}")
        members, until = (
            [names.index(one) for one in matching(names, node.scenarios)],
            _stage(timeline, node.alike_until, place),
        )
        nodes.append((members, until))
        for other in members[1:] if until >= timeline.closed else ():
            if (found := first_difference(scenarios[members[0]], scenarios[other])) and found[0] <= until:
                pair = f"{shown(names[members[0]])} and {shown(names[other])}"
                when = stage_words(timeline, timeline.stages[until])
                problems.append(
                    Problem(place, f"{pair} are said to be alike through {when}, but they differ in {found[1]}.")
                )
    if problems:
        raise InputError(problems)
    alike = []
    for stage in range(timeline.closed, len(timeline.stages)):
        sets = DisjointSet(range(len(names)))
        for first, *others in (members for members, until in nodes if until >= stage and members):
            for other in others:
                sets.merge(first, other)
        alike += [(tuple(sorted(one)), stage) for one in sets.subsets()]
    runs = ((members, [stage for _, stage in own]) for members, own in groupby(sorted(alike), lambda one: one[0]))
    branches = sorted(
        (Branch(members, own[0], own[-1]) for members, own in runs), key=lambda one: (one.first, one.members)
    )
    return Tree(timeline, branches, len(names)) if any(one.members[1:] for one in branches) else None


def _stage(timeline: Timeline, given: str, place: str) -> int:
    """By its name, or else a period by its number. A cycle that is over must not be taken for a later one."""
    if not (names := [folded(one) for one in timeline.stages]):
        raise refusal(
            place, "this model plans one stretch of time, so there is no later one in which to tell scenarios apart."
        )
    if folded(given) in names:
        return names.index(folded(given))
    if timeline.stage == "period" and given.isdecimal() and 1 <= int(given) <= len(names):
        return int(given) - 1
    raise refusal(place, f"there is no {timeline.stage} {shown(given)}. There are {listed(timeline.stages)}.")


def first_difference(one: Scenario, other: Scenario) -> tuple[int, str] | None:
    """The earliest stage whose inputs differ, and in what. An input that names no time holds from the start."""
    timeline = one.model.timeline(one.data)
    if one.options != other.options or timeline != other.model.timeline(other.data):
        return -1, "their options" if one.options != other.options else "their horizon"
    found = list(_rule_differences(one, other, timeline))
    for name, table in one.model.tables.items():
        if table not in (GROUPS, RULES) and one.versions[name].fingerprint != other.versions[name].fingerprint:
            found += _table_differences(table, one, other, timeline)
    return min((one for one in found if not 0 <= one[0] < timeline.closed), default=None)


def _table_differences(table: Table, one: Scenario, other: Scenario, timeline: Timeline) -> Iterator[tuple[int, str]]:
    is_timed = timeline.column_in(table.key) is not None
    columns = [
        name for name in table.names if name not in _OF_NO_ACCOUNT and not (is_timed and name.endswith("_trend"))
    ]
    mine, theirs = (
        {tuple(row[name] for name in table.key): row for row in (timeline.spread(table, rows) if is_timed else rows)}
        for rows in (side.data[table.name].to_dicts() for side in (one, other))
    )
    for key in mine | theirs:
        cells = ((name, mine.get(key, {}).get(name), theirs.get(key, {}).get(name)) for name in columns)
        if name := next((name for name, was, now in cells if shown(was) != shown(now)), None):
            what = cell_words(f"{table.name}.{name * (key in mine and key in theirs)}", one.model.labels)
            # A row may name its time outside its key, as an order does.
            stages = [
                timeline.stage_of(list(own[key]), list(own[key].values())) for own in (mine, theirs) if key in own
            ]
            stage, row = None if None in stages else min(map(filled, stages)), row_words(index_of(table.key, key))
            yield (
                -1 if stage is None else stage,
                what + f" ({row})" * bool(row) + ", which holds from the start" * (stage is None),
            )


def _rule_differences(one: Scenario, other: Scenario, timeline: Timeline) -> Iterator[tuple[int, str]]:
    """A rule holds from the first time that its `where` names."""
    mine, theirs = (
        [
            replace(rule, where=groups.opened(rule.where), share_of=rule.share_of and groups.opened(rule.share_of))
            for rule in side.model.rules(side.data)
        ]
        for side, groups in ((side, groups_of(side.data)) for side in (one, other))
    )
    for rule in (rule for rule in (*mine, *theirs) if (rule in mine) != (rule in theirs)):
        column = timeline.column_in(list(rule.where)) or ""
        named = set(map(folded, rule.where.get(column, ())))
        stages = (at for time, at in timeline.places.get(column, {}).items() if folded(time) in named)
        yield min(stages, default=-1), f"the rule {shown(rule.name)}"
