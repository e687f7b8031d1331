"""One run of one study. The Dagster assets are wiring over this."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from threading import Event
from typing import Any

from filelock import Timeout
from polars.exceptions import PanicException

from expectations.core.rejecting import SuiteRun
from models.core.frames import filled
from pipelines.analysis.alternatives import Wish
from pipelines.analysis.bridges import are_stored
from pipelines.orchestration.handover import Handover
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.locks import study_lock
from pipelines.solving.results import AuditedResult, Solving
from pipelines.solving.workers.dispatch import in_background
from pipelines.solving.workers.local import LocalPool
from pipelines.solving.workers.protocol import Pool
from pipelines.study.scenarios import Scenario
from pipelines.study.spec import SolverSpec
from pipelines.study.study import Study, matching
from pipelines.study.verdicts import Presumed, Submit, Verdicts
from pipelines.warehouse.budgets import load_followed
from pipelines.warehouse.contents import RunFacts, input_parts, publication, summary_parts
from pipelines.warehouse.editions import require_writable
from pipelines.warehouse.publication import Part, Publication
from pipelines.warehouse.publish import HeldError, opened
from pipelines.warehouse.queries import study_rows
from pipelines.warehouse.sameness import run_fingerprint
from pipelines.warehouse.writing import columns_of


@dataclass(frozen=True)
class Request:
    edition: str = "draft"
    scenarios: Sequence[str] = ()
    """Patterns that narrow the run's partitions."""
    solver: SolverSpec = field(default_factory=SolverSpec)
    force: bool = False
    against: str | None = None
    """The other edition, for a bridge."""
    format: str = "xlsx"
    to: str | None = None
    """Of an export."""
    wish: Wish = field(default_factory=Wish)
    """For the next-best plans."""
    hindsight: bool = False

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Request":
        """From the settings of a job's launchpad."""

        def given(*names: str) -> dict[str, Any]:
            return {name: settings[name] for name in names if settings.get(name) is not None}

        return cls(
            solver=SolverSpec(**given("gap", "time_limit")),
            wish=Wish(**given("count", "within", "measure", "where")),
            **given("edition", "scenarios", "force", "against", "format", "to", "hindsight"),
        )


class Observer:
    """Hears how a run goes. This one ignores it."""

    def waiting(self, study: str) -> None: ...

    def loaded(self, study: Study) -> None: ...

    def planned(self, count: int) -> None: ...

    def started(self, scenario: str) -> None: ...

    def finished(self, audited: AuditedResult) -> None: ...

    def in_warehouse(self) -> None: ...

    def note(self, message: str) -> None: ...

    def answered(self, publication: Publication) -> None: ...

    def wrote(self, paths: Sequence[Path]) -> None: ...

    def failed(self, error: WoodplanError) -> None: ...


