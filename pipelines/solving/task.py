"""The work done on one scenario. It has no effect but its return value, so it runs the same anywhere."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import polars as pl

from models.catalog import load_model
from models.compiled.commitments import CommitmentValues
from models.compiled.instance import Instance
from models.core.frames import Inputs
from models.core.kept import Kept
from models.results import LabelledSolution, Status
from models.solving.highs import Deadline
from models.solving.result import result_of
from models.solving.settings import Settings
from models.solving.solution import Solution
from models.solving.solve import solve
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

    def load(self) -> Instance:
        model = load_model(self.model)
        return unpack_instance(self.instance) if self.instance else build(model, self.data, self.structure_fingerprint)

    def __call__(self) -> PackedResult:
        model, data = load_model(self.model), self.data
        started, deadline = time.perf_counter(), Deadline.after(self.settings.time_limit if self.settings else None)
        instance = self.load()
        if self.settings is None:
            return PackedResult(self._packed(instance), None)
        built = time.perf_counter()
        LOG.info("the instance has %s", ", ".join(f"{count:,} {name}" for name, count in instance.size.items()))
        solution = self._solution(instance, replace(self.settings, time_limit=deadline.left))
        solved, explained = time.perf_counter(), self.commitments is None
        result = result_of(model, data, instance, solution, _DIAGNOSIS_SECONDS * explained, deadline, priced=explained)
        if not solution.status.has_plan:
            solved = time.perf_counter()
        timed = replace(result, build_seconds=built - started, solve_seconds=solved - built, solved_at=now())
        return PackedResult(self._packed(instance), pack_result(timed))

    def _packed(self, instance: Instance) -> bytes | None:
        return None if self.instance else pack_instance(instance)

    def _solution(self, instance: Instance, settings: Settings) -> Solution:
        problem = self.commitments.imposed_on(instance) if self.commitments else instance
        if problem is None:
            return Solution(Status.INFEASIBLE)
        start = Solution.at(self.start, instance) if self.start else None
        # With its commitments fixed, any model is one that presolve shrinks.
        options = {**load_model(self.model).highs_options, **({"presolve": "choose"} if self.commitments else {})}
        return solve(problem, settings, options, start)

    @cached_property
    def data(self) -> Inputs[Any]:
        return Inputs(load_model(self.model).tables, self.frames, self.options, self.kept)


def now() -> str:
    return datetime.now(UTC).isoformat()
