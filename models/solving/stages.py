"""Solves for some terms of the objective first, and then for the whole among the plans that are best at those."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.core.instance import Vector
from models.core.results import Status
from models.solving.answer import Answer
from models.solving.bound import reduced_costs
from models.solving.direct import solve_direct, with_integers_fixed
from models.solving.highs import Deadline
from models.solving.program import Program

_EXACT = 1e-9
_INDIFFERENT = 1e-7


def solve_in_stages(program: Program, first_cost: Vector, solve: Callable[[Program, float], Answer]) -> Answer:
    """The first stage is solved exactly and from nothing: a plan within a gap there could be far off in the whole."""
    first = replace(program, cost=first_cost, offset=0.0)
    found = solve(first, _EXACT)
    if found.values is None or found.duals is None:
        return Answer(Status.NO_SOLUTION) if found.status.has_plan else found
    # The equally good plans are those that move no column or row that has a price.
    fixed = with_integers_fixed(program, found.values)
    settled, binding = np.abs(reduced_costs(first, found.duals)) > _INDIFFERENT, np.abs(found.duals) > _INDIFFERENT
    limit = np.clip(program.matrix @ found.values, program.row_lower, program.row_upper)
    ties = replace(
        fixed,
        lower=np.where(settled, found.values, fixed.lower),
        upper=np.where(settled, found.values, fixed.upper),
        row_lower=np.where(binding, limit, program.row_lower),
        row_upper=np.where(binding, limit, program.row_upper),
    )
    best = solve_direct(ties, 0, Deadline())
    return best if found.status is Status.OPTIMAL else replace(best, bound=None)
