"""The work done on one scenario. It has no effect but its return value, so it runs the same anywhere."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import polars as pl

from models.analysis.prefer_budget_plan import continued, prefer_budget_plan, values_of
from models.analysis.relax_limits import has_plan, relax_evident_limits, relax_minimally
from models.analysis.result import result_of
from models.analysis.stages.held_decisions import CommitmentValues
from models.catalog import load_model
from models.compiled.instance import Instance
from models.core.frames import Frames, Inputs
from models.core.kept import Kept
from models.core.past import NO_PAST, Past
from models.results import LabelledSolution, Result, Status
from models.solver.highs import Deadline
from models.solver.progress import reporting
from models.solver.settings import Settings
from models.solver.solution import Solution
from models.solver.solve import solve
from pipelines.project.logs import LOG
from pipelines.solving.codec import pack_instance, pack_result, unpack_instance
from pipelines.solving.structures import build

_DIAGNOSIS_SECONDS = 60.0


@dataclass(frozen=True)
class PackedResult:
    instance: bytes | None
    """None where the task was given one."""
    result: bytes | None


@dataclass(frozen=True)
class Solve:
    model: str
    frames: Mapping[str, pl.DataFrame]
    options: Any
    structure_fingerprint: str
    settings: Settings | None
    """None to build the instance and stop."""
    instance: bytes | None = None
    start: LabelledSolution | None = None
    commitments: CommitmentValues | None = None
    kept: Kept | None = None
    label: str = ""
    """What its lines in the log start with."""
    past: Past = NO_PAST
    budget: Mapping[str, pl.DataFrame] | None = None
    """The budget's plan tables."""

    def load(self) -> Instance:
        if self.instance:
            return unpack_instance(self.instance)
        model = load_model(self.model)
        instance = build(model, self.data, self.structure_fingerprint)
        return relax_evident_limits(model, self.data, instance) if self.past else instance

    def with_a_plan(self, deadline: Deadline) -> Instance:
        """For work that does not solve it as it is, and so would not find out that a limit is out of reach."""
        instance = self.load()
        return (
            instance
            if self.instance or not self.past or has_plan(instance, deadline)
            else self._eased(instance, deadline)
        )

    def __call__(self) -> PackedResult:
        instance, result = self.solved()
        return PackedResult(pack_instance(instance) if instance else None, pack_result(result) if result else None)

    def solved(self) -> tuple[Instance | None, Result | None]:
        """The instance is None if it is the one that the task was given."""
        model, data = load_model(self.model), self.data
        started, deadline = time.perf_counter(), Deadline.after(self.settings.time_limit if self.settings else None)
        instance = self.with_a_plan(deadline) if self.settings is None or self.commitments else self.load()
        if self.settings is None:
            return None if self.instance else instance, None
        built, gap, explained = time.perf_counter(), self.settings.gap, self.commitments is None
        LOG.info("the instance has %s", ", ".join(f"{count:,} {name}" for name, count in instance.size.items()))

        def solved(one: Instance, gap: float, start: Solution | None) -> Solution:
            problem = self.commitments.imposed_on(model, data, one) if self.commitments else one
            if problem is None:
                return Solution(Status.INFEASIBLE)
            # With its commitments fixed, any model is one that presolve shrinks.
            options = {**model.highs_options, **({"presolve": "choose"} if self.commitments else {})}
            return solve(problem, Settings(gap=gap, time_limit=deadline.left), options, start)

        stored = instance
        with reporting():
            solution = solved(instance, gap, Solution.at(self.start, instance) if self.start else None)
        if solution.status is Status.INFEASIBLE and self.past and explained:
            instance = self._eased(instance, deadline)
            solution = solution if instance is stored else solved(instance, gap, None)
        priced_at = solution
        if self.budget and solution.values is not None:
            budget = Frames(model.plan_tables, self.budget)
            known = values_of(model, data, instance, replace(budget, frames=self.past.after(self.budget)))
            known = continued(instance, known, budget, lambda rest: solved(rest, gap, None))
            solution, priced_at = prefer_budget_plan(instance, solution, known, gap, solved)
        done, seconds = time.perf_counter(), _DIAGNOSIS_SECONDS * explained
        result = result_of(model, data, instance, solution, seconds, deadline, priced=explained, priced_at=priced_at)
        if not solution.status.has_plan:
            done = time.perf_counter()
        timed = replace(result, build_seconds=built - started, solve_seconds=done - built, solved_at=now())
        return None if self.instance and instance is stored else instance, timed

    def _eased(self, instance: Instance, deadline: Deadline) -> Instance:
        return relax_minimally(load_model(self.model), self.data, instance, deadline) or instance

    @cached_property
    def data(self) -> Inputs[Any]:
        return Inputs(load_model(self.model).tables, self.frames, self.options, self.kept, self.past)


def now() -> str:
    return datetime.now(UTC).isoformat()
