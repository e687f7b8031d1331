"""The run's settings as Dagster shows them, and the state that its steps share."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import cache

import dagster as dg
from pydantic import Field

from pipelines.orchestration.run import Observer, Request, StudyRun
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.solving.workers.pools import open_pool
from pipelines.solving.workers.protocol import Pool


@dataclass(frozen=True)
class Host:
    """Whoever launched the run. The command line listens, and lends one pool to all its studies."""

    project: ProjectFolder
    observer: Observer = field(default_factory=Observer)
    pool: Pool | None = None
    begun: StudyRun | None = None


@dataclass
class Runs:
    host: Host
    request: Request
    open_pool: Callable[[], Pool]
    held: ExitStack
    _runs: dict[str, StudyRun] = field(default_factory=dict)

    @contextmanager
    def of(self, study: str) -> Iterator[StudyRun]:
        """The study's run. A fault that the user can mend fails the step with its message alone."""
        if study not in self._runs:
            self._runs[study] = self.host.begun or StudyRun(
                self.host.project, study, self.request, self.open_pool, self.host.observer, self.held
            )
        try:
            yield self._runs[study]
        except (WoodplanError, OSError) as fault:
            error = fault if isinstance(fault, WoodplanError) else WoodplanError(f"The run stopped: {fault}")
            self.host.observer.failed(error)
            raise dg.Failure(str(error), allow_retries=False) from None


class RunSettings(dg.ConfigurableResource[Runs]):
    host: dg.ResourceDependency[Host]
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
    force: bool = Field(False, description="Solve again even where a solution is stored.")

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Runs]:
        request = Request.of({name: getattr(self, name) for name in type(self).model_fields})
        with ExitStack() as held:

            @cache
            def pool() -> Pool:
                return self.host.pool or held.enter_context(
                    closing(open_pool(self.host.project, self.workers, self.cluster))
                )

            yield Runs(self.host, request, pool, held)
