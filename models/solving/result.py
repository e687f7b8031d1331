"""Puts a solver's answer in the planner's terms."""

from typing import Any

import polars as pl

from models.core.frames import Frames, Inputs
from models.core.instance import NO_LIMIT, Decisions, Instance
from models.core.model import Model
from models.core.results import Result, Status
from models.core.wording import shown
from models.solving.answer import Answer, relative_gap
from models.solving.diagnosis import why_infeasible, why_unbounded
from models.solving.highs import Deadline, SolverError
from models.solving.sensitivity import shadow_prices


def result_of(
    model: Model[Any],
    data: Inputs[Any],
    instance: Instance,
    answer: Answer,
    diagnose_for: float = 0,
    deadline: Deadline | None = None,
    *,
    priced: bool = True,
) -> Result:
    """`diagnose_for` is the seconds that may go into finding why there is no plan, within the scenario's deadline."""
    deadline = deadline or Deadline()
    if answer.values is None:
        if answer.status is Status.NO_SOLUTION:
            why = _out_of_time(deadline, "a plan was found") if deadline.is_near else _UNSETTLED
            return Result(answer.status, message=why)
        search = deadline.within(diagnose_for)
        return _diagnosed(model, data, instance, answer.status, search) if diagnose_for else Result(answer.status)
    terms = {name: term.value(answer.values) + 0.0 for name, term in instance.terms.items()}
    objective, decided = sum(terms.values()), Decisions(instance.columns, answer.values)
    plan = Frames(model.plan_tables, model.plan(data.in_key_order, decided))
    insights, warnings = {}, list(model.warnings(data, plan))
    if priced and answer.duals is not None:
        insights["shadow_prices"] = model.reprice(data, decided, shadow_prices(instance, answer, deadline))
        warnings += _held_by_no_limit(insights["shadow_prices"])
    stopped = answer.status is Status.FEASIBLE and deadline.is_near
    return Result(
        answer.status,
        objective,
        answer.bound,
        None if answer.bound is None else relative_gap(objective, answer.bound),
        terms,
        tuple(model.metrics(data, plan)),
        plan,
        answer.point(instance),
        insights,
        message=_out_of_time(deadline, "this plan was proven the best") if stopped else "",
        warnings=tuple(warnings),
    )


_UNSETTLED = (
    "The solver could not tell whether there is a plan. Look for numbers that are far larger or smaller than the rest."
)


def _out_of_time(deadline: Deadline, what: str) -> str:
    return f"The time limit of {shown(deadline.seconds)} s was reached before {what}."


def _diagnosed(model: Model[Any], data: Inputs[Any], instance: Instance, status: Status, deadline: Deadline) -> Result:
    try:
        infeasible = status is Status.INFEASIBLE
        found = why_infeasible(model, data, instance, deadline) if infeasible else why_unbounded(instance, deadline)
    except SolverError:
        return Result(status)
    message = _out_of_time(deadline, "the search for causes was finished") if deadline.is_near else ""
    return Result(status, insights={"diagnosis": found}, message=message)


def _held_by_no_limit(prices: pl.DataFrame) -> list[str]:
    reached = prices.filter(pl.col("limit_value") >= 10 * NO_LIMIT, pl.col("shadow_price") != 0, slack=0)
    return [
        f"The plan uses all of {name} at {index}, which is {value:g}. If that stands for no limit, a real limit is missing."
        for name, index, value in reached.head(1).select("limit_name", "limit_index", "limit_value").rows()
    ]
