import numpy as np
import pytest
from scipy.sparse import csc_array

from models.solving.highs import Deadline
from models.solving.priced import converge
from models.solving.program import Program
from models.solving.restricted import Restricted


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
