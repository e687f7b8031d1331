"""Tariffs by distance band and the index of freight, worked by hand. 1,000 m³ go 400 km, which usually costs 210 each."""

import pytest

from expectations.catalog import audit_plan
from models.wood_market.model import MODEL
from tests.models.wood_market.test_wood_market_additions import LANES, RAIL, january
from tests.support.cases import check_problems, inputs, solved
from tests.support.years import hindsight, run

ROAD = RAIL | {"lanes": None}
BANDS, INDEX = "assortment,up_to_km,freight_fixed,freight_rate", "mode,period,factor"


@pytest.mark.parametrize(
    ("bands", "rate"),
    [
        (",50,20,1 / ,400,35,0.3 / ,900,0,0.1", 155),
        (",900,0,0.1 / ,399,35,0.3", 40),
        (",399,35,0.3", 210),
        (",500,35,0.3 / log,800,5,0.2", 85),
        (",500,35,0.3 / log,100,5,0.2", 210),
    ],
)
def test_a_haul_takes_the_first_band_that_reaches_it(bands, rate):
    result = solved(MODEL, inputs(MODEL, ROAD | {"freight_bands": f"{BANDS} / {bands}"}))
    assert result.terms["transport"] == pytest.approx(1000 * rate)
    assert result.plan["delivered_costs"].select("haulage", "marginal_cost").row(0) == pytest.approx(
        (1000 * rate, 400 + rate)
    )


def test_a_lanes_own_cost_holds_before_a_band_and_is_indexed():
    tables = {
        "lanes": f"{LANES} / forest,saw,,,,100,",
        "freight_bands": f"{BANDS} / ,900,0,0.1",
        "freight_index": f"{INDEX} / truck,,1.12",
    }
    assert solved(MODEL, inputs(MODEL, RAIL | tables)).terms["transport"] == pytest.approx(112_000)


@pytest.mark.parametrize(
    ("index", "by_rail", "cost"),
    [
        ("truck,,1.5", 600, 600 * (45 + 60) + 400 * 315),
        ("Rail,,2", 600, 600 * (30 + 120) + 400 * 210),
        ("rail,,1 / rail,2027-01,4", 0, 210_000),
    ],
)
def test_an_index_moves_its_own_mode(index, by_rail, cost):
    result = solved(MODEL, inputs(MODEL, RAIL | {"freight_index": f"{INDEX} / {index}"}))
    assert result.terms["transport"] == pytest.approx(cost)
    assert result.plan.sums("flows", "amount", "mode")["rail"] == pytest.approx(by_rail)


@pytest.mark.parametrize("table", [{"freight_bands": f"{BANDS} / ,900,0,0.1"}, {"freight_index": f"{INDEX} / ,,1.1"}])
def test_the_audit_rejects_a_plan_at_other_freight(table):
    data = inputs(MODEL, ROAD | table)
    assert "stated freight" in str(audit_plan(MODEL.name, data, solved(MODEL, inputs(MODEL, ROAD))))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"freight_bands": f"{BANDS} / ,399,35,0.3"}, "log can be hauled as far as 400 km"),
        ({"freight_index": f"{INDEX} / diesel,,1.1"}, "The road's mode is truck"),
        ({"freight_index": f"{INDEX} / truck,,8"}, "8 times what it is"),
        ({"freight_index": f"{INDEX} / truck,,1.1 / truck,2027-01,1.2"}, "this one does nothing"),
        ({"freight_bands": f"{BANDS} / ,50,1,1 / log,400,35,0.3"}, None),
    ],
)
def test_what_is_likely_a_slip(table, expected):
    told = [one.message for one in check_problems(MODEL, inputs(MODEL, RAIL | table)) if one.table in table]
    assert [expected in one for one in told] == [True] * bool(expected)


@pytest.mark.parametrize(
    ("bands", "change", "rate"),
    [
        (",450,20,1 / log,500,10,0.5", "freight_bands, where: {assortment: log}, column: freight_rate, multiply: 1.1", 230),
        (",450,20,0.2 / ,900,5,1", "freight_bands, where: {assortment: log, up_to_km: 900}, column: freight_rate, add: 1", 100),
        (",450,20,1 / log,400,0,0.1 / log,500,10,0.2", "freight_bands, where: {assortment: log, up_to_km: 400}, drop: true", 90),
        (",440,10,0.1 / ,900,100,1", "distances, column: km, multiply: 1.1", 54),
    ],
)  # fmt: skip
def test_a_scenario_leaves_a_haul_in_its_own_bands(project, bands, change, rate):
    settings = f"scenarios: {{s: {{changes: [{{table: {change}}}]}}}}"
    project.write("w", settings, "wood_market", ROAD | {"freight_bands": f"{BANDS} / {bands}"})
    assert solved(MODEL, project.load("w").scenarios["s"].data).terms["transport"] == pytest.approx(1000 * rate)


@pytest.mark.long
def test_scenarios_on_freight_are_price_effects(project):
    """Only the 400 m³ by road are in the band above 100 km. The trucks carry 102,000 of the freight."""
    settings = """
        scenarios:
          base: {}
          diesel: {changes: [{table: freight_index, append: {mode: truck, factor: 1.1}}]}
          long: {changes: [{table: freight_bands, where: {up_to_km: 500}, column: freight_rate, add: 0.1}]}
          none: {changes: [{table: assortments, column: freight_rate, multiply: 2}]}
    """
    project.write("w", settings, "wood_market", RAIL | {"freight_bands": f"{BANDS} / ,100,10,0.5 / ,500,10,0.5"})
    assert "but not freight_rate in freight_bands" in project.cli("run").stderr
    effects = project.query("SELECT scenario, sum(price_effect), sum(plan_effect) FROM bridge GROUP BY ALL")
    assert {row[0]: row[1:] for row in effects} == {
        "diesel": pytest.approx((10_200, 0), abs=1e-3),
        "long": pytest.approx((16_000, 0), abs=1e-3),
        "none": pytest.approx((0, 0), abs=1e-3),
    }


@pytest.mark.parametrize(("logged", "paid"), [("", 1000 * 155 * 1.2), ("170000", 170_000)])
def test_actuals_are_indexed_only_where_their_freight_is_blank(project, pool, logged, paid):
    """In hindsight, 600 m³ could have gone by rail for 60, with two hauls of 10 km at (35 + 3) × 1.2."""
    tables = {"freight_bands": f"{BANDS} / ,400,35,0.3", "freight_index": f"{INDEX} / truck,,1 / truck,2027-01,1.2"}
    january(project, RAIL | tables, f"forest,saw,log,1000,{logged},")
    run(project, pool, "w", "2027")
    flows = run(project, pool, "w", "2027-01")["base"].plan["flows"]
    assert flows.filter(period="2027-01")["freight"].to_list() == [pytest.approx(paid)]
    saving = hindsight(project, pool, "w", "2027-01")[0].filter(term="transport")["saving"].item()
    assert saving == pytest.approx(600 * (paid / 1000 - 60 - 2 * 45.6))
