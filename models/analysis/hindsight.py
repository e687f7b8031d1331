"""The closed periods planned again, with the rest of the year and all that the model holds as they were.

The actual plan may break the study. So every equation gets the right-hand side that the actual plan gave it, and every
limit makes room for it. The actual plan is then one of the plans, and the best one is never worse.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import coo_array, csc_array, csr_array, hstack, vstack

from models.analysis.paid_rates import at_unit_prices, unit_prices, with_changes, with_count_offsets, with_rule_offsets
from models.analysis.prefer_budget_plan import switches_of, values_of, with_rules
from models.analysis.result import result_of
from models.analysis.rule_results import rule_results
from models.compiled.instance import Decisions, Instance, Mask, Term, Vector
from models.core.frames import Frames, Inputs, filled
from models.core.year import AsItWas, Hold
from models.model import Model
from models.results import Result, Status
from models.solver import tolerances as tol
from models.solver.acyclic import with_closed
from models.solver.highs import SolverError
from models.solver.settings import Settings
from models.solver.solution import Solution
from models.solver.solve import solve

REAL_RULE_RESULTS = "real_rule_results"
"""Among a result's insights, `rule_results` with all that the real plan has beyond the model's variables."""
_CHANGE_PENALTY = 1e-6
"""As a share of a usual cost."""


class _UnboundedError(SolverError):
    pass


@dataclass(frozen=True)
class Replanned:
    actual: Result
    """What was done, as far as the model can tell it, at the files' rates."""
    best: Result
    saving: float
    """At the prices that were paid."""


def as_it_was(model: Model[Any], data: Inputs[Any], plan: Frames) -> AsItWas:
    year, closed = filled(model.year), data.past.periods
    found = year.as_it_was(replace(data.whole, kept=None), _known(model, data, plan), closed)
    closing = Hold(f"{year.stocks}.amount", rows=pl.col("period") == closed[-1])
    return replace(found, holds=[*found.holds, closing])


def replanned(model: Model[Any], data: Inputs[Any], plan: Frames, settings: Settings) -> Replanned:
    was, closed, known = as_it_was(model, data, plan), data.past.periods, _known(model, data, plan)
    studied, rules = model.build(was.data), model.rules(was.data)

    def told(values: Vector, status: Status) -> Result:
        return result_of(model, was.data, studied, Solution(status, with_rules(studied, values.copy())), priced=False)

    def counted(result: Result, whole: Frames) -> Result:
        found = {REAL_RULE_RESULTS: rule_results(rules, was.data, studied, whole)} if rules else {}
        return replace(result, insights={**result.insights, **found})

    actual = values_of(model, was.data, studied, known)
    done = counted(told(actual, Status.FEASIBLE), plan)
    instance = at_unit_prices(studied, was.paid, unit_prices(was.paid, data.past.ledger), actual, closed)
    if rules:
        instance = with_rule_offsets(instance, done.insights[REAL_RULE_RESULTS], done.insights["rule_results"])
        instance = with_count_offsets(instance, rules, was.data, plan, actual)
    actual = with_rules(instance, actual)
    free, sums = _freedom(model, instance, was, closed)
    rest = _around(instance, actual, free, sums)
    try:
        values, status = _best(model, rest, actual[free], settings)
    except _UnboundedError:
        # Without a limit, a bargain would earn without end. It then holds for no more than it was had for.
        bargains = instance.sign * (instance.objective.linear - studied.objective.linear)[free] < 0
        rest = replace(rest, upper=np.where(bargains, actual[free], rest.upper))
        values, status = _best(model, rest, actual[free], settings)
    if values is None:
        return Replanned(done, replace(done, status=status), 0.0)
    best = actual.copy()
    best[free] = values
    # What only follows from the plan, and earned nothing at the prices paid, may have been left behind by the solver.
    tables = Frames(model.plan_tables, model.plan(was.data.in_key_order, Decisions(studied.columns, best)))
    best = with_rules(instance, np.where(free & ~studied.integer, values_of(model, was.data, studied, tables), best))
    found = told(best, status)
    saving = instance.sign * (instance.objective.value(actual) - instance.objective.value(best))
    return Replanned(done, counted(found, with_changes(model, plan, done.plan, found.plan)), saving)


def _known(model: Model[Any], data: Inputs[Any], plan: Frames) -> Frames:
    """Without the rows of the open periods that name what only a scenario has, such as a new site."""
    frames = dict(plan.frames)
    for log in filled(model.year).logs:
        homes = {one.name: one.references for one in log.written.columns if one.references}
        for column, listings in (homes | ({"period": "periods.period"} if log.is_dated else {})).items():
            names = pl.concat(data[table][own] for table, own in (home.split(".") for home in listings.split("|")))
            frames[log.name] = frames[log.name].filter(pl.col(column).is_in(names.implode()))
    return replace(plan, frames=frames)


def _best(model: Model[Any], rest: Instance, actual: Vector, settings: Settings) -> tuple[Vector | None, Status]:
    """The values are None where no plan is better than the actual one."""
    integer = rest.integer

    def gain(problem: Instance) -> tuple[Solution, float]:
        """As a share of the year's objective, which is what a gap is of."""
        found = _without_new_circles(problem, actual, replace(settings, gap=min(settings.gap, tol.TIGHT_GAP)), model)
        if found.values is None:
            error = _UnboundedError if found.status is Status.UNBOUNDED else SolverError
            raise error(f"The closed periods could not be planned again: the solver says {found.status.value}.")
        was, now = (rest.objective.value(one) for one in (actual, found.values))
        return found, rest.sign * (was - now) / max(abs(now), 1)

    # A budget is only proven best within its gap, so other choices that gain less are no saving. Nor is rounding.
    found, share = gain(rest)
    if share <= settings.gap and not np.array_equal(filled(found.values)[integer], actual[integer]):
        lower, upper = (np.where(integer, actual, limit) for limit in (rest.lower, rest.upper))
        found, share = gain(replace(rest, lower=lower, upper=upper))
    return found.values if share > tol.TIGHT_GAP else None, found.status


