"""Steps along the central path: Mehrotra's predictor and corrector, and Gondzio's further correctors."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from models.compiled.instance import Vector
from models.solver.interior.newton import Newton, Solve
from models.solver.program import Program

_PRIMAL_REGULARISATION = 1e-7
"""Keeps a column that is far from its bounds from swamping the digits of the others."""
_STEP_TO_BOUNDARY, _LONG_ENOUGH, _CORRECTORS, _BAND = 0.995, 0.9, 3, 10.0
_MIN_CENTERING, _MAX_CENTERING, _NEARLY_FEASIBLE = 1e-4, 0.3, 0.01
"""Limits on the centering parameter. Once the point is nearly feasible, more centering would only waste steps."""
_MIN_MU_PER_RESIDUAL = 1e-3
"""Keep μ above this times the primal residual. An infeasible point near its bounds could hardly move."""
_REFINEMENTS = 3
_DAMPING = 0.002
"""Keeps the duals from diverging in one step, where the columns that are in cannot yet meet a row."""


@dataclass(frozen=True)
class Point:
    """A point, or a direction. The finite lower bounds come before the finite upper ones."""

    values: Vector
    slack: Vector
    duals: Vector
    bound_duals: Vector

    def moved(self, by: "Point", primal: float, dual: float) -> "Point":
        return Point(
            self.values + primal * by.values,
            self.slack + primal * by.slack,
            self.duals + dual * by.duals,
            self.bound_duals + dual * by.bound_duals,
        )

    def step_lengths(self, by: "Point") -> tuple[float, float]:
        """The longest primal and dual steps along a direction, up to 1."""
        return -1 / (by.slack / self.slack).min(initial=-1), -1 / (by.bound_duals / self.bound_duals).min(initial=-1)

    @property
    def complementarity(self) -> Vector:
        """They are all 0 at the optimum, and their sum is the gap."""
        return self.slack * self.bound_duals


class Path:
    """The central path of a program whose rows are all equations."""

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

    def primal_residual(self, values: Vector) -> Vector:
        return np.asarray(self.program.row_lower - self.program.matrix @ values)

    def dual_residual(self, point: Point) -> Vector:
        """The part of each column's gradient that the duals of rows and bounds do not explain."""
        program = self.program
        slope = program.cost + 2 * program.square * point.values
        return np.asarray(slope - program.matrix.T @ point.duals - self._pushes @ point.bound_duals)

    def stepped(self, point: Point) -> Point:
        program, complementarity = self.program, point.complementarity
        solve = self._solve = self._newton.factored(
            2 * program.square + self._touches @ (point.bound_duals / point.slack) + _PRIMAL_REGULARISATION,
            _DAMPING * complementarity.mean(),
        )
        residuals = self.primal_residual(point.values), self.dual_residual(point)

        def towards(change: Vector, primal_residual: Vector, slope: Vector) -> Point:
            values, duals = solve(primal_residual, slope - self._pushes @ (change / point.slack))
            slack = self._inwards @ values
            return Point(values, slack, duals, (change - point.bound_duals * slack) / point.slack)

        direction = towards(-complementarity, *residuals)
        step_lengths = point.step_lengths(direction)
        centering, holds = (
            (point.moved(direction, *step_lengths).complementarity.mean() / complementarity.mean()) ** 3,
            np.abs(residuals[0]).max() < _NEARLY_FEASIBLE,
        )
        target_mu = complementarity.mean() * np.clip(centering, _MIN_CENTERING, _MAX_CENTERING if holds else 1)
        target_mu = max(target_mu, min(complementarity.mean(), _MIN_MU_PER_RESIDUAL * np.abs(residuals[0]).max()))
        trust = 1.0 if min(step_lengths) > 0.1 else step_lengths[0] * step_lengths[1]
        direction = towards(target_mu - complementarity - trust * direction.complementarity, *residuals)
        step_lengths = point.step_lengths(direction)
        for _ in range(_CORRECTORS):
            if min(step_lengths) > _LONG_ENOUGH:
                break
            further = point.moved(direction, *(min(1.5 * share + 0.2, 1) for share in step_lengths)).complementarity
            change = np.maximum(np.clip(further, target_mu / _BAND, target_mu * _BAND) - further, -target_mu * _BAND)
            correction = towards(change, 0 * residuals[0], 0 * residuals[1])
            best = max(
                (direction.moved(correction, part, part) for part in (1, 0.6, 0.3)),
                key=lambda one: sum(point.step_lengths(one)),
            )
            if sum(point.step_lengths(best)) < 1.02 * sum(step_lengths):
                break
            direction, step_lengths = best, point.step_lengths(best)
        return point.moved(direction, _STEP_TO_BOUNDARY * step_lengths[0], _STEP_TO_BOUNDARY * step_lengths[1])

    def settled(self, point: Point) -> Vector:
        """The values, with each one whose bound is active put at that bound, and the others making up for it."""
        assert self._solve
        program, values, held = self.program, point.values.copy(), point.slack < point.bound_duals
        columns = np.append(self.floors, self.ceilings)[held]
        values[columns] = np.append(program.lower[self.floors], program.upper[self.ceilings])[held]
        for _ in range(_REFINEMENTS):
            change = self._solve(self.primal_residual(values), 0 * values)[0]
            change[columns] = 0
            values += change
        return np.clip(values, program.lower, program.upper)
