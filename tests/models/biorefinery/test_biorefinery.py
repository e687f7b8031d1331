"""Cases worked by hand, over two years with no tax or discounting unless they say so.

The mill makes 10 t at a margin of 6, less 20 fixed: 40 a year. A still costs 30 and makes 20 L a year from 10 t of
wood at 1, at a cost of 0.5 and a price of 3: another 40 a year. It is repaid and written off within its first year.
"""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from models.biorefinery.model import MODEL
from models.biorefinery.returns import doubts, internal_rate, payback, returns, without_investment
from pipelines.analysis.bridges import bridges
from tests.support.cases import (
    Case,
    check_case,
    check_problems,
    inputs,
    metrics,
    solved,
    unnoticed_corruptions,
    untested_families,
)
from tests.support.generator import Study
from tests.support.solved_studies import Solved

FINANCE = "years,cycle_years,discount_rate,tax_rate,fiscal_life,economic_life,repayment_years"
PLANT = (
    "technology,product,reference_capacity,reference_cost,reference_cost_trend,scale_exponent,subsidy,electricity_use"
)
MILL = "product,capacity,fixed_cost,closing_cost,electricity_use"
SUPPLY = "supplier,commodity,year,available,price"
DEMAND = "market,commodity,year,maximum,price,maximum_trend,price_trend"
BASE = {
    "finance": f"{FINANCE} / 2,1,0,0,1,1,1",
    "commodities": "commodity,unit / pulp,t / wood,t / spirit,L / fuel,L / liquor,t / electricity,kWh",
    "mill": f"{MILL} / pulp,10,20,5,",
    "technologies": f"{PLANT} / still,spirit,20,30,,,,",
    "capacity_options": "technology,option,capacity / still,a,20",
    "conversions": "technology,input,output / still,wood,2",
    "production_costs": "product,cost / pulp,4 / spirit,0.5 / fuel,1 / electricity,0",
    "supply": f"{SUPPLY} / S,wood,,99,1",
    "demand": f"{DEMAND} / M,pulp,,99,10,, / M,spirit,,99,3,,",
}
PULP, STILL = 2 * 40, 2 * 40 - 30
LIQUOR = {"co_products": "product,co_product,amount / pulp,liquor,0.5"}
POWERED = {
    "mill": f"{MILL} / pulp,10,20,5,3",
    "technologies": BASE["technologies"] + " / turbine,electricity,50,12,,,,",
    "capacity_options": BASE["capacity_options"] + " / turbine,a,50",
    "conversions": BASE["conversions"] + " / turbine,wood,10",
}


def spirit(*rows):
    return {"demand": " / ".join([f"{DEMAND} / M,pulp,,99,10,,", *(f"M,spirit,{row}" for row in rows)])}


def lasting(years):
    return {"technologies": f"{PLANT},life / still,spirit,20,30,,,,,{years}"}


DEAR_STILL = {
    "finance": f"{FINANCE} / 2,1,1,0.5,1,1,1",
    "technologies": f"{PLANT} / still,spirit,20,100,,,,",
    "capacity_options": "technology,option,capacity,decision,cycle / still,a,20,build,1",
}


def standing(*rows):
    heading = "technology,name,capacity,age,book_value,debt,tax_value,years_to_repay,option"
    return {"existing_plants": " / ".join([heading, *rows])}


def paper_too(terms):
    """Paper has a margin of 16, and sells 3 t."""
    return {
        "commodities": BASE["commodities"] + " / paper,t",
        "other_products": f"plant,product,capacity_use,shares_capacity / mill,paper,{terms}",
        "production_costs": BASE["production_costs"] + " / paper,4",
        "demand": BASE["demand"] + " / M,paper,,3,20,,",
    }


def fuel_too(terms, given="wood"):
    """A tonne gives half a litre of fuel, with a margin of 8 a litre."""
    return {
        "other_products": f"plant,product,capacity_use,shares_capacity / still,fuel,{terms}",
        "other_conversions": f"technology,input,product,output / still,{given},fuel,0.5",
        "demand": BASE["demand"] + " / M,fuel,,99,9,,",
    }


