"""A Pyomo model whose variables and constraints carry the names of their indices."""

import inspect
import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl
from pyomo.core import Binary, ConcreteModel, Constraint, Integers, NonNegativeReals, Reals, Set, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from models.core.many import Many

# Pyomo prints a failing constraint's error before it raises it, and we tell it once.
logging.getLogger("pyomo.core").addFilter(
    lambda record: not str(record.msg).startswith(("Rule failed", "Constructing component"))
)

Expression = Any
Relation = Any
Variable = Any
Terms = Mapping[str, Expression]
"""The named parts of an objective, signed so that they sum to it."""
Bounds = tuple[float | None, float | None]


def total(variables: Iterable[Variable]) -> Expression:
    """A sum of variables. Unlike `sum`, an empty one is still an expression, so its constraint keeps its name."""
    return LinearExpression(list(variables))


def weighted(pairs: Iterable[tuple[float, Variable]]) -> Expression:
    """A sum of coefficient × variable."""
    return LinearExpression([MonomialTermExpression(pair) for pair in pairs if pair[0]])


@dataclass(frozen=True)
class Limit:
    """An input cell on the right-hand side of a constraint."""

    cell: str
    """`table.column`"""
    key: tuple[Any, ...]
    per: float = 1.0
    """How far the right-hand side moves when the cell rises by one.

    With a switch, Pyomo does not keep the sides apart. It is then the room that is gained: negative for a minimum.
    """
    switch: Variable = None
    """A variable that the cell is multiplied by: a yes-or-no decision, or the amount that the cell is a share of."""
    way: int = 0
    """1 if a remedy may only raise the cell, and -1 if it may only lower it."""
    gain: float = 0.0
    """What a rise of one adds to the objective by itself, as a larger plant costs more. The switch multiplies it too."""
    within: str = ""
    """Where one cell limits several things, which of them this is."""
    whole: bool = False
    """What it limits moves only in whole steps."""


Limits = str | Callable[..., Iterable[Limit]] | None
"""A constraint's limits by its index; or just a cell, where the index is that table's key."""


@dataclass(frozen=True)
class Declared:
    description: str
    index: tuple[str, ...]
    own_bounds: bool = False
    limits: Limits = None
    formula: str = ""
    """For the manual. The tests hold it against the rows that the constraint makes."""


class Formulation:
    def __init__(self) -> None:
        self.model = ConcreteModel()
        self.variables: dict[str, Declared] = {}
        self.constraints: dict[str, Declared] = {}
        self._many: dict[str, Many] = {}

    def __getitem__(self, name: str) -> Variable:
        return self._many.get(name) or self.model.component(name)

    def variable(
        self,
        name: str,
        by: str,
        index: Iterable[Any],
        description: str,
        *,
        bounds: Bounds | Mapping[Any, Bounds] = (0, None),
        binary: bool = False,
        integer: bool = False,
    ) -> Variable:
        """Add a family of variables. `by` names the parts of the index, with spaces between."""
        names = tuple(by.split())
        domain = Binary if binary else Integers if integer else Reals
        if bounds == (0, None) and domain is Reals:
            family = Var(self._set(name, index, names), domain=NonNegativeReals)
        else:
            family = Var(self._set(name, index, names), domain=domain, bounds=bounds)
        self.model.add_component(name, family)
        self.variables[name] = Declared(description, names, own_bounds=isinstance(bounds, Mapping))
        return self[name]

    def constraint(self, index: Iterable[Any], limits: Limits = None) -> Callable[[Callable[..., Relation]], None]:
        """Add a family of constraints, named and described by the function that states one of them."""

        def add(state: Callable[..., Relation]) -> None:
            name, names = state.__name__, tuple(inspect.signature(state).parameters)
            self.model.add_component(name, Constraint(self._set(name, index, names), rule=lambda _, *at: state(*at)))
            meaning, _, formula = " ".join((state.__doc__ or "").split()).partition(" Formula: ")
            self.constraints[name] = Declared(meaning, names, limits=limits, formula=formula)

        return add

    def _set(self, name: str, index: Iterable[Any], names: tuple[str, ...]) -> Any:
        members = Set(initialize=list(dict.fromkeys(index)), dimen=len(names))
        self.model.add_component(f"{name}_index", members)
        return members


def many(problem: Formulation, name: str, by: str, rows: pl.DataFrame, description: str) -> Many:
    """Add a family of amounts from 0 up, one for each row, of which constraints use only sums."""
    problem.variables[name] = Declared(description, tuple(by.split()))
    return problem._many.setdefault(name, Many(name, by.split(), rows))
