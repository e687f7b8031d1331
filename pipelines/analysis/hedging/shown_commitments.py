"""A plan's commitments as its tables show them, which is what `keep` holds and a planner would sign."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from models.compiled.commitments import CommitmentValues
from models.compiled.labels import VALUE
from models.core.frames import Inputs, grouped
from models.core.measures import Measuring
from models.model import Model
from models.results import Result


def shown_commitments(model: Model[Any], data: Inputs[Any], result: Result) -> CommitmentValues:
    """A solver may say yes to a plant that costs nothing and does nothing. What leaves no trace in the plan is not taken."""
    solved = result.labelled_solution.values

    def indices(family: str) -> Iterable[Any]:
        labels = solved[family].drop(VALUE)
        return labels.to_series().to_list() if labels.width == 1 else labels.rows()

    measuring, values = Measuring(model.measures, model.plan_tables, data.in_key_order, indices, True), {}
    for one in model.commitments:
        traces = []
        for name in (name for name in (one.measure, one.volume) if name and name in measuring.measures):
            keys = result.plan.keys(name.partition(".")[0])
            present = {key if isinstance(key, tuple) else (key,) for key in keys}
            parts = (part for part in measuring.possible(name).parts if part[2] == one.variable)
            traces += [(index, bool(factor) and key in present) for key, factor, _, index in parts]
        shows = grouped(traces)
        taken = [any(shows[index]) or not shows[index] for index in indices(one.variable)]
        values[one.variable] = solved[one.variable].filter(pl.Series(taken, dtype=pl.Boolean))
    return CommitmentValues(values)
