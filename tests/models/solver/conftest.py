import numpy as np
import pytest

from models.solver.siting import highs_turn


@pytest.fixture
def by_our_own_tree(monkeypatch):
    """Even where HiGHS would be given its turn. test_siting_highs_turn.py has those cases."""
    monkeypatch.setattr(highs_turn, "LEAST_LIFT", -np.inf)
