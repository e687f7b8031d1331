"""Reads an OpenDocument spreadsheet.

calamine gives a cell with an error as a blank, and odfpy leaves repeated rows and cells to its caller.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product
from typing import Any
from zipfile import ZipFile

from pipelines.reading import limits
from pipelines.reading.grid import SHOWN
from pipelines.reading.kinds.books import Book, Cell, cell_grid, number_text, shown_by, uncalculated
from pipelines.reading.kinds.markup import attribute, parsed

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def read_ods(archive: ZipFile, label: str) -> Book:
    content = parsed(archive.read("content.xml"))
    parts = [content, *(parsed(archive.read(name)) for name in archive.namelist() if name == "styles.xml")]
    kinds = ("{*}style", "{*}number-style", "{*}text-style", "{*}currency-style")
    styles = {attribute(one, "name"): one for part in parts for one in part.iter(kinds)}
    forms = {name: _form(name, styles) for name in styles}
    sheets = {attribute(one, "name"): one for one in content.iterfind("{*}body/{*}spreadsheet/{*}table")}
    readers = {name: partial(cell_grid, partial(_cells, one, forms)) for name, one in sheets.items()}
    return Book(label, "OpenDocument spreadsheet", readers)


def _form(name: str, styles: Mapping[str, Any]) -> str:
    """A style's words beside a positive number, as the format that Excel would have."""
    if (style := styles.get(name)) is None:
        return ""
    others = [attribute(style, "data-style-name"), attribute(style, "parent-style-name")]
    for other in filter(None, [*others, *(attribute(one, "apply-style-name") for one in style.iter("{*}map"))]):
        return _form(other, styles)
    is_scaled = any(attribute(one, "display-factor", "1") != "1" for one in style)
    words = "".join(one.text or "" for one in style.iterchildren("{*}text", "{*}currency-symbol"))
    return f'0{"," * is_scaled}"{words}"'


def _cells(sheet: Any, forms: Mapping[str, str], label: str) -> Iterator[Cell]:
    line, usual = 1, list[str]()
    for column in sheet.iter("{*}table-column"):
        limits.require_shape(label, 1, len(usual) + (count := int(attribute(column, "number-columns-repeated", "1"))))
        usual += [attribute(column, "default-cell-style-name")] * count
    for row in sheet.iter("{*}table-row"):
        at, below = 0, line + int(attribute(row, "number-rows-repeated", "1"))
        for cell in row.iterchildren("{*}table-cell", "{*}covered-table-cell"):
            after = at + int(attribute(cell, "number-columns-repeated", "1"))
            form = forms.get(attribute(cell, "style-name") or "".join(usual[at : at + 1]), "")
            if not cell.tag.endswith("covered-table-cell") and (text := _text(cell, form, line, at)):
                limits.require_shape(label, below - 1)
                limits.require_shape(label, below - line, after)
                rows, columns = (int(attribute(cell, f"number-{way}-spanned", "1")) for way in ("rows", "columns"))
                yield from ((*place, text, rows, columns) for place in product(range(line, below), range(at, after)))
            at = after
        line = below


def _text(cell: Any, form: str, line: int, at: int) -> str:
    for gap in cell.iter("{*}s", "{*}tab", "{*}line-break"):
        gap.text = " "
    paragraphs = ["".join(paragraph.itertext()) for paragraph in cell.iterchildren("{*}p")]
    kind, shown = cell.get(f"{_OFFICE}value-type"), " ".join(paragraphs)
    if "error" in cell.values() or shown.startswith(("#", "Err:")):
        return shown or "#VALUE!"
    value = cell.get(f"{_OFFICE}value")
    # A formula that gave "" has an empty paragraph, and one that was never calculated has none.
    is_blank = kind == "string" or (paragraphs and value is None)
    if attribute(cell, "formula") and not is_blank and not shown and not float(value or 0):
        return uncalculated(line, at)
    if value and kind in ("float", "percentage", "currency"):
        unit = "%" if kind == "percentage" else cell.get(f"{_OFFICE}currency")
        number = number_text(float(value), "0" * len(shown) * shown.isdigit())
        return number + (SHOWN + unit if unit else shown_by(form))
    return str(cell.get(f"{_OFFICE}{kind}-value") or shown) if kind != "time" else shown
