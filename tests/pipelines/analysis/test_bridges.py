"""The split of a difference into price and plan, with real workers and the real store."""

from contextlib import closing
from dataclasses import replace
from random import Random

import polars as pl
import pytest

from models.core.frames import Frames
from models.solver.settings import Settings
from pipelines.analysis.bridges import bridges
from pipelines.analysis.decision_changes import DecisionChanges
from pipelines.analysis.reprice_inputs import values_a_plan
from pipelines.project.folder import ProjectFolder
from pipelines.solving.results import Solving
from pipelines.solving.workers.local import LocalPool
from pipelines.study.scenarios.scenario import Scenario, Version
from pipelines.warehouse.rows.edition_bridge_rows import edition_bridges
from tests.models.biorefinery import test_biorefinery as refinery
from tests.models.facility_design import test_facility_design as facility
from tests.models.fibre_allocation import test_fibre_allocation as fibre
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_wood_market as market
from tests.support.cases import inputs, solved
from tests.support.random_studies import DRAWN, is_valid, random_study
from tests.support.ruling import HEAD
from tests.support.samples import sampled
from tests.support.sawmill import TABLES
from tests.support.years import JANUARY, run, write_pulp, write_wood


@pytest.fixture(scope="module")
def bridged(tmp_path_factory):
    """From one set of inputs to others: for each, the price effect, the plan effect and the decisions that changed."""
    solving = Solving(ProjectFolder(tmp_path_factory.mktemp("project")))

    def between(model, *datas):
        scenarios = [
            Scenario(str(at), "", None, model, {name: Version(data.tables[name], frame) for name, frame in data.frames.items()}, data.options, Settings(1e-10))
            for at, data in enumerate(datas)
        ]  # fmt: skip
        old, *news = sorted(solving.solve(scenarios, pool), key=lambda one: int(one.scenario.name))
        found = bridges(solving, pool, old, [one for one in news if one.audit_passed]) if old.audit_passed else ()
        return [
            (rows["bridge"]["price_effect"], rows["bridge"]["plan_effect"], rows["decision_changes"])
            for _, rows in found
        ]

    with closing(LocalPool(1)) as pool:
        yield between


YEARS = f"{refinery.DEMAND} / M,spirit,,99,3,, / M,pulp,,99,10,,0.1"
RAIL = {"lane_costs": "origin,destination,cost / mill,town,4"}
SPARE_RECIPE = {
    name: f"{fibre.BASE[name]} / dear,{rest}"
    for name, rest in {"recipes": "kraft,0,50,", "recipe_inputs": "mixed,2", "recipe_systems": "pulper", "recipe_components": "digester,1"}.items()
}  # fmt: skip
FINE = f"{HEAD} / fine,sales.amount,,,,"
CAP = {"modes": "mode,co2 / truck,2", "rules": f"{HEAD} / cap,emissions.amount,,,,0.5,,100"}
SHARE = {
    "supply": market.BASE["supply"] + " / far,log,,0,100,500,500",
    "rules": f"{HEAD} / far,purchases.amount,site=away,,0.5,,all,0.01",
    "groups": "group,member / away,far",
}
CUSTOMERS = {"customers": "customer / C / far", "pulp_freight": "mill,customer,cost / M,C,8 / M,far,11"}
SAME_PLAN = {
    # 50 m3 go 10 km, which gives a tonne of CO₂.
    "a haul gives more CO₂ than a rule allows": (market, CAP, CAP | {"modes": "mode,co2 / truck,3"}, {}, 50),
    "a rule's limit is lower": (facility, {"rules": FINE + "250,,2"}, {"rules": FINE + "200,,2"}, {}, -100),
    "a rule is new": (facility, {}, {"rules": FINE + "200,,2"}, {}, -200),
    "a rule is gone": (facility, {"rules": FINE + "200,,2"}, {}, {}, 200),
    "a rule's group takes in the forest": (market, SHARE, SHARE | {"groups": SHARE["groups"] + " / away,forest"}, {}, -0.25),
    "the large mill is larger": (facility, {}, {"sizes": "plant_type,size,capacity / saw,small,100 / saw,large,900"}, {}, -1000),
    "an order goes to another customer": (pulp, CUSTOMERS, CUSTOMERS | {"orders": f"{pulp.ORDER} / O,far,P,,60,,,,"}, {}, -180),
    "an unused recipe gets a fixed cost": (fibre, SPARE_RECIPE, SPARE_RECIPE | {"recipes": fibre.BASE["recipes"] + " / dear,kraft,500,50,"}, {}, 0),
    # The second year's 10 t fetch 11 in place of 8.
    "a year's own price is dropped": (refinery, {"demand": YEARS + " / M,pulp,2,99,8,,"}, {"demand": YEARS}, {}, 30),
    "a lane's own cost is dropped": (facility, RAIL, {}, {}, -300 * 6),
    "a plant's own cost is dropped": (facility, {"plant_costs": "site,plant_type,size,annual_cost / mill,saw,large,1500"}, {}, {}, -500),
    "the way back is shorter": (facility, {"distances": TABLES["distances"] + " / town,mill,90"}, {"distances": "origin,destination,km / forest,mill,10 / town,mill,90"}, {}, 300),
    "the reference plant is another": (refinery, {}, {"technologies": f"{refinery.PLANT} / still,spirit,40,30,,,,"}, {}, 15),
    # The still's book value of 24 is taxed at a half.
    "salvage is taxed": (refinery, *[{"finance": f"{refinery.FINANCE} / 2,2,0,0.5,2,10,2"}] * 2, {"tax_salvage_gain": True}, -12),
}  # fmt: skip


