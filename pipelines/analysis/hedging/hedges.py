"""The regret of each scenario's plan under the others, and the commitments that hold up best across them all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from models.analysis.stages.aims import Aim, tail_mean
from models.analysis.stages.held_decisions import CommitmentValues, Holding
from models.compiled.instance import Vector
from models.core.frames import filled
from models.results import Status
from models.wording import counted, listed, shown, suggestion
from pipelines.analysis.hedging.holding import held_words
from pipelines.analysis.hedging.joint_task import Combine, Hedge
from pipelines.analysis.hedging.match_commitments import matched
from pipelines.analysis.hedging.request import EXPECTED, LEAST_REGRET, SCENARIO, TREE, HedgeRequest, Plan, require_sound
from pipelines.analysis.hedging.shown_commitments import listed_commitments, shown_commitments
from pipelines.analysis.hedging.steps import foresight_in, steps_of, told_apart
from pipelines.analysis.hedging.tree import Tree
from pipelines.project.errors import WoodplanError, refusal
from pipelines.solving.results import AuditedResult, task_of

_MEAN, _TREE = (EXPECTED, EXPECTED), (TREE, TREE)


def hedges(request: HedgeRequest, results: Sequence[AuditedResult]) -> dict[str, Iterator[Any]]:
    """The rows of each of the hedge's tables."""
    chosen, holding, tree, linear = matched(request, results)
    hedging = _Hedging(request, chosen, _weights(request, chosen), holding)
    own = {(SCENARIO, one.scenario.name): hedging.commitments_of(one) for one in chosen}
    distinct, joint = len({one.fingerprint for one in own.values()}), len(request.aims(())) + linear + bool(tree)
    request.note(
        f"The scenarios have {counted(distinct, 'distinct plan')}, which leaves at most "
        f"{(distinct - 1 + joint) * len(chosen) + joint + bool(tree)} solves, {joint + bool(tree)} of them over all scenarios at once."
    )
    hedging.evaluate(own)
    hedging.aims = request.aims(hedging.weights)
    if linear:
        hedging.aims[LEAST_REGRET, LEAST_REGRET] = Aim(tuple(hedging.weights), optima=tuple(hedging.optima.tolist()))
    found = hedging.combine(tree)
    hedging.evaluate({plan: one.commitments for plan, one in found.items() if one.commitments})
    for plan in hedging.aims:
        # Within its gap, or at its time limit, the joint program may miss a plan that is already known.
        if best := hedging.best(plan, list(hedging.under)):
            hedging.under[plan], hedging.held[plan] = hedging.under[best], hedging.held[best]
    if tree:
        hedging.follow(tree, found[_TREE])
    return {
        "regret": hedging.regrets(),
        "hedges": hedging.summaries(found),
        "hedge_commitments": hedging.decisions(),
        "hedge_steps": steps_of(tree, holding, hedging.under[_TREE]) if tree and _TREE in hedging.under else iter(()),
    }


def _weights(request: HedgeRequest, chosen: Sequence[AuditedResult]) -> list[float]:
    given, names = request.study.spec.hedge.weights, [one.scenario.name for one in chosen]
    place = request.study.file.place("hedge", "weights")
    if unknown := [name for name in given if name not in request.study.scenarios]:
        raise refusal(
            place, f"there is no scenario {shown(unknown[0])}.{suggestion(unknown[0], request.study.scenarios)}"
        )
    if given and (missing := [name for name in names if name not in given]):
        raise refusal(place, f"there is no weight for {listed(missing)}. Give one, or leave it out with --scenario.")
    weights = [given.get(name, 1.0) for name in names]
    return [weight / sum(weights) for weight in weights]


