"""Workbooks, Parquet and spellings, and whole studies written in other forms."""

import csv
import io
import zipfile
from datetime import datetime

import openpyxl
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.catalog import load_model, model_names
from models.facility_design.model import MODEL
from pipelines.delivery.scaffold import start_project
from pipelines.project.errors import InputError
from pipelines.reading import limits
from pipelines.reading.encoding import decoded
from pipelines.reading.grid import Format
from pipelines.reading.kinds.delimited import read_text
from pipelines.reading.layout.find_table import find_table
from pipelines.reading.tables import read_tables
from pipelines.reading.values.cells import typed
from tests.support.samples import sampled
from tests.support.sawmill import PROFITS, TABLES

SUPPLY = ("site", "commodity", "available", "price")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def tables_of(project, study):
    model = load_model(study)
    readings = read_tables(project, project.data / study, model.tables, Format())
    assert [str(problem) for reading in readings.values() for problem in reading.problems] == []
    return {name: reading.frame.drop("_row").rows() for name, reading in readings.items()}


def nordic(path, frame):
    """Semicolons, decimal commas, no-break spaces, a title, upper-case headings and Windows-1252."""

    def cell(value):
        return (
            f"{value:,.9f}".rstrip("0").replace(",", "\u00a0").replace(".", ",").removesuffix(",")
            if isinstance(value, float)
            else value
        )

    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(
        [["Budget 2027"], [], [name.upper() for name in frame.columns], *(map(cell, row) for row in frame.rows())]
    )
    path.with_suffix(".csv").write_bytes(text.getvalue().encode("windows-1252"))


FORMS = {
    "parquet": lambda path, frame: frame.write_parquet(path.with_suffix(".parquet")),
    "xlsx": lambda path, frame: workbook(
        path.with_suffix(".xlsx"), Blad1=[["Title"], [], frame.columns, *frame.rows()], Blad2=[]
    ),
    "utf-16": lambda path, frame: path.with_suffix(".txt").write_bytes(
        frame.write_csv(separator="\t").encode("utf-16")
    ),
    "nordic": nordic,
}


@sampled("study", model_names(), "facility_design")
def test_every_bundled_table_reads_the_same_in_every_form(project, study):
    start_project(project.root, [study])
    clean, folder, model = tables_of(project, study), project.data / study, load_model(study)
    for form, write in FORMS.items():
        for path in folder.iterdir():
            path.unlink()
        for name, rows in clean.items():
            if rows:
                write(folder / name, model.tables[name].frame(rows))
        readings = read_tables(project, folder, model.tables, Format())
        unread = [
            fault
            for reading in readings.values()
            for column in reading.frame.select("^_unread.*$")
            for fault in column.drop_nulls()
        ]
        # The only refusal is of a number that is truly ambiguous, and the setting that it names settles it.
        assert all("format: {decimal" in fault for fault in unread), form
        readings = (
            read_tables(project, folder, model.tables, Format(decimal="," if form == "nordic" else "."))
            if unread
            else readings
        )
        assert {name: reading.frame.drop("_row").rows() for name, reading in readings.items()} == clean, form


@sampled("study", model_names(), "facility_design")
def test_init_writes_a_workbook_with_the_same_tables(project, study):
    start_project(project.root, [study])
    clean = tables_of(project, study)
    (project.data / study).rename(project.root / "as_csv")
    project.cli("init", ".", study, "--format", "xlsx")
    (project.data / study / f"~${study}_data.xlsx").write_bytes(b"a lock")
    assert tables_of(project, study) == clean and not list((project.data / study).glob("*.csv"))


names = st.text("abcÅäöñ 0'\";,\t/\\=%-", min_size=1, max_size=8).map(lambda text: " ".join(text.split())).filter(bool)
numbers = st.tuples(st.integers(0, 10**9), st.integers(0, 4))


