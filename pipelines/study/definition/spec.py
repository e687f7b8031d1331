"""The form of `study.yaml`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from models.core.frames import grouped
from models.core.rules import conditions
from pipelines.reading.grid import Format
from pipelines.reading.mapping.source_spec import Source, as_list
from pipelines.reading.repeats import Repeats
from pipelines.reading.yaml_file import Spec
from pipelines.study.definition.alerts import AlertSpec
from pipelines.study.definition.ranges import points, require_plain

Operation = Literal["set", "add", "multiply"]
OPERATIONS: tuple[Operation, ...] = get_args(Operation)


def _or_empty(value: Any) -> Any:
    return {} if value is None else value


OneOrMore = BeforeValidator(as_list)


class SolverSpec(Spec):
    gap: float | None = Field(default=None, ge=0, lt=1)
    time_limit: float | None = Field(default=None, gt=0)


class Range(Spec):
    start: Decimal = Field(alias="from")
    to: Decimal
    step: Decimal


class _Target(Spec):
    table: str
    where: dict[str, Annotated[list[str | None], OneOrMore, Field(min_length=1)]] = {}
    column: str | None = None

    def _only(self, *choices: str) -> str:
        given = [name for name in choices if name in self.model_fields_set]
        if len(given) != 1:
            raise ValueError(f"a change takes exactly one of {', '.join(choices)}.")
        if (given[0] in OPERATIONS) != (self.column is not None):
            raise ValueError(f"`{given[0]}` {'needs a' if self.column is None else 'takes no'} `column`.")
        return given[0]


class ChangeSpec(_Target):
    set: str | None = None
    add: str | None = None
    multiply: str | None = None
    drop: bool = False
    append: Annotated[list[dict[str, str | None]], OneOrMore, Field(min_length=1)] = []

    @property
    def operation(self) -> str:
        return self._only(*OPERATIONS, "drop", "append")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.operation == "append" and self.where:
            raise ValueError("`append` takes no `where`.")
        if self.operation == "drop" and not self.drop:
            raise ValueError("`drop` can only be true.")
        return self


class SweptSpec(_Target):
    """A change with a list of values, or a range, in place of one."""

    set: Sequence[str] = ()
    add: Sequence[str] = ()
    multiply: Sequence[str] = ()

    @field_validator(*OPERATIONS, mode="wrap")
    @classmethod
    def _expand(cls, given: Any, as_texts: Callable[[Any], Sequence[str]]) -> Sequence[str]:
        if not isinstance(given, dict | list) or not given:
            raise ValueError("a sweep takes a list of values, or {from, to, step}.")
        if isinstance(given, list):
            return as_texts(given)
        span = Range.model_validate(given)
        return points(span.start, span.to, span.step)

    @field_validator("add", "multiply")
    @classmethod
    def _fit_in_names(cls, values: Sequence[str]) -> Sequence[str]:
        for text in values if isinstance(values, list) else ():
            # What is not a number is reported with its table and column, when the change is made.
            with suppress(InvalidOperation):
                require_plain(Decimal(text.removesuffix("%")))
        return values

    @property
    def operation(self) -> str:
        return self._only(*OPERATIONS)

    @property
    def values(self) -> Sequence[str]:
        values: Sequence[str] = getattr(self, self.operation)
        return values

    def at(self, value: str) -> ChangeSpec:
        return ChangeSpec.model_validate(
            {"table": self.table, "where": self.where, "column": self.column, self.operation: value}
        )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self._only(*OPERATIONS)
        return self


Sweep = Annotated[list[SweptSpec], OneOrMore, Field(min_length=1)]


def _as_columns(where: Any) -> Any:
    """Also as it is written in a rule."""
    return dict(grouped(conditions(where))) if isinstance(where, str) else where


class KeepSpec(Spec):
    edition: str = "draft"
    scenario: str
    where: Annotated[dict[str, Annotated[list[str], OneOrMore, Field(min_length=1)]], BeforeValidator(_as_columns)] = {}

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


class HedgeSpec(Spec):
    weights: dict[str, Annotated[float, Field(gt=0)]] = {}
    time_limit: float = Field(default=120, gt=0)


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
    def years(self) -> int:
        """How far it is rolled."""
        return self.roll.years if self.roll else 0
