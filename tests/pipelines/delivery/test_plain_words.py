"""What a planner is told: in the report, the workbooks and the terminal."""

import html
import json
import re

import openpyxl
import pytest

from models.catalog import bundled_models, load_model
from models.core.summary import Outcome
from models.wording import in_a_row, row_words, said
from pipelines.delivery.export import write_workbook
from pipelines.delivery.report.cells import Amounts, with_totals
from pipelines.delivery.report.coastlines import surroundings
from pipelines.delivery.report.page import write_report
from pipelines.delivery.snapshot import take_snapshot
from tests.models.fibre_allocation import test_fibre_allocation as fibre
from tests.models.wood_market.test_wood_market import BASE, DEMAND, SUPPLY
from tests.support.cases import inputs
from tests.support.five_studies import STUDIES, write_five
from tests.support.years import planned, run

RAW = re.compile(r"\b[a-z_]+=\w|\b(demand|supply|rules)\.[a-z]|_(penalty|sales|material|cost|effect)\b")
MONTHS = BASE | {"periods": "period / 2027-01 / 2027-02"}
WHAT_IFS = (
    "scenarios: {base: {}, more: {changes: [{table: demand, where: {period: 2027-02}, column: amount, set: 80}]}}"
)


def report(project, study, **options):
    page = write_report(project, take_snapshot(project, study, "draft"), **options).read_text(encoding="utf-8")
    data, listings = (json.loads(re.search(f'id="{one}"[^>]*>(.*?)</script>', page)[1]) for one in ("data", "listings"))
    return page.partition("<script")[0].partition("</style>")[2], data, listings


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (207_941_501, "207.9 million"),
        (-2_000_000, "-2 million"),
        (999_700, "1 million"),
        (100_000_000, "100 million"),
        (6_195_059_487, "6.2 billion"),
        (12_345, "12,300"),
        (352_500, "353,000"),
        (1234.4, "1,234"),
        (8.568, "8.57"),
        (0, "0"),
    ],
)
def test_numbers_are_said_as_a_person_would(value, words):
    assert said(value) == words


@pytest.mark.parametrize(
    ("index", "words"),
    [
        ("site=area_12, period=2027-03", "area_12, Mar 2027"),
        ("origin=a, b, destination=Värö, mode=rail", "from a, b to Värö by rail"),
        ("mill=Mill1, line=1, recipe=R6, period=P1", "Mill1, line 1, recipe R6, period P1"),
        ("kind=contract, name=K07", "contract K07"),
        ("site=forest, assortment=pine, period=2027-01, supplier=", "forest, pine, Jan 2027"),
        ("", ""),
    ],
)
def test_keys_are_put_in_words(index, words):
    assert row_words(index) == words and in_a_row("abcdef", 3) == "a, b, c and 3 more"


@pytest.mark.parametrize("name", bundled_models())
def test_labels_are_of_real_columns(name):
    model = load_model(name)
    assert model.labels.keys() <= {f"{table.name}.{column}" for table in model.inputs for column in table.names}


def test_the_report_opens_on_the_baseline_and_says_first_what_is_wrong(project, pool):
    """January: 50 m³ at 15, and 2 to haul. February has no wood, and 50 m³ at a penalty of 1,000."""
    project.write("w", WHAT_IFS, "wood_market", MONTHS | {"supply": f"{SUPPLY} / forest,log,2027-01,0,100,10,20"})
    run(project, pool, "w")
    page, data, _ = report(project, "w")
    assert text_of(data["scenarios"][0]["opening"]).startswith(
        "saw stands still in Feb 2027: it gets no wood. Demand is not met. The plan lacks 50 m³ of log at saw in Feb 2027. "
        "No more log is on offer then, so it takes more supply, a larger stock or less demand. "
        'This is the scenario "base", which is the baseline. '
        "Total cost 50,900 EUR Delivered cost 17 EUR/m³ Wood delivered 50 m³ Shortfall 50 m³ "
        "What to do Buy 50 m³ in 1 area, at 15 EUR/m³ on average. For log, offer 15 EUR/m³."
    )
    assert "stands still" in page and re.search(r'class="number worse" data-value="30000"', page)
    assert "mill demand saw, log, Feb 2027 50 80" in text_of(data["scenarios"][1]["changes"])


@pytest.mark.long
def test_the_workbook_and_the_terminal_use_the_same_words(project, tmp_path):
    """The forest sells out at 20 in both months. 1% more of it is 1 m³ a month, which spares a penalty of 1,000 for 22."""
    project.write("w", WHAT_IFS, "wood_market", MONTHS | {"demand": f"{DEMAND} / saw,log,,120,1000"})
    told = project.cli("run", "--workers", 1).stdout + project.cli("explain", "w", "more").stdout
    assert not RAW.search(told) and "saw, log, Feb 2027" in told

    write_workbook(take_snapshot(project, "w", "draft"), ["base", "more"], tmp_path / "w.xlsx")
    book = openpyxl.load_workbook(tmp_path / "w.xlsx")
    lines = {row[0]: row[1] for row in book.active.iter_rows(values_only=True)}
    assert lines["Total cost"] == pytest.approx(2 * (100 * 22 + 20 * 1000)) and lines["Shortfall"] == pytest.approx(40)
    assert "Supply at the highest price (forest, log): each 1% more throughout saves about 1,956 EUR." in lines
    offers = list(book["Prices to offer"].iter_rows(min_row=3, values_only=True))
    assert offers[:2] == [("Area", "Assortment", "Period", "Price", "Volume"), ("forest", "log", "2027-01", 20, 100)]


