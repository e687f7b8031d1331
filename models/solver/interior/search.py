"""The interior point loop: follows the central path from a warm start, and adds columns and rows as they matter."""

import numpy as np

from models.solver import tolerances as tol
from models.solver.column_generation.pdhg_start import PrimalDual, Shortlist
from models.solver.highs import LOG, Deadline
from models.solver.interior.newton import UnsolvableError
from models.solver.interior.working_set import WorkingSet

_FIRST_MU = 0.04
"""For each unit by which the warm start misses a row. The worse it is, the further inside the bounds the path starts."""
_BETWEEN, _FALL = 4, 10.0
"""A new working set costs as much as a step. So one is made after so many steps, or when μ has fallen so far."""
_MOST_STEPS, _STALLED = 120, 20


def solve_interior(shortlist: Shortlist, guess: PrimalDual, deadline: Deadline) -> PrimalDual | None:
    """An optimal solution in the interior of the optimal face, or None if none is reached. It proves nothing."""
    if not deadline.left:
        return None
    try:
        with np.errstate(all="ignore"):
            return _followed(shortlist, guess, deadline)
    except UnsolvableError:
        return None


def _followed(shortlist: Shortlist, guess: PrimalDual, deadline: Deadline) -> PrimalDual | None:
    program = shortlist.program
    sums = program.matrix @ guess.values
    chosen_at = _FIRST_MU * max(np.abs(sums - np.clip(sums, program.row_lower, program.row_upper)).max(), 1)
    working = WorkingSet(shortlist, guess, chosen_at)
    (path, point), chosen_in = working.path(), -1
    least, progress_in = np.inf, 0
    for step in range(_MOST_STEPS):
        ahead = path.stepped(point)
        share, blocking = working.dual_step_limit(ahead.duals)
        point = ahead if share == 1 else point.moved(ahead.moved(point, -1, -1), 1, share)
        mu, residual = float(point.complementarity.mean()), np.abs(path.primal_residual(point.values)).max(initial=0)
        LOG.debug("interior: %d columns in use, mu %.1e, primal residual %.1e", len(point.values), mu, residual)
        if mu * (residual + tol.IPM_RESIDUAL) < least / 2:
            least, progress_in = mu * (residual + tol.IPM_RESIDUAL), step
        if not deadline.left or not 0 < mu < np.inf or step - progress_in > _STALLED:
            return None
        working.remember(path, point)
        done = (
            mu < tol.IPM_COMPLEMENTARITY and max(residual, np.abs(path.dual_residual(point)).max()) < tol.IPM_RESIDUAL
        )
        due = done or share < 1 or step - chosen_in >= _BETWEEN or mu < chosen_at / _FALL
        if due and working.widened(mu, blocking):
            (path, point), chosen_in, chosen_at = working.path(), step, mu
        elif done:
            # A value that is both small and cheap may be taken for zero in error. Another step tells them apart.
            values = path.settled(point)
            if mu < tol.CANCELLATION or np.abs(path.primal_residual(values)).max() < tol.PRIMAL_FEASIBILITY:
                return working.solution(values)
    return None
