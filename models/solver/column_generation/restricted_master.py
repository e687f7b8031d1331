"""The restricted master LP of a large convex program: some of its columns, and each square as linear segments.

Its plans are plans of the whole program, since the columns left out are at zero.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse import csc_array, hstack

from models.compiled.instance import Indices, Mask, Vector
from models.solver import tolerances as tol
from models.solver.column_generation.pdhg_start import PrimalDual
from models.solver.highs import INTERIOR, Deadline, HighsStatus, Solver, resting
from models.solver.program import Program

_PRIMAL: dict[str, Any] = {"solver": "simplex", "simplex_strategy": 4, "simplex_primal_edge_weight_strategy": 0}
DUAL: dict[str, Any] = {"solver": "simplex", "simplex_dual_edge_weight_strategy": 2}


@dataclass(frozen=True)
class Vertex:
    """A solution of the LP, in the whole program's columns, with its basis."""

    values: Vector
    duals: Vector
    basic_columns: Mask
    basic_rows: Mask


@dataclass
class Restricted:
    program: Program
    chosen: Mask
    guess: PrimalDual | None = None
    """A rough solution. Costs are counted from its duals, so the simplex method starts near its end, and a row that the LP leaves
    without a price keeps one that suits the columns left out."""
    owners: Indices = field(init=False)
    points: Vector = field(init=False)
    """The segments' ends, in order, for the column in `owners`."""

    def __post_init__(self) -> None:
        program = self.program
        self.curved = np.flatnonzero(program.square)
        self.chosen = (self.chosen | (program.lower != 0)) & (program.square == 0)
        self.owners = np.repeat(self.curved, 2)
        self.points = np.column_stack([program.lower[self.curved], program.upper[self.curved]]).ravel()

    def choose(self, columns: Mask) -> int:
        """Add columns, and return how many were new."""
        new = columns & ~self.chosen & (self.program.square == 0)
        self.chosen = self.chosen | new
        return int(new.sum())

    def split(self, owners: Indices, points: Vector) -> int:
        """Add ends of segments, and return how many were new."""
        lower, upper = self.program.lower[owners], self.program.upper[owners]
        step = (upper - lower) * tol.MIN_SEGMENT
        inside = (points > lower + step) & (points < upper - step)
        owners, points = np.concatenate([self.owners, owners[inside]]), np.concatenate([self.points, points[inside]])
        order = np.lexsort((points, owners))
        owners, points, before = owners[order], points[order], len(self.points)
        distinct = np.ones(len(points), dtype=bool)
        spacing = (self.program.upper - self.program.lower)[owners[1:]] * tol.MIN_SEGMENT
        crowded = (owners[1:] == owners[:-1]) & (np.diff(points) < spacing)
        # Of two points that are too close, a new one gives way: the basis may rest on an old one.
        new = order >= before
        distinct[1:] &= ~(crowded & new[1:])
        distinct[:-1] &= ~(crowded & new[:-1] & ~new[1:])
        self.owners, self.points = owners[distinct], points[distinct]
        return len(self.points) - before

    def solved(
        self, deadline: Deadline, vertex: Vertex | None, *, afresh: bool = True
    ) -> tuple[HighsStatus, Vertex | None]:
        """Primal simplex from the last basis. Past a few pivots for each hundred rows, starting afresh is the quicker.

        Nearly all those pivots are degenerate, and the plainest choice of column makes them thirty times as fast.
        """
        if vertex is not None:
            pivot_limit = max(len(vertex.duals) // (20 if afresh and self.guess else 12), 1000)
            ended, found = self.solve(deadline, vertex, **_PRIMAL, simplex_iteration_limit=pivot_limit)
            if ended == HighsStatus.kOptimal or not deadline.left or not afresh:
                return ended, found
        if self.guess is not None:
            ended, found = self.solve(deadline, None, **DUAL, simplex_iteration_limit=3 * len(self.guess.duals))
            if ended in (HighsStatus.kOptimal, HighsStatus.kInfeasible) or not deadline.left:
                return ended, found
        return self.solve(deadline, None, **INTERIOR)

    def choose_paying(self, reduced: Vector) -> int:
        """Add the columns that pay best, at most one for each row."""
        paying, count = (reduced < -tol.ZERO) & ~self.chosen, len(self.program.row_lower)
        if paying.sum() > count:
            paying &= reduced <= np.partition(reduced[paying], count)[count]
        return self.choose(paying)

    def linearised(
        self, straight: Indices, owner: Indices, slope: Vector, width: Vector
    ) -> tuple[Program, Indices, Vector]:
        """The program of the linear columns and the segments, the source of each column, and the values with all at zero."""
        program, columns = self.program, np.concatenate([straight, owner])
        floor = np.where(program.square > 0, program.lower, 0.0)
        cost = np.concatenate([program.cost[straight], program.cost[owner] + program.square[owner] * slope])
        bounds = np.append(program.lower[straight], np.zeros(len(owner))), np.append(program.upper[straight], width)
        limits = (side - program.matrix @ floor for side in (program.row_lower, program.row_upper))
        lp = Program.linear(program.matrix[:, columns], cost, *bounds, next(limits), next(limits), program.value(floor))
        return replace(lp, integer=program.integer[columns]), columns, floor

    def solve(self, deadline: Deadline, start: Vertex | None, **options: Any) -> tuple[HighsStatus, Vertex | None]:
        """From a vertex of an LP that had fewer columns or segments, or from nothing."""
        program, straight = self.program, np.flatnonzero(self.chosen)
        same = self.owners[1:] == self.owners[:-1]
        owner, left, right = self.owners[1:][same], self.points[:-1][same], self.points[1:][same]
        lp, columns, floor = self.linearised(straight, owner, left + right, right - left)
        lp = lp.relaxed()
        guess = np.zeros(len(lp.row_lower)) if self.guess is None else self.guess.duals
        tight = np.flatnonzero((guess != 0) & (lp.row_lower < lp.row_upper))
        lp, guess = _with_duals_in_costs(lp, guess, tight)
        solver = Solver(lp, **options)
        if start is not None:
            filled = np.concatenate([start.values[straight], np.clip(start.values[owner] - left, 0, right - left)])
            holds = np.flatnonzero(start.basic_columns[owner] & (right >= start.values[owner] - tol.ZERO))
            basic = np.concatenate([start.basic_columns[straight], np.zeros(len(owner), dtype=bool)])
            basic[len(straight) + holds[np.unique(owner[holds], return_index=True)[1]]] = True
            # A tight row's place in the basis goes to its slack, unless the row has a price to keep.
            slack, rows = (start.basic_rows & (start.duals == 0))[tight], start.basic_rows.copy()
            rows[tight] &= ~slack
            slack_values = (lp.row_lower - lp.matrix[:, : len(filled)] @ filled)[tight] * -np.sign(guess[tight])
            filled, basic = np.append(filled, slack_values), np.append(basic, slack)
            statuses = resting(lp.matrix @ filled, lp.row_lower, lp.row_upper, rows)
            solver.restore(np.concatenate([resting(filled, lp.lower, lp.upper, basic), statuses]))
        ended = solver.run(deadline)
        if not solver.has_plan:
            return ended, None
        values, duals = solver.solution()
        basic_columns, in_basis = np.zeros(len(floor), dtype=bool), np.zeros(sum(lp.matrix.shape), dtype=bool)
        if ended == HighsStatus.kOptimal:
            in_basis = solver.basic()
        basic_columns[columns[in_basis[: len(columns)]]], basic_rows = True, in_basis[len(values) :]
        basic_rows[tight] |= in_basis[len(columns) : len(values)]
        duals += guess
        duals[basic_rows & (program.row_lower < program.row_upper) & (np.abs(duals) < tol.ZERO)] = 0
        all_values: Vector = floor + np.asarray(np.bincount(columns, values[: len(columns)], len(floor)), dtype=float)
        return ended, Vertex(all_values, duals, basic_columns, basic_rows)


def _with_duals_in_costs(lp: Program, duals: Vector, tight: Indices) -> tuple[Program, Vector]:
    """The same LP with the equations' duals taken out of its costs, and those duals. Tight rows become equations too."""
    lower, upper, ways = lp.row_lower.copy(), lp.row_upper.copy(), -np.sign(duals[tight])
    lower[tight] = upper[tight] = np.where(ways > 0, upper[tight], lower[tight])
    duals, zeros = np.where(lower == upper, duals, 0.0), np.zeros(len(tight))
    slacks = csc_array((ways, tight, np.arange(len(tight) + 1)), shape=(len(duals), len(tight)))
    matrix = csc_array(hstack([lp.matrix, slacks], format="csc"))
    counted = Program(
        matrix=matrix,
        cost=np.append(lp.cost, zeros) - matrix.T @ duals,
        square=np.append(lp.square, zeros),
        offset=lp.offset + float(duals @ np.where(duals != 0, lower, 0.0)),
        lower=np.append(lp.lower, zeros),
        upper=np.append(lp.upper, (lp.row_upper - lp.row_lower)[tight]),
        row_lower=lower,
        row_upper=upper,
        integer=np.zeros(matrix.shape[1], dtype=bool),
    )
    return counted, duals
