"""Traces through chained plants tighten the bound of a siting study, and lose no plan. HiGHS solves the whole model."""

import logging
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from benchmarks.siting_studies import CHAIN, PELLETS, Kind
from models.solver.highs import Deadline
from models.solver.program import scaling_for
from models.solver.siting import traces as tracing
from models.solver.siting.disaggregation import split
from models.solver.siting.relaxation import Box, Relaxation
from models.solver.siting.relays import relays_of, sources_of
from models.solver.siting.sites import sites_of
from models.solver.whole_program import solve_direct, with_integers_fixed
from tests.models.solver.test_siting import MODEL, RULES, agrees_with_highs, scaled, small_map
from tests.support.cases import generated
from tests.support.random_studies import random_study
from tests.support.ruling import with_rules
from tests.support.samples import sampled

pytestmark = pytest.mark.usefixtures("by_our_own_tree")
BLENDER = Kind("blender", "fuel", "blend", 1.1, 520, 0.05, {"small": (50e3, 1e6, 20), "large": (120e3, 2e6, 18)})
MORE_RULES = {
    "a limit on one depot": [{"measure": "flows.amount", "where": "destination=p5", "maximum": 9000}],
    "a limit on all that is made": [{"measure": "production.amount", "maximum": 300_000}],
}


def chain(seed, kinds=CHAIN):
    land = small_map(kinds, seed, places=30, candidates=16 if len(kinds) > 2 else 12, scale=0.4)
    return replace(land, km=2 * land.km).tables()


def mixed(seed):
    """Depots also take the harvest's straw, at another yield. They burn it, and refineries can use their dust. Two stand."""
    tables = chain(seed)

    def add(name, header, *rows):
        more = pl.DataFrame(rows, schema=header.split(), orient="row")
        tables[name] = pl.concat([tables.get(name, more.clear()), more], how="diagonal_relaxed")

    add("commodities", "commodity unit freight_rate", ("straw", "t", 0.3), ("dust", "t", 0.04))
    add("harvest_residues", "commodity residue share", ("biomass", "straw", 0.2))
    add(
        "yields", "plant_type input product output", ("depot", "straw", "bales", 0.6), ("refinery", "dust", "fuel", 0.2)
    )
    add("by_products", "plant_type input by_product share", ("depot", "biomass", "dust", 0.04))
    add("fuels", "plant_type fuel source heat", ("depot", "straw", "delivered", 4.0), ("depot", "dust", "own", 5.0))
    add("existing_plants", "site plant_type size", ("p4", "depot", "small"), ("p1", "refinery", "small"))
    tables["products"] = tables["products"].with_columns(heat_need=pl.Series([0.1, 0.0]))
    return tables


def least(program):
    found = solve_direct(program, 1e-9, Deadline())
    return np.inf if found.values is None else program.value(found.values)


def first_bound(wide):
    relaxation, count = Relaxation(wide, Deadline()), wide.integers
    box = Box(wide.program.lower[:count], wide.program.upper[:count])
    return relaxation.solve(box, relaxation.nothing(), np.inf, 1e-4, 60).bound


def loses_no_plan(program):
    """Whether there was anything to trace. Costs drawn at random ask for plans that the study's own never would."""
    sites, whole = sites_of(program), solve_direct(program, 1e-9, Deadline())
    plain = split(sites)
    if whole.values is None or (wide := tracing.traced(plain, sites, Deadline())) is None:
        return False
    optimum, count = program.value(whole.values), plain.integers
    assert first_bound(wide) <= optimum + 1e-8 * (1 + abs(optimum))

    choices = np.zeros(len(wide.program.cost))
    built = whole.values[program.integer]
    choices[:count] = np.append(built, np.bincount(sites.ends[0, sites.options], whole.values[sites.options]))
    held = with_integers_fixed(wide.program, choices)
    assert least(held) == pytest.approx(optimum, rel=1e-7, abs=1e-6)
    random = np.random.default_rng(0)
    for _ in range(4):
        cost = np.where(np.isinf(sites.most[: -sites.count]), program.cost, random.normal(size=len(program.cost)))
        traced_cost = np.zeros(len(choices))
        traced_cost[: len(plain.source)] = np.append(cost, np.zeros(sites.count))[plain.source]
        useful = replace(program, upper=sites.most[: -sites.count])
        expected = least(replace(with_integers_fixed(useful, whole.values), cost=cost))
        assert least(replace(held, cost=traced_cost)) == pytest.approx(expected, rel=1e-7, abs=1e-6)
    return True


# A count of sources puts a switch on each purchase, which leaves no district to trace.
@sampled("rule", [one for one in RULES | MORE_RULES if one != "two sources, or a penalty"], "a soft share")
def test_no_plan_is_lost_under_rules(rule):
    data, rules = generated(MODEL, mixed(list(RULES | MORE_RULES).index(rule))), (RULES | MORE_RULES)[rule]
    assert loses_no_plan(scaled(with_rules(data, *rules) if rules else data))


def test_no_plan_is_lost_in_a_chain_of_three():
    assert loses_no_plan(scaled(generated(MODEL, chain(0, (*CHAIN, BLENDER)))))


def test_the_optimum_is_found_where_a_by_product_goes_back_up_the_chain():
    tables = small_map(CHAIN, 0, places=12, candidates=8, scale=0.4).tables()
    tables["by_products"] = pl.DataFrame(
        {"plant_type": ["refinery"], "input": "bales", "by_product": "biomass", "share": 0.3}
    )
    assert agrees_with_highs(scaled(generated(MODEL, tables)))


def test_no_plan_is_lost_through_the_relays_that_a_district_is_not_traced_through(monkeypatch):
    monkeypatch.setattr(tracing, "_NEAREST", 2)
    assert loses_no_plan(scaled(generated(MODEL, mixed(1))))


def test_no_plan_is_lost_in_studies_with_by_products_and_least_demands():
    studies = (random_study("facility_design", seed)[1] for seed in range(16))
    assert sum(loses_no_plan(program) for program in map(scaled, studies) if sites_of(program).count) >= 6


def test_a_depot_sends_on_95_hundredths_of_its_biomass():
    instance = MODEL.build(generated(MODEL, chain(0)))
    scaling = scaling_for(instance)
    sites = sites_of(scaling.apply(instance))
    relays = relays_of(sites, sources_of(sites), Deadline())
    assert len(relays) == 12
    for relay in relays:
        sent, yields = relay.sent / scaling.column[relay.lanes], relay.yields / scaling.column[relay.inputs]
        assert yields / sent[:, None] == pytest.approx(np.full((3, 30), 0.95))


def test_one_type_of_plant_has_nothing_to_trace():
    sites = sites_of(scaled(generated(MODEL, small_map(PELLETS, 0).tables())))
    assert tracing.traced(split(sites), sites, Deadline()) is None


@sampled(("study", "seed"), [(chain, 0), (mixed, 2)], (chain, 0))
def test_a_search_with_traces_finds_the_optimum(study, seed, caplog):
    with caplog.at_level(logging.DEBUG, "woodplan.solver"):
        assert agrees_with_highs(scaled(generated(MODEL, study(seed))))
    assert "traces lift the bound" in caplog.text
