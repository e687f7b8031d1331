"""Follows the central path from an estimate, and takes in columns and rows as they come to matter."""

import numpy as np

from models.solver.column_generation.estimate import Estimate, Shortlist
from models.solver.highs import LOG, Deadline
from models.solver.interior.newton import UnsolvableError
from models.solver.interior.working_set import WorkingSet

_FIRST_PRODUCT = 0.04
"""For each unit by which the estimate misses a row. The worse it is, the further inside the bounds the path starts."""
_LAST_PRODUCT, _HOLDS, _ROUNDING, _EXACT = 2e-8, 1e-4, 1e-13, 1e-7
_BETWEEN, _FALL = 4, 10.0
"""A new working set costs as much as a step. So one is made after so many steps, or when the products have fallen so far."""
_MOST_STEPS, _STALLED = 120, 20


def solve_interior(shortlist: Shortlist, guess: Estimate, deadline: Deadline) -> Estimate | None:
    """An optimal solution in the middle of the equally good ones, or None if none is reached. It proves nothing."""
    if not deadline.left:
        return None
    try:
        with np.errstate(all="ignore"):
            return _followed(shortlist, guess, deadline)
    except UnsolvableError:
        return None


def _followed(shortlist: Shortlist, guess: Estimate, deadline: Deadline) -> Estimate | None:
    program = shortlist.program
    sums = program.matrix @ guess.values
    chosen_at = _FIRST_PRODUCT * max(np.abs(sums - np.clip(sums, program.row_lower, program.row_upper)).max(), 1)
    working = WorkingSet(shortlist, guess, chosen_at)
    (path, point), chosen_in = working.path(), -1
    least, progress_in = np.inf, 0
    for step in range(_MOST_STEPS):
        ahead = path.stepped(point)
        share, blocking = working.room_for(ahead.duals)
        point = ahead if share == 1 else point.moved(ahead.moved(point, -1, -1), 1, share)
        product, missed = float(point.products.mean()), np.abs(path.missed(point.values)).max(initial=0)
        LOG.debug("interior: %d columns in use, product %.1e, missed by %.1e", len(point.values), product, missed)
        if product * (missed + _HOLDS) < least / 2:
            least, progress_in = product * (missed + _HOLDS), step
        if not deadline.left or not 0 < product < np.inf or step - progress_in > _STALLED:
            return None
        working.remember(path, point)
        done = product < _LAST_PRODUCT and max(missed, np.abs(path.unpriced(point)).max()) < _HOLDS
        due = done or share < 1 or step - chosen_in >= _BETWEEN or product < chosen_at / _FALL
        if due and working.widened(product, blocking):
            (path, point), chosen_in, chosen_at = working.path(), step, product
        elif done:
            # A value that is both small and cheap may be taken for zero in error. Another step tells them apart.
            values = path.settled(point)
            if product < _ROUNDING or np.abs(path.missed(values)).max() < _EXACT:
                return working.solution(values)
    return None
