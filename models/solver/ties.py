"""Yes-or-no decisions that could be taken otherwise at no loss."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from models.compiled.instance import Indices, Instance, Mask, Vector
from models.core.frames import filled
from models.results import Status
from models.solver import tolerances as tol
from models.solver.branch_and_bound.outer_approximation import outer_approximation
from models.solver.column_generation.search import solve_by_column_generation
from models.solver.highs import Deadline, SolverError, resting
from models.solver.program import Program, with_row
from models.solver.settings import BRANCHING
from models.solver.solution import Solution
from models.solver.whole_program import solve_direct, with_integers_fixed

_MOST_TIES, _MOST_CANDIDATES = 12, 24
_LARGEST_FACE, _MOST_WORK = 50_000, 1e6
"""Entries of the LP over the equally good plans, and those times its solves. Beyond them, any amount in it may vary."""


def _binaries(program: Program) -> Mask:
    binaries: Mask = program.integer & (program.lower == 0) & (program.upper == 1)
    return binaries


def _free_options(program: Program) -> Mask:
    """The binaries that cost nothing and only add slack for amounts, as a set-up without a fixed cost does."""
    free: Mask = _binaries(program) & (program.cost == 0)
    if free.any():
        mixed = abs(program.matrix) @ ~program.integer > 0
        binds = (program.matrix > 0).T @ (mixed & np.isfinite(program.row_upper))
        free &= ~(binds | (program.matrix < 0).T @ (mixed & np.isfinite(program.row_lower)))
    return free


def _free_bans(program: Program) -> Mask:
    """The binaries that cost nothing and only take slack away, as leaving out an area does that has no least volume."""
    bans = _free_options(replace(program, matrix=-program.matrix)) & ~_free_options(program)
    if bans.any():
        bans &= abs(program.matrix).T @ (abs(program.matrix) @ ~program.integer == 0) == 0
    return bans


def _with_amounts_held(program: Program, values: Vector) -> Program:
    """A program in the integers alone."""
    matrix, held = program.matrix[:, program.integer], program.matrix @ (values * ~program.integer)
    rows, give = np.unique(matrix.indices), tol.PRIMAL_FEASIBILITY + tol.ZERO * np.abs(held)
    return Program(
        matrix=csc_array(matrix[rows]),
        cost=program.cost[program.integer],
        square=np.zeros(matrix.shape[1]),
        offset=program.value(values * ~program.integer),
        lower=program.lower[program.integer],
        upper=program.upper[program.integer],
        row_lower=(program.row_lower - held - give)[rows],
        row_upper=(program.row_upper - held + give)[rows],
        integer=np.ones(matrix.shape[1], dtype=bool),
    )


def _turned(program: Program, values: Vector, options: Mask, to: int, deadline: Deadline) -> Vector:
    """With as many of the options at 0 or 1 as the plan's amounts and other decisions allow."""
    alone, now, turning = _with_amounts_held(program, values), values[program.integer], options[program.integer]
    moving = turning | (~_binaries(alone) & (alone.cost == 0))
    aim = replace(
        alone,
        cost=np.where(turning, 1.0 - 2 * to, 0.0),
        lower=np.where(moving, alone.lower, now),
        upper=np.where(moving, alone.upper, now),
    )
    turned = values.copy()
    if (found := solve_direct(aim, 0, deadline, None, **BRANCHING).values) is not None:
        turned[program.integer] = found
    return turned


def with_idle_options_shut(instance: Instance, solution: Solution, deadline: Deadline) -> Solution:
    """The plan as a planner sees it. Valued at other prices, it must not pay for an option that it never used.

    An option whose terms only cancel, as when closing a mill costs what running it does, is not idle: the terms show it.
    """
    if solution.values is None or solution.scaled is None:
        return solution
    program, scaling = solution.scaled
    free = _free_options(program) & (solution.values == 1)
    for term in instance.terms.values():
        free[term.columns[term.linear != 0]] = False
    if not free.any():
        return solution
    shut = _turned(program, (solution.values - scaling.origin) / scaling.column, free, 0, deadline)
    return replace(solution, values=np.where(program.integer, shut, solution.values))


