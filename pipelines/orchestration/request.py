"""What a run is asked to do, and who hears how it goes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipelines.analysis.alternatives import Wish
from pipelines.project.errors import WoodplanError
from pipelines.solving.results import AuditedResult
from pipelines.study.definition.spec import SolverSpec
from pipelines.study.study import Study
from pipelines.warehouse.write.publication import Publication


@dataclass(frozen=True)
class Request:
    edition: str = "draft"
    scenarios: Sequence[str] = ()
    """Patterns that narrow the run's partitions."""
    studies: Sequence[str] = ()
    """Those of a chain that are run for their own sake. Of the others, only what these read is solved."""
    solver: SolverSpec = field(default_factory=SolverSpec)
    force: bool = False
    against: str | None = None
    """The other edition, for a bridge."""
    format: str = "xlsx"
    to: str | None = None
    """Where an export is written."""
    wish: Wish = field(default_factory=Wish)
    """Which next-best plans are wanted."""
    offers: Sequence[str] = ()
    """The orders and contracts whose lowest prices are wanted, if not all that are turned down."""
    futures: int | None = None
    """How many are drawn for a risk, or chosen on for a hedge."""
    hindsight: bool = False
    report: bool = False
    workers: int | None = None
    cluster: str | None = None

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Request":
        """From the settings of a job's launchpad."""

        def given(*names: str) -> dict[str, Any]:
            return {name: settings[name] for name in names if settings.get(name) is not None}

        return cls(
            solver=SolverSpec(**given("gap", "time_limit")),
            wish=Wish(**given("count", "within", "measure", "where")),
            **given("edition", "scenarios", "force", "against", "format", "to", "workers", "cluster"),
            **given("hindsight", "report", "studies", "futures", "offers"),
        )


class Observer:
    """Hears how a run goes, so that a terminal can show it. No step learns anything from it. This one ignores it all."""

    def of(self, study: str) -> "Observer":
        """The one for that study's step, which begins now."""
        return self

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
