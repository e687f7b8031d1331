"""Scenarios that are written in Excel, and the workbook that they are written in."""

import openpyxl
import pytest

from pipelines.delivery.scaffold import start_project
from pipelines.project.errors import InputError
from tests.support.sawmill import PROFIT, PROFITS
from tests.support.years import run

HEADINGS = "scenario;table;where;column;change;value;extends"


def faults(project):
    try:
        return project.errors()
    except InputError as error:
        return [str(one) for one in error.problems]


@pytest.mark.long
def test_a_sheets_scenarios_are_solved_and_restored(project, pool, tmp_path_factory):
    rows = [
        "dear;demand;;price;multiply;1,25;",
        "short;Supply;site=forest;available;Set;400;",
        "both;;;;;;dear",
        "both;supply;;available;add;-600;",
        "none;candidates;plant_type=saw;decision;set;closed;",
        "oneway;options;;one_way_distances;set;yes;",
    ]
    project.write(settings="", scenarios=" / ".join([HEADINGS, *rows]))
    assert not any("not used" in one.message for one in project.load().warnings)
    run(project, pool, "mill", "2027")
    expected = PROFITS | {"both": 200 * 83 - 2000, "none": 0, "oneway": PROFIT}
    assert project.objectives() == expected

    project.cli("restore", "2027", folder := tmp_path_factory.mktemp("again"))
    again = project.beside(folder)
    run(again, pool, "mill")
    assert again.objectives() == expected


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("a;demnd;;price;set;1;", 'Did you mean "demand"?'),
        ("a;demand;site=twn;price;set;1;", '"twn"'),
        ("a;demand;town;price;set;1;", "not written as column=value"),
        ("a;demand;;price;raise;1;", "must be one of set, add, multiply, drop"),
        ("a;demand;;price;set;;", "give a value"),
        ("a;demand;;price;add;10%;", "10%"),
        ("a;demand;;price;set;1,250;", "1,250"),
        ("a;demand;;price;drop;;", "removes whole rows"),
        (";demand;;price;set;1;", "needs the name of its scenario"),
        ("base;demand;;price;set;1;", "study.yaml already"),
        ("a;options;;winding;set;1;", '"winding"'),
    ],
)
def test_a_slip_is_told_with_its_row(project, row, expected):
    project.write(scenarios=f"{HEADINGS} / fine;demand;;price;add;1; / {row}")
    (fault,) = faults(project)
    assert "scenarios.csv, line 3" in fault and expected in fault


def test_a_percentage_in_excel_is_not_added_as_a_tenth(project):
    book = openpyxl.Workbook()
    book.active.title = "Scenarios"
    book.active.append(HEADINGS.split(";"))
    for change in ("multiply", "add"):
        book.active.append([change, "demand", None, "price", change, 1.1])
        book.active.cell(book.active.max_row, 6).number_format = "0%"
    book.save(project.write() / "ideas.xlsx")
    assert [(f"row {row}" in fault, "110%" in fault) for row, fault in enumerate(faults(project), 2)] == [
        (True, True)
    ] * 2


@pytest.mark.parametrize(
    ("setting", "values", "expected"),
    [
        ('format: {decimal: ","}', ["1.250"], [1250]),
        ('format: {decimal: ","}', ["1,250", "1 250,5"], [1.25, 1250.5]),
        ('format: {decimal: "."}', ["1,250", "1.250"], [1250, 1.25]),
        ("", ["1.250", "0,5"], [1250, 0.5]),
        ('format: {decimal: ","}', ["1.2"], [1.2]),
        ("", ["1.250"], "could be 1.25 or 1250"),
        ('format: {decimal: ","}', ["1.250", "1.2"], "one decimal mark"),
    ],
)
def test_values_have_the_studys_decimal_mark(project, setting, values, expected):
    rows = (f"s{at};demand;;price;set;{value};" for at, value in enumerate(values))
    project.write(settings=setting, scenarios=" / ".join([HEADINGS, *rows]))
    if isinstance(expected, str):
        assert expected in "".join(faults(project))
    else:
        made = project.load().scenarios
        assert [made[f"s{at}"].data["demand"]["price"][0] for at in range(len(values))] == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "it is empty"),
        (b"scenario;tab", 'Did you mean "table"?'),
        (b"dear;demand;;price;multiply;2;\nlow;demand;;price;add;-1;\n", "no row has the headings"),
        (b"scenario;table;column;chnage;value\ndear;demand;price;multiply;2\n", 'Did you mean "change"?'),
        (b"scenario;table;column;change;value\n#N/A;demand;price;multiply;2\n", "the error of a formula"),
    ],
)
def test_scenarios_are_never_lost_in_silence(project, content, expected):
    (project.write() / "scenarios.csv").write_bytes(content)
    assert expected in "".join(faults(project))


def test_a_column_that_is_not_used_is_told_as_in_any_table(project):
    project.write(scenarios="scenario;table;column;change;value;owner / up;demand;price;add;1;sales")
    assert ['the column "owner" is not used' in one.message for one in project.load().warnings] == [True]


def test_notes_under_that_name_are_only_not_used(project):
    project.write(scenarios="idea,owner / dearer lumber,sales")
    study = project.load()
    assert study.errors == [] and ["not used" in one.message for one in study.warnings] == [True]


def test_the_input_workbook_offers_names_and_choices(project):
    start_project(project.root, ["wood_market"], "empty", "xlsx")
    book = openpyxl.load_workbook(project.data / "wood_market" / "wood_market_data.xlsx")

    def offered(sheet, cell):
        return next(one.formula1 for one in book[sheet].data_validations.dataValidation if cell in one.sqref)

    def listed(sheet, cell):
        home, _, cells = offered(sheet, cell).replace("$", "").partition("!")
        return [one.value for (one,) in book[home][cells]]

    assert "'sites'!$A$4" in offered("supply", "A4") and "'periods'!$A$4" in offered("supply", "C900")
    assert listed("sites", "B4") == ["harvest_area", "terminal", "heating_plant", "sawmill", "pulp_mill"]
    assert listed("scenarios", "E4") == ["set", "add", "multiply", "drop"] and "flows.amount" in listed("rules", "B4")
