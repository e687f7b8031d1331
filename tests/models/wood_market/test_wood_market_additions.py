"""Lanes, delivered costs, losses, outlets, CO₂ and optional areas, worked by hand.

The cases that hold a constraint family to account are with the others, in test_wood_market.py.
"""

from dataclasses import replace
from itertools import product

import polars as pl
import pytest

from benchmarks.whole import solve_whole
from expectations.catalog import audit_plan
from models.solver.branch_and_bound.branch_and_price import solve_by_branch_and_price
from models.solver.highs import Deadline
from models.solver.program import scaling_for
from models.wood_market.example import Size, generate
from models.wood_market.model import MODEL
from tests.models.wood_market.test_wood_market import BASE, DEMAND, OPTIONAL, SUPPLY, TWO_MONTHS, heating
from tests.support.cases import check_problems, generated, inputs, metrics, solved
from tests.support.properties import failing_remedies, outcome
from tests.support.samples import sampled
from tests.support.years import FOLLOWED, hindsight, run, write_logs

LANES = "origin,destination,mode,assortment,period,cost,km"
RAIL = {
    "periods": "period / 2027-01",
    "sites": "site,kind / forest,harvest_area / north,terminal / south,terminal / saw,sawmill",
    "assortments": "assortment,kind,freight_fixed,freight_rate / log,sawlog,10,0.5",
    "distances": "origin,destination,km / forest,saw,400 / forest,north,10 / south,saw,10",
    "supply": f"{SUPPLY} / forest,log,,0,2000,400,400",
    "demand": f"{DEMAND} / saw,log,,1000,5000",
    "terminals": "site,has_chipper,stores_chips,throughput / north,no,no,600 / south,no,no,",
    "lanes": f"{LANES} / north,south,Rail,,,60,380",
}
CO2 = {"modes": "mode,co2 / truck,0.1 / rail,0.01"}


def gate(result, site="saw", period="2027-01"):
    return (
        result.plan["delivered_costs"]
        .filter(site=site, period=period)
        .drop("site", "assortment", "period")
        .row(0, named=True)
    )


def test_truck_train_and_truck():
    """600 m³ go by rail for 15 + 60 + 15, and 400 by road for 210. The next one goes by road."""
    result = solved(MODEL, inputs(MODEL, RAIL))
    assert result.objective == pytest.approx(538_000)
    assert result.plan.sums("flows", "amount", "mode") == pytest.approx({"truck": 1600, "rail": 600})
    parts = {"purchase": 400_000, "haulage": 138_000, "storage": 0, "chipping": 0}
    assert gate(result) == pytest.approx(
        {"amount": 1000, "cost": 538_000, "unit_cost": 538, "marginal_cost": 610, **parts}
    )
    prices = result.insights["shadow_prices"]
    assert prices.filter(limit_name="terminals.throughput")["shadow_price"].item() == pytest.approx(90 - 210)


@pytest.mark.parametrize(
    ("lanes", "haulage"),
    [
        ("south,north,rail,,,60,", 210_000),
        ("forest,saw,,,,100,", 100_000),
        ("forest,saw,,,,300,", 300_000),
        ("forest,saw,ship,,,300,", 210_000),
        ("forest,saw,truck,,,,100", 60_000),
        ("north,south,truck,,,,100", 600 * 90 + 400 * 210),
        ("forest,south,,,,5,", 20_000),
        ("forest,saw,,,,100, / forest,saw,,log,,80, / forest,saw,,,2027-01,70,", 80_000),
        ("forest,saw,,,,100, / forest,saw,,log,,80, / forest,saw,,log,2027-01,75,", 75_000),
        ("forest,saw,,,,100, / forest,saw,,log,,,390", 100_000),
    ],
)
def test_which_lanes_there_are_and_what_they_cost(lanes, haulage):
    result = solved(MODEL, inputs(MODEL, RAIL | {"lanes": f"{LANES} / {lanes}"}))
    assert result.terms["transport"] == pytest.approx(haulage)


def test_a_distance_alone_does_not_join_two_terminals():
    tables = RAIL | {"lanes": None, "distances": RAIL["distances"] + " / north,south,1"}
    assert solved(MODEL, inputs(MODEL, tables)).terms["transport"] == pytest.approx(210_000)


