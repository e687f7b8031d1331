"""Keeps the budget's plan unless the solver's is better.

Many plans are often equally good, and a solver returns any of them. A reforecast must not reshuffle the budget for nothing.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from models.compiled.instance import Instance, Mask, Vector
from models.compiled.labels import VALUE, aligned
from models.core.count_constraints import IN_USE, SWITCH_ROWS
from models.core.counts import NOTHING, reaches
from models.core.frames import Frames, Inputs, filled
from models.core.planning_years import FIRST, PLANNING_YEAR
from models.model import Model
from models.results import Status
from models.solver import tolerances as tol
from models.solver.solution import Solution, relative_gap
from models.solver.solve import holds


def values_of(model: Model[Any], data: Inputs[Any], instance: Instance, plan: Frames) -> Vector:
    """A plan's tables as the instance's variables, as far as it has them."""
    frames = {}
    for measure in model.measures:
        table, _, column = measure.name.partition(".")
        if isinstance(measure.source, str):
            rows = plan[table].select(*model.plan_tables[table].key, column or pl.lit(1.0))
            names = (*instance.columns[measure.source].labels.columns, VALUE)
            frames[measure.source] = rows.rename(dict(zip(rows.columns, names, strict=True)))
    for name, given in filled(model.year).decisions(data, plan).items():
        keyed = [(*at, value) if isinstance(at, tuple) else (at, value) for at, value in given.items()]
        schema = pl.Schema({**instance.columns[name].labels.schema, VALUE: pl.Float64()})
        frames[name] = pl.DataFrame(keyed if instance.columns[name].labels.height else [], schema=schema, orient="row")
    return with_rules(instance, np.clip(aligned(instance.columns, frames), instance.lower, instance.upper))


def switches_of(instance: Instance) -> Mask:
    """The columns by which rules count what is in use."""
    found = np.zeros(len(instance.lower), dtype=bool)
    for name in SWITCH_ROWS.keys() & instance.columns.keys():
        found[instance.columns[name].span] = True
    return found


def with_rules(instance: Instance, values: Vector) -> Vector:
    """What rules count, the totals that they are shares of, and what they are missed by, follow from the rest."""
    values[switches_of(instance)] = 0.0
    for name in SWITCH_ROWS.keys() & instance.columns.keys():
        own, rows = instance.columns[name].span, instance.rows[SWITCH_ROWS[name]].span
        carried = (instance.matrix @ values - (instance.row_upper if name == IN_USE else instance.row_lower))[rows]
        values[own] = carried > (NOTHING if name == IN_USE else reaches(-instance.matrix[rows, own].diagonal()))
    if "rule_missed" in instance.columns:
        totals, missed = instance.rows["rule_share_of"].span, instance.columns["rule_missed"].span
        values[missed] = values[instance.columns["rule_whole"].span] = 0.0
        values[instance.columns["rule_whole"].span] = (instance.matrix @ values - instance.row_lower)[totals]
        activity = instance.matrix @ values
        beyond = np.maximum(np.maximum(instance.row_lower - activity, activity - instance.row_upper), 0)
        entries = instance.matrix[:, missed].tocoo()
        np.maximum.at(values[missed], entries.col, (beyond * (beyond > tol.PRIMAL_FEASIBILITY))[entries.row])
    return values


def continued(instance: Instance, known: Vector, budget: Frames, solve: Callable[[Instance], Solution]) -> Vector:
    """The budget's plan, with the best one after it for the periods that it does not have."""
    dated = (rows["period"] for rows in budget.frames.values() if "period" in rows.columns)
    periods, free = pl.concat(dated).unique().implode(), np.zeros(len(known), dtype=bool)
    for family in (one for one in instance.columns.values() if one.labels.height):
        if "period" in family.labels.columns:
            free[family.span] = ~family.labels["period"].cast(pl.String).is_in(periods).to_numpy()
        elif PLANNING_YEAR in family.labels.columns:
            free[family.span] = (family.labels[PLANNING_YEAR] != FIRST).to_numpy()
    if not free.any() or holds(instance, known):
        return known
    free |= switches_of(instance)
    for name in {"rule_missed", "rule_whole"} & instance.columns.keys():
        free[instance.columns[name].span] = True
    is_open = abs(instance.matrix) @ free > 0
    lower, upper = np.where(is_open, -np.inf, instance.row_lower), np.where(is_open, np.inf, instance.row_upper)
    if not holds(replace(instance, row_lower=lower, row_upper=upper), known):
        return known
    # The rows that the budget settles hold within the tolerance of a plan, which is wider than a solver's.
    rest = replace(
        instance,
        lower=np.where(free, instance.lower, known),
        upper=np.where(free, instance.upper, known),
        row_lower=np.where(is_open, instance.row_lower, -np.inf),
        row_upper=np.where(is_open, instance.row_upper, np.inf),
    )
    return known if (values := solve(rest).values) is None else values


def prefer_budget_plan(
    instance: Instance,
    found: Solution,
    known: Vector,
    gap: float,
    solve: Callable[[Instance, float, Solution], Solution],
) -> tuple[Solution, Solution]:
    """The plan to publish, and the one whose duals price its limits."""
    if found.values is None or not holds(instance, known):
        return found, found
    sign, objective = instance.sign, instance.objective.value(known)

    def is_worse(than: Solution, by: float, terms: tuple[str, ...] = ()) -> bool:
        mine, other = (
            sum(instance.terms[name].value(one) for name in terms or instance.terms)
            for one in (known, filled(than.values))
        )
        return sign * (mine - other) > (by + tol.OBJECTIVE) * max(abs(mine), 1)

    def is_proven(by: Solution) -> bool:
        return by.bound is not None and (
            sign * objective <= sign * by.bound or relative_gap(objective, by.bound) <= gap + tol.OBJECTIVE
        )

    if is_worse(found, gap) or (instance.first_terms and is_worse(found, tol.TIE_GAP, instance.first_terms)):
        return found, found
    priced, integer = found, instance.integer & ~switches_of(instance)
    if not np.array_equal(known[integer], found.values[integer]):
        chosen = replace(
            instance, lower=np.where(integer, known, instance.lower), upper=np.where(integer, known, instance.upper)
        )
        priced = solve(chosen, gap, found)
    # A linear plan is exact for its yes-or-no decisions, so any gain there is real.
    if priced.values is None or (not instance.objective.square.any() and is_worse(priced, tol.TIE_GAP)):
        return found, found
    if found.status is Status.OPTIMAL and not is_proven(found):
        closer = solve(instance, gap / 20, found)
        if not is_proven(closer):
            return found, found
        found = replace(found, bound=closer.bound)
    bound = None if found.bound is None else sign * min(sign * found.bound, sign * objective)
    return replace(found, values=known, bound=bound, basis=None), replace(priced, status=found.status)
