"""Dominance: bounds on amounts that the limits allow, but that nothing has a use for.

Where a product may be left unsold, no row holds a plant's output to the demand. A capacity and a supply that stand for
no limit then leave amounts so large that neither the relaxation's steps nor its bound are of any use.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array

from models.compiled.instance import Mask, Vector
from models.solver.bound_tightening import reachable, split_by_sign
from models.solver.program import Program

_LONGEST_CHAIN, _GAIN = 30, 0.9


def useful(program: Program, most: Vector) -> Vector:
    """For each column, a value that some best plan does not exceed, whatever the integers are. `most` bounds all plans.

    A column that can fall at no loss, but for one row, does so until that row is at its limit.
    """
    entries, (positive, negative) = coo_array(program.matrix), split_by_sign(program.matrix)
    one_sided = np.isinf(program.row_lower) | np.isinf(program.row_upper)
    only = _only_stops(program, entries) & one_sided[entries.row]
    row, column, factor = entries.row[only], entries.col[only], entries.data[only]
    for _ in range(_LONGEST_CHAIN):
        with np.errstate(invalid="ignore"):
            below = program.row_lower - (positive @ program.lower + negative @ most)
            above = positive @ most + negative @ program.lower - program.row_upper
        found = most.copy()
        np.fmin.at(found, column, np.maximum(np.where(factor > 0, below[row], above[row]), 0) / np.abs(factor))
        if not np.any(found < _GAIN * most):
            break
        most = reachable(replace(program, upper=found), 0.999)
    return most


def _only_stops(program: Program, entries: coo_array) -> Mask:
    """The entries whose row is all that may stop their column from falling at no loss.

    A balance does not stop a column if all those on its other side are stopped by it alone, since they can fall along.
    """
    row, column, rises = entries.row, entries.col, entries.data > 0
    height, width = entries.shape
    plain = ~program.integer & (program.lower == 0) & (program.cost >= 0) & (program.square == 0)
    stopping = np.isfinite(np.where(rises, program.row_lower[row], program.row_upper[row])) & (entries.data != 0)
    balance = ((program.row_lower == 0) & (program.row_upper == 0))[row]
    follows = np.zeros(len(row), dtype=bool)
    for _ in range(_LONGEST_CHAIN):
        spare = plain & (np.bincount(column, stopping, width) == 1)
        follows |= stopping & spare[column]
        stuck_up, stuck_down = (np.bincount(row, ~follows & side, height) for side in (rises, ~rises))
        passed = stopping & balance & ~follows & (np.where(rises, stuck_down[row], stuck_up[row]) == 0)
        if not passed.any():
            break
        stopping &= ~passed
    return np.asarray(stopping & (plain & (np.bincount(column, stopping, width) == 1))[column])