@pytest.mark.long
def test_the_workbook_opens_on_what_is_wrong_with_any_scenario(project, tmp_path):
    """The forest has 100 m³ a month. `more` wants 130 in February, and `ruled` must buy 250 in all."""
    scenarios = """
        scenarios:
          base: {}
          more: {changes: [{table: demand, where: {period: 2027-02}, column: amount, set: 130}]}
          ruled: {changes: [{table: rules, append: {rule: promise, measure: purchases.amount, minimum: 250}}]}
    """
    project.write("w", scenarios, "wood_market", MONTHS)
    project.cli("run", "--workers", 1, status=1)

    def headlines(*names):
        write_workbook(take_snapshot(project, "w", "draft"), names, tmp_path / "w.xlsx")
        return [row[0] for row in openpyxl.load_workbook(tmp_path / "w.xlsx").active.iter_rows(values_only=True)]

    _, count, *_, ruled, more = headlines("base", "more", "ruled")
    assert count == "2 other scenarios need attention. See below."
    assert ruled.startswith("ruled: No plan is possible. Th") and " a plan: " in ruled
    assert more.startswith("more: Demand is not met. The plan lacks 30 m³ of log at saw in Feb 2027. No more log")
    assert headlines("ruled")[-2:] == ["No scenario has a plan", ruled]


def test_the_rounding_has_a_row_so_that_a_column_adds_up():
    table = with_totals(
        "", ["Site"], [["a"], ["b"]], [Amounts("Cost", [186_474.4, 186_474.4]), Amounts("Gain", [-0.2, 3], 1)]
    )
    texts = [[getattr(cell, "text", cell) for cell in row] for row in (*table.rows, table.rounding, table.total)]
    assert texts == [["a", "186,474", "0"], ["b", "186,474", "+3"], ["Rounding", "1", ""], ["Total", "372,949", "+3"]]


def test_fibre_sells_what_its_tables_name_and_counts_what_sells_at_a_loss():
    """Contracts take 10 t of each grade. Only the sheets earn more than they cost."""
    kinds = {"mixed": "chips", "kraft": "pulp", "recycled": "waste", "roll": "rolls", "sheet": "sheets"}
    tables = fibre.BASE | fibre.SHEETER | {"purchases": f"{fibre.BUY} / S,recycled,,,5"}
    tables |= {
        "products": fibre.BASE["products"].replace("recycled,pulp,,", "recycled,pulp,waste,"),
        "demand": " / ".join([fibre.DEMAND, *(f"C,{group},10,10" for group in kinds.values())]),
        "prices": "customer,product,price / C,mixed,1 / C,kraft,2 / C,recycled,3 / C,roll,4 / C,sheet,200",
    }
    data = inputs(fibre.MODEL, tables)
    plan = planned(fibre.MODEL, data).plan
    assert fibre.MODEL.summary(Outcome(data, plan, plan, (), {"objective": 0}, "EUR")).decisions[-2:] == [
        "Sell 10 t of sheet, 10 t of roll, 10 t of recycled and 2 more products.",
        "The group that earns the most is sheets, with sheet.",
    ]


def test_a_page_that_would_be_too_large_keeps_the_baselines_tables(project, pool):
    project.write("w", WHAT_IFS, "wood_market", MONTHS)
    run(project, pool, "w")
    assert [list(report(project, "w", **size)[2]) for size in ({}, {"most_bytes": 1})] == [["base", "more"], ["base"]]


@pytest.mark.long
def test_every_model_has_headlines_a_decision_and_views_that_work(project, pool):
    write_five(project)
    for study in STUDIES:
        run(project, pool, study)
        page, data, listings = report(project, study)
        shown = text_of(page + "".join(one[part] for one in data["scenarios"] for part in ("opening", "changes")))
        assert "What to do" in shown and not RAW.search(shown), study
        assert len(data["scenarios"][0]["figures"]) >= 2 and len(listings) == 4
    views = project.query("SELECT schema_name, view_name, comment FROM duckdb_views() WHERE NOT internal")
    assert {schema for schema, _, comment in views if comment} == {"main", *STUDIES}
    for schema, name, _ in views:
        project.query(f"FROM {schema}.{name}")
    assert (
        project.query("FROM duckdb_columns() WHERE database_name = 'warehouse' AND NOT internal AND comment IS NULL")
        == []
    )


def test_views_answer_by_hand_and_leave_an_analysts_own_alone(project, pool):
    from pipelines.storage.database import connect

    project.write("w", WHAT_IFS, "wood_market", MONTHS)
    run(project, pool, "w")
    assert project.query("SELECT round(total), round(difference), is_better FROM scenario_results ORDER BY 1") == [
        (1700, 0, None),
        (850 + 80 * 20, 750, False),
    ]
    assert project.query(
        "SELECT round(at_the_gate, 3), round(haulage, 3) FROM w.mill_costs WHERE scenario = 'base'"
    ) == [(17, 2)]
    with connect(project.warehouse, read_only=False) as db:
        db.execute("DROP VIEW sweep_curves; CREATE TABLE sweep_curves AS SELECT 7; CREATE VIEW mine AS FROM w.offers")
    run(project, pool, "w")
    project.cli("forget", "w")
    assert project.query("FROM sweep_curves") == [(7,)] and project.query("FROM mine") == []
    assert project.query("SELECT view_name FROM duckdb_views() WHERE schema_name = 'w'") == [("offers",)]


def test_a_map_of_the_border_has_land_lakes_and_a_border():
    around = surroundings([(58.9, 11.2), (59.6, 13.6)])
    assert all(len(around[part][0]) > 20 for part in ("land", "lakes", "borders"))
    assert around["east"][0] < 11.2 and around["north"][1] > 59.6
    assert surroundings([(0, -140)])["land"] == [[], []]
