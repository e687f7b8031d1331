"""Gets each scenario an audited result: from the store where it can, from a worker where it must."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from expectations import catalog
from expectations.core.audit import Violation
from models.core.frames import grouped
from models.core.results import Point, Result, Status
from pipelines.errors import WoodplanError
from pipelines.neighbours import Neighbours
from pipelines.project import Project
from pipelines.storage.bundle import seal
from pipelines.storage.codec import instance_size, unpack_result
from pipelines.storage.passes import Passes
from pipelines.storage.store import Store
from pipelines.study.scenarios import Scenario, digest
from pipelines.workers.dispatch import dispatch
from pipelines.workers.protocol import Failure, Pool
from pipelines.workers.task import Solve, Solved, now


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    result: Result
    violations: Sequence[Violation] = ()
    reused: bool = False
    detail: str = ""
    """The traceback of an error."""
    seal: str = ""
    """The checksum of the stored solution."""

    @property
    def audit_passed(self) -> bool | None:
        return not self.violations if self.result.status.has_plan else None

    @property
    def broken(self) -> bool:
        """A fault of the run, where an infeasible or unfinished scenario is an answer."""
        return self.result.status is Status.ERROR or bool(self.violations)


class Solving:
    def __init__(self, project: Project) -> None:
        self.store, self.passes = Store(project), Passes(project)

    def stored(self, scenario: Scenario, fingerprint: str | None = None) -> Outcome | None:
        """By its own fingerprint, or by that of a result with other solver settings."""
        packed = self.store.solutions.get(fingerprint or scenario.fingerprint)
        return self._audited(scenario, packed, reused=True) if packed else None

    def instance_size(self, scenario: Scenario) -> dict[str, int] | None:
        packed = self.store.instances.get(scenario.input_fingerprint)
        return instance_size(packed) if packed else None

    def solve(
        self,
        scenarios: Sequence[Scenario],
        pool: Pool,
        *,
        force: bool = False,
        started: Callable[[str], None] | None = None,
        near: Sequence[Outcome] = (),
    ) -> Iterator[Outcome]:
        """Outcomes as they come. Scenarios with one fingerprint are solved once, and each starts from a neighbour."""
        found, unsolved = list(near), []
        for scenario in scenarios:
            if not force and (outcome := self.stored(scenario)):
                found.append(outcome)
                yield outcome
            else:
                unsolved.append(scenario)
        twins_of = grouped((one.fingerprint, one) for one in unsolved)
        neighbours = Neighbours([twins[0] for twins in twins_of.values()])
        for outcome in (one for one in found if one.audit_passed):
            neighbours.finished(outcome.scenario, outcome.result.point)

        def task_for(turn: tuple[Scenario, Point | None]) -> Solve:
            scenario, start = turn
            if started:
                started(scenario.name)
            instance = None if force else self.store.instances.get(scenario.input_fingerprint)
            return replace(task_of(scenario), settings=scenario.settings, instance=instance, start=start)

        def arrived(turn: tuple[Scenario, Point | None], solved: Solved | Failure) -> None:
            if isinstance(solved, Solved) and solved.result:
                self._keep(turn[0], solved)
                # A start is only a guess, so it need not wait for its audit.
                if (result := unpack_result(solved.result, turn[0].model)).status.has_plan:
                    neighbours.finished(turn[0], result.point)

        for (first, _), solved in dispatch(pool, neighbours, task_for, arrived):
            twins = twins_of[first.fingerprint]
            if isinstance(solved, Failure):
                failed = Result(Status.ERROR, solved_at=now(), message=solved.message)
                yield from (Outcome(scenario, failed, detail=solved.detail) for scenario in twins)
            else:
                yield from (self._audited(one, solved.result, reused=one is not first) for one in twins)

    def build(self, scenarios: Sequence[Scenario], pool: Pool, *, force: bool = False) -> dict[str, str]:
        """Store the scenarios' instances without solving them. Returns why any could not be built."""
        missing = (one for one in scenarios if force or not self.store.instances.get(one.input_fingerprint))
        faults = {}
        for scenario, built in dispatch(pool, missing, task_of):
            if isinstance(built, Failure):
                faults[scenario.name] = built.message
            else:
                self._keep(scenario, built)
        return faults

    def instances(self, scenarios: Sequence[Scenario], pool: Pool) -> Iterator[bytes]:
        """The stored instances, built again where they are gone."""
        faults = self.build(scenarios, pool)
        for scenario in scenarios:
            if not (packed := self.store.instances.get(scenario.input_fingerprint)):
                raise WoodplanError(f"{scenario.name} could not be built: {faults.get(scenario.name)}")
            yield packed

    def _keep(self, scenario: Scenario, solved: Solved) -> None:
        if solved.result:
            self.store.solutions.put(scenario.fingerprint, solved.result)
        if solved.instance:
            self.store.instances.put(scenario.input_fingerprint, solved.instance)

    def _audited(self, scenario: Scenario, packed: bytes, *, reused: bool) -> Outcome:
        result, violations = unpack_result(packed, scenario.model), []
        mark = digest(catalog.code_version(), scenario.input_fingerprint, seal(packed))
        if result.status.has_plan and mark not in self.passes:
            violations = catalog.audit_plan(scenario.model.name, scenario.data, result)
            if not violations:
                self.passes.add(mark)
        return Outcome(scenario, result, violations, reused, seal=seal(packed))


def task_of(scenario: Scenario) -> Solve:
    return Solve(
        scenario.model.name,
        scenario.data.frames,
        scenario.options,
        scenario.structure_fingerprint,
        None,
        commitments=scenario.commitments,
    )
