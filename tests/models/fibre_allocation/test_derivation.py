"""Derived recipes, worked by hand. 100 t of chips cost 1,000. Paper takes a tonne of pulp, and earns 85 before that."""

from dataclasses import replace

import polars as pl
import pytest

from expectations.catalog import audit_plan
from models.analysis.result import result_of
from models.core.summary import Outcome
from models.fibre_allocation.derivation import Derivation, coefficients
from models.fibre_allocation.model import MODEL
from models.solver.settings import Settings
from models.solver.solve import solve
from pipelines.analysis.reprice_inputs import repriced
from tests.models.fibre_allocation.test_fibre_allocation import BASE, BUY, FURNISH, PLAIN, SORTED, SORTING
from tests.support.cases import Case, check_case, check_problems, generated, inputs, solved, unnoticed_corruptions

TREATMENTS = (
    "treatment,kind,reference_yield,reference_density,energy_price,"
    "mixed_cost,mixed_yield_loss,mixed_chemicals,mixed_capacity"
    " / kraft,pulping,0.5,200,10,0.1,0.2,0.2,0.2 / white,bleaching,0.96,,,,,, / plain,papermaking,,,,0.2,,,0.1"
)
YIELDS, RECIPES = "treatment,chip,pulp_yield,energy", "recipe,treatment,chip,bleaching"
FIBRES, CHEMICALS = "chip,packing_density,mixed", "treatment,chemical,chip,amount"
# 40 t of pulp, each cooked for 5 and with energy for 5.
DERIVED = BASE | {
    "products": BASE["products"].rstrip() + " / soda,non_fibre,,",
    "purchases": f"{BUY} / S,soda,,,10",
    "recipe_inputs": "recipe,input,amount / form,kraft,1",
    "recipe_components": None,
    "fibres": f"{FIBRES} / mixed,160,no",
    "treatments": TREATMENTS,
    "fibre_yields": f"{YIELDS} / kraft,mixed,0.4,0.5",
    "treatment_components": "treatment,component / kraft,digester / white,wire / plain,wire",
    "derived_recipes": f"{RECIPES} / cook,kraft,mixed, / form,plain,,",
}
# The 40 t become 32 t. Cooking takes 4 t of soda, and bleaching 1.6 t.
BLEACHED = {
    "fibre_yields": DERIVED["fibre_yields"] + " / white,,0.8,",
    "treatment_chemicals": f"{CHEMICALS} / kraft,soda,,0.1 / white,soda,,0.05",
    "derived_recipes": f"{RECIPES} / cook,kraft,mixed,white / form,plain,,",
}
# The yield falls to 32%. Pulp costs 11 and 0.12 t of soda, and paper 18.
MIXED = {"fibres": f"{FIBRES} / mixed,160,yes", "treatment_chemicals": f"{CHEMICALS} / kraft,soda,,0.1"}
MIXED_MARGIN = 100 - 18 - 11 - 1.2 - 10 / 0.32


def room(digester=999, wire=999):
    return {"system_components": f"system,component,capacity / pulper,digester,{digester} / machine,wire,{wire}"}


def sortable(good):
    """Only the sorted grades' recipes are derived. Their yields of 80% and 40% are those of the typed case."""
    return {
        **{name: SORTING[name] for name in ("sorts", "sort_yields", "recipes", "recipe_systems")},
        **{name: BASE[name] for name in ("recipe_inputs", "recipe_components")},
        "fibres": f"{FIBRES} / good,200, / poor,200,",
        "fibre_yields": f"{YIELDS} / kraft,,0.4, / kraft,good,{good},",
        "derived_recipes": f"{RECIPES} / cook_good,kraft,good, / cook_poor,kraft,poor,",
    }


