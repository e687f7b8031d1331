"""The work behind bridges. Like solving, it has no effect but its return value."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from models.analysis.prefer_budget_plan import with_rules
from models.analysis.rule_results import counted_columns
from models.compiled.instance import Instance
from models.compiled.labels import aligned, with_all_labels
from models.core.count_constraints import SWITCH_ROWS
from models.core.frames import filled
from models.core.rules import PENALTY
from models.results import LabelledSolution
from pipelines.solving.task import Solve

_OF_RULES = ("rule_missed", "rule_whole", *SWITCH_ROWS)
"""The variables that follow from the decisions and the rules."""


@dataclass(frozen=True)
class Value:
    """What each term of the objective comes to for a plan that was made at other prices; None if that cannot be told.

    A decision that has no price any more, as on a lane that is gone, is valued in the next of the instances.
    """

    instances: Sequence[Solve]
    plan: LabelledSolution
    revalued: Collection[str] = ()
    """The families of variables that the caller values. Like those of `settled`, they count here only towards rules."""
    settled: Collection[str] = ()
    """The periods that the caller values."""

    @property
    def model(self) -> str:
        return self.instances[0].model

    def __call__(self) -> Mapping[str, float] | None:
        decided = {name: frame for name, frame in self.plan.values.items() if name not in _OF_RULES}
        waiting = {name: self._unsettled(frame) for name, frame in decided.items() if name not in self.revalued}
        terms: dict[str, float] | None = None
        penalty = None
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
            penalty = _penalty(instance, decided) if penalty is None else penalty
            terms = found | {PENALTY: penalty or 0.0}
            if penalty is not None and np.count_nonzero(values) == sum(frame.height for frame in waiting.values()):
                return terms
            waiting = {name: _not_in(instance, name, frame) for name, frame in waiting.items()}
        # What even the old tables lack was only a help to the solver of an earlier release, unless its kind has a cost.
        return (
            None
            if terms is None
            or penalty is None
            or any(_has_cost(instance, name) for name, one in waiting.items() if one.height)
            else terms
        )

    def _unsettled(self, frame: pl.DataFrame) -> pl.DataFrame:
        if not (self.settled and frame.height and "period" in frame.columns):
            return frame
        return frame.filter(~pl.col("period").cast(pl.String).is_in(list(self.settled)))


def _penalty(instance: Instance, decided: Mapping[str, pl.DataFrame]) -> float | None:
    """What the instance's rules charge for the decisions; None if it lacks one of a kind that they measure."""
    if PENALTY not in instance.terms:
        return 0.0
    measured = filled(counted_columns(instance))
    for name, family in instance.columns.items():
        if name in decided and measured[family.span].any() and _not_in(instance, name, decided[name]).height:
            return None
    return instance.terms[PENALTY].value(with_rules(instance, aligned(instance.columns, decided)))


def _not_in(instance: Instance, family: str, frame: pl.DataFrame) -> pl.DataFrame:
    if family not in instance.columns or not (labels := instance.columns[family].labels).height or not frame.height:
        return frame
    return with_all_labels(frame, instance.columns[family]).join(labels, on=labels.columns, how="anti")


def _has_cost(instance: Instance, family: str) -> bool:
    return family not in instance.columns or bool(instance.objective.linear[instance.columns[family].span].any())
