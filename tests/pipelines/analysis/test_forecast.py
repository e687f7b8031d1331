"""Cash, the variance's details and carried prices, worked by hand. Every haul from the forest costs 50 a m³."""

import json

import pytest
from openpyxl import load_workbook

from pipelines.delivery.export import write_workbook
from pipelines.delivery.snapshot import take_snapshot
from tests.models.wood_market.test_business import DISCOUNT, ROAD
from tests.models.wood_market.test_wood_market import SUPPLY
from tests.support.years import PULP_LOGS, run, write_logs, write_pulp

BOUGHT, HAULED = "period,site,assortment,amount,cost", "period,origin,destination,assortment,amount,freight"
FOUR_MONTHS = ROAD | {
    "periods": "period / 2027-01 / 2027-02 / 2027-03 / 2027-04",
    "supply": f"{SUPPLY} / forest,pine,,0,5000,500,500",
    "demand": "site,assortment,amount,penalty / mill,pine,1000,5000",
}
DEARER = {
    "purchases": f"{BOUGHT} / 2027-01,forest,pine,1000,540000 / 2027-02,forest,pine,1000,540000",
    "flows": f"{HAULED} / 2027-01,forest,mill,pine,1000, / 2027-02,forest,mill,pine,1000,",
}


def write(project, actuals, tables=FOUR_MONTHS, logs=DEARER, more=""):
    project.write("w", f"actuals: {{{actuals}}}\n{more}", "wood_market", tables)
    write_logs(project, "w", **logs)


def warnings(project, name="w"):
    return " ".join(one.message for one in project.load(name).warnings)


def words(result):
    return " ".join(result.output.split())


def test_prices_that_have_moved_are_carried_on_or_told(project, pool):
    write(project, "through: 2027-02")
    assert run(project, pool, "w")["base"].objective == pytest.approx(2_280_000)
    assert "the price of pine (+8.00% in the last 2)" in warnings(project)
    write(project, "through: 2027-02, carry_prices: 2")
    assert run(project, pool, "w")["base"].objective == pytest.approx(2_360_000)
    assert project.query("SELECT kind, item, factor, quantity FROM carried_prices") == [("wood", "pine", 1.08, 2000)]
    assert "stayed away" not in warnings(project)
    assert "move the price of pine by +8.00%" in words(project.cli("compare", "w"))


@pytest.mark.parametrize(("count", "price", "freight"), [(1, 560, 60), (2, 545, 60), (9, 545, 60)])
def test_a_factor_is_weighted_by_the_volume_whose_money_is_logged(project, count, price, freight):
    logs = {
        "purchases": f"{BOUGHT} / 2027-01,forest,pine,500,250000 / 2027-01,forest,pine,500, / 2027-02,forest,pine,1500,840000",
        "flows": f"{HAULED} / 2027-01,forest,mill,pine,1000, / 2027-02,forest,mill,pine,1500,90000",
    }
    scenarios = "scenarios: {base: {}, fixed: {changes: [{table: supply, column: maximum_price, set: 600}]}}"
    write(project, f"through: 2027-02, carry_prices: {count}", logs=logs, more=scenarios)
    study = project.load("w")
    assert study.baseline.data["supply"].select("minimum_price", "maximum_price").row(0) == pytest.approx(
        (price, price)
    )
    assert study.scenarios["fixed"].data["supply"]["maximum_price"].item() == 600
    assert study.baseline.data["freight_index"]["factor"].item() * 50 == pytest.approx(freight)


def test_a_price_that_is_kept_is_not_carried(project, pool):
    """March is signed at 500, and April goes to 540."""
    write(project, 'budget: "2027"')
    run(project, pool, "w", "2027")
    signed = 'scenarios: {base: {}, signed: {keep: {edition: "2027", scenario: base, where: {period: 2027-03}}}}'
    write(project, "through: 2027-02, carry_prices: 2", more=signed)
    results = run(project, pool, "w")
    assert (results["base"].objective, results["signed"].objective) == pytest.approx((2_360_000, 2_320_000))


def test_a_discount_on_the_invoice_is_no_move_in_the_price(project):
    logs = {"purchases": f"{BOUGHT},supplier / 2027-01,forest,pine,800,368000,association", "flows": f"{HAULED} / 2027-01,forest,mill,pine,800,"}  # fmt: skip
    write(project, "through: 2027-01, carry_prices: 1", DISCOUNT, logs)
    assert project.load("w").actuals.factors["factor"].to_list() == [1]


def test_pulp_carries_the_prices_of_its_wood_and_freight(project):
    """The windfall has no price in the study, and so tells nothing."""
    bought = "period,district,mill,material,amount,cost,freight / 2027-01,D,M,log,160,1000,128 / 2027-01,windfall,M,log,40,80,1"
    write_pulp(project, "actuals: {through: 2027-01, carry_prices: 3}", PULP_LOGS | {"purchases": bought})
    data = project.load("pulp").baseline.data
    assert data.lookup("supply", "price") == pytest.approx({("D", "log"): 6.25, ("D", "chip"): 10})
    assert data["wood_freight"]["cost"].item() == pytest.approx(0.8)


