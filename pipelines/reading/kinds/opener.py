"""Opens any kind of file that can hold a table. Its content tells the kind, since endings often lie."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from models.wording import listed, shown, suggestion
from pipelines.project.errors import refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading import limits
from pipelines.reading.encoding import decoded
from pipelines.reading.grid import GUESSED, Format, Grid, heading_key
from pipelines.reading.kinds.books import Book, intact
from pipelines.reading.kinds.delimited import read_text
from pipelines.reading.kinds.json_files import read_json
from pipelines.reading.kinds.markup import read_html, read_spreadsheet_xml
from pipelines.reading.kinds.ods import read_ods
from pipelines.reading.kinds.parquet import read_parquet
from pipelines.reading.kinds.pc_axis import read_px
from pipelines.reading.kinds.unread import refuse_other_kinds, unread
from pipelines.reading.kinds.xlsx import read_xlsx

WORKBOOKS = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".ods")
TABULAR = (".csv", ".tsv", ".txt", ".parquet", *WORKBOOKS, *OTHER_WORKBOOKS, ".xlsb", ".numbers")
ALSO_TABULAR = (".json", ".px", ".html", ".htm", ".xml")
"""Such a file is often something else, so it is taken for a table only if nothing else gives that table."""

_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{])')
_PC_AXIS = re.compile(rb"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|MATRIX|STUB|DECIMALS|CREATION-DATE)\s*=")
_MARKUP = re.compile(rb"(?is)\s*<(\?xml|!doctype|!--|html|table|head|body|meta|style|div|\w.*(<table|</\w))")


@dataclass
class Opener:
    """Keeps workbooks open, since one may hold every table."""

    project: ProjectFolder
    _books: dict[Path, Book | None] = field(default_factory=dict)

    def workbook(self, path: Path, form: Format | None = None) -> Book | None:
        """None for a file that has no sheets."""
        if path not in self._books:
            limits.require_size(label := self.project.label(path), path.stat().st_size, limits.FILE_BYTES)
            with intact(label):
                self._books[path] = _book(path, label, form or Format())
        return self._books[path]

    def grid(
        self, path: Path, headings: Collection[str], form: Format, sheet: str | None = None, *, mapped: bool = False
    ) -> Grid:
        """`headings` are those expected. A file that is `mapped` by a source can have its sheet named there."""
        try:
            book = self.workbook(path, form)
            grid = _sheet(book, sheet, path.stem, mapped) if book else self._table(path, headings, form, sheet)
        except OSError as error:
            raise refusal(self.project.label(path), f"the file cannot be read: {error.strerror or error}.") from None
        notes = [one for one in grid.doubts if one.check == GUESSED]
        return replace(grid, doubts=[one for one in grid.doubts if one not in notes], notes=notes)

    def _table(self, path: Path, headings: Collection[str], form: Format, sheet: str | None) -> Grid:
        label, start = self.project.label(path), _unmarked(_start(path))
        if is_database(path):
            raise refusal(label, "this is a DuckDB database. Give its source a `query`, such as `FROM prices`.")
        if path.suffix.lower() == ".parquet" or start.startswith(b"PAR1\x15"):
            return read_parquet(path, label)
        content = path.read_bytes()
        limits.require_shape(label, content.count(b"\n") or content.count(b"\r"))
        if _PC_AXIS.match(start) or path.suffix.lower() == ".px":
            return read_px(content, label, headings, form)
        text, encoding, doubts = decoded(content, label, form.encoding)
        del content
        if _JSON.match(start) or path.suffix.lower() == ".json":
            return replace(read_json(text, label, headings, sheet), doubts=doubts)
        grid = read_text(text, label, headings)
        return replace(grid, doubts=[*doubts, *grid.doubts], kind=f"{encoding} {grid.kind}")


def is_database(path: Path) -> bool:
    return _start(path).startswith(b"DUCK", 8) and path.stat().st_size % 4096 == 0


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4000)


def _unmarked(start: bytes) -> bytes:
    """Without a byte-order mark, and without the zeros of UTF-16."""
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")


def _book(path: Path, label: str, form: Format) -> Book | None:
    refuse_other_kinds(label, raw := _start(path))
    start, ending = _unmarked(raw), path.suffix.lower()
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        from pipelines.reading.kinds.xls import read_xls

        return read_xls(path.read_bytes(), label)
    if re.match(rb"(?s)\s*(?=<).*<(\w+:)?Workbook\b", start) and b"<html" not in start.lower():
        return read_spreadsheet_xml(path.read_bytes(), label)
    if _MARKUP.match(start) or (ending in (".xls", ".html", ".htm") and re.search(rb"(?i)<table[\s>]", start)):
        return read_html(path.read_bytes(), label, form.encoding)
    if not start.startswith(b"PK\x03\x04") and ending not in (*WORKBOOKS, ".ods"):
        return None
    archive = ZipFile(BytesIO(path.read_bytes()))
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.require_size(label, unpacked, limits.UNPACKED_BYTES, "unpacked, the workbook")
    refuse_other_kinds(label, parts=(names := archive.namelist()))
    if not any(name == "content.xml" or name.lower().endswith(".rels") for name in names):
        raise unread(label, "a zip archive")
    return (read_ods if "content.xml" in names else read_xlsx)(archive, label)


def _sheet(book: Book, asked: str | None, otherwise: str, mapped: bool) -> Grid:
    for name in book.sheets:
        if heading_key(name) == heading_key(asked or otherwise):
            return book.grid(name)
    if asked:
        hint = suggestion(asked, book.sheets) or f" Its sheets are {listed(map(shown, book.sheets))}."
        raise refusal(book.label, f"there is no sheet {shown(asked)}.{hint}")
    filled = book.likely_sheets
    if book.kind == "web page":
        filled = [one for one in filled if book.grid(one).cells.height > 1 and book.grid(one).positions[1:]] or filled
    if not book.sheets:
        raise refusal(book.label, "it has no sheet with cells.")
    if len(filled) > 1:
        setting = f"Set `sheet: {filled[0]}`, or another, for this source in study.yaml."
        advice = (
            setting if mapped else f"Name that one {shown(otherwise)}, or set `sheet` under `sources` in study.yaml."
        )
        raise refusal(book.label, f"which of its sheets {listed(map(shown, filled))} is meant? {advice}")
    return book.grid((filled or book.sheets)[0])
