"""The interior point method on its own. In a solve, simplex would quietly make up for its faults."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

from benchmarks.whole import solve_whole
from models.solver.column_generation import search
from models.solver.column_generation.pdhg_start import PrimalDual, Shortlist, pdhg_warm_start
from models.solver.highs import Deadline
from models.solver.interior.crossover import vertex_near
from models.solver.interior.newton import Newton
from models.solver.interior.search import solve_interior
from models.solver.program import Program, scaling_for
from models.wood_market.example import Size, generate
from models.wood_market.model import MODEL
from tests.support.cases import generated

INF = np.inf


def program_of(matrix, cost, square, bounds, limits):
    (lower, upper), (row_lower, row_upper) = np.array(bounds, float).T, np.array(limits, float).T
    numbers = np.array(cost, float), np.array(square, float), 0.0, lower, upper, row_lower, row_upper
    return Program(csc_array(np.array(matrix, float)), *numbers, np.zeros(len(cost), dtype=bool))


def from_zero(program, seconds=None):
    guess = PrimalDual(np.clip(0.0, program.lower, program.upper), np.zeros(len(program.row_lower)))
    return solve_interior(Shortlist(program), guess, Deadline.after(seconds))


def network(rule):
    size = Size(areas=6, terminals=2, heating_plants=2, sawmills=2, pulp_mills=2)
    instance = MODEL.build(generated(MODEL, generate(size, seed=3), price_rule=rule))
    return instance, scaling_for(instance)


MILL = program_of(
    [[1, 1, 1, 0], [2, 2, 2, 0], [0, 1, 0, 0], [1, 1, 0, -1]],
    cost=[0, 4, 1, 0],
    square=[1, 0, 0, 0],
    bounds=[(0, 10), (0, INF), (2, 2), (-INF, INF)],
    limits=[(12, 12), (24, 24), (-INF, 7), (0, 0)],
)
"""A demand of 12, written twice. A contract gives 2. Buying x costs x², and up to 7 can be had at 4. A free column sums both."""


def test_a_mill_by_hand():
    """Buying is the cheaper up to 2, but the other source stops at 7, so it buys 3. One more of the 7 saves 2 × 3 − 4."""
    found = from_zero(MILL)
    assert found.values == pytest.approx([3, 7, 2, 10], abs=1e-6)
    assert (found.duals[0] + 2 * found.duals[1], *found.duals[2:]) == pytest.approx((6, -2, 0), abs=1e-5)


def test_it_gives_up_where_there_is_no_optimum_or_no_time():
    assert from_zero(replace(MILL, upper=np.array([2.0, INF, 2, INF]))) is None
    assert from_zero(program_of([[1, -1]], [-1, 0], [0, 0], [(0, INF)] * 2, [(0, 0)])) is None
    assert from_zero(MILL, seconds=0) is None


def test_of_equally_good_plans_a_corner_is_taken():
    """Two sources of 10 and two mills that want 10, all at one cost. The middle uses four lanes, and a corner two."""
    lanes = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    program = program_of(lanes, [1] * 4, [0] * 4, [(0, INF)] * 4, [(10, 10)] * 4)
    middle = from_zero(program)
    assert middle.values == pytest.approx([5] * 4)
    assert vertex_near(program, middle).values.round(6).tolist() in ([10, 0, 0, 10], [0, 10, 10, 0])


def test_a_step_solves_its_equations_with_long_columns_too():
    random = np.random.default_rng(0)
    matrix = random.normal(size=(20, 50)) * (random.random((20, 50)) < np.linspace(0, 1, 50))
    stiffness, missed, slope = random.uniform(0.1, 10, 50), random.normal(size=20), random.normal(size=50)
    values, duals = Newton(csc_array(matrix)).factored(stiffness, 0.0)(missed, slope)
    assert matrix @ values == pytest.approx(missed, abs=1e-8)
    assert matrix.T @ duals - stiffness * values == pytest.approx(slope, abs=1e-8)


@pytest.mark.parametrize("rule", ["free", "period_same", "area_same", "fixed"])
def test_a_network_reaches_clarabels_optimum_and_a_basis(rule):
    instance, scaling = network(rule)
    program, optimum = scaling.apply(instance), solve_whole(instance, "clarabel", tolerance=1e-10)
    guess = pdhg_warm_start(Shortlist(program), Deadline())
    middle = solve_interior(Shortlist(program), guess, Deadline())
    corner = vertex_near(program, middle)
    sums = program.matrix @ corner.values
    assert np.all(sums >= program.row_lower - 1e-6) and np.all(sums <= program.row_upper + 1e-6)
    assert program.value(corner.values) / scaling.objective == pytest.approx(optimum, rel=1e-8)
    assert corner.basic_columns.sum() + corner.basic_rows.sum() == len(sums)
    assert np.array_equal(solve_interior(Shortlist(program), guess, Deadline()).values, middle.values)


def test_simplex_alone_reaches_the_optimum_from_the_estimate():
    instance, scaling = network("free")
    program = scaling.apply(instance)
    found = search.converge(
        search.shortlisted(Shortlist(program), pdhg_warm_start(Shortlist(program), Deadline()), 1e-6), 1e-6, Deadline()
    )
    assert program.value(found.values) / scaling.objective == pytest.approx(solve_whole(instance, "clarabel"), rel=2e-6)
