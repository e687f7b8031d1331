"""Reads the sheets of an .xlsx workbook into grids.

openpyxl is slower than the readers built on calamine, but those cannot tell the number 1.25 from the text "1.250" in a
mixed column, and give `#N/A` as a blank, which an optional column would take for its default.
"""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.project.errors import refusal
from pipelines.reading import limits
from pipelines.reading.grid import EXACT, LINE, Grid

_UNCALCULATED = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><(?:\w+:)?f[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?:<v ?/>|<v></v>)?</(?:\w+:)?c>'
)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, SyntaxError, EOFError, IndexError)


class Workbook:
    def __init__(self, path: Path, label: str) -> None:
        from openpyxl.reader.excel import ExcelReader

        self.label = label
        with self._intact():
            self._archive = zipfile.ZipFile(content := BytesIO(path.read_bytes()))
            unpacked = sum(member.file_size for member in self._archive.infolist())
            limits.require_size(label, unpacked, limits.UNPACKED_BYTES, "unpacked, the workbook")
            reader = ExcelReader(BytesIO(content.getvalue()), read_only=True, data_only=True, keep_links=False)
            reader.read()
            self._book: Any = reader.wb
            self._members = {sheet.name: member.target for sheet, member in reader.parser.find_sheets()}
        self.sheets: list[str] = [sheet.title for sheet in self._book.worksheets]

    @contextmanager
    def _intact(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except _DAMAGE:
            message = (
                "this is not a workbook that can be read: it is cut short, protected by a password, or of another kind."
            )
            raise refusal(self.label, message) from None

    def grid(self, name: str) -> Grid:
        sheet, label = self._book[name], f'{self.label}, sheet "{name}"'
        # The size that a sheet states can be stale, and would cut it short.
        sheet.reset_dimensions()
        with self._intact():
            records, schema = self._records(sheet, label), {LINE: pl.UInt32(), "parts": pl.List(pl.String)}
            chunks = [
                pl.DataFrame(chunk, schema=schema, orient="row")
                for chunk in iter(lambda: list(islice(records, 50_000)), [])
            ]
        return Grid.of(label, pl.concat([pl.DataFrame(schema=schema), *chunks]), unit="row")

    def _records(self, sheet: Any, label: str) -> Iterator[tuple[int, list[str | None]]]:
        from openpyxl.utils.cell import range_boundaries

        markup = self._archive.read(self._members[sheet.title])
        if formula := _UNCALCULATED.search(markup):
            raise refusal(
                label, f"the formula in {formula[1].decode()} has no value. Open the workbook, and save it again."
            )
        merged: dict[int, list[tuple[int, int]]] = {}
        for span in _MERGED.findall(markup):
            left, top, _, bottom = (int(edge or 0) for edge in range_boundaries(span.decode()))
            merged.setdefault(top, []).append((left - 1, bottom))
        del markup

        carried: dict[int, tuple[str | None, int]] = {}
        seen = 0
        for line, cells in enumerate(sheet.iter_rows(), 1):
            limits.require_shape(label, line)
            limits.require_shape(label, (seen := seen + len(cells)) // 100 + 1, 100)
            texts = [_text(cell) for cell in cells]
            # A cell merged downwards holds for each of its rows.
            carried |= {at: (texts[at], last) for at, last in merged.get(line, ()) if at < len(texts)}
            carried = {at: held for at, held in carried.items() if held[1] >= line}
            while texts and texts[-1] is None:
                texts.pop()
            for at, (text, _) in carried.items() if texts else ():
                texts += [None] * (at + 1 - len(texts))
                texts[at] = text
            if texts:
                yield line, texts


def _text(cell: Any) -> str | None:
    value = cell.value
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        digits = repr(value).removesuffix(".0")
        if digits.isdigit() and not (form := cell.number_format or "").strip("0"):
            digits = digits.zfill(len(form))
        return EXACT + digits
    return value.isoformat() if isinstance(value, date) else str(value)
