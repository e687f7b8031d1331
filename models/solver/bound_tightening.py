"""Bound tightening: cuts the numbers that planners write for "no limit" down to what the other limits allow."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from models.compiled.instance import Instance, Vector
from models.solver.program import Program

_FAR = 1e3
"""A number is cut only if it is this many times what is needed, which leaves an ordinary instance as it is."""
_WIDE = 1e5
_ROUNDS, _NEAR_ROUNDS = 40, 4


def tightened(instance: Instance) -> Instance:
    """The same plans, with smaller numbers.

    A solver takes 0.000001 for 0. Times a capacity of 1e14, that lets any real amount through a plant that is closed.
    """
    sizes = np.abs(instance.matrix[:, instance.integer].data) if instance.integer.any() else np.zeros(0)
    limits = np.abs(np.concatenate([instance.row_lower, instance.row_upper, sizes]))
    if not len(sizes) or sizes.max() < _WIDE * limits[limits > 0].min():
        return instance
    return replace(instance, matrix=_with_smaller_switches(instance, reachable(instance, 0.5)))


def with_squares_bounded(instance: Instance) -> Instance:
    """A squared column needs a range. One that only its rows limit gets twice what they allow, which takes no dual."""
    columns = np.flatnonzero((instance.objective.square != 0) & np.isinf(instance.upper))
    if not len(columns):
        return instance
    upper = instance.upper.copy()
    upper[columns] = 2 * np.abs(reachable(instance, 0.5, _NEAR_ROUNDS)[columns]) + 1
    return replace(instance, upper=upper)


def split_by_sign(matrix: csc_array) -> tuple[csc_array, csc_array]:
    positive, negative = matrix.maximum(0), matrix.minimum(0)
    positive.eliminate_zeros()
    negative.eliminate_zeros()
    return positive, negative


def entry_reach(rows: Instance | Program, part: csc_array, sides: tuple[csc_array, csc_array], upper: Vector) -> Vector:
    """For each entry of some columns, how far its row lets that column rise above its lower bound."""
    positive, negative = sides
    with np.errstate(invalid="ignore"):
        slack_up = rows.row_upper - (positive @ rows.lower + negative @ upper)
        slack_down = (positive @ upper + negative @ rows.lower) - rows.row_lower
        return np.asarray(np.where(part.data > 0, slack_up[part.indices], slack_down[part.indices]) / np.abs(part.data))


def reachable(instance: Instance | Program, share: float, rounds: int = _ROUNDS) -> Vector:
    """For each column, a value that no plan exceeds, passed on from row to row until none falls below that share."""
    matrix, lower, upper = instance.matrix, instance.lower, instance.upper.copy()
    sides, filled = split_by_sign(matrix), np.flatnonzero(np.diff(matrix.indptr))
    for _ in range(rounds):
        reach = entry_reach(instance, matrix, sides, upper)
        with np.errstate(invalid="ignore"):
            found = lower[filled] + np.maximum(np.fmin.reduceat(reach, matrix.indptr[filled]), 0)
        falls = (found < share * upper[filled]) & ~instance.integer[filled]
        if not falls.any():
            break
        upper[filled[falls]] = found[falls]
    return upper


def _with_smaller_switches(instance: Instance, upper: Vector) -> csc_array:
    """In `amount ≤ capacity × built`, twice the most that the amount can be does as well as any larger capacity."""
    matrix = instance.matrix.copy()
    switch = np.repeat(instance.integer & (instance.lower >= 0), np.diff(matrix.indptr))
    one_sided = np.isinf(instance.row_lower) & np.isfinite(instance.row_upper)
    opens = switch & (matrix.data < 0) & one_sided[matrix.indices]
    rest = csc_array((np.where(opens, 0, matrix.data), matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    positive, negative = split_by_sign(rest)
    with np.errstate(invalid="ignore"):
        needed = (positive @ upper + negative @ instance.lower - instance.row_upper)[matrix.indices]
    real = needed[opens & (needed > 0) & np.isfinite(needed)]
    # A row that nothing can use still gets some capacity, or it would take the shadow price of the limit that stops it.
    needed = np.where(needed <= 0, np.median(real) if len(real) else 1.0, needed)
    cut = opens & (-matrix.data > _FAR * needed)
    matrix.data[cut] = -2 * needed[cut]
    return matrix
