"""The transport problem."""

import polars as pl

from timber_transport.tables import INPUTS, SHIPMENTS
from woodplan.modelling import (
    Chart,
    Decisions,
    Formulation,
    Frames,
    Inputs,
    Measure,
    Metric,
    Model,
    Options,
    Relation,
    Sankey,
    Terms,
    grouped,
    total,
    weighted,
)


def formulate(data: Inputs[Options]) -> Formulation:
    problem, lanes = Formulation(), data.keys("lanes")
    capacity, demand = data.lookup("mills", "capacity"), data.lookup("markets", "demand")
    ship = problem.variable("ship", "mill market", lanes, "What is sent on a lane.")
    leaving = grouped((mill, ship[mill, market]) for mill, market in lanes)
    arriving = grouped((market, ship[mill, market]) for mill, market in lanes)

    @problem.constraint(capacity, "mills.capacity")
    def within_capacity(mill: str) -> Relation:
        """A mill sends no more than its capacity."""
        return total(leaving[mill]) <= capacity[mill]

    @problem.constraint(demand, "markets.demand")
    def meets_demand(market: str) -> Relation:
        """A market gets its demand."""
        return total(arriving[market]) >= demand[market]

    return problem


def objective(problem: Formulation, data: Inputs[Options]) -> Terms:
    freight = data.lookup("lanes", "freight")
    return {"freight": weighted((freight[lane], sent) for lane, sent in problem["ship"].items())}


def plan(data: Inputs[Options], decided: Decisions) -> dict[str, pl.DataFrame]:
    freight = data.lookup("lanes", "freight")
    return {"shipments": SHIPMENTS.frame((*lane, sent, sent * freight[lane]) for lane, sent in decided["ship"].items())}


def metrics(data: Inputs[Options], plan: Frames) -> list[Metric]:
    return [Metric("shipped", "m3", plan.total("shipments", "amount"))]


def charts(data: Frames, plan: Frames) -> list[Chart]:
    return [Sankey("Shipments", "m3", [(row.mill, row.market, row.amount) for row in plan.rows("shipments")])]


MODEL = Model(
    name="transport",
    description="What each mill sends to each market, at the least freight.",
    sense="minimize",
    objective_name="cost",
    inputs=INPUTS,
    outputs=(SHIPMENTS,),
    measures=(Measure("shipments.amount", "ship"),),
    formulate=formulate,
    objective=objective,
    plan=plan,
    metrics=metrics,
    charts=charts,
)
