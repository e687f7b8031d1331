"""A quick, rough solution of a whole convex program, by a first-order method.

It only chooses where the exact method starts, so nothing depends on its accuracy but speed. The method is the
primal-dual hybrid gradient with Halpern's anchoring and restarts. HiGHS has one too, but for linear costs alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array

from models.compiled.instance import Indices, Mask, Vector
from models.solving.bound import reduced_costs
from models.solving.highs import Deadline
from models.solving.program import Program

# Each stage's steps, its unused columns per row (None for all), and the size of its dual steps against primal ones.
# Timid dual steps bring the cost down fastest; bolder ones at the end bring the plan back to the rows' limits.
Stage = tuple[int, float | None, float]
_STAGES: tuple[Stage, ...] = (
    (150, None, 1.0),
    (250, 8, 1.0),
    (300, 6, 0.3),
    (500, 3, 0.1),
    (800, 1.5, 0.05),
    (1000, 1, 0.03),
    (1200, 0.6, 0.03),
    (2500, 0.5, 0.04),
    (2000, 0.4, 0.08),
    (1000, 0.4, 0.3),
)
_RETRIES = 3
_RUNAWAY = 4.0


@dataclass(frozen=True)
class Estimate:
    values: Vector
    duals: Vector


def estimate(program: Program, deadline: Deadline) -> Estimate:
    nothing = Estimate(np.zeros(len(program.cost)), np.zeros(len(program.row_lower)))
    return _improve(program, nothing, _STAGES, deadline)


def nudge(program: Program, near: Estimate, deadline: Deadline) -> Estimate:
    """Moves a neighbouring program's solution a little way towards this one's."""
    return _improve(program, near, [(400, 1, 0.05)], deadline)


def _improve(program: Program, found: Estimate, stages: Sequence[Stage], deadline: Deadline) -> Estimate:
    """Ever fewer columns take part, chosen anew from all of them before each stage."""
    shortlist, size = Shortlist(program), abs(program.matrix)
    row_size, column_size = size.sum(axis=1), size.sum(axis=0)
    found = Estimate(np.clip(found.values, program.lower, program.upper), found.duals)
    everything = np.arange(len(program.cost))
    for steps, width, boldness in stages:
        if not deadline.left:
            break
        primal, dual = np.sqrt(column_size @ found.values**2), np.sqrt(row_size @ found.duals**2)
        weight = boldness * (dual / primal if primal and dual else 1.0)
        columns = everything if width is None else np.flatnonzero(shortlist.pick(found, width * len(row_size)))
        for _ in range(_RETRIES):
            stage = _iterate(program, columns, found, weight, steps, deadline)
            if len(columns) == len(everything) or np.sqrt(row_size @ stage.duals**2) <= _RUNAWAY * dual:
                found = stage
                break
            # Prices ran away, because these columns cannot meet some row. Those that they now favour can.
            columns = np.union1d(columns, np.flatnonzero(reduced_costs(program, stage.duals) < 0))
    return found


class Shortlist:
    """Picks the columns that an estimate makes likely."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._always = (program.square > 0) | (program.lower != 0) | (np.diff(program.matrix.indptr) <= 1)
        sides = [csr_array(side) for side in (program.matrix > 0, program.matrix < 0)]
        self._sides = [(side.indices, np.diff(side.indptr)[np.diff(side.indptr) > 0]) for side in sides if side.nnz]

    def pick(self, found: Estimate, count: float, ways: int = 1) -> Mask:
        """Those in use, about `count` more by reduced cost, and the best `ways` into and out of every row.

        The last keep a row from being cut off, and pin the price of a row that the plan does not use.
        """
        reduced = reduced_costs(self.program, found.duals)
        chosen: Mask = self._always | (found.values > 0)
        others = reduced[~chosen]
        if len(others) <= count:
            return np.ones(len(reduced), dtype=bool)
        chosen |= reduced <= np.partition(others, int(count))[int(count)]
        for columns, lengths in self._sides:
            costs, starts = reduced[columns], np.cumsum(lengths) - lengths
            for _ in range(ways):
                best = np.flatnonzero(costs == np.repeat(np.minimum.reduceat(costs, starts), lengths))
                chosen[columns[best]] = True
                costs[best] = np.inf
        return chosen


def _iterate(
    program: Program, columns: Indices, start: Estimate, weight: float, steps: int, deadline: Deadline
) -> Estimate:
    """Steps on some columns, anchored at the start. `weight` is the size of dual steps against primal ones."""
    matrix = csc_array(program.matrix[:, columns], dtype=np.float32)
    size = abs(matrix)
    primal_step = (1 / (weight * np.maximum(size.sum(axis=0), 1e-3))).astype(np.float32)
    dual_step = (weight / np.maximum(size.sum(axis=1), 1e-3)).astype(np.float32)
    cost, square, lower, upper = (
        part[columns].astype(np.float32) for part in (program.cost, program.square, program.lower, program.upper)
    )
    shrink = 1 / (1 + 2 * primal_step * square)
    pull = (diags_array(primal_step) @ matrix.T).tocsc()
    push = (diags_array(dual_step) @ matrix).tocsr()
    drift = primal_step * cost
    least, most = ((dual_step * limit).astype(np.float32) for limit in (program.row_lower, program.row_upper))

    x0, y0 = start.values[columns].astype(np.float32), start.duals.astype(np.float32)
    x, y = x0.copy(), y0.copy()
    for step in range(steps):
        new_x = pull @ y
        new_x += x
        new_x -= drift
        new_x *= shrink
        np.maximum(new_x, lower, out=new_x)
        np.minimum(new_x, upper, out=new_x)
        np.subtract(new_x, x, out=x)
        x += new_x
        activity = push @ x - y
        new_y = np.minimum(np.maximum(activity, least), most) - activity
        keep = np.float32((step + 1) / (step + 2))
        x -= x0
        x *= keep
        x += x0
        y = y0 + keep * (2 * new_y - y - y0)
        if not deadline.left:
            break
    values = np.zeros(len(program.cost))
    values[columns] = new_x
    return Estimate(values, new_y.astype(float))