NO_OPTIONS = {"capacity_options": "technology,option,capacity,decision / still,a,20,exclude"}
# Half is taxed, and money halves in worth each year. The lives are 4 for tax, 6 in the accounts and 5 for the debt.
OLD_BOOKS = NO_OPTIONS | {"finance": f"{FINANCE},interest_rate / 2,1,1,0.5,4,6,5,10%"}
CASES = {
    "an existing plant, and a new one beside it": Case(
        "capacity", PULP + 2 * 20 + STILL, standing("still,old,10,3,0,0,,,")
    ),
    "an option that stands is not added again": Case("", PULP + 2 * 40, standing("still,old,20,3,0,0,,,a")),
    "nor is it when it is forced": Case(
        "",
        PULP + 2 * 40,
        standing("still,old,20,3,0,0,,,a")
        | {"capacity_options": "technology,option,capacity,decision / still,a,20,build"},
    ),
    "until it has retired": Case("", PULP + 2 * 40 - 30, lasting(3) | standing("still,old,20,2,0,0,,,a")),
    # At 2 years, a book value of 40 is of a plant of 60. It has 30 left for tax: 15 a year. The debt of 30 takes 10 a
    # year, and 3 and then 2 in interest. The salvage is 20 − 10.
    "an existing plant's books": Case(
        "",
        (80 - 13 - (80 - 15 - 3) / 2) / 2 + (80 - 12 - (80 - 15 - 2) / 2 + 10) / 4,
        OLD_BOOKS | standing("still,old,20,2,40,30,,,"),
    ),
    # 4 a year for tax, and 3 a year of the debt. The gain of 20 − 0 is taxed, and the salvage is 20 − 24.
    "with a value for tax and a loan of its own": Case(
        "",
        (80 - 6 - (80 - 4 - 3) / 2) / 2 + (80 - 5.7 - (80 - 4 - 2.7 + 20) / 2 - 4) / 4,
        OLD_BOOKS | standing("still,old,20,2,40,30,8,10,"),
        {"tax_salvage_gain": True},
    ),
    # It makes spirit for one more year, in which all 30 are deducted. The last 10 of its debt are owed at the end.
    "an existing plant retires before it is paid for": Case(
        "",
        (80 - 13 - (80 - 30 - 3) / 2) / 2 + (40 - 12 - (40 - 2) / 2 - 10) / 4,
        OLD_BOOKS | lasting(3) | standing("still,old,20,2,20,30,30,,"),
    ),
    "an existing plant takes electricity, though it is idle": Case(
        "",
        PULP - 2 * 10 * 0.3,
        NO_OPTIONS
        | standing("still,old,20,3,0,0,,,")
        | spirit(",0,3,,")
        | {
            "technologies": f"{PLANT} / still,spirit,20,30,,,,0.5",
            "supply": BASE["supply"] + " / grid,electricity,,,0.3",
        },
    ),
    "an earlier loss spares tax": Case(
        "",
        40 / 2 + (40 - 30 / 2) / 4,
        NO_OPTIONS | {"finance": f"{FINANCE},opening_loss / 2,1,1,0.5,1,1,1,50"},
        {"losses": "carried_forward"},
    ),
    # Year 3 has the price 3 × 2², and a still at a quarter of 30. Year 4 has its own price. Year 1 no longer counts.
    "two years are past": Case(
        "",
        (40 + 220 - 7.5) / 2 + (40 + 80) / 4,
        spirit(",99,3,,1", "1,99,500,,", "4,99,5,,")
        | {
            "finance": f"{FINANCE},years_past / 2,1,1,0,1,1,1,2",
            "technologies": f"{PLANT} / still,spirit,20,30,-0.5,,,",
        },
    ),
    "3 t of paper take the place of 6 t of pulp": Case("mill_capacity", PULP + STILL + 2 * (48 - 36), paper_too("2,")),
    "paper has a capacity to itself, for 2 t": Case("own_capacity", PULP + STILL + 2 * 32, paper_too("5,no")),
    "no paper is made for its liquor alone": Case(
        "",
        PULP + STILL + 2 * (48 + 3 * 7),
        paper_too(",no")
        | {
            "co_products": "product,co_product,amount / paper,liquor,1",
            "demand": paper_too("")["demand"] + " / M,liquor,,99,7,,",
        },
    ),
    # A tonne of wood earns 4 as spirit and 4 as fuel, and takes 2.5 of the still's 20.
    "wood gives spirit and fuel at once": Case("other_conversion capacity", PULP + 2 * 8 * 8 - 30, fuel_too(",")),
    "each within a capacity of its own": Case("", PULP + 2 * 10 * 8 - 30, fuel_too(",no")),
    # The 5 t of liquor give 2.5 L of fuel, which earn 20 and take the place of spirit that earns 5.
    "liquor gives only fuel": Case("", PULP + STILL + 2 * 15, LIQUOR | fuel_too(",", "liquor")),
    "one still, added once": Case("once capacity mill_capacity conversion balance", PULP + STILL),
    "too little wood": Case("availability", PULP + 2 * 20 - 30, {"supply": f"{SUPPLY} / S,wood,,5,1"}),
    "too little demand": Case("maximum_demand", PULP + 2 * 20 - 30, spirit(",10,3,,")),
    "a fee is earned only on what is used": Case(
        "purchases_are_used", PULP + 2 * 60 - 30, {"supply": f"{SUPPLY} / S,wood,,99,-1"}
    ),
    "no money until the second cycle": Case("budget", PULP + 40 - 30, {"budgets": "cycle,budget / 1,29 / ,99"}),
    "waiting for a cheaper plant": Case("", PULP + 40 - 15, {"technologies": f"{PLANT} / still,spirit,20,60,-0.75,,,"}),
    "four times the size at twice the cost": Case(
        "",
        PULP + 2 * 160 - 60,
        {
            "technologies": f"{PLANT} / still,spirit,20,30,,0.5,,",
            "capacity_options": BASE["capacity_options"] + " / still,b,80",
        }
        | spirit(",80,3,,"),
    ),
    "a subsidy": Case("", PULP + STILL + 12, {"technologies": f"{PLANT} / still,spirit,20,30,,,40%,"}),
    "a cost given for one cycle": Case(
        "", PULP + STILL + 20, {"investment_costs": "technology,option,cycle,cost / still,a,1,10"}
    ),
    "a forced option": Case(
        "", PULP - 30, spirit(",0,3,,") | {"capacity_options": "technology,option,capacity,decision / still,a,20,build"}
    ),
    "a trend": Case("", PULP + STILL + 20 * 1.5, spirit(",99,3,,0.5")),
    "a year's own value": Case("", PULP + STILL + 20 * 4, spirit(",99,3,,0.5", "2,99,7,,")),
    "the mill stands still in a bad year": Case("", 40 - 5 + STILL, {"demand": BASE["demand"] + " / M,pulp,2,99,5,,"}),
    "no pulp is made for its liquor alone": Case(
        "",
        2 * (5 * 6 + 2.5 * 20 - 20) + STILL,
        LIQUOR | {"demand": f"{DEMAND} / M,pulp,,5,10,, / M,spirit,,99,3,, / M,liquor,,99,20,,"},
    ),
    "the mill's co-product meets a limited market": Case(
        "", PULP + STILL + 2 * 2 * 4, LIQUOR | {"demand": BASE["demand"] + " / M,liquor,,2,4,,"}
    ),
    "liquor replaces half the wood": Case(
        "", PULP + STILL + 2 * 5, LIQUOR | {"conversions": BASE["conversions"] + " / still,liquor,2"}
    ),
    # 20 L of spirit make 10 L of fuel, worth 10 × (9 − 1) = 80 in place of 60.
    "a chain of two technologies": Case(
        "",
        PULP + STILL + 2 * 20 - 25,
        {
            "technologies": BASE["technologies"] + " / reformer,fuel,10,25,,,,",
            "capacity_options": BASE["capacity_options"] + " / reformer,a,10",
            "conversions": BASE["conversions"] + " / reformer,spirit,0.5",
            "demand": BASE["demand"] + " / M,fuel,,99,9,,",
        },
    ),
    "the mill needs a turbine for its 30 kWh": Case("", PULP + STILL - 12 - 2 * 3, POWERED),
    "an idle still takes electricity too": Case(
        "",
        PULP + 40 - 30 - 12 - 2 * 4,
        POWERED
        | spirit("1,99,3,,", "2,0,3,,")
        | {"technologies": f"{PLANT} / still,spirit,20,30,,,,0.5 / turbine,electricity,50,12,,,,"},
    ),
    "grid power is cheaper, and is not resold": Case(
        "",
        PULP + STILL - 2 * 30 * 0.1,
        POWERED
        | {
            "supply": BASE["supply"] + " / grid,electricity,,,0.1",
            "demand": BASE["demand"] + " / M,electricity,,99,0.11,,",
        },
    ),
    # Half of 80 is taxed, less 15 of depreciation in years 1 and 2 only. Repayment ends after year 3.
    "a horizon longer than the fiscal life": Case(
        "",
        (40 + 7.5 - 10) / 2 + (40 + 7.5 - 10) / 4 + (40 - 10) / 8 + 40 / 16,
        {"finance": f"{FINANCE} / 4,4,1,0.5,2,3,3"},
    ),
    # Added for year 3 alone: 6 is repaid, and the book value of 27 less the debt of 24 is salvage.
    "a last cycle shorter than the others": Case(
        "", 3 * 40 + 40 - 6 + 3, {"finance": f"{FINANCE} / 3,2,0,0,1,10,5", "budgets": "cycle,budget / 1,0"}
    ),
    # The debt is 30 and then 15. Half of the interest comes back as tax.
    "interest on the debt": Case(
        "", (PULP + STILL - 3 - 1.5) / 2, {"finance": f"{FINANCE},interest_rate / 2,1,0,0.5,1,1,2,10%"}
    ),
    # A still that costs 100 gives a loss of 20, and then a profit of 80.
    "a loss is refunded": Case("", (80 - 100 + 10) / 2 + (80 - 40) / 4, DEAR_STILL),
    "a loss is carried forward": Case(
        "loss_carried_forward", (80 - 100) / 2 + (80 - 30) / 4, DEAR_STILL, {"losses": "carried_forward"}
    ),
    "a loss is not carried back": Case(
        "",
        (40 - 20) / 2 + (80 - 100) / 4,
        DEAR_STILL | {"capacity_options": "technology,option,capacity,decision,cycle / still,a,20,build,2"},
        {"losses": "carried_forward"},
    ),
    "a still that lasts a year is built again": Case("", PULP + 2 * (40 - 30), lasting(1)),
    # A still of 600 with one of its six years left fetches 100, so it does not pay.
    "a plant's book value falls over its own life": Case(
        "",
        5 * 40,
        {"finance": f"{FINANCE} / 5,5,0,0,1,30,1", "technologies": f"{PLANT},life / still,spirit,20,600,,,,,6"},
    ),
    "but not while it stands": Case(
        "one_at_a_time", 4 * 80 - 2 * 30, lasting(2) | {"finance": f"{FINANCE} / 4,1,0,0,1,1,1"}
    ),
    # Its book value is gone with it, so there is no salvage, and all 30 are deducted in year 1.
    "a still that retires is written off, and still repaid": Case(
        "",
        (80 - 25 - 15) / 2 + (40 - 20 - 15) / 4,
        lasting(1) | {"finance": f"{FINANCE} / 2,2,1,0.5,10,10,2"},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_worked_by_hand(name):
    check_case(MODEL, BASE, CASES[name])


def test_every_constraint_family_has_a_case():
    assert untested_families(MODEL, BASE, CASES) == set()


@pytest.mark.parametrize("added", [{}, fuel_too("2,") | standing("still,old,10,1,40,30,,,")])
def test_the_audit_catches_every_corrupted_number(added):
    data = inputs(MODEL, BASE | POWERED | added | {"finance": f"{FINANCE},interest_rate / 4,2,0.1,0.3,2,6,5,0.1"})
    assert unnoticed_corruptions(MODEL, data, solved(MODEL, data)) == []


@pytest.fixture
def paper(project):
    project.cli("init", ".", "biorefinery")
    return project.load("biorefinery")


def changed(data, **frames):
    return type(data)(
        data.tables,
        {**data.frames, **{name: data.tables[name].complete(frame) for name, frame in frames.items()}},
        data.options,
    )


def test_the_papers_salvage():
    # Of 789.68 invested, 631.48 is repaid in the horizon if this much comes in cycle 4, which repays a quarter.
    late = (789.68 - 631.48) / 0.75
    tables = {
        "finance": f"{FINANCE} / 20,5,0.05,0.3,20,30,20",
        "capacity_options": "technology,option,capacity,decision,cycle / still,a,20,build,1 / still,b,20,build,4",
        "investment_costs": f"technology,option,cycle,cost / still,a,1,{789.68 - late} / still,b,4,{late}",
    }
    result = solved(MODEL, inputs(MODEL, BASE | tables))
    found = metrics(result)
    assert result.terms["salvage"] == pytest.approx(79.33, abs=0.005)
    assert (found["accounting depreciation"], found["debt at the end"]) == pytest.approx((420.98, 158.198), abs=0.01)
    assert found["accounting depreciation"] / found["investment repaid"] == pytest.approx(20 / 30)


@pytest.mark.parametrize(("third", "closing", "fixed"), [(19, 20.587, 208.068), (17, 20.994, None)])
@pytest.mark.long
def test_the_papers_mill_figures(paper, third, closing, fixed):
    years = pl.DataFrame({"year": range(1, 21)}).with_columns(running=~pl.col("year").is_in([1, 7, third]))
    result = solved(MODEL, changed(paper.scenarios["published_roadmap_table_9"].data, mill_years=years))
    assert -result.terms["mill_closing"] / 1e6 == pytest.approx(closing, abs=0.001)
    assert fixed is None or -result.terms["mill_fixed"] / 1e6 == pytest.approx(fixed, abs=0.001)
    assert result.plan.sums("consumption", "amount", "plant", "use")["mill", "power"] == pytest.approx(6_734_975_000)
    made = result.plan.lookup("totals", "made")
    assert made["black_liquor"] / made["pulp"] == pytest.approx(1.7)


@pytest.mark.long
def test_the_inferred_scenario_follows_from_the_papers_tables_6_and_8(paper):
    data = paper.scenarios["published_inferred"].data
    price = 950.964e6 / (2_053_042.8 / 17 * 208.068 / 20)
    assert data["demand"].filter(commodity="pulp").select("price", "price_trend").rows() == [(round(price), 0)]
    terms = solved(MODEL, data).terms
    assert (terms["mill_fixed"], terms["mill_closing"]) == pytest.approx((-208.068e6, -20.587e6), abs=1e3)


def test_the_papers_roadmap_costs_what_its_table_3_says(paper):
    found = metrics(solved(MODEL, paper.scenarios["published_roadmap"].data))
    assert (found["total investment"], found["investment repaid"]) == pytest.approx((789.68e6, 631.48e6), rel=0.004)


@pytest.mark.long
def test_return_and_payback_against_the_mill_alone(project):
    """A still of 60 and a turbine of 12 earn 40 a year, and make the mill's power for 3 in place of 9: 46 a year."""
    scenarios = """
    scenarios:
      base: {}
      dear_pulp: {changes: [{table: demand, where: {commodity: pulp}, column: price, set: 50}]}
      late: {changes: [{table: capacity_options, where: {technology: still}, column: cycle, set: 2}]}
      grid: {changes: [{table: supply, append: {supplier: grid, commodity: electricity, price: 0.3}}]}
      mill_only: {extends: grid, changes: [{table: capacity_options, column: decision, set: exclude}]}
    """
    tables = POWERED | {
        "technologies": f"{PLANT} / still,spirit,20,60,,,, / turbine,electricity,50,12,,,,",
        "capacity_options": "technology,option,capacity,decision / still,a,20,build / turbine,a,50,build",
    }
    project.write("refinery", scenarios, "biorefinery", BASE | tables)
    project.cli("run", "--scenario", "base", "--scenario", "dear_pulp", "--scenario", "late")
    names = "('value added to the mill', 'internal rate of return', 'payback')"
    found = {
        row[:2]: row[2]
        for row in project.query(f"SELECT scenario, metric, value FROM comparison WHERE metric IN {names}")
    }
    expected = {("late", "value added to the mill"): 6 + 46 - 72}
    # 72 r² − 46 r − 46 = 0, and for the late still 12 r² + 54 r − 46 = 0, where r is 1 + the rate.
    expected["late", "internal rate of return"] = 100 * ((-54 + (54**2 + 4 * 12 * 46) ** 0.5) / 24 - 1)
    for name in ("base", "dear_pulp"):
        expected[name, "internal rate of return"] = 100 * ((46 + (46**2 + 4 * 72 * 46) ** 0.5) / 144 - 1)
        expected |= {(name, "payback"): 72 / 46, (name, "value added to the mill"): 20}
    assert found == pytest.approx(expected)


def measured(tables):
    data = inputs(MODEL, BASE | {"capacity_options": "technology,option,capacity,decision / still,a,20,build"} | tables)
    return data, solved(MODEL, data), solved(MODEL, replace(data, frames={**data.frames, **without_investment(data)}))


@pytest.mark.parametrize("interest", [0, 0.3])
def test_the_return_is_the_same_whatever_the_debt_costs(interest):
    """The still costs 30, and earns 40 a year. Half is taxed, after 15 of depreciation: 27.5 a year."""
    found = returns(*measured({"finance": f"{FINANCE},interest_rate / 2,2,0,0.5,2,2,2,{interest}"}))
    rate = (27.5 + (27.5**2 + 4 * 30 * 27.5) ** 0.5) / 60 - 1
    assert [one.value for one in found][1:] == pytest.approx([100 * rate, 30 / 27.5])


@pytest.mark.parametrize("interest", [0, 0.3])
def test_an_existing_plant_and_its_debt_are_no_part_of_the_return(interest):
    """The new still earns 40 a year less 12.5 in tax, and has 15 of its 30 left in the accounts."""
    tables = standing("still,old,10,1,90,70,,5,") | {"finance": f"{FINANCE},interest_rate / 2,2,0,0.5,2,4,2,{interest}"}
    rate = (27.5 + (27.5**2 + 4 * 30 * 42.5) ** 0.5) / 60 - 1
    expected = [55 - 30 + 15 - 0.5 * interest * (30 + 15), 100 * rate, 30 / 27.5]
    assert [one.value for one in returns(*measured(tables))] == pytest.approx(expected)


def test_rules_and_metrics_count_existing_plants_and_other_products():
    """The old still takes 10 kWh a year, so the rule leaves no room for another. 1 L of fuel comes with 2 t of wood."""
    rules = (
        "rule,measure,where,maximum / power,consumption.amount,use=power,25 / fuel,production.amount,commodity=fuel,2"
    )
    tables = fuel_too(",") | standing("still,old,20,3,0,0,,,") | {"rules": rules}
    tables |= {
        "technologies": f"{PLANT} / still,spirit,20,1,,,,0.5",
        "supply": BASE["supply"] + " / grid,electricity,,,0",
    }
    result = solved(MODEL, inputs(MODEL, BASE | tables))
    assert result.objective == pytest.approx(PULP + 4 * 8)
    assert [metrics(result)[name] for name in ("capacity: still", "made: fuel")] == pytest.approx([20, 2])
    power = tables | {"rules": rules.partition(" / fuel")[0]}
    assert solved(MODEL, inputs(MODEL, BASE | power)).objective == pytest.approx(PULP + 2 * 8 * 8)


def test_the_mill_alone_keeps_the_rules_that_need_no_plant():
    rules = "rule,measure,where,minimum,maximum / cap,sales.amount,commodity=pulp,,16 / some,investments,,1,5"
    assert next(returns(*measured({"rules": rules}))).value == pytest.approx(STILL)


def test_the_mill_alone_pays_the_penalty_that_the_plants_spare_it():
    rules = "rule,measure,where,minimum,penalty / some,investments,,1,7"
    assert next(returns(*measured({"rules": rules}))).value == pytest.approx(STILL + 7)


def test_a_penalty_lowers_the_return_as_it_lowers_the_value():
    """The still costs 30 and earns 40 a year. A penalty of 20 takes 10 of that in each of the two years."""
    tables = {"finance": f"{FINANCE} / 2,2,0,0,2,2,2", "rules": "rule,measure,maximum,penalty / none,investments,0,20"}
    assert [one.value for one in returns(*measured(tables))] == pytest.approx([30, 100 * (5**0.5 - 1) / 2, 1])


@pytest.mark.parametrize(
    ("invested", "earned", "years"),
    [
        ([100, 0, 0, 100, 0], [54] * 5, 3 + 38 / 54),
        ([100, 0, 0, 60, 0], [54] * 5, 100 / 54),
        ([100, 0, 0, 0], [120, -30, 40, 0], 2.25),
        ([100, 0, 0, 100], [50] * 4, 4),
        ([100, 0, 0, 120], [54] * 4, None),
    ],
)
def test_payback_is_the_last_time_that_the_sum_rises_above_zero(invested, earned, years):
    assert payback(np.array(invested), np.array(earned)) == pytest.approx(years)


def test_a_mill_that_cannot_run_alone_is_a_doubtful_measure():
    assert "never runs without" in next(doubts(*(one.plan for one in measured(POWERED)[1:])))
    assert list(doubts(*(one.plan for one in measured({})[1:]))) == []


def test_a_life_that_ends_within_a_cycle_gets_a_warning():
    data = inputs(MODEL, BASE | lasting(6) | {"finance": f"{FINANCE} / 10,5,0,0,1,1,1"})
    assert ["missing for 4 years" in one.message for one in check_problems(MODEL, data)] == [True]


def test_flows_with_two_rates_of_return_get_none():
    assert internal_rate(np.array([-100.0, 230, -132])) is None
    assert internal_rate(np.array([0, -100.0, 0, 121, 0])) == pytest.approx(0.1)


@pytest.mark.long
def test_carried_losses_follow_prices_and_are_bridged_as_prices(project):
    """At a spirit price of 3.5, the loss is 10 and the next year's income 90."""
    scenarios = """
    scenarios:
      refunded: {}
      carried: {options: {losses: carried_forward}}
      dearer: {extends: carried, changes: [{table: demand, where: {commodity: spirit}, column: price, set: 3.5}]}
    """
    project.write("refinery", scenarios, "biorefinery", BASE | DEAR_STILL)
    project.cli("run", "--workers", 1)
    assert project.objectives() == pytest.approx({"refunded": 5, "carried": 2.5, "dearer": -10 / 2 + (90 - 40) / 4})
    effects = project.query(
        "SELECT scenario, sum(price_effect), sum(abs(plan_effect)) FROM bridge GROUP BY ALL ORDER BY ALL"
    )
    assert effects == [("carried", pytest.approx(-2.5), 0), ("dearer", pytest.approx(2.5), 0)]


def test_money_in_thousands_gives_the_same_plan(paper):
    data = paper.baseline.data
    money = {
        name: [column.name for column in table.columns if column.unit.startswith("currency")]
        for name, table in MODEL.tables.items()
    }
    thousands = changed(
        data, **{name: data[name].with_columns(pl.col(columns) / 1000) for name, columns in money.items() if columns}
    )
    one, other = solved(MODEL, data, gap=1e-7), solved(MODEL, thousands, gap=1e-7)
    assert other.objective * 1000 == pytest.approx(one.objective, rel=1e-7)
    assert set(other.plan.keys("investments")) == set(one.plan.keys("investments"))
    assert other.plan.lookup("totals", "made") == pytest.approx(one.plan.lookup("totals", "made"), rel=1e-6)


def test_the_cash_flow_discounts_to_the_objective(project, paper):
    project.cli("run", "--scenario", "base", "--scenario", "published_roadmap", "--scenario", "mill_only")
    value = project.objectives("status = 'optimal' AND audit_passed")
    by_hand = project.query("SELECT scenario, sum(net_cash_flow / 1.05 ^ year) FROM biorefinery.cash_flow GROUP BY ALL")
    assert dict(by_hand) == pytest.approx(value) and len(value) == 3
    assert value["base"] >= value["published_roadmap"] * (1 - 1e-4)


def test_every_number_has_a_unit_and_every_bundled_value_a_basis(paper):
    assert [
        column.name
        for table in (*MODEL.inputs, *MODEL.outputs)
        for column in table.columns
        if column.numeric and not column.unit
    ] == []
    for name, frame in paper.baseline.data.frames.items():
        if frame.height and any(column.numeric for column in MODEL.tables[name].columns):
            assert frame["basis"].str.contains("^(paper|assumed|inferred)").all() and not frame["basis"].null_count(), (
                name
            )


def test_a_change_to_one_year_of_a_trend_is_refused(project):
    change = "scenarios: {s: {changes: [{table: demand, where: {year: 2}, column: price_trend, set: 0.1}]}}"
    project.write("refinery", change, "biorefinery", BASE)
    assert "holds from the first year on" in project.errors("refinery")[0]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"mill": BASE["mill"] + " / pulp,1,1,1,"}, "only one row"),
        (spirit("1,9,9,,"), "has no row for year 2"),
        (spirit(",9,9,,", "2,9,9,0.1,"), "takes no trend"),
        (spirit(",9,9,,", "2028,9,9,,"), "years count from 1"),
        ({"mill": POWERED["mill"]}, 'named "electricity"'),
        ({"production_costs": "product,cost / pulp,4"}, "no row in production_costs"),
        ({"demand": BASE["demand"] + " / M,fuel,,9,9,,"}, "nothing can reach"),
        ({"finance": f"{FINANCE},years_past / 2,2,0,0,1,1,1,3"}, "cannot start after 3 years"),
        ({"finance": f"{FINANCE},opening_loss / 2,2,0,0,1,1,1,3"}, "not set against any income"),
        (standing("still,old,20,3,0,9,,,"), "debt is repaid in the first year"),
        (standing("still,old,20,3,9,0,,,"), "written off in the first year"),
        (standing("still,old,20,3,0,0,,,z"), 'has no option "z"'),
        (standing("still,old,20,3,0,0,,,") | lasting(3), "has retired"),
        (DEAR_STILL | standing("still,old,20,3,0,0,,,a"), "stands already"),
        (DEAR_STILL | {"finance": f"{FINANCE},years_past / 2,1,0,0,1,1,1,1"}, "cycle 1, which is over"),
        ({"other_products": "plant,product / stil,fuel"}, 'Did you mean "still"'),
        ({"other_products": "plant,product / still,fuel"}, "no row in other_conversions"),
        ({"other_products": "plant,product / still,pulp"}, "one of the mill's products"),
        ({"other_products": "plant,product / mill,pulp"}, "first product"),
        (LIQUOR | {"other_products": "plant,product / mill,liquor"}, "also a co-product"),
        (fuel_too(",") | {"other_products": "plant,product / mill,fuel"}, 'not say that "still" makes'),
        (fuel_too(",", "fuel"), "its own product as an input"),
    ],
)
def test_check(tables, expected):
    assert expected in " ".join(problem.message for problem in check_problems(MODEL, inputs(MODEL, BASE | tables)))


