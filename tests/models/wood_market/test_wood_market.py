"""Cases worked by hand. Every haul of 10 km costs 2 a m3.

Sawlogs cost 10 + 0.1 s a m3 for s m3, so the next m3 costs 10 + 0.2 s. Fuel costs 0.2 s, and the next 0.4 s.
"""

import math

import pytest

from models.wood_market.model import MODEL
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

SUPPLY = "site,assortment,period,minimum,maximum,minimum_price,maximum_price"
DEMAND = "site,assortment,period,amount,penalty"
TERMINAL = "site,has_chipper,stores_chips,chipping_capacity,throughput / depot"
BASE = {
    "periods": "period / 2027-01",
    "sites": "site,kind / forest,harvest_area / far,harvest_area / depot,terminal / town,heating_plant / saw,sawmill / pulp,pulp_mill",
    "assortments": """
        assortment,kind,freight_fixed,freight_rate,chipping_cost,replaces
        log,sawlog,1,0.1,,thin
        thin,pulpwood,1,0.1,3,
        rotten,fuel_log,1,0.1,3,
        twigs,residue,1,0.1,5,
        chips,by_product,1,0.1,,
    """,
    "distances": "from,depot,town,saw,pulp / forest,10,10,10,10 / far,,,60, / depot,,10,10,10 / saw,,50,,10",
    "supply": f"{SUPPLY} / forest,log,,0,100,10,20",
    "demand": f"{DEMAND} / saw,log,,50,1000",
    "energy_values": "assortment,energy / thin,1 / rotten,1 / twigs,1 / chips,1",
    "terminals": f"{TERMINAL},yes,yes,,",
}
SAWING = 50 * 15 + 50 * 2
STORE = {"storage": "site,capacity,cost / forest,,2"}
TWO_MONTHS = STORE | {
    "periods": "period / Feb 2027 / Jan 2027",
    "demand": f"{DEMAND} / saw,log,,0,1000 / saw,log,2027/02,100,1000",
}
TWO_AREAS = {"supply": BASE["supply"] + " / far,log,,0,100,10,20", "demand": f"{DEMAND} / saw,log,,100,1000"}
MIXED_FOREST = STORE | {"supply": BASE["supply"] + " / forest,thin,,0,100,10,20"}
PULP_ORDER = {"demand": BASE["demand"] + " / pulp,thin,,20,100"}
NO_DIRECT_LANE = {"distances": "origin,destination,km / forest,depot,10 / depot,town,10"}
MARKETS = "site,assortment,minimum,maximum,price,price_at_maximum"
TWO_SUPPLIERS = {"supply": f"{SUPPLY},supplier / forest,log,,0,100,20,20,union / forest,log,,0,100,17,17,trader"}
DISCOUNTS = "supplier,threshold,discount"


def heating(assortment, share=0):
    """100 MWh, with oil at 31. Chipping and hauling cost 7 a m3 by either route, so wood pays up to 0.4 s = 24."""
    return {
        "supply": f"{SUPPLY} / forest,{assortment},,0,100,0,20",
        "demand": None,
        "heat_demand": f"site,energy,bioenergy_share / town,100,{share}",
        "fossil_fuels": "fuel,price / oil,31",
    }


def burning(wood, handling=7):
    return 0.2 * wood**2 + handling * wood + 31 * (100 - wood)


def by_products(least, most):
    """Sawing leaves 20 m3 of chips at 5, and 50 m3 of pulpwood cost 600 delivered."""
    return {
        "supply": BASE["supply"] + " / forest,thin,,50,50,10,10",
        "demand": BASE["demand"] + " / pulp,thin,,50,1000",
        "by_products": "assortment,share,price / chips,40%,5",
        "by_product_demand": f"site,assortment,minimum,maximum,penalty / pulp,chips,{least},{most},100",
    }


