"""Hindsight values each alternative at what was paid there, and else at the files' rates. All is worked by hand."""

from types import SimpleNamespace

import pytest

from models.pulp_energy.model import MODEL as PULP
from models.solver.settings import Settings
from models.wood_market.model import MODEL as WOOD
from pipelines.analysis.hindsight import Replan, audited
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_wood_market as wood
from tests.support.cases import _read, inputs
from tests.support.ruling import HEAD
from tests.support.years import hindsight, planned, run, with_past


@pytest.mark.parametrize(
    ("name", "actual", "saving"),
    [("hindsight_blend", 91_000, 0), ("hindsight_cheap_power", 198_000, 0), ("hindsight_baseline", 100_000, 8000)],
)
def test_no_saving_comes_from_a_price_that_was_not_to_be_had(project, pool, name, actual, saving):
    project.case(name)
    run(project, pool, name)
    terms, changes = hindsight(project, pool, name)
    assert terms.select("actual", "saving").sum().row(0) == pytest.approx((actual, saving))
    assert changes["saving"].sum() == pytest.approx(saving)


def test_the_baseline_may_plan_with_a_site_and_a_period_that_the_files_lack(project, pool):
    settings = project.case("hindsight_baseline") / "study.yaml"
    more = """
      - {table: sites, append: {site: new, kind: harvest_area}}
      - {table: periods, append: {period: 2027-03}}
      - {table: supply, append: {site: new, assortment: logs, minimum: 0, maximum: 9, minimum_price: 1, maximum_price: 1}}
      - {table: storage, append: {site: new, cost: 0}}
      - {table: demand, column: amount, set: 105}
      - {table: distances, append: {origin: new, destination: m1, km: 1}}
      - {table: rules, append: {rule: road, measure: flows.amount, where: "origin=a, destination=m2, period=2027-01", maximum: 25}}
    """
    settings.write_text(settings.read_text().rstrip() + more)
    run(project, pool, "hindsight_baseline")
    assert hindsight(project, pool, "hindsight_baseline")[0]["saving"].sum() == pytest.approx(25 * 80)


def replanned(model, tables, logs, closed=1):
    """The terms and the changes. A log's rows are all of January, unless it has a column for the period."""
    frames = {}
    for log in model.year.logs:
        head, *rows = logs.get(log.name, "").split(" / ")
        if log.is_dated and "period" not in head:
            head, rows = f"period,{head}", [f"2027-01,{row}" for row in rows]
        frames[log.name] = _read(model.name, log.written, " / ".join([head, *rows]) if rows else None)
    data, _ = with_past(model, inputs(model, tables), frames, closed)
    plan = planned(model, data).plan
    answer = Replan(SimpleNamespace(data=data, model=model.name), plan.frames, Settings(gap=1e-9))()
    found = audited(model, data, plan, answer, data.past.terms)
    assert found.changes["saving"].sum() == pytest.approx(sum(row[3] for row in found.terms))
    return {term: pytest.approx(rest, abs=1e-6) for term, *rest in found.terms if abs(rest[2]) > 1e-6}


