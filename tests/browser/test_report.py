"""The reports in headless Chromium, with no network. Run by `make test-browser`."""

import csv

import pytest

from tests.models.wood_market import test_wood_market as market
from tests.support.five_studies import HOSTILE, STUDIES, write_five
from tests.support.projects import Workbench
from tests.support.years import write_wood

OWN_CHARTS = {"facility_design": 2, "wood_market": 5, "pulp_energy": 2, "fibre_allocation": 2, "biorefinery": 2}
# The forest sells 40 m³ at 10 in January and 10 m³ at 20 in February. The far area sells the rest at 30.
TABLES = {
    "periods": "period / 2027-01 / 2027-02",
    "supply": f"""
        {market.SUPPLY}
        forest,log,2027-01,0,40,10,10
        forest,log,2027-02,0,10,20,20
        far,log,,0,100,30,30
        forest,thin,,0,100,5,5
    """,
    "demand": f"{market.DEMAND} / saw,log,,50,1000 / pulp,thin,,20,1000",
}
TWO_AREAS = "options: {proportional_harvest: no}\nscenarios: {base: {}, dear: {changes: [{table: assortments, column: freight_fixed, add: 3}]}}"
MARKS = "path.js-line, .point, .sankey-link, .hm image"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    project = Workbench(tmp_path_factory.mktemp("five"))
    write_five(project)
    project.write("two_areas", TWO_AREAS, "wood_market", market.BASE | TABLES)
    write_wood(project)
    project.cli("run", "wood", "--edition", "2027")
    project.cli("run")
    project.cli("hedge", "facility_design")
    project.cli("next-best", "facility_design", "base", "--count", 2)
    project.cli("hindsight", "wood")
    project.cli("report")
    return project.output / "reports"


def drawn(page, section):
    charts = page.locator(f"{section} .chart").all()
    for chart in charts:
        chart.locator(MARKS).first.wait_for(state="attached")
    return len(charts)


@pytest.mark.parametrize("study", STUDIES)
def test_every_chart_draws_and_choosing_a_scenario_changes_them(page, reports, study):
    page.goto((reports / f"{study}.html").as_uri())
    assert drawn(page, "#overview") == drawn(page, "#curves") == 1
    assert drawn(page, "#regret") == (study == "facility_design")
    page.select_option("#choice", "base")
    assert drawn(page, "#detail") == OWN_CHARTS[study]
    before = page.inner_text("#detail")
    page.click("[data-scenario='swept_x1.2']")
    assert drawn(page, "#detail") == OWN_CHARTS[study] + 1
    assert page.inner_text("#detail") != before and "What differs from base" in page.inner_text("#detail")
    for index in range(page.locator("#metric option").count()):
        page.select_option("#metric", index=index)
    assert drawn(page, "#curves") == 1


def test_a_hostile_name_shows_as_text(page, reports):
    page.goto((reports / "facility_design.html").as_uri())
    page.select_option("#choice", "base")
    assert HOSTILE in page.locator("#detail .xtick").all_text_contents()
    assert HOSTILE in page.inner_text("#curves table") and page.locator("b").count() == 0


def opened(page, reports, study):
    page.goto((reports / f"{study}.html").as_uri())
    page.wait_for_selector("#plan[aria-busy=false]")


def rows(page, title):
    box = page.locator(".table", has=page.locator("h3", has_text=title))
    return [row.split("\t") for row in box.locator("tbody tr").all_inner_texts()]


def saved(page, title):
    with page.expect_download() as download:
        page.locator(".table", has=page.locator("h3", has_text=title)).get_by_text("Save as CSV").click()
    return list(csv.reader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))