CHEAP_OIL = {"heat_demand": "site,energy / town,100", "fossil_fuels": "fuel,price / oil,1"}
OPTIONAL = {
    "sites": "site,kind,optional / forest,harvest_area,yes / far,harvest_area,yes / depot,terminal, / town,heating_plant, / saw,sawmill, / pulp,pulp_mill,",
    "supply": BASE["supply"] + " / far,log,,40,100,20,30",
}
OUTLETS = {
    "by_product_outlets": "site,assortment,outlet,cost,price,maximum / saw,chips,tip,1,, / saw,chips,buyer,,4,15"
}
CASES = {
    "the price that brings the demand": Case("balance mill_demand", SAWING),
    "a shortfall where the next m3 costs more than the penalty": Case(
        "", 30 * 13 + 30 * 2 + 20 * 18, {"demand": f"{DEMAND} / saw,log,,50,18"}
    ),
    "residues against oil": Case("heat", burning(60), heating("twigs")),
    "fuel logs through a chipper": Case("", burning(60), heating("rotten")),
    "pulpwood as fuel": Case("", burning(60), heating("thin")),
    "no pulpwood as fuel": Case("", burning(0), heating("thin"), {"pulpwood_as_fuel": False}),
    "the bioenergy share": Case("bioenergy", burning(80), heating("twigs", 0.8)),
    "mobile chippers": Case("forest_chipping", burning(40), heating("twigs") | {"forest_chipping": "capacity / 40"}),
    "a terminal's chipper": Case(
        "terminal_chipping", burning(40), heating("rotten") | {"terminals": f"{TERMINAL},yes,yes,40,"}
    ),
    "a terminal's throughput": Case(
        "throughput", burning(30), heating("rotten") | {"terminals": f"{TERMINAL},yes,yes,,30"}
    ),
    "a terminal without a chipper": Case("", burning(0), heating("rotten") | {"terminals": f"{TERMINAL},no,yes,,"}),
    "residues through a terminal are chipped once": Case("", burning(55, 9), heating("twigs") | NO_DIRECT_LANE),
    "a terminal without chip storage": Case(
        "", burning(0), heating("twigs") | NO_DIRECT_LANE | {"terminals": f"{TERMINAL},yes,no,,"}
    ),
    "by-products are bought and hauled": Case("by_product_removal", SAWING + 600 + 20 * 7, by_products(0, 0.4)),
    "10 m3 of by-products fall short": Case(
        "by_product_minimum", SAWING + 600 + 20 * 7 + 10 * 100, by_products(0.6, 0.6)
    ),
    "10 m3 of by-products go through the terminal to be burnt": Case(
        "by_product_maximum", SAWING + 600 + 10 * 7 + 10 * 9 + 90, by_products(0, 0.2) | CHEAP_OIL
    ),
    "45 m3 are stored, as storage costs 2": Case("", 45 * 14.5 + 55 * 15.5 + 90 + 200, TWO_MONTHS),
    "an assortment's own storage cost": Case(
        "", 40 * 14 + 60 * 16 + 160 + 200, TWO_MONTHS | {"storage_costs": "site,assortment,cost / forest,log,4"}
    ),
    "room for 20": Case(
        "storage_capacity", 20 * 12 + 80 * 18 + 40 + 200, TWO_MONTHS | {"storage": "site,capacity,cost / forest,20,2"}
    ),
    "storage at a terminal costs a second haul": Case(
        "", 45 * 14.5 + 55 * 15.5 + 90 + 200, TWO_MONTHS | {"storage": "site,cost / depot,0"}
    ),
    "opening stock": Case("", 30 * 13 + 100, {"stocks": "site,assortment,opening / forest,log,20"}),
    "closing stock": Case(
        "closing_stock", 60 * 16 + 100 + 20, STORE | {"stocks": "site,assortment,closing_minimum / forest,log,10"}
    ),
    "one price all year": Case("", 100 * 15 + 100 + 200, TWO_MONTHS, {"price_rule": "period_same"}),
    # At a price of 17, January gives 70 and February 30.
    "one price over different ranges": Case(
        "same_price",
        100 * 17 + 140 + 200,
        TWO_MONTHS | {"supply": BASE["supply"] + " / forest,log,2027-02,0,100,14,24"},
        {"price_rule": "period_same"},
    ),
    "a fixed price leaves each month's volume free": Case(
        "",
        100 * 12 + 200,
        TWO_MONTHS | {"supply": f"{SUPPLY} / forest,log,,0,100,12,12"},
        {"price_rule": "period_same"},
    ),
    "a price for each area": Case("", 62.5 * (16.25 + 2) + 37.5 * (13.75 + 7), TWO_AREAS),
    "one price for all areas": Case("", 50 * (15 + 2) + 50 * (15 + 7), TWO_AREAS, {"price_rule": "area_same"}),
    "fixed prices buy the middle": Case(
        "", 50 * 15 + 30 * 2 + 20 * 2, STORE | {"demand": f"{DEMAND} / saw,log,,30,1000"}, {"price_rule": "fixed"}
    ),
    "pulpwood falls with the sawlogs": Case("", SAWING + 50 * 15 + 50 * 2, MIXED_FOREST),
    "unless harvest is free": Case("", SAWING, MIXED_FOREST, {"proportional_harvest": False}),
    "sawlogs as pulpwood": Case("", 70 * 17 + 70 * 2, PULP_ORDER, {"sawlogs_as_pulpwood": True}),
    "no sawlogs as pulpwood": Case("", SAWING + 20 * 100, PULP_ORDER),
    "20 m3 go straight, and the rest by the terminal": Case(
        "lane_capacity", SAWING + 30 * 2, {"lane_limits": "origin,destination,capacity / forest,saw,20"}
    ),
    "a lane that is closed in February": Case(
        "",
        45 * 14.5 + 55 * 15.5 + 90 + 400,
        TWO_MONTHS | {"lane_limits": "origin,destination,period,capacity / forest,saw,2027-02,0"},
    ),
    "a lane that is closed the other way": Case(
        "", SAWING, {"lane_limits": "origin,destination,capacity / saw,forest,0"}
    ),
    # With 20% lost, 10 + 0.2 s + 2 = 0.8 (10 + 0.2 (100 - 0.8 s)), so s = 12 / 0.328.
    "a fifth is lost in storage": Case(
        "", 2200 - 12**2 / 0.656, TWO_MONTHS | {"storage_losses": "assortment,loss / log,0.2"}
    ),
    "closing stock is bought until the next m3 costs its value": Case(
        "", 70 * 17 + 100 + 20 * (2 - 26), STORE | {"stocks": "site,assortment,closing_value / forest,log,26"}
    ),
    "15 m3 of chips are sold, and 5 are tipped": Case(
        "outlet_maximum", SAWING + 600 + 20 * 5 - 15 * 4 + 5, by_products(0, 0.4) | OUTLETS
    ),
    "a rule that asks for 15 m3 of shortfall leaves 5 more to be burnt": Case(
        "true_shortfall",
        SAWING + 600 + 15 * 7 + 5 * 9 + 95 + 15 * 100,
        by_products(0.6, 0.6)
        | CHEAP_OIL
        | {"rules": "rule,measure,where,minimum / odd,shortfalls.amount,assortment=chips,15"},
    ),
    "a dear area is left unused, minimum and all": Case("", SAWING, OPTIONAL),
    "an area that is used sells its minimum": Case(
        "unused_area",
        40 * 27 + 5 * 12.5,
        OPTIONAL
        | {
            "supply": f"{SUPPLY} / forest,log,,0,10,10,11 / far,log,,40,100,20,20.5",
            "demand": f"{DEMAND} / saw,log,,45,1000",
        },
    ),
    "an unused area does not hold up the price of all": Case("", SAWING, OPTIONAL, {"price_rule": "area_same"}),
    "optional areas that are used have one price": Case(
        "common_price_floor common_price_ceiling",
        50 * (15 + 2) + 50 * (15 + 7),
        OPTIONAL | TWO_AREAS,
        {"price_rule": "area_same"},
    ),
    "a contract has a price": Case("", SAWING - 50 * 30, {"demand": f"{DEMAND},price / saw,log,,50,1000,30"}),
    "a market buys until the next m3 costs its price": Case(
        "", 80 * 20 - 30 * 28, {"markets": f"{MARKETS} / saw,log,0,,28,"}
    ),
    "a market is full": Case("market_maximum", 60 * 18 - 10 * 28, {"markets": f"{MARKETS} / saw,log,0,10,28,"}),
    "a market gets its minimum at a loss": Case(
        "market_minimum", 90 * 21 - 40 * 28, {"markets": f"{MARKETS} / saw,log,40,,28,"}
    ),
    # 12 + 0.2 (50 + x) = 32 - 0.2 x
    "a market's price falls": Case("", 75 * 19.5 - 25 * 29.5, {"markets": f"{MARKETS} / saw,log,0,100,32,22"}),
    "a plant pays for the energy in wood": Case(
        "", burning(70) - 70 * 4, heating("twigs") | {"heat_demand": "site,energy,price / town,100,4"}
    ),
    "a pulp mill sells its bark": Case(
        "",
        SAWING + 600 + 5 * (5 - 3),
        by_products(0, 0)
        | {
            "by_products": "assortment,share,price,pulpwood_share / chips,0,5,10%",
            "by_product_demand": None,
            "by_product_outlets": "site,assortment,price / pulp,chips,3",
        },
    ),
    "two suppliers in one area share the volume": Case(
        "", 50 * 12.5 + 100, {"supply": f"{SUPPLY},supplier / forest,log,,0,100,10,20,a / forest,log,,0,100,10,20,b"}
    ),
    "a discount is earned": Case("", 50 * 17, TWO_SUPPLIERS | {"discounts": f"{DISCOUNTS} / union,50,5"}),
    "a discount is out of reach": Case(
        "discount_split discount_on_all discount_threshold",
        50 * 19,
        TWO_SUPPLIERS | {"discounts": f"{DISCOUNTS} / union,51,5"},
    ),
    "a mill stores logs in its yard": Case(
        "", 45 * 14.5 + 55 * 15.5 + 90 + 200, TWO_MONTHS | {"storage": "site,cost / saw,2"}
    ),
    "no wood may be left overnight": Case(
        "storage_age", 100 * 22, TWO_MONTHS | {"storage_ages": "assortment,periods / log,0"}
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_worked_by_hand(name):
    check_case(MODEL, BASE, CASES[name])


def test_every_constraint_family_has_a_case():
    assert untested_families(MODEL, BASE, CASES) == set()


def test_plan_and_metrics():
    result = solved(MODEL, inputs(MODEL, BASE | by_products(0.6, 0.6)))
    assert result.plan.lookup("offered_prices", "price") == pytest.approx(
        {("forest", "log", "2027-01", ""): 15, ("forest", "thin", "2027-01", ""): 10}
    )
    assert result.plan["shortfalls"].rows() == [("pulp", "chips", "2027-01", pytest.approx(10), pytest.approx(1000))]
    assert metrics(result)["shortfall"] == pytest.approx(10)
    assert metrics(result)["sawlogs to sawmills: direct"] == 100
    through = metrics(solved(MODEL, inputs(MODEL, BASE | heating("rotten"))))
    assert through["fuel logs to heating plants: via terminal"] == through["chipped: at terminals"] == 100


def test_the_audit_catches_every_corrupted_number():
    tables = by_products(0.6, 0.6) | STORE | {"stocks": "site,assortment,closing_minimum / forest,log,10"}
    tables |= {name: heating("twigs")[name] for name in ("heat_demand", "fossil_fuels")}
    tables["supply"] += " / forest,twigs,,0,100,0,20 / far,log,,40,100,200,300"
    tables |= {
        "sites": OPTIONAL["sites"],
        "stocks": "site,assortment,opening,closing_minimum,closing_value / forest,log,5,10,3",
        "storage_losses": "assortment,loss / log,0.1",
        "by_product_outlets": "site,assortment,price,maximum / saw,chips,200,5",
        "modes": "mode,co2 / truck,1",
        "fossil_fuels": "fuel,price,co2 / oil,31,250",
        "co2_prices": "price / 10",
        "heat_demand": "site,energy / town,200",
        "markets": f"{MARKETS} / saw,log,2,10,60,50",
        "supply": f"{SUPPLY},supplier / " + " / ".join(f"{row},union" for row in tables["supply"].split(" / ")[1:]),
        "discounts": f"{DISCOUNTS} / union,10,1",
    }
    data = inputs(MODEL, BASE | tables)
    result = solved(MODEL, data)
    assert [name for name, frame in result.plan.frames.items() if frame.is_empty()] == ["discount_refunds"]
    assert unnoticed_corruptions(MODEL, data, result) == []


def test_a_missing_distance_is_estimated_or_is_no_lane():
    sites = "site,kind,latitude,longitude / forest,harvest_area,57,14 / saw,sawmill,58,14"
    tables = BASE | {"sites": sites, "distances": None, "terminals": None}
    data = inputs(MODEL, tables, winding_factor=1.5)
    result = solved(MODEL, data)
    assert result.objective == pytest.approx(50 * 15 + 50 * (1 + 0.1 * 1.5 * 6371 * math.pi / 180))
    assert metrics(result)["estimated distances"] == 1
    assert "1 distance of 1 estimated" in check_problems(MODEL, data)[0].message

    data = inputs(MODEL, tables)
    assert solved(MODEL, data).objective == 50 * 1000
    assert [problem.message[:20] for problem in check_problems(MODEL, data)] == [
        '"forest" has no lane',
        '"saw" has no lane: n',
    ]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"supply": f"{SUPPLY} / saw,log,,0,1,1,1"}, '"saw" is a sawmill; this table is for harvest_area'),
        ({"demand": f"{DEMAND} / saw,thin,,1,1"}, '"thin" is pulpwood; only sawlog belongs here'),
        ({"distances": "origin,destination,km / depot,saw,10"}, "nothing can reach this demand"),
        ({"terminals": None}, "has no row in the terminals table"),
        ({"stocks": "site,assortment,closing_minimum / forest,log,1"}, "so it stores nothing"),
        (heating("twigs") | {"energy_values": None}, "has no row in energy_values"),
        (TWO_MONTHS | {"fossil_fuels": "fuel,period,price / oil,2027-01,1"}, "oil has no row for 2027-02"),
        (TWO_MONTHS | {"demand": f"{DEMAND} / saw,log,2027-01,1,1"}, "which is taken as no demand"),
        (TWO_MONTHS | {"supply": BASE["supply"] + " / forest,log,2027-02,0,1,21,22"}, "needs one price"),
        ({"periods": "period / 2027-01 / 2027-03"}, "no period lies between"),
        ({"periods": "period / 2027-01 / Total"}, '"Total" is not a month'),
    ],
)
def test_check(tables, expected):
    found = check_problems(MODEL, inputs(MODEL, BASE | tables, price_rule="period_same"))
    assert expected in " ".join(problem.message for problem in found)


