"""Margins worked by hand. A tonne of either product takes wood for 12, 10 to make and 8 to ship."""

from dataclasses import replace

import polars as pl
import pytest

from expectations.catalog import audit_plan
from models.pulp_energy.model import MODEL
from models.pulp_energy.pricing.listings import margin_by_product
from models.pulp_energy.pricing.margins import margins
from tests.models.pulp_energy.test_pulp_energy import BASE, MARKET, ORDER
from tests.support import years
from tests.support.cases import inputs, solved

TWO = BASE | {
    "products": "product,price / P,100 / Q,90",
    "recipes": "recipe,cost / R,10 / S,10",
    "recipe_products": "recipe,product,output / R,P,10 / S,Q,10",
    "recipe_materials": "recipe,group / R,logs / S,logs",
    "line_recipes": "mill,line,recipe / M,1,R / M,1,S",
    "alternative_recipes": "alternative,recipe / A,R / A,S",
    "orders": f"{ORDER} / O,C,P,,60,,,, / U,C,Q,,40,,,,",
    "recipe_energy_output": "recipe,energy_product,energy / R,bark,1 / S,bark,3",
    "material_energy_output": "material,energy_product,energy / log,bark,2",
}
POWER = TWO | {
    "alternatives": "alternative,cost / A,500",
    "recipe_energy_use": "recipe,carrier,minimum / R,electricity,0.3 / S,electricity,0.1",
    "carrier_markets": f"{MARKET} / M,electricity,,,50",
}


def rows(plan, *columns):
    return {
        row[:3]: pytest.approx(row[3:]) for row in plan["margins"].select("mill", "product", "order", *columns).rows()
    }


def test_energy_makes_the_cheaper_product_the_better_one():
    """P gives 60 MWh of bark and Q 120, which make 36 MWh of electricity worth 1,800. P needs 18 of them, and Q 4."""
    result = solved(MODEL, inputs(MODEL, POWER))
    assert rows(result.plan, "amount", "revenue", "wood", "production", "freight", "energy", "shared", "margin") == {
        ("M", "P", "O"): (60, 6000, 720, 600, 480, 600 - 900, 300, 3600),
        ("M", "Q", "U"): (40, 3600, 480, 400, 320, 1200 - 200, 200, 3200),
    }
    assert result.objective == pytest.approx(6800)
    shown = margin_by_product(result.plan).rows.sort("product").select("without", "energy", "with")
    assert shown.rows() == [pytest.approx((65, -5, 60)), pytest.approx((55, 25, 80))]


def test_steam_without_a_market_costs_the_fuel_that_it_takes():
    """P burns all its own bark for its steam. Q's 120 MWh are sold at 10."""
    steam = {
        "recipe_energy_use": "recipe,carrier,minimum / R,lp_steam,0.8",
        "energy_product_markets": "energy_product,price / bark,10",
    }
    assert rows(solved(MODEL, inputs(MODEL, TWO | steam)).plan, "energy") == {
        ("M", "P", "O"): (0,),
        ("M", "Q", "U"): (1200,),
    }


def test_bought_electricity_is_borne_by_the_product_that_needs_it():
    bought = {
        "recipe_energy_output": None,
        "recipe_energy_use": "recipe,carrier,minimum / S,electricity,0.5",
        "electricity_supply": "mill,price / M,30",
    }
    assert rows(solved(MODEL, inputs(MODEL, TWO | bought)).plan, "energy") == {
        ("M", "P", "O"): (0,),
        ("M", "Q", "U"): (-40 * 0.5 * 30,),
    }


def test_pulp_and_wood_that_are_left_have_rows_of_their_own():
    """Eight days make 80 t, of which 20 stay in store at 1 and are worth 15. The yard must end with 10 m3."""
    left = {
        "line_recipes": "mill,line,recipe,minimum / M,1,R,8",
        "product_storage": "mill,product,storage_cost,closing_value / M,P,1,15",
        "material_storage": "mill,material,closing_minimum / M,log,10",
    }
    result = solved(MODEL, inputs(MODEL, BASE | left))
    assert rows(result.plan, "amount", "wood", "production", "shared", "stock_value", "margin") == {
        ("M", "P", "O"): (60, 720, 600, 20, 0, 4180),
        ("M", "P", None): (0, 240, 200, 0, 300, -140),
        ("M", None, None): (0, 60, 0, 0, 0, -60),
    }
    assert result.objective == pytest.approx(3980)


def test_an_opening_stock_does_not_make_a_tonne_look_cheaper():
    result = solved(MODEL, inputs(MODEL, BASE | {"product_storage": "mill,product,opening / M,P,20"}))
    assert rows(result.plan, "wood", "margin") == {("M", "P", "O"): (720, 4200), ("M", "P", None): (-240, 440)}


def test_a_penalty_is_shared_by_the_tonne_and_without_deliveries_has_a_row_of_its_own():
    rule = {"rules": "rule,measure,minimum,penalty / more,deliveries.amount,150,2"}
    result = solved(MODEL, inputs(MODEL, TWO | rule))
    assert rows(result.plan, "shared") == {("M", "P", "O"): (60,), ("M", "Q", "U"): (40,)}
    idle = solved(MODEL, inputs(MODEL, TWO | rule | {"products": "product,price / P,1 / Q,1"}))
    assert rows(idle.plan, "shared", "margin") == {(None, None, None): (300, -300)}


def test_a_set_up_is_borne_by_its_own_product():
    result = solved(MODEL, inputs(MODEL, TWO | {"line_recipes": "mill,line,recipe,setup_cost / M,1,R,0 / M,1,S,150"}))
    assert rows(result.plan, "production", "shared") == {("M", "P", "O"): (600, 0), ("M", "Q", "U"): (550, 0)}


def test_a_term_of_any_other_name_is_shared():
    data = inputs(MODEL, TWO)
    result = solved(MODEL, data)
    found = margins(data, result.plan, {**result.terms, "licence": -1000.0})
    assert rows(found, "shared", "margin") == {("M", "P", "O"): (600, 3600), ("M", "Q", "U"): (400, 2000)}


@pytest.mark.parametrize("missing", ["", "material_use"])
def test_closed_periods_count_as_they_were_paid(project, missing):
    """January's wood cost 1,400 for 100 t, and the open periods' 1,140 for 95 t. A count finds 5 t missing."""
    years.write_pulp(project, "actuals: {through: 2027-01}", {k: v for k, v in years.PULP_LOGS.items() if k != missing})
    result = years.planned(MODEL, project.load("pulp").baseline.data)
    each = (1400 + 1140) / 195
    assert rows(result.plan, "amount", "wood") == {
        ("M", "P", "O1"): (70, 70 * each),
        ("M", "P", "O2"): (60, 60 * each),
        ("M", "P", "O3"): (60, 60 * each),
        ("M", "P", None): (0, 5 * each),
    }
    assert result.plan.total("margins", "margin") == pytest.approx(190 * (100 - 8) - 2540 - 1950 - 25)


@pytest.mark.parametrize(("column", "sign"), [("wood", -1), ("production", -1), ("energy", 1), ("shared", -1)])
def test_the_audit_sees_money_moved_between_products(column, sign):
    data = inputs(MODEL, POWER)
    result, moved = solved(MODEL, data), pl.Series([10.0, -10.0])
    wrong = result.plan["margins"].with_columns(pl.col(column) + moved, pl.col("margin") + sign * moved)
    plan = replace(result.plan, frames={**result.plan.frames, "margins": wrong})
    assert any(column in one.check for one in audit_plan(MODEL.name, data, replace(result, plan=plan)))
