"""Turns a Pyomo formulation into an instance.

Pyomo's own standard-form compiler is linear only and drops or refuses rows without variables. An unreachable
demand is such a row, and has to stay so that the scenario is infeasible rather than wrong.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from models.core.formulation import Declared, Expression, Formulation, Terms
from models.core.instance import Family, Instance, Sense, Term


def compile_instance(problem: Formulation, terms: Terms, sense: Sense) -> Instance:
    variables = [variable for name in problem.variables for variable in problem[name].values()]
    position = {id(variable): at for at, variable in enumerate(variables)}
    bounds = np.array([variable.bounds for variable in variables], dtype=float).reshape(-1, 2)
    columns = _families(problem, problem.variables)
    integer = np.zeros(len(variables), dtype=bool)
    for family in columns.values():
        integer[family.span] = bool(family.labels.height) and variables[family.start].is_integer()

    starts, entries, coefficients, limits = [0], list[int](), list[float](), []
    for name in problem.constraints:
        for constraint in problem[name].values():
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            form = generate_standard_repn(body, quadratic=False)
            if not form.is_linear():
                raise ValueError(f"Constraint {constraint.name} is not linear.")
            entries.extend(position[id(variable)] for variable in form.linear_vars)
            coefficients.extend(form.linear_coefs)
            starts.append(len(entries))
            limits.append((lower, upper, form.constant))
    rows = np.array(limits, dtype=float).reshape(-1, 3)
    matrix = csr_array((np.array(coefficients, dtype=float), entries, starts), shape=(len(rows), len(variables)))

    return Instance(
        sense=sense,
        matrix=matrix.tocsc(),
        row_lower=np.where(np.isnan(rows[:, 0]), -np.inf, rows[:, 0] - rows[:, 2]),
        row_upper=np.where(np.isnan(rows[:, 1]), np.inf, rows[:, 1] - rows[:, 2]),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        integer=integer,
        rows=_families(problem, problem.constraints),
        columns=columns,
        terms={name: _term(name, expression, position) for name, expression in terms.items()},
    )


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


def _term(name: str, expression: Expression, position: Mapping[int, int]) -> Term:
    form = generate_standard_repn(expression, quadratic=True)
    if form.nonlinear_expr is not None or any(one is not other for one, other in form.quadratic_vars):
        raise ValueError(f"Objective term {name} is not a sum of linear and squared variables.")
    variables = [*form.linear_vars, *(variable for variable, _ in form.quadratic_vars)]
    return Term(
        constant=float(form.constant),
        columns=np.array([position[id(variable)] for variable in variables], dtype=np.int32),
        linear=np.concatenate([form.linear_coefs, np.zeros(len(form.quadratic_coefs))]),
        square=np.concatenate([np.zeros(len(form.linear_coefs)), form.quadratic_coefs]),
    )
