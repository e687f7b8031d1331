"""Phase one: finds the columns that the restricted master LP lacks, where it is infeasible."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, hstack

from models.compiled.instance import Indices, Mask, Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.column_generation.lagrangian_bound import reduced_costs
from models.solver.column_generation.restricted_master import Restricted
from models.solver.highs import Deadline, HighsStatus, SolverError
from models.solver.program import Program

_PENALTY = 1e4
"""Far above the prices of a scaled program."""


def _with_slack(program: Program, rows: Indices, ways: Vector, costs: Vector) -> Program:
    slack = csc_array((ways, rows, np.arange(len(rows) + 1)), shape=(len(program.row_lower), len(rows)))
    zeros = np.zeros(len(rows))
    return replace(
        program,
        matrix=hstack([program.matrix, slack], format="csc"),
        cost=np.append(program.cost, costs),
        square=np.append(program.square, zeros),
        lower=np.append(program.lower, zeros),
        upper=np.append(program.upper, zeros + np.inf),
        integer=np.append(program.integer, zeros > 0),
    )


def _search(search: Restricted, width: int, deadline: Deadline) -> Mask | HighsStatus:
    """Prices columns in until no slack is left, and returns those in use. Else it tells how the last LP ended."""
    vertex = None
    while True:
        ended, vertex = search.solved(deadline, vertex)
        if vertex is None or ended != HighsStatus.kOptimal:
            return ended
        if vertex.values[width:].sum() <= tol.VIOLATION:
            return vertex.values[:width].astype(bool)
        if not search.choose_paying(reduced_costs(search.program, vertex.duals)):
            return ended


def columns_by_penalty(restricted: Restricted, deadline: Deadline) -> Mask:
    """The quick way, which may find none: the rows that the warm start misses most may be missed, at a high cost."""
    program, guess, none = restricted.program, restricted.guess, np.zeros_like(restricted.chosen)
    if guess is None:
        return none
    activity = program.matrix @ guess.values
    missed = np.clip(activity, program.row_lower, program.row_upper) - activity
    rows = np.flatnonzero(np.abs(missed) > np.quantile(np.abs(missed), 0.75))
    ways = np.sign(missed[rows])
    elastic = _with_slack(program, rows, ways, ways * guess.duals[rows] + _PENALTY)
    search = Restricted(elastic, np.append(restricted.chosen, ways != 0), guess)
    search.split(restricted.owners, restricted.points)
    found = _search(search, len(none), deadline)
    return none if isinstance(found, HighsStatus) else found


def columns_by_phase_one(restricted: Restricted, deadline: Deadline) -> Mask | Status:
    """Minimise how far the rows are missed, pricing all columns, until that is nothing or can fall no further."""
    program = restricted.program
    (height, width), costless = (
        program.matrix.shape,
        replace(program, cost=0 * program.cost, square=0 * program.square, offset=0.0),
    )
    elastic = _with_slack(costless, np.tile(np.arange(height), 2), np.repeat([1.0, -1.0], height), np.ones(2 * height))
    chosen = np.append(restricted.chosen | (program.square > 0), np.ones(2 * height, dtype=bool))
    found = _search(Restricted(elastic, chosen), width, deadline)
    if not isinstance(found, HighsStatus):
        return found
    if found == HighsStatus.kOptimal:
        return Status.INFEASIBLE
    if deadline.left:
        raise SolverError(f"HiGHS could not tell whether there is a plan: {found.name}.")
    return Status.NO_SOLUTION
