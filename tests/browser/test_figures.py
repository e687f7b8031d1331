"""Every figure in every table of the five reports, on the screen, on paper and in a CSV file, against the warehouse."""

import csv
from dataclasses import replace

import pytest

from tests.support.projects import Workbench
from tests.support.report_figures import Warehouse, agrees, check_table, check_totals, number, tables_on
from tests.support.report_studies import AREAS, LONG_MILL, write_report_studies

LISTINGS = {
    "facility_design": ["Plants", "What to buy", "What to sell"],
    "wood_market": ["Prices to offer", "Cost at each mill", "Where the wood comes from"],
    "pulp_energy": ["Margin by product", "Margin by order", "Recipes by mill", "Contracts by mill", "Wood to buy"],
    "fibre_allocation": ["Sorts", "Blends", "Derived recipes", "Sales"],
    "biorefinery": ["Roadmap", "Cash by year"],
}
FURTHER_TABLES = {
    "facility_design": {"Why there is no plan", "The next-best plans", "swept"},
    "wood_market": {"Rules that bind or are missed", "What the limits are worth"},
}
COLOURED = {
    "wood_market": {"CO₂, t": -1, "Delivered cost, EUR/m³": -1, "Shortfall, m³": -1},
    "biorefinery": {"Payback, years": -1, "Value added to the mill, EUR": 1, "Rate of return, % a year": 1},
}


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    project = Workbench(tmp_path_factory.mktemp("figures"))
    write_report_studies(project)
    return project


def opened(page, project, study):
    page.goto((project.output / "reports" / f"{study}.html").as_uri())
    page.wait_for_selector("#plan[aria-busy=false]")
    return Warehouse(project.warehouse, study)


def choose(page, **choices):
    for name, value in choices.items():
        page.select_option(f"#{name}", value)
        page.wait_for_selector("#plan[aria-busy=false]", state="attached")


def check_page(page, warehouse, *sides, period=None):
    """Returns the titles of the tables."""
    for table in tables_on(page, every_row=False):
        check_totals(table)
    tables = tables_on(page)
    for table in tables:
        if table.section == "beside":
            check_table(table, warehouse.beside(sides))
        elif table.section == "plan" and len(sides) == 2:
            shown = without_period(table) if period and not table.title.startswith("Margin by") else table
            check_table(shown, warehouse.paired(shown, sides, period))
        else:
            check_table(table, warehouse.rows(table.title, sides[0], period if table.section == "plan" else None))
    return [table.title.removesuffix(", EUR/m³") for table in tables]


def without_period(table):
    at = table.headings.index("Period")
    assert len({row[at] for row in table.rows}) == 1
    headings, *rows = ([*row[:at], *row[at + 1 :]] for row in (table.headings, *table.rows, *table.foot))
    return replace(table, headings=headings, rows=rows[: len(table.rows)], foot=rows[len(table.rows) :])


@pytest.mark.parametrize("study", LISTINGS)
def test_every_figure_is_the_warehouses_alone_and_side_by_side(page, reported, study):
    warehouse, titles = opened(page, reported, study), set()
    for (scenario,) in warehouse.db.sql("SELECT scenario FROM study_results ORDER BY 1 DESC").fetchall():
        choose(page, choice=scenario)
        titles.update(check_page(page, warehouse, scenario))
    assert {*LISTINGS[study], "All scenarios", "What differs from base", *FURTHER_TABLES.get(study, ())} <= titles

    for sides in (("other", "base"), ("base", "other")):
        choose(page, other="", choice=sides[0])
        choose(page, other=sides[1])
        assert {*LISTINGS[study], " and ".join(sides) + " side by side"} <= set(check_page(page, warehouse, *sides))
    for label, better in COLOURED.get(study, {}).items():
        cell = page.locator("#beside tr", has=page.get_by_text(label, exact=True)).locator("td").last
        assert (moved := number(cell.inner_text()))
        assert cell.get_attribute("class").split() == ["number", "better" if moved * better > 0 else "worse"]

    if study in ("wood_market", "pulp_energy"):
        choose(page, period="2027-02")
        check_page(page, warehouse, "base", "other", period="2027-02")
        choose(page, other="")
        check_page(page, warehouse, "base", period="2027-02")


def test_the_year_adds_up_and_the_check_notices_what_is_wrong(page, reported):
    warehouse = opened(page, reported, "wood")
    assert {"By period, in cash", "By part of the cost, in cash", "By lane", "The largest changes"} <= set(
        check_page(page, warehouse, "base")
    )
    (table,) = (one for one in tables_on(page) if one.title == "By period, in cash")
    assert all(table.foot[-1]) and "Budget, EUR" in table.figures
    first, *others = table.rows
    for wrong in (
        replace(table, rows=others),
        replace(table, rows=[[first[0], f"{number(first[1]) + 1:.0f}", *first[2:]], *others]),
        replace(table, rows=[[*first[:3], "", *first[4:]], *others]),
        replace(table, foot=[["Total", "1", *table.foot[-1][2:]]]),
        replace(table, figures=[*table.figures, "Another figure"]),
        replace(table, title="Another table"),
    ):
        with pytest.raises(AssertionError):
            check_table(wrong, warehouse.rows(wrong.title, "base"))


