"""Plans and audits each future under held commitments, and keeps only its few figures."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import polars as pl

from expectations import catalog
from models.analysis.stages.held_decisions import CommitmentValues
from models.catalog import load_model
from models.core.frames import filled
from models.core.metrics import Metric
from models.core.periods import periods_of
from models.results import LabelledSolution, Result, Status
from models.wording import listed
from pipelines.analysis.variance import as_budgeted, checked_ledger
from pipelines.project.errors import WoodplanError
from pipelines.project.logs import PROGRESS
from pipelines.solving.results import Solving, task_of
from pipelines.solving.task import Solve
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure
from pipelines.storage.bundle import Bundle, unpack
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.futures.make_futures import Futures
from pipelines.study.scenarios.scenario import Scenario

OBJECTIVE, CASH, IN_BUDGET = "objective", "cash", "objective in the budget's periods"
_AHEAD = 3
"""Futures for each worker, to last it while the next batch is validated."""


@dataclass(frozen=True)
class Outcome:
    status: str
    figures: Mapping[str, float] = field(default_factory=dict)
    """Empty without a plan."""
    message: str = ""


def metrics_of(task: Solve, result: Result, budget_periods: tuple[str, ...]) -> Iterator[Metric]:
    """The figures that can go wrong: the objective, its part in cash, and each one that a planner must see above zero."""
    model = load_model(task.model)
    yield Metric(OBJECTIVE, "currency", filled(result.objective))
    if not result.terms.keys().isdisjoint(model.bases):
        yield Metric(CASH, "currency", sum(amount for term, amount in result.terms.items() if term not in model.bases))
    if budget_periods and budget_periods != tuple(periods_of(task.data.whole)):
        ledger = checked_ledger(model, task.data, result.plan, result.insights.get("rule_results"), result.terms)
        within = as_budgeted(model, task.data, result.plan, ledger, budget_periods)
        yield Metric(
            IN_BUDGET, "currency", float(within.filter(pl.col("period").is_in(budget_periods))["amount"].sum())
        )
    yield from (one for one in result.metrics if one.alert)


@dataclass(frozen=True)
class PlanFuture:
    """It is audited where it is solved, so that no plan has to travel or be stored."""

    solve: Solve
    budget_periods: tuple[str, ...]

    @property
    def model(self) -> str:
        return self.solve.model

    @property
    def label(self) -> str:
        return self.solve.label

    def __call__(self) -> Outcome:
        result = filled(self.solve.solved()[1])
        if not result.status.has_plan:
            return Outcome(result.status.value, message=result.message)
        if problems := catalog.audit_plan(self.model, self.solve.data, result):
            return Outcome(Status.ERROR.value, message=f"it failed its audit: {listed(problems, 5)}")
        figures = {one.name: one.value for one in metrics_of(self.solve, result, self.budget_periods)}
        return Outcome(result.status.value, figures, result.message)


@dataclass(frozen=True)
class Trying:
    solving: Solving
    pool: Pool
    note: Callable[[str], None]
    force: bool = False

    def outcomes(self, futures: Futures, count: int, held: CommitmentValues, start: LabelledSolution) -> list[Outcome]:
        """Each is stored as it arrives, so a run that was killed goes on where it stopped."""
        scenario, shelf = futures.scenario, self.solving.store.analyses
        moved = [(one.spec.table, one.spec.where, one.spec.column, one.spec.operation) for one in futures.sampler.draws]
        common = fingerprint_of(
            scenario.fingerprint, held.fingerprint, catalog.code_version(scenario.model.name), moved
        )
        # Futures that draw the same values, as those from a short history do, are solved once.
        names = [fingerprint_of(common, futures.sampler.values(at + 1, futures.sample)) for at in range(count)]
        found: dict[str, Outcome] = {}
        for name in () if self.force else names:
            if name not in found and (packed := shelf.get(name)):
                found[name] = Outcome(**unpack(packed).facts)
        stored, left = sum(name in found for name in names), dict[str, int]()
        for future, name in enumerate(names, 1):
            if name not in found:
                left.setdefault(name, future)
        self.note(
            f"{scenario.name}: {count:,} futures, of which {stored:,} are stored and {len(left):,} are to be solved."
        )

        def task_for(turn: tuple[int, Scenario]) -> PlanFuture:
            solve = replace(task_of(replace(turn[1], commitments=held)), settings=scenario.settings, start=start)
            return PlanFuture(solve, scenario.budget.periods if scenario.budget else ())

        replies: Iterator[Any] = dispatch(
            self.pool, futures.made(left.values()), task_for, ahead=_AHEAD * self.pool.size
        )
        for done, ((future, made), outcome) in enumerate(replies, 1):
            if isinstance(outcome, TaskFailure) or outcome.status == Status.ERROR:
                raise WoodplanError(f"No figure is given, since {made.name} could not be planned: {outcome.message}")
            found[names[future - 1]] = outcome
            if outcome.status != Status.NO_SOLUTION:
                shelf.put(names[future - 1], Bundle(asdict(outcome)).pack())
            PROGRESS.info("%s: %s of %s futures", scenario.name, f"{done:,}", f"{len(left):,}")
        return [found[name] for name in names]
