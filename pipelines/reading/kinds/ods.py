"""Reads an OpenDocument spreadsheet.

calamine gives a cell with an error as a blank, and odfpy leaves repeated rows and cells to its caller.
"""

import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any
from zipfile import BadZipFile, ZipFile

from pipelines.reading import limits
from pipelines.reading.grid import SHOWN, Grid
from pipelines.reading.kinds.books import Book, Merge, gathered, intact, number_text, sheet_grid, uncalculated
from pipelines.reading.kinds.markup import attribute, parsed

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def read_ods(archive: ZipFile, label: str) -> Book:
    with intact(label, BadZipFile, zlib.error):
        sheets = parsed(archive.read("content.xml")).findall("{*}body/{*}spreadsheet/{*}table")
        if not sheets:
            raise ValueError
    return Book(label, "OpenDocument spreadsheet", {attribute(one, "name"): partial(_grid, one) for one in sheets})


def _grid(sheet: Any, label: str) -> Grid:
    merges: list[Merge] = []

    def of_row(row: Any, line: int) -> Iterator[tuple[int, str]]:
        at = 0
        for cell in row.iterchildren("{*}table-cell", "{*}covered-table-cell"):
            after = at + int(attribute(cell, "number-columns-repeated", "1"))
            if not cell.tag.endswith("covered-table-cell") and (text := _text(cell, line, at)):
                limits.require_shape(label, 1, after)
                yield from ((one, text) for one in range(at, after))
                rows, columns = (int(attribute(cell, f"number-{way}-spanned", "1")) for way in ("rows", "columns"))
                merges.extend([(line, at, min(line + rows - 1, limits.ROWS), at + columns - 1)] * (rows * columns > 1))
            at = after

    def cells() -> Iterator[tuple[int, int, str]]:
        line = 1
        for row in sheet.iter("{*}table-row"):
            after = line + int(attribute(row, "number-rows-repeated", "1"))
            if own := list(of_row(row, line)):
                limits.require_shape(label, after - 1, len(own))
                yield from ((one, at, text) for one in range(line, after) for at, text in own)
            line = after

    with intact(label):
        return sheet_grid(label, gathered(label, cells()), merges)


def _text(cell: Any, line: int, at: int) -> str:
    for gap in cell.iter("{*}s", "{*}tab", "{*}line-break"):
        gap.text = " "
    paragraphs = ["".join(paragraph.itertext()) for paragraph in cell.iterchildren("{*}p")]
    kind, shown = cell.get(f"{_OFFICE}value-type"), " ".join(paragraphs)
    if "error" in cell.values() or shown.startswith(("#", "Err:")):
        return shown or "#VALUE!"
    value = cell.get(f"{_OFFICE}value")
    if attribute(cell, "formula") and kind != "string" and not shown and not float(value or 0):
        return uncalculated(line, at)
    if value and kind in ("float", "percentage", "currency"):
        unit = (
            "%"
            if kind == "percentage"
            else cell.get(f"{_OFFICE}currency") or shown.lstrip("+-−0123456789.,' \u00a0\u202f")
        )
        return number_text(float(value), "0" * len(shown) * shown.isdigit()) + (SHOWN + unit if unit else "")
    return str(cell.get(f"{_OFFICE}{kind}-value") or shown) if kind != "time" else shown
