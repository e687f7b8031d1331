"""The regret of each scenario's plan under the others, and the commitments that hold up best across them all."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import mul
from typing import Any

import polars as pl

from models.analysis.two_stage_program import Hedge
from models.compiled.commitments import CommitmentValues
from models.core.commitments import Commitment
from models.core.frames import Frames
from models.results import Status
from models.solver.settings import Settings
from models.wording import counted, listed, shown, suggestion
from pipelines.analysis.match_commitments import mismatch
from pipelines.analysis.shown_commitments import shown_commitments
from pipelines.analysis.tasks import Combine
from pipelines.project.errors import UsageError, WoodplanError, refusal
from pipelines.solving.codec import pack_hedge, unpack_hedge, unpack_instance
from pipelines.solving.results import AuditedResult, Solving
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.scenarios.differences import row_key
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study

EXPECTED, LEAST_REGRET, SCENARIO = "expected", "least_regret", "scenario"
Plan = tuple[str, str]
"""Its kind and its name."""


@dataclass(frozen=True)
class HedgeRequest:
    study: Study
    solving: Solving
    pool: Pool
    note: Callable[[str], None]
    named: bool
    """Whether the planner named the scenarios."""
    force: bool
    time_limit: float | None


def hedges(request: HedgeRequest, results: Sequence[AuditedResult]) -> dict[str, Iterator[tuple[Any, ...]]]:
    """The rows of each of the hedge's tables."""
    if not request.study.model.commitments:
        raise UsageError(f"The model {request.study.model.name} declares no commitments, so there is nothing to hedge.")
    chosen, linear = _matched(request, results)
    hedging = _Hedging(request, chosen, _weights(request, chosen))
    own = {(SCENARIO, one.scenario.name): hedging.commitments_of(one) for one in chosen}
    kinds = [EXPECTED, LEAST_REGRET] if linear else [EXPECTED]
    distinct = len({one.fingerprint for one in own.values()})
    request.note(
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
    return {"regret": hedging.regrets(), "hedges": hedging.summaries(found), "hedge_commitments": hedging.decisions()}


def _matched(request: HedgeRequest, results: Sequence[AuditedResult]) -> tuple[list[AuditedResult], bool]:
    """Scenarios that were named must all fit. Of a whole study, those that do not are left out, saying why."""
    faults = {
        one.scenario.name: f"it has no plan ({one.result.status.value})" for one in results if not one.audit_passed
    }
    planned = sorted(
        (one for one in results if one.audit_passed), key=lambda one: one.scenario is not request.study.baseline
    )
    labels, linear = {}, True
    fit: list[AuditedResult] = []
    for audited, packed in zip(
        planned, request.solving.instances([one.scenario for one in planned], request.pool), strict=True
    ):
        instance, name = unpack_instance(packed), audited.scenario.name
        labels[name] = {family: instance.columns[family].labels for family in request.study.model.commitment_variables}
        first = fit[0].scenario if fit else audited.scenario
        if fault := mismatch(first, audited.scenario, labels[first.name], labels[name]):
            faults[name] = fault
        else:
            fit.append(audited)
            linear &= not instance.objective.square.any()
    reasons = [f"{shown(name)} cannot be hedged: {fault}." for name, fault in faults.items()]
    if reasons and request.named:
        raise UsageError("\n".join(reasons))
    for reason in reasons:
        request.note(f"{reason} It is left out.")
    if len(fit) < 2:
        raise UsageError("Hedging takes at least two scenarios with the same commitments.")
    return fit, linear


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
    request: HedgeRequest
    chosen: Sequence[AuditedResult]
    weights: Sequence[float]
    under: dict[Plan, list[AuditedResult]] = field(default_factory=dict)
    """Each plan's result under each scenario."""
    _own: dict[str, CommitmentValues] = field(default_factory=dict)

    @property
    def sign(self) -> int:
        return 1 if self.request.study.model.sense == "minimize" else -1

    @property
    def optima(self) -> list[float]:
        """The best objective known for each scenario: its own, unless another plan beats that within the gap."""
        columns = zip(self.chosen, *self.under.values(), strict=True)
        return [
            self.sign * min(self.sign * (one.result.objective or 0) for one in column if one.audit_passed)
            for column in columns
        ]

    def commitments_of(self, audited: AuditedResult) -> CommitmentValues:
        if (name := audited.scenario.name) not in self._own:
            self._own[name] = shown_commitments(audited.scenario.model, audited.scenario.data, audited.result)
        return self._own[name]

    def evaluate(self, plans: Mapping[Plan, CommitmentValues]) -> None:
        own = [self.commitments_of(one).fingerprint for one in self.chosen]
        fixed: dict[tuple[str, int], Scenario] = {
            (plan.fingerprint, at): replace(one.scenario, commitments=plan)
            for plan in plans.values()
            for at, one in enumerate(self.chosen)
            if plan.fingerprint != own[at]
        }
        solving = self.request.solving.solve(
            list(fixed.values()), self.request.pool, force=self.request.force, near=self.chosen
        )
        solved = {audited.scenario.fingerprint: audited for audited in solving}
        if broken := [one for one in solved.values() if one.broken]:
            raise WoodplanError(
                f"A plan could not be solved under {broken[0].scenario.name}: {broken[0].result.message or listed(broken[0].problems)}"
            )
        for name, plan in plans.items():
            self.under[name] = [
                solved[fixed[plan.fingerprint, at].fingerprint] if (plan.fingerprint, at) in fixed else one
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
        request, scenarios, shelf = (
            self.request,
            [one.scenario for one in self.chosen],
            self.request.solving.store.analyses,
        )
        settings = Settings(
            max(one.settings.gap for one in scenarios), request.time_limit or request.study.spec.hedge.time_limit
        )
        fingerprints = {
            kind: fingerprint_of(
                kind, settings, self.weights, self.optima, *(one.input_fingerprint for one in scenarios)
            )
            for kind in kinds
        }
        found = {
            kind: unpack_hedge(packed)
            for kind in kinds
            if not request.force and (packed := shelf.get(fingerprints[kind]))
        }

        for kind in kinds:
            known = self.best(kind, list(self.under))
            if known and (gap := self.gap(kind, known)) is not None and gap <= settings.gap:
                found.setdefault(kind, Hedge(Status.OPTIMAL))

        def task_for(kind: str) -> Combine:
            start = self.best(kind, list(self.under))
            points = [one.result.labelled_solution for one in (self.under[start] if start else self.chosen)]
            instances = list(request.solving.instances(scenarios, request.pool))
            return Combine(
                request.study.model.name,
                instances,
                self.weights,
                settings,
                None if kind == EXPECTED else self.optima,
                points,
            )

        for kind, hedge in dispatch(request.pool, [kind for kind in kinds if kind not in found], task_for):
            if isinstance(hedge, TaskFailure):
                raise WoodplanError(f"The program over all scenarios could not be solved: {hedge.message}")
            shelf.put(fingerprints[kind], pack_hedge(hedge))
            found[kind] = hedge
        return {kind: found[kind] for kind in kinds}

    def regrets(self) -> Iterator[tuple[Any, ...]]:
        optima = self.optima
        for plan, results in self.under.items():
            for audited, weight, best in zip(results, self.weights, optima, strict=True):
                scenario, objective = audited.scenario, audited.result.objective
                regret = None if objective is None else self.sign * (objective - best) + 0.0
                yield (
                    *plan,
                    scenario.name,
                    weight,
                    audited.result.status.value,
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
        for plan, results in self.under.items():
            tables = [one.result.plan for one in results if one.audit_passed]
            for part in self.request.study.model.commitments if tables else ():
                rows = pl.concat(_listed(part, one) for one in tables).unique("key", keep="first", maintain_order=True)
                yield from ((*plan, part.table, *row) for row in rows.rows())


def _listed(commitment: Commitment, plan: Frames) -> pl.DataFrame:
    """The key, value and volume of each of a plan's commitments of one kind."""
    table, rows = plan.tables[commitment.table], plan[commitment.table].filter(commitment.rows)
    value, volume = pl.col(commitment.value) if commitment.value else pl.lit(None, pl.Float64), pl.lit(None, pl.Float64)
    if commitment.volume:
        other, column = commitment.volume.split(".")
        amounts = plan[other].select(*table.key, _volume=column)
        rows, volume = rows.join(amounts, on=table.key, how="left", maintain_order="left"), pl.col("_volume")
    return rows.select(key=row_key(table), value=value, volume=volume)
