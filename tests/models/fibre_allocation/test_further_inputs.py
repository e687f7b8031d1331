"""Conversions with several inputs, worked by hand on the mill of test_fibre_allocation."""

import pytest

from tests.models.fibre_allocation.test_fibre_allocation import (
    BASE,
    BUY,
    FURNISH,
    MODEL,
    PLAIN,
    SHEETER,
    SYSTEMS,
    converter,
)
from tests.support.cases import Case, check_case, check_problems, inputs, solved

AT_MILL, OUTSIDE = "system,product,input,amount", "converter,product,input,amount"
MILL = BASE | {"products": BASE["products"].rstrip() + " / birch,log,, / liner,paper,, / glue,non_fibre,,"}
# A tonne of chips takes 2 m3 of logs at 3 and 1 m3 of birch at 4, and so costs 10.
CHIPPER = {
    "purchases": f"{BUY} / S,log,,,3 / S,birch,,20,4",
    "systems": SYSTEMS + " / chipper,chipping,,60,",
    "conversions": "system,product,input,input_amount / chipper,mixed,log,2",
    "conversion_inputs": f"{AT_MILL} / chipper,mixed,birch,1",
}
# A tonne of liner takes the pulp of a tonne of rolls, and costs the same to make: it forgoes 100.
LINER = {
    "recipes": BASE["recipes"] + " / line,liner,,15,",
    "recipe_inputs": BASE["recipe_inputs"] + " / line,kraft,1",
    "recipe_systems": BASE["recipe_systems"] + " / line,machine",
    "recipe_components": BASE["recipe_components"] + " / line,wire,1",
}
GLUED = converter(0, 10) | LINER | {"purchases": f"{BUY} / S,glue,,,50"}
GLUED["converter_inputs"] = f"{OUTSIDE} / out,sheet,liner,0.2 / out,sheet,glue,0.1"
CASES = {
    "the scarcer log limits the chips": Case("purchase_maximum", PLAIN + 10 * 60, CHIPPER),
    "sheets of two papers": Case(
        "", PLAIN + 16 * (50 - 20), SHEETER | LINER | {"conversion_inputs": f"{AT_MILL} / sheeter,sheet,liner,0.2"}
    ),
    "too much of the second, and no sheet pays": Case(
        "", PLAIN, SHEETER | LINER | {"conversion_inputs": f"{AT_MILL} / sheeter,sheet,liner,0.6"}
    ),
    "a converter takes two papers and glue": Case("", PLAIN + 10 * (40 - 20 - 5), GLUED),
    # Kraft costs 25 with the birch and would cost 17 without, so the blend is three quarters recycled pulp at 20.
    "a blend chosen beforehand counts every input": Case(
        "",
        10 * 60 + 30 * 65,
        FURNISH
        | CHIPPER
        | {"sorts": None, "sort_yields": None, "purchases": CHIPPER["purchases"] + " / S,recycled,,,20"},
        {"blends": "beforehand"},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_worked_by_hand(name):
    check_case(MODEL, MILL, CASES[name])


def test_each_input_has_its_row_and_counts_in_the_margin():
    plan = solved(MODEL, inputs(MODEL, MILL | GLUED)).plan
    taken = plan["allocation"].filter(kind="converter").select("input", "amount")
    assert dict(taken.rows()) == pytest.approx({"roll": 12.5, "liner": 2, "glue": 1})
    assert plan.lookup("margins", "margin")["sheets"] == pytest.approx(10 * (200 - 35 - 1.45 * 40 - 5))


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"conversion_inputs": f"{AT_MILL} / chipper,good,birch,1"}, '"chipper" does not make "good"'),
        ({"conversion_inputs": f"{AT_MILL} / chipper,mixed,log,1"}, '"log" is already the input in conversions'),
        ({"conversion_inputs": f"{AT_MILL} / chipper,mixed,roll,1"}, '"roll" is paper; only log, non_fibre'),
        ({"purchases": f"{BUY} / S,log,,,3"}, '"birch" has no source'),
        ({"purchases": f"{BUY} / S,log,,,3 / S,birch,,0,4"}, 'can never run: "birch" can be neither bought nor made'),
        (converter(0, 10) | {"converter_inputs": f"{OUTSIDE} / out,sheet,log,1"}, '"log" is log; only paper'),
    ],
)
def test_check(tables, expected):
    assert expected in " ".join(one.message for one in check_problems(MODEL, inputs(MODEL, MILL | CHIPPER | tables)))
