"""Builds a scenario's result, in the planner's terms, from the solver's solution."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from models.analysis.infeasibility.diagnosis import named, why_infeasible, why_unbounded
from models.analysis.prefer_budget_plan import switches_of, with_rules
from models.analysis.prices.acyclic_prices import acyclic_prices
from models.analysis.prices.shadow_prices import shadow_prices
from models.analysis.rule_results import counted_columns, missed_rules, rule_results, with_doubts
from models.compiled.instance import NO_LIMIT, Decisions, Instance, Vector
from models.core.frames import Frames, Inputs, filled
from models.core.metrics import Metric
from models.model import Model
from models.results import Result, Status
from models.solver.highs import Deadline, SolverError
from models.solver.solution import Solution, relative_gap
from models.solver.ties import with_idle_options_shut
from models.wording import shown


def result_of(
    model: Model[Any],
    data: Inputs[Any],
    instance: Instance,
    solution: Solution,
    diagnose_for: float = 0,
    deadline: Deadline | None = None,
    *,
    priced: bool = True,
    priced_at: Solution | None = None,
) -> Result:
    """`diagnose_for` is the seconds that may go into finding why there is no plan, within the scenario's deadline."""
    deadline = deadline or Deadline()
    if solution.values is None:
        if solution.status is Status.NO_SOLUTION:
            why = _out_of_time(deadline, "a plan was found") if deadline.is_near else _UNSETTLED
            return Result(solution.status, message=why)
        search = deadline.within(diagnose_for)
        return _diagnosed(model, data, instance, solution.status, search) if diagnose_for else Result(solution.status)
    shut, measured = with_idle_options_shut(instance, solution, deadline), counted_columns(instance)
    values = solution.values
    if switches_of(instance).any():
        # A solver may leave a switch on that carries nothing, and within its gap even pay a penalty for it.
        shut = replace(shut, values=with_rules(instance, filled(shut.values).copy()))
        values = with_rules(instance, np.where(filled(measured), filled(shut.values), values))
    terms = {name: term.value(values) + 0.0 for name, term in instance.terms.items()}
    objective = sum(terms.values())
    decided = Decisions(instance.columns, solution.values if measured is None else filled(shut.values), measured)
    ahead = Frames(model.plan_tables, model.plan(data.in_key_order, decided))
    plan = replace(ahead, frames=data.past.before(ahead.frames))
    plan = replace(plan, frames={**plan.frames, **model.closing_tables(data.whole.in_key_order, plan, terms)})
    insights, warnings = {}, [*model.warnings(data, ahead), *_vast_ratios(instance)]
    metrics = [*model.term_metrics(terms), *model.metrics(data.whole, plan)]
    if data.past:
        insights["eased"], count = instance.eased, instance.eased.height
        metrics.append(Metric("limits out of reach", "limits", count, headline=bool(count), alert=True))
        warnings += [f"After the closed periods: {one}" for one in instance.eased["message"].head(_MOST_TOLD)]
        warnings += [f"{count - _MOST_TOLD:,} more limits are out of reach; see eased_limits."] * (count > _MOST_TOLD)
    if rules := model.rules(data):
        insights["rule_results"] = rule_results(rules, data, instance, model.accrued(data, plan))
        metrics += missed_rules(model, data, rules, insights["rule_results"])
    if priced and (priced_at or solution).duals is not None:

        def reprice(values: Vector, prices: pl.DataFrame) -> pl.DataFrame:
            return model.reprice(data, replace(decided, values=values), prices)

        prices = acyclic_prices(
            instance,
            priced_at or solution,
            deadline,
            partial(shadow_prices, deadline=deadline, shown=values, reprice=reprice),
        )
        insights["shadow_prices"] = with_doubts(model, rules, data, prices)
        marginal = data.past.before(model.with_prices(data, ahead, insights["shadow_prices"]))
        plan = replace(plan, frames={**plan.frames, **marginal})
        warnings += _held_by_no_limit(insights["shadow_prices"])
    stopped = solution.status is Status.FEASIBLE and deadline.is_near
    return Result(
        solution.status,
        objective,
        solution.bound,
        None if solution.bound is None else relative_gap(objective, solution.bound),
        terms,
        tuple(metrics),
        plan,
        shut.labelled(instance),
        insights,
        message=_out_of_time(deadline, "this plan was proven the best") if stopped else "",
        warnings=tuple(warnings),
    )


_MOST_TOLD = 3
_FAR_APART = "Look for numbers that are far larger or smaller than the rest."
_UNSETTLED = f"The solver could not tell whether there is a plan. {_FAR_APART}"


def _out_of_time(deadline: Deadline, what: str) -> str:
    return f"The time limit of {shown(deadline.seconds)} s was reached before {what}."


def _diagnosed(model: Model[Any], data: Inputs[Any], instance: Instance, status: Status, deadline: Deadline) -> Result:
    try:
        infeasible = status is Status.INFEASIBLE
        found = why_infeasible(model, data, instance, deadline) if infeasible else why_unbounded(instance, deadline)
    except SolverError:
        return Result(status, message=f"The search for causes failed. {_FAR_APART}")
    message = _out_of_time(deadline, "the search for causes was finished") if deadline.is_near else ""
    return Result(status, insights={"diagnosis": found}, message=message)


def _vast_ratios(instance: Instance) -> list[str]:
    """A limit may be vast, but a ratio of two amounts that is leaves no digits for the smaller one."""
    matrix = instance.matrix
    columns = np.searchsorted(matrix.indptr, np.flatnonzero(np.abs(matrix.data) >= 1e9), side="right") - 1
    return [
        f"One unit of {name} at {index} takes or gives a billion units or more of something else. "
        "No solver is exact with such a ratio, so a better plan may exist. Look for a slip or a wrong unit."
        for name, index in (named(instance.columns, int(at)) for at in columns[np.isinf(instance.upper[columns])][:1])
    ]


def _held_by_no_limit(prices: pl.DataFrame) -> list[str]:
    reached = prices.filter(pl.col("limit_value") >= 10 * NO_LIMIT, pl.col("shadow_price") != 0, slack=0)
    return [
        f"The plan uses all of {name} at {index}, which is {value:g}. If that stands for no limit, a real limit is missing."
        for name, index, value in reached.head(1).select("limit_name", "limit_index", "limit_value").rows()
    ]
