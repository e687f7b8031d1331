"""The form of the sections `futures` and `hedge` of `study.yaml`."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pipelines.reading.mapping.history_spec import HISTORY, History, with_value_named
from pipelines.reading.yaml_file import Spec
from pipelines.study.definition.changes_spec import OPERATIONS, Commit, KeyWhere, OneOrMore, Operation, Range, RowWhere
from pipelines.study.definition.ranges import points

MOST_FUTURES = 100_000
_MOST_WEIGHTS = 21
_FORMS = {
    "uniform": "[lowest, highest]",
    "triangular": "[lowest, likeliest, highest]",
    "normal": "[mean, standard deviation]",
    "lognormal": "[mean, standard deviation], both of the value itself",
}


class Distribution(Spec):
    uniform: list[float] | None = None
    triangular: list[float] | None = None
    normal: list[float] | None = None
    lognormal: list[float] | None = None
    history: History | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_one(cls, given: Any) -> Any:
        if isinstance(given, dict) and HISTORY in given and (beside := given.keys() & History.model_fields):
            raise ValueError(
                f"`{min(beside)}` belongs inside `history`, as in {{history: {{file: past.csv, {min(beside)}: ...}}}}."
            )
        if not (
            isinstance(given, dict)
            and len(given) == 1
            and all(given.values())
            and given.keys() <= cls.model_fields.keys()
        ):
            raise ValueError(f"a draw takes one of {', '.join(_FORMS)} and history, as in {{uniform: [0.8, 1.2]}}.")
        ((kind, numbers),) = given.items()
        if kind in _FORMS and not isinstance(numbers, list):
            raise ValueError(f"`{kind}` takes {_FORMS[kind]}.")
        if kind in _FORMS and any(str(one).endswith("%") for one in numbers):
            raise ValueError(f"`{kind}` takes plain numbers. As a factor, 20% more is 1.2, and 20% less is 0.8.")
        return given

    @property
    def kind(self) -> str:
        return next(iter(self.model_fields_set))

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.history:
            return self
        given, form = getattr(self, self.kind), f"`{self.kind}` takes {_FORMS[self.kind]}"
        if len(given) != 2 + bool(self.triangular):
            comma = " Write numbers with a decimal point, not a comma." * (len(given) > 2 + bool(self.triangular))
            raise ValueError(f"{form}.{comma}")
        if self.uniform or self.triangular:
            if given != sorted(given):
                raise ValueError(f"{form}, in that order.")
        elif given[1] < 0 or (self.lognormal and given[0] <= 0):
            raise ValueError(
                f"{form}. The {'deviation cannot be negative' if given[1] < 0 else 'mean must be above 0'}."
            )
        return self


class DrawSpec(Spec):
    name: str = ""
    table: str
    where: RowWhere = {}
    column: Annotated[list[str], OneOrMore, Field(min_length=1)]
    set: Distribution | None = None
    add: Distribution | None = None
    multiply: Distribution | None = None
    for_each: Literal["period", "year"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _names_its_series(cls, given: Any) -> Any:
        if isinstance(given, dict) and (bare := given.keys() & Distribution.model_fields):
            raise ValueError(
                f"say what `{min(bare)}` does to the column: put it under one of {', '.join(OPERATIONS)}, as in multiply: {{{min(bare)}: ...}}."
            )
        return with_value_named(given)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if sum(getattr(self, name) is not None for name in OPERATIONS) != 1:
            raise ValueError(f"a draw takes exactly one of {', '.join(OPERATIONS)}.")
        if self.set and self.set.history and self.set.history.against == "start":
            raise ValueError(
                "`set` takes the history's values as they are, so `against` has no bearing. Use `multiply` or `add`."
            )
        if len(self.column) != len(dict.fromkeys(self.column)):
            raise ValueError("a column is named twice, and would be moved twice.")
        return self

    @property
    def operation(self) -> Operation:
        return next(name for name in OPERATIONS if getattr(self, name))

    @property
    def distribution(self) -> Distribution:
        found: Distribution = getattr(self, self.operation)
        return found


class FuturesSpec(Spec):
    count: int = Field(default=200, ge=2, le=MOST_FUTURES)
    seed: int = Field(default=1, ge=0)
    draws: Annotated[list[DrawSpec], OneOrMore, Field(min_length=1, max_length=100)]
    block: int = Field(default=12, ge=1, le=1200)
    """The months of history that are taken together."""
    seasons: bool = False
    """Whether a month of history only stands for the same month of the year."""


class RiskSpec(Spec):
    weight: Sequence[Annotated[float, Field(ge=0, le=1)]] = (0.5,)
    tail: float = Field(default=0.1, gt=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _has_settings(cls, given: Any) -> Any:
        if isinstance(given, str | list):
            raise ValueError("`risk` takes a `weight` and a `tail`, as in {weight: 0.5, tail: 0.1}.")
        return given

    @field_validator("weight", mode="wrap")
    @classmethod
    def _expand(cls, given: Any, as_weights: Callable[[Any], Sequence[float]]) -> Sequence[float]:
        if isinstance(given, dict):
            span = Range.model_validate(given)
            given = list(points(span.start, span.to, span.step))
        weights = list(dict.fromkeys(as_weights(given if isinstance(given, list) else [given])))
        if not 0 < len(weights) <= _MOST_WEIGHTS:
            raise ValueError(f"a sweep of the weight takes from 1 to {_MOST_WEIGHTS} values.")
        return weights


class NodeSpec(Spec):
    scenarios: Annotated[list[str], OneOrMore, Field(min_length=1)]
    alike_until: str

    @model_validator(mode="before")
    @classmethod
    def _is_a_group(cls, given: Any) -> Any:
        if isinstance(given, str | list):
            raise ValueError("`tree` lists groups of scenarios, as in [{scenarios: [boom, bust], alike_until: 2}].")
        return given


class HedgeSpec(Spec):
    weights: dict[str, Annotated[float, Field(gt=0)]] = {}
    time_limit: float = Field(default=120, gt=0)
    risk: RiskSpec | None = None
    tree: Annotated[list[NodeSpec], OneOrMore] = []
    commit: Commit | None = None
    where: KeyWhere = {}
