"""What one would write without woodplan: for each scenario, build the Pyomo model and call SolverFactory("highs").

It is handed its tables ready to use, and is timed on building and solving alone.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import highspy
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from pipelines.study.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Plain:
    objective: float
    seconds: float
    finished: bool


@contextmanager
def own_threads() -> Iterator[None]:
    """HiGHS keeps the number of threads that it first ran with, and the two sides ask for different ones."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def solve_plainly(scenario: Scenario, limit: float) -> Plain:
    model = scenario.model
    # The counts are what woodplan adds to a paper's formulation for speed.
    with patch(f"{model.formulate.__module__}._counts", create=True):
        started = time.perf_counter()
        problem = model.formulate(scenario.data)
    assert "counting" not in problem.constraints
    terms = model.objective(problem, scenario.data)
    solver, sense = pyo.SolverFactory("highs"), getattr(pyo, model.sense)
    options = {"mip_rel_gap": scenario.settings.gap, "time_limit": limit}
    if first := model.first_terms(scenario.data):
        problem.model.first = pyo.Objective(expr=sum(terms[name] for name in first), sense=sense)
        solver.solve(problem.model, options=options)
        for variable in identify_variables(problem.model.first.expr):
            variable.fix(skip_validation=True)
        problem.model.first.deactivate()
    problem.model.goal = pyo.Objective(expr=sum(terms.values()), sense=sense)
    ending = solver.solve(problem.model, options=options)
    seconds = time.perf_counter() - started
    return Plain(pyo.value(problem.model.goal), seconds, pyo.check_optimal_termination(ending))