def test_a_shortfall_is_shown_prominently(project):
    project.write("market", "", "wood_market", BASE | PULP_ORDER)
    assert "ATTENTION, shortfall [m3]: base 20" in project.cli("run").stdout


def test_a_tiny_share_of_a_boundless_supply_is_bought():
    """The price does not rise over the first 50 m³ of 10¹²."""
    boundless, flat = (
        solved(MODEL, inputs(MODEL, BASE | {"supply": f"{SUPPLY} / forest,log,,0,{offer}"}), gap=1e-6)
        for offer in ("1e12,10,20", "100,10,10")
    )
    assert boundless.objective == pytest.approx(flat.objective)


def test_a_scenario_gets_its_own_offers_after_one_that_is_nearly_the_same():
    """50 m3 cost 15 each, and 25 at dearer prices. At a fixed price the middle of the range is bought, which is 50 too."""
    dearer = {"supply": f"{SUPPLY} / forest,log,,0,100,20,30"}
    less = {"demand": f"{DEMAND} / saw,log,,20,1000"} | STORE
    for tables, options, cost in (
        ({}, {}, SAWING),
        (dearer, {}, SAWING + 500),
        ({"periods": "period / 2027-01 / 2027-02"}, {}, 2 * SAWING),
        (less, {}, 20 * 12 + 20 * 2),
        (less, {"price_rule": "fixed"}, 50 * 15 + 20 * 2 + 30 * 2),
    ):
        assert solved(MODEL, inputs(MODEL, BASE | tables, **options)).objective == pytest.approx(cost)


def marginal_costs(tables):
    rows = solved(MODEL, inputs(MODEL, BASE | tables)).plan["delivered_costs"]
    return {(site, wood): cost for site, wood, cost in rows.select("site", "assortment", "marginal_cost").rows()}


def test_wood_has_no_marginal_cost_where_the_next_mwh_is_part_oil():
    """With oil at 31, wood is burnt until its next m3 costs that. A share of 0.8 takes 80 m3, whose next costs 39."""
    assert marginal_costs(heating("twigs"))["town", "twigs"] == pytest.approx(31)
    assert marginal_costs(heating("twigs", 0.8))["town", "twigs"] is None


def test_a_by_product_has_no_marginal_cost_where_its_share_is_fixed():
    """More of it could not be delivered, so the price of its minimum would only be the penalty."""
    assert marginal_costs(by_products(0.2, 0.2) | CHEAP_OIL)["pulp", "chips"] is None
