from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csc_array

from models.solver.column_generation.restricted_master import Restricted
from models.solver.column_generation.search import converge, solve_by_column_generation
from models.solver.highs import Deadline
from models.solver.program import Program


def test_a_limit_of_zero_is_priced_by_a_lane_that_was_left_out():
    """A demand of 10 is met at 5. A lane at 2 is behind a limit of 0, so one more of that limit saves 3."""
    program = Program(
        matrix=csc_array([[1.0, 1.0], [0.0, 1.0]]),
        cost=np.array([5.0, 2.0]),
        square=np.zeros(2),
        offset=0.0,
        lower=np.zeros(2),
        upper=np.full(2, np.inf),
        row_lower=np.array([10, -np.inf]),
        row_upper=np.array([10.0, 0.0]),
        integer=np.zeros(2, dtype=bool),
    )
    found = converge(Restricted(program, np.array([True, False])), 1e-9, Deadline())
    assert (found.bound, *found.values, *found.duals) == pytest.approx((50, 10, 0, 5, -3))


def wide(seed):
    """1,500 columns in ten rows, which a drawn plan meets."""
    random = np.random.default_rng(seed)
    matrix = (random.random((10, 1500)) < 0.3) * random.choice([1, 1, -1, 0.5, 2.0], (10, 1500))
    sums, zeros = matrix @ random.integers(0, 10, 1500), np.zeros(1500)
    cost = random.integers(-3, 20, 1500).astype(float)
    return Program(csc_array(matrix), cost, zeros, 0.0, zeros, zeros + np.inf, sums, sums, zeros > 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_a_wide_program_that_is_unbounded_is_called_so(seed):
    program = wide(seed)
    assert linprog(program.cost, A_eq=program.matrix, b_eq=program.row_lower).status == 3
    assert solve_by_column_generation(program, 1e-6, Deadline.after(20)).status == "unbounded"


def test_a_wide_program_without_rows_or_with_crossed_bounds():
    program = replace(wide(0), upper=np.full(1500, 10.0))
    free = replace(program, matrix=csc_array((0, 1500)), row_lower=np.zeros(0), row_upper=np.zeros(0))
    assert solve_by_column_generation(free, 1e-6, Deadline()).bound == pytest.approx(
        10 * np.minimum(program.cost, 0).sum()
    )
    crossed = replace(program, lower=np.where(np.arange(1500) == 7, 11.0, 0))
    assert solve_by_column_generation(crossed, 1e-6, Deadline()).status == "infeasible"