@dataclass
class _Hedging:
    """It counts in costs, and gives the rows the objective's own sign."""

    request: HedgeRequest
    chosen: Sequence[AuditedResult]
    weights: Sequence[float]
    holding: Holding
    aims: dict[Plan, Aim] = field(default_factory=dict)
    held: dict[Plan, CommitmentValues] = field(default_factory=dict)
    under: dict[Plan, list[AuditedResult]] = field(default_factory=dict)
    """Each plan's result under each scenario."""
    in_tree: dict[Plan, Sequence[AuditedResult]] = field(default_factory=dict)
    """The same where its later decisions must follow the tree."""
    _own: dict[str, CommitmentValues] = field(default_factory=dict)

    @property
    def sign(self) -> int:
        return self.request.study.model.sign

    @property
    def optima(self) -> Vector:
        """The least cost known for each scenario: its own, unless another plan beats that within the gap."""
        columns = zip(self.chosen, *self.under.values(), strict=True)
        return np.array(
            [min(self.sign * (one.result.objective or 0) for one in own if one.audit_passed) for own in columns]
        )

    def costs(self, results: Sequence[AuditedResult]) -> Vector | None:
        """None unless there is a plan under every scenario."""
        objectives = [one.result.objective for one in results if one.result.objective is not None]
        return self.sign * np.array(objectives) if len(objectives) == len(self.chosen) else None

    def commitments_of(self, audited: AuditedResult) -> CommitmentValues:
        if (scenario := audited.scenario).name not in self._own:
            self._own[scenario.name] = shown_commitments(scenario.model, scenario.data, audited.result, self.holding)
        return self._own[scenario.name]

    def evaluate(self, plans: Mapping[Plan, CommitmentValues]) -> None:
        fixed = {
            (plan.fingerprint, at): replace(one.scenario, commitments=plan)
            for plan in plans.values()
            for at, one in enumerate(self.chosen)
            if plan.fingerprint != self.commitments_of(one).fingerprint
        }
        solved = dict(zip(fixed, self.request.solved(list(fixed.values()), self.chosen), strict=True))
        for name, plan in plans.items():
            self.under[name] = [solved.get((plan.fingerprint, at), one) for at, one in enumerate(self.chosen)]
        self.held |= plans

    def aim_of(self, plan: Plan) -> Aim:
        aim = self.aims.get(plan, self.aims[_MEAN])
        return aim if aim.optima is None else replace(aim, optima=tuple(self.optima.tolist()))

    def best(self, kind: Plan, among: Sequence[Plan]) -> Plan | None:
        """By the aim of that kind of plan, and between equals by the mean and then the worst regret."""
        aim, optima = self.aim_of(kind), self.optima
        order = {
            plan: (aim.value(costs), costs @ self.weights, max(costs - optima))
            for plan in among
            if (costs := self.costs(self.under.get(plan, ()))) is not None
        }
        return min(order, key=order.__getitem__, default=None)

    def gap(self, kind: Plan, plan: Plan, bound: float | None = None) -> float | None:
        """How far the plan may be from the best of this kind. No commitments beat each scenario's own bound."""
        aim, own = (
            self.aim_of(kind),
            [self.sign * one.result.bound for one in self.chosen if one.result.bound is not None],
        )
        floors = [] if bound is None else [bound]
        floors += [aim.value(np.array(own))] if len(own) == len(self.chosen) else []
        if (costs := self.costs(self.under.get(plan, ()))) is None or not floors:
            return None
        return max(0.0, aim.value(costs) - max(floors)) / max(abs(float(self.optima @ self.weights)), 1)

    def _task(self, kind: Plan, instances: Sequence[bytes], **more: Any) -> Combine:
        start, scenarios = self.best(kind, list(self.under)), [one.scenario for one in self.chosen]
        return Combine(
            [replace(task_of(one), instance=instance) for one, instance in zip(scenarios, instances, strict=True)],
            self.holding,
            self.aim_of(kind),
            self.request.settings(scenarios),
            float(self.optima.min() - 0.01 * np.abs(self.optima).max()),
            [one.result.labelled_solution for one in (self.under[start] if start else self.chosen)],
            **more,
        )

    def _combined(self, asked: Mapping[Plan, Mapping[str, Any]]) -> dict[Plan, Hedge]:
        scenarios = [one.scenario for one in self.chosen]
        instances = list(self.request.solving.instances(scenarios, self.request.pool)) if asked else []
        return self.request.combined(
            {plan: self._task(plan, instances, **more) for plan, more in asked.items()}, scenarios
        )

    def combine(self, tree: Tree | None) -> dict[Plan, Hedge]:
        """No program is solved for an aim that a scenario's own plan is proven to meet."""
        wanted, asked = self.request.settings([one.scenario for one in self.chosen]).gap, dict[Plan, Any]()
        for kind in self.aims:
            known = self.best(kind, list(self.under))
            if not known or (gap := self.gap(kind, known)) is None or gap > wanted:
                asked[kind] = {}
        found = self._combined(asked | ({_TREE: {"tree": tree.bundles}} if tree else {}))
        return dict.fromkeys(self.aims, Hedge(Status.OPTIMAL)) | found

    def follow(self, tree: Tree, found: Hedge) -> None:
        """Gives the tree its results, and finds what the commitments of `expected` lead to within it."""
        if found.plans:
            self.in_tree[_TREE] = self._audited(tree, found)
        if (held := self.held.get(_MEAN)) and self.costs(self.under[_MEAN]) is not None:
            is_same = found.commitments and held.fingerprint == found.commitments.fingerprint
            again = found if is_same else self._combined({_MEAN: {"tree": tree.bundles, "held": held}})[_MEAN]
            self.in_tree[_MEAN] = self._audited(tree, again) if again.plans else ()
        self.under.pop(_TREE, None)
        if known := [one for one in self.in_tree.values() if one]:
            self.under[_TREE] = list(min(known, key=lambda one: float(filled(self.costs(one)) @ self.weights)))

    def _audited(self, tree: Tree, found: Hedge) -> list[AuditedResult]:
        """Each plan by itself, and then that no two of them part before their scenarios do."""
        pairs = zip((replace(one.scenario, reference=None) for one in self.chosen), found.plans, strict=True)
        require_sound(results := [self.request.solving.audited(*pair, reused=False) for pair in pairs])
        for branch in tree.branches:
            for other in branch.members[1:]:
                if apart := told_apart(results[branch.members[0]], results[other], branch.last):
                    raise WoodplanError(f"The tree's plan failed its audit: {apart}, before they can be told apart.")
        return results

    def regrets(self) -> Iterator[tuple[Any, ...]]:
        optima = self.optima.tolist()
        for plan, results in self.under.items():
            for audited, weight, best in zip(results, self.weights, optima, strict=True):
                scenario, objective, status = audited.scenario, audited.result.objective, audited.result.status.value
                regret = None if objective is None else self.sign * objective - best + 0.0
                yield (
                    *plan,
                    scenario.name,
                    weight,
                    status,
                    objective,
                    self.sign * best + 0.0,
                    regret,
                    scenario.input_fingerprint,
                )

    def summaries(self, found: Mapping[Plan, Hedge]) -> Iterator[dict[str, Any]]:
        singles, optima = [plan for plan in self.under if plan[0] == SCENARIO], self.optima
        single = self.costs(self.under[self.best(_MEAN, singles) or singles[0]])
        held = held_words(self.request.study, self.chosen[0].scenario, self.holding, across=True)
        for plan in [*found, *singles]:
            row = self.request.described(plan, self.aims.get(plan)) | {"held": held}
            costs, hedge = self.costs(results := self.under.get(plan, ())), found.get(plan)
            if costs is None:
                statuses = (one.result.status for one in results if not one.result.status.has_plan)
                yield row | {"status": next(statuses, hedge.status if hedge else Status.INFEASIBLE).value}
                continue
            mean, followed = float(costs @ self.weights), self.costs(self.in_tree.get(plan, ()))
            # A single scenario's plan is not held to the tree, so the tree's cannot be set against it.
            is_comparable = hedge and single is not None and plan != _TREE
            yield row | {
                "status": (Status.OPTIMAL if hedge and hedge.status is Status.OPTIMAL else Status.FEASIBLE).value,
                "gap": self.gap(plan, plan, hedge.bound) if hedge else None,
                "expected_objective": self.sign * mean + 0.0,
                "worst_regret": float(max(costs - optima)) + 0.0,
                "value_of_hedging": float(filled(single) @ self.weights) - mean + 0.0 if is_comparable else None,
                "expected_regret": float((costs - optima) @ self.weights) + 0.0,
                "tail_mean": self.sign * tail_mean(costs, self.weights, self.request.tail) + 0.0,
                "in_tree": self.sign * float(followed @ self.weights) + 0.0
                if followed is not None and plan == _MEAN
                else None,
                "caution": foresight_in(results) if plan == _MEAN else None,
            }

    def decisions(self) -> Iterator[tuple[Any, ...]]:
        for plan, results in self.under.items():
            plans = [one.result.plan for one in results if one.audit_passed]
            rows = listed_commitments(self.request.study.model, results[0].scenario.data, self.holding, plans)
            yield from ((*plan, *row) for row in rows)
