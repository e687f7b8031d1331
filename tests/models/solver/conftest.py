import numpy as np
import pytest

from models.solver.siting import cores


@pytest.fixture
def by_our_own_tree(monkeypatch):
    """Even where HiGHS would be given its turn. test_siting_cores.py has those cases."""
    monkeypatch.setattr(cores, "LEAST_LIFT", -np.inf)
