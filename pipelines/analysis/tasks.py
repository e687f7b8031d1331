"""The work behind bridges and hedges. Like solving, it has no effect but its return value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from models.catalog import load_model
from models.compiled.instance import Instance
from models.compiled.labels import aligned
from models.results import LabelledSolution
from models.solving.hedging import Hedge, hedge
from models.solving.settings import Settings
from pipelines.solving.codec import unpack_instance
from pipelines.solving.task import Solve


@dataclass(frozen=True)
class Value:
    """What each term of the objective comes to for a plan that was made at other prices; None if that cannot be told.

    A decision that has no price any more, as on a lane that is gone, is valued in the next of the instances.
    """

    instances: Sequence[Solve]
    plan: LabelledSolution

    @property
    def model(self) -> str:
        return self.instances[0].model

    def __call__(self) -> Mapping[str, float] | None:
        waiting = dict(self.plan.values)
        terms: dict[str, float] | None = None
        for task in self.instances:
            if terms is None and task is self.instances[-1] and len(self.instances) > 1:
                # The last has only the old prices.
                return None
            try:
                instance = task.load()
            except (KeyError, TypeError):
                # Without a price that was dropped, something in the old tables may have no price at all.
                continue
            values = aligned(instance.columns, waiting)
            found = {name: term.value(values) for name, term in instance.terms.items()}
            if terms is not None:
                found = {name: amount - instance.terms[name].constant for name, amount in found.items()}
                found = {name: terms.get(name, 0.0) + found.get(name, 0.0) for name in terms | found}
            terms = found
            if np.count_nonzero(values) == sum(frame.height for frame in waiting.values()):
                return terms
            waiting = {name: _not_in(instance, name, frame) for name, frame in waiting.items()}
        # What even the old tables lack was only a help to the solver of an earlier release, unless its kind has a cost.
        return (
            None
            if terms is None or any(_has_cost(instance, name) for name, one in waiting.items() if one.height)
            else terms
        )


def _not_in(instance: Instance, family: str, frame: pl.DataFrame) -> pl.DataFrame:
    if family not in instance.columns or not (labels := instance.columns[family].labels).height or not frame.height:
        return frame
    return frame.join(labels, on=labels.columns, how="anti")


def _has_cost(instance: Instance, family: str) -> bool:
    return family not in instance.columns or bool(instance.objective.linear[instance.columns[family].span].any())


@dataclass(frozen=True)
class Combine:
    model: str
    instances: Sequence[bytes]
    weights: Sequence[float]
    settings: Settings
    optima: Sequence[float] | None
    starts: Sequence[LabelledSolution]

    def __call__(self) -> Hedge:
        instances = [unpack_instance(packed) for packed in self.instances]
        return hedge(
            instances,
            load_model(self.model).commitment_variables,
            self.weights,
            self.settings,
            self.optima,
            self.starts,
        )
