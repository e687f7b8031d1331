"""The form of a change to a table in `study.yaml`, of a sweep of one, and of a `where`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from models.core.frames import grouped
from models.core.rules import conditions
from pipelines.reading.mapping.source_spec import as_list
from pipelines.reading.yaml_file import Spec
from pipelines.study.definition.ranges import points, require_plain

Operation = Literal["set", "add", "multiply"]
OPERATIONS: tuple[Operation, ...] = get_args(Operation)
Commit = Literal["prices", "volumes"]
OneOrMore = BeforeValidator(as_list)
RowWhere = dict[str, Annotated[list[str | None], OneOrMore, Field(min_length=1)]]


class Range(Spec):
    start: Decimal = Field(alias="from")
    to: Decimal
    step: Decimal


class _Target(Spec):
    table: str
    where: RowWhere = {}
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


KeyWhere = Annotated[dict[str, Annotated[list[str], OneOrMore, Field(min_length=1)]], BeforeValidator(_as_columns)]
