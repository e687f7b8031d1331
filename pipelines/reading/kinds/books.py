"""What all kinds of workbook share: named sheets, cells by row and position, merged cells and number formats."""

import re
import struct
import zlib
from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from zipfile import BadZipFile

import polars as pl

from pipelines.project.errors import Problem, refusal
from pipelines.reading import limits
from pipelines.reading.grid import ALWAYS_KEPT, EXACT, LINE, SHOWN, UNCALCULATED, WIDTH, Grid, letter, matches, tidied

CELLS = pl.Schema({LINE: pl.UInt32(), "at": pl.UInt32(), "text": pl.String()})
SPANS = pl.Schema({LINE: pl.UInt32(), "at": pl.UInt32(), "rows": pl.UInt32(), "columns": pl.UInt32()})
Cell = tuple[int, int, str, int, int]
"""Its row, position and text, and how many rows and columns it covers."""
_HEAD_LINES = 100
_UNPACKING = (BadZipFile, zlib.error, struct.error, EOFError, RuntimeError, pl.exceptions.PolarsError)
_PARSING = (LookupError, ValueError, TypeError, SyntaxError, OverflowError, StopIteration)


@dataclass
class Book:
    label: str
    kind: str
    readers: Mapping[str, Callable[[str], Grid]]
    """For each sheet, what makes its grid, given its label."""
    hidden: Sequence[str] = ()
    doubts: Sequence[Problem] = ()
    _grids: dict[str, Grid] = field(default_factory=dict)

    @property
    def sheets(self) -> list[str]:
        return list(self.readers)

    @property
    def likely_sheets(self) -> list[str]:
        """Those with cells. Add-ins keep their settings in very hidden ones, which count only if no other has any."""
        seen = [name for name in self.sheets if name not in self.hidden and self.grid(name).cells.height]
        return seen or [name for name in self.sheets if self.grid(name).cells.height]

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            with intact(label := f'{self.label}, sheet "{name}"'):
                self._grids[name] = replace(self.readers[name](label), kind=self.kind, doubts=self.doubts)
        return self._grids[name]


@contextmanager
def intact(label: str, *faults: type[Exception]) -> Iterator[None]:
    damage: tuple[type[Exception], ...] = (*faults, *_UNPACKING, *_PARSING)
    try:
        yield
    except damage:
        cause = "it is cut short, protected by a password, or of another kind."
        raise refusal(label, f"this is not a workbook that can be read: {cause}") from None


def cell_grid(read: Callable[[str], Iterator[Cell]], label: str) -> Grid:
    rest, chunks = read(label), [pl.DataFrame(schema=CELLS | SPANS)]
    while chunk := list(islice(rest, 100_000)):
        limits.require_shape(label, max(one[0] for one in chunk), 1)
        limits.require_shape(label, 1000 * len(chunks), 100)
        chunks.append(pl.DataFrame(chunk, schema=CELLS | SPANS, orient="row"))
    cells = pl.concat(chunks)
    return sheet_grid(label, cells.select(*CELLS), cells.filter(pl.max_horizontal("rows", "columns") > 1).drop("text"))


def sheet_grid(label: str, cells: pl.DataFrame, spans: pl.DataFrame) -> Grid:
    """A cell that is merged downwards holds for each of its rows."""
    cells = cells.with_columns(_as_shown(tidied(cells["text"]))).drop_nulls()
    lines = cells[LINE].unique().sort()
    width = cells.select(pl.col("at").max() + 1).item() or 0
    limits.require_shape(label, 1, width)
    # An empty column stays after each filled one, so that columns that were apart do not become neighbours.
    filled = {at + step for at in cells["at"].unique() for step in (0, 1)}
    places = [at for at in range(width) if at < ALWAYS_KEPT or at in filled]
    limits.require_shape(label, len(lines), len(places))
    merged = spans.join(cells, on=[LINE, "at"])
    across = {
        (line, at): text
        for line, left, _, count, text in merged.filter(pl.col(LINE) <= _HEAD_LINES).rows()
        for at in range(bisect(places, left), bisect(places, left + count - 1))
    }
    first, last = (lines.search_sorted(one, side="right") for one in (merged[LINE], merged[LINE] + merged["rows"] - 1))
    limits.require_shape(label, int((last - first).cast(pl.Int64).sum()) // 100, 100)
    below = merged.with_columns(pl.int_ranges(first, last).alias(LINE)).explode(LINE).drop_nulls()
    cells = pl.concat([cells, below.select(lines.gather(below[LINE]), "at", "text")])
    columns = dict.fromkeys(map(str, range(len(places))), pl.repeat(None, len(lines), dtype=pl.String, eager=True))
    for (at,), own in cells.partition_by("at", as_dict=True).items():
        own = own.unique(LINE, keep="last") if own[LINE].n_unique() < own.height else own
        columns[str(places.index(at))] = lines.to_frame().join(own, on=LINE, how="left", maintain_order="left")["text"]
    widths = pl.repeat(len(places), len(lines), dtype=pl.UInt32, eager=True)
    return Grid(label, pl.DataFrame({LINE: lines, WIDTH: widths, **columns}), unit="row", across=across, places=places)


def uncalculated(line: int, at: int) -> str:
    return f"{UNCALCULATED}{letter(at)}{line}"


def number_text(value: float, form: str = "") -> str:
    digits = repr(value).removesuffix(".0")
    return EXACT + (digits.zfill(padding(form)) if digits.isdigit() else digits) + shown_by(form)


def _as_shown(texts: pl.Series) -> pl.Series:
    """A series that is filled by adding hours drifts to just before the hour, which a spreadsheet rounds away."""
    drifted = texts.filter(matches(texts, r"^[\d-]{10}T\d\d:\d\d:59\.[5-9]\d*$")).unique()
    moments = drifted.str.to_datetime("%FT%T%.f", strict=False).dt.round("1s")
    return texts.replace(drifted, moments.dt.to_string("%FT%T").fill_null(drifted)) if len(drifted) else texts


def padding(form: str) -> int:
    """The format `0000` shows the code 412 as 0412."""
    return 0 if form.strip("0") else len(form)


def shown_by(form: str) -> str:
    """The unit that a number format writes beside the number. One that shows thousands says nothing of the value."""
    positive = re.sub(r"[_*].", "", re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', form)[0])
    bare = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", positive)
    if "%" in bare:
        return f"{SHOWN}%"
    parts = re.findall(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$€£/])', positive)
    words = "".join(map("".join, parts)).strip(" -()")
    if words == "%":
        return f"{SHOWN}percent"
    return SHOWN + words if words and not re.search(r"[0#],(?![0#])", bare) else ""
