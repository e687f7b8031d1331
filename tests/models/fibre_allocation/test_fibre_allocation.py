"""Cases worked by hand. 100 t of chips at 10 make 50 t of kraft at 5, so a tonne of pulp costs 25.

Paper takes a tonne of pulp and 15 to make, and sells for 100: a margin of 60 on 50 t.
"""

from dataclasses import replace

import polars as pl
import pytest

from expectations.catalog import audit_plan
from models.fibre_allocation.model import MODEL
from tests.support.cases import (
    Case,
    check_case,
    check_problems,
    inputs,
    solved,
    unnoticed_corruptions,
    untested_families,
)

SYSTEMS = "system,kind,fixed_cost,capacity,grades / pulper,pulping,,, / machine,papermaking,,,"
RECIPES = "recipe,product,fixed_cost,cost,maximum"
DEMAND = "customer,group,minimum,maximum"
BUY = "supplier,product,minimum,maximum,price"
BASE = {
    "products": """
        product,kind,group,maximum
        log,log,,
        mixed,chip,chips,
        good,chip,chips,
        poor,chip,chips,
        kraft,pulp,pulp,
        recycled,pulp,,
        roll,paper,rolls,
        sheet,converted_paper,sheets,
    """,
    "sorts": "source,sort,minimum,maximum / wood,none,0,100",
    "sort_yields": "source,sort,product,share,price / wood,none,mixed,1,10",
    "systems": SYSTEMS,
    "components": "component / digester / wire",
    "system_components": "system,component,capacity / pulper,digester,999 / machine,wire,999",
    "recipes": f"{RECIPES} / cook,kraft,,5, / form,roll,,15,",
    "recipe_inputs": "recipe,input,amount / cook,mixed,2 / form,kraft,1",
    "recipe_systems": "recipe,system / cook,pulper / form,machine",
    "recipe_components": "recipe,component,amount / cook,digester,1 / form,wire,1",
    "demand": f"{DEMAND} / C,rolls,0,999",
    "prices": "customer,product,price / C,roll,100",
}
PLAIN = 50 * 60
# Sorted, 50 t of good chips make 40 t of kraft and 50 t of poor ones 20 t. They cost 1,100.
SORTING = {
    "sorts": BASE["sorts"] + " / wood,split,0,100",
    "sort_yields": BASE["sort_yields"] + " / wood,split,good,0.5,11 / wood,split,poor,0.5,11",
    "recipes": BASE["recipes"] + " / cook_good,kraft,,5, / cook_poor,kraft,,5,",
    "recipe_inputs": BASE["recipe_inputs"] + " / cook_good,good,1.25 / cook_poor,poor,2.5",
    "recipe_systems": BASE["recipe_systems"] + " / cook_good,pulper / cook_poor,pulper",
    "recipe_components": BASE["recipe_components"] + " / cook_good,digester,1 / cook_poor,digester,1",
}
SORTED = 60 * 80 - 1100
SHEETS = {"demand": BASE["demand"] + " / C,sheets,0,999", "prices": BASE["prices"] + " / C,sheet,200"}
SHEETER = SHEETS | {
    "systems": SYSTEMS + " / sheeter,converting,,16,",
    "conversions": "system,product,input,input_amount,cost / sheeter,sheet,roll,1.25,25",
}
FURNISH = {
    "recipe_inputs": "recipe,input,amount / cook,mixed,2",
    "purchases": f"{BUY} / S,recycled,,,5",
    "furnishes": "recipe,pulp,maximum / form,kraft,1 / form,recycled,0.75",
    "pulp_properties": "pulp,property,value / kraft,tensile,100 / recycled,tensile,20 / kraft,dirt,0 / recycled,dirt,10",
}


def converter(least, most):
    """A sheet earns 200 − 25 − 10, less the 125 that its 1.25 t of paper would sell for: 40 more."""
    return SHEETS | {
        "converters": f"converter,minimum,maximum / out,{least},{most}",
        "converter_products": "converter,product,input,input_amount,cost / out,sheet,roll,1.25,25",
        "freight": "origin,customer,product,cost / out,C,sheet,10",
    }


def two_pulpers(*recipe_systems):
    return {
        "systems": SYSTEMS + " / other,pulping,100,,",
        "system_components": "system,component,capacity / pulper,digester,20 / other,digester,40 / machine,wire,999",
        "recipe_systems": " / ".join(
            ["recipe,system / form,machine", *(f"cook,{system}" for system in recipe_systems)]
        ),
    }


