"""The column generation loop, which solves a wide or quadratic convex program to a proven gap.

1. Find a rough solution by PDHG, and finish it with an interior point method. Or take over the basis of
   a neighbouring scenario.
2. Solve an LP of the likely columns, with each square as segments that are narrow near that solution.
3. Price every column. Add those that pay, and split the segments that the prices point into.
4. Repeat from the last basis until the Lagrangian bound of the whole program proves the gap.
"""

from dataclasses import replace

import numpy as np

from models.compiled.instance import Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.column_generation.lagrangian_bound import (
    best_response,
    implied_upper,
    lagrangian_bound,
    reduced_costs,
    with_idle_rows_priced,
)
from models.solver.column_generation.pdhg_start import PrimalDual, Shortlist, pdhg_from_neighbour, pdhg_warm_start
from models.solver.column_generation.phase_one import columns_by_penalty, columns_by_phase_one
from models.solver.column_generation.restricted_master import Restricted, Vertex
from models.solver.highs import LOG, Deadline, HighsStatus, SolverError
from models.solver.interior.crossover import vertex_near
from models.solver.interior.search import solve_interior
from models.solver.program import Program
from models.solver.progress import report
from models.solver.solution import Solution

_MOST_ROUNDS, _MANY_SPLITS = 200, 1000
_SPARE_COLUMNS = 0.1
"""Unused columns in the first LP, per row."""


def solve_by_column_generation(
    program: Program, gap: float, deadline: Deadline, start: Solution | None = None
) -> Solution:
    curved = program.square != 0
    if np.any(program.square < 0) or not np.isfinite(program.upper[curved] - program.lower[curved]).all():
        raise SolverError("A squared variable must be bounded, and its cost convex.")
    if np.any(program.lower > program.upper) or np.any(program.row_lower > program.row_upper):
        return Solution(Status.INFEASIBLE)
    if len(curved) <= tol.SMALL_COLUMNS or not program.matrix.nnz:
        return converge(Restricted(program, np.ones_like(curved)), min(gap, tol.SMALL_PROGRAM_GAP), deadline)
    shortlist = Shortlist(program)
    if vertex := _near_vertex(program, start):
        nudged = pdhg_from_neighbour(shortlist, PrimalDual(vertex.values, vertex.duals), deadline)
        restricted = shortlisted(shortlist, PrimalDual(vertex.values, nudged.duals), gap)
        restricted.choose(vertex.basic_columns)
        solution = converge(restricted, gap, deadline, vertex)
        if solution.basis or not deadline.left:
            return solution
    # A neighbour's prices alone save two seconds when they are close, and cost a minute when they are not.
    restricted, vertex = from_nothing(shortlist, gap, deadline)
    return converge(restricted, gap, deadline, vertex, borrowed=False)


def from_nothing(shortlist: Shortlist, gap: float, deadline: Deadline) -> tuple[Restricted, Vertex | None]:
    """The first LP, and a vertex to solve it from if the interior point method reaches one."""
    guess = pdhg_warm_start(shortlist, deadline)
    optimum = solve_interior(shortlist, guess, deadline)
    return shortlisted(shortlist, optimum or guess, gap), vertex_near(shortlist.program, optimum) if optimum else None


def shortlisted(shortlist: Shortlist, guess: PrimalDual, gap: float) -> Restricted:
    restricted = Restricted(shortlist.program, shortlist.pick(guess, _SPARE_COLUMNS * len(guess.duals)), guess)
    _split_around(restricted, guess.values, gap)
    return restricted


