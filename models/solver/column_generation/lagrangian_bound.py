"""The Lagrangian bound: from any prices on the rows, a cost that no plan of the whole program can beat."""

import numpy as np

from models.compiled.instance import Vector
from models.solver import tolerances as tol
from models.solver.bound_tightening import entry_reach, split_by_sign
from models.solver.program import Program

_ROUNDS, _MOST_STEPS = 40, 200
_VAST = 1e9


def reduced_costs(program: Program, duals: Vector) -> Vector:
    reduced: Vector = program.cost - program.matrix.T @ duals
    return reduced


def best_response(program: Program, reduced: Vector, upper: Vector) -> Vector:
    """The value that each column would take if rows were prices and not limits."""
    curved = program.square > 0
    response = np.where(reduced < 0, upper, np.where(reduced > 0, program.lower, np.clip(0, program.lower, upper)))
    response[curved] = np.clip(-reduced[curved] / (2 * program.square[curved]), program.lower[curved], upper[curved])
    return response


def lagrangian_bound(program: Program, duals: Vector, upper: Vector) -> float:
    """`upper` are bounds on the columns that every plan keeps to. Every column counts, with its exact square."""
    duals = np.where(np.isfinite(np.where(duals > 0, program.row_lower, program.row_upper)), duals, 0.0)
    limits = np.where(duals > 0, program.row_lower, np.where(duals < 0, program.row_upper, 0.0))
    reduced = reduced_costs(program, duals)
    response = best_response(program, reduced, upper)
    response[(np.abs(response) > _VAST) & (np.abs(reduced) <= tol.DUAL_FEASIBILITY) & (program.square == 0)] = 0.0
    if np.isinf(response).any():
        return -np.inf
    return program.offset + float(duals @ limits + np.sum((reduced + program.square * response) * response))


def with_idle_rows_priced(program: Program, values: Vector, duals: Vector) -> Vector:
    """The same duals, but for each balance that nothing passes through, which gets the most that its ways out allow.

    An LP leaves such a price anywhere in a wide range. Where empty terminals are joined to each other, thousands of
    lanes between them would seem to pay, and each would cost pivots that move nothing.
    """
    matrix, used = program.matrix, (values != 0) | (program.lower != 0)
    busy = np.bincount(matrix.indices[np.repeat(used, np.diff(matrix.indptr))], minlength=len(duals)) > 0
    idle = ~busy & (program.row_lower == 0) & (program.row_upper == 0)
    out = np.flatnonzero(idle[matrix.indices] & (matrix.data > 0))
    if not len(out):
        return duals
    out = out[np.argsort(matrix.indices[out], kind="stable")]
    columns, (rows, starts) = (
        np.searchsorted(matrix.indptr, out, side="right") - 1,
        np.unique(matrix.indices[out], return_index=True),
    )
    ways, cost, duals = matrix[:, columns].T, program.cost[columns], duals.copy()
    for _ in range(_MOST_STEPS):
        step = np.minimum.reduceat((cost - ways @ duals) / matrix.data[out], starts)
        duals[rows] += step
        if np.abs(step).max() < tol.DUAL_REPAIR_STEP:
            break
    return duals


def implied_upper(program: Program) -> Vector:
    """Finite upper bounds where the rows imply them, as a lane carries no more than its source can have."""
    upper, lower = program.upper.copy(), program.lower
    sides = split_by_sign(program.matrix)
    for _ in range(_ROUNDS):
        unknown = np.flatnonzero(np.isinf(upper) & np.isfinite(lower))
        part = program.matrix[:, unknown]
        reach = entry_reach(program, part, sides, upper)
        found = np.full(len(unknown), np.inf)
        np.fmin.at(found, np.repeat(np.arange(len(unknown)), np.diff(part.indptr)), reach)
        if not np.isfinite(found).any():
            break
        upper[unknown] = lower[unknown] + np.maximum(found, 0)
    return upper
