"""Puts a solver's answer in the planner's terms."""

from typing import Any

from models.core.frames import Frames, Inputs
from models.core.instance import Decisions, Instance
from models.core.model import Model
from models.core.results import Result
from models.solving.answer import Answer, relative_gap


def result_of(model: Model[Any], data: Inputs[Any], instance: Instance, answer: Answer) -> Result:
    if answer.values is None:
        return Result(answer.status)
    terms = {name: term.value(answer.values) + 0.0 for name, term in instance.terms.items()}
    objective = sum(terms.values())
    plan = Frames(model.plan_tables, model.plan(data, Decisions(instance.columns, answer.values)))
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
    )
