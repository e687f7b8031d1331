"""Cases worked by hand. A tonne sells for 100, and takes 2 m3 of wood at 5 + 1, 10 to make and 8 to ship: 70 is left.

The line makes 100 t a period, and the order is for 60. With BARK, these give 180 MWh, and so 144 MWh of steam, of which
a quarter can be electricity.
"""

import pytest

from models.pulp_energy.model import MODEL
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

ORDER = "order,customer,product,minimum,maximum,price_factor,contract,fixed,period"
MILL = "mill,boiler_efficiency,maximum_electricity"
MARKET = "mill,carrier,minimum,maximum,price"
BASE = {
    "periods": "period / P1",
    "districts": "district / D",
    "materials": "material / log / chip",
    "customers": "customer / C",
    "energy_products": "energy_product / bark",
    "mills": f"{MILL} / M,0.8,0.25",
    "lines": "mill,line,days / M,1,10",
    "products": "product,price / P,100",
    "supply": "district,material,amount,price / D,log,1000,5 / D,chip,1000,10",
    "wood_freight": "district,mill,cost / D,M,1",
    "wood_use": "mill,line,material,amount / M,1,log,2 / M,1,chip,2",
    "material_groups": "group,material / logs,log / chips,chip",
    "recipes": "recipe,cost / R,10",
    "recipe_products": "recipe,product,output / R,P,10",
    "recipe_materials": "recipe,group / R,logs",
    "line_recipes": "mill,line,recipe / M,1,R",
    "alternatives": "alternative / A",
    "alternative_recipes": "alternative,recipe / A,R",
    "orders": f"{ORDER} / O,C,P,,60,,,,",
    "pulp_freight": "mill,customer,cost / M,C,8",
}
PULP = 60 * 70
STORE = {"product_storage": "mill,product,storage_cost / M,P,1"}
LATE_ORDER = STORE | {"periods": "period / P1 / P2", "orders": f"{ORDER} / O,C,P,,150,,,,P2"}
BARK = {
    "recipe_energy_output": "recipe,energy_product,energy / R,bark,3",
    "material_energy_output": "material,energy_product,energy / log,bark,2",
}
SELL_BARK = BARK | {"energy_product_markets": "energy_product,price / bark,10"}
POWER = BARK | {"carrier_markets": f"{MARKET} / M,electricity,,500,50"}


def second_recipe(cost):
    return {
        "recipes": f"recipe,cost / R,10 / S,{cost}",
        "recipe_products": "recipe,product,output / R,P,10 / S,P,10",
        "recipe_materials": "recipe,group / R,logs / S,logs",
        "line_recipes": "mill,line,recipe / M,1,R / M,1,S",
        "alternative_recipes": "alternative,recipe / A,R / A,S",
        "recipe_energy_output": "recipe,energy_product,energy / S,bark,3",
    }


def contract(loss_tonnes, decision="free"):
    """The second order pays 20 a tonne, and so loses 10."""
    orders = f"{ORDER} / O,C,P,,5,,K,, / L,C,P,{loss_tonnes},99,0.2,K,,"
    return {"contracts": f"contract,decision / K,{decision}", "orders": orders}


def uses(*rows):
    return {"recipe_energy_use": " / ".join(["recipe,carrier,minimum,maximum", *(f"R,{row}" for row in rows)])}


SETUP = "mill,line,recipe,setup_cost,setup_days,minimum_batch"
CO2 = {"wood_co2": "mill,co2 / M,50", "pulp_co2": "mill,co2 / M,200"}


def two_products(days):
    """Each is wanted at 1,000 t in both periods. The line makes 200 t a day, and a set-up takes 5,000 and two days."""
    orders = (f"{product}{period},C,{product},1000,1000,,,yes,{period}" for product in "PQ" for period in ("P1", "P2"))
    return second_recipe(10) | {
        "periods": "period / P1 / P2",
        "lines": f"mill,line,days / M,1,{days}",
        "products": "product,price / P,100 / Q,100",
        "supply": "district,material,amount,price / D,log,20000,5",
        "recipe_products": "recipe,product,output / R,P,200 / S,Q,200",
        "line_recipes": f"{SETUP} / M,1,R,5000,2, / M,1,S,5000,2,",
        "product_storage": "mill,product,storage_cost / M,P,3 / M,Q,3",
        "orders": " / ".join([ORDER, *orders]),
    }


