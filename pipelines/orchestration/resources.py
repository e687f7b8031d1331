"""The run's settings as Dagster shows them, and the way from a step's context to its study's run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import dagster as dg
from pydantic import Field

from pipelines.orchestration.notify import notify_of_run
from pipelines.orchestration.request import Observer, Request
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.run_folder import RunFolder
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import WoodplanError


@dataclass(frozen=True)
class Runs:
    request: Request
    observer: Observer
    held: ExitStack
    _opened: dict[StudyNames, StudyRun] = field(default_factory=dict)

    @contextmanager
    def of(self, context: dg.AssetExecutionContext, names: StudyNames) -> Iterator[StudyRun]:
        """The study's run. A fault that the user can mend fails the step with its message alone."""
        if names not in self._opened:
            study, run = (names.project, names.study), context.run
            reads = names.is_in_job(context, "read")
            # Without a read step, no attempt could read the files again, so each attempt starts from them.
            folder = RunFolder(*study, (run.root_run_id if reads else None) or run.run_id)
            self._opened[names] = StudyRun(*study, self.request, run.run_id, folder, self.held, self.observer, reads)
        try:
            yield self._opened[names]
        except (WoodplanError, OSError) as fault:
            error = fault if isinstance(fault, WoodplanError) else WoodplanError(f"The run stopped: {fault}")
            self.observer.failed(error)
            raise dg.Failure(str(error), allow_retries=False) from None

    def notify(self, context: dg.InitResourceContext) -> None:
        """When this process is done with the run, and has let go of its studies."""
        for project, prefix in {(names.project, names.key_prefix) for names in self._opened}:
            if context.instance and context.run:
                notify_of_run(context.instance, context.run.run_id, project, prefix)


class RunSettings(dg.ConfigurableResource[Runs]):
    observer: dg.ResourceDependency[Observer]
    edition: str = Field("draft", description="The edition that gets the results.")
    scenarios: list[str] = Field([], description="Patterns that narrow the selected partitions.")
    workers: int | None = Field(None, description="Worker processes; by default, what cores and memory allow.")
    cluster: str | None = Field(
        None, description="A Dask scheduler's address, or `local`; by default, woodplan.yaml's."
    )
    gap: float | None = Field(None, description="Relative gap, in place of the study's.")
    time_limit: float | None = Field(None, description="Seconds for each scenario, in place of the study's.")
    against: str | None = Field(None, description="The other edition, for the asset edition_bridge.")
    format: str = Field("xlsx", description="For the asset export: xlsx, csv, parquet, mps or lp.")
    to: str | None = Field(None, description="For the asset export: a folder, or a workbook's file.")
    count: int = Field(5, description="For the asset next_best: how many plans, with the best.")
    within: float | None = Field(None, description="For next_best: the share of the objective that a plan may lose.")
    measure: str | None = Field(None, description="For next_best: a measure whose range is wanted instead.")
    where: str | None = Field(None, description="For next_best: the rows of that measure, as in a rule.")
    hindsight: bool = Field(False, description="After the run, find what could have been saved in the closed periods.")
    report: bool = Field(False, description="After publishing, write the report.")
    force: bool = Field(False, description="Solve again even where a solution is stored.")

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Runs]:
        request = Request.of({name: getattr(self, name) for name in type(self).model_fields})
        runs = Runs(request, self.observer, ExitStack())
        try:
            with runs.held:
                yield runs
        finally:
            runs.notify(context)


def run_settings(observer: Observer) -> Any:
    return RunSettings.configure_at_launch(observer=dg.ResourceDefinition.hardcoded_resource(observer))


UNOBSERVED = run_settings(Observer())
"""One for all projects, since Dagster merges definitions only if they agree on the resource under each name."""
