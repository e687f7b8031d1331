"""Reads the tables of a web page, and Excel's XML of 2003. Business systems save both with the ending .xls."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from lxml import etree, html

from pipelines.project.errors import refusal
from pipelines.reading import limits
from pipelines.reading.encoding import decoded
from pipelines.reading.kinds.books import Book, Cell, cell_grid, intact, number_text, uncalculated
from pipelines.reading.kinds.unread import unread


def parsed(content: bytes) -> Any:
    """No entity is expanded, and nothing is fetched."""
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False))


def attribute(element: Any, name: str, default: str = "") -> str:
    """Whatever its namespace."""
    return next((str(value) for key, value in element.items() if key.rpartition("}")[2] == name), default)


def read_html(content: bytes, label: str, declared: str | None) -> Book:
    """lxml would take a page that names no encoding for Latin-1, though most are UTF-8."""
    stated = re.search(rb"""(?i)charset=["']?(?!utf|us-ascii)([\w-]+)""", content[:4000])
    text, _, doubts = decoded(content, label, declared, stated)
    if len(re.findall(r"(?i)<table[\s>]", text)) > len(re.findall(r"(?i)</table\b", text)):
        raise refusal(label, "a table in this web page has no end. Was the file cut short?")
    with intact(label, etree.ParserError):
        page = html.document_fromstring(text.encode(), html.HTMLParser(encoding="utf-8", no_network=True))
    # Pages hide keys for sorting inside their cells. Hidden rows and cells are read, as in a workbook.
    for part in page.xpath("//tr/*//*[@style or @hidden][not(descendant-or-self::td or self::th)]"):
        if "hidden" in part.attrib or re.search(r"(?i)display\s*:\s*none|visibility\s*:\s*hidden", part.get("style")):
            part.drop_tree()
    etree.strip_elements(page, "script", "style", with_tail=False)
    for gap in page.iter("br", "p", "div", "sup"):
        gap.tail = " " + (gap.tail or "")
        if gap.tag == "sup" and gap.text:
            gap.text = gap.text.translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    tables = [table for table in page.iter("table") if table.find(".//table") is None]
    if page.find(".//table//tr") is None:
        raise unread(label, "a web page with no table" if "<html" in text.lower() else "XML other than Excel's")
    readers = {f"Table {at}": partial(cell_grid, partial(_table, one)) for at, one in enumerate(tables, 1)}
    return Book(label, "web page", readers, doubts=[] if stated and not declared else doubts)


def _table(table: Any, label: str) -> Iterator[Cell]:
    taken: dict[int, int] = {}
    for line, row in enumerate(table.iter("tr"), 1):
        at = 0
        for cell in row.iterchildren("td", "th"):
            while taken.get(at, 0) > line:
                at += 1
            spans = (cell.get(name, "").strip() for name in ("rowspan", "colspan"))
            rows, columns = (min(int(one) or 1, limits.ROWS) if one.isdigit() else 1 for one in spans)
            limits.require_shape(label, 1, at + columns)
            yield line, at, _text(cell), rows, columns
            taken |= dict.fromkeys(range(at, at + columns), line + rows)
            at += columns


def _text(cell: Any) -> str:
    """Excel keeps the exact value beside the rounded one. It does so for dates too, which are of more use as shown."""
    exact, text = cell.get("x:num") or cell.get("sdval"), str(cell.text_content())
    is_figure = exact and re.fullmatch(r"-?(0|[1-9]\d*)([ ,.\u00a0]\d{3})*([.,]\d+)?", text.strip())
    return number_text(float(exact)) if is_figure else text


def read_spreadsheet_xml(content: bytes, label: str) -> Book:
    root = parsed(content.lstrip())
    styles = {attribute(one.getparent(), "ID"): one for one in root.iter("{*}NumberFormat")}
    forms = {name: attribute(one, "Format").replace("Percent", "0%") for name, one in styles.items()}
    sheets = {attribute(one, "Name"): one for one in root.iter("{*}Worksheet")}
    readers = {name: partial(cell_grid, partial(_worksheet, one, forms)) for name, one in sheets.items()}
    hidden = [name for name, one in sheets.items() if "Very" in one.findtext("{*}WorksheetOptions/{*}Visible", "")]
    return Book(label, "Excel XML workbook", readers, hidden)


def _worksheet(sheet: Any, forms: dict[str, str], label: str) -> Iterator[Cell]:
    line = 0
    for row in sheet.iter("{*}Row"):
        line, at = int(attribute(row, "Index") or line + 1), 0
        for cell in row.iterchildren("{*}Cell"):
            at = int(attribute(cell, "Index") or at + 1) - 1
            data = cell.find("{*}Data")
            kind, text = ("", "") if data is None else (attribute(data, "Type"), "".join(data.itertext()))
            if text and kind == "Number":
                text = number_text(float(text), forms.get(attribute(cell, "StyleID"), ""))
            elif not text and kind != "String" and attribute(cell, "Formula"):
                text = uncalculated(line, at)
            rows, columns = (int(attribute(cell, name, "0")) + 1 for name in ("MergeDown", "MergeAcross"))
            yield line, at, text, rows, columns
            at += columns
        line += int(attribute(row, "Span", "0"))