@given(
    st.lists(st.tuples(names, names, numbers, numbers), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from([(".", ""), (".", ","), (".", " "), (",", ""), (",", "."), (",", "\u00a0")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "windows-1252"]),
    st.sampled_from(["\n", "\r\n"]),
    st.booleans(),
)
def test_a_table_round_trips_through_any_dialect_or_is_refused_as_ambiguous(
    rows, delimiter, marks, encoding, newline, titled
):
    def written(digits, decimals):
        return f"{digits / 10**decimals:,.{decimals}f}".translate({ord("."): marks[0], ord(","): marks[1]})

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline)
    writer.writerows(
        [["Supply"], []] * titled
        + [SUPPLY]
        + [(one, other, written(*first), written(*second)) for one, other, first, second in rows]
    )
    expected = [
        (one, other, first[0] / 10 ** first[1], second[0] / 10 ** second[1]) for one, other, first, second in rows
    ]
    table = MODEL.tables["supply"]
    for form in (Format(), Format(decimal=marks[0])):
        grid = read_text(decoded(text.getvalue().encode(encoding), "supply")[0], "supply", table.names)
        frame = typed(table, find_table(table, grid).cells, form, grid.usual_decimal)
        faults = [fault for column in frame.select("^_unread.*$") for fault in column.drop_nulls()]
        if faults:
            assert form.decimal is None and all("could be" in fault for fault in faults)
        elif form.decimal or (delimiter, *marks) != (",", ",", "."):
            # Between commas, 1.250 is taken as everywhere else in CSV, with a decimal point.
            assert frame.select(SUPPLY).rows() == expected


def test_numbers_in_a_workbook_are_exact_and_say_nothing_of_its_texts(project):
    folder = project.write(supply=None)
    workbook(
        folder / "supply.xlsx", supply=[SUPPLY, ("forest", "logs", 1.053, 1e-11), ("mill", "logs", "1 250,5", 2.5)]
    )
    assert project.load().baseline.data["supply"].select(SUPPLY[2:]).rows() == [(1.053, 1e-11), (1250.5, 2.5)]
    workbook(folder / "supply.xlsx", supply=[SUPPLY, ("forest", "logs", 1.5, 1), ("mill", "logs", "1,250", 2.5)])
    assert 'supply.xlsx, sheet "supply", row 3, column "available": "1,250" could be' in project.errors()[0]


@pytest.mark.parametrize(
    ("minimum", "expected"),
    [
        ("#N/A", 'row 2, column "minimum": "#N/A" is not a number'),
        ("=1+1", "the formula in C2 has no value"),
        (datetime(2027, 5, 1), '"2027-05-01T00:00:00" is not a number'),
    ],
)
def test_a_faulty_cell_in_an_optional_column_is_no_silent_default(project, minimum, expected):
    rows = [("site", "commodity", "minimum", "maximum", "price"), ("town", "lumber", minimum, 300, 100)]
    workbook(project.write(demand=None) / "budget.xlsx", Demand=rows)
    assert expected in project.errors()[0]


def test_merged_cells_codes_and_spellings(project):
    folder = project.write(
        settings="scenarios: {s: {changes: [{table: supply, where: {site: VÄRÖ}, column: price, set: 3}]}}",
        sites="site / forest / mill / town / Värö / 007 / 0042",
        supply=None,
    )
    book = workbook(
        folder / "supply.xlsx",
        any=[SUPPLY, ("va\u0308rö ", "LOGS", 1, 1), (7, None, 2, 2), (42, None, 3, 3, None, "a note")],
    )
    book.active.merge_cells("B2:B4")
    book.save(folder / "supply.xlsx")
    study = project.load()
    assert study.errors == [] and "row 4: a cell here has no heading" in str(study.warnings[0])
    assert study.baseline.data.lookup("supply", "price") == {
        ("Värö", "logs"): 3,
        ("007", "logs"): 2,
        ("0042", "logs"): 3,
    }


def test_names_that_differ_only_in_case_are_one_name(project):
    project.write(sites=TABLES["sites"] + " / Mill")
    assert 'a second row for site "mill"' in project.errors()[0]


