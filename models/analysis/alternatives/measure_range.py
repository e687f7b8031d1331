"""How far one measure can move among the plans that are nearly as good as the best."""

from dataclasses import replace

import numpy as np
import scipy

from models.compiled.instance import Instance, Term, Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.highs import SolverError
from models.solver.settings import Settings
from models.solver.solution import Solution
from models.solver.solve import solve


def furthest(
    instance: Instance, best: Vector, row: int, way: int, allowance: float, settings: Settings
) -> Solution | None:
    """The plan that takes a row highest (1) or lowest (-1) within the allowance; None if that is the best plan itself.

    The allowance is a quadratic limit, which HiGHS does not take. But the loss only grows as the row is pushed further,
    so the push at which it meets the allowance can be searched for.
    """
    factors = instance.matrix[[row]].toarray().ravel()
    start, optimum = float(factors @ best), instance.objective.value(best)
    losses, latest, within = {0.0: 0.0}, list[Solution](), dict[float, Solution]()

    def pushed(by: float) -> Instance:
        lower, upper = instance.row_lower.copy(), instance.row_upper.copy()
        lower[row], upper[row] = (start + by, np.inf) if way > 0 else (-np.inf, start - by)
        return replace(instance, row_lower=lower, row_upper=upper)

    def beyond(by: float) -> float:
        """By square roots, which make a quadratic loss nearly a line."""
        if by not in losses:
            found = solve(pushed(by), settings, None, latest[0] if latest else None)
            if found.status not in (Status.OPTIMAL, Status.INFEASIBLE):
                raise SolverError("A solve was not finished, so the range is not known. Raise the time limit.")
            losses[by] = 4 * allowance
            if found.values is not None:
                losses[by], latest[:] = (
                    max(instance.sign * (instance.objective.value(found.values) - optimum), 0),
                    [found],
                )
                if losses[by] <= allowance:
                    within[by] = found
        hit = 1 - tol.RANGE_ALLOWANCE <= losses[by] / allowance <= 1
        return 0.0 if hit else float(np.sqrt(losses[by] / allowance) - np.sqrt(1 - tol.RANGE_ALLOWANCE / 2))

    aim = Term(0.0, np.arange(len(factors)), -way * factors, np.zeros(len(factors)))
    end = solve(replace(pushed(0), sense="minimize", terms={"measure": aim}), settings)
    if end.status is Status.OPTIMAL and end.values is not None:
        reach = way * (float(factors @ end.values) - start) * (1 - 1e-10)
    else:
        reach = abs(start) + 1
        while beyond(reach) < 0:
            if (reach := 10 * reach) > 1e15:
                raise SolverError("Nothing limits this measure.")
    if reach > tol.ZERO * max(abs(start), 1) and beyond(reach) > 0:
        scipy.optimize.brentq(beyond, 0.0, reach, xtol=1e-8 * reach, maxiter=60, disp=False)
    return within[max(within)] if within else None
