"""Outer approximation, for a convex program with squares and integers, which HiGHS does not take.

Each square is replaced by some of its tangents. They lie below it, so HiGHS's bound on that program is a bound on the
real one. The integers that it finds are then held while the rest is solved exactly, and both plans add new tangents.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from models.compiled.instance import Indices, Vector
from models.results import Status
from models.solver.branch_and_bound.branching import within_gap
from models.solver.column_generation.restricted_master import Restricted
from models.solver.column_generation.search import solve_by_column_generation
from models.solver.highs import Deadline
from models.solver.program import Program
from models.solver.progress import counted_in, report
from models.solver.solution import Solution
from models.solver.whole_program import solve_direct, with_integers_fixed

_MOST_ROUNDS = 50
_FIRST_TANGENTS = (0.125, 0.25, 0.5, 0.75)
"""Where along its range a square has tangents from the start, besides at its ends."""
_EVEN_STEPS = 20
_SEARCH_TIME_SHARE = 0.8
"""The share of the time left that one search for integers may take."""


def solve_by_outer_approximation(program: Program, gap: float, deadline: Deadline, **options: Any) -> Solution:
    tangents = Restricted(program, np.ones(len(program.cost), dtype=bool))
    curved, best, cost, bound = tangents.curved, Solution(Status.NO_SOLUTION), np.inf, -np.inf
    for share in _FIRST_TANGENTS:
        tangents.split(curved, (program.lower + share * (program.upper - program.lower))[curved])
    for _ in range(_MOST_ROUNDS):
        below, columns, floor = _below(tangents)
        with counted_in(None):
            found = solve_direct(below, gap / 2, deadline.part(_SEARCH_TIME_SHARE), None, **options)
            if found.values is None:
                return found if best.values is None else replace(best, bound=bound if np.isfinite(bound) else None)
            values = floor + np.bincount(columns, found.values, len(floor))
            exact = solve_by_column_generation(with_integers_fixed(program, values), gap / 10, deadline)
        bound, added = (
            max(bound, -np.inf if found.bound is None else found.bound),
            tangents.split(curved, values[curved]),
        )
        plan = exact if exact.values is not None else Solution(Status.FEASIBLE, values)
        assert plan.values is not None
        added += tangents.split(curved, plan.values[curved])
        if program.value(plan.values) < cost:
            best, cost = plan, program.value(plan.values)
        report(cost, bound)
        if within_gap(cost, bound, gap) or not added or deadline.is_near:
            break
    return replace(best, bound=bound if np.isfinite(bound) else None)


def outer_approximation(program: Program, values: Vector) -> Program:
    """A linear program that costs no more than this one anywhere, and the same at these values. Its integers keep their order."""
    tangents = Restricted(program, np.ones(len(program.cost), dtype=bool))
    curved = tangents.curved
    tangents.split(curved, values[curved])
    for share in np.linspace(0, 1, _EVEN_STEPS + 1):
        tangents.split(curved, (1 - share) * program.lower[curved] + share * program.upper[curved])
    return _below(tangents)[0]


def _below(tangents: Restricted) -> tuple[Program, Indices, Vector]:
    """The program with a segment for each tangent; each new column's old one; and the values with all at zero."""
    program, owner, point = tangents.program, tangents.owners, tangents.points
    same, middle = owner[1:] == owner[:-1], (point[1:] + point[:-1]) / 2
    left, right = (
        np.append(point[:1], np.where(same, middle, point[1:])),
        np.append(np.where(same, middle, point[:-1]), point[-1:]),
    )
    return tangents.linearised(np.flatnonzero(program.square == 0), owner, 2 * point, right - left)
