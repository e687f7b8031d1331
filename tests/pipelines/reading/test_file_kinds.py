"""Each kind of file gives the rows that were written to it, or is refused."""

import json
import re
from datetime import date
from itertools import product

import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from models.catalog import load_model, model_names
from pipelines.delivery.scaffold import start_project
from pipelines.project.errors import InputError
from pipelines.reading.grid import Format, bare
from pipelines.reading.kinds.opener import Opener
from pipelines.reading.tables import read_tables
from tests.support.exports import Read, prices
from tests.support.samples import sampled
from tests.support.spreadsheets import WRITERS, Formatted, ods, openpyxl_xlsx, rewritten, web_page, xls, xlsx

names = st.text("abÅö 07<>&'\";,_x-", min_size=1, max_size=8).map(lambda text: " ".join(text.split())).filter(bool)
cells = st.one_of(
    st.none(),
    names,
    st.integers(-(10**9), 10**9),
    st.integers(1, 10**9).map(lambda at: at / 1024),
    st.dates(date(1990, 1, 1), date(2060, 1, 1)),
)


def grid_of(project, ending, content, headings=()):
    (path := project.root / f"file{ending}").write_bytes(content)
    return Opener(project).grid(path, headings, Format())


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=25)
@given(rows=st.lists(st.tuples(names, cells, cells), min_size=1, max_size=5))
def test_any_cells_come_back(shared_project, kind, rows):
    ending, write = WRITERS[kind]
    _, *found = grid_of(shared_project, ending, write([("a", "b", "c"), *rows])).top(10)
    for written, read in zip(rows, found, strict=True):
        for value, text in zip(written, read, strict=True):
            if isinstance(value, int | float):
                assert float(bare(text)) == pytest.approx(value, rel=1e-15)
            else:
                assert (text and text.removesuffix("T00:00:00")) == (value and str(value))


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=15)
@given(share=st.floats(0.02, 0.98))
def test_a_file_cut_short_is_refused_or_whole(shared_project, kind, share):
    ending, write = WRITERS[kind]
    content = write([("fuel", "price"), *((f"fuel {at}", at) for at in range(30))])
    try:
        assert grid_of(shared_project, ending, content[: int(share * len(content))]).cells.height == 31
    except InputError as error:
        assert f"file{ending}" in str(error)


@sampled("study", model_names(), "facility_design")
def test_every_bundled_table_reads_the_same_in_every_kind(project, study):
    start_project(project.root, [study])
    folder, tables = project.data / study, load_model(study).tables

    def read(form):
        readings = read_tables(project, folder, tables, form)
        told = [str(one) for reading in readings.values() for one in (*reading.problems, *reading.notes)]
        # Cut to 60 rows, a table may end before the year does.
        assert [one for one in told if "its dated rows end with" not in one] == []
        return {name: reading.frame.drop("_row").head(60).rows() for name, reading in readings.items()}

    clean = read(Format())
    for kind in ("strict", "xls", "ods", "web page", "excel xml", "json"):
        ending, write = WRITERS[kind]
        for path in folder.iterdir():
            path.unlink()
        for name, rows in clean.items():
            if rows:
                (folder / f"{name}{ending}").write_bytes(write([tables[name].names, *rows]))
        assert read(Format(decimal=".")) == clean, kind


labels = st.lists(
    st.text("abÅ ;,=()", min_size=1, max_size=5).map(lambda text: " ".join(f"x{text}".split())),
    min_size=1,
    max_size=3,
    unique_by=str.casefold,
)


def as_px(variables, values):
    def quoted(texts):
        return ",\n".join(f'"{text[:1]}"\n"{text[1:]}"' for text in texts)

    *stub, heading = variables
    lines = ['CODEPAGE="iso-8859-15";', f"STUB={quoted(stub)};", f'HEADING="{heading}";', 'STUB[sv]="other";']
    lines += [f'VALUES("{name}")={quoted(own)};' for name, own in variables.items()]
    return "\r\n".join([*lines, "DATA=", " ".join('".."' if one is None else str(one) for one in values), ";"]).encode(
        "iso-8859-15"
    )


def as_json_stat(variables, values, version):
    dimensions = {
        name: {"category": {"index": dict(reversed([(text, at) for at, text in enumerate(own)]))}}
        for name, own in reversed(variables.items())
    }
    shape = {"id": list(variables), "size": [len(own) for own in variables.values()]}
    if version == 1:
        return json.dumps({"dataset": {"dimension": dimensions | shape, "value": values}}).encode()
    sparse = {str(at): one for at, one in enumerate(values) if one is not None}
    return json.dumps({"class": "dataset", **shape, "dimension": dimensions, "value": sparse}).encode()


