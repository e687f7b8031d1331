"""Writes rows in each kind of file, with other libraries than those that read them."""

import html
import io
import json
import zipfile
from dataclasses import dataclass
from datetime import date

import openpyxl
import xlsxwriter
import xlwt
from odf import opendocument, table, text


@dataclass(frozen=True)
class Formatted:
    value: float
    form: str


def _saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def _cells(rows):
    return ((line, at, cell) for line, row in enumerate(rows) for at, cell in enumerate(row) if cell is not None)


def xlsx(rows, **options):
    def write(buffer):
        with xlsxwriter.Workbook(
            buffer, {"default_date_format": "yyyy-mm-dd", "strings_to_formulas": False, **options}
        ) as book:
            sheet = book.add_worksheet()
            for line, at, cell in _cells(rows):
                formatted = isinstance(cell, Formatted)
                sheet.write(
                    line, at, *((cell.value, book.add_format({"num_format": cell.form})) if formatted else (cell,))
                )

    return _saved(write)


def inline_xlsx(rows):
    return xlsx(rows, constant_memory=True, date_1904=True)


def openpyxl_xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return _saved(book.save)


def rewritten(content, change):
    """A workbook with each part's text changed."""

    def write(buffer):
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
            for name in old.namelist():
                new.writestr(name, change(name, old.read(name).decode()))

    return _saved(write)


def strict_xlsx(rows):
    def change(name, markup):
        markup = markup.replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
        return markup.replace("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument")

    return rewritten(xlsx(rows), change)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for line, at, cell in _cells(rows):
        cell = Formatted(cell, "yyyy-mm-dd") if isinstance(cell, date) else cell
        sheet.write(
            line, at, *((cell.value, xlwt.easyxf(num_format_str=cell.form)) if isinstance(cell, Formatted) else (cell,))
        )
    return _saved(book.save)


def ods(rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    for row in rows:
        sheet.addElement(own := table.TableRow())
        for value in row:
            if isinstance(value, date):
                cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
            elif type(value) in (int, float):
                cell = table.TableCell(valuetype="float", value=value)
            else:
                cell = table.TableCell(**{"valuetype": "string"} if value is not None else {})
            if value is not None:
                cell.addElement(text.P(text=f"{value:.1f}" if isinstance(value, float) else str(value)))
            own.addElement(cell)
        own.addElement(table.TableCell(numbercolumnsrepeated=16_000))
    sheet.addElement(table.TableRow(numberrowsrepeated=1_000_000))
    book.spreadsheet.addElement(sheet)
    return _saved(book.save)


def _escaped(value):
    return "" if value is None else html.escape(str(value))


def web_page(rows):
    body = "".join("<tr>" + "".join(f"<td>{_escaped(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<html><body><table>{body}</table></body></html>".encode()


def excel_xml(rows):
    def cell(at, value):
        kind = "Number" if type(value) in (int, float) else "String"
        return f'<Cell ss:Index="{at}"><Data ss:Type="{kind}">{_escaped(value)}</Data></Cell>'

    body = "".join(
        "<Row>" + "".join(cell(at, one) for at, one in enumerate(row, 1) if one is not None) + "</Row>" for row in rows
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet ss:Name="S"><Table>{body}</Table></Worksheet></Workbook>'.encode()


def records(rows):
    return json.dumps(
        {"count": len(rows), "data": [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]}, default=str
    ).encode()


WRITERS = {
    "xlsx": (".xlsx", xlsx),
    "inline strings": (".xlsx", inline_xlsx),
    "openpyxl": (".xlsx", openpyxl_xlsx),
    "strict": (".xlsx", strict_xlsx),
    "xlsx as xls": (".xls", xlsx),
    "xls": (".xls", xls),
    "ods": (".ods", ods),
    "web page": (".xls", web_page),
    "excel xml": (".xls", excel_xml),
    "json": (".json", records),
}