def saved(page, title):
    with page.expect_download() as download:
        page.locator(".table", has=page.locator("h3", has_text=title)).get_by_text("Save as CSV").click()
    return list(csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))


def test_troubles_come_first_and_files_and_paper_hold_every_figure(page, reported):
    """In `other`, the pulp mill wants 9,500 m³ in January, and 9,000 are on offer. Trains may take 8,000 at a penalty of 2."""
    warehouse = opened(page, reported, "wood_market")
    told = page.inner_text("#marked")
    assert "other: Demand is not met. The plan lacks 500 m³ of thin at pulp in Jan 2027. No more thin" in told
    assert 'rule "trains" by 1,000 m³ (Jan 2027), which costs 2,000 EUR' in told and "maximum of about 9,000" in told
    assert page.locator("#marked").bounding_box()["y"] < 300
    assert page.locator("#choice option").all_text_contents() == ["base", "⚠ other: shortfall and missed rule"]

    offers = {(row["Area"], row["Assortment"]): row for row in warehouse.rows("Prices to offer, EUR/m³", "base")}
    rows = saved(page, "Prices to offer")
    assert len(rows) == len(offers) == len(AREAS) + 1
    for row in rows:
        assert float(row["Price, EUR/m³: 2027-02"]) == pytest.approx(
            offers[row["Area"], row["Assortment"]]["Feb 2027"], rel=1e-5
        )
    (mill,) = (row for row in warehouse.rows("Cost at each mill", "base") if row["Mill"] == LONG_MILL)
    (row,) = (row for row in saved(page, "Cost at each mill") if row["Mill"] == LONG_MILL)
    ends = [float(row[f"One more m³, EUR/m³, {end}"]) for end in ("lowest", "highest")]
    assert (
        ends == pytest.approx(mill["One more m³, EUR/m³"], rel=1e-5) and float(row["Volume, m³"]) == 2 * 41_234 + 52_345
    )

    choose(page, other="other")
    page.evaluate("""addEventListener("beforeprint", () => (window.printed = [...document.querySelectorAll("#tables .table")].map(
        (box) => [...box.querySelectorAll(".paper table")].map((table) => [...table.rows].map((row) => [...row.cells].map((cell) => cell.textContent))))))""")
    assert page.pdf().startswith(b"%PDF")
    listings = [one for one in tables_on(page) if one.section == "plan"]
    for table, blocks in zip(listings, page.evaluate("printed"), strict=True):
        on_paper = {tuple(filter(None, column)) for block in blocks for column in zip(*block, strict=True)}
        assert on_paper >= {
            tuple(filter(None, one)) for one in zip(table.headings, *table.rows, *table.foot, strict=True)
        }
    assert len(listings[0].rows) > 16 and len(page.evaluate("printed")[1]) > 1
    names = [one.replace(" ", "") for one in page.locator("#detail .annotation-text").all_text_contents()]
    assert {LONG_MILL.replace(" ", ""), "pulp", "depot", *AREAS} == set(names)


def test_a_phone_shows_every_figure_beside_long_names_and_a_site_shows_all_its_plants(page, reported):
    """The large sawmill makes 400 m³ at most, and the scenario `impossible` has promised 450."""
    page.set_viewport_size({"width": 375, "height": 700})
    warehouse = opened(page, reported, "facility_design")
    told = page.inner_text("#marked")
    assert "impossible: No plan is possible. This change gives a plan:" in told and "by 50" in told
    (plants,) = (one for one in tables_on(page) if one.title == "Plants")
    used = {row[1]: row[plants.headings.index("Used, %")] for row in plants.rows}
    assert agrees(used["kiln"], 100) and agrees(used["saw"], 75) and len(warehouse.rows("Plants", "base")) == 2

    choose(page, other="other")
    edges = page.evaluate(
        "[...document.querySelectorAll('td.number')].map((cell) => cell.getBoundingClientRect().right)"
    )
    assert len(edges) > 100 and max(edges) <= 375 and page.evaluate("document.documentElement.scrollWidth") <= 375
    traces = page.evaluate("document.querySelector('#detail .chart').data.map((one) => [one.name, one.x[0]])")
    east = {name: first for name, first in traces if name.endswith(" plant")}
    assert east.keys() == {"saw plant", "kiln plant"} and east["saw plant"] != east["kiln plant"]


def test_a_filter_finds_a_recipe_under_each_of_its_products(page, reported):
    opened(page, reported, "pulp_energy")
    assert page.locator("#assortment option").all_text_contents() == ["All", "chip", "log", "P", "Q"]
    for product, recipes in (("P", ["R", "S"]), ("Q", ["R"])):
        choose(page, assortment=product)
        (table,) = (one for one in tables_on(page) if one.title == "Recipes by mill")
        assert [row[2] for row in table.rows] == recipes and table.rows[0][3] == "P and Q"
