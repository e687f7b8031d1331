import math

import pytest

from models.core.summary import Outcome
from models.facility_design.model import MODEL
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
from tests.support.sawmill import PROFIT, TABLES

GOODS = "commodity,unit,freight_rate,gate_price / logs,t,0.1, / lumber,m3,0.1, / bark,t,0.1,5 / oil,GJ,0, / char,t,0,"
DEMAND = "site,commodity,minimum,maximum,price"
DRYING = {
    "commodities": GOODS,
    "products": "plant_type,product,heat_need / saw,lumber,2",
    "by_products": "plant_type,input,by_product,share / saw,logs,bark,0.05",
    "fuels": "plant_type,fuel,heat,source,price / saw,bark,10,own, / saw,oil,1,bought,3",
}
BIOCHAR = {
    "commodities": GOODS,
    "harvest_residues": "commodity,residue,share / logs,bark,0.2",
    "plant_types": TABLES["plant_types"] + " / kiln,10,1,0.1",
    "sizes": TABLES["sizes"] + " / kiln,only,100",
    "products": TABLES["products"] + " / kiln,char",
    "production_costs": TABLES["production_costs"] + " / kiln,only,char,4",
    "yields": TABLES["yields"] + " / kiln,bark,char,0.25",
    "candidates": TABLES["candidates"] + " / mill,kiln",
    "demand": TABLES["demand"] + " / town,char,0,1000,50",
}
EXISTING = "site,plant_type,size,annual_cost,closing_cost / mill,saw"
LONGEST = "commodity,unit,freight_rate,longest_haul / logs,t,0.1,10 / lumber,m3,0.1"
MAP = {"sites": "site,latitude,longitude / forest,60,15 / mill,60,15 / town,61,15", "distances": None}
MUST = "commodity,unit,freight_rate,must_be_used / logs,t,0.1, / lumber,m3,0.1, / bark,t,0.1,yes"
TIPPING = {
    "commodities": MUST,
    "by_products": DRYING["by_products"],
    "demand": TABLES["demand"] + " / town,bark,0,1000,-30",
}
CHARGES = "plant_type,size,capacity,capital_charge / saw,small,100, / saw,large,400"
CASES = {
    "30 t of bark go to the tip, at 30 and 10 for the haul": Case("output", PROFIT - 30 * 40, TIPPING),
    "the tip takes the bark of 200 m3 alone": Case(
        "output", 200 * 58 - 20 * 40 - 2000, TIPPING | {"demand": TABLES["demand"] + " / town,bark,0,20,-30"}
    ),
    "the harvest's 120 t are tipped at the mill, at 3 and 1 for the haul": Case(
        "collection",
        PROFIT - 120 * 4,
        {
            "commodities": MUST,
            "harvest_residues": BIOCHAR["harvest_residues"],
            "demand": TABLES["demand"] + " / mill,bark,0,1000,-3",
        },
    ),
    "a charge of 30% makes the large mill cost 6,000": Case("capacity", PROFIT - 4000, {"sizes": f"{CHARGES},0.3"}),
    "a charge of 90% leaves the small mill": Case("capacity", 100 * 58 - 1000, {"sizes": f"{CHARGES},0.9"}),
    "the market is the limit": Case("maximum_demand intake conversion output collection", PROFIT),
    "400 t of logs make 200 m3": Case(
        "availability", 200 * 58 - 2000, {"supply": "site,commodity,available,price / forest,logs,400,10"}
    ),
    "one large mill, not a large and a small": Case(
        "one_size capacity", 400 * 58 - 2000, {"demand": f"{DEMAND} / town,lumber,0,900,100"}
    ),
    "a contract is served at a loss of 2 a m3": Case(
        "minimum_demand", -50 * 2 - 1000, {"demand": f"{DEMAND} / town,lumber,50,300,40"}
    ),
    # 600 t of logs leave 30 t of bark, 300 of the 600 GJ needed. A t saves 30 of oil, and would sell for 5.
    "bark and then oil dry the lumber": Case("heat", PROFIT - 300 * 3, DRYING),
    # 120 t of residues make 30 t of char, each earning 50 − 4 − 4 t × 1 of freight. The kiln costs 100.
    "a new kind of plant is only rows": Case("collection", PROFIT + 30 * 42 - 100, BIOCHAR),
    # The kiln takes 400 t, all bought with a subsidy of 1 a t.
    "a subsidised residue must be hauled": Case(
        "purchases_leave",
        PROFIT + 100 * 42 - 100 + 400,
        BIOCHAR | {"supply": TABLES["supply"] + " / forest,bark,9000,-1"},
    ),
    "by-products sell at the gate": Case(
        "", PROFIT + 30 * 5, {key: DRYING[key] for key in ("commodities", "by_products")}
    ),
    "a plant forced open": Case(
        "",
        -1000,
        {"candidates": "site,plant_type,decision / mill,saw,open", "demand": f"{DEMAND} / town,lumber,0,300,1"},
    ),
    "a plant forced to a size": Case("", 100 * 58 - 1000, {"candidates": "site,plant_type,size / mill,saw,small"}),
    "a plant forced closed": Case("", 0, {"candidates": "site,plant_type,decision / mill,saw,closed"}),
    "a site's own annual cost": Case(
        "", PROFIT + 1500, {"plant_costs": "site,plant_type,size,annual_cost / mill,saw,large,500"}
    ),
    "a lane's own freight, the commodity's before the general": Case(
        "", PROFIT + 300 * 6, {"lane_costs": "origin,destination,commodity,cost / mill,town,,1 / mill,town,lumber,4"}
    ),
    "a product that takes double capacity": Case(
        "", 200 * 58 - 2000, {"products": "plant_type,product,capacity_use / saw,lumber,2"}
    ),
    "a distance serves the way back": Case(
        "", PROFIT, {"distances": "origin,destination,km / mill,forest,10 / town,mill,100"}
    ),
    "unless distances are one way": Case(
        "", 0, {"distances": "origin,destination,km / mill,forest,10 / town,mill,100"}, {"one_way_distances": True}
    ),
    "nothing passes through a site": Case(
        "", PROFIT, {"distances": TABLES["distances"] + " / forest,town,1 / town,mill,1"}
    ),
    "a degree of latitude on a winding road": Case(
        "", 300 * (70 - 0.1 * 1.2 * 6371 * math.pi / 180) - 2000, MAP, {"winding_factor": 1.2}
    ),
    "a given distance comes before an estimate": Case("", PROFIT, {"sites": MAP["sites"]}, {"winding_factor": 1.2}),
    "hauls of just the longest length": Case("", PROFIT, {"commodities": f"{LONGEST},100"}),
    "the market is beyond the longest haul": Case("", 0, {"commodities": f"{LONGEST},99"}),
    "an existing mill is kept": Case("", 300 * 58 - 300, {"existing_plants": f"{EXISTING},large,300,50"}),
    "an existing mill is enlarged, for the difference": Case(
        "", 300 * 58 - 300 - (2000 - 1000), {"existing_plants": f"{EXISTING},small,300,50"}
    ),
    "an existing mill is closed": Case("", -50, {"existing_plants": f"{EXISTING},large,20000,50"}),
    "an existing mill stands idle, as closing costs more": Case(
        "", -300, {"existing_plants": f"{EXISTING},large,300,500", "demand": f"{DEMAND} / town,lumber,0,300,1"}
    ),
    "an existing mill does not shrink": Case(
        "", 50 * 58 - 2500, {"existing_plants": f"{EXISTING},large,2500,", "demand": f"{DEMAND} / town,lumber,0,50,100"}
    ),
    "an existing mill that is told to close": Case(
        "",
        -50,
        {"existing_plants": f"{EXISTING},large,300,50", "candidates": "site,plant_type,decision / mill,saw,closed"},
    ),
    "an existing mill needs no candidate": Case(
        "", 300 * 58 - 300, {"existing_plants": f"{EXISTING},large,300,50", "candidates": "site,plant_type / town,saw"}
    ),
    "a rule forbids closing": Case(
        "",
        300 * 58 - 20000,
        {"existing_plants": f"{EXISTING},large,20000,50", "rules": "rule,measure,maximum / jobs,closed_plants,0"},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_worked_by_hand(name):
    check_case(MODEL, TABLES, CASES[name])


def test_every_constraint_family_has_a_case():
    assert untested_families(MODEL, TABLES, CASES) == {"counting"}, "it only guides the search"


def test_plan_terms_and_metrics():
    result = solved(MODEL, inputs(MODEL, TABLES))
    assert result.plan["plants"].rows() == [
        ("mill", "saw", "large", 400, pytest.approx(0.75), pytest.approx(2000), "new")
    ]
    assert result.terms == pytest.approx(
        {
            "sales": 30_000,
            "gate_sales": 0,
            "raw_material": -6000,
            "transport": -3600,
            "investment": -2000,
            "fuel": 0,
            "production": -3000,
        }
    )
    assert metrics(result)["supply used: logs"] == pytest.approx(60)


def test_a_minimum_that_no_lane_reaches_is_infeasible():
    tables = {"demand": f"{DEMAND} / town,lumber,1,300,100", "distances": "origin,destination,km / forest,mill,10"}
    assert solved(MODEL, inputs(MODEL, TABLES | tables)).status == "infeasible"


@pytest.mark.parametrize(
    "tables",
    [
        DRYING,
        {key: DRYING[key] for key in ("commodities", "by_products")},
        {"existing_plants": f"{EXISTING},small,300,50 / town,saw,small,90,5"},
    ],
)
def test_the_audit_catches_every_corrupted_number(tables):
    data = inputs(MODEL, TABLES | tables)
    assert unnoticed_corruptions(MODEL, data, solved(MODEL, data)) == []


@pytest.mark.parametrize("huge", [1e10, 1e12, 1e14])
def test_placeholders_for_no_limit_and_never_do_not_drown_the_real_numbers(huge):
    towns = [f"town{at}" for at in range(18)]
    tables = TABLES | {"sites": TABLES["sites"] + "".join(f" / {town}" for town in towns)}
    never = {
        "demand": TABLES["demand"] + "".join(f" / {town},lumber,0,300,100" for town in towns),
        "lane_costs": "origin,destination,cost" + "".join(f" / mill,{town},{huge}" for town in towns),
    }
    unlimited = {
        "demand": DEMAND + "".join(f" / {town},lumber,0,{huge},100" for town in towns),
        "lane_costs": "origin,destination,cost" + "".join(f" / mill,{town},10" for town in towns),
        "supply": "site,commodity,available,price / forest,logs,700,10",
    }
    for changed, profit in ((never, PROFIT), (unlimited, 350 * 58 - 2000)):
        result = solved(MODEL, inputs(MODEL, tables | changed))
        assert (result.status, result.objective) == ("optimal", pytest.approx(profit))


def test_a_capacity_without_limit_does_not_leak_through_a_closed_plant():
    tables = {
        "sizes": "plant_type,size,capacity / saw,small,100 / saw,large,1e12",
        "plant_costs": "site,plant_type,size,annual_cost / mill,saw,large,2000",
    }
    assert solved(MODEL, inputs(MODEL, TABLES | tables)).objective == pytest.approx(PROFIT)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (MAP, "set the option winding_factor"),
        ({"commodities": f"{LONGEST},99"}, "beyond a longest_haul"),
        (
            {"existing_plants": f"{EXISTING},large,,", "candidates": "site,plant_type,size / mill,saw,small"},
            "can only grow",
        ),
        (
            {"existing_plants": f"{EXISTING},small,,", "plant_types": "plant_type / saw"},
            "the difference between two sizes",
        ),
    ],
)
def test_check(tables, expected):
    assert expected in " ".join(problem.message for problem in check_problems(MODEL, inputs(MODEL, TABLES | tables)))


