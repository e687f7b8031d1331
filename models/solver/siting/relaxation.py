"""A node's LP relaxation, solved roughly by PDHG, and the Lagrangian bound that its duals give.

Lanes take part only while they pay or nearly do, each with its `lane ≤ its most × option`. The simplex method is
a hundred times slower on such rows. The bound counts every lane, and is valid however rough the prices are.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from models.compiled.instance import Indices, Mask, Vector
from models.solver.highs import Deadline
from models.solver.pdhg import distances_moved, stepped
from models.solver.program import Program
from models.solver.siting.disaggregation import Split
from models.solver.siting.sites import NOWHERE

_STEPS, _FIRST_STEPS = 150, 60
_NEARLY = 0.15
"""A lane takes part if it loses less than this share of what a paying lane gains on average."""
_FAR_FROM_PAYING = 0.1
"""Of an option's own cost."""
_LEAST_LEVEL = 0.1
"""How open a closed option is taken to be, for the size of its steps."""


class OutOfTimeError(Exception):
    pass


@dataclass(frozen=True)
class Box:
    """The bounds that a branch puts on the integer columns."""

    lower: Vector
    upper: Vector


@dataclass(frozen=True)
class Point:
    """An iterate of PDHG."""

    columns: Indices
    values: Vector
    duals: Vector
    primal_weight: float
    """The size of dual steps against primal ones."""


@dataclass(frozen=True)
class Relaxed:
    bound: float
    cost: float
    """Of the rough solution."""
    integers: Vector
    worth: Vector
    """What one more of each integer column adds to the bound."""
    point: Point


def lane_bounds(lanes: Indices, option: Indices, upper: Vector) -> csc_array:
    """A row of `lane - its most × option` for each of these lanes."""
    places = np.tile(np.arange(len(lanes)), 2), np.append(lanes, option[lanes])
    return csc_array((np.append(np.ones(len(lanes)), -upper[lanes]), places), shape=(len(lanes), len(upper)))