def test_a_closed_lane_has_a_price_and_a_remedy():
    closed = RAIL | {"lane_limits": "origin,destination,mode,capacity / north,south,rail,0"}
    prices = solved(MODEL, inputs(MODEL, closed)).insights["shadow_prices"]
    assert prices.filter(limit_name="lane_limits.capacity")["shadow_price"].item() == pytest.approx(-120)

    closed |= {
        "supply": f"{SUPPLY} / forest,log,,1000,1000,400,400",
        "lane_limits": closed["lane_limits"] + " / forest,saw,,900",
    }
    data = inputs(MODEL, closed)
    diagnosis = outcome(MODEL, data, diagnose_for=30).insights["diagnosis"]
    assert "lane_limits.capacity" in diagnosis["limit_name"] and failing_remedies(MODEL, data, diagnosis) == []


def test_a_pile_shares_its_costs_and_what_is_left_pays_for_what_is_lost():
    """January: 50 m³ at 10 join 50 at 4, and 20 are sawn. February: 80 m³ have cost 7 + 2 each, and 64 are left."""
    tables = TWO_MONTHS | {
        "supply": f"{SUPPLY} / forest,log,2027-01,50,50,10,10",
        "demand": f"{DEMAND} / saw,log,2027-01,20,1000 / saw,log,2027-02,32,1000",
        "stocks": "site,assortment,opening,opening_cost / forest,log,50,4",
        "storage_losses": "assortment,period,loss / log,2027-02,20%",
    }
    result = solved(MODEL, inputs(MODEL, BASE | tables))
    assert gate(result)["unit_cost"] == pytest.approx(7 + 2)
    february = gate(result, period="2027-02")
    assert [february[part] for part in ("purchase", "storage", "haulage", "cost")] == pytest.approx([280, 80, 64, 424])
    closing = result.plan["stock_costs"].filter(period="2027-02")["cost"].item()
    assert closing == pytest.approx(280 + 80 + 64)
    assert result.plan.total("delivered_costs", "cost") + closing == pytest.approx(result.objective + 50 * 4)
    assert metrics(result)["lost in storage"] == pytest.approx(16)


def test_fuel_is_priced_at_the_heating_plant():
    """60 m³ cost 12 at roadside, 5 to chip and 2 to haul. The next MWh is oil."""
    town = gate(solved(MODEL, inputs(MODEL, BASE | heating("twigs"))), "town")
    assert [town[name] for name in ("purchase", "chipping", "haulage", "marginal_cost")] == pytest.approx(
        [720, 300, 120, 31], rel=1e-5
    )


def test_a_mill_that_gets_nothing_still_has_its_row():
    result = solved(MODEL, inputs(MODEL, BASE | {"demand": f"{DEMAND} / saw,log,,50,5"}))
    assert [gate(result)[name] for name in ("amount", "unit_cost", "marginal_cost")] == [0, None, pytest.approx(5)]


def test_a_rule_cannot_send_wood_back_where_it_came_from():
    """All wood in the south has come from the north, so any that went back would go round in a circle."""
    tables = RAIL | {
        "lanes": RAIL["lanes"] + " / south,north,rail,,,1,",
        "rules": 'rule,measure,where,minimum / back,flows.amount,"origin=south, destination=north",100',
    }
    assert solved(MODEL, inputs(MODEL, tables)).status == "infeasible"


SUMMER = {
    "periods": "period / jun / jul",
    "sites": "site,kind / a,harvest_area / s,sawmill / h,heating_plant",
    "assortments": "assortment,kind,freight_fixed,freight_rate / saw,sawlog,10,0.5 / chips,by_product,10,0.5",
    "distances": "origin,destination,km / a,s,20 / s,h,20",
    "supply": f"{SUPPLY} / a,saw,,0,2000,400,500",
    "demand": f"{DEMAND} / s,saw,,1000,5000",
    "by_products": "assortment,share,price / chips,0.3,50",
    "heat_demand": "site,period,energy / h,jun,1000 / h,jul,100",
    "energy_values": "assortment,energy / chips,2",
    "fossil_fuels": "fuel,price / oil,500",
}


def test_by_products_that_nobody_takes_in_july():
    stuck = solved(MODEL, inputs(MODEL, SUMMER))
    assert metrics(stuck)["shortfall"] == pytest.approx(2500 / 3)
    assert "chips from s in jul" in stuck.warnings[0] and "by_product_outlets" in stuck.warnings[0]
    freed = solved(MODEL, inputs(MODEL, SUMMER | {"by_product_outlets": "site,assortment,cost / s,chips,30"}))
    assert freed.objective == pytest.approx(2000 * 470 + 600 * 50 + 350 * 20 + 400 * 500 + 250 * 30)
    assert metrics(freed)["shortfall"] == 0 and not freed.warnings


