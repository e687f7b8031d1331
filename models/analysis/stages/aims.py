"""What a plan for several scenarios is judged by. All figures here are costs, so that less is better."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.compiled.instance import Vector

WORST_TENTH = 0.1


def tail_weights(costs: Vector, weights: Sequence[float] | Vector, tail: float) -> Vector:
    """Each scenario's share of the worst `tail` of the probability. The one on its edge counts in part."""
    order, found = np.argsort(-costs, kind="stable"), np.zeros(len(costs))
    found[order] = np.diff(np.minimum(np.cumsum(np.asarray(weights)[order]), tail), prepend=0) / tail
    return found


def tail_mean(costs: Vector, weights: Sequence[float] | Vector, tail: float) -> float:
    """The conditional value at risk."""
    return float(tail_weights(costs, weights, tail) @ costs)


@dataclass(frozen=True)
class Aim:
    weights: tuple[float, ...]
    caution: float = 0.0
    """The weight of the tail's mean against the mean."""
    tail: float = WORST_TENTH
    optima: tuple[float, ...] | None = None
    """With each scenario's least cost, the aim is the least worst regret."""

    def weights_at(self, costs: Vector) -> Vector:
        """Those under which the mean of these costs is their value. Under any other costs it is no more than the value."""
        of_tail = tail_weights(costs, self.weights, self.tail)
        return np.asarray((1 - self.caution) * np.array(self.weights) + self.caution * of_tail)

    def value(self, costs: Vector) -> float:
        return float(self.weights_at(costs) @ costs if self.optima is None else max(costs - self.optima))