class Relaxation:
    def __init__(self, split: Split, deadline: Deadline, *, calm: bool = False) -> None:
        """`calm` is for rows with many equally good prices, whose drift near the end makes the primal weight too large to pass on."""
        self.split, self.deadline, self.work, self._calm = split, deadline, 0, calm
        program, self._count = split.program, split.integers
        self._across, size = csr_array(program.matrix.T), abs(program.matrix)
        shared, copied = (size.T @ rows > 0 for rows in (split.own == NOWHERE, split.own != NOWHERE))
        self.lanes: Mask = ~program.integer & (program.lower == 0) & (np.diff(size.indptr) > 1) & shared
        self.lanes &= ~copied | ((size > 0).T @ (split.own != NOWHERE).astype(int) < 2)
        costs = np.abs(program.cost[self.lanes & (program.cost != 0)])
        self._money = float(np.median(costs)) if len(costs) else 1.0
        # A row that counts plants has a price like a plant's, also where a penalty may make up for it.
        counting = (size @ program.integer > 0) & (size @ (~program.integer & (np.diff(size.indptr) > 1)) == 0)
        self._dual_sizes = np.where(counting, max(np.abs(program.cost[: self._count]).max() / self._money, 1), 1)

    def nothing(self) -> Point:
        return Point(np.zeros(0, dtype=int), np.zeros(0), np.zeros(len(self.split.own)), self._money)

    def reduced(self, duals: Vector) -> Vector:
        return np.asarray(self.split.program.cost - self._across @ duals)

    def solve(self, box: Box, point: Point, cutoff: float, precision: float, most_stages: int) -> Relaxed:
        """It stops when its bound reaches the cutoff, or is so near the rough solution's cost that it will not."""
        reduced, best = self.reduced(point.duals), None
        worth, errors = self._bound(box, point.duals, reduced)[1], [np.inf]
        primal_weights = []
        for _ in range(most_stages):
            point, cost = self._stage(box, point, reduced, worth)
            primal_weights.append(point.primal_weight)
            if not self.deadline.left:
                raise OutOfTimeError
            reduced = self.reduced(point.duals)
            bound, worth = self._bound(box, point.duals, reduced)
            best = (bound, worth) if best is None or bound > best[0] else best
            errors.append(abs(cost - best[0]))
            to_cutoff = min(cutoff - cost, 0.05 * abs(cost))
            enough = max(precision * abs(cost), min(0.15 * to_cutoff, 3e-4 * abs(cost)), 0.02 * to_cutoff)
            if best[0] >= cutoff or (errors[-1] <= enough and errors[-2] <= 4 * enough and cost < cutoff):
                break
        assert best is not None
        if self._calm:
            point = replace(point, primal_weight=min(primal_weights))
        return Relaxed(best[0], cost, point.values[: self._count].astype(float), best[1], point)

    def _bound(self, box: Box, duals: Vector, reduced: Vector) -> tuple[float, Vector]:
        """The Lagrangian bound: every row is a price, but a lane gains only as far as its option is taken."""
        program, count = self.split.program, self._count
        limits = np.where(duals > 0, program.row_lower, np.where(duals < 0, program.row_upper, 0.0))
        paying = count + np.flatnonzero(reduced[count:] < 0)
        span = program.upper[paying] - program.lower[paying]
        gains = np.bincount(self.split.option[paying] + 1, reduced[paying] * span, count + 1)
        worth = reduced[:count] + gains[1:]
        chosen = worth @ np.where(worth < 0, box.upper, box.lower) + reduced[count:] @ program.lower[count:]
        return float(program.offset + duals @ limits + gains[0] + chosen), worth

    def _taking_part(self, box: Box, point: Point, reduced: Vector, worth: Vector) -> Indices:
        count, option = self._count, self.split.option
        if not len(point.columns):
            return np.flatnonzero(np.append(box.upper > 0, True)[option])
        near = (
            (point.values[:count] > 0)
            | (box.lower > 0)
            | (worth <= _FAR_FROM_PAYING * np.abs(self.split.program.cost[:count]))
        )
        alive = np.append(near & (box.upper > 0), True)[option]
        gains = reduced[self.lanes & alive & (reduced < 0)]
        wanted = ~self.lanes | (reduced < (-_NEARLY * gains.mean() if len(gains) else np.inf))
        wanted[point.columns[point.values > 0]] = True
        return np.flatnonzero(wanted & alive)

    def _stage(self, box: Box, point: Point, reduced: Vector, worth: Vector) -> tuple[Point, float]:
        program, count, columns = self.split.program, self._count, self._taking_part(box, point, reduced, worth)
        option, lower, upper = self.split.option[columns], program.lower[columns], program.upper[columns]
        lower[:count], upper[:count] = box.lower, box.upper
        bounded = np.flatnonzero(self.lanes[columns] & np.append(box.lower == 0, False)[option])
        lp = Program.linear(
            matrix=csc_array(vstack([program.matrix[:, columns], lane_bounds(bounded, option, upper)], format="csc")),
            cost=program.cost[columns],
            lower=lower,
            upper=upper,
            least=np.append(program.row_lower, np.full(len(bounded), -np.inf)),
            most=np.append(program.row_upper, np.zeros(len(bounded))),
            offset=program.offset,
        )
        values = np.zeros(len(reduced))
        values[point.columns] = point.values
        start = np.clip(values[columns], lower, upper), np.append(point.duals, np.minimum(reduced[columns[bounded]], 0))
        level = np.maximum(np.minimum(np.abs(start[0][:count]) + _LEAST_LEVEL, 1), np.abs(start[0][:count]))
        amounts = np.append(level, (np.maximum(upper, -lower) * np.append(level, 1)[option])[count:])
        prices, size = point.primal_weight * np.append(self._dual_sizes, np.ones(len(bounded))), abs(lp.matrix)
        # A minimum whose lanes take no part has no amounts. Without its own size, its price would leap beyond recall.
        through = np.maximum(size @ amounts, np.maximum(lp.row_lower, -lp.row_upper))
        sizes = amounts / np.maximum(size.T @ prices, 1e-9), prices / np.maximum(through, 1e-3)
        steps = _STEPS if len(point.columns) else _FIRST_STEPS
        found = stepped(lp, start, sizes, steps, self.deadline)
        self.work += steps * lp.matrix.nnz
        primal, dual = distances_moved(start, found, sizes)
        primal_weight = point.primal_weight * (np.clip(dual / primal, 0.1, 10) ** 0.5 if primal and dual else 1)
        kept = (found[0] != 0) | (columns < count)
        primal_weight = float(np.clip(primal_weight, 1e-3 * self._money, 1e3 * self._money))
        return Point(columns[kept], found[0][kept], found[1][: len(point.duals)], primal_weight), lp.value(found[0])