def test_co2_is_counted_priced_and_capped():
    """By rail at 190, a m³ costs 10 more than by road, and emits 5.8 kg in place of 40."""
    tables = RAIL | CO2 | {"lanes": f"{LANES} / north,south,rail,,,190,380"}
    assert metrics(solved(MODEL, inputs(MODEL, tables)))["CO2"] == pytest.approx(40)
    priced = solved(MODEL, inputs(MODEL, tables | {"co2_prices": "price / 300"}))
    assert priced.terms["co2"] == pytest.approx(300 * (0.4 * 40 + 0.6 * 5.8))
    assert priced.terms["transport"] == pytest.approx(216_000)
    capped = solved(MODEL, inputs(MODEL, tables | {"rules": "rule,measure,maximum / cap,emissions.amount,36.58"}))
    assert capped.objective == pytest.approx(611_000)
    assert capped.insights["shadow_prices"].filter(limit_name="rules.maximum")["shadow_price"].item() == pytest.approx(
        -10 / 0.0342
    )


def test_a_price_on_co2_makes_oil_dearer():
    """250 kg at 16 a tonne add 4 to a MWh, so wood pays up to 0.4 s = 28."""
    tables = heating("twigs") | {
        "fossil_fuels": "fuel,price,co2 / oil,31,250",
        "modes": "mode,co2 / truck,0",
        "co2_prices": "price / 16",
    }
    assert solved(MODEL, inputs(MODEL, BASE | tables)).plan["emissions"].row(0)[2:] == pytest.approx(
        (7.5, 120), rel=1e-5
    )


@pytest.mark.parametrize(
    ("tables", "blocking", "expected"),
    [
        ({"lanes": f"{LANES} / north,south,rail,,,,380"}, True, "a lane by rail needs a cost"),
        ({"lanes": f"{LANES} / north,north,rail,,,1,"}, True, "cannot end where it starts"),
        ({"lanes": f"{LANES} / saw,forest,truck,,,1,"}, False, "nothing can go from saw to forest"),
        ({"lanes": f"{LANES} / forest,saw,road,,,1,"}, False, "To change the road's own tariff, write truck"),
        ({"lanes": f"{LANES} / forest,saw,,log,,1, / forest,saw,,,2027-01,2,"}, False, "add a row that names both"),
        ({"lane_limits": "origin,destination,mode,capacity / north,south,rial,0"}, True, 'Did you mean "rail"'),
        ({"lane_limits": "origin,destination,capacity / saw,forest,0"}, False, "so this row does nothing"),
        ({"modes": "mode,co2 / truck,1"}, False, "has no factor for rail"),
        ({"modes": "mode,co2 / truck,1", "co2_prices": "price / 1"}, True, "has no factor for rail"),
        (CO2 | {"lanes": f"{LANES} / north,south,rail,,,60,", "co2_prices": "price / 1"}, True, "has no length"),
        ({"co2_prices": "price / 1"}, False, "nothing emits any"),
        (
            {
                "sites": RAIL["sites"]
                .replace("kind", "kind,optional")
                .replace(" / ", ", / ")
                .replace("optional,", "optional")
                + ",yes"
            },
            True,
            "only a harvest area can be optional",
        ),
    ],
)
def test_check(tables, blocking, expected):
    assert [one.blocking for one in check_problems(MODEL, inputs(MODEL, RAIL | tables)) if expected in one.message] == [
        blocking
    ]


def with_rail_and_losses(frames):
    terminals, woods = frames["terminals"]["site"], frames["assortments"]["assortment"]
    ends = [(one, other) for one, other in product(terminals, terminals) if one != other]
    lanes = pl.DataFrame(ends, ["origin", "destination"], orient="row").with_columns(mode=pl.lit("rail"), km=100.0)
    return frames | {
        "distances": frames["distances"].with_columns(pl.col("km") * 3),
        "lanes": lanes.with_columns(cost=1.0 + pl.int_range(pl.len())),
        "lane_limits": lanes.head(3).with_columns(capacity=150.0),
        "storage_losses": woods.to_frame().with_columns(loss=0.004 * pl.int_range(pl.len())),
        "assortments": frames["assortments"].with_columns(closing_value=250.0),
        "co2_prices": pl.DataFrame({"price": [900.0]}),
    }


