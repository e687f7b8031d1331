"""The report on a year with sales and messy logs, against the warehouse."""

from itertools import accumulate

import pytest

from tests.browser.test_figures import check_page, opened
from tests.browser.test_margins import BLUE, ORANGE
from tests.pipelines.analysis.test_forecast import DEARER, JANUARY, MESSY, write
from tests.support.years import run

SOLD = MESSY | {
    "periods": "period / 2027-01 / 2027-02 / 2027-03",
    "demand": "site,assortment,amount,penalty,price / mill,pine,1000,5000,700",
}
LOGS = {name: f"{rows} / {DEARER[name].split(' / ')[-1]}" for name, rows in JANUARY.items()}


def traces(page, place):
    page.locator(f"{place} .chart .point").first.wait_for(state="attached")
    return page.evaluate("(place) => document.querySelector(`${place} .chart`).data", place)


def test_the_waterfall_and_the_forecasts_are_the_warehouses(page, project, pool):
    """January lacks 100 m³, at a penalty of 5,000 and a price of 700. Each month's budget is 700,000 − 620,000."""
    for through, edition in (("2027-01", "2027"), ("2027-01", "2027-01"), ("2027-02", "draft")):
        write(project, f'through: {through}, budget: "2027", carry_prices: 1', SOLD, LOGS)
        run(project, pool, "w", edition)
    project.cli("report")
    (spent, budget), (_, later) = project.query(
        "SELECT list(-(actual + assumed) ORDER BY period), list(-forecast ORDER BY period) "
        "FROM forecast_accuracy GROUP BY edition ORDER BY edition"
    )
    page.set_viewport_size({"width": 375, "height": 700})
    warehouse = opened(page, project, "w")
    assert {"By period, in cash", "Not cash", "By site", "By lane"} <= set(check_page(page, warehouse, "base"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    def margin(amount, rows="true"):
        return warehouse.db.sql(f"SELECT -sum({amount}) FROM variance_details WHERE {rows}").fetchall()[0][0]

    steps, ends = traces(page, "#waterfall")
    assert ends["x"] == pytest.approx([margin("budget"), margin("value")]) and margin("budget") == pytest.approx(
        240_000
    )
    assert [*steps["base"], ends["x"][1]] == pytest.approx(list(accumulate(steps["x"], initial=ends["x"][0])))
    moves = dict(zip(steps["y"], steps["x"], strict=True))
    assert steps["y"][0] == "Shortfall penalty" and steps["x"][0] == pytest.approx(-500_000)
    for label, amount, term in (
        ("Higher prices for pine bought", "price_effect", "raw_material"),
        ("Less pine bought", "quantity_effect", "raw_material"),
        ("Less pine sold", "quantity_effect", "sales"),
    ):
        assert moves[label] == pytest.approx(margin(amount, f"term = '{term}'"))
    assert steps["marker"]["color"] == [BLUE if move > 0 else ORANGE for move in steps["x"]]

    happened, *lines = traces(page, "#accuracy")
    assert happened["x"] == ["Jan 2027", "Feb 2027"] and happened["y"] == pytest.approx(spent)
    assert budget == pytest.approx([80_000, 80_000])
    assert {one["name"]: one["y"] for one in lines} == {
        "Edition 2027": pytest.approx(budget),
        "Edition 2027-01": pytest.approx([None, *later]),
    }
