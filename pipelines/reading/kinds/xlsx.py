"""Reads an .xlsx workbook, in its usual form or as Strict Open XML.

The readers built on calamine give `#N/A` as a blank, which an optional column would take for its default, and know
nothing of formulas and number formats. openpyxl makes an object of each cell, and is slow. So the cells are cut out of
a sheet's XML with Polars, and openpyxl only interprets dates.
"""

import html
import posixpath
import re
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property, partial
from typing import Any
from zipfile import ZipFile

import polars as pl

from pipelines.reading import limits
from pipelines.reading.encoding import decoded
from pipelines.reading.grid import EXACT, LINE, UNCALCULATED, Grid, position
from pipelines.reading.kinds.books import CELLS, SPANS, Book, padding, sheet_grid, shown_by
from pipelines.reading.kinds.markup import attribute, parsed

_PREFIX = r"(?:[\w.-]+:)?"
_CHUNK = 8_000_000
_ASIAN_DATES = (*range(27, 37), *range(50, 59), *range(71, 82))
"""Built-in formats of Chinese, Japanese, Korean and Thai Excel, which openpyxl does not list."""


def read_xlsx(archive: ZipFile, label: str) -> Book:
    return _Package(archive, label).book


class _Package:
    def __init__(self, archive: ZipFile, label: str) -> None:
        self._archive, self._label = archive, label
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = next(target for _, kind, target in self._links("") if kind == "officeDocument")
        book, links = parsed(self._read(main)), list(self._links(main))
        self._parts = {kind: target for _, kind, target in links if target.lower() in self._names}
        parts = {link: target for link, kind, target in links if kind == "worksheet"}
        sheets = [one for one in book.iter("{*}sheet") if attribute(one, "id") in parts]
        readers = {one.get("name"): partial(self._grid, parts[attribute(one, "id")]) for one in sheets}
        hidden = [one.get("name") for one in sheets if one.get("state") == "veryHidden"]
        self.book = Book(label, "Excel workbook", readers, hidden)
        self._from_1904 = any(one.get("date1904") in ("1", "true") for one in book.iter("{*}workbookPr"))
        self._to_calculate = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iter("{*}calcPr"))

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._names[part.lower()])

    def _links(self, part: str) -> Iterator[tuple[str, str, str]]:
        """Each link's id, its kind, and the part that it leads to."""
        folder, name = posixpath.split(part)
        for link in parsed(self._read(posixpath.join(folder, "_rels", f"{name}.rels"))).iter("{*}Relationship"):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/")
            yield link.get("Id"), posixpath.basename(link.get("Type")), target

    @cached_property
    def _strings(self) -> pl.Series:
        markup = decoded(self._read(self._parts["sharedStrings"]), self._label)[0]
        return _words(pl.Series([markup]).str.extract_all(_element("si"))[0].cast(pl.String))

    @cached_property
    def _formats(self) -> dict[str, str]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        if "styles" not in self._parts:
            return {}
        styles = parsed(self._read(self._parts["styles"]))
        # A built-in format of money shows the currency of whichever computer opens the workbook.
        codes = {str(at): code for at, code in BUILTIN_FORMATS.items() if "$" not in code}
        codes |= dict.fromkeys(map(str, _ASIAN_DATES), "yyyy-mm-dd")
        codes |= {one.get("numFmtId"): one.get("formatCode") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
        used = styles.iterfind("{*}cellXfs/{*}xf")
        return {str(at): codes.get(one.get("numFmtId")) or "General" for at, one in enumerate(used)}

    def _grid(self, part: str, label: str) -> Grid:
        markup, chunks, line = decoded(self._read(part), label)[0], [pl.DataFrame(schema=CELLS)], 0
        for rows in _chunks(markup):
            cells, line = _located(rows, line)
            limits.require_shape(label, line)
            chunks += self._values(cells)
        found = re.findall(r"""mergeCell\s+ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""", markup[markup.rfind("sheetData") :])
        corners = ((int(top), position(left), int(bottom), position(right)) for left, top, right, bottom in found)
        spans = [(top, left, bottom - top + 1, right - left + 1) for top, left, bottom, right in corners]
        del markup
        return sheet_grid(label, pl.concat(chunks), pl.DataFrame(spans, schema=SPANS, orient="row"))

    def _values(self, cells: pl.DataFrame) -> Iterator[pl.DataFrame]:
        markup, kind, value = pl.col("markup"), pl.col("kind"), pl.col("value")
        cells = cells.with_columns(
            kind=_attribute("t").fill_null("n"),
            style=_attribute("s").fill_null("0"),
            value=markup.str.extract(rf"<{_PREFIX}v(?:\s[^>]*)?>([^<]+)"),
            formula=markup.str.contains(rf"<{_PREFIX}f[\s/>]"),
        )
        # A program that writes formulas without calculating them stores 0 or nothing, and asks Excel to calculate.
        nothing = value.is_null() | ((value.cast(pl.Float64, strict=False) == 0) & (kind == "n")).fill_null(False)
        lacking = nothing if self._to_calculate else value.is_null() & (kind != "str")
        cells = cells.with_columns(kind=pl.when(pl.col("formula") & lacking).then(pl.lit("none")).otherwise(kind))
        for (name, style), own in cells.partition_by("kind", "style", as_dict=True).items():
            yield own.select(LINE, "at", text=self._texts(name, style, own)).drop_nulls()

    def _texts(self, kind: str, style: str, cells: pl.DataFrame) -> pl.Series:
        values = cells["value"]
        if kind == "none":
            return UNCALCULATED + cells["letters"].fill_null("row ") + cells[LINE].cast(pl.String)
        if kind == "s":
            return self._strings.gather(values.cast(pl.UInt32))
        if kind == "inlineStr":
            return _words(cells["markup"]).fill_null(_unescaped(values))
        if kind == "b":
            return values.replace({"1": "true", "0": "false"})
        return self._numbers(values, self._formats.get(style, "General")) if kind == "n" else _unescaped(values)

    def _numbers(self, values: pl.Series, form: str) -> pl.Series:
        from openpyxl.styles.numbers import is_date_format, is_timedelta_format
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        def moment(days: str) -> str:
            try:
                epoch = MAC_EPOCH if self._from_1904 else WINDOWS_EPOCH
                value = from_excel(float(days), epoch, is_timedelta_format(form))
                return value.isoformat() if isinstance(value, datetime) else str(value)
            except (OverflowError, ValueError):
                return "#VALUE!"

        if is_date_format(form):
            return values.replace({days: moment(days) for days in values.drop_nulls().unique()})
        value = pl.col("value").str.strip_chars()
        shortest = value.cast(pl.Float64, strict=False).cast(pl.String).str.strip_suffix(".0").fill_null(value)
        digits = pl.when(value.str.contains(r"^[1-9]\d*$")).then(value).otherwise(shortest)
        if padding(form):
            digits = pl.when(digits.str.contains(r"^\d+$")).then(digits.str.zfill(padding(form))).otherwise(digits)
        return values.to_frame().select(pl.lit(EXACT) + digits + pl.lit(shown_by(form))).to_series()


def _element(name: str) -> str:
    return rf"(?s)<{_PREFIX}{name}(?:\s[^>]*)?/>|<{_PREFIX}{name}[\s>].*?</{_PREFIX}{name}>"


def _attribute(name: str, pattern: str = r"(\w+)") -> pl.Expr:
    return pl.col("head").str.extract(rf"""\s{name}\s*=\s*["']{pattern}""")


def _chunks(markup: str) -> Iterator[str]:
    opening: Any = re.search(rf"<({_PREFIX})sheetData[^>]*>", markup)
    if opening is None or opening[0].endswith("/>"):
        return
    start, end = opening.end(), markup.rindex(f"</{opening[1]}sheetData>")
    while start < end:
        stop = markup.find(f"</{opening[1]}row>", start + _CHUNK, end)
        yield markup[start : (start := end if stop < 0 else stop)]


def _located(rows: str, before: int) -> tuple[pl.DataFrame, int]:
    """The cells with their row and position, and the last row. One that states no place follows the one before it."""
    markup, is_row = pl.col("markup"), pl.col("is_row")
    found = pl.Series([rows]).str.extract_all(rf"<{_PREFIX}row(?:[\s/][^>]*)?>|{_element('c')}")[0]
    cells = found.cast(pl.String).to_frame("markup").with_columns(head=markup.str.split_exact(">", 1).struct[0])
    cells = cells.with_columns(is_row=markup.str.contains(rf"^<{_PREFIX}row"), letters=_attribute("r", "([A-Z]+)"))
    positions = {letters: position(letters) for letters in cells["letters"].drop_nulls().unique()}
    rows_seen, index = is_row.cum_sum().cast(pl.Int64), pl.int_range(pl.len())
    stated = pl.col("letters").replace_strict(positions, default=None, return_dtype=pl.Int64)
    at = pl.when(is_row).then(-1).otherwise(stated)
    line = rows_seen + (_attribute("r", r"[A-Z]*(\d+)").cast(pl.Int64) - rows_seen).forward_fill().fill_null(before)
    cells = cells.with_columns(line.alias(LINE), at=index + (at - index).forward_fill())
    last = cells[LINE][-1] if cells.height else before
    return cells.filter(~is_row, ~markup.str.ends_with("/>")).cast({LINE: pl.UInt32, "at": pl.UInt32}), last


def _words(elements: pl.Series) -> pl.Series:
    """The text of strings that may be in several styles, without any guide to their pronunciation."""
    runs = elements.str.replace_all(_element("rPh"), "").str.extract_all(_element("t")).list.join("")
    return _unescaped(runs.str.replace_all(rf"</?{_PREFIX}t(?:[\s/][^>]*)?>", "").replace("", None))


def _unescaped(texts: pl.Series) -> pl.Series:
    def plain(text: str) -> str:
        parts = re.split(r"(?s)<!\[CDATA\[(.*?)\]\]>", text)
        whole = "".join(part if at % 2 else html.unescape(part) for at, part in enumerate(parts))
        return re.sub(r"_x([0-9A-Ca-c][0-9A-Fa-f]{3})_", lambda code: chr(int(code[1], 16)), whole)

    odd = texts.filter(texts.str.contains(r"[&<]|_x")).unique()
    return texts.replace({text: plain(text) for text in odd}) if len(odd) else texts