@pytest.mark.long
def test_a_shorter_longest_haul_is_a_change_of_plan_and_a_dearer_closing_one_of_price(project):
    scenarios = """
    scenarios:
      base: {}
      near: {changes: [{table: commodities, where: {commodity: lumber}, column: longest_haul, set: 50}]}
      dearer: {changes: [{table: existing_plants, column: closing_cost, add: 7}]}
    """
    tables = {"commodities": f"{LONGEST},100", "existing_plants": f"{EXISTING},small,300,50 / town,saw,small,90,5"}
    project.write("saw", scenarios, "facility_design", TABLES | tables)
    project.cli("run")
    effects = project.query(
        "SELECT scenario, sum(price_effect), sum(plan_effect) FROM bridge GROUP BY ALL ORDER BY ALL"
    )
    assert effects == [("dearer", pytest.approx(-7), 0), ("near", 0, pytest.approx(-50 - (300 * 58 - 1300)))]


def test_the_share_of_residues_that_is_used():
    """Of 120 t of bark in the forest the kiln takes 40, and a tip is no use."""
    kiln = BIOCHAR | {"demand": TABLES["demand"] + " / town,char,0,10,50"}
    assert metrics(solved(MODEL, inputs(MODEL, TABLES | kiln)))["residues used"] == pytest.approx(100 / 3)
    tipped = solved(MODEL, data := inputs(MODEL, TABLES | TIPPING))
    assert tipped.plan["residues"].rows() == [("mill", "saw", "bark", pytest.approx(30), 0, pytest.approx(30))]
    assert metrics(tipped)["residues used"] == 0 and unnoticed_corruptions(MODEL, data, tipped) == []


