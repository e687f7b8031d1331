"""A file's cells as text, before anything is known of their meaning."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl
from pydantic import BaseModel, ConfigDict

LINE = "_line"
WIDTH = "_width"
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

    @property
    def positions(self) -> list[str]:
        return self.cells.columns[2:]

    def at(self, line: int) -> str:
        return f"{self.label}, line {line}"


@dataclass(frozen=True)
class Origin:
    """Where a table's rows came from."""

    label: str
    headings: Mapping[str, str] = field(default_factory=dict)
    """The heading that each column has in the file."""
    across: tuple[str, ...] = ()
    """In a matrix, the heading at each position."""

    def line(self, row: int) -> str:
        return f"line {row // _PER_LINE}"

    def lines(self, row: pl.Expr) -> pl.Expr:
        """`place` for a whole column of rows."""
        return pl.lit(f"{self.label}, line ") + (row // _PER_LINE).cast(pl.String)

    def place(self, row: int | None = None, column: str | None = None) -> str:
        parts = [self.label]
        if row is not None:
            parts.append(self.line(row))
            if self.across and column not in self.headings:
                column = self.across[row % _PER_LINE]
        if column is not None:
            parts.append(f'column "{self.headings.get(column, column)}"')
        return ", ".join(parts)


def row_number(line: pl.Expr, position: pl.Expr | int = 0) -> pl.Expr:
    """A line and a position on it as one number, which `Origin` takes apart again."""
    return line.cast(pl.Int64) * _PER_LINE + position


def tidy(text: pl.Expr) -> pl.Expr:
    """One Unicode form, plain spaces, none at the ends, and null for nothing."""
    plain = text.str.normalize("NFC").str.replace_all("[\u200b-\u200f\ufeff\u00ad]", "").str.replace_all(r"\s+", " ")
    return plain.str.strip_chars(" ").replace("", None)


def heading_key(heading: str | None) -> str:
    """`Plant type` and `PLANT-TYPE` both name the column `plant_type`."""
    return re.sub(r"[\s_\-]+", "_", unicodedata.normalize("NFKC", heading or "").casefold().strip())
