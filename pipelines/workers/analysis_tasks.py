"""The work behind bridges and hedges. Like solving, it has no effect but its return value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from models.catalog import load_model
from models.core.point import aligned
from models.core.results import Point
from models.solving.hedging import Hedge, hedge
from models.solving.settings import Settings
from pipelines.storage.codec import unpack_instance
from pipelines.workers.task import Solve


@dataclass(frozen=True)
class Value:
    """What each term of one instance's objective comes to for another's plan; None if that plan does not fit it."""

    of: Solve
    plan: Point

    def __call__(self) -> Mapping[str, float] | None:
        instance = self.of.load()
        values = aligned(instance.columns, self.plan.values)
        if np.count_nonzero(values) != sum(frame.height for frame in self.plan.values.values()):
            return None
        return {name: term.value(values) for name, term in instance.terms.items()}


@dataclass(frozen=True)
class Combine:
    model: str
    instances: Sequence[bytes]
    weights: Sequence[float]
    settings: Settings
    optima: Sequence[float] | None
    starts: Sequence[Point]

    def __call__(self) -> Hedge:
        instances = [unpack_instance(packed) for packed in self.instances]
        return hedge(
            instances, load_model(self.model).commitments, self.weights, self.settings, self.optima, self.starts
        )
