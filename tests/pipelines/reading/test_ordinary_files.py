"""What spreadsheets and business systems write without anyone meaning to, and files that are no tables."""

import io
import sqlite3
import struct
import zipfile
from contextlib import closing

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
import xlwt

from pipelines.project.errors import InputError
from pipelines.reading.grid import SHOWN, Format, bare
from pipelines.reading.kinds.opener import Opener
from tests.support.exports import Read, prices
from tests.support.spreadsheets import Formatted, excel_xml, ods, rewritten, xls, xlsx

MONTHLY = "columns: {period: Month, price: Price}"


def grid_of(project, name, content):
    (path := project.root / name).write_bytes(content)
    return Opener(project).grid(path, (), Format())


def zipped(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def open_document(rows, styles=""):
    spaces = " ".join(f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "text"))
    body = f'<body><spreadsheet><table name="S">{rows}</table></spreadsheet></body>'
    return zipped({"content.xml": f"<document {spaces}>{styles}{body}</document>"})


@pytest.mark.parametrize(
    "cell",
    [
        '<span style="display:none">0500</span>500',
        '<span style="color: red; DISPLAY: none"><b>9</b></span>500',
        "5<i hidden>9</i>00",
        '<span style="visibility:hidden">,00</span>500<script>sort(1)</script>',
    ],
)
@pytest.mark.parametrize("title", ["<h2>Prices</h2>", "Prices<br>"])
def test_a_piece_of_a_web_page_with_hidden_text(project, title, cell):
    rows = f'<tr><th>fuel<th>price<tr><td>oil<td>{cell}<tr style="display:none"><td>gas<td>7'
    read = Read(project, "fossil_fuels", files={"fossil_fuels.xls": f"{title}<table>{rows}</table>".encode()})
    assert read.values() == [500, 7]


def test_headings_in_angle_brackets_are_no_markup(project):
    assert grid_of(project, "a.csv", b"<DATE>,<CLOSE>\n1,2\n").top(1) == [("<DATE>", "<CLOSE>")]


def test_empty_text_is_a_blank(project):
    formula = '<table-cell formula="of:=&quot;&quot;"><text:p/></table-cell><table-cell><text:p>x</text:p></table-cell>'
    assert grid_of(project, "a.ods", open_document(f"<table-row>{formula}</table-row>")).top(1) == [(None, "x")]
    book, buffer = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("S").write_rich_text(0, 0, [""])
    book.get_sheet(0).write(0, 1, "x")
    book.save(buffer)
    assert grid_of(project, "a.xls", buffer.getvalue()).top(1) == [(None, "x")]


@pytest.mark.parametrize(
    ("form", "unit"),
    [
        ("<number/>", ""),
        ("<number/><text> GWh</text>", "GWh"),
        ('<number display-factor="1000"/><text> GWh</text>', ""),
        ('<text>minus</text><number/><map apply-style-name="P"/>', "t"),
    ],
)
@pytest.mark.parametrize(("column", "own"), [("", 'style-name="c"'), ('default-cell-style-name="c"', "")])
def test_the_unit_of_an_open_document_is_in_its_format_and_not_in_its_text(project, form, unit, column, own):
    styles = f'<number-style name="N">{form}</number-style><number-style name="P"><text>t</text></number-style>'
    styles += '<style name="base" data-style-name="N"/><style name="c" parent-style-name="base"/>'
    cell = f'<table-cell {own} office:value-type="float" office:value="2830"><text:p>2.8 GWh</text:p></table-cell>'
    content = open_document(f"<table-column {column}/><table-row>{cell}</table-row>", styles)
    ((text,),) = grid_of(project, "a.ods", content).top(1)
    assert (bare(text), text.partition(SHOWN)[2]) == ("2830", unit)


def test_bytes_in_parquet_are_text_if_they_can_be(project):
    pl.DataFrame({"fuel": ["Värö".encode()], "shape": [b"\xff\x01"]}).write_parquet(buffer := io.BytesIO())
    assert grid_of(project, "a.parquet", buffer.getvalue()).top(2)[1] == ("Värö", "Binary")


@pytest.mark.parametrize(
    ("frequency", "text"),
    [
        ("M", "2027-01"),
        ("Q", "2027Q1"),
        ("Q-MAR", "2027Q1"),
        ("Q-NOV", "2026-12-01/2027-02-28"),
        ("Y", "2027"),
        ("Y-JUN", "2026-07-01/2027-06-30"),
        ("2M", "2027-01-01/2027-02-28"),
        ("W", "2027-W01"),
        ("D", "2027-01-04"),
        ("h", "2027-01-04 00:00"),
    ],
)
def test_periods_of_pandas_in_parquet(project, frequency, text):
    content = pd.DataFrame({"when": pd.PeriodIndex(["2027-01-04", None], freq=frequency)}).to_parquet()
    assert grid_of(project, "a.parquet", content).top(3)[1:] == [(text,), (None,)]


