"""Puts a solver's answer in the planner's terms."""

from dataclasses import replace
from typing import Any

from models.core.frames import Frames, Inputs
from models.core.instance import Decisions, Instance
from models.core.model import Model
from models.core.results import Result, Status
from models.solving.answer import Answer, relative_gap
from models.solving.diagnosis import why_infeasible, why_unbounded
from models.solving.highs import Deadline, SolverError
from models.solving.sensitivity import shadow_prices


def result_of(
    model: Model[Any], data: Inputs[Any], instance: Instance, answer: Answer, diagnose_for: float = 0
) -> Result:
    """`diagnose_for` is the seconds that may go into finding why there is no plan."""
    if answer.values is None:
        why = {Status.INFEASIBLE: why_infeasible, Status.UNBOUNDED: why_unbounded}.get(answer.status)
        if diagnose_for and answer.status is Status.INFEASIBLE and model.formulate_loosely:
            instance = replace(model, formulate=model.formulate_loosely).build(data)
        try:
            return Result(
                answer.status,
                insights={"diagnosis": why(instance, Deadline.after(diagnose_for))} if why and diagnose_for else {},
            )
        except SolverError:
            return Result(answer.status)
    terms = {name: term.value(answer.values) + 0.0 for name, term in instance.terms.items()}
    objective = sum(terms.values())
    plan = Frames(model.plan_tables, model.plan(data, Decisions(instance.columns, answer.values)))
    insights = {} if answer.duals is None else {"shadow_prices": shadow_prices(instance, answer.values, answer.duals)}
    gap = None if answer.bound is None else relative_gap(objective, answer.bound)
    return Result(
        answer.status,
        objective,
        answer.bound,
        gap,
        terms,
        tuple(model.metrics(data, plan)),
        plan,
        answer.point(instance),
        insights,
    )
