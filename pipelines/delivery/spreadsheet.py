"""Writes tables to a workbook, each sheet with its description and units above the headings."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from models.core.tables import Kind, Table
from pipelines.storage.bundle import write_whole

EXCEL_ROWS = 1_048_576
_HEADING_ROW = 2
FIRST_ROW = _HEADING_ROW + 1
"""Of the data, counted from 0."""
_NAME_LENGTH = 31


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""
    description: str = ""
    as_text: bool = False
    least_width: int = 0


def headings_of(table: Table, currency: str) -> list[Heading]:
    texts = (Kind.TEXT, Kind.PERIOD)
    return [
        Heading(one.name, one.unit.replace("currency", currency), one.description, one.kind in texts, 16)
        for one in table.columns
    ]


class Spreadsheet:
    def __init__(self, book: Any, rows_a_sheet: int) -> None:
        self.book, self.rows_a_sheet = book, rows_a_sheet
        self._formats: dict[str, Any] = {}

    def format(self, **style: Any) -> Any:
        if repr(style) not in self._formats:
            self._formats[repr(style)] = self.book.add_format(style)
        return self._formats[repr(style)]

    def add(
        self,
        name: str,
        description: str,
        headings: Iterable[Heading],
        frame: pl.DataFrame,
        *,
        rounded: bool = False,
        frozen: int = 0,
    ) -> Any:
        """A table with more rows than a sheet holds goes on in `name (2)`, and so on. Returns its last sheet."""
        headings, room = list(headings), self.rows_a_sheet - _HEADING_ROW - 1
        for part, start in enumerate(range(0, max(frame.height, 1), room), 1):
            ending = f" ({part})" * (part > 1)
            sheet = self.book.add_worksheet(name[: _NAME_LENGTH - len(ending)] + ending)
            self._write(sheet, description, headings, frame.slice(start, room), rounded)
            sheet.freeze_panes(_HEADING_ROW + 1, frozen)
        return sheet

    def _write(self, sheet: Any, description: str, headings: list[Heading], frame: pl.DataFrame, rounded: bool) -> None:
        sheet.write_string(0, 0, description, self.format(bold=True))
        for at, (heading, values) in enumerate(zip(headings, frame, strict=True)):
            longest = values.head(500).cast(pl.String).str.len_chars().max() if values.dtype == pl.String else 14
            width = min(
                max(len(heading.name) + 4, len(heading.unit) + 1, int(str(longest or 0)) + 2, heading.least_width), 60
            )
            # Text format keeps Excel from turning `007` or `2027-01` into something else when it is typed.
            sheet.set_column(at, at, width, self.format(num_format="@") if heading.as_text else None)
            sheet.write_string(_HEADING_ROW - 1, at, heading.unit, self.format(italic=True, font_color="#595959"))
        for at, heading in enumerate(headings):
            sheet.write_string(_HEADING_ROW, at, heading.name, self.format(bold=True, bg_color="#DDEBE0", bottom=1))
            if heading.description:
                sheet.write_comment(_HEADING_ROW, at, heading.description, {"x_scale": 2})
        large, small = (self.format(num_format=form) if rounded else None for form in ("#,##0", "#,##0.0##"))
        moment = self.format(num_format="yyyy-mm-dd hh:mm")
        for line, row in enumerate(frame.iter_rows(), _HEADING_ROW + 1):
            for at, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(line, at, value)
                elif isinstance(value, float):
                    tiny = abs(value) < 5e-4
                    sheet.write_number(
                        line, at, value, None if tiny else large if abs(value) >= 1000 or value.is_integer() else small
                    )
                elif value is not None:
                    sheet.write(line, at, value, None if isinstance(value, int) else moment)
        if frame.height:
            sheet.autofilter(_HEADING_ROW, 0, _HEADING_ROW + frame.height, frame.width - 1)


@contextmanager
def spreadsheet(path: Path, rows_a_sheet: int = EXCEL_ROWS) -> Iterator[Spreadsheet]:
    """Text is always written as text, so no name becomes a formula."""
    buffer = BytesIO()
    with xlsxwriter.Workbook(
        buffer, {"constant_memory": True, "strings_to_formulas": False, "nan_inf_to_errors": True}
    ) as book:
        yield Spreadsheet(book, rows_a_sheet)
    write_whole(path, buffer.getvalue())