ANY_BLEND = MIXED | {
    "furnishes": "recipe,pulp,maximum / form,kraft,1 / form,recycled,1",
    "recipe_inputs": None,
    "purchases": DERIVED["purchases"] + " / S,recycled,,10,5",
    "sorts": "source,sort,maximum / wood,none,0",
}
CASES = {
    "a blend that lists a mixed pulp bears the penalty without it": Case("", 10 * (100 - 18 - 5), ANY_BLEND),
    "yield and energy": Case("balance", 40 * 75 - 1000),
    "a tonne fills the digester 200/160 × 50/40 times": Case("component_capacity", 32 * 50, room(digester=50)),
    "without references it fills it once": Case(
        "", 32 * 50, room(digester=32) | {"treatments": TREATMENTS.replace("0.5,200", ",")}
    ),
    "bleaching loses pulp that was cooked": Case("", 32 * 75 - 1000 - 56, BLEACHED),
    "so it fills the digester further": Case("", (32 * 75 - 1056) / 2, BLEACHED | room(digester=31.25)),
    "and its own equipment 96/80 times": Case("", (32 * 75 - 1056) / 2, BLEACHED | room(wire=16 * 2.2)),
    "a grade's own dose replaces the general one": Case(
        "", 2000 - 40 * 3, {"treatment_chemicals": f"{CHEMICALS} / kraft,soda,,0.1 / kraft,soda,mixed,0.3"}
    ),
    "even if it is none": Case("", 2000, {"treatment_chemicals": f"{CHEMICALS} / kraft,soda,,1 / kraft,soda,mixed,0"}),
    "a mixed grade": Case("", 32 * MIXED_MARGIN, MIXED),
    "it fills the digester 1.2 × 200/160 × 50/32 times": Case("", 16 * MIXED_MARGIN, MIXED | room(digester=37.5)),
    "its paper takes a tenth more of the machine": Case("", 10 * MIXED_MARGIN, MIXED | room(wire=11)),
    "the paper of a typed recipe's mixed pulp": Case(
        "",
        PLAIN - 50 * 3,
        MIXED
        | {"recipe_inputs": BASE["recipe_inputs"], "recipe_components": "recipe,component,amount / cook,digester,1"}
        | {"derived_recipes": f"{RECIPES} / form,plain,,"},
    ),
    "a typed chemical beside the derived ones": Case(
        "", 2000 - 40 * 2, {"recipe_inputs": DERIVED["recipe_inputs"] + " / cook,soda,0.2"}
    ),
    "a good yield makes sorting pay": Case("", SORTED, sortable(0.8)),
    "a worse one does not": Case("", PLAIN, sortable(0.6)),
    # Kraft costs 35 with its chips and energy, so recycled pulp at 34 is cheaper, and at 36 dearer.
    **{
        f"a blend chosen beforehand sees the derived cost, beside {price}": Case(
            "",
            profit,
            {"furnishes": FURNISH["furnishes"], "recipe_inputs": None, "purchases": f"{BUY} / S,recycled,,,{price}"},
            {"blends": "beforehand"},
        )
        for price, profit in ((34, 2000 + 120 * 51), (36, 2000))
    },
}


@pytest.mark.parametrize("name", CASES)
def test_worked_by_hand(name):
    check_case(MODEL, DERIVED, CASES[name])


def test_the_plan_and_the_report_show_what_was_derived():
    data = inputs(MODEL, DERIVED | BLEACHED)
    result = solved(MODEL, data)
    rows = result.plan["coefficients"].filter(recipe="cook")
    assert dict(rows.select("item", "value").rows()) == pytest.approx(
        {"mixed": 3.125, "soda": 0.175, "digester": 1.5625 / 0.8, "wire": 1.2, "energy": 0.5, "cost": 10}
    )
    outcome = Outcome(data, result.plan, result.plan, (), {"objective": result.objective}, "USD")
    (listing,) = (one for one in MODEL.summary(outcome).listings if one.name == "Derived recipes")
    units = dict(listing.rows.filter(recipe="cook").select("item", "unit").rows())
    assert (units["cost"], units["energy"], units["mixed"]) == ("USD per t", "MWh per t", "t per t")
    assert unnoticed_corruptions(MODEL, data, result) == []
    plan = replace(result.plan, frames={**result.plan.frames, "coefficients": rows.with_columns(unit=pl.lit("kg"))})
    assert "stated unit" in {one.check for one in audit_plan(MODEL.name, data, replace(result, plan=plan))}


@pytest.mark.parametrize(
    ("kind", "check"), [("input", "inputs"), ("component", "stated load"), ("cost", "stated cost")]
)
def test_the_audit_does_not_share_a_fault_in_the_derivation(monkeypatch, kind, check):
    right = Derivation.parts
    monkeypatch.setattr(
        Derivation, "parts", lambda *given: ((*at, one * (1 + (at[0] == kind) / 100)) for *at, one in right(*given))
    )
    data = inputs(MODEL, DERIVED | BLEACHED | MIXED)
    instance = MODEL.build(data)
    result = result_of(MODEL, data, instance, solve(instance, Settings()))
    assert {"derived recipe", check} <= {one.check for one in audit_plan(MODEL.name, data, result)}


def test_a_bridge_counts_energy_among_the_prices_and_a_yield_not():
    old, new = (
        inputs(MODEL, DERIVED | {"fibre_yields": f"{YIELDS} / kraft,mixed,{row}"}) for row in ("0.4,1", "0.5,2")
    )
    assert repriced(old, new)["fibre_yields"].select("pulp_yield", "energy").rows() == [(0.4, 2)]


