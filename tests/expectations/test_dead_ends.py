"""Warnings about what can never run, and plans that list only what is done."""

from dataclasses import replace

import numpy as np
import pytest

from models.compiled.instance import Term
from models.solver.solve import solve
from tests.models.biorefinery import test_biorefinery as refinery
from tests.models.facility_design import test_facility_design as facility
from tests.models.fibre_allocation import test_fibre_allocation as fibre
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.support.cases import check_problems, inputs, solved
from tests.support.properties import EXACT
from tests.support.random_studies import random_study
from tests.support.sawmill import TABLES

FIBRE, PULP, FACILITY = (fibre.MODEL, fibre.BASE), (pulp.MODEL, pulp.BASE), (facility.MODEL, TABLES)
SHARES, DAYS = "recipe,group,minimum,maximum", "mill,line,recipe,minimum"
STUCK = [
    (
        FIBRE,
        {"sort_yields": "source,sort,product,share,price / wood,none,mixed,0.98,10 / wood,none,poor,0.02,10"},
        'sort "none" of "wood" can never run: nothing uses "poor" and no customer takes it.',
    ),
    (FIBRE, {"demand": f"{fibre.DEMAND} / C,rolls,0,0"}, 'recipe "form" can never run: nothing uses "roll"'),
    (
        FIBRE,
        {"system_components": "system,component,capacity / pulper,digester,0 / machine,wire,9"},
        'any capacity of "digester". That also stops sort "none" of "wood", recipe "form".',
    ),
    (
        FIBRE,
        {"systems": "system,kind,decision / pulper,pulping,free / other,pulping,use / machine,papermaking,free"},
        'recipe "cook" can never run: the decisions in systems rule out "pulper"',
    ),
    (
        FIBRE,
        fibre.SORTING | {"systems": fibre.SYSTEMS + " / yard,chip_handling,,,1"},
        'sort "split" of "wood" can never run: that would take 2 chip grades into the mill, which can handle 1',
    ),
    (
        FIBRE,
        {
            "systems": fibre.SYSTEMS + " / other,pulping,,,",
            "components": fibre.BASE["components"] + " / bleach",
            "system_components": fibre.BASE["system_components"] + " / other,bleach,999",
            "recipe_components": fibre.BASE["recipe_components"] + " / cook,bleach,1",
        },
        'recipe "cook" can never run: only another system of the same kind has "bleach"',
    ),
    (
        FIBRE,
        {
            "systems": fibre.SYSTEMS + " / yard,chip_handling,,,1",
            "purchases": fibre.BUY + " / S,good,,,1",
            "recipes": fibre.BASE["recipes"] + " / cook2,recycled,,5,",
            "recipe_inputs": fibre.BASE["recipe_inputs"] + " / cook2,good,2 / form,recycled,0.2",
            "recipe_systems": fibre.BASE["recipe_systems"] + " / cook2,pulper",
            "recipe_components": fibre.BASE["recipe_components"] + " / cook2,digester,1",
        },
        'recipe "form" can never run: that would take 2 chip grades into the mill',
    ),
    (
        FIBRE,
        {
            "converters": "converter,minimum,maximum / out,80,100",
            "converter_products": "converter,product,input,input_amount / out,sheet,roll,1",
            "demand": fibre.BASE["demand"] + " / C,sheets,0,50",
            "prices": fibre.BASE["prices"] + " / C,sheet,200",
        },
        'the minimum of "out", 80, is more than all customers take',
    ),
    (PULP, {"recipe_materials": f"{SHARES} / R,logs,0.87,1 / R,chips,0.2,1"}, "add up to 107% of the pulp"),
    (
        PULP,
        {"material_groups": "group,material / logs,log / chips,log", "recipe_materials": f"{SHARES} / R,logs,0,1 / R,chips,0,0.5"},
        "no mix of its materials meets all its shares",
    ),
    (PULP, {"supply": "district,material,amount,price / D,log,0,5"}, 'no wood of "logs" can reach the line'),
    (PULP, pulp.POWER | pulp.uses("electricity,0.61,"), "takes 2.44 MWh of steam a tonne, and its energy products give at most 2.40"),
    (PULP, pulp.POWER | pulp.uses("lp_steam,2.5,"), "its energy takes 2.50 MWh"),
    (
        PULP,
        {"products": "product,price / P,100 / Q,9", "recipe_products": "recipe,product,output / R,P,10 / R,Q,1"},
        'the mill can neither deliver "Q" to any order nor store it',
    ),
    (PULP, {"line_recipes": f"{DAYS} / M,1,R,11"}, 'alternative "A" can never run: its recipes must run 11 days'),
    (
        FACILITY,
        {"candidates": TABLES["candidates"] + " / town,saw"},
        'a "saw" plant can never run at "town": no chain of lanes and plants brings it "logs"',
    ),
]  # fmt: skip


