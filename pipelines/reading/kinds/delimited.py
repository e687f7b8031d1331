"""Splits CSV and its relatives into a grid.

The sniffers of csv and DuckDB are misled by titles and decimal commas, and Polars' reader gives no line numbers.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator

from pipelines.project.errors import Problem, refusal
from pipelines.reading import limits
from pipelines.reading.grid import Grid, Rows, heading_key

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
    doubts: list[Problem] = []
    return Grid.of(
        label,
        _split(text, delimiter, label, doubts),
        usual_decimal="." if delimiter == "," else None,
        ends_abruptly=not text.endswith("\n"),
        kind=f"text, with {_DELIMITERS.get(delimiter, delimiter)} between the cells",
        doubts=doubts,
    )


def _fit(sample: list[str], delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    rows = [next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []) for line in sample]
    named = max(sum(heading_key(cell) in headings for cell in row) for row in rows)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return named, max(widths.values(), default=0)


def _split(text: str, delimiter: str, label: str, doubts: list[Problem]) -> Iterator[Rows]:
    """Some rows at a time. Two stray quotation marks make one cell of all between them, which adds to `doubts`."""
    padding = rf'(?m)" +(?={re.escape(delimiter)}|$)'
    file = io.TextIOWrapper(io.BytesIO(re.sub(padding, '"', text).encode()), "utf-8")
    csv.field_size_limit(limits.FILE_BYTES)
    reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=True)
    line, rows = 1, Rows([], [], [])
    try:
        for cells in reader:
            if reader.line_num > line and len(cells) > 1:
                doubts += _joined_rows(cells, delimiter, f"{label}, line {line}")
            rows.lines.append(line)
            rows.widths.append(len(cells))
            rows.cells.extend(cells)
            line = reader.line_num + 1
            if len(rows.cells) > _CHUNK_CELLS:
                yield rows
                rows = Rows([], [], [])
        yield rows
    except csv.Error:
        message = f"a quoted cell is not closed where it should be. Was the file cut short? {_STRAY}"
        raise refusal(f"{label}, line {line}", message) from None


def _joined_rows(cells: list[str], delimiter: str, place: str) -> list[Problem]:
    first, *_, last = delimiter.join(cells).split("\n")
    are_alone = any("\n" in one and delimiter in one and {one[0], one[-1]} <= {"\n", delimiter} for one in cells)
    are_rows = min(first.count(delimiter), last.count(delimiter)) >= len(cells) - 1
    message = f"quotation marks make one cell of what seem to be several rows. {_STRAY}"
    return [Problem(place, message, blocking=are_alone)] * (are_alone or are_rows)
