"""With revenue, people are shown the margin, and programs the cost. `tests/support/report_business.py` has the arithmetic."""

import json
import re

import openpyxl
import pytest

from models.core.metrics import Metric, margin_of
from pipelines.delivery.export import write_workbook
from pipelines.delivery.snapshot import take_snapshot
from pipelines.warehouse.read.margins import as_shown
from pipelines.warehouse.read.queries import published
from pipelines.warehouse.read.upstream_words import upstream_sentences
from pipelines.warehouse.schema.analysis_tables import UPSTREAM_EFFECTS
from pipelines.warehouse.schema.tables import SCENARIO_LINKS
from tests.models.wood_market.test_business import DEMAND, LOG_YARD, SELLING
from tests.pipelines.delivery.test_plain_words import report, text_of
from tests.support.report_business import BUSINESS, COST, DEARER, MARGIN, REVENUE, SOME_SELL, UNSOLD
from tests.support.years import JANUARY, run, write_logs
from woodplan.terminal.watch import show_moves

OTHER_LINES = [
    ("Wood delivered with no price", None, -120_000),
    ("Cost of the closing stock", None, -46_000),
    ("Opening stock, paid for earlier", None, 46_000),
    ("Fossil fuel", None, -6_000),
    ("Penalties for shortfalls", None, -80_000),
    ("Value of the closing stock", None, 30_000),
]


def said(project, *arguments):
    return " ".join(project.cli(*arguments).stdout.split())


def workbook(project, tmp_path, *scenarios):
    write_workbook(take_snapshot(project, "w", "draft"), scenarios, tmp_path / "w.xlsx")
    return openpyxl.load_workbook(tmp_path / "w.xlsx")


def sheet(book, name, *columns):
    _, _, headings, *rows = book[name].values
    return [pytest.approx(tuple(row[headings.index(one)] for one in columns)) for row in rows]


@pytest.mark.parametrize(
    ("sense", "metrics", "expected"),
    [
        ("minimize", {"margin": 5}, 5),
        ("minimize", {"margin": 0.2}, None),
        ("minimize", {}, None),
        ("maximize", {"margin": 5}, None),
    ],
)
def test_a_plug_ins_own_figure_of_that_name_is_no_margin(sense, metrics, expected):
    assert margin_of(sense, -5, [Metric(name, "", value) for name, value in metrics.items()]) == expected


