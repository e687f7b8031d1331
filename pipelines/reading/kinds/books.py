"""What all kinds of workbook share: named sheets, cells by row and position, merged cells and number formats."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

import polars as pl

from pipelines.project.errors import Problem, refusal
from pipelines.reading import limits
from pipelines.reading.grid import EXACT, LINE, SHOWN, UNCALCULATED, WIDTH, Grid, letter, tidied

CELLS = pl.Schema({LINE: pl.UInt32(), "at": pl.UInt32(), "text": pl.String()})
Merge = tuple[int, int, int, int]
"""The first row and position of a merged cell, and the last."""
_HEAD_LINES = 100


@dataclass
class Book:
    label: str
    kind: str
    readers: Mapping[str, Callable[[str], Grid]]
    """For each sheet, what makes its grid, given its label."""
    doubts: Sequence[Problem] = ()
    _grids: dict[str, Grid] = field(default_factory=dict)

    @property
    def sheets(self) -> list[str]:
        return list(self.readers)

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            grid = self.readers[name](f'{self.label}, sheet "{name}"')
            self._grids[name] = replace(grid, kind=self.kind, doubts=self.doubts)
        return self._grids[name]


@contextmanager
def intact(label: str, *faults: type[Exception]) -> Iterator[None]:
    damage: tuple[type[Exception], ...] = (
        *faults,
        KeyError,
        ValueError,
        TypeError,
        SyntaxError,
        EOFError,
        IndexError,
        OverflowError,
    )
    try:
        yield
    except damage:
        cause = "it is cut short, protected by a password, or of another kind."
        raise refusal(label, f"this is not a workbook that can be read: {cause}") from None


def gathered(label: str, cells: Iterable[tuple[int, int, str]]) -> pl.DataFrame:
    rest, chunks = iter(cells), [pl.DataFrame(schema=CELLS)]
    while chunk := list(islice(rest, 100_000)):
        limits.require_shape(label, max(one[0] for one in chunk), 1)
        limits.require_shape(label, 1000 * len(chunks), 100)
        chunks.append(pl.DataFrame(chunk, schema=CELLS, orient="row"))
    return pl.concat(chunks)


def sheet_grid(label: str, cells: pl.DataFrame, merges: Iterable[Merge] = ()) -> Grid:
    """A cell that is merged downwards holds for each of its rows."""
    cells = cells.with_columns(tidied(cells["text"])).drop_nulls()
    lines = cells[LINE].unique().sort()
    width = cells.select(pl.col("at").max() + 1).item() or 0
    limits.require_shape(label, len(lines), width)
    merges = list(merges)
    head = {(line, at): text for line, at, text in cells.filter(pl.col(LINE) <= _HEAD_LINES).rows()}
    across = {
        (top, at): head[top, left]
        for top, left, _, right in merges
        if (top, left) in head
        for at in range(left + 1, min(right + 1, width))
    }
    if spans := [one[:3] for one in merges if one[2] > one[0] and one[1] < width]:
        merged = pl.DataFrame(spans, schema=dict.fromkeys((LINE, "at", "last"), pl.UInt32), orient="row")
        merged = merged.join(cells, on=[LINE, "at"])
        first, last = (lines.search_sorted(merged[name], side="right") for name in (LINE, "last"))
        limits.require_shape(label, int((last - first).cast(pl.Int64).sum()) // 100, 100)
        below = merged.with_columns(pl.int_ranges(first, last).alias(LINE)).explode(LINE).drop_nulls()
        below = below.select(lines.gather(below[LINE]), "at", "text")
        cells = pl.concat([cells.join(below, on=[LINE, "at"], how="anti"), below])
    blank = pl.repeat(None, len(lines), dtype=pl.String, eager=True)
    columns = {str(at): blank for at in range(width)}
    for (at,), own in cells.partition_by("at", as_dict=True).items():
        own = own.unique(LINE, keep="last") if own[LINE].n_unique() < own.height else own
        columns[str(at)] = lines.to_frame().join(own, on=LINE, how="left", maintain_order="left")["text"]
    widths = pl.repeat(width, len(lines), dtype=pl.UInt32, eager=True)
    return Grid(label, pl.DataFrame({LINE: lines, WIDTH: widths, **columns}), unit="row", across=across)


def uncalculated(line: int, at: int) -> str:
    return f"{UNCALCULATED}{letter(at)}{line}"


def number_text(value: float, form: str = "") -> str:
    digits = repr(value).removesuffix(".0")
    return EXACT + (digits.zfill(padding(form)) if digits.isdigit() else digits) + shown_by(form)


def moment_text(value: Any) -> str:
    return value.isoformat() if isinstance(value, date) else str(value if isinstance(value, time | timedelta) else "")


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
