"""The steps that the branch and bound searches share: integrality, variable selection, child bounds and pruning."""

import numpy as np

from models.compiled.instance import Vector
from models.solver import tolerances as tol


def fractionality(values: Vector) -> Vector:
    """Each value's distance from the nearest integer."""
    return np.asarray(np.abs(values - np.round(values)))


def is_integral(values: Vector) -> bool:
    return bool(fractionality(values).max() <= tol.INTEGRALITY)


def most_fractional(values: Vector, cost: Vector, offset: float = 0.0) -> int:
    """The variable whose fractionality carries the most cost. An `offset` favours dear ones that are nearly integral."""
    distance = fractionality(values)
    return int(np.argmax((distance > tol.INTEGRALITY) * (distance + offset) * (np.abs(cost) + 1)))


def child_bounds(lower: Vector, upper: Vector, column: int, value: float) -> tuple[Vector, Vector]:
    """The lower bounds of the up branch and the upper bounds of the down branch, at a fractional value."""
    lower, upper = lower.copy(), upper.copy()
    lower[column], upper[column] = np.ceil(value), np.floor(value)
    return lower, upper


def within_gap(incumbent: float, bound: float, gap: float) -> bool:
    return incumbent - bound <= gap * abs(incumbent)
