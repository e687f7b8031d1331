import numpy as np
import pytest
from scipy.sparse import csc_array

from models.analysis.prices.basis_steps import basis_steps


def test_a_chain_by_hand():
    """A lane brings wood to a store, and a tenth is lost on the way on. 9 more at the mill take 10 more on both lanes."""
    matrix = csc_array([[1.0, 0, -1], [0, 1, 0.9], [1, 0, 0]])
    basic = np.array([True, False, True, False, False, True])
    steps = basis_steps(matrix, basic, csc_array([[0.0, 2, 0], [9, 0, 0], [0, 0, 5]]))
    assert steps.toarray() == pytest.approx(np.array([[10, 2, 0], [0, 0, 0], [10, 0, 0]]))


@pytest.mark.parametrize("seed", range(3))
def test_the_steps_are_those_of_a_dense_solve(seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(40, 70)) * (random.random((40, 70)) < 0.1)
    rows, columns = np.sort(random.choice(40, 30, replace=False)), np.sort(random.choice(70, 30, replace=False))
    matrix[rows, random.permutation(columns)] += 2
    basic = np.append(np.isin(np.arange(70), columns), ~np.isin(np.arange(40), rows))
    moves, expected = random.normal(size=(40, 600)) * (random.random((40, 600)) < 0.05), np.zeros((70, 600))
    expected[columns] = np.linalg.solve(matrix[np.ix_(rows, columns)], moves[rows])
    assert basis_steps(csc_array(matrix), basic, csc_array(moves)).toarray() == pytest.approx(expected, abs=1e-9)


def test_a_move_along_a_year_of_daily_stocks():
    """Each day's stock is the last one's and what arrives, so one more on a day is in every stock from then on."""
    matrix = csc_array(np.eye(365) - np.eye(365, k=-1))
    steps = basis_steps(matrix, np.arange(730) < 365, csc_array(np.eye(365)))
    assert np.allclose(steps.toarray(), np.tril(np.ones((365, 365))))
