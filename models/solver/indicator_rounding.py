"""A first plan and a bound for a large instance with counting rules, from the plan that ignores their maxima.

A few hundred indicators take a large instance off its own route, such as the siting search, and give a search weak
bounds. Without them, or with them fixed, it is as easy as it was.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from models.compiled.instance import Instance, Vector
from models.core.frames import filled
from models.results import Status
from models.solver import tolerances as tol
from models.solver.acyclic import Solve
from models.solver.highs import Deadline
from models.solver.indicator_bounds import Indicators, solve_within_bounds
from models.solver.program import Program
from models.solver.solution import Solution, relative_gap
from models.solver.whole_program import solve_direct

_RELAXED_TIME_SHARE, _ROUNDED_TIME_SHARE = 0.35, 0.6


def solve_with_indicators(
    solve: Solve, instance: Instance, gap: float, deadline: Deadline, start: Solution | None
) -> Solution:
    if (indicators := Indicators.of(instance)) is None:
        return solve(instance, gap, deadline, start)
    if len(instance.lower) < tol.LARGE_COLUMNS or instance.first_terms:
        return solve_within_bounds(solve, indicators, gap, deadline, start)
    columns, integer = indicators.columns, instance.integer.copy()
    integer[columns] = False
    relaxed = solve(replace(indicators.others, integer=integer), gap / 2, deadline.part(_RELAXED_TIME_SHARE), start)
    if relaxed.status is Status.INFEASIBLE:
        return relaxed
    plans, bounds = list[Solution](), [relaxed.bound]
    if relaxed.values is not None and (chosen := _largest(indicators, relaxed.values, deadline)) is not None:
        lower, upper = instance.lower.copy(), instance.upper.copy()
        lower[columns] = upper[columns] = chosen
        held = filled(Indicators.of(replace(instance, lower=lower, upper=upper)))
        rounded = solve_within_bounds(solve, held, gap / 2, deadline.part(_ROUNDED_TIME_SHARE), None)
        if rounded.values is not None and rounded.scaled:
            # Shadow prices look for equally good plans among all choices.
            program, scaling = rounded.scaled
            lower, upper = program.lower.copy(), program.upper.copy()
            lower[columns], upper[columns] = instance.lower[columns], instance.upper[columns]
            plans.append(replace(rounded, tree={}, scaled=(replace(program, lower=lower, upper=upper), scaling)))
            if (first := _best(instance, plans, bounds, gap)).status is Status.OPTIMAL:
                return first
    found = solve_within_bounds(solve, indicators, gap, deadline, plans[0] if plans else start)
    if found.status is Status.UNBOUNDED or (found.values is None and not plans):
        return found
    return _best(instance, [found] * (found.values is not None) + plans, [*bounds, found.bound], gap)


def _largest(indicators: Indicators, values: Vector, deadline: Deadline) -> Vector | None:
    """The indicators that carry most of a plan, as many as the counts have room for."""
    others, columns = indicators.others, indicators.columns
    carried = np.maximum(indicators.amounts @ values - indicators.instance.row_upper[indicators.rows], 0)
    rows = np.unique(others.matrix[:, columns].indices)
    matrix = csc_array(others.matrix[:, columns][rows])
    rest = (others.matrix @ values)[rows] - matrix @ values[columns]
    choice = Program.linear(
        matrix,
        -1 - 1e3 * (carried > 0) - 1e6 * carried / max(carried.max(), 1),
        others.lower[columns],
        others.upper[columns],
        others.row_lower[rows] - rest - tol.VIOLATION,
        others.row_upper[rows] - rest + tol.VIOLATION,
    )
    found = solve_direct(replace(choice, integer=np.ones(len(columns), dtype=bool)), 0, deadline)
    return None if found.values is None else np.round(found.values)


def _best(instance: Instance, plans: list[Solution], bounds: list[float | None], gap: float) -> Solution:
    def cost(plan: Solution) -> float:
        return instance.sign * instance.objective.value(filled(plan.values))

    best = min(plans, key=cost)
    if not (known := [instance.sign * bound for bound in bounds if bound is not None]):
        return replace(best, status=Status.FEASIBLE, bound=None)
    bound = min(max(known), cost(best))
    proven = relative_gap(cost(best), bound) <= gap + tol.OBJECTIVE
    return replace(best, status=Status.OPTIMAL if proven else Status.FEASIBLE, bound=instance.sign * bound)
