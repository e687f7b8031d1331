import numpy as np
import pytest

from models.compiled.compiler import Structure
from models.core.formulation import Formulation, weighted
from models.solver.settings import Settings
from models.solver.solve import solve


def packing(weights, values, limits, **kind):
    problem = Formulation()
    take = problem.variable("take", "item", range(len(values)), "", **kind)

    @problem.constraint(range(len(limits)))
    def room(bag):
        return weighted(zip(weights[bag], take.values(), strict=True)) <= limits[bag]

    return Structure(problem).instance({"value": weighted(zip(values, take.values(), strict=True)) + 7}, "maximize")


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_values_bound_and_duals_are_in_the_users_units(unit):
    # 3x + 5y with x ≤ 4, 2y ≤ 12 and 3x + 2y ≤ 18 is 36 at (2, 6); the limits are worth 0, 1.5 and 1.
    answer = solve(packing([[1, 0], [0, 2 * unit], [3, 2]], [3, 5], [4, 12 * unit, 18]), Settings())
    assert (answer.status, answer.bound) == ("optimal", pytest.approx(36 + 7))
    assert answer.values == pytest.approx([2, 6])
    assert answer.duals * [1, unit, 1] == pytest.approx([0, 1.5, 1])


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_and_unbounded_are_told_apart(integer):
    assert solve(packing([[1, 0]], [1, 1], [5], integer=integer), Settings()).status == "unbounded"
    assert solve(packing([[1, 0]], [1, 1], [-5], integer=integer), Settings()).status == "infeasible"
    assert solve(packing([[0, 0]], [1, 1], [-5], integer=integer), Settings()).status == "infeasible"


def test_a_time_limit_gives_the_best_plan_and_its_gap():
    random = np.random.default_rng(1)
    weights = random.integers(1, 1000, (30, 250))
    values = weights.mean(axis=0) + random.uniform(0, 500, 250)
    instance = packing(weights.tolist(), values.tolist(), (weights.sum(axis=1) / 2).tolist(), binary=True)
    answer = solve(instance, Settings(gap=0, time_limit=2))
    assert answer.status == "feasible"
    assert set(answer.values) == {0, 1} and np.all(weights @ answer.values <= weights.sum(axis=1) / 2)
    assert answer.bound > instance.objective.value(answer.values) > 7


def test_a_product_of_variables_is_refused():
    problem = Formulation()
    x = problem.variable("x", "item", [0, 1], "")
    with pytest.raises(ValueError, match="linear and squared"):
        Structure(problem).instance({"cost": x[0] * x[1]}, "minimize")
