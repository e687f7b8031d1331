"""Blends where two recipes tie, or where a pulp is not to be had."""

import pytest

from tests.models.fibre_allocation.test_fibre_allocation import BASE, BUY, FURNISH, MODEL
from tests.support.cases import check_problems, inputs, solved
from tests.support.properties import price_checks, wrong_prices

SPEC = "paper,property,minimum / roll,tensile,60"
SECOND_MACHINE = {
    "recipe_systems": BASE["recipe_systems"] + " / form2,machine",
    "components": BASE["components"] + " / wire2",
    "system_components": BASE["system_components"] + " / machine,wire2,999",
    "recipe_components": BASE["recipe_components"] + " / form2,wire2,1",
}
TIES = {
    "furnishes.maximum": {
        "recipes": BASE["recipes"] + " / form2,roll,,15,",
        "furnishes": "recipe,pulp,maximum / form,kraft,1 / form,recycled,0.5 / form2,kraft,1 / form2,recycled,0.5",
    },
    "paper_specifications.minimum": {
        "products": BASE["products"].rstrip() + "\n        roll2,paper,rolls,",
        "recipes": BASE["recipes"] + " / form2,roll2,,15,",
        "prices": BASE["prices"] + " / C,roll2,100",
        "furnishes": "recipe,pulp / form,kraft / form,recycled / form2,kraft / form2,recycled",
        "paper_specifications": SPEC + " / roll2,tensile,60",
    },
}


@pytest.mark.parametrize("cell", TIES)
def test_the_price_of_a_share_is_not_certain_where_equally_good_plans_make_other_amounts(cell):
    data = inputs(MODEL, BASE | FURNISH | SECOND_MACHINE | TIES[cell])
    result = solved(MODEL, data)
    assert result.insights["shadow_prices"].filter(limit_name=cell)["certain"].to_list() == [False, False]
    assert wrong_prices(MODEL, data, result, price_checks(MODEL, data, result)) == []


def test_a_mill_without_a_pulp_for_its_paper_is_warned_and_sells_its_own_pulp():
    tables = {
        "furnishes": "recipe,pulp,maximum / form,kraft,0.5 / form,recycled,1",
        "purchases": f"{BUY} / S,recycled,,0,5",
        "demand": BASE["demand"] + " / C,pulp,0,999",
        "prices": BASE["prices"] + " / C,kraft,40",
    }
    data = inputs(MODEL, BASE | FURNISH | tables)
    assert any("neither bought nor made" in problem.message for problem in check_problems(MODEL, data))
    # 50 t of kraft, each from 2 t of chips at 10, and cooked for 5.
    assert solved(MODEL, data).objective == pytest.approx(50 * (40 - 20 - 5))