TWO_ALTERNATIVES = second_recipe(20) | {
    "alternatives": "alternative,cost / A,0 / B,-1000",
    "alternative_recipes": "alternative,recipe / A,R / B,S",
}
HUNGRY = BARK | uses("electricity,1,")
"""A tonne takes 1 MWh of electricity, and its bark gives 0.6."""
GREEN = {"mills": f"{MILL},certificate_share / M,0.8,0.25,1", "certificate_prices": "price / 20"}
LIQUOR = POWER | {"mills": f"{MILL},boiler_capacity / M,0.8,0.25,90", "must_burn": "mill,energy_product / M,bark"}
MIXED = {
    "recipe_materials": "recipe,group / R,logs / R,chips",
    "material_energy_output": "material,energy_product,energy / log,bark,2 / chip,bark,0.5",
}
CASES = {
    "the order is the limit": Case("order_maximum wood_need wood_balance pulp_balance", PULP),
    "the line is the limit": Case("line_days", 100 * 70, {"orders": f"{ORDER} / O,C,P,,500,,,,"}),
    "the forest is the limit": Case(
        "district_balance", 50 * 70, {"supply": "district,material,amount,price / D,log,100,5"}
    ),
    "a quarter from chips, which cost 10 more a tonne": Case(
        "group_minimum", PULP - 150, {"recipe_materials": "recipe,group,minimum / R,logs,0 / R,chips,0.25"}
    ),
    "at most half from logs": Case(
        "group_maximum", PULP - 300, {"recipe_materials": "recipe,group,maximum / R,logs,0.5 / R,chips,1"}
    ),
    "two products in a fixed split": Case(
        "",
        60 * 70 + 15 * 20,
        {
            "products": "product,price / P,100 / Q,50",
            "recipe_products": "recipe,product,output / R,P,8 / R,Q,2",
            "orders": BASE["orders"] + " / U,C,Q,,99,,,,",
        },
    ),
    "a saving pays for a dearer recipe": Case("one_alternative in_alternative", 60 * 60 + 1000, TWO_ALTERNATIVES),
    "an alternative that is not allowed": Case(
        "", PULP, TWO_ALTERNATIVES | {"alternatives": "alternative,cost,allowed / A,0,yes / B,-1000,no"}
    ),
    "four days at most": Case("most_days", 40 * 70, {"line_recipes": "mill,line,recipe,maximum / M,1,R,4"}),
    "eight days at least": Case(
        "least_days", PULP - 20 * (22 + 1), STORE | {"line_recipes": "mill,line,recipe,minimum / M,1,R,8"}
    ),
    "a fixed order at a loss": Case(
        "order_minimum", PULP - 100, {"orders": BASE["orders"] + " / L,C,P,10,99,0.2,,yes,"}
    ),
    "an optional order is left": Case("", PULP, {"orders": BASE["orders"] + " / L,C,P,10,99,0.2,,no,"}),
    "an optional order whose minimum is out of reach": Case(
        "order_minimum", 0, {"orders": f"{ORDER} / O,C,P,120,200,,,,"}
    ),
    "a contract that pays as a whole": Case("order_minimum", 5 * 70 - 20 * 10, contract(20)),
    "a contract that does not": Case("", 0, contract(50)),
    "a contract that must be accepted": Case("", 5 * 70 - 50 * 10, contract(50, "accept")),
    "each product is set up once, and 2,000 t are stored": Case("runs_if_set_up", 4000 * 70 - 16_000, two_products(30)),
    "the days are enough to do that for one of them": Case("line_days", 4000 * 70 - 18_000, two_products(22)),
    "a batch of 80 t leaves 20 in store": Case(
        "least_batch", PULP - 20 * (22 + 1), STORE | {"line_recipes": f"{SETUP} / M,1,R,,,80"}
    ),
    "without a store, that batch is not made": Case("", 0, {"line_recipes": f"{SETUP} / M,1,R,,,80"}),
    "a set-up that costs more than the order leaves": Case("", 0, {"line_recipes": f"{SETUP} / M,1,R,4201,,"}),
    "6 t of CO2 from the wood and 12 t from the pulp": Case("", PULP - 1800, CO2 | {"co2_prices": "price / 100"}),
    "pulp made ahead": Case("", 150 * 70 - 50, LATE_ORDER),
    "room for 20 t": Case(
        "pulp_storage", 120 * 70 - 20, LATE_ORDER | {"mills": f"{MILL},pulp_storage / M,0.8,0.25,20"}
    ),
    "early wood waits in the yard and in the forest": Case(
        "storage_capacity",
        PULP - 50 * 1 - 70 * 3,
        {
            "periods": "period / P1 / P2",
            "lines": "mill,line,period,days / M,1,P1,0 / M,1,P2,10",
            "supply": "district,material,amount,price,storage_cost / D,log,120,5,3",
            "seasons": "material,period,share / log,P1,1",
            "material_storage": "mill,material,capacity,storage_cost / M,log,50,1",
        },
    ),
    "the recipe limits the bark": Case("recipe_yield energy_product_balance", PULP + 1800, SELL_BARK),
    "the wood limits it, in a poor season": Case(
        "material_yield", PULP + 1200, SELL_BARK | {"energy_seasons": "mill,energy_product,factor / M,bark,0.5"}
    ),
    "the market limits it": Case(
        "product_market_maximum",
        PULP + 1000,
        BARK | {"energy_product_markets": "energy_product,maximum,price / bark,100,10"},
    ),
    "bark owed to a buyer is not burnt": Case(
        "product_market_minimum",
        PULP + 80 + 100 * 0.2 * 50,
        POWER | {"energy_product_markets": "energy_product,minimum,price / bark,80,1"},
    ),
    "safety stock, and then the closing stock": Case(
        "safety_stock",
        2 * PULP + 160 * 10 + 160 * 4,
        BARK
        | {
            "periods": "period / P1 / P2",
            "orders": f"{ORDER} / O,C,P,,60,,,,P1 / U,C,P,,60,,,,P2",
            "energy_product_markets": "energy_product,period,price / bark,P1,10 / bark,P2,4",
            "energy_storage": "mill,energy_product,closing_minimum,safety_share / M,bark,40,0.5",
        },
    ),
    "electricity, and low-pressure steam from the rest": Case(
        "boiler turbine carrier_balance",
        PULP + 36 * 50 + 108 * 2,
        POWER | {"carrier_markets": POWER["carrier_markets"] + " / M,lp_steam,,500,2"},
    ),
    "the mill's own electricity": Case("least_use", PULP + 24 * 50, POWER | uses("electricity,0.2,")),
    "medium-pressure steam makes no electricity": Case("", PULP + 30 * 50, POWER | uses("mp_steam,0.4,")),
    "steam that can go nowhere limits the boiler": Case(
        "most_use waste_maximum",
        PULP + 30 * 50,
        POWER | uses("lp_steam,1,1.5") | {"waste": "mill,carrier,maximum / M,lp_steam,0 / M,mp_steam,0"},
    ),
    "losses": Case("waste_minimum", PULP + 30 * 50, POWER | {"waste": "mill,carrier,minimum / M,electricity,6"}),
    "a small boiler": Case(
        "boiler_capacity", PULP + 20 * 50, POWER | {"mills": f"{MILL},boiler_capacity / M,0.8,0.25,100"}
    ),
    "a small turbine": Case(
        "turbine_capacity", PULP + 10 * 50, POWER | {"mills": f"{MILL},turbine_capacity / M,0.8,0.25,10"}
    ),
    "a turbine that always turns": Case(
        "turbine_minimum",
        PULP + 0.8 * 144 * 10,
        BARK
        | {"mills": f"{MILL},minimum_electricity / M,0.8,0.25,0.2", "carrier_markets": f"{MARKET} / M,lp_steam,,,10"},
    ),
    "a small market": Case(
        "carrier_market_maximum", PULP + 10 * 50, BARK | {"carrier_markets": f"{MARKET} / M,electricity,,10,50"}
    ),
    "steam owed to a buyer": Case(
        "carrier_market_minimum",
        PULP + 44 + 25 * 50,
        POWER | {"carrier_markets": POWER["carrier_markets"] + " / M,mp_steam,44,,1"},
    ),
    "certificates on all electricity made": Case(
        "",
        PULP + 24 * 50 + 36 * 0.5 * 20,
        POWER
        | uses("electricity,0.2,")
        | {"mills": f"{MILL},certificate_share / M,0.8,0.25,0.5", "certificate_prices": "price / 20"},
    ),
    "together, bark pays for the dearer recipe": Case("", 60 * (65 + 30), SELL_BARK | second_recipe(15)),
    "afterwards, it does not": Case("", PULP, SELL_BARK | second_recipe(15), {"plan_energy": "afterwards"}),
    "afterwards, energy settles a tie": Case(
        "", PULP + 1800, SELL_BARK | second_recipe(10), {"plan_energy": "afterwards"}
    ),
    "a rule calls for a contract that gets nothing": Case(
        "",
        0,
        {
            "contracts": "contract / K",
            "orders": f"{ORDER} / L,C,P,,99,0.2,K,,",
            "rules": "rule,measure,where,minimum / sign,choices,kind=contract,1",
        },
    ),
    "the electricity that the bark does not give is bought": Case(
        "", PULP - 24 * 30, HUNGRY | {"electricity_supply": "mill,price / M,30"}
    ),
    "the grid gives enough for 25 t": Case(
        "electricity_on_offer", 25 * 70 - 10 * 30, HUNGRY | {"electricity_supply": "mill,price,maximum / M,30,10"}
    ),
    "cheap electricity is used, and the mill's own is sold": Case(
        "own_use",
        PULP + 36 * 50 - 12 * 30,
        POWER | uses("electricity,0.2,") | {"electricity_supply": "mill,price / M,30"},
    ),
    "2 MWh of oil a tonne, as far as it goes": Case(
        "fuel_on_offer", 50 * 70 - 100 * 4, HUNGRY | {"fuel_supply": "mill,fuel,price,maximum / M,oil,4,100"}
    ),
    "oil earns no certificates": Case(
        "certified_is_green", PULP - 120 * 5 + 36 * 20, HUNGRY | GREEN | {"fuel_supply": "mill,fuel,price / M,oil,5"}
    ),
    "bought bark does": Case(
        "", PULP - 120 * 5 + 60 * 20, HUNGRY | GREEN | {"fuel_supply": "mill,fuel,price,fossil / M,bark,5,no"}
    ),
    "nor does electricity that the turbine cannot make": Case(
        "certified_is_made",
        PULP + 10 * 20,
        BARK
        | GREEN
        | {
            "mills": f"{MILL},certificate_share,turbine_capacity / M,0.8,0.25,1,10",
            "fuel_supply": "mill,fuel,price / M,oil,5",
        },
    ),
    "the boiler burns all that 30 t give, and limits the pulp": Case("all_of_the_recipe", 30 * 70 + 18 * 50, LIQUOR),
    "or all that the wood of 45 t holds": Case(
        "all_of_the_wood",
        45 * 70 + 18 * 50,
        LIQUOR | {"material_energy_output": "material,energy_product,energy / log,bark,1"},
    ),
    # A tonne from logs holds 4 MWh and one from chips 1, so 10 t from logs and 50 from chips fill the boiler.
    "dearer chips that hold less relieve the boiler": Case("all_of_the_wood", PULP - 50 * 10 + 18 * 50, LIQUOR | MIXED),
    "with room in the boiler, the recipe is the limit": Case(
        "", PULP + 36 * 50, LIQUOR | MIXED | {"mills": f"{MILL},boiler_capacity / M,0.8,0.25,180"}
    ),
    "nor piled up": Case(
        "none_piled_up", 30 * 70 + 18 * 50, LIQUOR | {"energy_storage": "mill,energy_product,storage_cost / M,bark,1"}
    ),
    "what must be burnt is not sold": Case("", 30 * 70 + 18 * 50, LIQUOR | SELL_BARK),
    "a closing stock of pulp and of wood": Case(
        "closing_stock",
        PULP - 10 * 22 - 5 * 6,
        {
            "product_storage": "mill,product,closing_minimum / M,P,10",
            "material_storage": "mill,material,closing_minimum / M,log,5",
        },
    ),
    "pulp that is worth 30 fills the line": Case(
        "", PULP + 40 * 8, {"product_storage": "mill,product,closing_value / M,P,30"}
    ),
    "so it does when energy is planned afterwards": Case(
        "",
        PULP + 40 * 8 + 300 * 2,
        BARK
        | {
            "product_storage": "mill,product,closing_value / M,P,30",
            "energy_storage": "mill,energy_product,closing_value / M,bark,2",
        },
        {"plan_energy": "afterwards"},
    ),
    "pulp waits for a better price": Case(
        "", 60 * 90, {"periods": "period / P1 / P2", "pulp_prices": "product,period,price / P,P2,120"}
    ),
    "and is made while wood is cheap": Case(
        "",
        60 * (90 + 2 * 2 - 1),
        STORE
        | {
            "periods": "period / P1 / P2",
            "pulp_prices": "product,period,price / P,P2,120",
            "wood_prices": "district,material,period,price / ,log,P1,4 / D,log,P1,3",
        },
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_worked_by_hand(name):
    check_case(MODEL, BASE, CASES[name])


def test_every_constraint_family_has_a_case():
    assert untested_families(MODEL, BASE, CASES) == set()


def test_profit_is_split_in_proportion_to_revenue():
    found = metrics(solved(MODEL, inputs(MODEL, BASE | SELL_BARK)))
    assert found["pulp profit"] == pytest.approx(6000 * 6000 / 7800)
    assert found["energy profit"] == pytest.approx(6000 * 1800 / 7800)
    assert (found["total costs"], found["pulp made: M, P"]) == (pytest.approx(1800), pytest.approx(60))


def test_the_audit_catches_every_corrupted_number():
    tables = (
        LATE_ORDER
        | POWER
        | uses("electricity,0.2,")
        | {"energy_product_markets": "energy_product,minimum,maximum,price / bark,20,20,1"}
        | {"electricity_supply": "mill,price / M,30", "fuel_supply": "mill,fuel,price,maximum,fossil / M,peat,-1,5,no"}
        | CO2
        | {"co2_prices": "price / 10", "line_recipes": f"{SETUP} / M,1,R,5,1,10"}
    )
    mills = f"{MILL},certificate_share,boiler_capacity / M,0.8,0.25,0.5,50"
    data = inputs(MODEL, BASE | tables | {"mills": mills, "certificate_prices": "price / 20"})
    result = solved(MODEL, data)
    assert not any(frame.is_empty() for frame in result.plan.frames.values())
    assert unnoticed_corruptions(MODEL, data, result) == []


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"seasons": "material,period,share / log,P1,0.9"}, "sum to 0.9, not 1"),
        ({"line_recipes": "mill,line,recipe / M,2,R"}, '"M" has no line "2"'),
        ({"recipe_materials": "recipe,group,maximum / R,logs,0.6"}, "allow only 60% of its pulp"),
        (
            {
                "recipe_materials": "recipe,group,minimum / R,logs,1",
                "wood_use": "mill,line,material,amount / M,1,chip,2",
            },
            "wood_use has none of it",
        ),
        ({"alternatives": "alternative,allowed / A,no"}, "no alternative is allowed"),
        ({"contracts": "contract / K", "orders": f"{ORDER} / O,C,P,,60,,K,yes,"}, "cannot be fixed"),
        ({"pulp_freight": "mill,customer,cost / M,other,8"}, "nothing can reach this order"),
        ({"recipe_energy_output": BARK["recipe_energy_output"]}, "so none is recovered"),
    ],
)
def test_check(tables, expected):
    assert expected in " ".join(problem.message for problem in check_problems(MODEL, inputs(MODEL, BASE | tables)))


