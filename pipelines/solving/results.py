"""Gets each scenario an audited result: from the store where it can, from a worker where it must."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from expectations import catalog
from expectations.core.audit import PlanProblem
from models.core.frames import filled, grouped
from models.core.metrics import margin_of
from models.results import LabelledSolution, Result, Status
from models.wording import listed
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.logs import LOG
from pipelines.solving.codec import instance_size, unpack_result
from pipelines.solving.neighbours import Neighbours
from pipelines.solving.task import PackedResult, Solve, now
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure
from pipelines.storage.bundle import checksum
from pipelines.storage.store import Store
from pipelines.study.scenarios.scenario import Scenario


@dataclass(frozen=True)
class AuditedResult:
    scenario: Scenario
    result: Result
    problems: Sequence[PlanProblem] = ()
    reused: bool = False
    detail: str = ""
    """The traceback of an error."""
    checksum: str = ""
    """The checksum of the stored solution."""

    @property
    def audit_passed(self) -> bool | None:
        return not self.problems if self.result.status.has_plan else None

    @property
    def margin(self) -> float | None:
        """None without revenue."""
        return margin_of(self.scenario.model.sense, self.result.objective, self.result.metrics)

    @property
    def broken(self) -> bool:
        """A fault of the run, where an infeasible or unfinished scenario is an answer."""
        return self.result.status is Status.ERROR or bool(self.problems)


class Solving:
    def __init__(self, project: ProjectFolder) -> None:
        self.store = Store(project)
        self._audits: dict[tuple[str, str], Sequence[PlanProblem]] = {}
        """By inputs and solution, so that the steps which share this object audit each plan once."""

    def stored(self, scenario: Scenario, fingerprint: str | None = None) -> AuditedResult | None:
        """By its own fingerprint, or by that of a result with other solver settings."""
        if (feed := scenario.feed).stopped:
            stopped = Result(Status.NO_SOLUTION, solved_at=feed.stopped_at, message=feed.stopped)
            return None if feed.is_waiting else AuditedResult(scenario, stopped, reused=True)
        packed = self.store.solutions.get(fingerprint or scenario.fingerprint)
        return self.audited(scenario, packed, reused=True) if packed else None

    def instance_size(self, scenario: Scenario) -> dict[str, int] | None:
        return instance_size(self.store.instances.path(scenario.input_fingerprint))

    def solve(
        self,
        scenarios: Sequence[Scenario],
        pool: Pool,
        *,
        force: bool = False,
        started: Callable[[str], None] | None = None,
        near: Sequence[AuditedResult] = (),
    ) -> Iterator[AuditedResult]:
        """Results as they come. The first solves start at once.

        Scenarios with one fingerprint are solved once, and each starts from a neighbour.
        """
        if references := [one.reference for one in scenarios if one.reference and not one.commitments]:
            list(self.solve(references, pool, force=force))
        reused, unsolved = [], []
        for scenario in scenarios:
            if scenario.feed.is_waiting:
                raise WoodplanError(f"{scenario.name} cannot be solved yet. {scenario.feed.stopped}")
            if (scenario.feed.stopped or not force) and (audited := self.stored(scenario)):
                reused.append(audited)
            else:
                unsolved.append(scenario)
        twins_of = grouped((one.fingerprint, one) for one in unsolved)
        neighbours = Neighbours([twins[0] for twins in twins_of.values()])
        for audited in (one for one in (*near, *reused) if one.audit_passed and unsolved):
            neighbours.finished(audited.scenario, audited.result.labelled_solution)

        def task_for(turn: tuple[Scenario, LabelledSolution | None]) -> Solve:
            scenario, start = turn
            if started:
                started(scenario.name)
            instance = None if force else self.store.instances.get(scenario.input_fingerprint)
            return replace(task_of(scenario), settings=scenario.settings, instance=instance, start=start)

        def arrived(turn: tuple[Scenario, LabelledSolution | None], solved: PackedResult | TaskFailure) -> None:
            start = None
            if isinstance(solved, PackedResult) and solved.result:
                self._keep(turn[0], solved)
                # A start is only a guess, so it need not wait for its audit.
                if (result := unpack_result(solved.result, turn[0].model)).status.has_plan:
                    start = result.labelled_solution
            neighbours.finished(turn[0], start)

        replies = dispatch(pool, neighbours, task_for, arrived)
        return chain(
            reused,
            (one for (first, _), solved in replies for one in self._of_twins(twins_of[first.fingerprint], solved)),
        )

    def _of_twins(self, twins: Sequence[Scenario], solved: PackedResult | TaskFailure) -> list[AuditedResult]:
        if isinstance(solved, TaskFailure):
            LOG.info("%s: %s", twins[0].name, solved.detail or solved.message)
            failed = Result(Status.ERROR, solved_at=now(), message=solved.message)
            return [AuditedResult(scenario, failed, detail=solved.detail) for scenario in twins]
        assert solved.result
        return [self.audited(one, solved.result, reused=one is not twins[0]) for one in twins]

    def build(self, scenarios: Sequence[Scenario], pool: Pool, *, force: bool = False) -> dict[str, str]:
        """Store the scenarios' instances without solving them. Returns why any could not be built."""
        planned = (one for one in scenarios if not one.feed.stopped)
        missing = (one for one in planned if force or not self.store.instances.get(one.input_fingerprint))
        faults = {}
        for scenario, built in dispatch(pool, missing, task_of):
            if isinstance(built, TaskFailure):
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

    def _keep(self, scenario: Scenario, solved: PackedResult) -> None:
        if solved.result:
            self.store.solutions.put(scenario.fingerprint, solved.result)
        if solved.instance:
            self.store.instances.put(scenario.input_fingerprint, solved.instance)

    def audited(self, scenario: Scenario, packed: bytes, *, reused: bool) -> AuditedResult:
        result = unpack_result(packed, scenario.model)
        if (key := (scenario.input_fingerprint, checksum(packed))) not in self._audits:
            found = catalog.audit_plan(scenario.model.name, scenario.data, result) if result.status.has_plan else []
            verdict = "; " + listed(found, 5) if found else ", and passed its audit" * result.status.has_plan
            LOG.info("%s: %s%s%s", scenario.name, "reused, " * reused, result.status.value, verdict)
            self._audits[key] = found
        problems = self._audits[key]
        if scenario.reference and not scenario.commitments and result.status.has_plan and not problems:
            result = self._measured(scenario, result, scenario.reference)
        return AuditedResult(scenario, result, problems, reused, checksum=checksum(packed))

    def _measured(self, scenario: Scenario, result: Result, reference: Scenario) -> Result:
        other, declared = self.stored(reference), filled(reference.model.reference)
        if other and other.audit_passed:
            metrics = (*declared.metrics(scenario.data, result, other.result), *result.metrics)
            doubts = list(declared.doubts(result.plan, other.result.plan))
            if other.result.status is not Status.OPTIMAL:
                doubts.append(
                    f"The plan for {reference.name} is not proven the best, so this one may gain less against it."
                )
            return replace(result, metrics=metrics, warnings=(*result.warnings, *doubts))
        doubt = f"There is no plan for {reference.name}, so this plan is not measured against it."
        return replace(result, warnings=(*result.warnings, doubt))


def task_of(scenario: Scenario) -> Solve:
    return Solve(
        scenario.model.name,
        scenario.data.frames,
        scenario.options,
        scenario.structure_fingerprint,
        None,
        commitments=scenario.commitments,
        kept=scenario.kept,
        label=scenario.name,
        past=scenario.past,
        budget=scenario.budget.plan.frames if scenario.budget and not scenario.commitments else None,
    )
