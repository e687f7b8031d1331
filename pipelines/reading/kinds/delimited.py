"""Splits CSV and its relatives into a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

import polars as pl

from pipelines.project.errors import refusal
from pipelines.reading import limits
from pipelines.reading.grid import LINE, Grid, heading_key

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_PIECE = 4_000_000
_SAMPLE_LINES = 60


def read_text(text: str, label: str, headings: Collection[str]) -> Grid:
    """`headings` are those expected, which tell the delimiter from a comma in a number or a title."""
    if stated := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        sample = text[:200_000].split("\n")[:_SAMPLE_LINES]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate, headings))
    limits.require_shape(label, text.count(delimiter) // 100 + 1, 100)
    return Grid.of(
        label,
        _split_quoted(text, delimiter, label) if '"' in text else _split_plain(text, delimiter),
        usual_decimal="." if delimiter == "," else None,
        ends_abruptly=not text.endswith("\n"),
        kind=f"text, with {_DELIMITERS.get(delimiter, delimiter)} between the cells",
    )


def _fit(sample: list[str], delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    rows = [next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []) for line in sample]
    named = max(sum(heading_key(cell) in headings for cell in row) for row in rows)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return named, max(widths.values(), default=0)


def _pieces(text: str) -> Iterator[str]:
    """Whole lines, some megabytes at a time, so that a large file is never in memory in several forms."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _PIECE) + 1 or len(text)
        yield text[start:stop]
        start = stop


def _split_plain(text: str, delimiter: str) -> Iterator[pl.DataFrame]:
    line = 1
    for piece in _pieces(text):
        lines = pl.read_lines(piece.encode(), name="parts", row_index_name=LINE, row_index_offset=line)
        line += lines.height
        yield lines.with_columns(pl.col("parts").str.split(delimiter))


def _split_quoted(text: str, delimiter: str, label: str) -> Iterator[pl.DataFrame]:
    """Polars' own CSV reader gives no line numbers, and a quoted cell may span lines."""
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)', re.MULTILINE)
    lines = (line for piece in _pieces(text) for line in io.StringIO(padding.sub('"', piece)))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)

    def numbered() -> Iterator[tuple[int, list[str]]]:
        line = 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            message = "a quoted cell is not closed where it should be. Was the file cut short?"
            raise refusal(f"{label}, line {line}", message) from None

    records, schema = numbered(), {LINE: pl.UInt32(), "parts": pl.List(pl.String)}
    chunks = iter(lambda: list(islice(records, 50_000)), [])
    return (pl.DataFrame(chunk, schema=schema, orient="row") for chunk in chunks)
