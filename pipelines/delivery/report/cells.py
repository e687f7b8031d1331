"""A table as the report shows it: each cell in words and with its exact value, and totals that add up on paper."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import floor, log10

from models.core.frames import grouped
from models.wording import figure

_TOTAL_DIGITS = 5
"""The significant digits that the largest figure of a table with totals has at least."""


@dataclass(frozen=True)
class Cell:
    text: str
    value: float | None = None
    """What a CSV file gets."""
    tone: str = ""
    """`better` or `worse`."""
    scenario: str = ""
    """The one that it leads to."""


Line = Sequence[Cell | str]


@dataclass(frozen=True)
class Shown:
    title: str
    headings: Sequence[str]
    rows: Sequence[Line]
    texts: int = 1
    """How many columns come before the figures."""
    note: str = ""
    ends_in_words: int = 0
    """How many columns come after them."""
    rounding: Line = ()
    total: Line = ()

    def is_figure(self, column: int) -> bool:
        return self.texts <= column < len(self.headings) - self.ends_in_words


@dataclass(frozen=True)
class Amounts:
    """A column of figures."""

    heading: str
    values: Sequence[float | None]
    better: int | None = None
    """For a column of changes, which are signed and coloured: 1 if more is better, and -1 if less is."""
    has_total: bool = True
    unit: str = ""
    """Columns of one unit have the same decimals."""


def amount(value: float | None, digits: int | None = None) -> Cell:
    if value is None or digits is None:
        return Cell(figure(value), value)
    return Cell(f"{round(value, digits) + 0.0:,.{digits}f}", value)


def change(value: float | None, better: int, digits: int | None = None) -> Cell:
    """`better` is 1 if more is better."""
    text = amount(value, digits).text
    if value is None or not text.strip("-0."):
        return Cell(text, value)
    return Cell("+" * (value > 0) + text, value, "better" if value * better > 0 else "worse" if better else "")


def with_totals(
    title: str, headings: Sequence[str], names: Sequence[Sequence[str]], columns: Sequence[Amounts], note: str = ""
) -> Shown:
    """Every figure is rounded by itself. A row for the rounding then makes each total the sum of the figures above it."""
    summed = [[one or 0.0 for one in column.values] if column.has_total else [] for column in columns]
    alike = grouped(
        (column.unit, one) for column, values in zip(columns, summed, strict=True) for one in (*values, sum(values))
    )
    digits = {unit: _decimals(values) for unit, values in alike.items()}

    def cell(column: Amounts, value: float | None) -> Cell:
        own = digits[column.unit] if column.has_total else None
        return amount(value, own) if column.better is None else change(value, column.better, own)

    def last_row(label: str, cells: Iterable[Cell]) -> Line:
        figures = (one if column.has_total else "" for column, one in zip(columns, cells, strict=True))
        return (label, *[""] * (len(headings) - 1), *figures)

    places = [digits[column.unit] for column in columns]
    left = [
        round(round(sum(values), own) - sum(round(one, own) for one in values), own) or None
        for values, own in zip(summed, places, strict=True)
    ]
    return Shown(
        title,
        (*headings, *(column.heading for column in columns)),
        [(*name, *(cell(column, column.values[at]) for column in columns)) for at, name in enumerate(names)],
        len(headings),
        note,
        rounding=last_row("Rounding", map(amount, left, places)) if any(left) else (),
        total=last_row("Total", map(cell, columns, map(sum, summed))),
    )


def _decimals(values: Iterable[float]) -> int:
    """The same for all, and no more than they need."""
    sizes = [abs(one) for one in values]
    most = min(max(_TOTAL_DIGITS - 1 - floor(log10(max([*sizes, 1e-6]))), 0), 6)
    return next(one for one in range(most + 1) if all(round(size, one) == round(size, most) for size in sizes))
