"""Splits CSV and its relatives into a grid.

The sniffers of csv and DuckDB are misled by titles and decimal commas, and Polars' reader gives no line numbers.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection

import polars as pl

from pipelines.project.errors import Problem, refusal
from pipelines.reading import limits
from pipelines.reading.grid import ALWAYS_KEPT, LINE, WIDTH, Grid, heading_key, tidied

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_SAMPLE_LINES = 60
_CHUNK_CELLS = 200_000
_STRAY = 'If a quotation mark (") stands for ditto or inches, remove it.'


def read_text(text: str, label: str, headings: Collection[str]) -> Grid:
    """`headings` are those expected, which tell the delimiter from a comma in a number or a title."""
    if stated := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        sample = text[:200_000].split("\n")[:_SAMPLE_LINES]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate, headings))
    limits.require_shape(label, text.count(delimiter) // 100 + 1, 100)
    cells, doubts = _split(text, delimiter, label)
    kind = f"text, with {_DELIMITERS.get(delimiter, delimiter)} between the cells"
    return Grid(label, cells, "." if delimiter == "," else None, not text.endswith("\n"), kind=kind, doubts=doubts)


def _fit(sample: list[str], delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    rows = [next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []) for line in sample]
    named = max(sum(heading_key(cell) in headings for cell in row) for row in rows)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return named, max(widths.values(), default=0)


def _split(text: str, delimiter: str, label: str) -> tuple[pl.DataFrame, list[Problem]]:
    """The cells of many rows go into one list, since a list for each row takes several times as long."""
    padding = rf'(?m)" +(?={re.escape(delimiter)}|$)'
    file = io.TextIOWrapper(io.BytesIO(re.sub(padding, '"', text).encode()), "utf-8")
    csv.field_size_limit(limits.FILE_BYTES)
    reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=True)
    frames, doubts, line, widest = list[pl.DataFrame](), list[Problem](), 1, 0
    lines, widths, cells = list[int](), list[int](), list[str]()
    try:
        for row in reader:
            if reader.line_num > line and len(row) > 1:
                doubts += _joined_rows(row, delimiter, f"{label}, line {line}")
            if len(cells) > _CHUNK_CELLS:
                limits.require_shape(label, line, widest := max(widest, *widths))
                frames.append(_columns(lines, widths, cells))
                lines, widths, cells = [], [], []
            lines.append(line)
            widths.append(len(row))
            cells += row
            line = reader.line_num + 1
    except csv.Error:
        message = f"a quoted cell is not closed where it should be. Was the file cut short? {_STRAY}"
        raise refusal(f"{label}, line {line}", message) from None
    limits.require_shape(label, line - 1, max([widest, *widths]))
    return pl.concat([*frames, _columns(lines, widths, cells)], how="diagonal", rechunk=False), doubts


def _columns(lines: list[int], counts: list[int], cells: list[str]) -> pl.DataFrame:
    widths, texts = pl.Series(WIDTH, counts, pl.UInt32), pl.Series(cells, dtype=pl.String)
    starts, width = widths.cum_sum() - widths, max(counts, default=0)
    if width > ALWAYS_KEPT:
        filled = pl.int_ranges(widths, eager=True).explode().drop_nulls().filter(texts != "")
        width = max([ALWAYS_KEPT, *(filled.unique() + 1)])
    columns = (tidied(texts.gather((starts + at).set(widths <= at, None))).alias(str(at)) for at in range(width))
    return pl.DataFrame([pl.Series(LINE, lines, pl.UInt32), widths, *columns])


def _joined_rows(cells: list[str], delimiter: str, place: str) -> list[Problem]:
    """Two stray quotation marks make one cell of all that is between them."""
    first, *_, last = delimiter.join(cells).split("\n")
    are_alone = any("\n" in one and delimiter in one and {one[0], one[-1]} <= {"\n", delimiter} for one in cells)
    are_rows = min(first.count(delimiter), last.count(delimiter)) >= len(cells) - 1
    message = f"quotation marks make one cell of what seem to be several rows. {_STRAY}"
    return [Problem(place, message, blocking=are_alone)] * (are_alone or are_rows)