@pytest.mark.parametrize("alternatives", ["A / B", "B / A"])
@pytest.mark.parametrize("recipes", ["A,R / B,S", "A,S / B,R"])
def test_energy_settles_a_tie_between_alternatives(alternatives, recipes):
    choice = {"alternatives": f"alternative / {alternatives}", "alternative_recipes": f"alternative,recipe / {recipes}"}
    case = Case("", PULP + 1800, SELL_BARK | second_recipe(10) | choice, {"plan_energy": "afterwards"})
    check_case(MODEL, BASE, case)


def test_what_the_boiler_has_no_room_for_is_shown_and_then_has_a_price():
    free = solved(MODEL, inputs(MODEL, BASE | LIQUOR | {"must_burn": None}))
    assert free.objective == pytest.approx(PULP + 18 * 50)
    assert free.plan["unrecovered"].rows() == [("M", "bark", "P1", pytest.approx(90))]
    assert metrics(free)["not recovered: bark"] == pytest.approx(90)
    prices = solved(MODEL, inputs(MODEL, BASE | LIQUOR)).insights["shadow_prices"]
    assert prices.filter(limit_name="mills.boiler_capacity")["shadow_price"].item() == pytest.approx(70 / 3 + 10)


def test_a_mill_that_can_buy_energy_is_not_called_stuck():
    def warned(tables):
        return any(
            "can never run" in one.message for one in check_problems(MODEL, inputs(MODEL, BASE | HUNGRY | tables))
        )

    assert warned({}) and warned({"electricity_supply": "mill,price,maximum / M,30,0"})
    assert not warned({"electricity_supply": "mill,price / M,30"}) and not warned(
        {"fuel_supply": "mill,fuel,price / M,oil,4"}
    )