@dataclass
class StudyRun:
    project: ProjectFolder
    name: str
    request: Request
    open_pool: Callable[[], Pool]
    observer: Observer
    held: ExitStack
    suites: Submit | None = None
    """Runs suites in another process."""
    results: dict[str, AuditedResult] = field(default_factory=dict)
    started_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    _has_turn: bool = False
    _is_solving: bool = False
    _enough: Event = field(default_factory=Event)
    _warned: Sequence[warnings.WarningMessage] = ()
    _presumed: tuple[Study, Verdicts] | None = None
    _begun: tuple[list[str], Iterator[AuditedResult]] | None = None
    _inputs: Sequence[Part] = ()
    _summary: Sequence[Part] = ()
    """Only of a run that goes on through every step to the warehouse."""

    def take_turn(self) -> None:
        """Runs of one study take turns from here on, or one that read older inputs could publish last."""
        if not self._has_turn:
            lock = study_lock(self.project, self.name)
            try:
                self.held.enter_context(lock.acquire(timeout=0))
            except Timeout:
                self.observer.waiting(self.name)
                self.held.enter_context(lock.acquire())
            self._has_turn = True

    def begin(self) -> None:
        """Reads the study and starts its first solves, while its suites run and Dagster starts.

        Whatever goes wrong here is met again in the job's own steps, which report it.
        """
        verdicts = Presumed(self.project, self._check) if self.suites else Verdicts(self.project)
        # Unchecked values can trip a model's checks in any way.
        with suppress(Exception, PanicException), warnings.catch_warnings(record=True) as warned:
            study = self._loaded(verdicts)
            self._presumed, self._warned = (study, verdicts), warned
            self.held.callback(self._enough.set)
            if not study.errors:
                names = matching(list(study.scenarios), self.request.scenarios)
                self._begun = (
                    names,
                    in_background(self._solved([study.scenarios[name] for name in names]), self._enough),
                )

    def _check(self, suite: SuiteRun) -> "Future[Any]":
        """A suite is only run on changed inputs, so solves will follow, and a worker can start on its imports."""
        if isinstance(self.pool, LocalPool):
            self.pool.warm()
        return filled(self.suites)(suite)

    @cached_property
    def study(self) -> Study:
        """Read once, so that every step sees the same files."""
        study, verdicts = self._presumed or (None, None)
        if study is None or (isinstance(verdicts, Presumed) and not verdicts.confirmed()):
            self._enough.set()
            study, self._begun, self._warned = self._loaded(Verdicts(self.project, self.suites)), None, ()
        for one in self._warned:
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
        self.observer.loaded(study)
        return study

    def _loaded(self, verdicts: Verdicts) -> Study:
        self.take_turn()
        asked, self.started_at = self.request, datetime.now(UTC)
        require_writable(self.project, asked.edition, [self.name])
        return load_followed(self.project, self.name, asked.solver, None, asked.scenarios, asked.edition, verdicts)

    @property
    def pool(self) -> Pool:
        return self.open_pool()

    @cached_property
    def solving(self) -> Solving:
        return Solving(self.project)

    @cached_property
    def handover(self) -> Handover:
        return Handover(self.project, self.name)

    def chosen(self, partitions: Sequence[str] | None) -> list[Scenario]:
        """The scenarios to work on, in the study's order; with no partitions, all that the request names."""
        self.study.require_valid()
        names = matching(list(self.study.scenarios), self.request.scenarios)
        wanted = set(names if partitions is None else partitions)
        return [self.study.scenarios[name] for name in names if name in wanted]

    def solve(self, scenarios: Sequence[Scenario]) -> Iterator[AuditedResult]:
        self.observer.planned(len(scenarios))
        (names, begun), self._begun = self._begun or (None, iter(())), None
        if names and self._is_solving:
            # The first solves are under way, so encoding the inputs now costs no waiting.
            self._inputs = list(input_parts(self.study, self.request.edition))
            for part in self._inputs:
                _ = part.encoded
        for audited in begun if names == [one.name for one in scenarios] else self._solved(scenarios):
            self.results[audited.scenario.name] = audited
            self.observer.finished(audited)
            yield audited

    def _solved(self, scenarios: Sequence[Scenario]) -> Iterator[AuditedResult]:
        def started(scenario: str) -> None:
            self._is_solving = True
            self.observer.started(scenario)

        return self.solving.solve(scenarios, self.pool, force=self.request.force, started=started)

    def ensure_solved(self, run_id: str) -> None:
        """A step that is run alone has no results from the steps before it."""
        if not self.results:
            list(self.solve(self.chosen(None)))
            self.submit(run_id)

    def recall(self, scenarios: Sequence[Scenario]) -> None:
        """Take up the stored results of scenarios, without solving."""
        stored = map(self.solving.stored, scenarios)
        self.results |= {audited.scenario.name: audited for audited in stored if audited}

    def current(self) -> dict[str, AuditedResult]:
        """This run's results, and those of the edition's other results that still have today's inputs."""
        others = {name: one for name, one in self.study.scenarios.items() if name not in self.results}
        found: dict[str, AuditedResult | None] = dict(self.results)
        if others and self.project.warehouse.exists():
            with suppress(HeldError), opened(self.project.warehouse) as db:
                kept = (
                    study_rows(db, "results", self.request.edition, self.name)
                    if columns_of(db, "main", "results")
                    else None
                )
                for name, inputs, fingerprint in (
                    [] if kept is None else kept.select("scenario", "input_fingerprint", "fingerprint").rows()
                ):
                    if name in others and others[name].input_fingerprint == inputs:
                        found[name] = self.solving.stored(others[name], fingerprint)
        return {name: audited for name in self.study.scenarios if (audited := found.get(name))}

    @property
    def in_order(self) -> list[AuditedResult]:
        return [self.results[name] for name in self.study.scenarios if name in self.results]

    def to_bridge(self, current: Mapping[str, AuditedResult]) -> tuple[AuditedResult | None, list[AuditedResult]]:
        """The baseline's current result, and those that get a bridge from it."""
        baseline = current.get(self.study.baseline.name)
        others = [one for one in current.values() if one.audit_passed and one is not baseline]
        return baseline, others if baseline and baseline.audit_passed else []

    def submit(self, run_id: str, *, whole: bool = False) -> None:
        """Leave the run's results for the next publication. A `whole` run explains and publishes them too."""
        in_order, facts = self.in_order, RunFacts(run_id, self.request.edition, self.started_at)
        summary = summary_parts(self.study, in_order, facts)
        self._summary = summary if whole else ()
        if whole and all(one.reused for one in in_order):
            names = [one.scenario.name for one in in_order]
            self.handover.look_for(Publication(facts.edition, self.name, names, summary), self._fingerprint())
        self.handover.offer(lambda: publication(self.study, in_order, facts, self._inputs, summary))

    def publish(self, note: Callable[[str], None]) -> int:
        return self.handover.publish(note, self._fingerprint)

    def _fingerprint(self) -> str | None:
        """None where the rows rest on more: on a budget's edition, or on a worker that may do better next time."""
        if not self._summary or any(one.broken or one.scenario.budget for one in self.results.values()):
            return None
        baseline, others = self.to_bridge(current := self.current())
        if baseline and not are_stored(self.solving, baseline, others):
            return None
        return run_fingerprint(self.study, self._summary, current)
