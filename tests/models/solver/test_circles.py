"""No plan hauls in a circle. Wood costs 400 a m³, a truck 1 a km, and a train 20."""

from dataclasses import replace

import polars as pl
import pytest

from expectations.catalog import audit_plan
from models.analysis.alternatives.measure_range import furthest
from models.analysis.result import result_of
from models.facility_design.model import MODEL as FACILITY
from models.solver.settings import Settings
from models.solver.solve import solve
from models.wood_market.model import MODEL
from pipelines.solving.codec import pack_instance, unpack_instance
from tests.support.cases import inputs, solved
from tests.support.uncertainty import jointly

EXACT = Settings(gap=1e-9)
RULES = "rule,measure,where,for_each,minimum,maximum,share_of,penalty"
LANES = "origin,destination,mode,cost"
SUPPLY = "site,assortment,minimum,maximum,minimum_price,maximum_price"
DEMAND = "site,assortment,amount,penalty"
BASE = {
    "sites": "site,kind / A,harvest_area / B,harvest_area / M,sawmill / N,sawmill / T1,terminal / T2,terminal / T3,terminal",
    "assortments": "assortment,kind,freight_fixed,freight_rate / pine,sawlog,0,1 / spruce,sawlog,0,1",
    "periods": "period / 2027-01",
    "terminals": "site,has_chipper,stores_chips / T1,no,no / T2,no,no / T3,no,no",
    "supply": f"{SUPPLY} / A,pine,0,5000,400,400",
    "demand": f"{DEMAND} / M,pine,1000,5000",
    "distances": "origin,destination,km / A,M,100 / A,T1,10 / T2,M,150",
    "lanes": f"{LANES} / T1,T2,rail,20 / T2,T1,rail,20",
    "rules": f"{RULES} / by_rail,flows.amount,mode=rail,,0.25,,all,",
}
BY_RAIL = f"{RULES} / by_rail,flows.amount,mode=rail,,200,,,"
# A and N lie beside T1, and B and M beside T2, so neither mill needs the railway.
CROSSED = {
    "supply": f"{SUPPLY} / A,pine,0,100,400,400 / B,pine,0,100,400,400",
    "demand": f"{DEMAND} / M,pine,100,5000 / N,pine,100,5000",
    "distances": "origin,destination,km / A,T1,10 / B,T2,10 / T2,M,10 / T1,N,10",
    "rules": f"{BY_RAIL}1000",
}
CASES = {
    # Each m³ by rail is three of the hauls, so a quarter takes 500 m³, at 80 more than by road.
    "a share": ({}, 540_000),
    "a vast supply": ({"supply": f"{SUPPLY} / A,pine,0,1e9,400,400"}, 540_000),
    # 1,000 m³ cost 300 + 1,000 / 10 each.
    "a rising price": ({"supply": f"{SUPPLY} / A,pine,0,5000,300,800"}, 540_000),
    "a ring of three": ({"lanes": f"{LANES} / T1,T2,rail,20 / T2,T3,rail,20 / T3,T1,rail,20"}, 540_000),
    "back by ship": ({"lanes": f"{LANES} / T1,T2,rail,20 / T2,T1,ship,0", "rules": BY_RAIL}, 500_000 + 200 * 80),
    # The direct road is at most half of all hauls at 750 m³, and 250 m³ go three hauls by rail.
    "a total": ({"rules": f'{RULES} / road,flows.amount,"origin=A, destination=M",,,0.5,all,'}, 520_000),
    # There and back would cost 40 for two m³ by rail. One way it is 20 + 50 for one.
    "real wood": (
        {"distances": "origin,destination,km / A,T1,10 / T1,M,100 / T2,M,150", "rules": BY_RAIL},
        510_000 + 200 * 70,
    ),
    # The mills could only swap their wood, which is a circle. So nothing goes by rail, and the whole rule is missed.
    "crossing loads": (CROSSED, 200 * 420 + 200 * 1000),
    "two assortments": (
        CROSSED
        | {
            "supply": f"{SUPPLY} / A,pine,0,100,400,400 / B,spruce,0,100,400,400",
            "demand": f"{DEMAND} / M,pine,100,5000 / N,spruce,100,5000",
        },
        200 * 440,
    ),
    "two periods": (
        CROSSED
        | {
            "periods": "period / 2027-01 / 2027-02",
            "supply": f"period,{SUPPLY} / 2027-01,A,pine,0,100,400,400 / 2027-02,B,pine,0,100,400,400",
            "demand": f"period,{DEMAND} / 2027-01,M,pine,100,5000 / 2027-02,N,pine,100,5000",
        },
        200 * 440,
    ),
    # One area's 100 m³ go by rail to the far mill, which takes 200, and the other 100 m³ of the rule are missed.
    "one way of two": (
        CROSSED | {"demand": f"{DEMAND} / M,pine,200,500 / N,pine,200,500"},
        100 * 440 + 100 * 420 + 200 * 500 + 100 * 1000,
    ),
}