def specified(*limits):
    return FURNISH | {
        "paper_specifications": " / ".join(["paper,property,minimum,maximum", *(f"roll,{limit}" for limit in limits)])
    }


SPOT_LOT = {"purchases": f"{BUY} / S,recycled,,1,5"}
SORTED_PULPS = SORTING | {
    "products": BASE["products"].rstrip() + " / strong,pulp,, / weak,pulp,,",
    "recipes": BASE["recipes"] + " / cook_good,strong,,5, / cook_poor,weak,,5,",
    "recipe_inputs": "recipe,input,amount / cook,mixed,2 / cook_good,good,1.25 / cook_poor,poor,2.5",
    "furnishes": "recipe,pulp / form,kraft / form,strong / form,weak",
}
WEAK_RECIPE = specified("tensile,60,") | {
    "recipes": BASE["recipes"] + " / cheap,roll,,15,",
    "recipe_inputs": FURNISH["recipe_inputs"] + " / cheap,recycled,1",
    "recipe_systems": BASE["recipe_systems"] + " / cheap,machine",
    "recipe_components": BASE["recipe_components"] + " / cheap,wire,1",
}

CASES = {
    "the source is the limit": Case("source_maximum balance", PLAIN),
    "the customer is the limit": Case("maximum_demand", 30 * 60, {"demand": f"{DEMAND} / C,rolls,0,30"}),
    "contracted pulp earns 5 in place of 60": Case(
        "minimum_demand",
        40 * 60 + 10 * 5,
        {"demand": BASE["demand"] + " / C,pulp,10,99", "prices": BASE["prices"] + " / C,kraft,30"},
    ),
    "equal sales": Case(
        "equal_sales",
        25 * 60 + 25 * 5,
        {"demand": BASE["demand"] + " / C,pulp,0,99", "prices": BASE["prices"] + " / C,kraft,30"},
        {"equal_sales": True},
    ),
    "sorting pays": Case("one_sort", SORTED, SORTING),
    "a source that must be drawn, at a loss": Case(
        "source_minimum",
        -20 * 10,
        {"sorts": "source,sort,minimum,maximum / wood,none,40,100", "prices": "customer,product,price / C,roll,30"},
    ),
    "20 t of chips from outside": Case("purchase_maximum", PLAIN + 10 * 56, {"purchases": f"{BUY} / S,mixed,0,20,12"}),
    "20 t of dear chips under contract": Case(
        "purchase_minimum", PLAIN - 10 * 20, {"purchases": f"{BUY} / S,mixed,20,99,50"}
    ),
    "only the source's own chips can be sold": Case(
        "sales_from_source",
        100 * 80 + 25 * 60,
        {
            "purchases": f"{BUY} / S,mixed,0,50,10",
            "demand": BASE["demand"] + " / C,chips,0,999",
            "prices": BASE["prices"] + " / C,mixed,90",
        },
    ),
    "a component's capacity": Case(
        "component_capacity",
        20 * 60,
        two_pulpers("pulper")
        | {"recipe_components": BASE["recipe_components"]}
        | {"systems": SYSTEMS + " / other,pulping,9999,,"},
    ),
    "a recipe that two systems can run is usable, on one of them": Case(
        "one_system", 40 * 60 - 100, two_pulpers("pulper", "other")
    ),
    "a recipe needs its own system": Case("needs_system", 20 * 60, two_pulpers("pulper")),
    "a recipe's fixed cost": Case(
        "needs_set_up", PLAIN - 500, {"recipes": f"{RECIPES} / cook,kraft,500,5, / form,roll,,15,"}
    ),
    "a kraft recipe runs at its full limit, on twice that in chips": Case(
        "recipe_maximum",
        30 * 60,
        {"recipes": f"{RECIPES} / cook,kraft,,5,30 / form,roll,,15,", "systems": SYSTEMS + " / yard,chip_handling,,,1"},
    ),
    "a yard for one grade forbids sorting": Case(
        "chip_use chip_grades", PLAIN, SORTING | {"systems": SYSTEMS + " / yard,chip_handling,,,1"}
    ),
    "a yard may take fewer grades than it could": Case(
        "", SORTED - 200, SORTING | {"systems": SYSTEMS + " / yard,chip_handling,,,1 / large_yard,chip_handling,200,,5"}
    ),
    "logs are chipped: 2 m3 at 3, and 2 to chip": Case(
        "system_capacity",
        PLAIN + 15 * 64 - 50,
        {
            "purchases": f"{BUY} / S,log,,,3",
            "systems": SYSTEMS + " / chipper,chipping,,60,",
            "conversions": "system,product,input,input_amount,fixed_cost,cost,capacity_use / chipper,mixed,log,2,50,2,2",
        }
        | {"system_components": "system,component,capacity / pulper,digester,999 / machine,wire,999"},
    ),
    "16 t of sheets, each 50 better than rolls": Case("", PLAIN + 16 * 50, SHEETER),
    "a limit on the sheets": Case(
        "product_maximum", PLAIN + 8 * 50, SHEETER | {"products": BASE["products"].replace("sheets,", "sheets,8")}
    ),
    "an outside converter": Case("converter_maximum converter_balance", PLAIN + 10 * 40, converter(0, 10)),
    "a converter whose minimum is out of reach": Case("converter_minimum", PLAIN, converter(45, 99)),
    "overheads": Case("", PLAIN - 77, {"overheads": "item,cost / office,77"}),
    # Tensile 60 takes half kraft: 100 t of paper at a cost of 15 + 12.5 + 2.5.
    "the cheapest furnish": Case("specification_minimum whole_furnish", 100 * 70, specified("tensile,60,")),
    "an upper limit on another property": Case(
        "specification_maximum", 62.5 * (85 - 20 - 1), specified("tensile,60,", "dirt,,2")
    ),
    "the recycled share's own limit": Case("furnish_maximum", 200 * (85 - 6.25 - 3.75), specified("tensile,30,")),
    "the kraft share's own limit": Case(
        "furnish_minimum",
        62.5 * (85 - 20 - 1),
        FURNISH | {"furnishes": "recipe,pulp,minimum / form,kraft,0.8 / form,recycled,0"},
    ),
    "one cheap tonne is one more tonne of paper": Case("", PLAIN + 80, FURNISH | SPOT_LOT),
    # The cheapest blend is three quarters recycled, so that tonne makes 4/3 t of paper at a margin of 75.
    "blended beforehand, it is all there is": Case("", 100, FURNISH | SPOT_LOT, {"blends": "beforehand"}),
    "the blend takes the pulps that sorting gives": Case("", SORTED, SORTED_PULPS),
    "or the one that there is without sorting": Case(
        "", PLAIN, SORTED_PULPS | {"sorts": "source,sort,maximum,allowed / wood,none,100,yes / wood,split,100,no"}
    ),
    "a fixed recipe that misses the specification is not run": Case("specification_minimum", 100 * 70, WEAK_RECIPE),
    "nor is it where blends are chosen beforehand": Case("", 100 * 70, WEAK_RECIPE, {"blends": "beforehand"}),
    "a fixed recipe exactly at the specification": Case(
        "",
        100 * 70,
        specified("tensile,60,")
        | {"furnishes": None, "recipe_inputs": FURNISH["recipe_inputs"] + " / form,kraft,0.5 / form,recycled,0.5"},
    ),
    # With 0.25 t of recycled pulp beside a tonne of blend, half of 1.25 t is kraft: 80 t of paper at 15 + 15.625 + 3.125.
    **{
        f"pulp beside the blend counts towards the specification, {when}": Case(
            "",
            80 * 66.25,
            specified("tensile,60,") | {"recipe_inputs": FURNISH["recipe_inputs"] + " / form,recycled,0.25"},
            {"blends": when},
        )
        for when in ("in_plan", "beforehand")
    },
    "a limit on the paper": Case(
        "product_maximum", 30 * 60, {"products": BASE["products"].replace("rolls,", "rolls,30")}
    ),
    "a limit on the pulp": Case(
        "product_maximum", 20 * 60, {"products": BASE["products"].replace("kraft,pulp,pulp,", "kraft,pulp,pulp,20")}
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_worked_by_hand(name):
    check_case(MODEL, BASE, CASES[name])


def test_every_constraint_family_has_a_case():
    assert untested_families(MODEL, BASE, CASES) == {"chip_needs_recipe", "counting"}, "they cut off no plan"


@pytest.mark.parametrize(
    ("premiums", "gain"),
    [((9, 9, 9, 9), 0), ((9, 1, 9, 9), 7), ((1, 9, 2, 3), 7 + 6 + 5), ((4, 3, 2, 1), 4 + 5 + 6 + 7)],
)
def test_counting_lets_any_number_of_sources_be_sorted(premiums, gain):
    """Sorted, 100 t give 10 t more pulp that earns 80 before its chips: worth a premium of up to 8 a tonne."""
    sorts = [f" / s{at},none,0,100 / s{at},split,0,100" for at in range(4)]
    yields = [
        f" / s{at},none,mixed,1,10 / s{at},split,good,0.5,{10 + premium} / s{at},split,poor,0.5,{10 + premium}"
        for at, premium in enumerate(premiums)
    ]
    tables = {
        "sorts": "source,sort,minimum,maximum" + "".join(sorts),
        "sort_yields": "source,sort,product,share,price" + "".join(yields),
    }
    data = inputs(MODEL, BASE | SORTING | tables)
    assert MODEL.build(data).rows["counting"].labels.height == 4
    assert solved(MODEL, data).objective == pytest.approx(4 * PLAIN + 100 * gain)


def test_each_amount_has_the_unit_of_its_own_grade():
    products = "product,kind,group,unit / mixed,chip,,m3 / kraft,pulp,,adt / roll,paper,rolls,t"
    data = inputs(MODEL, BASE | {"products": products})
    result = solved(MODEL, data)
    plan = result.plan
    for name in ("sorting", "production", "allocation", "sales", "margins"):
        wrong = replace(plan, frames={**plan.frames, name: plan[name].with_columns(unit=pl.lit("kg"))})
        assert {one.check for one in audit_plan(MODEL.name, data, replace(result, plan=wrong))} == {"stated unit"}
    assert plan["sorting"]["unit"].to_list() == ["m3"]
    assert dict(plan["allocation"].select("input", "unit").rows()) == {"mixed": "m3", "kraft": "adt"}
    assert dict(plan["production"].select("product", "unit").rows()) == {"kraft": "adt", "roll": "t"}
    assert plan["sales"]["unit"].to_list() == plan["margins"]["unit"].to_list() == ["t"]


def test_the_results_say_what_goes_where_and_what_it_earns():
    plan = solved(MODEL, inputs(MODEL, BASE | SORTING | converter(0, 10))).plan
    assert plan.keys("sorting") == [("wood", "split")]
    assert plan.sums("allocation", "amount", "input", "product") == pytest.approx(
        {("good", "kraft"): 50, ("poor", "kraft"): 50, ("kraft", "roll"): 60, ("roll", "sheet"): 12.5}
    )
    assert set(plan["choices"]["name"]) == {"pulper", "machine", "out"}
    assert plan.lookup("utilisation", "utilisation")["digester"] == pytest.approx(60 / 999)
    roll = 1100 / 60 + 5 + 15
    assert plan.lookup("margins", "margin") == pytest.approx(
        {"rolls": 47.5 * (100 - roll), "sheets": 10 * (200 - 35 - 1.25 * roll)}
    )


def test_the_audit_catches_every_corrupted_number():
    data = inputs(MODEL, BASE | specified("tensile,60,") | converter(0, 10))
    result = solved(MODEL, data)
    assert [name for name, frame in result.plan.frames.items() if frame.is_empty()] == ["coefficients"]
    assert unnoticed_corruptions(MODEL, data, result) == []


@pytest.mark.long
def test_a_scenario_changes_the_furnish_or_names_the_limit_that_no_blend_meets(project):
    scenarios = "scenarios: {base: {}, strong: {changes: [{table: paper_specifications, column: minimum, set: %s}]}}"
    project.write("fibre", scenarios % 80, "fibre_allocation", BASE | specified("tensile,60,"))
    project.cli("run")
    assert dict(project.query("SELECT scenario, share FROM fibre.furnish WHERE pulp = 'kraft'")) == pytest.approx(
        {"base": 0.5, "strong": 0.75}
    )
    project.write("fibre", scenarios % 120, "fibre_allocation", BASE | specified("tensile,60,"))
    expected = (
        'line 2: no blend meets the specification of "roll": in recipe "form", its tensile can only be from 40 to 100.'
    )
    assert expected in project.cli("run", status=2).stderr


def test_the_bundled_study(project):
    project.cli("init", ".", "fibre_allocation")
    project.cli("run")
    profit = project.objectives("status = 'optimal' AND audit_passed")
    assert profit["equal_sales"] < profit["free_mix"] < profit["sorted"]
    assert profit["small_digester"] < profit["new_pulp_mill"] and profit["small_sheeter"] < profit["outside_converter"]
    chosen = project.query(
        "SELECT scenario, name FROM fibre_allocation.choices WHERE name IN ('large_pulp_mill', 'sheet_works')"
    )
    assert set(chosen) == {("new_pulp_mill", "large_pulp_mill"), ("outside_converter", "sheet_works")}


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"sort_yields": "source,sort,product,share,price / wood,none,mixed,0.9,10"}, "sum to 0.9, not 1"),
        (
            {"products": "product,kind,group,unit / mixed,chip,,t / kraft,pulp,rolls,adt / roll,paper,rolls,t"},
            '"roll" is in t and "kraft" in adt',
        ),
        ({"recipe_systems": "recipe,system / cook,pulper"}, '"form" has no row in recipe_systems'),
        ({"recipe_inputs": "recipe,input,amount / cook,good,2 / form,kraft,1"}, '"good" has no source'),
        ({"recipe_inputs": "recipe,input,amount / cook,log,2 / form,kraft,1"}, '"log" is log; only'),
        ({"systems": SYSTEMS + " / chipper,chipping,,,"}, "a system has capacity here"),
        (WEAK_RECIPE, '"cheap" can never run. It does not meet the specification of "roll": its tensile is 20.'),
        (
            WEAK_RECIPE
            | {"furnishes": "recipe,pulp / form,kraft", "pulp_properties": "pulp,property,value / kraft,tensile,100"},
            'cannot be checked against the specification of "roll": "recycled" has no tensile',
        ),
        ({"products": BASE["products"].replace("log,log,,", "log,log,,5")}, 'the mill does not make "log"'),
        (FURNISH | {"furnishes": "recipe,pulp,cost / form,kraft,9"}, "counts only with `blends: beforehand`"),
        ({"prices": BASE["prices"] + " / C,kraft,1"}, "has no demand for the group"),
        (specified("tensile,,50", "dirt,,2"), "its limits on tensile, dirt cannot be met together"),
        (
            specified("tensile,60,") | {"pulp_properties": "pulp,property,value / kraft,tensile,100"},
            '"recycled" has no tensile',
        ),
    ],
)
def test_check(tables, expected):
    assert expected in " ".join(problem.message for problem in check_problems(MODEL, inputs(MODEL, BASE | tables)))