def test_sludge_must_go_to_the_tip(project):
    """100 t of boards earn 90 each, the mill costs 4,000, and 50 t of sludge cost 40 each."""
    folder = project.case("waste")
    assert solved(MODEL, project.load("waste").baseline.data).objective == pytest.approx(3000)
    (folder / "lane_costs.csv").write_text("origin,destination,cost\nF,X,0\nX,K,0\n")
    assert any(
        '"sludge" must be used, but no lane takes it from "X"' in str(one) for one in project.load("waste").warnings
    )


def test_what_depots_pass_on_to_a_tip_is_not_used():
    """The 30 t of bark can only go by two depots, which each dry them to half. Of the 7.5 t, 1.5 are sold and 6 tipped."""
    tables = TIPPING | {
        "sites": TABLES["sites"] + " / near / far / tip / garden",
        "lane_costs": "origin,destination,cost / mill,near,0 / near,far,0 / far,tip,0 / far,garden,0",
        "demand": TABLES["demand"] + " / tip,bark,0,1000,-30 / garden,bark,0,1.5,10",
        "plant_types": TABLES["plant_types"] + " / depot,0,1,0",
        "sizes": TABLES["sizes"] + " / depot,only,100",
        "products": TABLES["products"] + " / depot,bark",
        "production_costs": TABLES["production_costs"] + " / depot,only,bark,0",
        "yields": TABLES["yields"] + " / depot,bark,bark,0.5",
        "candidates": TABLES["candidates"] + " / near,depot / far,depot",
    }
    result = solved(MODEL, inputs(MODEL, TABLES | tables))
    assert result.objective == pytest.approx(PROFIT + 1.5 * 10 - 6 * 30)
    assert result.plan["residues"].rows() == [pytest.approx(("mill", "saw", "bark", 30, 6, 24))]


def test_room_at_a_tip_is_not_a_market_that_would_take_more():
    result = solved(MODEL, data := inputs(MODEL, TABLES | TIPPING))
    outcome = Outcome(data, result.plan, result.plan, (), {"objective": result.objective}, "EUR")
    assert MODEL.summary(outcome).decisions[1:] == ["Each year, buy 600 t of logs.", "Pay to be rid of 30 t of bark."]