def test_the_bundled_mill_has_the_papers_penalties():
    """Section 3.2, for grade 7, whose assumed kraft yield is 46.67% and whose density is the reference's."""
    found, kraft, bright = coefficients(generated(MODEL, MODEL.generate("example"))), 0.4667 * 0.995, 0.97 * 0.995
    expected = {
        ("bskp_7", "input", "chip_7"): 1 / kraft / 0.96,
        ("bskp_7", "input", "cooking_chemicals"): 0.06 * 1.01 / 0.96,
        ("bskp_7", "input", "bleach"): 0.05,
        ("bskp_7", "component", "digester"): 1.005 * 0.5 / kraft / 0.96,
        ("bskp_7", "cost", "cost"): 175 * 1.01,
        ("bstmp_7", "input", "chip_7"): 1 / 0.98 / bright,
        ("bstmp_7", "input", "bleach"): 0.04 * 1.01,
        ("bstmp_7", "component", "bleach_plant"): 1.005 * 0.97 / bright,
        ("bstmp_7", "cost", "cost"): (60 + 112) * 1.01,
        ("newsprint_4_7", "cost", "cost"): 170 * 1.005,
        ("fine_rolls_4_3", "component", "coater"): 1.0025,
        ("fine_rolls_4_1", "component", "coater"): 1,
    }
    assert {at: found[at] for at in expected} == pytest.approx(expected)


def recipes(*rows):
    return {"derived_recipes": " / ".join([RECIPES, *rows])}


ERRORS = [
    ({"recipe_inputs": BASE["recipe_inputs"]}, 'the fibre of "cook" is derived from the yield of "mixed". Delete'),
    (MIXED | {"recipe_inputs": DERIVED["recipe_inputs"] + " / cook,soda,1"}, '"soda" is derived from treatment_chem'),
    ({"recipe_components": BASE["recipe_components"]}, 'what "form" takes of "wire" is derived'),
    ({"fibres": f"{FIBRES} / mixed,,"}, '"mixed" has no packing_density in fibres, which "kraft" needs'),
    ({"fibres": DERIVED["fibres"] + " / log,,"}, '"log" is log; only chip'),
    ({"treatment_chemicals": f"{CHEMICALS} / kraft,recycled,,1"}, '"recycled" is pulp; only non_fibre'),
    ({"treatment_chemicals": f"{CHEMICALS} / plain,soda,mixed,1"}, '"plain" makes paper, and takes no chips'),
    (MIXED | {"purchases": None}, '"soda" has no source'),
    ({"treatments": TREATMENTS.replace("200,10", "200,")}, '"kraft" has no energy_price'),
    ({"treatments": TREATMENTS.replace("papermaking,", "papermaking,0.9")}, "only for pulping and bleaching"),
    ({"fibre_yields": DERIVED["fibre_yields"] + " / plain,,0.9,"}, '"plain" makes paper, whose pulps belong'),
    ({"treatment_components": "treatment,component / plain,wire"}, '"kraft" has no row in treatment_components'),
    ({"system_components": "system,component,capacity / machine,wire,9"}, 'no system has "digester"'),
    (recipes("cook,kraft,mixed,white", "form,plain,,"), '"mixed" has no yield for "white"'),
    (recipes("cook,kraft,,", "form,plain,,"), "Name the chip grade"),
    (recipes("cook,white,mixed,", "form,plain,,"), '"white" is for bleaching; only pulping'),
    (recipes("cook,kraft,mixed,kraft", "form,plain,,"), '"kraft" is for pulping; only bleaching'),
    (recipes("cook,kraft,mixed,", "form,plain,mixed,"), '"form" makes paper. Leave this blank'),
]
WARNINGS = [
    (ANY_BLEND, 'even if its blend has none of "kraft"'),
    ({"treatments": TREATMENTS.replace(",0.1,0.2", ",0.5,0.2")}, "a penalty of 50%"),
    ({"fibre_yields": BLEACHED["fibre_yields"]}, 'no row in derived_recipes has "white"'),
    ({"fibres": DERIVED["fibres"] + " / good,180,"}, 'no row in derived_recipes has "good"'),
    (room(digester=0), 'recipe "cook" can never run: no system that may be used has any capacity of "digester"'),
    (
        {"products": "product,kind,group,unit / mixed,chip,,m3 / kraft,pulp,, / roll,paper,rolls, / soda,non_fibre,,"},
        "taken to be t of pulp from one m3 of chips",
    ),
    (
        sortable(0.8)
        | {"fibres": f"{FIBRES} / good,200, / poor,200, / mixed,,yes"}
        | {"recipe_components": "recipe,component,amount / cook,digester,1"}
        | recipes("cook_good,kraft,good,", "cook_poor,kraft,poor,", "form,plain,,"),
        '"kraft" can be made from mixed or from sorted grades',
    ),
]


@pytest.mark.parametrize(("tables", "expected"), ERRORS + WARNINGS)
def test_check(tables, expected):
    found = {one.blocking for one in check_problems(MODEL, inputs(MODEL, DERIVED | tables)) if expected in one.message}
    assert found == {(tables, expected) in ERRORS}


def test_sound_tables_get_no_warning():
    for data in (inputs(MODEL, DERIVED | BLEACHED | MIXED), generated(MODEL, MODEL.generate("example"))):
        assert check_problems(MODEL, data) == []
