"""Why an instance has no plan: the least changes of its limits that would give one, or the activity that has no limit."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import eye_array, hstack

from models.analysis.elastic_program import extended, least_cost
from models.analysis.infeasibility.remedies import Remedies
from models.compiled.instance import Family, Instance, Vector
from models.core.frames import Inputs
from models.core.kept import Kept
from models.core.rule_constraints import KEEP
from models.core.tables import index_of
from models.model import Model
from models.solver import tolerances as tol
from models.solver.highs import Deadline

SCHEMA: dict[str, Any] = {
    "remedy": pl.Int64(),
    **dict.fromkeys(("limit_name", "limit_index", "key"), pl.String()),
    "position": pl.Int64(),
    **dict.fromkeys(("limit_value", "needed"), pl.Float64()),
    "least": pl.Boolean(),
}


def why_infeasible(model: Model[Any], data: Inputs[Any], instance: Instance, deadline: Deadline) -> pl.DataFrame:
    """The remedies. Where no change of a limit helps, remedy 0 names the constraints that cannot all hold."""
    rows = _given_up(data.kept, model, instance, deadline) if data.kept else []
    for number, remedy in enumerate(Remedies(model, data, deadline).of(instance), 1 + bool(rows)):
        for (name, at), cell in remedy.cells.items():
            key = json.loads(cell["key"])
            index = index_of(key, key.values())
            rows.append((number, name, index, cell["key"], at, cell["limit_value"], cell["needed"], remedy.least))
    return pl.DataFrame(rows or _broken_rows(instance, deadline), schema=SCHEMA, orient="row")


def _given_up(kept: Kept, model: Model[Any], instance: Instance, deadline: Deadline) -> list[tuple[Any, ...]]:
    """The kept commitments that have to change, and what to: the fewest choices, or the least change of values."""
    family, (height, width) = instance.rows[KEEP], instance.matrix.shape
    count, labels = family.labels.height, family.labels.rows()
    held = {
        (name, index_of(model.plan_tables[name].key, key)): value
        for name, rows in kept.rows.items()
        for key, value in rows.items()
    }
    values = np.array([held.get(label, 0.0) for label in labels])
    elastic = eye_array(height, count, k=-family.start)
    cost = np.tile(1 / np.where(values != 0, np.abs(values), 1), 2)
    solution = least_cost(
        extended(instance, hstack([instance.matrix, -elastic, elastic]), np.full(2 * count, np.inf), cost), deadline
    )
    if solution.values is None:
        return []
    moves = solution.values[width : width + count] - solution.values[width + count :]
    return [
        (
            1,
            f"{KEEP}.{labels[at][0]}",
            labels[at][1],
            None,
            None,
            values[at],
            round(values[at] + moves[at], 7),
            solution.status == "optimal",
        )
        for at in np.flatnonzero(np.abs(moves) > tol.PRIMAL_FEASIBILITY)
    ]


def why_unbounded(instance: Instance, deadline: Deadline) -> pl.DataFrame:
    """The activities along a direction that no limit stops and in which the objective improves."""

    def homogeneous(limits: Vector, free: float) -> Vector:
        return np.where(np.isfinite(limits), 0.0, free)

    ray = replace(
        instance,
        row_lower=homogeneous(instance.row_lower, -np.inf),
        row_upper=homogeneous(instance.row_upper, np.inf),
        lower=homogeneous(instance.lower, -1),
        upper=homogeneous(instance.upper, 1),
        integer=np.zeros_like(instance.integer),
        terms={"all": replace(instance.objective, square=0 * instance.objective.square)},
        first_terms=(),
    )
    direction = least_cost(ray, deadline).values
    paying = np.flatnonzero(
        instance.sign * instance.objective.linear * (0 if direction is None else direction) < -tol.NEGLIGIBLE_CHANGE
    )
    return pl.DataFrame(
        [(0, *named(instance.columns, int(at)), None, None, None, None, False) for at in paying[:10]],
        schema=SCHEMA,
        orient="row",
    )


def _broken_rows(instance: Instance, deadline: Deadline) -> list[tuple[Any, ...]]:
    height, width = instance.matrix.shape
    cost = 1 / np.maximum(abs(instance.matrix).max(axis=1).toarray().ravel() if width else np.ones(height), 1)
    matrix = hstack([instance.matrix, eye_array(height), -eye_array(height)])
    solution = least_cost(extended(instance, matrix, np.full(2 * height, np.inf), np.tile(cost, 2)), deadline)
    if solution.values is None:
        return []
    missed = solution.values[width : width + height] + solution.values[width + height :]
    return [
        (0, *named(instance.rows, int(row)), None, None, None, missed[row], solution.status == "optimal")
        for row in np.flatnonzero(missed > tol.VIOLATION)[:20]
    ]


def named(families: Mapping[str, Family], at: int) -> tuple[str, str]:
    name, family = next((name, family) for name, family in families.items() if family.start <= at < family.span.stop)
    return name, index_of(family.labels.columns, family.labels.row(at - family.start))
