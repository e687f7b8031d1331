"""The search for large siting studies, on small ones that HiGHS can solve whole."""

import logging
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.sparse import csc_array

from benchmarks.siting_rivals import greedy_with_swaps, profit_of
from benchmarks.siting_studies import CHAIN, PELLETS, Depots, Map
from benchmarks.varied_studies import Tiers
from models.catalog import load_model
from models.results import Status
from models.solver import progress
from models.solver.highs import Deadline, Solver
from models.solver.indicator_bounds import with_bounded_indicators
from models.solver.program import Program, scaling_for
from models.solver.settings import Settings
from models.solver.siting import solve as siting
from models.solver.siting import tree
from models.solver.siting.plans import with_prices
from models.solver.siting.relaxation import OutOfTimeError, Point
from models.solver.siting.sites import NOWHERE, sites_of
from models.solver.siting.solve import solve_siting
from models.solver.siting.useful_amounts import useful
from models.solver.solution import Solution
from models.solver.solve import solve
from models.solver.whole_program import solve_direct, with_integers_fixed
from tests.support import sawmill
from tests.support.cases import generated, inputs, solved
from tests.support.projects import OUTSIDE
from tests.support.random_studies import random_study
from tests.support.ruling import with_rules
from tests.support.samples import sampled
from tests.support.uncertainty import jointly

pytestmark = pytest.mark.usefixtures("by_our_own_tree")
MODEL = load_model("facility_design")
RULES = {
    "none": [],
    "at most two plants": [{"measure": "plants", "maximum": 2}],
    "one must be built": [{"measure": "plants", "where": "site=p3", "minimum": 1}],
    "a soft share": [
        {"measure": "flows.amount", "where": "destination=p1", "minimum": 0.3, "share_of": "all", "penalty": 4}
    ],
    "a signed lane": [{"measure": "flows.amount", "where": "origin=p20, destination=p2", "minimum": 100}],
    "one supplier for a plant": [{"measure": "flows.origin", "where": "destination=p1", "maximum": 1}],
    "two sources, or a penalty": [
        {"measure": "flows.origin", "where": "destination=p2", "minimum": 2, "least_amount": 50, "penalty": 9000},
        {"measure": "purchases", "maximum": 12},
    ],
}


def small_map(kinds, seed, places=40, candidates=8, scale=0.25):
    land = Map.seeded(kinds, seed, places, candidates)
    return replace(land, biomass=(scale * land.biomass).round(1), km=(land.km / 2).round(1))


def scaled(data):
    instance = with_bounded_indicators(MODEL.build(data))
    return scaling_for(instance).apply(instance)


def agrees_with_highs(program):
    """Whether there was a plan to agree on. The bound must hold whatever became of the search."""
    whole = solve_direct(program, 1e-9, Deadline())
    found = solve_siting(program, sites_of(program), 1e-6, Deadline(), None)
    if whole.values is None:
        assert found.values is None
        return False
    least = program.value(whole.values)
    assert found.status == "optimal"
    assert program.value(found.values) == pytest.approx(least, rel=2e-6, abs=1e-6)
    assert found.bound <= least + 1e-8 * (1 + abs(least))
    return True


def test_each_lane_needs_the_plants_at_its_ends():
    instance = MODEL.build(inputs(MODEL, sawmill.TABLES))
    sites = sites_of(scaling_for(instance).apply(instance))
    assert sites.count == 1 and len(sites.options) == 2
    assert sites.ends[:, instance.columns["haul"].span].tolist() == [[0, 0], [NOWHERE, NOWHERE]]


@sampled("rule", RULES, "a soft share")
@pytest.mark.parametrize("kinds", [PELLETS, CHAIN], ids=["one type", "chained"])
def test_maps_under_rules(kinds, rule):
    data = generated(MODEL, small_map(kinds, list(RULES).index(rule)).tables())
    assert agrees_with_highs(scaled(with_rules(data, *RULES[rule]) if RULES[rule] else data))


def test_studies_with_by_products_sizes_and_least_demands():
    studies = filter(None, (random_study("facility_design", seed) for seed in range(16)))
    programs = [program for _, data in studies if sites_of(program := scaled(data)).count]
    assert sum(map(agrees_with_highs, programs)) >= 6