@pytest.mark.parametrize("title", SAME_PLAN)
def test_the_same_plan_at_other_prices_is_all_price_effect(bridged, title):
    module, before, after, options, expected = SAME_PLAN[title]
    model, base = module.MODEL, getattr(module, "BASE", TABLES)
    ((price, plan, _),) = bridged(model, inputs(model, base | before), inputs(model, base | after, **options))
    assert price.sum() == pytest.approx(expected) and not plan.abs().max()


def test_a_lane_that_is_gone_is_plan_effect_beside_a_price_effect(bridged):
    """The town's freight rises from 4 to 10 on 300 m3. The 100 m3 for the port, which earned 67 each, are lost."""
    port = {"sites": TABLES["sites"] + " / port", "demand": TABLES["demand"] + " / port,lumber,0,100,100"}
    lanes = {"lane_costs": RAIL["lane_costs"] + " / mill,port,1"}
    ((price, plan, _),) = bridged(facility.MODEL, *(inputs(facility.MODEL, TABLES | port | one) for one in (lanes, {})))
    assert (price.sum(), plan.sum()) == pytest.approx((-1800, -6700))


def test_a_penalty_that_the_new_plan_avoids_is_won_back_by_it(bridged):
    """100 m3 too many would cost 70 each. They earn only 58, so they are not made."""
    ((price, plan, _),) = bridged(facility.MODEL, *(inputs(facility.MODEL, TABLES | one) for one in ({}, {"rules": FINE + "200,,70"})))  # fmt: skip
    assert (price.sum(), plan.sum()) == pytest.approx((-7000, 1200))


def test_a_detour_is_all_price_effect_under_a_rule_on_co2(project):
    """100 m³ go 10 km further, which costs 1,000 and gives a tonne more at 1,000."""
    project.case("bridge_co2_rule")
    project.cli("run", "--workers", 1)
    found = project.query("SELECT term, price_effect, plan_effect FROM bridge WHERE before != after ORDER BY term")
    assert found == [("rule_penalty", pytest.approx(1000), 0), ("transport", pytest.approx(1000), 0)]


def between_editions(project, pool, study, edition, against):
    rows = edition_bridges(project, pool, study, ["base"], edition, against).parts[0].frame
    return {term: pytest.approx(both, abs=1e-2) for term, *both in rows.select("term", "price_effect", "plan_effect").rows() if max(map(abs, both)) > 1e-2}  # fmt: skip


def test_what_was_paid_in_a_closed_period_is_a_price_between_editions(project, pool):
    """Each month has 50 m3 at 15, and 2 to haul. January's cost 16 and 3, and 20 of them went by way of the depot.

    From February on a haul costs 4.
    """
    logs = {
        "purchases": "period,site,assortment,amount,cost / 2027-01,forest,log,50,800",
        "flows": "period,origin,destination,assortment,amount,freight / 2027-01,forest,saw,log,30,90 / 2027-01,forest,depot,log,20,40 / 2027-01,depot,saw,log,20,40",
    }
    write_wood(project, JANUARY, logs)
    run(project, pool, "wood", "2027")
    write_wood(project, JANUARY, logs, assortments=market.BASE["assortments"].replace("log,sawlog,1,", "log,sawlog,3,"))
    run(project, pool, "wood")
    assert between_editions(project, pool, "wood", "draft", "2027") == {
        "raw_material": [50, 0],
        "transport": [50 * 1 + 150 * 2, 80 - 20 * 3],
    }
    assert between_editions(project, pool, "wood", "2027", "draft") == {
        "raw_material": [-50, 0],
        "transport": [-30 * 1 - 150 * 2, 20 * 2 - 80],
    }


