"""Lexicographic optimisation: some terms of the objective first, and then all among the plans that are best at those."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.compiled.instance import Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.column_generation.lagrangian_bound import reduced_costs
from models.solver.highs import Deadline
from models.solver.program import Program, with_row
from models.solver.solution import Solution
from models.solver.ties import without
from models.solver.whole_program import solve_direct, with_integers_fixed

_MOST_TIES = 16


def solve_in_stages(
    program: Program, first_cost: Vector, solve: Callable[[Program, float], Solution], deadline: Deadline
) -> Solution:
    """The first stage is solved exactly and from nothing: a plan within a gap there could be far off in the whole.

    Other integers may be as good in the first stage and better in the whole, so each tied choice is found and tried.
    One row that holds the first stage's cost would do that at once, but it can stall the simplex method, so it is the
    last resort.
    """
    first = replace(program, cost=first_cost, offset=0.0)
    found = solve(first, tol.OBJECTIVE)
    if found.values is None or found.duals is None:
        return replace(found, bound=None)
    least, free = first.value(found.values), program.integer & (program.lower < program.upper)
    most, proven = least + 2 * tol.OBJECTIVE * abs(least) + tol.DUAL_FEASIBILITY, found.status is Status.OPTIMAL
    binary, untried = np.all(program.lower[free] == 0) and np.all(program.upper[free] == 1), first
    plans = []
    while found.values is not None and found.duals is not None and first.value(found.values) <= most:
        plans.append(_best_of_ties(program, first, found.values, found.duals, deadline))
        if not free.any():
            break
        if not proven:
            break
        if not binary or len(plans) > _MOST_TIES:
            return _among_all_ties(program, first, most, plans, deadline)
        untried = without(untried, free, found.values)
        found = solve(untried, tol.OBJECTIVE)
        proven = found.status in (Status.OPTIMAL, Status.INFEASIBLE)
    best = min(plans, key=lambda one: _rank(program, one))
    return best if proven and all(one.status is not Status.FEASIBLE for one in plans) else replace(best, bound=None)


def _among_all_ties(
    program: Program, first: Program, most: float, tried: list[Solution], deadline: Deadline
) -> Solution:
    """The row's slack could be spent on the whole, so only the integers and the bound are taken from that search."""
    best = min(tried, key=lambda one: _rank(program, one))
    if best.values is None:
        return best
    held = solve_direct(with_row(program, -first.cost, -most), tol.TIGHT_GAP, deadline, best)
    if held.values is not None:
        found = solve_direct(with_integers_fixed(first, held.values), 0, deadline)
        if found.values is not None and found.duals is not None:
            last = _best_of_ties(program, first, found.values, found.duals, deadline)
            best = min(best, last, key=lambda one: _rank(program, one))
    return replace(best, bound=held.bound)


def _rank(program: Program, plan: Solution) -> float:
    if plan.values is None:
        return -np.inf if plan.status is Status.UNBOUNDED else np.inf
    return program.value(plan.values)


def _best_of_ties(program: Program, first: Program, values: Vector, duals: Vector, deadline: Deadline) -> Solution:
    """With the same integers, the equally good plans are those that move no column or row that has a price."""
    fixed, duals = with_integers_fixed(program, values), duals[: len(program.row_lower)]
    settled, binding = np.abs(reduced_costs(first, duals)) > tol.DUAL_FEASIBILITY, np.abs(duals) > tol.DUAL_FEASIBILITY
    limit = np.clip(program.matrix @ values, program.row_lower, program.row_upper)
    ties = replace(
        fixed,
        lower=np.where(settled, values, fixed.lower),
        upper=np.where(settled, values, fixed.upper),
        row_lower=np.where(binding, limit, program.row_lower),
        row_upper=np.where(binding, limit, program.row_upper),
    )
    best = solve_direct(ties, 0, deadline)
    return Solution(Status.FEASIBLE, values) if best.status is Status.NO_SOLUTION else best
