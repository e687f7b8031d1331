"""Our own search against HiGHS's, on seeded random plant location problems."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

from models.solver.branch_and_bound.warm_start import solve_by_branching
from models.solver.highs import Deadline
from models.solver.program import Program
from models.solver.whole_program import solve_direct


def plant_location(seed, plants, customers=12):
    random = np.random.default_rng(seed)
    served = np.hstack([np.zeros((customers, plants)), np.tile(np.eye(customers), plants)])
    used = np.hstack([-np.diag(random.uniform(20, 60, plants)), np.kron(np.eye(plants), np.ones(customers))])
    demand, width = random.uniform(3, 9, customers), plants * (customers + 1)
    whole = np.arange(width) < plants
    return Program(
        matrix=csc_array(np.vstack([served, used])),
        cost=np.where(whole, random.uniform(40, 120, width), random.uniform(1, 9, width)),
        square=np.zeros(width),
        offset=5.0,
        lower=np.zeros(width),
        upper=np.where(whole, 1, np.inf),
        row_lower=np.concatenate([demand, np.full(plants, -np.inf)]),
        row_upper=np.concatenate([demand, np.zeros(plants)]),
        integer=whole,
    )


@pytest.mark.parametrize("plants", [4, 6, 14])
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_highss_whatever_tree_is_inherited(seed, plants):
    first, other = plant_location(seed, plants), plant_location(seed + 100, plants)
    without_two = replace(first, upper=np.where(np.arange(len(first.cost)) < 2, 0, first.upper))
    answer = None
    for program in (without_two, first, replace(first, cost=other.cost), other):
        answer, theirs = solve_by_branching(program, 1e-9, Deadline(), answer), solve_direct(program, 1e-9, Deadline())
        assert answer.status == theirs.status
        if theirs.values is not None:
            assert program.value(answer.values) == pytest.approx(program.value(theirs.values)) == answer.bound
            assert set(answer.values[program.integer]) <= {0, 1}


def test_a_wide_gap_keeps_a_valid_bound_and_no_time_is_no_solution():
    program = plant_location(1, 6)
    answer, optimum = solve_by_branching(program, 0.3, Deadline()), solve_direct(program, 0, Deadline()).bound
    assert answer.bound < optimum <= program.value(answer.values) + 1e-9
    assert solve_by_branching(program, 0, Deadline.after(0)).status == "no_solution"