MONTHS = {"periods": "period / 2027-01 / 2027-02"}
FLOWS, BOUGHT = "origin,destination,assortment,amount,freight", "site,assortment,amount / forest,log,50"
FOREST = wood.BASE | MONTHS | {"supply": f"{wood.SUPPLY} / forest,log,,0,100,10,10"}
DETOUR = {"purchases": BOUGHT, "flows": f"{FLOWS} / forest,depot,log,50, / depot,saw,log,50,"}
TOWN = FOREST | wood.heating("twigs") | {"fossil_fuels": "fuel,price / oil,31 / gas,35"}
TOWN["supply"] = f"{wood.SUPPLY} / forest,twigs,,0,100,50,50"
TIPS = FOREST | {
    "by_products": "assortment,share,price / chips,0.2,0",
    "by_product_outlets": "site,assortment,outlet,cost / saw,chips,near,1 / saw,chips,far,5",
}
STORES = FOREST | {"storage": "site,cost / forest,2 / depot,3", "lanes": "origin,destination,cost / forest,saw,4"}
WOOD_CASES = {
    # Each haul of the files costs 2.
    "a dear lane is avoided": (FOREST, {"purchases": BOUGHT, "flows": f"{FLOWS} / forest,saw,log,50,350"}, 1, {"transport": [350, 200, 150]}),
    "a cheap lane takes it all": (FOREST, {"purchases": BOUGHT, "flows": f"{FLOWS} / forest,saw,log,40, / forest,depot,log,10,5 / depot,saw,log,10,5"}, 1, {"transport": [90, 50, 40]}),
    "a cheap month does not make the next one cheap": (
        FOREST,
        {
            "purchases": "period,site,assortment,amount / 2027-01,forest,log,50 / 2027-02,forest,log,50",
            "flows": f"period,{FLOWS} / 2027-01,forest,depot,log,50,0 / 2027-01,depot,saw,log,50,0 / 2027-02,forest,saw,log,50,",
        },
        2,
        {},
    ),
    "gas was cheaper than oil": (TOWN, {"fuel_mix": "site,fuel,energy,cost / town,gas,60,1200 / town,oil,40,"}, 1, {"fossil_fuel": [2440, 2000, 440]}),
    "the far outlet took it for nothing": (
        TIPS,
        {"purchases": BOUGHT, "flows": f"{FLOWS} / forest,saw,log,50,", "disposals": "site,assortment,outlet,amount,cost / saw,chips,far,4,0 / saw,chips,near,6,"},
        1,
        {"disposal": [6, 0, 6]},
    ),
    "the depot stored for less than the forest": (
        STORES,
        {
            "purchases": "period,site,assortment,amount / 2027-01,forest,log,100 / 2027-02,forest,log,0",
            "flows": f"period,{FLOWS} / 2027-01,forest,saw,log,50, / 2027-01,forest,depot,log,10, / 2027-02,depot,saw,log,10, / 2027-02,forest,saw,log,40,",
            "stocks": "site,assortment,amount,cost / depot,log,10,5",
        },
        2,
        {"storage": [85, 25, 60]},
    ),
    # February hauls 50 m3, so the year is 30 over the limit. The direct lane spares January 50.
    "a penalty for the year is part of the saving": (FOREST | {"rules": f"{HEAD} / few,flows.amount,,,,120,,3"}, DETOUR, 1, {"transport": [200, 100, 100], "rule_penalty": [90, 0, 90]}),
    # The model has no route from a sawmill to a forest, but the rule counts those 5 m3.
    "a rule counts what the model cannot plan": (
        FOREST | {"rules": f"{HEAD} / few,flows.amount,period=2027-01,,,90,,3"},
        DETOUR | {"flows": DETOUR["flows"] + " / saw,far,twigs,5,0"},
        1,
        {"transport": [200, 100, 100], "rule_penalty": [45, 0, 45]},
    ),
    # The logged 40 km gave 4 t, and the two hauls of 10 km give 2 t.
    "CO₂ is counted on the road that was driven": (
        FOREST | {"modes": "mode,co2 / truck,2", "co2_prices": "price / 100"},
        {"purchases": BOUGHT, "flows": f"{FLOWS},km / forest,saw,log,50,100,40"},
        1,
        {"transport": [100, 200, -100], "co2": [400, 200, 200]},
    ),
}  # fmt: skip


@pytest.mark.parametrize("title", WOOD_CASES)
def test_the_wood_market_at_the_prices_paid(title):
    *case, expected = WOOD_CASES[title]
    assert replanned(WOOD, *case) == expected


