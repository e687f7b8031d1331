"""Opens any kind of file that can hold a table."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from models.wording import listed, shown, suggestion
from pipelines.project.errors import refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading import limits
from pipelines.reading.delimited import read_delimited
from pipelines.reading.grid import Format, Grid, heading_key
from pipelines.reading.typed_files import read_parquet, read_query
from pipelines.reading.workbook import Workbook

WORKBOOKS = (".xlsx", ".xlsm")
_UNREADABLE = (".xls", ".xlsb", ".ods", ".numbers")
TABULAR = (".csv", ".tsv", ".txt", ".parquet", *WORKBOOKS, *_UNREADABLE)


@dataclass
class Opener:
    """Keeps workbooks open, since one may hold every table."""

    project: ProjectFolder
    _books: dict[Path, Workbook] = field(default_factory=dict)

    def workbook(self, path: Path) -> Workbook:
        if path not in self._books:
            limits.require_size(self.project.label(path), path.stat().st_size, limits.FILE_BYTES)
            self._books[path] = Workbook(path, self.project.label(path))
        return self._books[path]

    def grid(
        self, path: Path, headings: Collection[str], form: Format, sheet: str | None = None, query: str | None = None
    ) -> Grid:
        label, ending = self.project.label(path), path.suffix.lower()
        try:
            size = path.stat().st_size
            if query is not None:
                return read_query(path, label, query)
            limits.require_size(label, size, limits.FILE_BYTES)
            if ending in _UNREADABLE:
                raise refusal(label, "this kind of file cannot be read. Save it as .xlsx or CSV.")
            if ending in WORKBOOKS:
                return self._sheet(self.workbook(path), sheet, path.stem)
            if ending == ".parquet":
                return read_parquet(path, label)
            with path.open("rb") as file:
                blocks = iter(lambda: file.read(1 << 22), b"")
                limits.require_shape(label, sum(block.count(b"\n") or block.count(b"\r") for block in blocks))
            return read_delimited(path.read_bytes(), label, headings, form)
        except OSError as error:
            raise refusal(label, f"the file cannot be read: {error.strerror or error}.") from None

    def _sheet(self, book: Workbook, asked: str | None, otherwise: str) -> Grid:
        for name in book.sheets:
            if heading_key(name) == heading_key(asked or otherwise):
                return book.grid(name)
        if asked:
            raise refusal(book.label, f"there is no sheet {shown(asked)}.{suggestion(asked, book.sheets)}")
        filled = {name: grid for name in book.sheets if (grid := book.grid(name)).cells.height}
        if len(filled) > 1:
            raise refusal(
                book.label,
                f"which of its sheets {listed(map(shown, filled))} is meant? Name that one {shown(otherwise)}.",
            )
        return next(iter(filled.values()), None) or book.grid(book.sheets[0])
