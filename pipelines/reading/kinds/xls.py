"""Reads a workbook in Excel's older, binary form."""

import io
import re
import struct
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import xlrd
from xlrd.compdoc import CompDocError

from pipelines.reading.kinds.books import Book, Cell, cell_grid, intact, number_text, uncalculated
from pipelines.reading.kinds.unread import refuse_other_kinds

_CALCULATED = b"\xc1\x01\x08\x00\xc1\x01"
"""Starts the record in which a spreadsheet program notes that it has calculated the workbook."""
_EMPTY_FORMULA = re.compile(rb"(?s)\x06\0..(....)..\x03.{5}\xff\xff")
"""A formula's record with no text for a result, and its row and column. xlrd gives it as any empty text."""
_OWN_FORMATS = 164


def read_xls(content: bytes, label: str) -> Book:
    if "Workbook".encode("utf-16-le") not in content:
        refuse_other_kinds(label, parts=content.decode("utf-16-le", "replace"))
    with intact(label, xlrd.XLRDError, CompDocError, AssertionError, AttributeError):
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    lacking = set() if _CALCULATED in content else {struct.unpack("<HH", at) for at in _EMPTY_FORMULA.findall(content)}
    readers = {sheet.name: partial(cell_grid, partial(_cells, sheet, lacking)) for sheet in book.sheets()}
    return Book(label, "Excel 97 workbook", readers, [sheet.name for sheet in book.sheets() if sheet.visibility == 2])


def _cells(sheet: Any, lacking: Collection[tuple[int, ...]], label: str) -> Iterator[Cell]:
    spans = {(top, left): (bottom - top, right - left) for top, bottom, left, right in sheet.merged_cells}
    for above, row in enumerate(sheet.get_rows()):
        for at, cell in enumerate(row):
            if cell.value != "":
                yield above + 1, at, _text(cell, sheet.book), *spans.get((above, at), (1, 1))
            elif cell.ctype == xlrd.XL_CELL_TEXT and (above, at) in lacking:
                yield above + 1, at, uncalculated(above + 1, at), 1, 1


def _text(cell: Any, book: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return str(xlrd.xldate_as_datetime(cell.value, book.datemode).isoformat())
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "true" if cell.value else "false"
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        key = book.xf_list[cell.xf_index].format_key
        form = getattr(book.format_map.get(key), "format_str", None) or ""
        return number_text(cell.value, form if key >= _OWN_FORMATS or "%" in form else "")
    return str(cell.value)