def test_the_filters_narrow_the_tables_and_periods_are_weighted_by_volume(page, reports):
    """The forest's logs cost 2 to haul and the far ones 7: 40 × 12 + 10 × 37 in January, and 10 × 22 + 40 × 37 in February."""
    opened(page, reports, "two_areas")
    assert ["forest", "log", "10.0", "20.0"] in rows(page, "Prices to offer")
    assert [row[:4] for row in rows(page, "Cost at each mill")] == [
        ["pulp", "thin", "40", "7.0"],
        ["saw", "log", "100", "25.5"],
    ]
    page.select_option("#assortment", "log")
    assert [row[0] for row in rows(page, "Prices to offer")] == ["far", "forest"]
    page.select_option("#period", "2027-02")
    assert [row[:5] for row in rows(page, "Cost at each mill")] == [["saw", "log", "Feb 2027", "50", "34.0"]]
    page.select_option("#site", "far")
    assert rows(page, "Prices to offer") == [["far", "log", "Feb 2027", "30.0", "40"]]
    assert [row[:2] for row in rows(page, "Where the wood comes from")] == [["saw", "far"]]
    assert "No row of this table fits" in page.inner_text("#tables")
    assert saved(page, "Prices to offer")[1:] == [["far", "log", "2027-02", "30", "40"]]


def test_side_by_side_a_higher_cost_is_worse(page, reports):
    opened(page, reports, "two_areas")
    page.select_option("#other", "dear")
    page.wait_for_selector("#plan[aria-busy=false]")
    assert page.locator("#beside tbody tr").first.inner_text().split("\t") == [
        "Total cost, EUR",
        "2,830",
        "3,250",
        "+420",
    ]
    assert (
        page.locator("#beside td.worse").first.inner_text() == "+420" and not page.locator("#beside td.better").count()
    )
    assert rows(page, "Cost at each mill")[1][:8] == ["saw", "log", "100", "100", "0", "25.5", "28.5", "+3.0"]
    assert page.evaluate("document.querySelector('#overview .chart').data[0].marker.color") == ["#D55E00"]


def test_the_year_and_the_next_best_are_shown_and_can_be_saved(page, reports):
    opened(page, reports, "wood")
    assert drawn(page, "#months") == 1 and "could have been saved" in page.inner_text("#hindsight")
    assert saved(page, "By period")[1][:2] == ["Jan 2027", "850"]
    assert "Jan 2027" not in page.locator("#tables thead").first.inner_text()
    opened(page, reports, "facility_design")
    assert "does without" in rows(page, "The next-best plans")[1][1]


@pytest.mark.parametrize("study", STUDIES)
def test_it_fits_a_phone_and_prints(page, reports, study):
    page.set_viewport_size({"width": 375, "height": 700})
    opened(page, reports, study)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.emulate_media(media="print")
    assert not page.locator("button:visible, select:visible").count() and page.pdf().startswith(b"%PDF")


def test_the_map_has_its_land(page, reports):
    opened(page, reports, "wood_market")
    assert page.evaluate("document.querySelector('#detail .chart').data[0].x.length") > 4
    assert HOSTILE in page.inner_text("#tables") and page.locator("b").count() == 0


def test_the_supply_band_and_the_prices_of_one_assortment_are_the_warehouses(page, reports):
    """Two areas offer up to 40 and 100 m3 of logs in January, and 10 and 100 in February. The mill needs 50."""
    page.goto((reports / "two_areas.html").as_uri())
    page.locator("#detail select").last.select_option("log")
    traces = page.evaluate("[...document.querySelectorAll('#detail .chart')].at(-1).data.map((one) => one.y)")
    assert traces == [[140, 110], [50, 50], [50, 50]]
    page.goto((reports / "wood_market.html").as_uri())
    page.locator("#detail select").first.select_option(index=1)
    name = page.locator("#detail select").first.input_value().partition(",")[0]
    colours = page.evaluate(
        "document.querySelector('#detail .chart').data.find((one) => one.marker?.colorbar).marker.color"
    )
    prices = Workbench(reports.parents[1]).query(
        "SELECT coalesce(sum(price * amount) / nullif(sum(amount), 0), avg(price)) FROM wood_market.offered_prices "
        f"NATURAL JOIN wood_market.purchases WHERE scenario = 'base' AND assortment = '{name}' GROUP BY site"
    )
    assert sorted(colours) == pytest.approx(sorted(price for (price,) in prices), rel=1e-5)
