"""Turns a Pyomo formulation into an instance.

Pyomo's own standard-form compiler is linear only and drops or refuses rows without variables. An unreachable
demand is such a row, and has to stay so that the scenario is infeasible rather than wrong.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn import generate_standard_repn
from scipy.sparse import coo_array, csc_array

from models.compiled.arcs import Arcs, arcs_between
from models.compiled.instance import Family, Indices, Instance, Sense, Term, Vector
from models.compiled.limits import as_compiled, limits_of
from models.core.formulation import Declared, Expression, Formulation, Terms, weighted
from models.core.frames import Frames
from models.core.legs import Leg
from models.core.many import Many, Sum
from models.core.tables import Table


class _Collector:
    """Gathers the coefficients of expressions. Plain sums, which are nearly all of a model, skip Pyomo's general walk."""

    def __init__(self, position: Mapping[int, int]) -> None:
        self.position = position
        self.columns: list[int] = []
        self.coefficients: list[float] = []
        self.squares: list[tuple[int, float]] = []
        self.sums: list[tuple[int, Sum, float]] = []
        self.row = 0

    def spread(self, columns: Mapping[str, Family]) -> tuple[Indices, Indices, Vector]:
        """The rows, columns and coefficients that the sums stand for."""
        if not self.sums:
            return np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int32), np.zeros(0)
        rows, sums, factors = zip(*self.sums, strict=True)
        lengths = np.array([len(one.places) for one in sums])
        starts = np.repeat(np.array([columns[one.family].start for one in sums], dtype=np.int32), lengths)
        coefficients = np.repeat(np.array(factors, dtype=float), lengths)
        for one, end in zip(sums, np.cumsum(lengths).tolist(), strict=True):
            if one.factors is not None:
                coefficients[end - len(one.factors) : end] *= one.factors
        places = np.concatenate([one.places for one in sums], dtype=np.int32, casting="unsafe")
        return np.repeat(np.array(rows, dtype=np.int32), lengths), starts + places, coefficients

    def add(self, expression: Expression, sign: float = 1.0) -> float:
        """Returns the expression's constant."""
        kind = type(expression)
        if kind in (int, float):
            return float(sign * expression)
        if kind is Sum:
            self.sums.append((self.row, expression, sign))
            return 0.0
        if kind is NegationExpression:
            return self.add(expression.args[0], -sign)
        if kind in (LinearExpression, SumExpression):
            constant, position, column, coefficient = 0.0, self.position, self.columns.append, self.coefficients.append
            for part in expression.args:
                if type(part) is MonomialTermExpression:
                    factor, variable = part.args
                    if type(variable) is Sum:
                        self.add(variable, sign * factor)
                    else:
                        column(position[id(variable)])
                        coefficient(sign * factor)
                elif (at := position.get(id(part))) is not None:
                    column(at)
                    coefficient(sign)
                else:
                    constant += self.add(part, sign)
            return constant
        if kind is ProductExpression and type(power := expression.args[1]) is PowExpression:
            # A factor times a square, of which an objective may have thousands.
            factor, (variable, exponent) = expression.args[0], power.args
            if {type(factor), type(exponent)} <= {int, float} and exponent == 2 and id(variable) in self.position:
                self.squares += [(self.position[id(variable)], sign * factor)] * bool(factor)
                return 0.0
        form = generate_standard_repn(expression, quadratic=True)
        if form.nonlinear_expr is not None or any(one is not other for one, other in form.quadratic_vars):
            raise ValueError(f"{expression} is not a sum of linear and squared variables.")
        self.add(weighted(zip(form.linear_coefs, form.linear_vars, strict=True)), sign)
        for (variable, _), factor in zip(form.quadratic_vars, form.quadratic_coefs, strict=True):
            self.squares.append((self.position[id(variable)], sign * factor))
        return float(sign * form.constant)


