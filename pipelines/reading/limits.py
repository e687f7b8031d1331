"""How much is read at most. Each limit is far above real use, and is checked before the memory is taken."""

from pipelines.project.errors import refusal

MEGABYTE = 1_000_000
FILE_BYTES = 500 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
YAML_BYTES = 1 * MEGABYTE
ROWS = 10_000_000
COLUMNS = 16_384
CELLS = 50_000_000
MOST_WARNINGS = 1_000
QUERY_SECONDS = 60
QUERY_MEGABYTES = 2_000


def require_size(label: str, size: int, most: int, what: str = "the file") -> None:
    if size > most:
        raise refusal(label, f"{what} takes {size / MEGABYTE:,.0f} MB, and the limit is {most / MEGABYTE:,.0f} MB.")


def require_shape(label: str, rows: int, columns: int = 1) -> None:
    for count, most, noun in ((rows, ROWS, "rows"), (columns, COLUMNS, "columns"), (rows * columns, CELLS, "cells")):
        if count > most:
            raise refusal(label, f"it has more than the limit of {most:,} {noun}.")