def test_a_pulp_year_that_goes_to_plan_at_other_prices_has_no_plan_effect(project, pool):
    """January's 120 m3 cost 7 in place of 5, and its 60 t fetched 90 in place of 100."""
    logs = {
        "purchases": "period,district,mill,material,amount,cost / 2027-01,D,M,log,120,840",
        "material_use": "period,mill,line,recipe,material,amount / 2027-01,M,1,R,log,120",
        "runs": "period,mill,line,recipe,days / 2027-01,M,1,R,6",
        "deliveries": "period,mill,order,amount,revenue / 2027-01,M,O1,60,5400",
    }
    write_pulp(project, JANUARY, logs)
    run(project, pool, "pulp", "2027")
    run(project, pool, "pulp")
    assert between_editions(project, pool, "pulp", "draft", "2027") == {"wood": [-240, 0], "pulp_sales": [-600, 0]}


def at_other_prices(data, random):
    """One table's prices each move a little, or one of its rows is dropped."""
    for name, table in data.tables.items():
        prices = [one.name for one in table.columns if values_a_plan(one) and one.dtype == pl.Float64]
        if prices and data[name].height:
            moved = data[name].with_columns(pl.col(prices) * random.uniform(0.98, 0.999))
            dropped = data[name].filter(pl.int_range(pl.len()) != random.randrange(data[name].height))
            general = any(one.key and one.optional for one in table.columns)
            for frame in (moved, *[dropped] * (table.optional or general)):
                yield replace(data, frames={**data.frames, name: frame})


@sampled("name", DRAWN, "facility_design")
def test_in_any_study_the_same_plan_has_no_plan_effect(bridged, name):
    same = 0
    for seed in range(2):
        model, data = random_study(name, seed)
        others = [one for one in at_other_prices(data, Random(seed)) if is_valid(model, one)]
        for price, plan, changes in bridged(model, data, *others):
            assert not price.null_count()
            if changes.is_empty():
                assert plan.abs().max() == pytest.approx(0, abs=1e-2), seed
                same += bool(price.abs().max())
    assert same >= 2


def test_a_change_of_fuel_is_told_in_energy():
    """Wood pays up to 0.4 s = 24 with oil at 31, and up to 0.4 s = 20 with oil at 27."""
    dear, cheap = (
        solved(market.MODEL, inputs(market.MODEL, market.BASE | market.heating("twigs") | {"fossil_fuels": f"fuel,price / oil,{price}"})).plan
        for price in (31, 27)
    )  # fmt: skip
    changes = DecisionChanges(dear).to(cheap).filter(table_name="fuel_mix").sort("row_key")
    assert changes["column_name"].to_list() == ["energy", "energy"]
    assert changes.select("before", "after").rows() == [
        pytest.approx((40, 50), abs=0.01),
        pytest.approx((60, 50), abs=0.01),
    ]


def test_the_largest_changes_of_a_large_table():
    """Of 3,000 offers, one is gone, one is new, and five have moved. Of equal moves, the earlier row is told first."""
    table, old = market.MODEL.plan_tables["purchases"], {f"area {at}": 100.0 for at in range(3000)}
    new = old | {"area 9": 150, "area 8": 50, "area 7": 101, "area 6": 102, "area 2999": 400, "new": 70}
    del new["area 5"]
    plans = [
        Frames({"purchases": table}, {"purchases": table.frame((site, "log", "2027-01", m3, 0, "") for site, m3 in one.items())})
        for one in (old, new)
    ]  # fmt: skip
    changes = DecisionChanges(plans[0]).to(plans[1])
    assert changes.select("before", "after").rows() == [(100, 400), (100, 0), (0, 70), (100, 50), (100, 150)]
    assert changes["row_key"][2] == "site=new, assortment=log, period=2027-01"


def test_a_lane_that_grows_past_the_longest_haul_is_a_change_of_plan(project):
    scenarios = (
        "scenarios: {base: {}, far: {changes: [{table: distances, where: {destination: town}, column: km, set: 170}]}}"
    )
    project.write(
        settings=scenarios, commodities="commodity,unit,freight_rate,longest_haul / logs,t,0.1, / lumber,m3,0.1,150"
    )
    project.cli("run", "--workers", 1)
    assert project.query("SELECT sum(price_effect), sum(plan_effect) FROM bridge") == [(0, pytest.approx(-15_400))]
