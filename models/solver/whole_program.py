"""Hands a whole linear or mixed-integer program to HiGHS."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from models.compiled.instance import Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.branch_and_bound.branching import child_bounds, fractionality
from models.solver.highs import STOPPED, Deadline, HighsStatus, Solver, SolverError
from models.solver.program import Program
from models.solver.progress import counted_in, is_heard, report
from models.solver.solution import Solution

_SEARCH_TIME_SHARE = 0.9
"""The share of the time left that the search for integers may take. The LP with them fixed has the rest."""
_MOST_SEARCHES = 100

Preparation = Callable[[Solver], None]


def solve_direct(
    program: Program,
    gap: float,
    deadline: Deadline,
    start: Solution | None = None,
    *,
    prepare: Preparation | None = None,
    **options: Any,
) -> Solution:
    """`prepare` is shown the solver before it runs, and may give it a basis or subscribe to its events."""
    if not program.integer.any():
        return _by_highs(program, gap, deadline, None, options, prepare)
    best, floors, waiting = Solution(Status.NO_SOLUTION), list[float](), [(program, -np.inf)]
    for _ in range(_MOST_SEARCHES):
        part, floor = waiting.pop()
        with nullcontext() if part is program else counted_in(None):
            found = _by_highs(
                part, gap, deadline.part(_SEARCH_TIME_SHARE), start, options, prepare if part is program else None
            )
        if found.status is Status.UNBOUNDED:
            return found
        floor = np.inf if found.status is Status.INFEASIBLE else floor if found.bound is None else found.bound
        leak = None
        if found.values is not None:
            exact = _exact(part, found.values, deadline, options.get("presolve", "choose"))
            best = min(best, exact, key=lambda one: _cost(program, one))
            if (
                _cost(program, best) - floor > max(gap, tol.OBJECTIVE) * abs(floor) + tol.OBJECTIVE
                and found.status is Status.OPTIMAL
            ):
                leak = _leak(part, found.values)
        if leak is None:
            floors.append(floor)
        else:
            waiting += [(side, floor) for side in _either_side(part, leak, found.values)]
        if not waiting or not deadline.left:
            break
    bound = min([*floors, *(floor for _, floor in waiting)])
    if best.values is None:
        return Solution(Status.INFEASIBLE if bound == np.inf else Status.NO_SOLUTION)
    proven = _cost(program, best) - bound <= max(gap, tol.LP_OBJECTIVE) * abs(bound) + tol.LP_OBJECTIVE and np.isfinite(
        bound
    )
    status = Status.OPTIMAL if proven else Status.FEASIBLE
    return Solution(status, best.values, bound if np.isfinite(bound) else None, best.duals)


def _cost(program: Program, solution: Solution) -> float:
    return np.inf if solution.values is None else program.value(solution.values)


def _by_highs(
    program: Program,
    gap: float,
    deadline: Deadline,
    start: Solution | None,
    options: dict[str, Any],
    prepare: Preparation | None = None,
) -> Solution:
    solver = Solver(_without_settled(program), mip_rel_gap=gap, mip_abs_gap=0.0, **options)
    if start is not None and start.values is not None:
        solver.suggest(
            np.flatnonzero(program.integer), np.clip(start.values, program.lower, program.upper)[program.integer]
        )
    if program.integer.any() and is_heard():
        solver.highs.cbMipInterrupt.subscribe(
            lambda event: report(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        )
    if prepare:
        prepare(solver)
    ended = solver.run(deadline)
    if ended == HighsStatus.kModelEmpty:
        holds = np.all(program.row_lower <= 0) and np.all(program.row_upper >= 0)
        return (
            Solution(Status.OPTIMAL, np.zeros(0), program.offset, np.zeros(len(program.row_lower)))
            if holds
            else Solution(Status.INFEASIBLE)
        )
    if ended == HighsStatus.kInfeasible:
        return Solution(Status.INFEASIBLE)
    if ended in (HighsStatus.kUnbounded, HighsStatus.kUnboundedOrInfeasible):
        any_plan = solve_direct(replace(program, cost=0 * program.cost), gap, deadline) if program.cost.any() else None
        if any_plan is None or not any_plan.status.has_plan:
            return any_plan or Solution(Status.INFEASIBLE)
        return Solution(Status.UNBOUNDED)
    if ended == HighsStatus.kUnknown and not program.integer.any() and solver.highs.getSolution().value_valid:
        # Beside vast amounts, rounding alone can exceed HiGHS's tolerances. The caller judges whether the plan holds.
        return Solution(Status.FEASIBLE, solver.solution()[0])
    if ended != HighsStatus.kOptimal and ended not in STOPPED:
        raise SolverError(f"HiGHS ended with: {solver.highs.modelStatusToString(ended)}.")
    if ended != HighsStatus.kOptimal and not solver.has_plan:
        return Solution(Status.NO_SOLUTION)

    status = Status.OPTIMAL if ended == HighsStatus.kOptimal else Status.FEASIBLE
    values, duals = solver.solution()
    if program.integer.any():
        return Solution(status, values, solver.highs.getInfo().mip_dual_bound)
    return (
        Solution(status, values, program.value(values), duals) if status is Status.OPTIMAL else Solution(status, values)
    )


def _without_settled(program: Program) -> Program:
    """A column that can take one value only is moved into the rows' limits, where a huge number does no harm."""
    settled, matrix = program.lower == program.upper, program.matrix
    if not settled.any():
        return program
    taken = matrix @ np.where(settled, program.lower, 0.0)
    kept = matrix.data * np.repeat(~settled, np.diff(matrix.indptr))
    matrix = csc_array((kept, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    matrix.eliminate_zeros()
    return replace(program, matrix=matrix, row_lower=program.row_lower - taken, row_upper=program.row_upper - taken)


def _exact(program: Program, values: Vector, deadline: Deadline, presolve: str) -> Solution:
    """The best plan with these integers. Without the time to find it, the search's own plan, if that holds."""
    exact = solve_direct(with_integers_fixed(program, values), 0, deadline)
    if exact.status is Status.INFEASIBLE and presolve == "off":
        exact = solve_direct(with_integers_fixed(program, values), 0, deadline, presolve=presolve)
    if exact.status in (Status.OPTIMAL, Status.INFEASIBLE):
        return exact
    rounded = np.where(program.integer, np.round(values), values)
    activity = program.matrix @ rounded
    holds = np.all(activity <= program.row_upper + tol.VIOLATION) and np.all(
        activity >= program.row_lower - tol.VIOLATION
    )
    return Solution(Status.FEASIBLE, rounded) if holds else Solution(Status.NO_SOLUTION)


def _leak(program: Program, values: Vector) -> int | None:
    """The integer through which most flows, though HiGHS counts it as integral."""
    inside = np.clip(values, program.lower, program.upper)
    flow = program.integer * fractionality(inside) * abs(program.matrix).max(axis=0).toarray()
    return int(np.argmax(flow)) if flow.max() > tol.ZERO else None


def _either_side(program: Program, column: int, values: Any) -> tuple[Program, Program]:
    lower, upper = child_bounds(program.lower, program.upper, column, values[column])
    return replace(program, upper=upper), replace(program, lower=lower)


def with_integers_fixed(program: Program, values: Vector) -> Program:
    """HiGHS takes 0.000001 for 0, which lets goods through a closed plant. This program has no such leak."""
    rounded = np.round(values)
    return replace(
        program,
        lower=np.where(program.integer, rounded, program.lower),
        upper=np.where(program.integer, rounded, program.upper),
        integer=np.zeros_like(program.integer),
    )
