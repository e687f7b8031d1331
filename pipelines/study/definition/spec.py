"""The form of `study.yaml`."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pipelines.reading.grid import Format
from pipelines.reading.mapping.history_spec import HISTORY
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.repeats import Repeats
from pipelines.reading.yaml_file import Spec
from pipelines.study.definition.alerts import AlertSpec
from pipelines.study.definition.changes_spec import ChangeSpec, Commit, KeyWhere, OneOrMore, Sweep
from pipelines.study.definition.risk_spec import FuturesSpec, HedgeSpec


def _or_empty(value: Any) -> Any:
    return {} if value is None else value


class SolverSpec(Spec):
    gap: float | None = Field(default=None, ge=0, lt=1)
    time_limit: float | None = Field(default=None, gt=0)


class KeepSpec(Spec):
    edition: str = "draft"
    scenario: str
    where: KeyWhere = {}
    commit: Commit = "prices"

    @property
    def source(self) -> tuple[str, str]:
        return self.edition, self.scenario


class SweepPoint(Spec):
    """Where a namesake lies on a sweep of the study that it is taken from. It changes nothing here."""

    name: str
    at: list[ChangeSpec]


class ScenarioSpec(Spec):
    description: str = ""
    extends: Annotated[list[str], OneOrMore] = []
    options: dict[str, Any] = {}
    solver: SolverSpec = SolverSpec()
    changes: Annotated[list[ChangeSpec], OneOrMore] = []
    keep: KeepSpec | None = None
    upstream: dict[str, str] = {}
    upstream_sweep: SweepPoint | None = None
    sweep: Sweep = []
    grid: list[Sweep] = []

    @model_validator(mode="after")
    def _sweeps_are_whole(self) -> Self:
        if self.sweep and self.grid:
            raise ValueError("a scenario takes a `sweep` or a `grid`, not both.")
        for sweep in self.grid or [self.sweep]:
            if len({len(change.values) for change in sweep}) > 1:
                raise ValueError("the changes of one sweep move together, so they need as many values each.")
        return self


class BudgetSpec(Spec):
    edition: str
    scenario: str | None = None
    """Without it, each scenario is set against its namesake, or else against the budget's baseline."""

    @field_validator("edition")
    @classmethod
    def _can_be_frozen(cls, edition: str) -> str:
        if edition == "draft":
            raise ValueError(
                "the draft changes with every run, so it cannot be the budget. Name an edition, such as 2027."
            )
        return edition


def _as_budget(given: Any) -> Any:
    return {"edition": given} if isinstance(given, str) else given


class ActualsSpec(Spec):
    through: str = "latest"
    budget: Annotated[BudgetSpec | None, BeforeValidator(_as_budget)] = None
    carry_prices: int | None = Field(default=None, ge=1)
    ahead: int | None = Field(default=None, ge=1, le=520)
    unique: str | dict[str, str] | None = None
    """A heading for every log that has it, or one for each log."""
    repeats: Repeats = "refuse"
    leave_out: Annotated[list[str], OneOrMore] = []
    book_as: dict[str, str] = {}


class OpeningSpec(Spec):
    edition: str
    scenario: str
    study: str | None = None


class RollSpec(Spec):
    years: int = Field(default=1, ge=0, le=100)
    opening_from: OpeningSpec | None = None


class StudySpec(Spec):
    model: str
    description: str = ""
    synthetic: bool = False
    currency: str = "currency"
    baseline: str | None = None
    scenarios_from: str | None = None
    solver: SolverSpec = SolverSpec()
    options: dict[str, Any] = {}
    hedge: HedgeSpec = HedgeSpec()
    futures: FuturesSpec | None = None
    actuals: ActualsSpec | None = None
    roll: RollSpec | None = None
    alerts: Annotated[list[AlertSpec], OneOrMore] = []
    format: Format = Format()
    sources: dict[str, Annotated[list[Source], OneOrMore]] = {}
    scenarios: dict[str, Annotated[ScenarioSpec, BeforeValidator(_or_empty)]] = Field(
        default={"base": ScenarioSpec()}, min_length=1
    )

    def keep_of(self, entries: Sequence[str]) -> tuple[KeepSpec | None, str]:
        """That of the last of these entries under `scenarios` that names one, and the entry."""
        entry = next(
            (name for name in reversed(entries) if "keep" in self.scenarios[name].model_fields_set), entries[-1]
        )
        return self.scenarios[entry].keep, entry

    @property
    def every_source(self) -> dict[str, list[Source]]:
        """With the history of each draw that has one."""
        draws = enumerate(self.futures.draws if self.futures else (), 1)
        return self.sources | {f"{HISTORY}.{at}": [one] for at, draw in draws if (one := draw.distribution.history)}

    @property
    def years(self) -> int:
        """How far it is rolled."""
        return self.roll.years if self.roll else 0