@sampled("seed", range(3), 0)
def test_rail_and_losses_agree_with_clarabel(seed):
    data = generated(MODEL, with_rail_and_losses(generate(Size(6, 3, 2, 2, 2), seed)))
    result, optimum = solved(MODEL, data, gap=1e-6), solve_whole(MODEL.build(data), "clarabel", tolerance=1e-9)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, rel=1e-6)
    assert result.bound <= optimum * (1 + 1e-8)
    assert metrics(result)["hauled by rail"] > 0 and metrics(result)["lost in storage"] > 0


@sampled("rule", ["free", "area_same", "period_same", "fixed"], "free")
def test_optional_areas_agree_with_clarabel_on_every_choice(rule):
    frames, areas = generate(Size(6, 1, 1, 1, 1), seed=3), ["area_1", "area_2", "area_3"]
    months = pl.col("period").is_null() | pl.col("period").is_in(["2027-04", "2027-05"])
    frames = {name: rows.filter(months) if "period" in rows.columns else rows for name, rows in frames.items()}
    frames["demand"] = frames["demand"].with_columns(pl.col("amount") * 0.75)
    costs = []
    for used in product((False, True), repeat=3):
        supply = frames["supply"].filter(
            ~pl.col("site").is_in([area for area, use in zip(areas, used, strict=True) if not use])
        )
        plain = generated(MODEL, frames | {"supply": supply}, price_rule=rule)
        if solved(MODEL, plain, gap=0.01).status.has_plan:
            costs.append(solve_whole(MODEL.build(plain), "clarabel", tolerance=1e-9))
    frames["sites"] = frames["sites"].with_columns(optional=pl.col("site").is_in(areas))
    data = generated(MODEL, frames, price_rule=rule)
    result = solved(MODEL, data, gap=1e-6)
    assert result.status == "optimal" and result.objective == pytest.approx(min(costs), rel=1e-6)
    assert result.bound <= min(costs) * (1 + 1e-8) and result.plan["unused_areas"].height

    # The route for large networks finds the same, and its bound holds at a loose gap too.
    scaling = scaling_for(instance := MODEL.build(data))
    for gap in (1e-6, 0.05):
        found = solve_by_branch_and_price(program := scaling.apply(instance), gap, Deadline())
        assert found.bound / scaling.objective <= min(costs) * (1 + 1e-8)
        assert program.value(found.values) / scaling.objective == pytest.approx(min(costs), rel=gap)


@pytest.mark.long
def test_areas_are_kept_ruled_and_ranked(project):
    """Without the far area the logs cost 850. With it, its 40 m³ cost 20 + 7, and the other 10 cost 11 + 2."""
    scenarios = """
    scenarios:
      base: {}
      all: {changes: [{table: rules, append: {rule: use, measure: unused_areas, maximum: 0}}]}
    """
    project.write("wood", scenarios, "wood_market", BASE | OPTIONAL)
    project.cli("run", "--edition", "first")
    assert project.objectives() == pytest.approx({"base": 850, "all": 1210}, rel=1e-4)
    assert "It loses 360" in project.cli("next-best", "wood", "base", "--edition", "first").stdout
    project.write("wood", "scenarios: {base: {keep: {edition: first, scenario: all}}}", "wood_market", BASE | OPTIONAL)
    project.cli("run")
    assert project.objectives("edition = 'draft'") == pytest.approx({"base": 1210}, rel=1e-4)


@pytest.mark.long
def test_a_new_tariff_is_a_change_of_price_and_a_new_lane_one_of_plan(project):
    scenarios = """
    scenarios:
      base: {}
      tariff: {changes: [{table: lanes, append: {origin: forest, destination: saw, assortment: log, cost: 200}}]}
      january: {changes: [{table: lanes, where: {period: 2027-01, assortment: log}, column: cost, add: 5}]}
      no_rail: {changes: [{table: lanes, where: {mode: Rail}, drop: true}]}
      ship: {changes: [{table: lanes, append: {origin: forest, destination: saw, mode: ship, cost: 100}}]}
    """
    project.write("wood", scenarios, "wood_market", RAIL)
    project.cli("run")
    effects = project.query("SELECT scenario, sum(price_effect), sum(plan_effect) FROM bridge GROUP BY ALL")
    expected = {"tariff": [-4000, 0], "january": [3000, 0], "no_rail": [0, 72_000], "ship": [0, -44_000]}
    assert {name: rest for name, *rest in effects} == {
        name: pytest.approx(both, abs=1e-3) for name, both in expected.items()
    }