@pytest.mark.parametrize("offers", ["S,recycled,,0,5", "S,recycled,,0,5 / T,recycled,,,90"])
def test_an_empty_offer_does_not_get_into_a_blend(offers):
    check_case(MODEL, BASE, Case("", PLAIN, FURNISH | {"purchases": f"{BUY} / {offers}"}))


def test_the_furnish_table_has_the_plans_blend_and_the_cheapest_for_a_recipe_that_is_not_used():
    used = solved(MODEL, inputs(MODEL, BASE | FURNISH | SPOT_LOT)).plan
    assert used.lookup("furnish", "share") == pytest.approx({("form", "kraft"): 50 / 51, ("form", "recycled"): 1 / 51})
    unused = solved(MODEL, inputs(MODEL, BASE | FURNISH | {"prices": "customer,product,price / C,roll,1"})).plan
    assert unused.lookup("furnish", "share") == pytest.approx({("form", "kraft"): 0.25, ("form", "recycled"): 0.75})


def test_a_system_that_costs_nothing_and_does_nothing_is_not_listed():
    idle = SHEETER | {"prices": BASE["prices"] + " / C,sheet,1"}
    assert set(solved(MODEL, inputs(MODEL, BASE | idle)).plan["choices"]["name"]) == {"pulper", "machine"}


def test_every_limit_and_capacity_has_its_unit(project):
    project.cli("init", ".", "fibre_allocation")
    project.cli("run", "--scenario", "recycled_promise", "--scenario", "outside_converter")
    units = dict(project.query("SELECT limit_name, list(DISTINCT unit ORDER BY unit) FROM shadow_prices GROUP BY ALL"))
    assert units["sorts.maximum"] == ["m3", "t"] and units["demand.maximum"] == units["rules.minimum"] == ["t"]
    assert units["converters.maximum"] == ["t"] and units["system_components.capacity"] == ["t of the reference grade"]
    assert not {"unit", "capacity", "its own unit", "", None} & {unit for own in units.values() for unit in own}
    assert ("sheeter", "t") in project.query("SELECT equipment, unit FROM fibre_allocation.utilisation")