def _has_same_duals(program: Program, plan: Solution, values: Vector) -> bool:
    """Whether other decisions, with the plan's amounts, touch only rows that have no price. Those amounts then stay the best."""
    return plan.duals is not None and not plan.duals[program.matrix @ (values - filled(plan.values)) != 0].any()


def with_free_options_open(program: Program, found: Solution, deadline: Deadline) -> Solution:
    """A solver shuts an unused free option or not, as it happens. Shut, it would hide what the next unit is worth."""
    if found.values is None or found.duals is None or not (free := _free_options(program) & (found.values == 0)).any():
        return found
    values = _turned(program, found.values, free, 1, deadline)
    if _has_same_duals(program, found, values):
        return replace(found, values=values)
    if program.square.any():
        return found
    again = solve_direct(with_integers_fixed(program, values), 0, deadline)
    return replace(found, values=again.values, duals=again.duals) if again.status is Status.OPTIMAL else found


def with_idle_bans_set(program: Program, values: Vector, deadline: Deadline) -> Vector:
    """The same amounts, with all that they do not use left out."""
    bans = _free_bans(program) & (values < 0.5)
    return _turned(program, values, bans, 1, deadline) if bans.any() else values


def _with_decisions(program: Program, values: Vector, near: Solution, deadline: Deadline) -> Solution:
    """The best plan with the integers of these values. A large LP starts from the columns and rows that `near` leaves unpriced."""
    held = with_integers_fixed(program, values)
    if program.square.any():
        return solve_by_column_generation(held, tol.TIGHT_GAP, deadline)
    if len(held.cost) < tol.LARGE_COLUMNS or near.duals is None:
        return solve_direct(held, 0, deadline)
    unpriced = np.abs(np.append(held.cost - held.matrix.T @ near.duals, near.duals)) <= tol.ZERO
    lower, upper = np.append(held.lower, held.row_lower), np.append(held.upper, held.row_upper)
    basis = resting(np.append(values, held.matrix @ values), lower, upper, unpriced & (lower < upper))
    return solve_direct(held, 0, deadline, prepare=lambda solver: solver.restore(basis))


def _opened(program: Program, plan: Solution, deadline: Deadline) -> Solution:
    """With all the slack that decisions give for nothing."""
    if plan.values is None:
        return plan
    values = plan.values
    for options, to in ((_free_options(program), 1), (_free_bans(program), 0)):
        if (shut := options & (np.round(values) != to)).any():
            values = _turned(program, values, shut, to, deadline)
    if _has_same_duals(program, plan, values):
        return replace(plan, values=values)
    return _with_decisions(program, values, plan, deadline)


