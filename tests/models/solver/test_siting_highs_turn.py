"""Where capacities are tight, HiGHS gets its turn: it takes the whole model, with our walk beside it."""

import logging
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.siting_studies import PELLETS
from benchmarks.varied_studies import Tiers
from models.solver import highs, tolerances
from models.solver.highs import Deadline
from models.solver.settings import BRANCHING, Settings
from models.solver.siting import highs_turn, rounding, search
from models.solver.siting import solve as siting
from models.solver.siting.sites import sites_of
from models.solver.siting.solve import solve_siting
from models.solver.siting.walk import Walk
from models.solver.solve import solve
from models.solver.whole_program import solve_direct
from tests.models.solver.test_siting import MODEL, scaled, small_map
from tests.support.cases import generated

TURN = "HiGHS takes the whole model"


def tight(counts, seed=0):
    return generated(MODEL, Tiers.seeded(np.random.default_rng(seed), counts, "unmapped", 1.5).tables())


@pytest.mark.parametrize("counts", [[10, 50], [5, 8, 40]], ids=["one tier", "two tiers"])
def test_highs_and_the_walk_together_prove_what_highs_proves_alone(counts, caplog):
    program = scaled(tight(counts))
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        found = solve_siting(program, sites_of(program), 1e-6, Deadline(), None)
    least = solve_direct(program, 1e-9, Deadline()).bound
    assert TURN in caplog.text and "branchings" not in caplog.text
    assert found.status == "optimal" and program.value(found.values) == pytest.approx(least, rel=2e-6)


def test_highs_takes_up_the_plans_of_the_walk(monkeypatch):
    """Stopped at its root and without heuristics of its own, HiGHS has only the rounded plan and what the walk gives it."""
    program, plans = scaled(tight([8, 16, 60], 1)), []
    crippled = {"mip_max_nodes": 1, "mip_heuristic_effort": 0.0, "mip_heuristic_run_rens": False, **BRANCHING}
    monkeypatch.setattr(siting, "_better", lambda program, ours, whole: whole)
    monkeypatch.setattr(rounding, "_MOST_SWAP_WORK", 0)
    for credit in (0, 3000):
        monkeypatch.setattr(highs_turn, "_AT_ROOT", credit)
        monkeypatch.setattr(Walk, "leap", lambda *_: None)
        plans.append(program.value(solve_siting(program, sites_of(program), 1e-6, Deadline(), None, **crippled).values))
    assert plans[0] > plans[1] == pytest.approx(solve_direct(program, 1e-9, Deadline()).bound, rel=1e-3)


def test_a_tree_whose_bound_stalls_hands_over(by_our_own_tree, caplog, monkeypatch):
    monkeypatch.setattr(search, "_STALL_BRANCHINGS", 2)
    monkeypatch.setattr(search, "_STALL", np.inf)
    program = scaled(tight([8, 16, 60], 1))
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        found = solve_siting(program, sites_of(program), 1e-6, Deadline(), None)
    assert caplog.text.count("branchings") < 5 and TURN in caplog.text
    assert program.value(found.values) == pytest.approx(solve_direct(program, 1e-9, Deadline()).bound, rel=2e-6)


def test_more_time_goes_through_the_same_plans(by_our_own_tree, caplog, monkeypatch):
    """The clock moves only when it is read, so a limit falls at the same step on any machine."""
    program = scaled(tight([6, 10, 40]))

    def plans_within(seconds):
        monkeypatch.setattr(highs, "time", SimpleNamespace(monotonic=(clock := count(step=100)).__next__))
        caplog.clear()
        with caplog.at_level(logging.DEBUG, "woodplan.solver"):
            solve_siting(program, sites_of(program), 1e-3, Deadline.after(seconds), None)
        return [line for line in caplog.messages if "a plan of" in line], next(clock)

    whole, taken = plans_within(1e12)
    parts = [plans_within(share * taken)[0] for share in (0.1, 0.4)]
    assert all(part == whole[: len(part)] for part in parts)
    assert any(1 < len(part) < len(whole) for part in parts)


def test_a_walk_that_gains_nothing_leaps(by_our_own_tree, monkeypatch):
    program, leaps, leap = scaled(tight([8, 16, 60], 1)), [], Walk.leap
    monkeypatch.setattr(search, "_LEAP_AFTER", 1)
    monkeypatch.setattr(siting, "Partner", lambda *_: SimpleNamespace(join=None))
    monkeypatch.setattr(Walk, "leap", lambda *given: leaps.append(leap(*given)))
    found = solve_siting(program, sites_of(program), 1e-6, Deadline(), None)
    assert len(leaps) == 1
    assert program.value(found.values) == pytest.approx(solve_direct(program, 1e-9, Deadline()).bound, rel=2e-6)


def test_the_whole_model_then_gives_the_proof(caplog, monkeypatch):
    data, settings = tight([10, 60]), Settings(gap=1e-7)
    instance = MODEL.build(data)
    best = instance.objective.value(solve(instance, settings).values)
    monkeypatch.setattr(tolerances, "LARGE_COLUMNS", 500)
    monkeypatch.setattr(tolerances, "MIN_LANES_PER_CHOICE", 10)
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        found = solve(instance, settings)
    assert TURN in caplog.text and found.status == "optimal"
    assert instance.objective.value(found.values) == pytest.approx(best, rel=2e-7)


def test_a_map_whose_plain_lp_opens_slivers_stays_with_our_own_tree(caplog):
    program = scaled(generated(MODEL, small_map(PELLETS, 0, 200, 20, 0.15).tables()))
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        found = solve_siting(program, sites_of(program), 1e-3, Deadline(), None)
    assert TURN not in caplog.text and found.status == "optimal"
