"""CO₂ from transport, worked by hand. The order's 60 t take 120 m3, which emit 6 t on their way, and the pulp 12 t."""

from dataclasses import replace

import pytest

from models.pulp_energy.model import MODEL
from tests.models.pulp_energy.test_product_margins import TWO, rows
from tests.models.pulp_energy.test_pulp_energy import BASE, CO2, MIXED, PULP
from tests.support.cases import check_problems, inputs, metrics, solved
from tests.support.ruling import with_rules
from tests.support.years import logs_of, with_past

PRICED = CO2 | {"co2_prices": "price / 100"}


def study(tables, **options):
    return inputs(MODEL, BASE | tables, **options)


def test_without_a_price_it_is_only_counted():
    result = solved(MODEL, study(CO2))
    assert result.objective == pytest.approx(PULP) and "co2" not in result.terms
    assert [metrics(result)[name] for name in ("CO2", "CO2: wood", "CO2: pulp")] == pytest.approx([18, 6, 12])


@pytest.mark.parametrize("plan_energy", ["together", "afterwards"])
def test_a_price_moves_the_mill_to_wood_that_emits_less(plan_energy):
    """Chips cost 5 more for a m3, and spare 50 kg at 0.2."""
    factors = {"wood_co2": "mill,material,co2 / M,,50 / M,chip,0", "co2_prices": "price / 200"}
    result = solved(MODEL, study(CO2 | MIXED | factors, plan_energy=plan_energy))
    assert result.objective == pytest.approx(PULP - 120 * 5 - 12 * 200)
    assert result.plan["emissions"].rows() == [("pulp", "P1", pytest.approx(12), pytest.approx(2400))]


@pytest.mark.parametrize(
    ("factors", "tonnes"), [(",M,log,20 / ,M,,90", 2.4), ("D,M,,10 / ,M,log,20", 1.2), ("D,M,log,5 / D,M,,10", 0.6)]
)
def test_the_most_specific_row_holds(factors, tonnes):
    result = solved(MODEL, study(CO2 | {"wood_co2": f"district,mill,material,co2 / {factors}"}))
    assert metrics(result)["CO2: wood"] == pytest.approx(tonnes)


def test_a_cap_has_a_price_and_counts_the_closed_periods():
    """A tonne of pulp emits 0.3 t, so a cap of 9 leaves 30 t."""
    result = solved(MODEL, with_rules(study(CO2), {"measure": "emissions.amount", "maximum": 9}))
    assert result.objective == pytest.approx(30 * 70)
    price = result.insights["shadow_prices"].filter(limit_name="rules.maximum")["shadow_price"].item()
    assert price == pytest.approx(70 / 0.3)

    longer = PRICED | {"periods": "period / P1 / P2", "orders": "order,customer,product,maximum / O,C,P,200"}
    data = with_rules(study(longer), {"measure": "emissions.amount", "maximum": 27})
    data, _ = with_past(MODEL, data, logs_of(MODEL, solved(MODEL, study(CO2)).plan, ["P1"]), 1)
    assert data.past.terms["co2"] == pytest.approx(-1800)
    assert solved(MODEL, data).objective == pytest.approx(90 * (70 - 30))


def test_a_closed_haul_without_a_factor_is_reported():
    data = study(PRICED | {"wood_co2": "mill,material,co2 / M,chip,50"})
    closed, differences = with_past(MODEL, data, logs_of(MODEL, solved(MODEL, study({})).plan, ["P1"]), 1)
    assert closed.past.terms["co2"] == pytest.approx(-1200)
    assert [(one.kind, one.table) for one in differences] == [("CO2", "purchases")]


@pytest.mark.parametrize(
    ("tables", "expected", "blocking"),
    [
        ({"co2_prices": "price / 100"}, "nothing emits any", False),
        (CO2 | {"pulp_co2": None}, 'lacks it for "M" to "C"', False),
        (PRICED | {"wood_co2": "mill,material,co2 / M,chip,50"}, 'lacks it for "D" to "M"', True),
    ],
)
def test_co2_that_is_counted_in_part(tables, expected, blocking):
    (problem,) = check_problems(MODEL, study(tables))
    assert expected in problem.message and problem.blocking == blocking


def test_each_product_bears_the_co2_of_its_own_wood_and_freight():
    """P is made of logs and goes far, and Q is made of chips and stays near. Only P emits, and only Q has a set-up."""
    tables = TWO | {
        "customers": "customer / C / near",
        "orders": "order,customer,product,maximum / O,C,P,60 / U,near,Q,40",
        "pulp_freight": "mill,customer,cost / M,C,8 / M,near,8",
        "recipe_materials": "recipe,group / R,logs / S,chips",
        "line_recipes": "mill,line,recipe,setup_cost / M,1,R,0 / M,1,S,150",
        "wood_co2": "mill,material,co2 / M,log,50 / M,chip,0",
        "pulp_co2": "mill,customer,co2 / M,,200 / M,near,0",
        "co2_prices": "price / 100",
    }
    result = solved(MODEL, study(tables))
    assert rows(result.plan, "wood", "production", "freight", "shared", "margin") == {
        ("M", "P", "O"): (720 + 600, 600, 480 + 1200, 0, 2400),
        ("M", "Q", "U"): (880, 400 + 150, 320, 0, 1850),
    }
    assert result.objective == pytest.approx(2400 + 1850)


def test_the_margins_keep_a_closed_periods_co2_in_a_scenario_that_counts_none():
    tables = {"periods": "period / P1 / P2"}
    data, _ = with_past(MODEL, study(PRICED | tables), logs_of(MODEL, solved(MODEL, study({})).plan, ["P1"]), 1)
    result = solved(MODEL, replace(study(tables), past=data.past))
    assert rows(result.plan, "wood", "freight", "margin") == {("M", "P", "O"): (720 + 600, 480 + 1200, PULP - 1800)}
