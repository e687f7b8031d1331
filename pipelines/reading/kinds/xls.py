"""Reads a workbook in Excel's older, binary form."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd
from xlrd.compdoc import CompDocError

from pipelines.reading.grid import Grid
from pipelines.reading.kinds.books import Book, gathered, intact, moment_text, number_text, sheet_grid, uncalculated

_DAMAGE = (xlrd.XLRDError, CompDocError, struct.error, AssertionError, AttributeError)
_CALCULATED = b"\xc1\x01\x08\x00\xc1\x01"
"""Starts the record in which a spreadsheet program notes that it has calculated the workbook."""
_OWN_FORMATS = 164


def read_xls(content: bytes, label: str) -> Book:
    with intact(label, *_DAMAGE):
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        if not book.nsheets:
            raise ValueError
    readers = {sheet.name: partial(_grid, book, sheet, _CALCULATED in content) for sheet in book.sheets()}
    return Book(label, "Excel 97 workbook", readers)


def _grid(book: Any, sheet: Any, is_calculated: bool, label: str) -> Grid:
    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return moment_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "true" if cell.value else "false"
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            key = book.xf_list[cell.xf_index].format_key
            form = getattr(book.format_map.get(key), "format_str", None) or ""
            return number_text(cell.value, form if key >= _OWN_FORMATS or "%" in form else "")
        return str(cell.value)

    def cells() -> Iterator[tuple[int, int, str]]:
        for line, row in enumerate(sheet.get_rows(), 1):
            for at, cell in enumerate(row):
                if cell.value != "":
                    yield line, at, text(cell)
                elif cell.ctype == xlrd.XL_CELL_TEXT and not is_calculated:
                    yield line, at, uncalculated(line, at)

    with intact(label, *_DAMAGE):
        merges = [(top + 1, left, bottom, right - 1) for top, bottom, left, right in sheet.merged_cells]
        return sheet_grid(label, gathered(label, cells()), merges)