def test_built_in_date_formats_of_asian_excel(project):
    content = xlsx([["Month", "Price"], [Formatted(46388, 57), 500], [Formatted(46419, 31), 510]])
    assert prices(project, MONTHLY, content, "a.xlsx").values() == [500, 510]


@pytest.mark.parametrize(("write", "name"), [(xlsx, "a.xlsx"), (xls, "a.xls")])
def test_a_clock_that_has_drifted_to_just_before_midnight(project, write, name):
    hours = [[Formatted(46418.958333275, "yyyy-mm-dd hh:mm"), 100], [Formatted(46418.999999942, "yyyy-mm-dd"), 900]]
    assert prices(project, MONTHLY, write([["Month", "Price"], *hours]), name).values() == [100, 900]


def test_a_very_hidden_sheet_is_read_only_by_its_name(project):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        for name, price in (("Data", 500), ("Add-in", 1)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["fuel", "price"])
            sheet.write_row(1, 0, ["oil", price])
        sheet.very_hidden()
    assert prices(project, "", buffer.getvalue(), "a.xlsx").values() == [500]
    assert prices(project, "sheet: Add-in", buffer.getvalue(), "a.xlsx").values() == [1]


def cornered(kind, rows):
    """With a stray cell as far out as can be."""
    if kind == "xlsx":
        stray = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
        return rewritten(xlsx(rows), lambda name, text: text.replace("</sheetData>", stray))
    if kind == "xml":
        stray = b'<Row ss:Index="1048576"><Cell ss:Index="16384"><Data>1</Data></Cell></Row></Table>'
        return excel_xml(rows).replace(b"</Table>", stray)
    cells = '<table:table-cell table:number-columns-repeated="16383"/><table:table-cell><text:p>1</text:p></table:table-cell>'
    stray = f"<table:table-row>{cells}</table:table-row></table:table>"
    return rewritten(ods(rows), lambda name, text: text.replace("</table:table>", stray))


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xml"])
def test_empty_columns_far_out_are_left_out_and_letters_stay_right(project, kind):
    gap = [None] * 700
    content = cornered(kind, [["Month", *gap, "Price", "Price"], ["2027-01", *gap, 1, 2], ["2027-02", *gap, 3, 4]])
    name = f"a.{kind}"
    grid = grid_of(project, name, content)
    assert len(grid.positions) == 56 and grid.letters[55] == "XFD"
    assert prices(project, "columns: {period: A, price: AAA}", content, name).values() == [2, 4]
    assert "Give it by its letter: ZZ, AAA." in prices(project, MONTHLY, content, name).errors


def database(application=0):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(f"PRAGMA application_id = {application}; CREATE TABLE mills (name)")
        return connection.serialize()


OFFICE_97 = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504)


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("an SQLite database", database()),
        ("a GeoPackage", database(0x47504B47)),
        ("a shapefile", struct.pack(">i", 9994) + bytes(96)),
        ("a dBase table", b"\x03\x7f\x01\x01" + struct.pack("<IHH", 1, 65, 11) + bytes(20) + b"NAME"),
        ("a StanForD report", b'<?xml version="1.0"?><HarvestedProduction xmlns="urn:skogforsk:stanford2010"/>'),
        ("a StanForD report", b"1 2 \nPRD~1 3 \nISO 8859-1~"),
        ("XML other than Excel's", b'<?xml version="1.0"?><Set><Table><km>1</km></Table></Set>'),
        ("XML other than Excel's", b"<Loads>\n<Load>1</Load></Loads>"),
        ("a web page with no table", b"<html><p>Log in</p></html>"),
        ("a web archive", b"MIME-Version: 1.0\n\n<html><table><tr><td>1</table>"),
        ("a zip archive", zipped({"mills.csv": "site"})),
        ("a PDF document", b"%PDF-1.7\n"),
        ("a Word document", zipped({"_rels/.rels": "", "word/document.xml": ""})),
        ("a Word document", OFFICE_97 + "WordDocument".encode("utf-16-le")),
        ("a workbook with a password", OFFICE_97 + "EncryptedPackage".encode("utf-16-le")),
        ("a binary workbook", zipped({"_rels/.rels": "", "xl/workbook.bin": ""})),
        ("an OpenDocument text", zipped({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": ""})),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
@pytest.mark.parametrize("name", ["a.dat", "a.xlsx"])
def test_a_sound_file_of_another_kind_is_named(project, name, kind, content):
    with pytest.raises(InputError, match=f"this is {kind}.*Save its table as .xlsx or CSV"):
        grid_of(project, name, content)
