"""The regret of each scenario's plan under the others, and the commitments that hold up best across them all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import mul
from typing import Any

import polars as pl

from models.core.commitments import Commitments
from models.core.results import Status
from models.core.wording import counted, listed, shown, suggestion
from models.solving.hedging import Hedge
from models.solving.settings import Settings
from pipelines.analysis.matching import mismatch
from pipelines.errors import UsageError, WoodplanError, refusal
from pipelines.run import StudyRun
from pipelines.solving import Outcome
from pipelines.storage.codec import pack_hedge, unpack_hedge, unpack_instance
from pipelines.study.scenarios import Scenario, digest
from pipelines.warehouse import analysis_tables as tables
from pipelines.warehouse.publication import Part, Publication, Scope
from pipelines.workers.analysis_tasks import Combine
from pipelines.workers.dispatch import dispatch
from pipelines.workers.protocol import Failure

EXPECTED, LEAST_REGRET, SCENARIO = "expected", "least_regret", "scenario"
Plan = tuple[str, str]
"""Its kind and its name."""


def hedges(run: StudyRun, outcomes: Sequence[Outcome]) -> Publication:
    chosen, linear = _matched(run, outcomes)
    hedging = _Hedging(run, chosen, _weights(run, chosen))
    own = {(SCENARIO, one.scenario.name): hedging.commitments_of(one) for one in chosen}
    kinds = [EXPECTED, LEAST_REGRET] if linear else [EXPECTED]
    distinct = len({one.digest for one in own.values()})
    run.observer.note(
        f"The scenarios have {counted(distinct, 'distinct plan')}, which leaves at most "
        f"{(distinct - 1 + len(kinds)) * len(chosen) + len(kinds)} solves, {len(kinds)} of them over all scenarios at once."
    )
    hedging.evaluate(own)
    found = hedging.combine(kinds)
    hedging.evaluate({(kind, kind): one.commitments for kind, one in found.items() if one.commitments})
    for kind in kinds:
        # Within its gap, or at its time limit, the joint program may miss a plan that is already known.
        if best := hedging.best(kind, list(hedging.under)):
            hedging.under[kind, kind] = hedging.under[best]
    head = run.request.edition, run.name
    rows = {
        tables.REGRET: hedging.regrets(),
        tables.HEDGES: hedging.summaries(found),
        tables.HEDGE_COMMITMENTS: hedging.decisions(),
    }
    return Publication(
        *head,
        [],
        [Part.of(table, table.frame((*head, *row) for row in given), Scope.STUDY) for table, given in rows.items()],
    )


def _matched(run: StudyRun, outcomes: Sequence[Outcome]) -> tuple[list[Outcome], bool]:
    """Scenarios that were named must all fit. Of a whole study, those that do not are left out, saying why."""
    faults = {
        one.scenario.name: f"it has no plan ({one.result.status.value})" for one in outcomes if not one.audit_passed
    }
    planned = sorted(
        (one for one in outcomes if one.audit_passed), key=lambda one: one.scenario is not run.study.baseline
    )
    labels, linear = {}, True
    fit: list[Outcome] = []
    for outcome, packed in zip(
        planned, run.solving.instances([one.scenario for one in planned], run.pool), strict=True
    ):
        instance, name = unpack_instance(packed), outcome.scenario.name
        labels[name] = {family: instance.columns[family].labels for family in run.study.model.commitments}
        first = fit[0].scenario if fit else outcome.scenario
        if fault := mismatch(first, outcome.scenario, labels[first.name], labels[name]):
            faults[name] = fault
        else:
            fit.append(outcome)
            linear &= not instance.objective.square.any()
    reasons = [f"{shown(name)} cannot be hedged: {fault}." for name, fault in faults.items()]
    if reasons and run.request.scenarios:
        raise UsageError("\n".join(reasons))
    for reason in reasons:
        run.observer.note(f"{reason} It is left out.")
    if len(fit) < 2:
        raise UsageError("Hedging takes at least two scenarios with the same commitments.")
    return fit, linear


def _weights(run: StudyRun, chosen: Sequence[Outcome]) -> list[float]:
    given, names = run.study.spec.hedge.weights, [one.scenario.name for one in chosen]
    place = run.study.file.place("hedge", "weights")
    if unknown := [name for name in given if name not in run.study.scenarios]:
        raise refusal(place, f"there is no scenario {shown(unknown[0])}.{suggestion(unknown[0], run.study.scenarios)}")
    if given and (missing := [name for name in names if name not in given]):
        raise refusal(place, f"there is no weight for {listed(missing)}. Give one, or leave it out with --scenario.")
    weights = [given.get(name, 1.0) for name in names]
    return [weight / sum(weights) for weight in weights]


@dataclass
class _Hedging:
    run: StudyRun
    chosen: Sequence[Outcome]
    weights: Sequence[float]
    under: dict[Plan, list[Outcome]] = field(default_factory=dict)
    """Each plan's outcome under each scenario."""

    @property
    def sign(self) -> int:
        return 1 if self.run.study.model.sense == "minimize" else -1

    @property
    def optima(self) -> list[float]:
        """The best objective known for each scenario: its own, unless another plan beats that within the gap."""
        columns = zip(self.chosen, *self.under.values(), strict=True)
        return [
            self.sign * min(self.sign * (one.result.objective or 0) for one in column if one.audit_passed)
            for column in columns
        ]

    def commitments_of(self, outcome: Outcome) -> Commitments:
        return Commitments.at(outcome.result.point, self.run.study.model.commitments)

    def evaluate(self, plans: Mapping[Plan, Commitments]) -> None:
        own = [self.commitments_of(one).digest for one in self.chosen]
        fixed: dict[tuple[str, int], Scenario] = {
            (plan.digest, at): replace(one.scenario, commitments=plan)
            for plan in plans.values()
            for at, one in enumerate(self.chosen)
            if plan.digest != own[at]
        }
        solving = self.run.solving.solve(
            list(fixed.values()), self.run.pool, force=self.run.request.force, near=self.chosen
        )
        solved = {outcome.scenario.fingerprint: outcome for outcome in solving}
        if broken := [one for one in solved.values() if one.broken]:
            raise WoodplanError(
                f"A plan could not be solved under {broken[0].scenario.name}: {broken[0].result.message or listed(broken[0].violations)}"
            )
        for name, plan in plans.items():
            self.under[name] = [
                solved[fixed[plan.digest, at].fingerprint] if (plan.digest, at) in fixed else one
                for at, one in enumerate(self.chosen)
            ]

    def scores(self, plan: Plan) -> tuple[float, float] | None:
        """The expected objective and the worst regret; None unless there is a plan under every scenario."""
        objectives = [one.result.objective for one in self.under.get(plan, ()) if one.result.objective is not None]
        if len(objectives) < len(self.chosen):
            return None
        expected = sum(weight * value for weight, value in zip(self.weights, objectives, strict=True))
        return expected, max(self.sign * (value - best) for value, best in zip(objectives, self.optima, strict=True))

    def best(self, kind: str, among: Sequence[Plan]) -> Plan | None:
        scored = {plan: scores for plan in among if (scores := self.scores(plan))}
        order = {
            plan: (self.sign * expected, worst)[:: 1 if kind == EXPECTED else -1]
            for plan, (expected, worst) in scored.items()
        }
        return min(order, key=order.__getitem__, default=None)

    def gap(self, kind: str, plan: Plan, bound: float | None = None) -> float | None:
        """How far the plan may be from the best of this kind. No commitments beat each scenario's own bound."""
        if (scores := self.scores(plan)) is None:
            return None
        value, optima = self.sign * scores[0] if kind == EXPECTED else scores[1], self.optima
        floors = [] if bound is None else [self.sign * bound if kind == EXPECTED else bound]
        own = [self.sign * one.result.bound for one in self.chosen if one.result.bound is not None]
        if len(own) == len(optima):
            least_regret = max(floor - self.sign * best for floor, best in zip(own, optima, strict=True))
            floors.append(sum(map(mul, self.weights, own)) if kind == EXPECTED else least_regret)
        return max(0.0, value - max(floors)) / max(abs(sum(map(mul, self.weights, optima))), 1) if floors else None

    def combine(self, kinds: Sequence[str]) -> dict[str, Hedge]:
        run, scenarios, shelf = self.run, [one.scenario for one in self.chosen], self.run.solving.store.analyses
        settings = Settings(
            max(one.settings.gap for one in scenarios), run.request.solver.time_limit or run.study.spec.hedge.time_limit
        )
        marks = {
            kind: digest(kind, settings, self.weights, self.optima, *(one.input_fingerprint for one in scenarios))
            for kind in kinds
        }
        found = {
            kind: unpack_hedge(packed) for kind in kinds if not run.request.force and (packed := shelf.get(marks[kind]))
        }

        for kind in kinds:
            known = self.best(kind, list(self.under))
            if known and (gap := self.gap(kind, known)) is not None and gap <= settings.gap:
                found.setdefault(kind, Hedge(Status.OPTIMAL))

        def task_for(kind: str) -> Combine:
            start = self.best(kind, list(self.under))
            points = [one.result.point for one in (self.under[start] if start else self.chosen)]
            instances = list(run.solving.instances(scenarios, run.pool))
            return Combine(
                run.study.model.name,
                instances,
                self.weights,
                settings,
                None if kind == EXPECTED else self.optima,
                points,
            )

        for kind, hedge in dispatch(run.pool, [kind for kind in kinds if kind not in found], task_for):
            if isinstance(hedge, Failure):
                raise WoodplanError(f"The program over all scenarios could not be solved: {hedge.message}")
            shelf.put(marks[kind], pack_hedge(hedge))
            found[kind] = hedge
        return {kind: found[kind] for kind in kinds}

    def regrets(self) -> Iterator[tuple[Any, ...]]:
        optima = self.optima
        for plan, outcomes in self.under.items():
            for outcome, weight, best in zip(outcomes, self.weights, optima, strict=True):
                scenario, objective = outcome.scenario, outcome.result.objective
                regret = None if objective is None else self.sign * (objective - best) + 0.0
                yield (
                    *plan,
                    scenario.name,
                    weight,
                    outcome.result.status.value,
                    objective,
                    best,
                    regret,
                    scenario.input_fingerprint,
                )

    def summaries(self, found: Mapping[str, Hedge]) -> Iterator[tuple[Any, ...]]:
        foresight = sum(weight * best for weight, best in zip(self.weights, self.optima, strict=True))
        singles = [plan for plan in self.under if plan[0] == SCENARIO]
        best_single = self.scores(self.best(EXPECTED, singles) or singles[0])
        for plan in [*((kind, kind) for kind in found), *singles]:
            scores, hedge, gap = self.scores(plan), found.get(plan[0]), None
            if scores is None:
                statuses = (one.result.status for one in self.under.get(plan, ()) if not one.result.status.has_plan)
                yield (
                    *plan,
                    next(statuses, hedge.status if hedge else Status.INFEASIBLE).value,
                    None,
                    None,
                    None,
                    None,
                    None,
                )
                continue
            if hedge:
                gap = self.gap(plan[0], plan, hedge.bound)
            status = Status.OPTIMAL if hedge and hedge.status is Status.OPTIMAL else Status.FEASIBLE
            gain = self.sign * (best_single[0] - scores[0]) + 0.0 if best_single and hedge else None
            yield *plan, status.value, gap, *scores, gain, self.sign * (scores[0] - foresight) + 0.0

    def decisions(self) -> Iterator[tuple[Any, ...]]:
        """A commitment that costs nothing shows only in the plans that use it, so all scenarios' plans are read."""
        for plan, outcomes in self.under.items():
            tables = [one.result.plan for one in outcomes if one.audit_passed]
            for part in self.run.study.model.committed if tables else ():
                rows = pl.concat(part.listed(one) for one in tables).unique("key", keep="first", maintain_order=True)
                yield from ((*plan, part.table, *row) for row in rows.rows())