def test_a_higher_sales_price_is_a_gain_wherever_it_is_shown(project, tmp_path):
    project.write("w", DEARER + "alerts: [{metric: objective, above: 0}]", "wood_market", BUSINESS)
    ran = said(project, "run")
    assert "dear: optimal, margin 226,000" in ran and "margin [EUR] 146,000 226,000 against base +54.79%" in ran
    assert "sales [EUR] 1,240,000 1,320,000" in ran and "fossil fuel [EUR] -6,000 -6,000" in ran
    assert "Sales: buyer 18,000 18,000 Sales: mill 304,000 384,000 Wood delivered with no price -120,000" in ran
    assert "Sales: pine 322,000 402,000" in ran and ran.count("Total 146,000 226,000") == 2
    assert ran.count("margin [EUR]") == 1 and "no revenue" not in ran
    assert project.objectives() == {"base": -MARGIN, "dear": -226_000}
    assert "the cost less revenue is -146,000 EUR" in project.query("SELECT message FROM alerts")[0][0]
    stored = json.loads(project.cli("compare", "w", "--json").stdout)["comparison"]
    assert [row["value"] for row in stored if row["metric"] == "objective"] == pytest.approx([-MARGIN, -226_000])
    with project.dagster() as instance:
        (key,) = (key for key in instance.all_asset_keys() if key.path[-1] == "solution")
        events = [one.asset_materialization for one in instance.fetch_materializations(key, 9).records]
    assert {one.partition: one.metadata["margin"].value for one in events} == pytest.approx(
        {"base": MARGIN, "dear": 226_000}
    )

    told = said(project, "explain", "w", "dear")
    assert "optimal, margin 226,000 EUR" in told and "Why the margin moved from base" in told
    assert "Sales: mill 384,000" in told
    assert "total 146,000 80,000 0 226,000" in told and "the change in margin" in told
    assert re.search(r"most that a market buys buyer, pine, Jan 2027 \S+ 100 90 90", told)

    page, data, _ = report(project, "w")
    page = text_of(page)
    assert "Margin 146,000 EUR Revenue 1.24 million EUR Total cost 1.09 million EUR" in page
    assert "Sell 1,800 m³ to mill and buyer, at 689 EUR/m³" in page and "Take 1,800 m³ from association." in page
    assert "Reach 1,500 m³ in all with association. That earns a discount of 72,000 EUR." in page
    assert "each 1% more throughout earns about 3,040 EUR" in page
    assert data["overviews"] == [{"noun": "margin", "better": 1, "rows": [["dear", 80_000, True]]}]
    dear = data["scenarios"][1]
    assert dear["better"] == 1 and ["sales", REVENUE, 80_000, 0, 1_320_000] in dear["bridge"]

    book = workbook(project, tmp_path, "base", "dear")
    assert sheet(book, "Summary", "margin", "against the baseline") == [(MARGIN, 0), (226_000, 80_000)]
    assert sheet(book, "results", "objective") == [(-MARGIN,), (-226_000,)]
    assert next(row for row in book["Headlines"].values if row[2] == "EUR")[:2] == ("Margin", pytest.approx(MARGIN))
    customers = [("Sales", "buyer", 18_000), ("Sales", "mill", 304_000), *OTHER_LINES]
    assert sheet(book, "Margin by customer", "Part", "Customer", "Margin") == customers
    assert sheet(book, "Margin by assortment", "Part", "Assortment", "Margin") == [
        ("Sales", "pine", 322_000),
        *OTHER_LINES,
    ]
    assert sum(row[2] for row in customers) == MARGIN
    assert sheet(book, "Volume discounts", "Supplier", "Bought", "Earned") == [("association", 1800, 72_000)]
    assert len(sheet(book, "Prices to offer", "Supplier")) == 6
    assert project.query("SELECT customer, round(margin) FROM w.margins WHERE scenario = 'base' ORDER BY 1") == [
        ("buyer", 18_000),
        ("mill", 304_000),
        (None, -176_000),
    ]
    offers = "SELECT supplier, count(*), round(sum(volume)) FROM w.offers WHERE scenario = 'base' GROUP BY 1 ORDER BY 1"
    assert project.query(offers) == [("", 2, 400), ("association", 2, 1800), ("trader", 2, 0)]

    effects = UPSTREAM_EFFECTS.frame([("draft", "w", "dear", "base", -MARGIN, -80_000, 0, -226_000)])
    links = SCENARIO_LINKS.frame([("draft",) * len(SCENARIO_LINKS.names)])
    sentences = upstream_sentences(as_shown(published(project, "w", "draft")), links, effects)
    assert "The margin is 80,000 EUR more than in base." in sentences


@pytest.mark.long
def test_hedges_and_next_best_plans_have_a_margin(project):
    """Without the discount, 1,800 m³ from the trader cost 10 more each."""
    project.write("w", DEARER, "wood_market", BUSINESS)
    assert "Best in expectation: a margin of 186,000 EUR expected" in said(project, "hedge", "w")
    told = said(project, "next-best", "w", "base", "--count", 2)
    assert (
        "rank margin loss" in told and "2 128,000 18,000" in told and "without the discount from association." in told
    )
    page = text_of(report(project, "w")[0])
    assert "an expected margin of 186,000 EUR" in page and "128,000 18,000" in page


def test_scenarios_without_revenue_keep_their_cost_unless_they_are_set_beside_one_with(project, pool, tmp_path):
    """Selling the mill's 1,600 m³ at 700 brings 1,120,000."""
    project.write("w", SOME_SELL, "wood_market", UNSOLD)
    names = list(run(project, pool, "w"))
    costs, _, margins = said(project, "compare", "w").partition("The scenarios with revenue")
    assert "cost [EUR] 992,000 994,000" in costs and "margin" not in costs
    assert "margin [EUR] -992,000 128,000 208,000 against base +112.90% +120.97%" in margins
    assert "There is no revenue in base, so the margin there is the cost with a minus sign." in margins
    assert "cost [EUR]" not in said(project, "compare", "w", "sell*")
    assert "margin" not in said(project, "compare", "w", "oil") + said(project, "explain", "w", "oil")

    page, data, _ = report(project, "w")
    assert "Total cost 992,000 EUR" in text_of(page) and "Margin 128,000 EUR" in text_of(
        data["scenarios"][2]["opening"]
    )
    assert [(one["noun"], one["better"], one["rows"][0][1]) for one in data["overviews"]] == [
        ("cost", -1, 2000),
        ("margin", 1, 1_120_000),
    ]
    curve = data["sweeps"]["metrics"][0]
    assert (curve["name"], sorted(curve["values"].values())) == ("margin", [128_000, 208_000])
    book = workbook(project, tmp_path, *names)
    assert sheet(book, "Summary", "cost") == [(COST,), (994_000,)] and "Margin by customer" not in book
    assert sheet(book, "Summary with revenue", "margin") == [(-COST,), (128_000,), (208_000,)]


