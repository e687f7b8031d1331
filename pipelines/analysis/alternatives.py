"""The plans next to a scenario's best: those with other commitments, or those at the ends of a measure's range."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from expectations.catalog import audit_plan
from expectations.core.rule_checks import rule_problems
from models.analysis.alternatives.measure_range import furthest
from models.analysis.alternatives.next_best import choices_of, next_best
from models.analysis.infeasibility.diagnosis import named
from models.analysis.relax_limits import with_relaxed_limits
from models.analysis.result import result_of
from models.catalog import load_model
from models.compiled.instance import Instance, Mask, Vector
from models.compiled.labels import aligned
from models.core.commitments import Commitment
from models.core.frames import Inputs, filled
from models.core.rules import RULES, measure_of
from models.model import Model
from models.results import LabelledSolution, Result
from models.solver.highs import Deadline
from models.solver.settings import Settings
from models.solver.solution import Solution
from models.wording import counted, figure, listed, row_words, shown, spoken
from pipelines.project.errors import UsageError, WoodplanError
from pipelines.solving.codec import pack_result, unpack_result
from pipelines.solving.results import AuditedResult, Solving, task_of
from pipelines.solving.task import Solve
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure

_RANGE = "(range)"
_USUAL_WITHIN = 0.02
_MOST_PLANS = 1_000


@dataclass(frozen=True)
class Wish:
    count: int = 5
    within: float | None = None
    """The most that a plan may lose, as a share of the best objective."""
    measure: str | None = None
    where: str | None = None

    def __post_init__(self) -> None:
        if self.count > _MOST_PLANS:
            raise UsageError(
                f"--count asks for {self.count:,} plans, and the limit is {_MOST_PLANS:,}, since each takes a solve of its own."
            )


@dataclass(frozen=True)
class Alternative:
    result: Result
    loss: float
    description: str
    value: float | None
    """Of the measure, if one was asked for."""


@dataclass(frozen=True)
class _Found:
    result: bytes | None
    """None for the best plan, which is stored."""
    uses: Sequence[str] = ()
    value: float | None = None


@dataclass(frozen=True)
class _Explore:
    """Like solving, it has no effect but its return value: the plans, and whether the search was cut short."""

    task: Solve
    settings: Settings
    best: LabelledSolution
    wish: Wish
    allowance: float

    @property
    def model(self) -> str:
        return self.task.model

    def __call__(self) -> tuple[list[_Found], bool]:
        model, data = load_model(self.model), self.task.data
        instance = self.task.with_a_plan(Deadline()) if data.past or not self.wish.measure else None
        if instance is None or self.wish.measure:
            ranged = model.build(_with_range(data, self.wish))
            instance = with_relaxed_limits(ranged, instance.eased) if instance else ranged
        best = aligned(instance.columns, self.best.values)

        def packed(solution: Solution | None) -> bytes | None:
            return None if solution is None else pack_result(result_of(model, data, instance, solution, priced=False))

        if self.wish.measure:
            family = instance.rows["rule_minimum"]
            row = family.start + family.labels["rule"].to_list().index(_RANGE)

            def value(values: Vector) -> float:
                return float((instance.matrix[[row]] @ values)[0] - instance.row_lower[row])

            ends = [furthest(instance, best, row, way, self.allowance, self.settings) for way in (-1, 1)]
            return [_Found(packed(one), (), value(filled(one.values) if one else best)) for one in (None, *ends)], False
        choices = choices_of(instance, model.commitment_variables)
        bans = [one.variable for one in model.commitments if one.forbids]
        search = next_best(
            instance,
            best,
            choices,
            self.wish.count,
            self.allowance,
            self.settings,
            model.highs_options,
            bans,
            model.bookkeeping,
        )
        plans = [(None, search.best_uses), *search.others]
        return [
            _Found(packed(one), _in_words(instance, uses, model.commitments)) for one, uses in plans
        ], search.cut_short


def _in_words(instance: Instance, uses: Mask, commitments: Sequence[Commitment]) -> list[str]:
    kinds = {one.variable: one for one in commitments}
    chosen = (named(instance.columns, int(at)) for at in np.flatnonzero(uses))
    return [
        kinds[name].phrase.format(row_words(index) + f" left {spoken(name)}" * kinds[name].forbids)
        for name, index in chosen
    ]


def _with_range(data: Inputs[Any], wish: Wish) -> Inputs[Any]:
    """With one more rule, which limits nothing and gives the measure a row."""
    rule = pl.DataFrame({"rule": [_RANGE], "measure": [wish.measure], "where": [wish.where], "minimum": [0.0]})
    return replace(data, frames={**data.frames, RULES.name: pl.concat([data[RULES.name], RULES.complete(rule)])})


def require_possible(model: Model[Any], data: Inputs[Any], wish: Wish) -> None:
    if model.first_terms(data):
        raise UsageError(
            "This scenario is planned in two stages, so it does not seek the best objective, and has no next best."
        )
    if wish.where and not wish.measure:
        raise UsageError("--where narrows a measure, so it needs --measure too.")
    if wish.measure and measure_of(wish.measure) in model.counts:
        raise UsageError(
            f"--measure: {shown(wish.measure)} counts what is in use, and next-best has no range for that. "
            "Give a rule that count, and sweep its limit in a scenario."
        )
    if wish.measure:
        ranged = _with_range(data, wish)
        asked = replace(ranged, frames={**ranged.frames, RULES.name: ranged[RULES.name].tail(1)})
        for problem in rule_problems(asked, model.measuring(asked)):
            if problem.table == RULES.name:
                raise UsageError(f"--{problem.column}: {problem.message.replace(f'the rule {shown(_RANGE)}', 'this')}")
    elif not any(_is_open(one, model, data) for one in model.commitments if not one.value):
        measures = listed((measure.name for measure in model.measures), 60) or "none"
        raise UsageError(
            f"The model {model.name} has no yes-or-no commitments here. Name a measure with --measure, to see how far it can "
            f"move among nearly as good plans. The measures are {measures}."
        )


def _is_open(choice: Commitment, model: Model[Any], data: Inputs[Any]) -> bool:
    """Whether the scenario has any choice of this kind, as far as a measure tells."""
    measuring = model.measuring(data)
    return choice.measure not in measuring.measures or bool(measuring.possible(choice.measure).parts)


def alternatives(
    solving: Solving, pool: Pool, best: AuditedResult, wish: Wish, money: str, note: Callable[[str], None]
) -> list[Alternative]:
    scenario, model = best.scenario, best.scenario.model
    if not best.audit_passed:
        raise WoodplanError(f"{shown(scenario.name)} has no plan, and so no next best. `woodplan explain` says why.")
    within = wish.within if wish.within is not None else _USUAL_WITHIN if wish.measure else math.inf
    allowance = max(within, 1e-9) * max(abs(filled(best.result.objective)), 1)
    task = replace(task_of(scenario), instance=solving.store.instances.get(scenario.input_fingerprint))
    explore = _Explore(task, scenario.settings, best.result.labelled_solution, wish, allowance)
    ((_, answer),) = dispatch(pool, [explore], lambda one: one)
    if isinstance(answer, TaskFailure):
        raise WoodplanError(f"No next best of {shown(scenario.name)} was found. {answer.message}")
    found, cut_short = answer
    plans = [(best.result if one.result is None else unpack_result(one.result, model), one) for one in found]
    for result, _ in plans[1:]:
        if problems := audit_plan(model.name, scenario.data, result):
            raise WoodplanError(f"A next-best plan failed its audit, so none is published: {listed(problems, 5)}")
    if not wish.measure:
        # Within the gap, a later plan may be slightly better than an earlier one.
        plans.sort(key=lambda plan: float(f"{model.sign * filled(plan[0].objective):.10g}"))
        if len(plans) < wish.count:
            others = "There is no other" + " that loses so little" * (wish.within is not None)
            note(
                f"Found {counted(len(plans), 'plan')}. {'The search stopped early, so more may exist' if cut_short else others}."
            )
    return [_described(rank, *plans[0], *plan, model.sign, wish, money) for rank, plan in enumerate(plans)]


def _described(
    rank: int, best: Result, first: _Found, result: Result, own: _Found, sign: int, wish: Wish, money: str
) -> Alternative:
    loss = max(sign * (filled(result.objective) - filled(best.objective)), 0.0) + 0.0
    share = f", or {loss / abs(best.objective):.2%}" if best.objective else ""
    loses = (
        f"It loses {figure(loss)} {money}{share}." if loss > 1e-9 * abs(filled(best.objective)) else "It loses nothing."
    )
    if wish.measure:
        text = f"The {('best', 'lowest', 'highest')[rank]}{' plan has' if not rank else ' is'} {figure(own.value)}."
    else:
        added, gone = (
            [name for name in one.uses if name not in other.uses] for one, other in ((own, first), (first, own))
        )
        changes = [
            f"{verb} {listed(names, 8)}" for verb, names in (("chooses", added), ("does without", gone)) if names
        ]
        text = f"It {', and '.join(changes)}." if rank else "The best plan."
    return Alternative(result, loss, f"{text} {loses}" if rank else text, own.value)
