"""Follows the central path from an estimate, and takes in columns and rows as they come to matter."""

import numpy as np

from models.solving.estimate import Estimate
from models.solving.highs import LOG, Deadline
from models.solving.interior.newton import UnsolvableError
from models.solving.interior.working_set import WorkingSet
from models.solving.program import Program

_FIRST_PRODUCT, _LAST_PRODUCT, _HOLDS = 0.5, 2e-8, 1e-4
_BETWEEN, _FALL = 4, 10.0
"""A new working set costs as much as a step. So one is made after so many steps, or when the products have fallen so far."""
_MOST_STEPS, _STALLED = 120, 20


def solve_interior(program: Program, guess: Estimate, deadline: Deadline) -> Estimate | None:
    """An optimal solution in the middle of the equally good ones, or None if none is reached. It proves nothing."""
    try:
        with np.errstate(all="ignore"):
            return _followed(WorkingSet(program, guess, _FIRST_PRODUCT), deadline)
    except UnsolvableError:
        return None


def _followed(working: WorkingSet, deadline: Deadline) -> Estimate | None:
    (path, point), chosen_in, chosen_at = working.path(), -1, _FIRST_PRODUCT
    least, progress_in = np.inf, 0
    for step in range(_MOST_STEPS):
        ahead = path.stepped(point)
        share, blocking = working.room_for(ahead.duals)
        point = ahead if share == 1 else point.moved(ahead.moved(point, -1, -1), 1, share)
        product, missed = float(point.products.mean()), np.abs(path.missed(point.values)).max(initial=0)
        LOG.debug("interior: %d columns in use, product %.1e, missed by %.1e", len(point.values), product, missed)
        if product < least / 2:
            least, progress_in = product, step
        if not deadline.left or not 0 < product < np.inf or step - progress_in > _STALLED:
            return None
        working.remember(path, point)
        done = product < _LAST_PRODUCT and missed < _HOLDS
        due = done or share < 1 or step - chosen_in >= _BETWEEN or product < chosen_at / _FALL
        if due and working.widened(product, blocking):
            (path, point), chosen_in, chosen_at = working.path(), step, product
        elif done:
            return working.solution(path.settled(point))
    return None