@pytest.mark.parametrize("counts", [[8, 30], [4, 8, 30]], ids=["one tier", "two tiers"])
def test_no_amount_is_taken_for_larger_than_its_use(counts):
    """Supply and capacity are 100 million. What nobody wants need not be made."""
    tiers = Tiers.seeded(np.random.default_rng(1), counts, "clustered", None)
    instance = MODEL.build(generated(MODEL, tiers.tables()))
    scaling = scaling_for(instance)
    program = scaling.apply(instance)
    most = (sites_of(program).most[: len(program.cost)] * scaling.column)[instance.columns["make"].span]
    assert most[-8:] == pytest.approx(tiers.demand.sum()) and most.max() <= 8 * tiers.demand.sum() * (1 + 1e-9)
    assert agrees_with_highs(program)


@pytest.mark.parametrize("seed", range(12))
def test_some_best_plan_keeps_within_the_useful_amounts(seed):
    """On LPs of balances and limits in which columns gain, lose or are free, with HiGHS on both sides."""
    random, cut = np.random.default_rng(seed), 0
    for _ in range(25):
        matrix = random.choice([0, 1, -1, -2], (7, 10), p=[0.76, 0.12, 0.09, 0.03]).astype(float)
        kind, limit = random.integers(0, 4, 7), random.integers(0, 9, 7)
        least, most = np.choose(kind, [0, -np.inf, limit, -np.inf]), np.choose(kind, [0, 0, np.inf, limit])
        cost, upper = random.choice([-3.0, 0, 1, 2], 10), random.choice([5.0, 1000], 10)
        program = Program.linear(csc_array(matrix), cost, np.zeros(10), upper, least, most)
        within = replace(program, upper=useful(program, upper))
        whole, held = (solve_direct(one, 0, Deadline()) for one in (program, within))
        assert held.status == whole.status and held.bound == pytest.approx(whole.bound, abs=1e-6)
        cut += np.any(within.upper < upper)
    assert cut > 5


def test_a_penalty_on_the_number_of_plants_is_priced_in_the_first_bound():
    data = generated(MODEL, small_map(PELLETS, 1).tables())
    program = scaled(with_rules(data, {"measure": "plants", "maximum": 1, "penalty": 300_000}))
    own = tree.Tree(sites_of(program), 1e-4, Deadline())
    bound = own.relaxation.solve(own.root_box, own.relaxation.nothing(), np.inf, 1e-4, 60).bound
    assert 1.02 * (least := solve_direct(program, 1e-9, Deadline()).bound) < bound <= least < 0


def test_a_minimum_whose_lanes_take_no_part_does_not_spoil_the_prices():
    """They all lose, and the search starts from prices at which plants pay and that market is worth nothing."""
    tables = small_map(PELLETS, 0).tables()
    demand = pl.DataFrame({"site": ["p30"], "commodity": "pellets", "minimum": 2000, "maximum": 5000, "price": 0})
    program = scaled(generated(MODEL, tables | {"demand": demand}))
    own = tree.Tree(sites_of(program), 1e-4, Deadline())
    point = own.relaxation.solve(own.root_box, own.relaxation.nothing(), np.inf, 1e-4, 60).point
    needed = own.split.program.row_lower > 0
    kept = abs(own.split.program.matrix[:, point.columns]).T @ needed == 0
    start = Point(point.columns[kept], point.values[kept], point.duals * ~needed, point.primal_weight)
    price = own.relaxation.solve(own.root_box, start, np.inf, 1e-4, 1).point.duals[needed].item()
    assert 0 < price < 1000 * point.duals[needed].item()


def test_a_search_that_is_stopped_still_has_a_true_bound():
    program = scaled(generated(MODEL, small_map(CHAIN, 7).tables()))
    least = program.value(solve_direct(program, 1e-9, Deadline()).values)
    found = solve_siting(program, sites_of(program), 0.2, Deadline(), None)
    assert (
        found.bound
        <= least
        <= program.value(found.values) + 1e-6
        <= found.bound + 0.2 * abs(program.value(found.values)) + 1e-6
    )


def test_a_first_dive_that_is_slow_for_the_time_limit_is_not_given_up(monkeypatch):
    monkeypatch.setattr(tree, "NO_INCUMBENT_TIME_SHARE", 0)
    program = scaled(generated(MODEL, small_map(PELLETS, 0).tables()))
    found = solve_siting(program, sites_of(program), 1e-6, Deadline.after(500), None)
    assert found.status == "optimal" and program.value(found.values) < 0