def test_a_scenario_that_loses_the_baselines_revenue_has_a_margin_too(project, pool, tmp_path):
    unpriced = "{table: demand, column: price, set: null}"
    project.write(
        "w", f"scenarios: {{base: {{}}, own: {{changes: [{unpriced}]}}}}", "wood_market", BUSINESS, markets=None
    )
    run(project, pool, "w")
    assert "margin [EUR] 128,000 -992,000" in said(project, "compare", "w")
    book = workbook(project, tmp_path, "own")
    assert sheet(book, "Margin by customer", "Part", "Margin")[0] == ("Wood delivered with no price", -936_000)
    assert any("no revenue in own" in (row[0] or "") for row in book["Headlines"].values)


def test_by_products_that_go_to_an_outlet_have_their_own_lines(project, pool, monkeypatch):
    """1,000 m³ earn 700 − 450 each. They leave 100 m³ of bark, which is bought at 30 and costs 5 to be rid of."""
    tables = SELLING | {
        "markets": None,
        "demand": f"{DEMAND} / mill,pine,1000,5000,700",
        "assortments": SELLING["assortments"] + " / bark,by_product,20,1",
        "by_products": "assortment,share,price / bark,0.1,30",
        "by_product_outlets": "site,assortment,cost / mill,bark,5",
    }
    project.write("w", "", "wood_market", tables)
    run(project, pool, "w")
    lines = "Sales: mill 250,000 Fees and income at outlets -500 Other wood that is not delivered -3,000 Total 246,500"
    assert lines in said(project, "compare", "w")
    monkeypatch.setattr("woodplan.terminal.margins._MOST_ROWS", 1)
    assert "Sales: mill 250,000 2 smaller lines -3,500 Total 246,500" in said(project, "compare", "w")


def test_an_edition_that_gains_revenue_is_set_against_the_earlier_as_a_margin(project, pool, capsys):
    project.write("w", "", "wood_market", UNSOLD)
    run(project, pool, "w", "2027")
    project.write("w", "", "wood_market", BUSINESS)
    run(project, pool, "w")
    told = said(project, "compare", "w", "--against", "2027")
    assert "margin in 2027 [EUR] -992,000 margin in draft [EUR] 146,000 change (~ not significant) +114.72%" in told
    assert "no revenue in base of edition 2027" in told
    show_moves(published(project, "w", "draft"), published(project, "w", "2027"))
    assert "margin [EUR] 146,000 -992,000 -1,138,000" in " ".join(capsys.readouterr().out.split())


def test_the_year_reads_as_a_margin(project, pool, tmp_path):
    """The budget earns 3,000 × (700 − 450) less 30,000 for storage. January's 1,000 m³ fetch 20,000 more.

    The yard is not counted, so January's 20,000 for storage are assumed, and stand beside the cash.
    """
    project.write("w", JANUARY, "wood_market", LOG_YARD, demand=f"{DEMAND} / mill,pine,1000,5000,700")
    write_logs(
        project,
        "w",
        purchases="period,site,assortment,amount / 2027-01,forest,pine,3000",
        flows="period,origin,destination,assortment,amount / 2027-01,forest,mill,pine,3000",
        sales="period,site,assortment,amount,revenue / 2027-01,mill,pine,1000,720000",
    )
    run(project, pool, "w", "2027")
    run(project, pool, "w")
    told = said(project, "variance", "w")
    assert "total 740,000 760,000 20,000 20,000 0 0" in told and "A difference above 0 adds to the margin." in told
    assert "margin 720,000 -650,000 740,000 20,000 +2.78%" in said(project, "compare", "w", "--against", "2027")
    assert "margin -650,000 -650,000 0" in said(project, "hindsight", "w")
    page = text_of(report(project, "w")[0])
    assert (
        "margin for Jan 2027 to Mar 2027 is forecast at 760,000 EUR, against 740,000 in the budget. That is 20,000 higher."
        in page
    )
    assert sheet(workbook(project, tmp_path, "base"), "Margin by customer", "Customer", "Margin") == [("mill", 740_000)]