def _without_new_circles(problem: Instance, actual: Vector, settings: Settings, model: Model[Any]) -> Solution:
    """Where the actual plan went round a circle, the best one has none, or leaves those lanes just as they were."""
    found = _nearest_best(replace(problem, arcs=None), actual, settings, model)
    if (arcs := problem.arcs) is None or found.values is None or not arcs.circling(found.values).any():
        return found
    ways, logged = [problem], arcs.beside(arcs.circling(actual))
    if logged.any():
        lower, upper, held = problem.lower.copy(), problem.upper.copy(), arcs.columns[logged]
        lower[held] = upper[held] = actual[held]
        ways.append(replace(problem, lower=lower, upper=upper, arcs=arcs.subgraph(~logged)))
    plans = [(way, solve(way, settings, model.highs_options)) for way in ways]
    way, best = min(
        plans,
        key=lambda one: np.inf if one[1].values is None else problem.sign * problem.objective.value(one[1].values),
    )
    if best.values is None:
        return best
    # Of the lanes that the best plan leaves unused, those that were used stay open if they can.
    flows = np.where(best.values > 0, best.values + actual.max(), actual)
    nearest = _nearest_best(
        with_closed(way, way.arcs.feedback_set(flows)) if way.arcs else way, actual, settings, model
    )
    return nearest if best.status is Status.OPTIMAL or nearest.values is None else replace(nearest, status=best.status)


def _nearest_best(problem: Instance, actual: Vector, settings: Settings, model: Model[Any]) -> Solution:
    """Any change has a tiny penalty, so that lanes which are as good as each other are not swapped for nothing."""
    if problem.objective.square.any():
        return solve(problem, settings, model.highs_options)
    cost, start = problem.sign * problem.objective.linear, actual * ~problem.integer
    used, shift = np.flatnonzero(start > problem.lower), problem.matrix @ start
    penalty = _CHANGE_PENALTY * float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
    costs = np.append(cost + penalty * ~problem.integer, penalty - cost[used])
    moves = Instance(
        "minimize",
        csc_array(hstack([problem.matrix, -problem.matrix[:, used]])),
        problem.row_lower - shift,
        problem.row_upper - shift,
        np.append(problem.lower * problem.integer, np.maximum(start - problem.upper, 0)[used]),
        np.append(np.maximum(problem.upper - start, 0), (start - problem.lower)[used]),
        np.append(problem.integer, np.zeros(len(used), dtype=bool)),
        {},
        {},
        {"all": Term(problem.sign * problem.objective.value(start), np.arange(len(costs)), costs, 0 * costs)},
    )
    found = solve(moves, settings, model.highs_options)
    if found.values is None:
        return found
    values = start + found.values[: len(start)]
    values[used] -= found.values[len(start) :]
    return Solution(found.status, np.where(np.abs(values) > tol.ZERO * start, values, 0.0))


def _freedom(model: Model[Any], instance: Instance, was: AsItWas, closed: Sequence[str]) -> tuple[Mask, list[Any]]:
    """The columns that may move, and rows that sum those whose total may not."""
    free, sums = ~instance.integer, []
    for name, family in instance.columns.items():
        free[family.span] |= name in was.free_choices
        if "period" in family.labels.columns:
            free[family.span] &= family.labels["period"].is_in(closed).to_numpy()
    free |= switches_of(instance)
    sources = {measure.name: measure.source for measure in model.measures}
    for hold in was.holds:
        family, key = (
            instance.columns[str(sources[hold.measure])],
            model.plan_tables[hold.measure.partition(".")[0]].key,
        )
        labels = family.labels.rename(dict(zip(family.labels.columns, key, strict=True)))
        rows = labels.with_row_index("column", family.start).filter(hold.rows, pl.col("period").is_in(closed))
        if hold.by is None:
            free[rows["column"].to_numpy()] = False
        elif rows.height:
            group = rows.select(pl.col("column").min().over(hold.by).rank("dense") - 1).to_series().to_numpy()
            entries = np.ones(rows.height), (group, rows["column"].to_numpy())
            sums.append(coo_array(entries, shape=(group.max() + 1, len(free))))
    return free, sums


def _around(instance: Instance, actual: Vector, free: Mask, sums: Sequence[Any]) -> Instance:
    """The free columns alone, within limits that the actual plan keeps."""
    matrix = csc_array(vstack([instance.matrix, *sums]))
    added = np.zeros(matrix.shape[0] - len(instance.row_lower))
    lower, upper = np.append(instance.row_lower, added), np.append(instance.row_upper, added)
    own, others = matrix @ (actual * free), matrix @ (actual * ~free)
    lower, upper = (
        np.where(lower == upper, own, nearer(limit - others, own))
        for nearer, limit in ((np.minimum, lower), (np.maximum, upper))
    )
    moving = csr_array(matrix[:, free])
    rows, objective = np.flatnonzero(np.diff(moving.indptr)), instance.objective
    term = Term(objective.value(actual * ~free), np.arange(free.sum()), objective.linear[free], objective.square[free])
    bounds = instance.lower[free], instance.upper[free], instance.integer[free]
    rest = Instance(instance.sense, csc_array(moving[rows]), lower[rows], upper[rows], *bounds, {}, {}, {"all": term})
    arcs = instance.arcs and instance.arcs.subgraph(free[instance.arcs.columns])
    return replace(rest, arcs=arcs and arcs.moved(np.cumsum(free) - 1))