def equally_good(program: Program, plan: Solution, deadline: Deadline) -> tuple[list[Solution], bool]:
    """This plan and those as good with other yes-or-no decisions, each with its free options open; and whether these are all."""
    assert plan.values is not None
    if not _binaries(program).any():
        return [plan], True
    cost, size = program.value(plan.values), float(np.abs(program.cost * plan.values).sum())
    curved = program.square.any()
    small = len(program.cost) <= (
        tol.TIE_COLUMNS_FEW_INTEGERS if program.integer.sum() <= tol.TIE_FEW_INTEGERS else tol.TIE_COLUMNS
    )
    margin = tol.OBJECTIVE * size + tol.LP_OBJECTIVE
    precision = 2 * margin + (2 * tol.TIGHT_GAP * abs(cost) if curved and not small else 0)
    if not small:
        others = _with_amounts_held(program, plan.values)
    else:
        others = outer_approximation(program, plan.values) if curved else program
    others, found = with_row(others, -others.cost, others.offset - cost - margin), list[Solution]()
    binaries, options, bans = (mask(program)[program.integer] for mask in (_binaries, _free_options, _free_bans))
    try:
        candidate = plan
        for _ in range(_MOST_CANDIDATES):
            tie = _opened(program, candidate, deadline)
            if tie.values is None or tie.duals is None:
                break
            if (loss := program.value(tie.values) - cost) < -precision:
                # A plan that is better, though within the gap, shows that there is no exact optimum to tie with.
                return found or [plan], bool(deadline.left)
            # Tangents lie below the cost, so a candidate may prove dearer.
            found += [tie] * (loss <= precision)
            if len(found) > _MOST_TIES or not deadline.left:
                break
            decisions, differing, at = tie.values[program.integer], others.integer.copy(), np.zeros(len(others.cost))
            differing[others.integer] = binaries & ~np.where(decisions > 0.5, options, bans)
            at[others.integer] = decisions
            others = without(others, differing, at)
            other = solve_direct(others, 0, deadline, None, **BRANCHING)
            if other.values is None:
                return found or [plan], other.status is Status.INFEASIBLE
            values = plan.values.copy()
            values[program.integer] = other.values[others.integer]
            same = not small and _has_same_duals(program, plan, values)
            candidate = replace(plan, values=values) if same else _with_decisions(program, values, plan, deadline)
    except SolverError:
        pass
    return found or [plan], False


def can_vary(program: Program, plan: Solution, columns: Indices, deadline: Deadline) -> Mask:
    """For each of these amounts, whether an equally good plan with the same decisions has more or less of it."""
    assert plan.values is not None and plan.duals is not None
    values, varies = plan.values, np.zeros(len(columns), dtype=bool)
    # At an optimum, a column with a square or a reduced cost stays where it is, and a row with a dual stays at its limit.
    free = (
        ~program.integer
        & (program.square == 0)
        & (np.abs(program.cost - program.matrix.T @ plan.duals) <= tol.DUAL_FEASIBILITY)
    )
    if not free[columns].any():
        return varies
    matrix, binding, held = (
        csc_array(program.matrix[:, free]),
        np.abs(plan.duals) > tol.DUAL_FEASIBILITY,
        program.matrix @ (values * ~free),
    )
    if matrix.nnz > _LARGEST_FACE:
        return np.asarray(free[columns])
    now, places, open_ones = matrix @ values[free], (np.cumsum(free) - 1)[columns], np.flatnonzero(free[columns])
    best = Program.linear(
        matrix=matrix,
        cost=np.zeros(matrix.shape[1]),
        lower=program.lower[free],
        upper=program.upper[free],
        least=np.where(binding, now, np.minimum(program.row_lower - held, now)),
        most=np.where(binding, now, np.maximum(program.row_upper - held, now)),
    )

    def push(some: Indices) -> None:
        """Weights with no common measure keep one amount's rise from hiding another's fall."""
        cost = np.bincount(places[some], 1 + np.sqrt(np.arange(len(some)) * np.pi), matrix.shape[1]).astype(float)
        for way in (1, -1):
            end = solve_direct(replace(best, cost=way * cost), 0, deadline)
            if end.status is Status.OPTIMAL:
                varies[open_ones] |= ~np.isclose(
                    filled(end.values)[places[open_ones]], values[columns[open_ones]], tol.SAME_AMOUNT, tol.SAME_AMOUNT
                )
            else:
                varies[some] = True

    push(open_ones)
    if varies.any() and len(open_ones) * matrix.nnz > _MOST_WORK:
        return np.asarray(free[columns])
    for at in open_ones if varies.any() else ():
        if not varies[at]:
            push(np.array([at]))
    return varies


def without(program: Program, binaries: Mask, values: Vector) -> Program:
    """At least one of the binaries must differ from these values."""
    taken = binaries & (values > 0.5)
    return with_row(program, binaries - 2.0 * taken, 1.0 - taken.sum())