def out_of_time(*_):
    raise OutOfTimeError


DIVED = {name: rules for name, rules in RULES.items() if name != "two sources, or a penalty"}
"""A dive settles the plants alone. Where counts bind hard, it may leave a poor plan or none, and the tree does the work."""


@pytest.mark.parametrize("rules", DIVED.values(), ids=DIVED)
@pytest.mark.parametrize("kinds", [PELLETS, CHAIN], ids=["one type", "chained"])
def test_a_dive_that_the_time_limit_cuts_short_leaves_a_good_plan(kinds, rules, monkeypatch):
    monkeypatch.setattr(tree.Tree, "child", out_of_time)
    monkeypatch.setattr(siting, "solve_direct", lambda *_, **__: Solution(Status.NO_SOLUTION))
    program = scaled(with_rules(generated(MODEL, small_map(kinds, 3).tables()), *rules))
    least = program.value(solve_direct(program, 1e-9, Deadline()).values)
    found = solve_siting(program, sites_of(program), 1e-6, Deadline.after(500), None)
    sums = program.matrix @ found.values
    assert np.all(sums >= program.row_lower - 1e-6) and np.all(sums <= program.row_upper + 1e-6)
    assert found.bound <= least + 1e-6 * abs(least) and program.value(found.values) <= least + 0.2 * abs(least)


def test_a_slow_dive_with_traces_is_rounded_on_its_way(monkeypatch):
    rounded = []
    monkeypatch.setattr(siting, "TRACED", replace(siting.TRACED, rounding_work=0))
    monkeypatch.setattr(siting, "round_off", lambda *_: None)
    monkeypatch.setattr(siting, "solve_direct", lambda *_, **__: Solution(Status.NO_SOLUTION))
    monkeypatch.setattr(tree.Tree, "child", lambda own, *_: out_of_time(rounded.append(own.incumbent)))
    program = scaled(generated(MODEL, small_map(CHAIN, 3).tables()))
    found = solve_siting(program, sites_of(program), 1e-6, Deadline.after(500), None)
    least = program.value(solve_direct(program, 1e-9, Deadline()).values)
    assert rounded[0] and least - 1e-6 <= program.value(found.values) <= least + 0.2 * abs(least)


def test_the_bound_of_a_search_without_a_plan_serves_the_plan_of_highs(monkeypatch):
    instance = MODEL.build(generated(MODEL, small_map(PELLETS, 2, 700, 15, 0.15).tables()))
    monkeypatch.setattr(tree.Tree, "child", out_of_time)
    monkeypatch.setattr(siting, "round_off", lambda *_: None)
    monkeypatch.setattr(siting, "solve_direct", lambda program, *_, **__: Solution(Status.FEASIBLE, 0 * program.cost))
    found = solve(instance, Settings(gap=1e-9))
    assert not found.values.any() and 0 < found.bound < np.inf


@pytest.mark.parametrize(("places", "by_sites"), [(350, False), (700, True)])
@pytest.mark.long
def test_a_hedge_takes_the_route_that_each_of_its_scenarios_would(places, by_sites, caplog):
    instance = MODEL.build(data := generated(MODEL, small_map(PELLETS, 2, places, 15, 0.15).tables()))
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        found = jointly(MODEL, [data] * 2, Settings(gap=0.9))
    assert 2 * len(instance.lower) > 10_000 and found.status == "optimal"
    assert ("siting:" in caplog.text) == by_sites


def test_no_lp_of_a_search_is_without_the_time_limit(monkeypatch):
    program, given, run = scaled(generated(MODEL, small_map(PELLETS, 0).tables())), [], Solver.run
    monkeypatch.setattr(Solver, "run", lambda solver, deadline: given.append(deadline.left) or run(solver, deadline))
    found = solve_siting(program, sites_of(program), 0.01, Deadline.after(500), None)
    assert found.duals is not None and max(given) < 500


