"""Reports with revenue, against the warehouse. `tests/support/report_business.py` has the arithmetic."""

import pytest

from tests.browser.test_figures import check_page, choose, opened
from tests.support.projects import Workbench
from tests.support.report_business import BUSINESS, DEARER, SOME_SELL, UNSOLD
from tests.support.report_figures import tables_on

LISTINGS = {
    "Margin by customer",
    "Margin by assortment",
    "What each sale earns",
    "Wood from each supplier",
    "Volume discounts",
}
BLUE, ORANGE = "#0072B2", "#D55E00"


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    project = Workbench(tmp_path_factory.mktemp("margins"))
    project.write("business", DEARER, "wood_market", BUSINESS)
    project.write("mixed", SOME_SELL, "wood_market", UNSOLD)
    project.cli("run", "--workers", 1)
    project.cli("return-loads", "business", "base")
    project.cli("report")
    return project


def totals(page, title):
    (table,) = (one for one in tables_on(page) if one.title == title)
    return [text for heading, text in zip(table.headings, table.foot[-1], strict=True) if heading.startswith("Margin")]


def first_difference(page):
    row = page.locator("#beside tbody tr").first
    return [*row.inner_text().split("\t"), row.locator("td").last.get_attribute("class").split()[-1]]


def colours(page, place):
    return page.evaluate(
        "(place) => [...document.querySelectorAll(`${place} .chart`)].at(-1).data[0].marker.color", place
    )


def test_every_figure_is_the_warehouses_and_a_higher_price_is_better(page, reported):
    warehouse = opened(page, reported, "business")
    assert {*LISTINGS, "What the margin is made of", "Return loads"} <= set(check_page(page, warehouse, "base"))
    assert totals(page, "Margin by customer") == totals(page, "Margin by assortment") == ["146,000"]
    choose(page, other="dear")
    assert set(check_page(page, warehouse, "base", "dear")) >= LISTINGS
    assert first_difference(page) == ["Margin, EUR", "146,000", "226,000", "+80,000", "better"]
    assert not page.locator("#beside td.worse, #tables td.worse").count()
    choose(page, other="", choice="dear")
    check_page(page, warehouse, "dear")
    assert colours(page, "#overview") == [BLUE] and colours(page, "#detail") == [BLUE, BLUE]


def test_a_plan_without_revenue_has_a_margin_only_beside_one_with(page, reported):
    opened(page, reported, "mixed")
    choose(page, other="oil")
    assert first_difference(page) == ["Total cost, EUR", "992,000", "994,000", "+2,000", "worse"]
    assert "Margin" not in page.inner_text("#plan")
    choose(page, other="sell_700")
    assert first_difference(page) == ["Margin, EUR", "-992,000", "128,000", "+1,120,000", "better"]
    assert totals(page, "Margin by customer") == ["-992,000", "128,000", "+1,120,000"]
    assert not page.locator("#beside td.worse").count() and "no revenue in base" in page.inner_text("#beside")
    assert colours(page, "#overview") == [ORANGE] and colours(page, "#overview-with-revenue") == [BLUE, BLUE]
    assert page.evaluate("document.querySelector('#curves .chart').layout.yaxis.title.text") == "margin, EUR"
