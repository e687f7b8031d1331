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
from pipelines.reading.encoding import decode
from pipelines.reading.grid import LINE, Format, Grid, heading_key

_DELIMITERS = "\t;,|"
_SAMPLE_LINES = 60


def read_delimited(content: bytes, label: str, headings: Collection[str], form: Format) -> Grid:
    """`headings` are those expected, which tell the delimiter from a comma in a number or a title."""
    text = decode(content, label, form.encoding)
    if stated := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        sample = text[:200_000].split("\n")[:_SAMPLE_LINES]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate, headings))
    limits.require_shape(label, text.count(delimiter) // 100 + 1, 100)
    rows = _split_quoted(text, delimiter, label) if '"' in text else _split_plain(text, delimiter)
    return Grid.of(label, rows, usual_decimal="." if delimiter == "," else None, ends_abruptly=not text.endswith("\n"))


def _fit(sample: list[str], delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    rows = [next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []) for line in sample]
    named = max(sum(heading_key(cell) in headings for cell in row) for row in rows)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return named, max(widths.values(), default=0)


def _split_plain(text: str, delimiter: str) -> pl.DataFrame:
    lines = pl.read_lines(text.encode(), name="parts", row_index_name=LINE, row_index_offset=1)
    return lines.with_columns(pl.col("parts").str.split(delimiter))


def _split_quoted(text: str, delimiter: str, label: str) -> pl.DataFrame:
    """Polars' own CSV reader gives no line numbers, and a quoted cell may span lines."""
    padded = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(padded), delimiter=delimiter, skipinitialspace=True, strict=True)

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
    return pl.concat(pl.DataFrame(chunk, schema=schema, orient="row") for chunk in chunks)