@pytest.mark.long
def test_the_year_follows_rail_losses_and_outlets(project, pool):
    """In January 100 m³ too few went by rail, at 120 more each. A tenth of the 100 m³ left over is lost in February."""
    tables = (
        RAIL
        | CO2
        | {
            "periods": "period / 2027-01 / 2027-02",
            "assortments": RAIL["assortments"] + " / dust,by_product,1,1",
            "storage": "site,cost / forest,1",
            "storage_losses": "assortment,loss / log,10%",
            "by_products": "assortment,share,price / dust,0.1,5",
            "by_product_outlets": "site,assortment,cost / saw,dust,2",
            "lane_limits": "origin,destination,capacity / forest,saw,450",
        }
    )
    project.write("wood", FOLLOWED.replace("-02", "-01"), "wood_market", tables)
    write_logs(
        project,
        "wood",
        purchases="period,site,assortment,amount / 2027-01,forest,log,1100",
        flows="period,origin,destination,mode,assortment,amount / 2027-01,forest,saw,,log,500 / 2027-01,forest,north,,log,500 / 2027-01,north,south,RAIL,log,500 / 2027-01,south,saw,truck,log,500",
        disposals="period,site,assortment,amount,cost / 2027-01,saw,dust,100,300",
    )
    result = run(project, pool, "wood")["base"]
    january, february = 1100 * 400 + 150_000 + 100 + 500 + 300, 910 * 400 + 138_000 + 500 + 200
    assert result.objective == pytest.approx(january + february)
    assert gate(result)["unit_cost"] == pytest.approx(550) and gate(result)["marginal_cost"] is None
    assert gate(result, period="2027-02")["cost"] == pytest.approx(1010 * 400 + 100 + 138_000)
    assert project.query("SELECT actual, expected FROM actual_differences WHERE kind = 'lane'") == [(500, 450)]
    assert hindsight(project, pool, "wood")[0]["saving"].sum() == pytest.approx(100 * 120)


def test_the_audit_knows_a_wrong_lane():
    data = inputs(MODEL, RAIL)
    result = solved(MODEL, data)
    for mode in ("ship", "truck"):
        flows = result.plan["flows"].with_columns(pl.col("mode").replace("rail", mode))
        wrong = replace(result, plan=replace(result.plan, frames={**result.plan.frames, "flows": flows}))
        assert "lane" in {one.check for one in audit_plan(MODEL.name, data, wrong)}


MONTHS = {"periods": "period / 2027-01 / 2027-02"}


def warned(tables, **options):
    return " ".join(one.message for one in check_problems(MODEL, inputs(MODEL, tables, **options)))


def test_a_truck_lane_between_terminals_is_open_only_when_its_row_says():
    tables = {
        "distances": RAIL["distances"] + " / north,south,100",
        "lanes": f"{LANES} / north,south,truck,,2027-01,50,",
    }
    assert solved(MODEL, inputs(MODEL, RAIL | MONTHS | tables)).terms["transport"] == pytest.approx(
        600 * 80 + 1400 * 210
    )


def test_a_stock_that_is_all_lost_had_its_cost_until_then():
    tables = {
        "periods": "period / 2027-01 / 2027-02",
        "supply": f"{SUPPLY} / forest,log,2027-01,60,60,10,10",
        "storage": "site,capacity,cost / forest,,2",
        "storage_losses": "assortment,loss / log,100%",
    }
    assert solved(MODEL, inputs(MODEL, BASE | tables)).plan["stock_costs"]["cost"].to_list() == pytest.approx([120])


def test_what_would_mislead_about_stocks_and_optional_areas_is_told():
    assert "counts as free" in warned(BASE | TWO_MONTHS | {"stocks": "site,assortment,opening / forest,log,5"})
    floor = "rule,measure,where,for_each,minimum / floor,offered_prices.price,{},site,5"
    assert "keeps its optional areas in use" in warned(BASE | OPTIONAL | {"rules": floor.format("")})
    assert "keeps its optional" not in warned(BASE | {"rules": floor.format("")})
    apart = {"supply": f"{SUPPLY} / far,log,2027-01,0,100,10,20 / far,log,2027-02,0,100,21,30"}
    assert "needs one price" in warned(BASE | OPTIONAL | MONTHS | apart, price_rule="period_same")


