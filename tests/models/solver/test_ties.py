"""The search for equally good plans, in a program so large that the amounts are held while it looks."""

import numpy as np
import pytest
from scipy.sparse import csc_array

from models.results import Status
from models.solver import ties
from models.solver.highs import Deadline
from models.solver.program import Program
from models.solver.whole_program import solve_direct, with_integers_fixed

ORDERS = 200


@pytest.fixture(autouse=True, params=["from nothing", "from the plan's basis"])
def _other_decisions_solved(request, monkeypatch):
    if request.param != "from nothing":
        monkeypatch.setattr("models.solver.tolerances.LARGE_COLUMNS", 0)


def with_a_minimum(margin):
    """Each order brings 1 for at most one unit, but the first brings `margin`. Taking that one means at least half a unit."""
    matrix = np.zeros((1, ORDERS + 1))
    matrix[0, [0, -1]] = 1, -0.5
    return Program(
        matrix=csc_array(matrix),
        cost=-np.array([margin, *[1.0] * (ORDERS - 1), 0.0]),
        square=np.zeros(ORDERS + 1),
        offset=0.0,
        lower=np.zeros(ORDERS + 1),
        upper=np.ones(ORDERS + 1),
        row_lower=np.zeros(1),
        row_upper=np.full(1, np.inf),
        integer=np.arange(ORDERS + 1) == ORDERS,
    )


def ties_and_lps(program, monkeypatch):
    plan, lps = solve_direct(with_integers_fixed(program, program.upper), 0, Deadline()), []
    assert plan.status is Status.OPTIMAL

    def counting(one, *arguments, **options):
        lps.append(not one.integer.any())
        return solve_direct(one, *arguments, **options)

    monkeypatch.setattr(ties, "solve_direct", counting)
    return *ties.equally_good(program, plan, Deadline()), sum(lps)


def test_a_decision_that_touches_no_priced_row_ties_without_another_solve(monkeypatch):
    program = with_a_minimum(1.0)
    (tie,), are_all, lps = ties_and_lps(program, monkeypatch)
    assert (tie.values[-1], program.value(tie.values), list(tie.duals)) == (0, -ORDERS, [0])
    assert are_all and lps == 0


def test_a_decision_that_holds_the_plan_back_is_no_tie(monkeypatch):
    """With the same amounts it costs the same. But without the minimum, half a unit at a loss need not be sold."""
    found, _, lps = ties_and_lps(with_a_minimum(-1.0), monkeypatch)
    assert [plan.values[-1] for plan in found] == [1] and lps == 1
