"""The ledger in which a model's audit compares a plan with its inputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from models.results import Result
from models.wording import shown

RELATIVE = 1e-6
ABSOLUTE = 1e-4
"""Amounts agree within RELATIVE of the larger, plus ABSOLUTE."""


@dataclass(frozen=True)
class PlanProblem:
    """Something in a plan that does not follow from its inputs."""

    check: str
    at: str
    detail: str
    by: float | None = field(default=None, compare=False)
    """How far an amount is above what it should be."""
    exact: bool = field(default=False, compare=False)
    """Whether it should have been equal, rather than within a limit."""

    def __str__(self) -> str:
        return f"{self.check}{f' at {self.at}' if self.at else ''}: {self.detail}"


@dataclass
class Audit:
    problems: list[PlanProblem] = field(default_factory=list)
    terms: dict[str, float] = field(default_factory=dict)
    """The objective's terms, as recomputed."""
    shadow_prices: pl.DataFrame | None = None
    """The result's, for a plan table that repeats some of them."""
    given_way: Mapping[tuple[Any, ...], float] = field(default_factory=dict)

    def eased(self, constraint: str, *at: Any) -> float:
        """By how much the plan says that it misses a limit which the closed periods put out of reach."""
        return abs(self.given_way.get((constraint, *at), 0.0))

    def require(self, check: str, at: Any, holds: bool, detail: str = "not allowed") -> bool:
        if not holds:
            self._found(check, at, detail)
        return holds

    def _found(self, check: str, at: Any, detail: str, by: float | None = None, *, exact: bool = False) -> None:
        where = ", ".join(map(str, at)) if isinstance(at, tuple) else str(at)
        self.problems.append(PlanProblem(check, where, detail, by, exact))

    def at_most(self, check: str, at: Any, amount: float, limit: float | None) -> None:
        if limit is not None and not _is_within(amount - limit, amount, limit):
            self._found(check, at, f"{shown(amount)} is above {shown(limit)}", amount - limit)

    def at_least(self, check: str, at: Any, amount: float, limit: float | None) -> None:
        if limit is not None and not _is_within(limit - amount, amount, limit):
            self._found(check, at, f"{shown(amount)} is below {shown(limit)}", amount - limit)

    def equal(self, check: str, at: Any, amount: float, expected: float) -> None:
        if not _is_within(abs(amount - expected), amount, expected):
            self._found(check, at, f"{shown(amount)} should be {shown(expected)}", amount - expected, exact=True)

    def balance(self, check: str, amounts: Mapping[Any, float], expected: Mapping[Any, float]) -> None:
        """Two sets of totals agree everywhere; a missing total is zero."""
        for at in {**amounts, **expected}:
            self.equal(check, at, amounts.get(at, 0.0), expected.get(at, 0.0))

    def within(self, check: str, amounts: Mapping[Any, float], limits: Mapping[Any, float | None]) -> None:
        """No total is above its limit; a missing limit is zero, and a blank one is none."""
        for at, amount in amounts.items():
            self.at_most(check, at, amount, limits.get(at, 0.0))

    def charge(self, term: str, amount: float) -> None:
        self.terms[term] = self.terms.get(term, 0.0) + amount

    def close(self, result: Result) -> None:
        """What holds of any model's plan: sound rows, and an objective that follows from them."""
        for name, table in result.plan.tables.items():
            frame = result.plan[name]
            if table.key:
                self.require("one row for each key", name, len(set(result.plan.keys(name))) == frame.height)
            for column in (column for column in table.columns if column.numeric):
                cells = frame.get_column(column.name)
                values = (cells.drop_nulls() if cells.null_count() else cells).to_numpy()
                self.require("finite numbers", (name, column.name), bool(np.isfinite(values).all()))
                if column.minimum is not None and len(values):
                    self.at_least("no negative amounts", (name, column.name), values.min(), column.minimum)
        self.balance("objective term", result.terms, self.terms)
        objective, size = math.nan if result.objective is None else result.objective, sum(map(abs, self.terms.values()))
        if not abs(objective - sum(self.terms.values())) <= 1e-9 * size + ABSOLUTE:
            self.equal("objective", "", objective, sum(self.terms.values()))


def _is_within(excess: float, one: float, other: float) -> bool:
    return excess <= ABSOLUTE or excess <= ABSOLUTE + RELATIVE * max(abs(one), abs(other)) < math.inf