@given(st.tuples(labels, labels, labels), st.sampled_from([0, 1, 2]), st.data())
def test_each_value_of_a_cube_stands_by_its_labels(shared_project, own, version, data):
    variables, keys = dict(zip(("Area", "Wood", "Time"), own, strict=True)), list(product(*own))
    values = data.draw(st.lists(st.none() | st.integers(-999, 999), min_size=len(keys), max_size=len(keys)))
    content = as_json_stat(variables, values, version) if version else as_px(variables, values)
    expected = {key: ".." if value is None else str(value) for key, value in zip(keys, values, strict=True)}
    _, *rows = grid_of(shared_project, ".json" if version else ".px", content).top(99)
    assert {tuple(key): bare(value) for *key, value in rows} == expected
    if not set(own[1]) & set(own[0]):
        headings, *rows = grid_of(shared_project, ".txt", content, {own[1][0].casefold().replace(" ", "_")}).top(99)
        if headings[1] == "Time" and headings[0] == "Area":
            assert {
                (row[0], wood, row[1]): bare(cell)
                for row in rows
                for wood, cell in zip(headings[2:], row[2:], strict=True)
            } == expected


def test_a_cube_that_is_cut_short_or_too_large(project):
    with pytest.raises(InputError, match="call for 2 values"):
        grid_of(project, ".px", as_px({"A": ["xa", "xb"], "B": ["xc"]}, [1]))
    many = [f"x{at}" for at in range(1000)]
    with pytest.raises(InputError, match="limit of 10,000,000 rows"):
        grid_of(project, ".json", as_json_stat({"A": many, "B": many, "C": many}, [], 2))


def test_a_cube_states_its_units_and_has_codes(project):
    px = 'STUB="Fuel";HEADING="Month";VALUES("Fuel")="Oil","Gas";CODES("Fuel")="01","02";VALUES("Month")="2027M01","2027M02";UNITS="SEK/GJ";DATA=1 2 "-" 4;'
    settings = "where: {Fuel code: 2}, columns: {period: Month, price: value}, constants: {fuel: oil}"
    assert prices(project, settings, px.encode(), "p.px").values() == [0, pytest.approx(14.4)]


def test_errors_and_formulas_without_a_value_are_never_blanks(project):
    def errors(ending, content):
        return Read(project, "stocks", files={f"stocks{ending}": content}).errors

    def rows(cell):
        return [["site", "assortment", "opening"], ["saw", "pine", cell]]

    assert "the formula in C2 has no value" in errors(".xls", xls(rows(xlwt.Formula("1+1"))))
    assert "the formula in C2 has no value" in errors(".xlsx", xlsx(rows("=1+1"), strings_to_formulas=True))
    formula = rewritten(
        ods(rows(0)),
        lambda name, text: text.replace('office:value="0"', 'table:formula="of:=1+1"').replace(
            "<text:p>0</text:p>", ""
        ),
    )
    assert "the formula in C2 has no value" in errors(".ods", formula)
    assert '"#N/A" is not a number' in errors(".ods", ods(rows("#N/A")))
    unused = [[*row, extra] for row, extra in zip(rows(5), ("note", "=1+1"), strict=True)]
    assert errors(".xlsx", openpyxl_xlsx(unused)) == ""


def test_a_formula_that_excel_calculated_to_zero_is_zero(project):
    content = xlsx([["fuel", "price"], ["oil", "=1-1"]], strings_to_formulas=True)
    saved = rewritten(content, lambda name, text: text.replace(' fullCalcOnLoad="1"', ""))
    assert Read(project, "fossil_fuels", files={"fossil_fuels.xlsx": saved}).values() == [0]


def test_cells_with_a_prefix_and_no_address(project):
    def change(name, text):
        if "sheet1.xml" not in name:
            return text
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", re.sub(r' r="\w+"', "", text)).replace("xmlns=", "xmlns:x=")

    content = rewritten(xlsx([["fuel", "price"], ["oil\r", 3], [Formatted(7, "000"), 4]]), change)
    assert Read(project, "fossil_fuels", files={"fossil_fuels.xlsx": content}).rows("fuel", "price") == [
        ("oil", 3),
        ("007", 4),
    ]


def test_a_web_page_with_cells_that_span(project):
    page = b"<table><tr><th colspan=3>Prices</th></tr><tr><th>fuel<th>period<th>price<tr><td rowspan=2>oil<td>2027-01<td>1&nbsp;250,5<tr><td>2027-02<td>7<sup>1)</sup></table>"
    read = Read(project, "fossil_fuels", files={"fossil_fuels.xls": page})
    assert read.rows("fuel", "period", "price") == [("oil", "2027-01", 1250.5), ("oil", "2027-02", 7)]


def test_an_old_copy_or_a_page_beside_the_tables_stops_nothing(project):
    folder = project.write()
    (folder / "supply.json").write_text("{}")
    (folder / "report.html").write_bytes(web_page([["a"]]))
    (folder / "archive.xls").write_bytes(b"\xd0\xcf\x11\xe0 damaged")
    study = project.load()
    assert study.errors == [] and len(study.warnings) == 2
