"""Hands a whole linear or mixed-integer program to HiGHS."""

from dataclasses import replace
from typing import Any

import numpy as np

from models.core.instance import Vector
from models.core.results import Status
from models.solving.answer import Answer
from models.solving.highs import STOPPED, Deadline, Outcome, Solver, SolverError
from models.solving.program import Program

_STRICTEST = 1e-9


def solve_direct(
    program: Program, gap: float, deadline: Deadline, start: Answer | None = None, **options: Any
) -> Answer:
    solver = Solver(program, mip_rel_gap=gap, mip_abs_gap=0.0, **options)
    if start is not None and start.values is not None and program.integer.any():
        solver.suggest(
            np.flatnonzero(program.integer), np.clip(start.values, program.lower, program.upper)[program.integer]
        )
    outcome = solver.run(deadline)
    if outcome == Outcome.kModelEmpty:
        holds = np.all(program.row_lower <= 0) and np.all(program.row_upper >= 0)
        return (
            Answer(Status.OPTIMAL, np.zeros(0), program.offset, np.zeros(len(program.row_lower)))
            if holds
            else Answer(Status.INFEASIBLE)
        )
    if outcome == Outcome.kInfeasible:
        return Answer(Status.INFEASIBLE)
    if outcome in (Outcome.kUnbounded, Outcome.kUnboundedOrInfeasible):
        any_plan = solve_direct(replace(program, cost=0 * program.cost), gap, deadline) if program.cost.any() else None
        if any_plan is None or not any_plan.status.has_plan:
            return any_plan or Answer(Status.INFEASIBLE)
        return Answer(Status.UNBOUNDED)
    if outcome != Outcome.kOptimal and outcome not in STOPPED:
        raise SolverError(f"HiGHS ended with: {solver.highs.modelStatusToString(outcome)}.")
    if not solver.has_plan:
        return Answer(Status.NO_SOLUTION)

    status = Status.OPTIMAL if outcome == Outcome.kOptimal else Status.FEASIBLE
    values, duals = solver.solution()
    if not program.integer.any():
        return (
            Answer(status, values, program.value(values), duals) if status is Status.OPTIMAL else Answer(status, values)
        )

    bound, found = solver.highs.getInfo().mip_dual_bound, program.value(values)
    exact = solve_direct(with_integers_fixed(program, values), gap, Deadline())
    leaked = exact.values is None or program.value(exact.values) - found > 1e-7 * abs(found) + 1e-9
    best = Answer(Status.NO_SOLUTION)
    if exact.values is not None:
        best = Answer(status, exact.values, bound if np.isfinite(bound) else None, exact.duals)
    if leaked and "mip_feasibility_tolerance" not in options and deadline.left:
        strict = solve_direct(program, gap, deadline, mip_feasibility_tolerance=_STRICTEST)
        if best.values is None or (
            strict.values is not None and program.value(strict.values) <= program.value(best.values)
        ):
            return strict
    return best


def with_integers_fixed(program: Program, values: Vector) -> Program:
    """HiGHS takes 0.000001 for 0, which lets goods through a closed plant. This program has no such leak."""
    whole = np.round(values)
    return replace(
        program,
        lower=np.where(program.integer, whole, program.lower),
        upper=np.where(program.integer, whole, program.upper),
        integer=np.zeros_like(program.integer),
    )
