"""Gets each scenario an audited result: from the store where it can, from a worker where it must."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from expectations import catalog
from expectations.core.audit import Violation
from models.core.frames import grouped
from models.core.results import Result, Status
from pipelines.project import Project
from pipelines.storage.bundle import seal
from pipelines.storage.codec import instance_size, unpack_result
from pipelines.storage.passes import Passes
from pipelines.storage.store import Store
from pipelines.study.scenarios import Scenario, digest
from pipelines.workers.dispatch import dispatch
from pipelines.workers.protocol import Failure, Pool
from pipelines.workers.task import Solve, Solved, now

_NEIGHBOURS = 32


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    result: Result
    violations: Sequence[Violation] = ()
    reused: bool = False
    detail: str = ""
    """The traceback of an error."""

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

    def stored(self, scenario: Scenario) -> Outcome | None:
        packed = self.store.solutions.get(scenario.fingerprint)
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
    ) -> Iterator[Outcome]:
        """Outcomes as they come. Scenarios with one fingerprint are solved once, and each starts from a neighbour."""
        unsolved, recent = [], deque[Outcome](maxlen=_NEIGHBOURS)
        for scenario in scenarios:
            if not force and (outcome := self.stored(scenario)):
                recent.append(outcome)
                yield outcome
            else:
                unsolved.append(scenario)

        def task_for(twins: list[Scenario]) -> Solve:
            scenario = twins[0]
            if started:
                started(scenario.name)
            instance = None if force else self.store.instances.get(scenario.input_fingerprint)
            usable = (outcome for outcome in reversed(recent) if outcome.audit_passed)
            neighbour = min(usable, key=lambda outcome: _distance(scenario, outcome.scenario), default=None)
            return replace(
                _task(scenario),
                settings=scenario.settings,
                instance=instance,
                start=neighbour.result.point if neighbour else None,
            )

        by_structure = grouped((one.structure_fingerprint, one) for one in unsolved).values()
        distinct = grouped((one.fingerprint, one) for alike in by_structure for one in alike).values()
        for twins, solved in dispatch(pool, distinct, task_for):
            if isinstance(solved, Failure):
                failed = Result(Status.ERROR, solved_at=now(), message=solved.message)
                yield from (Outcome(scenario, failed, detail=solved.detail) for scenario in twins)
            else:
                self._keep(twins[0], solved)
                outcomes = [self._audited(one, solved.result, reused=one is not twins[0]) for one in twins]
                recent.append(outcomes[0])
                yield from outcomes

    def build(self, scenarios: Sequence[Scenario], pool: Pool, *, force: bool = False) -> dict[str, str]:
        """Store the scenarios' instances without solving them. Returns why any could not be built."""
        missing = (one for one in scenarios if force or not self.store.instances.get(one.input_fingerprint))
        faults = {}
        for scenario, built in dispatch(pool, missing, _task):
            if isinstance(built, Failure):
                faults[scenario.name] = built.message
            else:
                self._keep(scenario, built)
        return faults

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
        return Outcome(scenario, result, violations, reused)


def _task(scenario: Scenario) -> Solve:
    return Solve(scenario.model.name, scenario.data.frames, scenario.options, scenario.structure_fingerprint, None)


def _distance(one: Scenario, other: Scenario) -> tuple[bool, int]:
    tables = sum(version.digest != other.versions[name].digest for name, version in one.versions.items())
    options = sum(mine != theirs for mine, theirs in zip(one.options, other.options, strict=True))
    return one.structure_fingerprint != other.structure_fingerprint, tables + options
