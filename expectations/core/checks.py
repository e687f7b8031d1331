"""What validation finds, and how a model states its own checks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, overload

from models.core.frames import Inputs, Row, RowT, name_of
from models.core.tables import ROW


@dataclass(frozen=True)
class RowProblem:
    """A problem in a table, by its row's number. The pipeline makes a `Problem` of it, which names the file and line."""

    table: str
    message: str
    row: int | None = None
    column: str | None = None
    blocking: bool = True
    check: str = ""
    """The expectation or check that found it."""
    other_row: int | None = None
    """An earlier row that this one clashes with."""


@dataclass(frozen=True)
class Check:
    """Something that must hold across rows or tables. It runs once the tables that it reads have passed their suites."""

    tables: tuple[str, ...]
    find: Callable[[Inputs[Any]], Iterable[RowProblem]]
    last: bool = False
    """It takes for granted what the other checks ensure, and so runs only if they pass."""
    ignored: tuple[str, ...] = ()
    """Options that it sees at their defaults, so that scenarios which differ only in these are checked once."""

    @property
    def description(self) -> str:
        return " ".join((self.find.__doc__ or "").split())

    def options_in(self, options: Any) -> Any:
        defaults = {name: type(options).model_fields[name].default for name in self.ignored}
        return options.model_copy(update=defaults) if defaults else options

    def problems(self, data: Inputs[Any]) -> list[RowProblem]:
        visible = replace(
            data, frames={name: data[name] for name in self.tables}, options=self.options_in(data.options)
        )
        return [replace(problem, check=self.description) for problem in self.find(visible)]


def check(*tables: str, last: bool = False) -> Callable[[Callable[[Inputs[Any]], Iterable[RowProblem]]], Check]:
    return lambda find: Check(tables, find, last)


def whatever(*options: str) -> Callable[[Check], Check]:
    """For a slow check that these options have no bearing on."""
    return lambda made: replace(made, ignored=options)


@overload
def located(data: Inputs[Any], table: type[RowT]) -> Iterator[tuple[int | None, RowT]]: ...
@overload
def located(data: Inputs[Any], table: str) -> Iterator[tuple[int | None, Any]]: ...
def located(data: Inputs[Any], table: str | type[Row]) -> Iterator[tuple[int | None, Any]]:
    """Each row of a table with the number that a problem points at it by."""
    return zip(data[name_of(table)][ROW].to_list(), data.rows(name_of(table)), strict=True)