MESSY = FOUR_MONTHS | {
    "periods": "period / 2027-01 / 2027-02",
    "sites": ROAD["sites"] + " / far,harvest_area / town,heating_plant",
    "distances": ROAD["distances"] + " / far,mill,80",
    "supply": f"{SUPPLY} / forest,pine,,0,800,500,500 / far,pine,,0,5000,600,600",
    "heat_demand": "site,energy / town,100",
    "fossil_fuels": "fuel,price / oil,400",
}
"""Each month's budget has 800 m³ from the forest and 200 from afar, at a mean of 520 and 60 in freight, and 40,000 of oil."""
JANUARY = {
    "purchases": f"{BOUGHT} / 2027-01,forest,pine,500,270000 / 2027-01,far,pine,400,240000",
    "flows": f"{HAULED} / 2027-01,forest,mill,pine,500,25000 / 2027-01,far,mill,pine,400,40000",
}


@pytest.fixture
def messy(project, pool):
    write(project, 'through: 2027-01, budget: "2027"', MESSY, JANUARY)
    run(project, pool, "w", "2027")
    run(project, pool, "w", "2027-01")
    return project


def test_cash_is_what_was_logged_and_the_rest_stands_beside_it(messy):
    assert messy.query(
        "SELECT basis, sum(budget), sum(value) FROM variance_details WHERE is_actual GROUP BY 1 ORDER BY 1"
    ) == [
        ("assumed", 40_000, 40_000),
        ("cash", pytest.approx(580_000), 575_000),
        ("penalty", 0, 500_000),
    ]
    terms = messy.query(
        "SELECT term, is_cash, assumed FROM objective_terms WHERE edition = '2027-01' AND actual <> 0 ORDER BY 1"
    )
    assert terms == [("fossil_fuel", True, 40_000), ("raw_material", True, 0), ("shortfall_penalty", False, 0), ("transport", True, 0)]  # fmt: skip
    assert messy.query("SELECT cash FROM monthly_variance WHERE actual IS NOT NULL") == [(575_000,)]
    beside = "In cash, the cost through Jan 2027 is 575,000 EUR. Beside that, and not cash: shortfall penalty raises the cost by 500,000 and assumed fossil fuel raises it by 40,000. The totals below are for the whole plan of 2 periods, and include what is not cash."
    assert beside in words(messy.cli("compare", "w", "--edition", "2027-01"))
    against = words(messy.cli("compare", "w", "--edition", "2027-01", "--against", "2027"))
    assert "cash 1,200,000 575,000 1,195,000 -5,000" in against and "not cash 40,000 540,000 540,000 500,000" in against
    assert "assumed fossil fuel 40,000 40,000 40,000 0" in against


def test_the_volume_effect_is_more_wood_and_another_mix(messy):
    """100 m³ less at 520, and then 300 fewer that were 20 below the mean and 200 more that were 80 above it."""
    effects = "sum(from_prices), sum(from_quantity), sum(from_mix) FROM variance_causes"
    assert messy.query(f"SELECT site, {effects} WHERE term = 'raw_material' GROUP BY 1 ORDER BY 1") == [
        ("far", *map(pytest.approx, (0, 104_000, 16_000))),
        ("forest", *map(pytest.approx, (20_000, -156_000, 6_000))),
    ]
    assert messy.query(f"SELECT destination, item, {effects} WHERE term = 'transport' GROUP BY ALL") == [
        ("mill", "pine", *map(pytest.approx, (0, -6_000, 11_000)))
    ]


def test_the_variance_leads_with_cash_and_its_largest_causes(messy, tmp_path):
    shown = words(messy.cli("variance", "w", "--edition", "2027-01"))
    causes = [
        "1. Shortfall penalty: the cost is 500,000 EUR higher. All of it is at mill. That is not cash.",
        "2. Less pine bought: the cost is 52,000 EUR lower. It is 156,000 lower at forest, and 104,000 higher elsewhere.",
        "3. Another mix of sources for pine bought: the cost is 22,000 EUR higher.",
        "4. Higher prices for pine bought: the cost is 20,000 EUR higher. All of it is at forest.",
        "5. Another mix of lanes for pine hauled: the cost is 11,000 EUR higher. The largest part, 8,000, is on the lane from far to mill.",
    ]
    assert [one for one in causes if one not in shown] == []
    assert shown.index("forecast at 1,195,000 EUR, against 1,200,000") < shown.index(causes[0])
    by_site = words(messy.cli("variance", "w", "--edition", "2027-01", "--by", "site"))
    assert (
        "forest 800,000 670,000 -130,000 20,000 -150,000 6,000" in by_site
        and "total 1,240,000 1,735,000 495,000" in by_site
    )
    details = json.loads(messy.cli("variance", "w", "--edition", "2027-01", "--json").stdout)["variance_details"]
    assert sum(row["value"] for row in details) == pytest.approx(1_735_000)

    write_workbook(take_snapshot(messy, "w", "2027-01"), ["base"], path := tmp_path / "w.xlsx")
    sheet = [list(row) for row in load_workbook(path)["Variance by lane"].values]
    assert ["far to mill", 40_000, 40_000, 60_000, 20_000, 0, 12_000, 8_000] in sheet


def test_each_forecast_is_set_against_what_happened(project, pool):
    write(project, 'through: 2027-01, budget: "2027", carry_prices: 1')
    run(project, pool, "w", "2027")
    run(project, pool, "w", "2027-01")
    write(project, 'through: 2027-02, budget: "2027", carry_prices: 1')
    run(project, pool, "w", "2027-02")
    assert project.query(
        "SELECT edition, period, periods_ahead, forecast, actual, round(error) FROM forecast_accuracy ORDER BY ALL"
    ) == [
        ("2027", "2027-01", 1, pytest.approx(550_000), 590_000, 40_000),
        ("2027", "2027-02", 2, pytest.approx(550_000), 590_000, 40_000),
        ("2027-01", "2027-02", 1, pytest.approx(590_000), 590_000, 0),
    ]
