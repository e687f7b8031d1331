"""Solves for some terms of the objective first, and then for the whole among the plans that are best at those."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, vstack

from models.core.instance import Vector
from models.core.results import Status
from models.solving.answer import Answer
from models.solving.bound import reduced_costs
from models.solving.direct import solve_direct, with_integers_fixed
from models.solving.highs import Deadline
from models.solving.program import Program

Route = Callable[[Program, float, Answer | None], Answer]
_EXACT = 1e-9
_INDIFFERENT = 1e-7


def solve_in_stages(program: Program, first_cost: Vector, solve: Route, gap: float) -> Answer:
    """The first stage is solved exactly and from nothing: a plan within a gap there could be far off in the whole."""
    first = replace(program, cost=first_cost, offset=0.0)
    found = solve(first, _EXACT, None)
    if found.values is None or found.duals is None:
        return Answer(Status.NO_SOLUTION) if found.status.has_plan else found
    best = _best_of_ties(program, first, found.values, found.duals)
    if (program.integer & (program.lower < program.upper)).any():
        # Other integers may be as good in the first stage, and better in the whole.
        least = first.value(found.values)
        most = least + _EXACT * abs(least) + _INDIFFERENT
        chosen = solve(_held_to(program, first_cost, most), gap, Answer(best.status, best.values))
        if chosen.values is not None and (np.round(chosen.values) != np.round(found.values))[program.integer].any():
            again = solve_direct(with_integers_fixed(first, chosen.values), 0, Deadline())
            if again.values is not None and again.duals is not None and first.value(again.values) <= most:
                other = _best_of_ties(program, first, again.values, again.duals)
                best = min(best, other, key=lambda one: np.inf if one.values is None else program.value(one.values))
        best = replace(best, bound=chosen.bound)
    return best if found.status is Status.OPTIMAL else replace(best, bound=None)


def _held_to(program: Program, cost: Vector, most: float) -> Program:
    return replace(
        program,
        matrix=csc_array(vstack([program.matrix, csc_array(cost[None, :])])),
        row_lower=np.append(program.row_lower, -np.inf),
        row_upper=np.append(program.row_upper, most),
    )


def _best_of_ties(program: Program, first: Program, values: Vector, duals: Vector) -> Answer:
    """With the same integers, the equally good plans are those that move no column or row that has a price."""
    fixed = with_integers_fixed(program, values)
    settled, binding = np.abs(reduced_costs(first, duals)) > _INDIFFERENT, np.abs(duals) > _INDIFFERENT
    limit = np.clip(program.matrix @ values, program.row_lower, program.row_upper)
    ties = replace(
        fixed,
        lower=np.where(settled, values, fixed.lower),
        upper=np.where(settled, values, fixed.upper),
        row_lower=np.where(binding, limit, program.row_lower),
        row_upper=np.where(binding, limit, program.row_upper),
    )
    return solve_direct(ties, 0, Deadline())