def market(tables):
    return inputs(MODEL, BASE | tables)


@pytest.mark.parametrize("name", CASES)
def test_the_best_plan_without_a_circle(name):
    tables, cost = CASES[name]
    result = solved(MODEL, market(tables))
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost))


@pytest.mark.parametrize("name", ["a share", "a ring of three", "real wood", "crossing loads"])
def test_the_solver_needs_no_help_from_the_rows_and_the_audit_finds_a_circle(name):
    data = market(CASES[name][0])
    instance = unpack_instance(pack_instance(MODEL.build(data)))
    upper = instance.row_upper.copy()
    upper[instance.rows["no_return"].span] = float("inf")
    bare = replace(instance, row_upper=upper)
    assert bare.objective.value(solve(bare, EXACT).values) == pytest.approx(CASES[name][1])
    cheat = result_of(MODEL, data, bare, solve(replace(bare, arcs=None), EXACT), priced=False)
    (problem,) = audit_plan(MODEL.name, data, cheat)
    assert str(problem).startswith("no hauling in a circle at pine, 2027-01") and "T1 → T2" in str(problem)


def test_a_study_without_such_a_rule_gets_no_more_rows_and_no_integers():
    instance = MODEL.build(market({"rules": f"{RULES} / cap,flows.amount,mode=rail,,,50,,"}))
    assert "no_return" not in instance.rows and not instance.integer.any() and not instance.arcs.may_pay
    assert MODEL.build(market({"lanes": f"{LANES} / T1,T2,rail,20"})).arcs is None


def prices(result):
    rows = result.insights["shadow_prices"].filter("certain")
    return {row[:2]: row[2] for row in rows.select("limit_name", "limit_index", "shadow_price").rows()}


def test_the_next_unit_goes_round_no_circle():
    assert prices(solved(MODEL, market({"rules": BY_RAIL})))["rules.minimum", "rule=by_rail"] == pytest.approx(80)
    # The rule is just met by 100 m³ one way. One more would have to come back, so it is missed instead.
    tables = CASES["one way of two"][0] | {"rules": f"{RULES} / by_rail,flows.amount,mode=rail,,100,,,1000"}
    found = prices(solved(MODEL, market(tables)))
    assert found["rules.minimum", "rule=by_rail"] == pytest.approx(1000)


def test_a_remedy_takes_no_circle():
    data = market(CASES["one way of two"][0] | {"rules": BY_RAIL})
    instance = MODEL.build(data)
    result = result_of(MODEL, data, instance, solve(instance, EXACT), diagnose_for=60)
    needed = result.insights["diagnosis"].filter(limit_name="rules.minimum")["needed"]
    assert result.status == "infeasible" and needed.to_list() == pytest.approx([100])


