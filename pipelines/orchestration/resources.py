"""The run's settings as Dagster shows them, and the way from a step's context to its study's run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import dagster as dg
from pydantic import Field

from pipelines.orchestration.chain_runs import role_of
from pipelines.orchestration.notify import notify_of_run
from pipelines.orchestration.request import Observer, Request
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.run_folder import RunFolder
from pipelines.orchestration.shared_work import SharedWork
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import WoodplanError


def run_folder(context: dg.AssetExecutionContext, names: StudyNames) -> RunFolder:
    """Without a read step, no attempt could read the files again, so each attempt starts from them."""
    first = context.run.root_run_id if names.is_in_job(context, "read") else None
    return RunFolder(names.project, names.study, first or context.run.run_id)


@dataclass(frozen=True)
class Runs:
    request: Request
    observer: Observer
    shared: SharedWork
    _opened: dict[StudyNames, StudyRun] = field(default_factory=dict)

    @contextmanager
    def of(self, context: dg.AssetExecutionContext, names: StudyNames) -> Iterator[StudyRun]:
        """The study's run. A fault that the user can mend fails the step with its message alone."""
        observer = self.observer.of(names.study)
        try:
            if names not in self._opened:
                role, folder = role_of(context, names, self.request), run_folder(context, names)
                self._opened[names] = StudyRun(
                    names.project,
                    names.study,
                    role.request,
                    context.run.run_id,
                    folder,
                    self.shared,
                    observer,
                    names.is_in_job(context, "read"),
                    role.upstream,
                    role.is_read,
                )
            if (names.project, names.study) in self.shared.locks:
                self._opened[names].take_turn()
            yield self._opened[names]
        except (WoodplanError, OSError) as fault:
            error = fault if isinstance(fault, WoodplanError) else WoodplanError(f"The run stopped: {fault}")
            observer.failed(error)
            raise dg.Failure(str(error), allow_retries=False) from None

    def beside(self, names: StudyNames) -> dict[StudyNames, StudyRun]:
        """The other studies of its chain that this process has read and found valid."""
        others = {other: run for other, run in self._opened.items() if other != names and other.chain == names.chain}
        return {other: run for other, run in others.items() if "study" in vars(run) and not run.study.errors}

    def notify(self, context: dg.InitResourceContext) -> None:
        """When this process is done with the run, and has let go of its studies."""
        for project, prefix in {(names.project, names.key_prefix) for names in self._opened}:
            if context.instance and context.run:
                notify_of_run(context.instance, context.run.run_id, project, prefix)


class RunSettings(dg.ConfigurableResource[Runs]):
    observer: dg.ResourceDependency[Observer]
    edition: str = Field("draft", description="The edition that gets the results.")
    scenarios: list[str] = Field([], description="Patterns that narrow the selected partitions.")
    studies: list[str] = Field(
        [], description="In a chain's job, the studies to run; of the others, only what these read."
    )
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
    offers: list[str] = Field([], description="For break_even_prices: the orders and contracts; by default, all.")
    futures: int | None = Field(None, description="For risk, how many futures; for a hedge, how many to choose on.")
    hindsight: bool = Field(False, description="After the run, find what could have been saved in the closed periods.")
    report: bool = Field(False, description="After publishing, write the report.")
    force: bool = Field(False, description="Solve again even where a solution is stored.")

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Runs]:
        request = Request.of({name: getattr(self, name) for name in type(self).model_fields})
        runs = Runs(request, self.observer, SharedWork(ExitStack()))
        try:
            with runs.shared.held:
                yield runs
        finally:
            runs.notify(context)


def run_settings(observer: Observer) -> Any:
    return RunSettings.configure_at_launch(observer=dg.ResourceDefinition.hardcoded_resource(observer))


UNOBSERVED = run_settings(Observer())
"""One for all projects, since Dagster merges definitions only if they agree on the resource under each name."""
