"""What validation finds, and how a model states its own rules."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from models.core.frames import Inputs, Row
from models.core.tables import ROW


@dataclass(frozen=True)
class Finding:
    table: str
    message: str
    row: int | None = None
    column: str | None = None
    blocking: bool = True
    check: str = ""
    """The expectation or rule that found it."""
    other_row: int | None = None
    """An earlier row that this one clashes with."""


@dataclass(frozen=True)
class Rule:
    """Something that must hold across rows or tables. It runs once the tables that it reads have passed their suites."""

    tables: tuple[str, ...]
    find: Callable[[Inputs[Any]], Iterable[Finding]]
    last: bool = False
    """It takes for granted what the other rules ensure, and so runs only if they pass."""

    @property
    def description(self) -> str:
        return " ".join((self.find.__doc__ or "").split())

    def findings(self, data: Inputs[Any]) -> list[Finding]:
        visible = replace(data, frames={name: data[name] for name in self.tables})
        return [replace(finding, check=self.description) for finding in self.find(visible)]


def rule(*tables: str, last: bool = False) -> Callable[[Callable[[Inputs[Any]], Iterable[Finding]]], Rule]:
    return lambda find: Rule(tables, find, last)


def located(data: Inputs[Any], table: str) -> Iterator[tuple[int | None, Row]]:
    """Each row of a table with the number that a finding points at it by."""
    return zip(data[table][ROW].to_list(), data.rows(table), strict=True)