MILL = pulp.BASE | MONTHS
MADE = {
    "purchases": "district,mill,material,amount / D,M,log,120",
    "material_use": "mill,line,recipe,material,amount / M,1,R,log,120",
    "runs": "mill,line,recipe,days / M,1,R,6",
    "deliveries": "mill,order,amount / M,O,60",
}
ENERGY = MILL | pulp.BARK | {
    "recipe_energy_use": "recipe,carrier,minimum / R,electricity,0.6",
    "energy_product_markets": "energy_product,price / bark,4",
    "electricity_supply": "mill,price / M,10",
}  # fmt: skip
BARK_SOLD = MADE | {
    "energy_output": "mill,line,recipe,energy_product,energy / M,1,R,bark,180",
    "energy_product_use": "mill,energy_product,sold / M,bark,180",
    "carrier_balance": "mill,carrier,used,bought,cost / M,electricity,36,36,1080",
}
TWO_MILLS = MILL | {
    "mills": MILL["mills"] + " / N,0.8,0.25",
    "lines": "mill,line,days / M,1,3 / N,1,3",
    "wood_freight": "district,mill,cost / D,M,1 / D,N,1",
    "wood_use": "mill,line,material,amount / M,1,log,2 / N,1,log,2",
    "line_recipes": "mill,line,recipe / M,1,R / N,1,R",
    "orders": f"{pulp.ORDER} / O,C,P,,30,,,, / Q,C,P,,30,,,,",
    "pulp_freight": "mill,customer,cost / M,C,8 / N,C,8",
}
BY_BOTH = {
    "purchases": "district,mill,material,amount / D,M,log,60 / D,N,log,60",
    "material_use": "mill,line,recipe,material,amount / M,1,R,log,60 / N,1,R,log,60",
    "runs": "mill,line,recipe,days / M,1,R,3 / N,1,R,3",
    "deliveries": "mill,order,amount,revenue,freight / M,O,30,2400,360 / N,Q,30,2400,360",
}
ROOMY = TWO_MILLS | {"lines": "mill,line,days / M,1,10 / N,1,10"}
AT_RATES = BY_BOTH | {"deliveries": "mill,order,amount / M,O,30 / N,Q,30"}
PULP_CASES = {
    # 180 MWh of bark sell for 720, or give the 36 MWh of power that cost 30 each.
    "dear power is made from bark": (ENERGY, BARK_SOLD, {"electricity_bought": [-1080, 0, 1080], "energy_product_sales": [720, 0, -720]}),
    "so is power that the files do not offer": (ENERGY | {"electricity_supply": None, "fuel_supply": "mill,fuel,price / M,oil,99"}, BARK_SOLD, {"electricity_bought": [-1080, 0, 1080], "energy_product_sales": [720, 0, -720]}),
    "bark that sold well is not burnt": (ENERGY, BARK_SOLD | {"energy_product_use": "mill,energy_product,sold,revenue / M,bark,180,1800"}, {}),
    "swapping two orders of a customer mends no price and no freight": (TWO_MILLS, BY_BOTH, {}),
    "the mill that ran for less makes it all": (ROOMY, AT_RATES | {"runs": "mill,line,recipe,days,cost / M,1,R,3,120 / N,1,R,3,"}, {"production": [-420, -240, 180]}),
    "the mill with the cheap freight gets all the wood": (ROOMY, AT_RATES | {"purchases": "district,mill,material,amount,freight / D,M,log,60,300 / D,N,log,60,"}, {"wood_freight": [-360, -120, 240]}),
    # Oil at 1 would make power for 5 that sells for 30, without end.
    "a bargain without a limit holds for what was bought": (
        MILL | {"fuel_supply": "mill,fuel,price / M,oil,50", "carrier_markets": "mill,carrier,price / M,electricity,30"},
        MADE | {"fuel_purchases": "mill,fuel,energy,cost / M,oil,100,100", "carrier_balance": "mill,carrier,made,sold,wasted / M,electricity,20,10,10 / M,lp_steam,60,0,60"},
        {"carrier_sales": [300, 600, 300]},
    ),
}  # fmt: skip


@pytest.mark.parametrize("title", PULP_CASES)
def test_pulp_and_energy_at_the_prices_paid(title):
    *case, expected = PULP_CASES[title]
    assert replanned(PULP, *case) == expected
