"""The steps of one run of one study, as plain methods. The Dagster assets are wiring over these.

A step learns of the steps before it only from the run's folder and the store, so it can run in any process. Where
steps share a process they share this object too, which spares them reading the same files again.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from functools import cached_property, partial

from models.core.frames import filled
from models.results import Result, Status
from pipelines.analysis.bridges import bridges
from pipelines.analysis.guidelines import guidelines
from pipelines.analysis.switches import Switches
from pipelines.analysis.upstream_effects import upstream_effects
from pipelines.orchestration.lineage.versions import data_version
from pipelines.orchestration.request import Observer, Request
from pipelines.orchestration.run_folder import RunFolder, Solved
from pipelines.orchestration.run_order import RunOrder
from pipelines.orchestration.shared_work import SharedWork
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.solving.results import AuditedResult, Solving
from pipelines.solving.workers.protocol import Pool
from pipelines.storage.database import columns_of, quoted
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.chains.feeds import Upstream
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study, matching, validated
from pipelines.warehouse.editions.budgets import with_budget
from pipelines.warehouse.editions.stored_study import require_writable
from pipelines.warehouse.read.queries import study_rows
from pipelines.warehouse.rows.analysis_rows import bridge_parts, limit_parts, of_whole_study
from pipelines.warehouse.rows.result_rows import RunFacts, publication
from pipelines.warehouse.rows.variance_rows import of_variance
from pipelines.warehouse.schema.analysis_tables import GUIDELINES, SWITCH_POINTS, UPSTREAM_EFFECTS
from pipelines.warehouse.write.publication import Part, Publication, Scope, pending
from pipelines.warehouse.write.publish import HeldError, opened, publish


@dataclass
class StudyRun:
    project: ProjectFolder
    name: str
    request: Request
    run_id: str
    folder: RunFolder
    shared: SharedWork
    observer: Observer = field(default_factory=Observer)
    has_read_step: bool = True
    """Without one, the first step that needs the study ingests and validates it."""
    upstream: Upstream = field(default_factory=Upstream)
    is_read: bool = False
    """By a later study of this run."""
    _begun: "Future[list[AuditedResult]] | None" = None

    def take_turn(self) -> None:
        self.shared.take_turn(self.project, self.name, self.observer.waiting)

    @property
    def pool(self) -> Pool:
        return self.shared.pool(self.project, self.request)

    @cached_property
    def solving(self) -> Solving:
        return Solving(self.project)

    def ingest(self) -> None:
        self.take_turn()
        require_writable(self.project, self.request.edition, [self.name])
        self.folder.ingest(self.request.edition, RunOrder(self.project, self.name).next_number(), self.upstream)

    @cached_property
    def study(self) -> Study:
        """Validated from what the run has ingested, whatever has become of the files since."""
        self.take_turn()
        if not self.has_read_step and self.folder.read("ingested") is None:
            self.ingest()
        project, asked = self.folder.project_as_ingested, self.request
        study = validated(project, self.folder.ingested(), asked.solver, asked.scenarios, asked.edition)
        study = with_budget(project, study, asked.scenarios, asked.edition)
        self.observer.loaded(study)
        return study

    @cached_property
    def scenarios_version(self) -> str:
        return data_version(
            *((name, one.input_fingerprint, one.settings) for name, one in self.study.scenarios.items())
        )

    def chosen(self, partitions: Sequence[str] | None = None) -> list[Scenario]:
        """The scenarios to work on, in the study's order; with no partitions, all that the request names."""
        self.study.require_valid()
        names = matching(list(self.study.scenarios), self.request.scenarios)
        wanted = set(names if partitions is None else partitions)
        return [self.study.scenarios[name] for name in names if name in wanted]

    def begin(self, scenarios: Sequence[Scenario]) -> None:
        """Hands the scenarios to the pool beside another study's. This study's own step collects them with `solve`."""
        if self._begun is None and not self.has_results and not any(one.feed.is_waiting for one in scenarios):
            thread, solving = ThreadPoolExecutor(1), partial(self.solving.solve, scenarios, self.pool)
            self._begun = thread.submit(lambda: list(solving(force=self.request.force)))
            thread.shutdown(wait=False)

    def solve(self, scenarios: Sequence[Scenario], *, force: bool = False) -> Iterator[AuditedResult]:
        """Results as they come. Once all have, they are the run's."""
        if (feed := self.study.baseline.feed).is_waiting:
            raise WoodplanError(f"The baseline of {self.name} cannot be solved yet. {feed.stopped}")
        self.observer.planned(len(scenarios))
        found, begun, self._begun = [], self._begun, None
        solve = partial(self.solving.solve, scenarios, self.pool, force=force, started=self.observer.started)
        for audited in begun.result() if begun else solve():
            self.observer.finished(audited)
            found.append(audited)
            yield audited
        self._record(found)

    def recall(self, scenarios: Sequence[Scenario]) -> list[str]:
        """Takes the scenarios' stored results as the run's, without solving. Returns the names of those that have none."""
        found = {scenario.name: self.solving.stored(scenario) for scenario in scenarios}
        unsolved = [name for name, audited in found.items() if audited is None]
        self._record([audited for audited in found.values() if audited], unsolved)
        return unsolved

    def _record(self, results: Sequence[AuditedResult], unsolved: list[str] | None = None) -> None:
        """`unsolved` is None if the results were solved, and not looked up."""
        errors = {
            one.scenario.name: [one.result.message, one.result.solved_at]
            for one in results
            if one.result.status is Status.ERROR
        }
        reused = {one.scenario.name: one.reused for one in results}
        solved = Solved(self.run_id, reused, errors, unsolved is not None, unsolved or [])
        self.folder.write("solved", asdict(solved))
        for outdated in ("results", "current"):
            vars(self).pop(outdated, None)

    @property
    def has_results(self) -> bool:
        return self.folder.solved() is not None

    @property
    def has_solved(self) -> bool:
        return bool((solved := self.folder.solved()) and not solved.is_recalled)

    @property
    def to_try_again(self) -> bool:
        """Whether a scenario ended in an error in an earlier attempt at this run."""
        solved = self.folder.solved()
        return bool(solved and solved.errors and solved.run_id != self.run_id)

    @cached_property
    def results(self) -> dict[str, AuditedResult]:
        """The run's results, in the study's order. A run that solves nothing has those that are stored."""
        chosen = self.chosen()
        if not self.has_results:
            self.recall(chosen)
        solved, found = filled(self.folder.solved()), {}
        for scenario in (one for one in chosen if one.name in solved.reused):
            if error := solved.errors.get(name := scenario.name):
                found[name] = AuditedResult(scenario, Result(Status.ERROR, message=error[0], solved_at=error[1]))
            elif audited := self.solving.stored(scenario):
                found[name] = replace(audited, reused=solved.reused[name])
            else:
                raise WoodplanError(
                    f"The solution of {name} is no longer in {self.solving.store.folder}. Launch a new run."
                )
        return found

    @cached_property
    def current(self) -> dict[str, AuditedResult]:
        """The run's results, and those of the edition's other results that still have the run's inputs."""
        others = {name: one for name, one in self.study.scenarios.items() if name not in self.results}
        known = self._in_the_edition(others) if others else {}
        found = {name: self.solving.stored(others[name], fingerprint) for name, fingerprint in known.items()}
        return {name: one for name in self.study.scenarios if (one := self.results.get(name) or found.get(name))}

    @property
    def unsolved(self) -> list[str]:
        """The scenarios whose results were looked for in the store, in vain."""
        return filled(self.folder.solved()).unsolved if self.has_results else []

    @property
    def data_version(self) -> str:
        """Of what the edition holds of the study once this run is published."""
        return data_version(self.request.edition, *((name, one.checksum) for name, one in self.current.items()))

    def row_count(self, part: Part) -> int:
        """The rows that the edition then has in that table, with those of the scenarios that this run leaves alone."""
        # A step that works from an edition alone replaces all its rows, and must not read the study's files.
        others = [name for name in self.current if name not in self.results] if part.scope is Scope.SCENARIO else []
        if not (others and self.project.warehouse.exists()):
            return part.frame.height
        query = f"FROM {quoted(part.schema, part.name)} WHERE edition = ? AND study = ? AND scenario IN ?"
        with suppress(HeldError), opened(self.project.warehouse) as db:
            if columns_of(db, part.schema, part.name):
                return part.frame.height + len(db.sql(query, params=[self.request.edition, self.name, others]))
        return part.frame.height

    def _in_the_edition(self, scenarios: Mapping[str, Scenario]) -> dict[str, str]:
        """The fingerprints of their results. While the warehouse is held or behind, any stored one may be there."""
        possible = {name: one.fingerprint for name, one in scenarios.items()}
        found = dict(possible) if pending(self.project) else {}
        if self.project.warehouse.exists():
            try:
                with opened(self.project.warehouse) as db:
                    if columns_of(db, "main", "results"):
                        rows = study_rows(db, "results", self.request.edition, self.name)
                        for name, inputs, own in rows.select("scenario", "input_fingerprint", "fingerprint").rows():
                            if name in scenarios and scenarios[name].input_fingerprint == inputs:
                                found[name] = own
            except HeldError:
                return possible
        return found

    def _rows(self, step: str, make: Callable[[], Publication]) -> Publication:
        """Rows are kept under the results that they are drawn from, so those of two attempts are never mixed."""
        drawn_from = ((name, one.checksum, one.reused, name in self.results) for name, one in self.current.items())
        return self.folder.rows(f"{step}-{fingerprint_of(*drawn_from)[:16]}", make)

    def comparison(self) -> Publication:
        def make() -> Publication:
            started_at = datetime.fromisoformat(self.folder.read("ingested")["started_at"])
            facts = RunFacts(self.run_id, self.request.edition, started_at)
            return publication(self.study, list(self.results.values()), facts)

        return self._rows("comparison", make)

    def explanations(self) -> Publication:
        def make() -> Publication:
            head, baseline = (self.request.edition, self.name), self.current.get(self.study.baseline.name)
            others = [one for one in self.current.values() if one.audit_passed and one is not baseline]
            is_bridged = baseline and baseline.audit_passed and others
            found = list(bridges(self.solving, self.pool, baseline, others)) if baseline and is_bridged else []
            place = {name: at for at, name in enumerate(self.current)}
            found.sort(key=lambda pair: place[pair[0].scenario.name])
            limits = limit_parts(head, self.study, list(self.results.values()))
            return Publication(*head, list(self.results), limits + bridge_parts(head, head[0], baseline, found))

        return self._rows("explanations", make)

    def switch_points(self) -> Publication:
        def make() -> Publication:
            found = Switches(self.solving, self.pool).of_study(list(self.study.scenarios.values()), self.current)
            advice = guidelines(self.solving, list(self.study.scenarios.values()), self.current, self.study.baseline)
            rows = {SWITCH_POINTS.name: found, GUIDELINES.name: advice}
            if any(one.feed.links for one in self.study.scenarios.values()):
                rows[UPSTREAM_EFFECTS.name] = upstream_effects(self.study, self.solving, self.pool, self.current)
            return of_whole_study((self.request.edition, self.name), rows)

        return self._rows("switch_points", make)

    def variance(self) -> Publication:
        return self._rows("variance", lambda: of_variance(self.request.edition, self.study, [*self.results.values()]))

    def publish_results(self, note: Callable[[str], None]) -> int:
        """All the run's rows go to the warehouse as one. Returns how many runs were published, with any that waited."""
        if not self.results:
            return publish(self.project, note)
        steps = self.comparison(), self.explanations(), self.switch_points(), self.variance()
        return self.publish(replace(steps[0], parts=[part for step in steps for part in step.parts]), note)

    def publish(self, rows: Publication, note: Callable[[str], None]) -> int:
        inputs = fingerprint_of(
            self.study.checksums, *((one.input_fingerprint, one.settings) for one in self.study.scenarios.values())
        )
        RunOrder(self.project, self.name).claim(rows.edition, self.folder.read("ingested")["number"], inputs)
        return publish(self.project, note, rows)