class Structure:
    """A formulation's variables and constraints, compiled once, to which any objective can be added."""

    def __init__(self, problem: Formulation, data: Frames | None = None) -> None:
        self.problem = problem
        self.arcs: Arcs | None = None
        self.rows, self.columns = _families(problem, problem.constraints), _families(problem, problem.variables)
        width = sum(family.labels.height for family in self.columns.values())
        self.position: dict[int, int] = {}
        self.integer, self.bounds = np.zeros(width, dtype=bool), np.tile([0, np.nan], (width, 1))
        for name, family in self.columns.items():
            if not isinstance(problem[name], Many) and (members := list(problem[name].values())):
                self.position |= {id(variable): at for at, variable in enumerate(members, family.start)}
                self.integer[family.span] = members[0].is_integer()
                each = members if problem.variables[name].own_bounds else members[:1]
                self.bounds[family.span] = np.array([variable.bounds for variable in each], dtype=float)

        entries, starts, limits = _Collector(self.position), [0], []
        for name in problem.constraints:
            for constraint in problem[name].values():
                lower, body, upper = _sides(constraint)
                if problem.constraints[name].limits and lower == upper and type(body[1]) not in (int, float):
                    # Pyomo may swap two expressions, which would turn the sign of the shadow price.
                    raise ValueError(f"Equation {name} has a limit, so its right-hand side must be a number.")
                limits.append((lower, upper, entries.add(body[0]) + entries.add(body[1], -1.0)))
                starts.append(len(entries.columns))
                entries.row += 1
            if entries.squares:
                raise ValueError(f"Constraint {name} is not linear.")
        sides = np.array(limits, dtype=float).reshape(-1, 3)
        self.limits = sides[:, :2] - sides[:, 2:]
        single = np.repeat(np.arange(len(limits)), np.diff(starts)), entries.columns, entries.coefficients
        row, column, factor = (
            np.append(summed, np.array(others, dtype=summed.dtype))
            for summed, others in zip(entries.spread(self.columns), single, strict=True)
        )
        self.matrix = csc_array(coo_array((factor, (row, column)), shape=(len(limits), width)))
        self.matrix.sum_duplicates()
        self.matrix.eliminate_zeros()
        self.cells = as_compiled(
            limits_of(problem, data or Frames({}, {}), self.rows, self.position), self.limits[:, 1]
        )

    def forbid_circles(self, legs: Sequence[Leg], plan_tables: Mapping[str, Table], *, may_pay: bool) -> None:
        columns, tails, heads = [], list[pl.DataFrame](), list[pl.DataFrame]()
        for leg in legs:
            family, key = self.columns[leg.variable], plan_tables[leg.table].key
            columns.append(np.arange(family.span.start, family.span.stop))
            for nodes, names, side in ((tails, leg.start, leg.sides[0]), (heads, leg.end, leg.sides[1])):
                parts = {str(at): pl.nth(key.index(name)).cast(pl.String) for at, name in enumerate(names)}
                nodes.append(family.labels.select(**parts).with_columns(side=pl.lit(side)))
        arcs = arcs_between(np.concatenate(columns), pl.concat(tails), pl.concat(heads))
        self.arcs = arcs and replace(arcs, may_pay=may_pay)

    def instance(self, terms: Terms, sense: Sense) -> Instance:
        return Instance(
            sense=sense,
            matrix=self.matrix,
            row_lower=self.limits[:, 0].copy(),
            row_upper=self.limits[:, 1].copy(),
            lower=np.where(np.isnan(self.bounds[:, 0]), -np.inf, self.bounds[:, 0]),
            upper=np.where(np.isnan(self.bounds[:, 1]), np.inf, self.bounds[:, 1]),
            integer=self.integer,
            rows=self.rows,
            columns=self.columns,
            limits=self.cells,
            arcs=self.arcs,
            terms={name: self._term(expression) for name, expression in terms.items()},
        )

    def _term(self, expression: Expression) -> Term:
        found = _Collector(self.position)
        constant = found.add(expression)
        _, summed, factors = found.spread(self.columns)
        single = np.array(found.columns + [column for column, _ in found.squares], dtype=np.int32)
        return Term(
            constant=constant,
            columns=np.concatenate([summed, single]),
            linear=np.concatenate([factors, found.coefficients, np.zeros(len(found.squares))]),
            square=np.append(np.zeros(len(summed) + len(found.columns)), [factor for _, factor in found.squares]),
        )


def _sides(constraint: Any) -> tuple[float, tuple[Expression, Expression], float]:
    """Limits on the first expression less the second. `amount <= limit` and `amount >= limit` keep their order."""
    left, right = constraint.expr.args
    if constraint.equality:
        return 0.0, (left, right), 0.0
    # Pyomo turns `a >= b` into `b <= a`.
    if type(left) in (int, float):
        return 0.0, (right, left), np.inf
    return -np.inf, (left, right), 0.0


def _families(problem: Formulation, declared: Mapping[str, Declared]) -> dict[str, Family]:
    families, start = {}, 0
    for name, declaration in declared.items():
        keys = problem[name].keys()
        families[name] = Family(start, keys if isinstance(keys, pl.DataFrame) else _labels(list(keys), declaration))
        start = families[name].span.stop
    return families


def _labels(keys: list[Any], declaration: Declared) -> pl.DataFrame:
    count = len(declaration.index)
    parts = [keys] if count == 1 else [[key[at] for key in keys] for at in range(count)]
    named = zip(declaration.index, parts, strict=True)
    return pl.DataFrame([pl.Series(label, part, dtype=None if part else pl.String) for label, part in named])