def converge(
    restricted: Restricted, gap: float, deadline: Deadline, vertex: Vertex | None = None, *, borrowed: bool = True
) -> Solution:
    """From a vertex that is `borrowed` from a neighbour it gives up, with no basis, as soon as the way proves long."""
    program, curved, borrowed = restricted.program, restricted.curved, borrowed and vertex is not None
    upper, penalised, anew = implied_upper(program), False, False
    best, bound, duals = vertex.values if vertex and borrowed else None, -np.inf, None
    for _ in range(_MOST_ROUNDS):
        (ended, found), anew = restricted.solved(deadline, None if anew else vertex, afresh=not borrowed), False
        if ended == HighsStatus.kIterationLimit and borrowed:
            return Solution(Status.FEASIBLE, best)
        if ended == HighsStatus.kUnbounded:
            return Solution(Status.UNBOUNDED)
        if found is None and best is None and deadline.left:
            first, penalised = not penalised, True
            if first and restricted.choose(columns_by_penalty(restricted, deadline)):
                continue
            needed = columns_by_phase_one(restricted, deadline)
            if isinstance(needed, Status):
                return Solution(needed)
            if not restricted.choose(needed) and not restricted.choose(np.ones_like(needed)):
                return _without_plan(ended)
            continue
        if found is None:
            break
        if best is None or program.value(found.values) <= program.value(best) + tol.SMALL_PROGRAM_GAP * abs(
            program.value(best)
        ):
            best = found.values
        if ended != HighsStatus.kOptimal:
            break
        vertex, cost = found, program.value(best)
        proven, own = lagrangian_bound(program, vertex.duals, upper), vertex.duals
        if cost - proven > gap * abs(cost) and len(upper) > tol.SMALL_COLUMNS:
            repaired = with_idle_rows_priced(program, vertex.values, vertex.duals)
            if (better := lagrangian_bound(program, repaired, upper)) > proven:
                vertex, proven = replace(vertex, duals=repaired), better
        if proven >= bound or cost - proven <= gap * abs(cost):
            bound, duals = max(proven, bound), vertex.duals
        LOG.debug("pricing: %d columns in use, gap %.1e", restricted.chosen.sum(), (cost - bound) / max(abs(cost), 1))
        report(cost, bound)
        reduced = reduced_costs(program, vertex.duals)
        if not deadline.left:
            break
        if cost - bound <= gap * abs(cost):
            # A column that is held at zero cannot move the bound, but while it pays, the limit that stops it has a wrong price.
            if restricted.choose(
                reduced < np.where(upper > tol.VIOLATION, -tol.SIGNIFICANT_REDUCED_COST, -tol.VIOLATION)
            ):
                continue
            break
        # While many columns still pay, the prices are too wrong to tell which segments are too wide.
        added = restricted.choose_paying(reduced) or restricted.choose_paying(reduced_costs(program, own))
        if added > max(len(program.row_lower) // 500, 20):
            continue
        at, wanted = vertex.values[curved], best_response(program, reduced, upper)[curved]
        regret = (reduced[curved] + program.square[curved] * (at + wanted)) * (at - wanted)
        if added and regret.sum() <= 0.8 * gap * abs(cost):
            continue
        loose = regret > 0.3 * gap * abs(cost) / max(len(curved), 1)
        splits = sum(restricted.split(curved[loose], (at + part * (wanted - at))[loose]) for part in (0.25, 0.5, 1))
        if not added + splits:
            break
        # Each new segment moves the prices a little. Past a few hundred, starting afresh is sooner than following them.
        anew = splits > _MANY_SPLITS and restricted.guess is not None and not borrowed
    if best is None:
        return Solution(Status.NO_SOLUTION)
    basis = (vertex.basic_columns, vertex.basic_rows) if vertex and vertex.values is best else None
    return Solution(Status.FEASIBLE, best, bound if np.isfinite(bound) else None, duals, basis)


def _without_plan(ended: HighsStatus) -> Solution:
    if ended == HighsStatus.kUnboundedOrInfeasible:
        return Solution(Status.UNBOUNDED)
    if ended == HighsStatus.kInfeasible:
        return Solution(Status.INFEASIBLE)
    raise SolverError(f"HiGHS found no plan, though there is one: {ended.name}.")


def _split_around(restricted: Restricted, values: Vector, gap: float) -> None:
    """A segment that is a share h of its range errs by at most square × (h × range)² ÷ 4."""
    program, curved = restricted.program, restricted.curved
    ranges = (program.upper - program.lower)[curved]
    if curvature := float(program.square[curved] @ ranges**2):
        width = np.clip(np.sqrt(1.5 * gap * abs(program.value(values)) / curvature), 1e-3, 0.05)
        for steps in (0, -1, 1, -4, 4, -16, 16):
            restricted.split(curved, values[curved] + steps * width * ranges)


def _near_vertex(program: Program, start: Solution | None) -> Vertex | None:
    """A neighbour's basis, if its plan is a plan here too and its prices are nearly right, as when only a few prices differ."""
    if start is None or start.values is None or start.duals is None or start.basis is None:
        return None
    activity = program.matrix @ start.values
    excess = [
        program.row_lower - activity,
        activity - program.row_upper,
        program.lower - start.values,
        start.values - program.upper,
    ]
    columns, rows = start.basis
    fits = columns.sum() + rows.sum() == len(rows) and all(np.all(one <= tol.PRIMAL_FEASIBILITY) for one in excess)
    paying = (reduced_costs(program, start.duals) < -tol.VIOLATION) & (start.values == 0)
    return Vertex(start.values, start.duals, columns, rows) if fits and paying.sum() <= len(rows) // 5 else None