@pytest.mark.long
def test_prices_for_a_period_are_changes_of_price(project):
    scenarios = """
    scenarios:
      base: {}
      dated:
        changes:
          - {table: pulp_prices, append: {product: P, period: P1, price: 110}}
          - {table: wood_prices, append: {material: log, period: P1, price: 6}}
    """
    project.write("pulp", scenarios, "pulp_energy", BASE)
    project.cli("run")
    assert project.query("SELECT sum(price_effect), sum(plan_effect) FROM bridge") == [(pytest.approx(600 - 120), 0)]


def test_a_scenario_that_forgets_the_prices_by_period_gets_a_warning(project):
    scenarios = """
    scenarios:
      base: {}
      half: {sweep: [{table: products, column: price, multiply: [1.5, 2]}]}
      whole: {changes: [{table: products, column: price, add: 1}, {table: pulp_prices, column: price, add: 1}]}
    """
    project.write("mill", scenarios, "pulp_energy", BASE | {"pulp_prices": "product,period,price / P,P1,90"})
    (warning,) = (str(one) for one in project.load().warnings if "holds instead" in one.message)
    assert "line 5: this scenario changes price in products, but not price in pulp_prices" in warning


@pytest.mark.parametrize(("oil", "certificates", "missed"), [("100", 800, False), (None, 1200, True)])
def test_logged_oil_earns_no_certificates_and_steam_without_fuel_is_noticed(project, oil, certificates, missed):
    """240 MWh of steam give 60 of electricity. Oil made 80 of them, which leaves a quarter of 160 at 20."""
    from tests.support.years import JANUARY, PULP, PULP_LOGS, write_logs

    tables = PULP | POWER | GREEN | {"fuel_supply": "mill,fuel,price / M,oil,500"}
    project.write("mill", JANUARY, "pulp_energy", tables)
    logs = {"carrier_balance": "period,mill,carrier,made / 2027-01,M,electricity,60 / 2027-01,M,lp_steam,180"}
    logs |= {"fuel_purchases": f"period,mill,fuel,energy / 2027-01,M,oil,{oil}"} if oil else {}
    write_logs(project, "mill", **PULP_LOGS, **logs)
    study = project.load()
    assert study.errors == [] and study.actuals.past.terms["certificates"] == pytest.approx(certificates)
    assert any("more fuel than is logged" in one.message for one in study.actuals.differences) == missed


def test_the_profits_sum_to_the_objective_after_a_rules_penalty():
    """Ten of the 60 t pass the rule's maximum, at 5 each."""
    rules = {"rules": "rule,measure,maximum,penalty / cap,production.amount,50,5"}
    found = metrics(solved(MODEL, inputs(MODEL, BASE | SELL_BARK | rules)))
    assert (found["pulp profit"] + found["energy profit"], found["total costs"]) == pytest.approx((5950, 1850))
