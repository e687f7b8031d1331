"""Turns a Pyomo formulation into an instance.

Pyomo's own standard-form compiler is linear only and drops or refuses rows without variables. An unreachable
demand is such a row, and has to stay so that the scenario is infeasible rather than wrong.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NegationExpression, SumExpression
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from models.compiled.instance import Family, Instance, Sense, Term
from models.compiled.limits import as_compiled, limits_of
from models.core.formulation import Declared, Expression, Formulation, Terms
from models.core.frames import Frames


class _Collector:
    """Gathers the coefficients of expressions. Plain sums, which are nearly all of a model, skip Pyomo's general walk."""

    def __init__(self, position: Mapping[int, int]) -> None:
        self.position = position
        self.columns: list[int] = []
        self.coefficients: list[float] = []
        self.squares: list[tuple[int, float]] = []

    def add(self, expression: Expression, sign: float = 1.0) -> float:
        """Returns the expression's constant."""
        kind = type(expression)
        if kind in (int, float):
            return float(sign * expression)
        if kind is NegationExpression:
            return self.add(expression.args[0], -sign)
        if kind in (LinearExpression, SumExpression):
            constant, position, column, coefficient = 0.0, self.position, self.columns.append, self.coefficients.append
            for part in expression.args:
                if type(part) is MonomialTermExpression:
                    factor, variable = part.args
                    column(position[id(variable)])
                    coefficient(sign * factor)
                elif (at := position.get(id(part))) is not None:
                    column(at)
                    coefficient(sign)
                else:
                    constant += self.add(part, sign)
            return constant
        form = generate_standard_repn(expression, quadratic=True)
        if form.nonlinear_expr is not None or any(one is not other for one, other in form.quadratic_vars):
            raise ValueError(f"{expression} is not a sum of linear and squared variables.")
        self.columns += [self.position[id(variable)] for variable in form.linear_vars]
        self.coefficients += [sign * factor for factor in form.linear_coefs]
        for (variable, _), factor in zip(form.quadratic_vars, form.quadratic_coefs, strict=True):
            self.squares.append((self.position[id(variable)], sign * factor))
        return float(sign * form.constant)


class Structure:
    """A formulation's variables and constraints, compiled once, to which any objective can be added."""

    def __init__(self, problem: Formulation, data: Frames | None = None) -> None:
        self.problem = problem
        self.rows, self.columns = _families(problem, problem.constraints), _families(problem, problem.variables)
        variables = [variable for name in problem.variables for variable in problem[name].values()]
        self.position = {id(variable): at for at, variable in enumerate(variables)}
        self.integer = np.zeros(len(variables), dtype=bool)
        self.bounds = np.zeros((len(variables), 2))
        for name, family in self.columns.items():
            if members := variables[family.span]:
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
            if entries.squares:
                raise ValueError(f"Constraint {name} is not linear.")
        sides = np.array(limits, dtype=float).reshape(-1, 3)
        self.limits = sides[:, :2] - sides[:, 2:]
        parts = (
            np.array(entries.coefficients),
            np.array(entries.columns, dtype=np.int32),
            np.array(starts, dtype=np.int32),
        )
        self.matrix = csr_array(parts, shape=(len(limits), len(variables))).tocsc()
        self.matrix.sum_duplicates()
        self.matrix.eliminate_zeros()
        self.cells = as_compiled(
            limits_of(problem, data or Frames({}, {}), self.rows, self.position), self.limits[:, 1]
        )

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
            terms={name: self._term(expression) for name, expression in terms.items()},
        )

    def _term(self, expression: Expression) -> Term:
        found = _Collector(self.position)
        constant = found.add(expression)
        return Term(
            constant=constant,
            columns=np.array(found.columns + [column for column, _ in found.squares], dtype=np.int32),
            linear=np.concatenate([found.coefficients, np.zeros(len(found.squares))]),
            square=np.concatenate([np.zeros(len(found.columns)), [factor for _, factor in found.squares]]),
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
        keys: list[Any] = list(problem[name].keys())
        parts = (
            [keys]
            if len(declaration.index) == 1
            else [[key[at] for key in keys] for at in range(len(declaration.index))]
        )
        labels = [
            pl.Series(label, part, dtype=None if part else pl.String)
            for label, part in zip(declaration.index, parts, strict=True)
        ]
        families[name] = Family(start, pl.DataFrame(labels))
        start += len(keys)
    return families
