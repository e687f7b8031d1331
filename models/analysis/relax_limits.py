"""Relaxes the limits that the closed periods have put out of reach, so that the year still has a plan."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import coo_array, csr_array, hstack

from models.analysis.elastic_program import extended
from models.compiled.instance import EASED_SCHEMA, Instance
from models.core.frames import Inputs, filled
from models.core.rule_constraints import KEEP
from models.core.tables import index_of
from models.core.year import Give
from models.model import Model
from models.results import Status
from models.solver import tolerances as tol
from models.solver.highs import Deadline
from models.solver.settings import Settings
from models.solver.solve import solve
from models.wording import figure, row_words

_OF_ANY_MODEL = (
    Give("rule_minimum", "The minimum of a rule is missed by {}", 10),
    Give("rule_maximum", "The maximum of a rule is passed by {}", 10),
    Give(KEEP, "A kept commitment is changed by {}", 100, both_ways=True),
)


def _candidates(model: Model[Any], data: Inputs[Any], instance: Instance) -> pl.DataFrame:
    """Each way in which a row may move: up or down, and how far at most."""

    def found() -> Iterator[tuple[Any, ...]]:
        for give in (*filled(model.year).gives(data), *_OF_ANY_MODEL):
            if (family := instance.rows.get(give.family)) is None:
                continue
            for row, at in enumerate(family.labels.rows(), family.start):
                lower, upper = instance.row_lower[row], instance.row_upper[row]
                most = np.inf if give.most is None else give.most.get(at, 0)
                if lower == upper and not give.both_ways:
                    ways, most = [-np.sign(lower)], min(most, abs(lower))
                else:
                    ways = [way for way, limit in ((-1, lower), (1, upper)) if np.isfinite(limit)]
                for way in ways if most > 0 else ():
                    index = index_of(family.labels.columns, at).replace(", at=", ", ").rstrip(", ")
                    yield give.family, index, json.dumps(at), row, way, most, give.weight, give.words

    schema = {"limit_name": pl.String, "limit_index": pl.String, "key": pl.String, "row": pl.Int64}
    schema |= {"way": pl.Float64, "most": pl.Float64, "weight": pl.Float64, "words": pl.String}
    return pl.DataFrame(list(found()), schema=schema, orient="row")


def _moved(instance: Instance, candidates: pl.DataFrame, amounts: Any) -> Instance:
    moved = candidates.with_columns(shift=pl.col("way") * pl.Series(amounts)).filter(
        pl.col("shift").abs() > tol.PRIMAL_FEASIBILITY
    )
    said = [
        f"{words.format(figure(abs(shift)))} ({row_words(index)})."
        for words, shift, index in moved.select("words", "shift", "limit_index").rows()
    ]
    return with_relaxed_limits(
        instance, moved.with_columns(message=pl.Series(said, dtype=pl.String)).select(list(EASED_SCHEMA))
    )


def with_relaxed_limits(instance: Instance, eased: pl.DataFrame) -> Instance:
    """With rows moved by their names, so that it serves for another instance of the same scenario too."""
    shifts = np.zeros(len(instance.row_lower))
    for (name,), rows in eased.group_by("limit_name"):
        family = instance.rows[str(name)]
        places = {json.dumps(at): row for row, at in enumerate(family.labels.rows(), family.start)}
        np.add.at(shifts, [places[key] for key in rows["key"]], rows["shift"].to_numpy())
    return replace(
        instance,
        row_lower=instance.row_lower + shifts,
        row_upper=instance.row_upper + shifts,
        eased=pl.concat([instance.eased, eased]),
    )


def relax_evident_limits(model: Model[Any], data: Inputs[Any], instance: Instance) -> Instance:
    """What takes no solver to see: a row with nothing left to decide, and a maximum that is already passed."""
    candidates, matrix = _candidates(model, data, instance), csr_array(instance.matrix)
    rows, way = candidates["row"].to_numpy(), candidates["way"].to_numpy()
    empty, rising = np.diff(matrix.indptr)[rows] == 0, np.asarray((matrix < 0).sum(axis=1))[rows] == 0
    passed = rising & (candidates["limit_name"] == "rule_maximum").to_numpy()
    missed = np.where(way > 0, -instance.row_upper[rows], instance.row_lower[rows])
    return _moved(instance, candidates, np.clip(missed, 0, candidates["most"].to_numpy()) * (empty | passed))


def has_plan(instance: Instance, deadline: Deadline) -> bool:
    costless = extended(instance, instance.matrix, np.zeros(0), np.zeros(0))
    found = solve(replace(costless, first_terms=()), Settings(gap=0.5, time_limit=deadline.left))
    return found.status is not Status.INFEASIBLE


def _unlimited_in(instance: Instance, closed: Sequence[str]) -> Instance:
    """A limit that holds in a closed period alone no longer says whether the year can be planned. Balances stay."""
    free = np.zeros(len(instance.row_lower), dtype=bool)
    for family in (one for one in instance.rows.values() if "period" in one.labels.columns):
        free[family.span] = family.labels["period"].cast(pl.String).is_in(closed).fill_null(False).to_numpy()
    free &= instance.row_lower != instance.row_upper
    return replace(
        instance,
        row_lower=np.where(free, -np.inf, instance.row_lower),
        row_upper=np.where(free, np.inf, instance.row_upper),
    )


def _before_closing(data: Inputs[Any]) -> Inputs[Any]:
    """A kept reforecast has prices that were paid in the closed periods, and these may lie outside the study's ranges."""
    if data.kept is None:
        return data.whole
    closed = set(data.past.periods)
    rows = {
        name: {at: one for at, one in held.items() if closed.isdisjoint(at)} for name, held in data.kept.rows.items()
    }
    return replace(data.whole, kept=replace(data.kept, rows=rows))


def relax_minimally(model: Model[Any], data: Inputs[Any], instance: Instance, deadline: Deadline) -> Instance | None:
    """For an instance without a plan. None if the year would have none whatever the closed periods did, or if no relaxation helps."""
    candidates = _candidates(model, data, instance)
    if not candidates.height or not has_plan(
        _unlimited_in(model.build(_before_closing(data)), data.past.periods), deadline
    ):
        return None
    rows, way, (height, width) = candidates["row"].to_numpy(), candidates["way"].to_numpy(), instance.matrix.shape
    limit = np.abs(np.where(way > 0, instance.row_upper[rows], instance.row_lower[rows]))
    switched = abs(csr_array(instance.matrix)[rows]) @ instance.integer
    shifts = coo_array((-way, (rows, np.arange(len(rows)))), shape=(height, len(rows)))
    size = np.where(limit > 0, limit, np.nan_to_num(candidates["most"].to_numpy(), posinf=0))
    cost = candidates["weight"].to_numpy() / np.maximum(np.maximum(size, switched), 1)
    elastic = extended(instance, hstack([instance.matrix, shifts]), candidates["most"].to_numpy(), cost)
    found = solve(replace(elastic, first_terms=()), Settings(gap=tol.TIGHT_GAP, time_limit=deadline.left))
    return None if found.values is None else _moved(instance, candidates, found.values[width:])