def test_the_most_that_can_go_by_rail_goes_one_way():
    tables = CASES["one way of two"][0] | {"rules": f"{RULES} / by_rail,flows.amount,mode=rail,,0,,,"}
    instance = MODEL.build(market(tables))
    row = instance.rows["rule_minimum"].start
    most = furthest(instance, solve(instance, EXACT).values, row, 1, 1e6, EXACT)
    assert (instance.matrix @ most.values)[row] == pytest.approx(100)


def test_a_hedge_has_no_circle_in_any_scenario():
    names = ("crossing loads", "one way of two")
    datas, costs = [market(CASES[name][0]) for name in names], [CASES[name][1] for name in names]
    assert jointly(MODEL, datas, EXACT).bound == pytest.approx(sum(costs) / 2)
    assert jointly(MODEL, datas, EXACT, tuple(costs)).bound == pytest.approx(0, abs=1e-2)


# A depot costs nothing and passes chips on, at 1 a tonne. 100 t are bought at 10 and sold at 30, and a haul costs 1 a km.
DEPOTS = {
    "sites": "site / forest / d1 / d2 / town",
    "commodities": "commodity,unit,freight_rate / chips,t,1 / dry,t,1",
    "supply": "site,commodity,available,price / forest,chips,100,10",
    "demand": "site,commodity,maximum,price / town,chips,100,30",
    "plant_types": "plant_type / depot",
    "sizes": "plant_type,size,capacity / depot,one,1000",
    "candidates": "site,plant_type / d1,depot / d2,depot",
    "plant_costs": "site,plant_type,size,annual_cost / d1,depot,one,0 / d2,depot,one,0",
    "products": "plant_type,product / depot,chips",
    "yields": "plant_type,input,product,output / depot,chips,chips,1",
    "production_costs": "plant_type,size,product,cost / depot,one,chips,1",
    "distances": "origin,destination,km / forest,town,5 / forest,d1,4 / d1,d2,2 / d2,town,4",
    "rules": f"{RULES} / busy,production.amount,,,100,,,",
}


def test_depots_pass_on_only_what_exists():
    """50 t go through both depots, at 4 + 2 + 4 + 2 in place of 5."""
    data = inputs(FACILITY, DEPOTS)
    assert solved(FACILITY, data).objective == pytest.approx(100 * 15 - 50 * 7)
    instance = replace(FACILITY.build(data), arcs=None)
    cheat = result_of(FACILITY, data, instance, solve(instance, EXACT), priced=False)
    assert [problem.check for problem in audit_plan(FACILITY.name, data, cheat)] == ["no hauling in a circle"]


def test_a_circle_through_two_commodities_makes_no_goods():
    """Drying and wetting again would turn each tonne into two."""
    tables = {
        "products": "plant_type,product / depot,chips / depot,dry",
        "yields": "plant_type,input,product,output / depot,chips,dry,1 / depot,dry,chips,2",
        "production_costs": "plant_type,size,product,cost / depot,one,chips,1 / depot,one,dry,1",
        "supply": "site,commodity,available,price / forest,chips,0,10",
        "rules": None,
    }
    assert solved(FACILITY, inputs(FACILITY, DEPOTS | tables)).objective == pytest.approx(0)


def test_a_plant_may_use_its_own_by_product_again():
    """A fifth of the chips are screened off and fed in again, so 100 t become 125 t of input and 100 t of dry chips."""
    tables = {
        "demand": "site,commodity,maximum,price / town,dry,1000,30",
        "products": "plant_type,product / depot,dry",
        "yields": "plant_type,input,product,output / depot,chips,dry,0.8",
        "by_products": "plant_type,input,by_product,share / depot,chips,chips,0.2",
        "production_costs": "plant_type,size,product,cost / depot,one,dry,1",
        "distances": "origin,destination,km / forest,d1,4 / d1,town,4",
        "rules": None,
    }
    result = solved(FACILITY, inputs(FACILITY, DEPOTS | tables))
    assert result.objective == pytest.approx(100 * (30 - 10 - 4 - 1 - 4))
    assert result.plan["flows"].filter(pl.col("origin") == pl.col("destination"))["amount"].sum() == pytest.approx(25)
