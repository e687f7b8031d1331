"""A file's cells as text, before anything is known of their meaning."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl
from pydantic import BaseModel, ConfigDict

from pipelines.project.errors import Problem
from pipelines.reading import limits

LINE = "_line"
WIDTH = "_width"
EXACT = "\ue000"
"""Starts the text of a cell that was a number in its file, and so has no decimal mark to guess."""
_PER_LINE = 1 << 20


class Format(BaseModel):
    """Settles what a file leaves open."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    day_first: bool | None = None


@dataclass(frozen=True)
class Grid:
    label: str
    cells: pl.DataFrame
    """LINE, WIDTH (the number of cells written on the line), then one text column for each position."""
    usual_decimal: str | None = None
    """The decimal mark that this kind of file has unless it shows otherwise."""
    ends_abruptly: bool = False
    unit: str = "line"

    @classmethod
    def of(cls, label: str, rows: pl.DataFrame, **traits: Any) -> "Grid":
        """From LINE and `parts`, the list of each row's cells."""
        parts = pl.col("parts")
        width = rows.select(parts.list.len().max()).item() or 0
        limits.require_shape(label, rows.height, width)
        cells = (tidy(parts.list.get(at, null_on_oob=True)).alias(str(at)) for at in range(width))
        return cls(label, rows.select(LINE, parts.list.len().alias(WIDTH), *cells), **traits)

    @property
    def delimited(self) -> bool:
        """Only then can a cell slip under another heading."""
        return self.unit == "line"

    @property
    def positions(self) -> list[str]:
        return self.cells.columns[2:]

    def at(self, line: int) -> str:
        return f"{self.label}, {self.unit} {line}" if line else self.label


@dataclass(frozen=True)
class Origin:
    """Where a table's rows came from."""

    label: str
    headings: Mapping[str, str] = field(default_factory=dict)
    """The heading that each column has in the file."""
    across: tuple[str, ...] = ()
    """In a matrix, the heading at each position."""
    unit: str = "line"
    filled: Mapping[str, dict[int, str]] = field(default_factory=dict)
    """For a column that a source fills, the place of each row's value."""

    def line(self, row: int) -> str:
        return f"{self.unit} {row // _PER_LINE}"

    def lines(self, row: pl.Expr) -> pl.Expr:
        """`place` for a whole column of rows."""
        return pl.lit(f"{self.label}, {self.unit} ") + (row // _PER_LINE).cast(pl.String)

    def place(self, row: int | None = None, column: str | None = None) -> str:
        if row is not None and row in self.filled.get(column or "", {}):
            return self.filled[column or ""][row]
        parts = [self.label]
        if row is not None:
            parts.append(self.line(row))
            if self.across and column not in self.headings:
                column = self.across[row % _PER_LINE]
        if column is not None:
            parts.append(f'column "{self.headings.get(column, column)}"')
        return ", ".join(parts)


@dataclass(frozen=True)
class Reading:
    frame: pl.DataFrame | None
    """None where the file could not be made into a table at all."""
    origin: Origin
    problems: list[Problem] = field(default_factory=list)


def plain(text: pl.Expr) -> pl.Expr:
    return text.str.strip_prefix(EXACT)


def row_number(line: pl.Expr, position: pl.Expr | int = 0) -> pl.Expr:
    """A line and a position on it as one number, which `Origin` takes apart again."""
    return line.cast(pl.Int64) * _PER_LINE + position


def tidy(text: pl.Expr) -> pl.Expr:
    """One Unicode form, plain spaces, none at the ends, and null for nothing."""
    even = text.str.normalize("NFC").str.replace_all("[\u200b-\u200f\ufeff\u00ad]", "").str.replace_all(r"\s+", " ")
    return even.str.strip_chars(" ").replace("", None)


def heading_key(heading: str | None) -> str:
    """`Plant type` and `PLANT-TYPE` both name the column `plant_type`."""
    return re.sub(r"[\s_\-]+", "_", unicodedata.normalize("NFKC", heading or "").removeprefix(EXACT).casefold().strip())
