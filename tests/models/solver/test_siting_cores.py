"""Where capacities are tight, HiGHS gets its turn: first with the likely sites and lanes, and then with all."""

import logging

import numpy as np
import pytest

from benchmarks.siting_studies import PELLETS
from benchmarks.varied_studies import Tiers
from models.solver import tolerances
from models.solver.highs import Deadline
from models.solver.settings import Settings
from models.solver.siting.search import solve_siting
from models.solver.siting.sites import sites_of
from models.solver.solve import solve
from models.solver.whole_program import solve_direct
from tests.models.solver.test_siting import MODEL, scaled, small_map
from tests.support.cases import generated


def tight(counts, seed=0):
    return generated(MODEL, Tiers.seeded(np.random.default_rng(seed), counts, "unmapped", 1.5).tables())


@pytest.mark.parametrize("counts", [[10, 50], [5, 8, 40]], ids=["one tier", "two tiers"])
def test_the_cores_give_a_good_plan_and_claim_no_bound_of_their_own(counts, caplog):
    program = scaled(tight(counts))
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        found = solve_siting(program, sites_of(program), 1e-6, Deadline(), None)
    least = solve_direct(program, 1e-9, Deadline()).bound
    assert "a core of" in caplog.text and "branchings" not in caplog.text
    assert found.status == "feasible" and found.bound < least <= program.value(found.values) + 1e-6 <= 1.01 * least


def test_the_whole_model_then_gives_the_proof(caplog, monkeypatch):
    data, settings = tight([10, 60]), Settings(gap=1e-7)
    instance = MODEL.build(data)
    best = instance.objective.value(solve(instance, settings).values)
    monkeypatch.setattr(tolerances, "LARGE_COLUMNS", 500)
    monkeypatch.setattr(tolerances, "MIN_LANES_PER_CHOICE", 10)
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        found = solve(instance, settings)
    assert "a core of" in caplog.text and found.status == "optimal"
    assert instance.objective.value(found.values) == pytest.approx(best, rel=2e-7)


def test_a_map_whose_plain_lp_opens_slivers_stays_with_our_own_tree(caplog):
    program = scaled(generated(MODEL, small_map(PELLETS, 0, 200, 20, 0.15).tables()))
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        found = solve_siting(program, sites_of(program), 1e-3, Deadline(), None)
    assert "a core of" not in caplog.text and found.status == "optimal"