def test_a_sheet_and_a_file_for_one_table_or_a_misnamed_sheet(project):
    workbook(project.write() / "all.xlsx", supply=[SUPPLY], lane_cost=[("origin",)])
    errors = " ".join(project.errors())
    assert (
        'more than one file: all.xlsx, sheet "supply", supply.csv' in errors and 'Did you mean "lane_costs"?' in errors
    )


@pytest.mark.parametrize("ending", ["xlsx", "parquet"])
def test_a_file_cut_short(project, ending):
    folder = project.write(supply=None)
    FORMS[ending](folder / "supply", pl.DataFrame([("forest", "logs", 1, 1)], schema=SUPPLY, orient="row"))
    path = folder / f"supply.{ending}"
    path.write_bytes(path.read_bytes()[:-40])
    assert (
        project.errors()[0].startswith(f"data/mill/supply.{ending}: this is not a")
        and "cut short" in project.errors()[0]
    )


def test_nan_in_parquet_is_refused_with_its_row(project):
    pl.DataFrame(
        [("forest", "logs", 1.0, 1.0), ("mill", "logs", float("nan"), 1.0)], schema=SUPPLY, orient="row"
    ).write_parquet(project.write(supply=None) / "supply.parquet")
    assert project.errors() == ['data/mill/supply.parquet, row 2, column "available": "NaN" is not a number.']


def test_limits_on_files(project):
    folder = project.write(supply=None)
    with (folder / "supply.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    assert "the limit is 500 MB" in project.errors()[0]
    (folder / "supply.csv").write_bytes(b"\n" * (limits.ROWS + 1))
    assert "limit of 10,000,000 rows" in project.errors()[0]
    (folder / "supply.csv").write_bytes(b"site" + b"," * 20_000 + b"\n")
    assert "limit of 16,384 columns" in project.errors()[0]
    (folder / "supply.csv").unlink()
    with (
        zipfile.ZipFile(folder / "supply.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sheet.xml", "w") as member,
    ):
        for _ in range(501):
            member.write(bytes(limits.MEGABYTE))
    assert "unpacked, the workbook takes 501 MB" in project.errors()[0]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("description: " + "[" * 40 + "]" * 40, "nested more than 30 levels"),
        ("description: " + "[" * 5000 + "]" * 5000, "nested more than 30 levels"),
        (
            "a0: &a0 [x, x, x, x, x, x]\n" + "".join(f"a{at + 1}: &a{at + 1} [{f'*a{at}, ' * 9}]\n" for at in range(9)),
            "counting each use of an alias",
        ),
        ("a: &a [*a]", "nested more than 30 levels"),
        ("#" * (limits.YAML_BYTES + 1), "the limit is 1 MB"),
        (
            "scenarios: {s: {grid: ["
            + "{table: supply, column: price, add: {from: 1, to: 100, step: 1}}, " * 3
            + "]}}",
            "1,000,000 scenarios",
        ),
    ],
    ids=["deep", "very deep", "aliases", "circle", "large", "grid"],
)
def test_limits_on_study_yaml(project, settings, expected):
    project.write(settings=settings)
    with pytest.raises(InputError, match=expected):
        project.load().require_valid()


def test_names_with_quotes_slashes_and_sql_stay_text(project):
    name = "x'); DROP TABLE results; --/..\\[red]\"y"
    quoted = '"' + name.replace('"', '""') + '"'
    project.write(**{table: text.replace("logs", quoted).replace("lumber", "=1+1") for table, text in TABLES.items()})
    assert f"supply used: {name}" in project.cli("run").stdout
    assert project.objectives() == PROFITS and project.query("SELECT DISTINCT commodity FROM mill.purchases") == [
        (name,)
    ]


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("MILL", "differs only in letter case"),
        ("main", "another use"),
        ("mill_inputs", "another use"),
        ("a b", "cannot name"),
    ],
)
def test_study_names_that_would_collide(project, folder, expected):
    project.write()
    project.write(folder)
    assert expected in project.cli("check", status=2).stderr