@pytest.mark.parametrize(
    "tables",
    [
        spirit(",99,3,,", "3,99,3,,", "2028,99,9,,"),
        {"capacity_options": "technology,option,capacity,decision,cycle / still,b,20,free,3 / still,c,20,build,3"},
        {"conversions": BASE["conversions"] + " / still,spirit,2"},
    ],
    ids=["calendar year after a late row", "forced option after a late row", "made from itself"],
)
def test_a_mistake_blocks(tables):
    assert sum(problem.blocking for problem in check_problems(MODEL, inputs(MODEL, BASE | tables))) == 1


def test_a_mill_that_costs_the_same_open_or_closed_has_the_terms_of_its_plan():
    """Pulp sells at a loss, a rule keeps the mill open in year 1, and each of the two years costs 20 either way."""
    rules = "rule,measure,where,minimum / open,mill_years.running,year=1,1"
    tables = BASE | {"mill": f"{MILL} / pulp,10,20,20,", "rules": rules}
    result = solved(MODEL, inputs(MODEL, tables | {"production_costs": BASE["production_costs"].replace(",4", ",11")}))
    assert result.objective == pytest.approx(STILL - 2 * 20)
    assert result.terms["mill_fixed"] == -20 * result.plan.total("mill_years", "running")


@pytest.mark.parametrize("where", ["commodity=pulp; market=X", "market=x", "commodity=paper; market=X"])
def test_a_pulp_contract_binds_the_mill_alone_however_it_is_written(where):
    """10 t go to X at 5 in place of 10, with or without the still, so the still adds what it always does."""
    tables = {
        "demand": BASE["demand"] + " / X,pulp,,99,5,,",
        "groups": "group,member / paper,pulp",
        "rules": f"rule,measure,where,minimum / contract,sales.amount,{where},10",
    }
    data = inputs(MODEL, BASE | tables)
    alone = solved(MODEL, replace(data, frames={**data.frames, **without_investment(data)}))
    assert (solved(MODEL, data).objective, alone.objective) == pytest.approx((PULP + STILL - 50, PULP - 50))


def test_the_bridge_values_an_option_that_a_longer_life_leaves_taken(shared_project):
    """The old still retires after the first year and is built again, for 30. If it lasts, that is saved, less half in tax."""
    tables = BASE | standing("still,old,20,1,0,0,,,a") | {"finance": f"{FINANCE} / 2,1,0,0.5,1,1,1"}
    old, new = (inputs(MODEL, tables | lasting(life), losses="carried_forward") for life in (2, 9))
    solver = Solved(shared_project, Study(0, MODEL, frozenset(), old))
    sides = [solver.solve(solver.scenario("a", data)) for data in (old, new)]
    ((_, frames),) = bridges(solver.solving, solver.pool, sides[0], sides[1:])
    assert frames["bridge"].select("price_effect", "plan_effect").sum().row(0) == pytest.approx((0, 15))