def warnings(model, data):
    return [problem for problem in check_problems(model, data) if "never run" in problem.message]


@pytest.mark.parametrize(("study", "tables", "expected"), STUCK)
def test_what_can_never_run_is_named_with_its_cause(study, tables, expected):
    model, base = study
    found = warnings(model, inputs(model, base | tables))
    assert expected in " ".join(one.message for one in found) and not any(one.blocking for one in found)


def test_a_recipe_that_just_covers_its_needs_gets_no_warning():
    assert warnings(pulp.MODEL, inputs(pulp.MODEL, pulp.BASE | pulp.POWER | pulp.uses("electricity,0.6,"))) == []


@pytest.mark.parametrize(
    ("name", "family", "label"), [("pulp_energy", "run", "recipe"), ("fibre_allocation", "make", "process")]
)
def test_no_plan_has_a_recipe_that_is_said_never_to_run(name, family, label):
    tried = 0
    for seed in range(25):
        model, data = random_study(name, seed)
        said, instance = " ".join(one.message for one in warnings(model, data)), model.build(data)
        named = [recipe for recipe in data["recipes"]["recipe"] if f'recipe "{recipe}"' in said]
        columns = instance.columns[family].start + np.flatnonzero(instance.columns[family].labels[label].is_in(named))
        most = replace(instance, terms={"run": Term(0, columns, np.ones(len(columns)), np.zeros(len(columns)))})
        if named and (values := solve(most, EXACT).values) is not None:
            assert values[columns].sum() == 0, (seed, said)
            tried += 1
    assert tried >= 3


@pytest.mark.parametrize(("decision", "listed"), [("free", []), ("accept", ["K"])])
def test_a_contract_that_gets_nothing_is_listed_only_if_the_planner_accepted_it(decision, listed):
    tables = {"contracts": f"contract,decision / K,{decision}", "orders": pulp.BASE["orders"] + " / L,C,P,,99,0.2,K,,"}
    plan = solved(pulp.MODEL, inputs(pulp.MODEL, pulp.BASE | tables)).plan
    assert plan["choices"].filter(kind="contract")["name"].to_list() == listed


def test_a_plant_that_costs_nothing_and_makes_nothing_is_not_listed():
    free = {
        "plant_costs": "site,plant_type,size,annual_cost / mill,saw,small,0",
        "demand": "site,commodity,maximum,price / town,lumber,300,1",
    }
    assert solved(facility.MODEL, inputs(facility.MODEL, TABLES | free)).plan["plants"].is_empty()
    given = {
        "technologies": f"{refinery.PLANT} / still,spirit,20,30,,,1,",
        "demand": f"{refinery.DEMAND} / M,pulp,,99,10,,",
    }
    assert solved(refinery.MODEL, inputs(refinery.MODEL, refinery.BASE | given)).plan["investments"].is_empty()


def test_a_plant_built_for_its_depreciation_is_warned_of_and_not_built_once_its_salvage_is_taxed():
    """The mill earns 80, less tax of 40. A still that sells nothing saves 15 of tax, and loses only 6 of its 30 in value."""
    tables = {"finance": f"{refinery.FINANCE} / 2,2,0,0.5,2,10,2", "demand": f"{refinery.DEMAND} / M,pulp,,99,10,,"}
    untaxed, taxed = (
        solved(refinery.MODEL, inputs(refinery.MODEL, refinery.BASE | tables, tax_salvage_gain=option))
        for option in (False, True)
    )
    assert untaxed.objective == pytest.approx(40 + 15 - 6)
    assert (
        "builds still (a) in cycle 1, and never needs it" in untaxed.warnings[0]
        and "tax_salvage_gain" in untaxed.warnings[0]
    )
    assert (taxed.objective, taxed.plan["investments"].height, taxed.warnings) == (pytest.approx(40), 0, ())


def test_the_salvage_of_a_plant_that_runs_is_taxed_too():
    """Mill and still earn 160, and the still is written off for 30. Its book value of 24 is then all gain."""
    data = inputs(
        refinery.MODEL, refinery.BASE | {"finance": f"{refinery.FINANCE} / 2,2,0,0.5,2,10,2"}, tax_salvage_gain=True
    )
    assert solved(refinery.MODEL, data).terms["tax"] == pytest.approx(-0.5 * (160 - 30 + 24))
