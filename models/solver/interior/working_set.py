"""The working set: the columns that pay and the rows that may bind. Without the rest, a step is many times as quick."""

import numpy as np
from scipy.sparse import csc_array, eye_array, hstack

from models.compiled.instance import Indices, Mask, Vector
from models.solver import tolerances as tol
from models.solver.column_generation.lagrangian_bound import reduced_costs
from models.solver.column_generation.pdhg_start import PrimalDual, Shortlist
from models.solver.interior.path import Path, Point
from models.solver.program import Program

_SLACK_PER_DUAL = 30.0
"""How a bound's slack compares with its dual, where it is not yet known which of them will vanish."""
_SPARE, _MOST_NEW, _MANY = 0.1, 0.05, 0.004
"""Columns for each row: unused ones at the start, the most to take in at once, and the most that one step may leave paying."""
_LOOSE, _NEAR = 0.2, 0.1
"""A row is left out if its slack is this share of what passes through it, and taken in when it falls to that."""
_CLEARLY = 0.3


class WorkingSet:
    """Its items are the program's columns, and then the sums in its rows. A column that is left out is at zero."""

    def __init__(self, shortlist: Shortlist, guess: PrimalDual, mu: float) -> None:
        program = shortlist.program
        self._program, self._width, self._duals = program, len(program.cost), guess.duals.copy()
        self._lower = np.append(program.lower, program.row_lower)
        self._upper = np.append(program.upper, program.row_upper)
        self._varies, self._values = self._lower < self._upper, np.append(guess.values, 0 * guess.duals)
        self._slack, self._bound_duals = np.zeros((2, 2, len(self._values)))
        columns = shortlist.pick(guess, _SPARE * len(guess.duals))
        self._taken = np.append(columns, np.zeros(len(guess.duals), dtype=bool))
        self._take(np.append(columns, (guess.duals != 0) | (self._relative_slack() <= _LOOSE)), mu, self._slopes())

    def path(self) -> tuple[Path, Point]:
        """The program of the items that are in, and their point."""
        program, width, varies = self._program, self._width, self._varies
        rows, items = np.flatnonzero(self._taken[width:]), np.flatnonzero(self._taken & varies)
        columns, sums, fixed = items[items < width], items[items >= width] - width, np.flatnonzero(~varies[:width])
        slack = -eye_array(len(self._duals), format="csc")[:, sums]
        limits = np.where(varies[width:], 0.0, program.row_lower) - program.matrix[:, fixed] @ program.lower[fixed]
        path = Path(
            Program(
                matrix=csc_array(hstack([program.matrix[:, columns], slack], format="csc")[rows]),
                cost=np.append(program.cost[columns], np.zeros(len(sums))),
                square=np.append(program.square[columns], np.zeros(len(sums))),
                offset=0.0,
                lower=self._lower[items],
                upper=self._upper[items],
                row_lower=limits[rows],
                row_upper=limits[rows],
                integer=np.zeros(len(items), dtype=bool),
            )
        )
        self._rows, self._items = rows, items
        bounds = self._bounds(path)
        return path, Point(self._values[items], self._slack[bounds], self._duals[rows], self._bound_duals[bounds])

    def remember(self, path: Path, point: Point) -> None:
        bounds = self._bounds(path)
        self._values[self._items], self._duals[self._rows] = point.values, point.duals
        self._slack[bounds], self._bound_duals[bounds] = point.slack, point.bound_duals

    def dual_step_limit(self, duals: Vector) -> tuple[float, Mask]:
        """How far towards these duals it can go before many columns outside begin to pay, and the first of those.

        Where supply just meets demand, a whole assortment's prices can move far in one step. Columns that are taken in
        only afterwards start far from the path, and cost ten steps.
        """
        program, ahead, blocking = self._program, self._duals.copy(), np.zeros(self._width, dtype=bool)
        ahead[self._rows] = duals
        after, many = reduced_costs(program, ahead), _MANY * len(ahead)
        paying = np.flatnonzero((after < -_CLEARLY) & (self._varies & ~self._taken)[: self._width])
        if len(paying) <= max(many, 20):
            return 1.0, blocking
        before = np.maximum(program.cost[paying] - program.matrix[:, paying].T @ self._duals, 0)
        shares = (before + _CLEARLY) / (before - after[paying])
        order = np.argsort(shares)
        blocking[paying[order[: int(_MOST_NEW * len(ahead)) + 20]]] = True
        return float(shares[order[int(many / 4)]]), blocking

    def widened(self, mu: float, wanted: Mask) -> bool:
        """Takes in the columns that pay or are wanted and the rows that are missed, and with them those that nearly are."""
        slopes, relative_slack, outside = self._slopes(), self._relative_slack(), self._varies & ~self._taken
        columns = slopes[: self._width]
        others = columns[outside[: self._width]]
        paying = int(np.count_nonzero(others < -tol.DUAL_FEASIBILITY))
        if not (paying or wanted.any() or np.any(relative_slack[outside[self._width :]] < 0)):
            return False
        count = int(min(3 * paying, _MOST_NEW * len(relative_slack))) + 100
        limit = np.partition(others, count)[count] if count < len(others) else np.inf
        self._take(outside & np.append(wanted | (columns <= limit), relative_slack <= _NEAR), mu, np.abs(slopes))
        return True

    def solution(self, values: Vector) -> PrimalDual:
        self._values[self._items] = values
        has_slack = ((self._values > self._lower) & (self._values < self._upper))[self._width :]
        return PrimalDual(self._values[: self._width], np.where(has_slack, 0.0, self._duals))

    def _bounds(self, path: Path) -> tuple[Indices, Indices]:
        sides = np.repeat([0, 1], [len(path.floors), len(path.ceilings)])
        return sides, self._items[np.append(path.floors, path.ceilings)]

    def _slopes(self) -> Vector:
        program, values = self._program, self._values[: self._width]
        return np.append(reduced_costs(program, self._duals) + 2 * program.square * values, self._duals)

    def _relative_slack(self) -> Vector:
        """Each row's slack, as a share of what passes through it. It also notes the sums of the rows outside."""
        program, columns = self._program, np.flatnonzero(self._taken[: self._width])
        part, outside = program.matrix[:, columns], ~self._taken[self._width :]
        sums = part @ self._values[columns]
        self._values[self._width :][outside] = sums[outside]
        slack = np.minimum(sums - program.row_lower, program.row_upper - sums)
        return np.asarray(slack / (abs(part) @ np.abs(self._values[columns]) + 1e-30))

    def _take(self, items: Mask, mu: float, slopes: Vector) -> None:
        """Each starts inside its bounds, the nearer to one the harder its slope presses it there, and on the path."""
        self._taken |= items
        self._values[items & ~self._varies] = self._lower[items & ~self._varies]
        at = np.flatnonzero(items & self._varies & (np.isfinite(self._lower) | np.isfinite(self._upper)))
        lower, upper, area = self._lower[at], self._upper[at], mu * _SLACK_PER_DUAL
        pressed = self._values[at] - _SLACK_PER_DUAL * slopes[at]
        low, inside = pressed - lower < upper - pressed, np.minimum(pressed - lower, upper - pressed)
        larger = (np.abs(inside) + np.sqrt(inside**2 + 4 * area)) / 2
        near = np.minimum(np.where(inside > 0, larger, area / larger), (upper - lower) / 2)
        self._values[at] = np.where(low, lower + near, upper - near)
        self._slack[:, at] = np.where(low, [near, upper - lower - near], [upper - lower - near, near])
        self._bound_duals[:, at] = mu / self._slack[:, at]