def test_without_time_for_the_last_lp_the_plan_and_its_bound_are_kept(monkeypatch):
    monkeypatch.setattr(siting, "with_prices", lambda program, values, _: with_prices(program, values, Deadline(0, 5)))
    program = scaled(with_rules(generated(MODEL, small_map(PELLETS, 3).tables()), *RULES["a soft share"]))
    least = program.value(solve_direct(program, 1e-9, Deadline()).values)
    found = solve_siting(program, sites_of(program), 1e-6, Deadline(), None)
    sums = program.matrix @ found.values
    assert np.all(sums >= program.row_lower - 1e-6) and np.all(sums <= program.row_upper + 1e-6)
    assert (program.value(found.values), found.bound) == pytest.approx((least, least), rel=2e-6)
    assert found.duals is None


def test_the_prices_of_a_plan_suit_the_lanes_that_it_does_not_use():
    program = scaled(generated(MODEL, small_map(CHAIN, 7).tables()))
    found = solve_siting(program, sites_of(program), 0.2, Deadline(), None)
    exact = solve_direct(with_integers_fixed(program, found.values), 0, Deadline())
    assert program.value(found.values) == pytest.approx(exact.bound, rel=1e-9)
    reduced = (program.cost - program.matrix.T @ found.duals)[~program.integer]
    assert reduced.min() > -1e-6 and np.abs(reduced * found.values[~program.integer]).max() < 1e-6


def test_where_no_plant_pays_the_empty_plan_is_proven_and_priced():
    program = scaled(generated(MODEL, small_map(PELLETS, 0, scale=0.001).tables()))
    found = solve_siting(program, sites_of(program), 1e-6, Deadline(), None)
    assert found.status == "optimal" and not found.values.any() and found.duals is not None


@pytest.mark.long
def test_a_map_of_many_lanes_takes_this_route_passes_its_audit_and_beats_greedy_search(caplog):
    land = small_map(PELLETS, 2, places=700, candidates=15, scale=0.15)
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        result = solved(MODEL, generated(MODEL, land.tables()), gap=1e-4)
    assert "siting: 15 sites" in caplog.text and result.status == "optimal"
    plants = frozenset((0, int(site[1:]), size) for site, size in result.plan["plants"].select("site", "size").rows())
    assert result.objective == pytest.approx(profit_of(land, plants), rel=1e-7)
    assert result.objective >= greedy_with_swaps(land)[1] * (1 - 1e-4) > 0


@pytest.mark.parametrize("places", [40, 700], ids=["by HiGHS", "by sites"])
@pytest.mark.long
def test_a_long_solve_tells_its_best_plan_in_the_studys_own_money(places, caplog, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS", 0)
    monkeypatch.setattr(logging.getLogger("woodplan.progress"), "handlers", [caplog.handler])
    instance = MODEL.build(generated(MODEL, small_map(PELLETS, 2, places, 15, 0.15).tables()))
    with progress.reporting():
        best = instance.objective.value(solve(instance, Settings(gap=1e-4)).values)
    told = [float(text.split()[4].replace(",", "")) for text in caplog.messages if text.startswith("best plan so far")]
    assert told == sorted(told) and 0.9 * best < told[-1] <= best + 1
    assert any(", gap " in text for text in caplog.messages)


@pytest.mark.long
@pytest.mark.skipif(not (OUTSIDE / "orlib" / "capa.txt").exists(), reason="OR-Library is not beside the checkout")
def test_or_librarys_capa():
    result = solved(MODEL, generated(MODEL, Depots.read(OUTSIDE / "orlib" / "capa.txt", 14_000).tables()), gap=1e-7)
    assert result.status == "optimal" and np.isclose(result.objective, -17_160_439.012, rtol=0, atol=0.01)


def test_a_plant_that_may_be_built_nine_tenths_of_a_time_is_not_built():
    program = scaled(generated(MODEL, small_map(PELLETS, 2).tables()))
    built = np.flatnonzero(program.integer & (solve_direct(program, 1e-9, Deadline()).values > 0.5))[0]
    upper = program.upper.copy()
    upper[built] = 0.9
    assert agrees_with_highs(replace(program, upper=upper))


def test_rules_that_allow_no_plan_are_found_infeasible_within_the_time():
    data = generated(MODEL, small_map(PELLETS, 2, 700, 15, 0.15).tables())
    rules = {"measure": "plants", "maximum": 1}, {"measure": "production.amount", "minimum": 150_000}
    assert solve(MODEL.build(with_rules(data, *rules)), Settings(time_limit=60)).status == "infeasible"
