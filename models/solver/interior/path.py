"""Steps along the central path: Mehrotra's predictor and corrector, and Gondzio's further correctors."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from models.compiled.instance import Vector
from models.solver.interior.newton import Newton, Solve
from models.solver.program import Program

_STIFF = 1e-7
"""Keeps a column that is far from its bounds from swamping the digits of the others."""
_SHORT_OF, _LONG_ENOUGH, _CORRECTORS, _BAND = 0.995, 0.9, 3, 10.0
_LEAST_LEFT, _MOST_LEFT, _HOLDS = 1e-4, 0.3, 0.01
"""The share of the products that a step means to leave. Once the rows hold, a timid aim would only waste steps."""
_PACE = 1e-3
"""The products wait for the rows, at this share of what those are missed by. At the bounds, a point could hardly move."""
_REFINEMENTS = 3
_DAMPING = 0.002
"""Keeps prices from running away in one step, where the columns that are in cannot yet meet a row."""


@dataclass(frozen=True)
class Point:
    """A point, or a direction. The finite lower bounds come before the finite upper ones."""

    values: Vector
    room: Vector
    """From each bound."""
    duals: Vector
    prices: Vector
    """Of each bound."""

    def moved(self, by: "Point", primal: float, dual: float) -> "Point":
        return Point(
            self.values + primal * by.values,
            self.room + primal * by.room,
            self.duals + dual * by.duals,
            self.prices + dual * by.prices,
        )

    def reach(self, by: "Point") -> tuple[float, float]:
        """How much of a direction its values and its prices can each follow."""
        return -1 / (by.room / self.room).min(initial=-1), -1 / (by.prices / self.prices).min(initial=-1)

    @property
    def products(self) -> Vector:
        """They are all 0 at the optimum, and their sum is the gap."""
        return self.room * self.prices


class Path:
    """Of a program whose rows are all equations."""

    def __init__(self, program: Program) -> None:
        self.program, self._newton = program, Newton(program.matrix)
        self.floors, self.ceilings = (np.flatnonzero(np.isfinite(side)) for side in (program.lower, program.upper))
        columns, ways = (
            np.append(self.floors, self.ceilings),
            np.repeat([1.0, -1], [len(self.floors), len(self.ceilings)]),
        )
        self._inwards = csr_array((ways, columns, np.arange(len(ways) + 1)), (len(ways), len(program.cost)))
        self._touches, self._pushes = abs(self._inwards).T, self._inwards.T
        self._solve: Solve | None = None

    def missed(self, values: Vector) -> Vector:
        return np.asarray(self.program.row_lower - self.program.matrix @ values)

    def unpriced(self, point: Point) -> Vector:
        """The part of each column's slope that the prices of rows and bounds do not explain."""
        program = self.program
        slope = program.cost + 2 * program.square * point.values
        return np.asarray(slope - program.matrix.T @ point.duals - self._pushes @ point.prices)

    def stepped(self, point: Point) -> Point:
        program, products = self.program, point.products
        solve = self._solve = self._newton.factored(
            2 * program.square + self._touches @ (point.prices / point.room) + _STIFF, _DAMPING * products.mean()
        )
        wrong = self.missed(point.values), self.unpriced(point)

        def towards(change: Vector, missed: Vector, slope: Vector) -> Point:
            values, duals = solve(missed, slope - self._pushes @ (change / point.room))
            room = self._inwards @ values
            return Point(values, room, duals, (change - point.prices * room) / point.room)

        way = towards(-products, *wrong)
        reach = point.reach(way)
        left, holds = (point.moved(way, *reach).products.mean() / products.mean()) ** 3, np.abs(wrong[0]).max() < _HOLDS
        aim = products.mean() * np.clip(left, _LEAST_LEFT, _MOST_LEFT if holds else 1)
        aim = max(aim, min(products.mean(), _PACE * np.abs(wrong[0]).max()))
        trust = 1.0 if min(reach) > 0.1 else reach[0] * reach[1]
        way = towards(aim - products - trust * way.products, *wrong)
        reach = point.reach(way)
        for _ in range(_CORRECTORS):
            if min(reach) > _LONG_ENOUGH:
                break
            further = point.moved(way, *(min(1.5 * share + 0.2, 1) for share in reach)).products
            change = np.maximum(np.clip(further, aim / _BAND, aim * _BAND) - further, -aim * _BAND)
            correction = towards(change, 0 * wrong[0], 0 * wrong[1])
            best = max(
                (way.moved(correction, part, part) for part in (1, 0.6, 0.3)), key=lambda one: sum(point.reach(one))
            )
            if sum(point.reach(best)) < 1.02 * sum(reach):
                break
            way, reach = best, point.reach(best)
        return point.moved(way, _SHORT_OF * reach[0], _SHORT_OF * reach[1])

    def settled(self, point: Point) -> Vector:
        """The values, with each one whose bound has a price put at that bound, and the others making up for it."""
        assert self._solve
        program, values, held = self.program, point.values.copy(), point.room < point.prices
        columns = np.append(self.floors, self.ceilings)[held]
        values[columns] = np.append(program.lower[self.floors], program.upper[self.ceilings])[held]
        for _ in range(_REFINEMENTS):
            change = self._solve(self.missed(values), 0 * values)[0]
            change[columns] = 0
            values += change
        return np.clip(values, program.lower, program.upper)
