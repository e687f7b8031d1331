"""What one would write without woodplan: for each scenario, build the Pyomo model and call SolverFactory("highs").

It is handed its tables ready to use, and is timed on building and solving alone.
"""

import time
from dataclasses import dataclass

import pyomo.environ as pyo

from pipelines.study.scenarios import Scenario

_NOT_PRINTED = {"facility_design": ("counting", "count")}
"""What woodplan adds to a paper's formulation for speed."""


@dataclass(frozen=True)
class Plain:
    objective: float
    seconds: float


def solve_plainly(scenario: Scenario) -> Plain:
    started, model = time.perf_counter(), scenario.model
    problem = model.formulate(scenario.data)
    terms = model.objective(problem, scenario.data)
    for name in _NOT_PRINTED.get(model.name, ()):
        problem.model.del_component(name)
    problem.model.goal = pyo.Objective(expr=sum(terms.values()), sense=getattr(pyo, model.sense))
    solver = pyo.SolverFactory("highs")
    solver.solve(problem.model, options={"mip_rel_gap": scenario.settings.gap})
    return Plain(pyo.value(problem.model.goal), time.perf_counter() - started)
