"""A file's cells as text, before anything is known of their meaning."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import polars as pl
from pydantic import BaseModel, ConfigDict

from models.core.tables import ROW
from models.wording import listed
from pipelines.project.errors import Problem
from pipelines.reading import limits

LINE = "_line"
WIDTH = "_width"
EXACT = "\ue000"
"""Starts the text of a cell that was a number in its file, and so has no decimal mark to guess."""
SHOWN = "\ue001"
"""Parts such a number from the unit that its format shows."""
UNCALCULATED = "\ue002"
"""Starts the address of a formula that has no value."""
GUESSED = "encoding"
"""The `check` of a doubt that only names an ordinary encoding, and so becomes a note."""
ALWAYS_KEPT = 52
"""Columns A to AZ. Empty ones further out are left out of a grid, since each column takes time."""
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PER_LINE = 1 << 20
_PER_PART = 1 << 44


class Format(BaseModel):
    """Settles what a file leaves open."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    day_first: bool | None = None
    t_means: Literal["quarter", "tertial"] | None = None

    def over(self, study: "Format") -> "Format":
        """A source's own settings, and the study's for the rest."""
        return study.model_copy(update=self.model_dump(exclude_none=True))


@dataclass(frozen=True)
class Grid:
    label: str
    cells: pl.DataFrame
    """LINE, WIDTH (the number of cells written on the line), then one text column for each position."""
    usual_decimal: str | None = None
    """The decimal mark that this kind of file has unless it shows otherwise."""
    ends_abruptly: bool = False
    unit: str = "line"
    kind: str = ""
    """In words."""
    doubts: Sequence[Problem] = ()
    notes: Sequence[Problem] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    """For a heading's other name, the heading."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By heading, the unit that the file states apart from its cells."""
    units_at: int | None = None
    """The position of the column in which the file's format states each row's unit."""
    totals: Mapping[int, Collection[str]] = field(default_factory=dict)
    """By position, the labels that the file's format states to be the sum of others."""
    across: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """By line and position, near the top, the text of a cell that is merged across to there."""
    titles: Sequence[str] = ()
    """What the file says of itself, apart from its cells."""
    is_bare: bool = False
    """The first row has the headings and every other is data, with no titles or footnotes."""
    places: Sequence[int] = range(limits.COLUMNS)
    """Where each position is in its sheet."""

    @classmethod
    def headed(cls, label: str, columns: Sequence[tuple[str, pl.Series]], **traits: Any) -> "Grid":
        """From each column's heading and texts. The headings are on no line."""
        limits.require_shape(label, max((len(texts) for _, texts in columns), default=0), len(columns))
        cells = pl.DataFrame(
            {str(at): tidied(pl.concat([pl.Series([name]), own])) for at, (name, own) in enumerate(columns)}
        )
        widths = pl.repeat(len(columns), cells.height, eager=True).alias(WIDTH)
        return cls(label, cells.with_row_index(LINE).insert_column(1, widths), **traits)

    def top(self, count: int) -> list[tuple[str | None, ...]]:
        return self.cells.head(count).select(self.positions).rows() or [()]

    @property
    def delimited(self) -> bool:
        """Only then can a cell slip under another heading."""
        return self.unit == "line"

    @property
    def positions(self) -> list[str]:
        return self.cells.columns[2:]

    @cached_property
    def letters(self) -> list[str]:
        return [letter(at) for at in self.places[: len(self.positions)]]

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
    mapped: bool = False
    """A source gave the rows, so a setting can mend them."""
    parts: tuple["Origin", ...] = ()
    """Of a table that is stacked from several files."""

    def line(self, row: int) -> str:
        return self.place(row) if self.parts else f"{self.unit} {row // _PER_LINE}"

    def lines(self, row: pl.Expr) -> pl.Expr:
        """`place` for a whole column of rows."""
        starts = pl.Series([f"{one.label}, {one.unit} " for one in self.parts or (self,)])
        return pl.lit(starts).gather(row // _PER_PART) + (row % _PER_PART // _PER_LINE).cast(pl.String)

    def lines_of(self, row: pl.Expr, column: str) -> pl.Expr:
        """As `lines`, of the values in one column, which a source may have filled."""
        filled = {at: place.rpartition(', column "')[0] or place for at, place in self.filled.get(column, {}).items()}
        return (
            row.replace_strict(filled, default=self.lines(row), return_dtype=pl.String) if filled else self.lines(row)
        )

    def filled_from(self, row: pl.Expr, taken: Collection[str]) -> dict[str, tuple[str, pl.Expr]]:
        """For each filled column, a name that is not `taken` for the places of its values, and those places."""
        return {
            column: (
                f"{column}_filled_from" if f"{column}_from" in (*taken, "read_from") else f"{column}_from",
                row.replace_strict(places, default=None, return_dtype=pl.String),
            )
            for column, places in self.filled.items()
        }

    def place(self, row: int | None = None, column: str | None = None) -> str:
        if row is not None and row in self.filled.get(column or "", {}):
            return self.filled[column or ""][row]
        if row is not None and self.parts:
            return self.parts[row // _PER_PART].place(row % _PER_PART, column)
        parts = [self.label]
        if row is not None:
            parts.append(self.line(row))
            if row % _PER_LINE < len(self.across) and column not in self.headings:
                column = self.across[row % _PER_LINE] or column
        if column is not None:
            parts.append(f'column "{self.headings.get(column, column)}"')
        return ", ".join(parts)


@dataclass(frozen=True)
class Reading:
    frame: pl.DataFrame | None
    """None where the file could not be made into a table at all."""
    origin: Origin
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    """What was converted or passed over on purpose, which `check` lists."""


def stacked(readings: Sequence[Reading]) -> Reading:
    """The rows of each in turn, which still tell their own file."""
    if len(readings) == 1:
        return readings[0]
    parts, frames = list[Origin](), []
    for one in readings:
        assert one.frame is not None
        frames.append(one.frame.with_columns(pl.col(ROW) + len(parts) * _PER_PART))
        parts += one.origin.parts or (one.origin,)
    labels = list(dict.fromkeys(one.label for one in parts))
    headings = {name: heading for one in reversed(parts) for name, heading in one.headings.items()}
    origin = replace(parts[0], label=listed(labels, 3), headings=headings, across=(), parts=tuple(parts))
    problems, notes = ([found for one in readings for found in getattr(one, kind)] for kind in ("problems", "notes"))
    return Reading(pl.concat(frames, how="diagonal_relaxed", rechunk=False), origin, problems, notes)


def distinct_rows(rows: pl.Series) -> pl.Series:
    """Rows that are copies of one get numbers of their own, on the same line and past its last column."""
    row, line, is_copy = pl.col("row"), pl.col("row") // _PER_LINE, pl.col("is_copy")
    last = pl.max_horizontal(row.max().over(line), line * _PER_LINE + limits.COLUMNS)
    frame = pl.DataFrame({"row": rows, "is_copy": ~rows.is_first_distinct()})
    return frame.select(pl.when(is_copy).then(last + is_copy.cum_sum().over(line)).otherwise(row)).to_series()


def part_of(row: pl.Expr) -> pl.Expr:
    return row // _PER_PART


def line_of(row: pl.Expr) -> pl.Expr:
    """The same number for all the rows that come from one line of one file."""
    return row // _PER_LINE


def plain(text: pl.Expr) -> pl.Expr:
    return text.str.replace(f"^{EXACT}([^{SHOWN}]*).*", "${1}")


def bare(text: str | None) -> str:
    return (text or "").removeprefix(EXACT).partition(SHOWN)[0]


def narrow(text: str) -> str:
    """Full-width digits and signs as ordinary ones."""
    return text if text.isascii() else text.translate(_WIDE)


def letter(at: int) -> str:
    """A position as Excel names it."""
    return (letter(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def position(letters: str) -> int:
    return sum((ord(one) - ord("A") + 1) * 26**at for at, one in enumerate(reversed(letters))) - 1


def row_number(line: pl.Expr, position: pl.Expr | int = 0) -> pl.Expr:
    """A line and a position on it as one number, which `Origin` takes apart again."""
    return line.cast(pl.Int64) * _PER_LINE + position


def tidy(text: pl.Expr) -> pl.Expr:
    """One Unicode form, plain spaces, none at the ends, and null for nothing."""
    even = text.str.normalize("NFC").str.replace_all("[\u200b-\u200f\ufeff\u00ad]", "")
    return even.str.replace_all(r"(\s|_x000[9AaDd]_)+", " ").str.strip_chars(" ").replace("", None)


def matches(texts: pl.Series, pattern: str) -> pl.Series:
    """Whether each has the pattern. A long log repeats a few names, which are then searched once."""
    if len(texts) > 10_000 and texts.head(5_000).n_unique() < 2_500:
        distinct = texts.drop_nulls().unique()
        if not distinct.str.contains(pattern).any():
            return pl.repeat(False, len(texts), eager=True)
    return texts.str.contains(pattern).fill_null(False)


def tidied(texts: pl.Series) -> pl.Series:
    """As `tidy`, which is slow, and which most cells do not need."""
    odd = texts.filter(matches(texts, f"[^ -~{EXACT}]|^ | $|  |_x0|^$")).unique()
    return texts.replace(odd, odd.to_frame().select(tidy(pl.first())).to_series()) if len(odd) else texts


def heading_key(heading: str | None) -> str:
    """`Plant type` and `PLANT-TYPE` both name the column `plant_type`."""
    return re.sub(r"[\s_\-]+", "_", unicodedata.normalize("NFKC", bare(heading)).casefold().strip())