@pytest.mark.long
def test_leaving_out_an_area_without_a_minimum_is_another_plan(project):
    """The forest alone sells 50 m³ at 15, and hauling them costs 2 each."""
    supply = {"supply": f"{SUPPLY} / forest,log,,0,100,10,20 / far,log,,0,100,10,20"}
    project.write("w", "", "wood_market", BASE | OPTIONAL | supply)
    project.cli("next-best", "w", "base", "--count", 2)
    assert project.query("SELECT round(objective, 1) FROM next_best WHERE rank = 2") == [(850,)]


@pytest.mark.long
def test_keeping_one_month_keeps_an_area_unused_and_a_stock_value_is_a_price(project):
    scenarios = """
    scenarios:
      base: {}
      valued: {changes: [{table: stocks, append: {site: forest, assortment: thin, closing_value: 3}}]}
      kept:
        keep: {scenario: base, where: {period: 2027-01}}
        changes: [{table: demand, column: amount, set: 100}]
    """
    supply = {"supply": OPTIONAL["supply"] + " / forest,thin,,5,5,1,1", "storage": "site,capacity,cost / forest,10,1"}
    project.write("w", scenarios, "wood_market", BASE | OPTIONAL | MONTHS | supply)
    project.cli("run", "--scenario", "base", "--scenario", "valued")
    assert project.query("SELECT sum(price_effect) FROM bridge") == [(pytest.approx(-30),)]
    project.cli("run", "--scenario", "kept")
    assert project.query("SELECT site FROM w.unused_areas WHERE scenario = 'kept'") == [("far",)]


@pytest.mark.long
def test_next_year_knows_what_its_opening_stock_cost(project):
    """40 m³ cost 400 each and 2 to store. They go out with 10 new ones at 400, for 2 in freight."""
    tables = BASE | {
        "supply": f"{SUPPLY} / forest,log,,0,100,400,400",
        "storage": "site,capacity,cost / forest,,2",
        "stocks": "site,assortment,closing_minimum / forest,log,40",
    }
    project.write("w", "", "wood_market", tables)
    project.cli("run", "--edition", "2027")
    rolled = 'roll: {years: 1, opening_from: {edition: "2027", scenario: base}}'
    project.write("w", rolled, "wood_market", tables | {"stocks": None})
    plan = solved(MODEL, project.load("w").baseline.data).plan
    assert plan["delivered_costs"]["unit_cost"].item() == pytest.approx((40 * 402 + 10 * 400) / 50 + 2)


def january(project, tables, flows, purchases="period,site,assortment,amount / 2027-01,forest,log,1000"):
    project.write("w", FOLLOWED.replace("-02", "-01"), "wood_market", tables | MONTHS)
    write_logs(
        project,
        "w",
        purchases=purchases,
        flows=f"period,origin,destination,assortment,amount,freight,mode / 2027-01,{flows}",
    )


def test_hindsight_counts_co2_on_the_real_road(project, pool):
    """600 m³ could have gone by rail, with 5.8 kg each in place of 40."""
    january(project, RAIL | CO2 | {"co2_prices": "price / 1000"}, "forest,saw,log,1000,110000,")
    run(project, pool, "w", "2027")
    run(project, pool, "w", "2027-01")
    assert hindsight(project, pool, "w", "2027-01")[0].filter(term="co2")["saving"][0] == pytest.approx(600 * 34.2)


def test_a_logged_mode_without_a_factor_is_told(project):
    january(project, RAIL | CO2, "forest,saw,log,1000,,lastbil")
    assert any('modes has no row for "lastbil"' in one.message for one in project.load("w").warnings)


def test_an_area_that_is_taken_up_after_its_first_minimum_is_told(project):
    demand = {"demand": f"{DEMAND} / saw,log,2027-01,50,1000 / saw,log,2027-02,150,1000"}
    january(
        project,
        BASE | OPTIONAL | demand,
        "forest,saw,log,50,,",
        "period,site,assortment,amount / 2027-01,forest,log,50",
    )
    assert "starts to buy in far" in " ".join(solved(MODEL, project.load("w").baseline.data).warnings)
