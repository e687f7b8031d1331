"""What a model says of a plan to a manager: a few figures, the decision, and the tables to act on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from models.core.frames import Frames
from models.wording import in_a_row, period_words, said

Facet = Literal["", "site", "assortment", "period"]


@dataclass(frozen=True)
class Outcome:
    """An audited plan, as it is published."""

    data: Frames
    plan: Frames
    ahead: Frames
    """The plan without the closed periods."""
    closed: Sequence[str]
    metrics: Mapping[str, float]
    """With `objective` and its terms."""
    currency: str

    def money(self, amount: float) -> str:
        return f"{said(amount)} {self.currency}"


@dataclass(frozen=True)
class Figure:
    label: str
    value: float | None
    """A figure without one is left out."""
    unit: str
    better: int = 0
    """1 if more is better, and -1 if less is."""
    alert: bool = False
    """Any amount above zero needs attention."""


@dataclass(frozen=True)
class Field:
    """A column of a listing. One with a unit holds figures, and the others name the row.

    A column of names may hold a list in each row. A filter then finds the row under each of them.
    """

    column: str
    heading: str
    unit: str | None = None
    facet: Facet = ""
    """The report's filter that applies to it."""
    over: str = "sum"
    """How periods are put together: `sum`, `range`, or the column by which a mean is weighted."""
    digits: int = 0
    """The least number of decimals to show, as for a price."""
    better: int = 0
    total: bool = False
    """Whether the table ends with this column's sum."""
    default: str | float | None = None
    """Side by side, what each row holds in a scenario whose listing does without this column."""


@dataclass(frozen=True)
class Listing:
    name: str
    """Short enough for a sheet."""
    note: str
    rows: pl.DataFrame
    fields: Sequence[Field]
    periods: Literal["listed", "together", "across"] = "listed"
    """What is shown until a period is chosen. `across` shows the first figure, with a column for each period."""


@dataclass(frozen=True)
class Summary:
    figures: Sequence[Figure]
    decisions: Sequence[str] = ()
    listings: Sequence[Listing] = ()
    alerts: Sequence[str] = ()
    """What is said before anything else."""
    trade_offs: Mapping[str, tuple[Figure, Figure]] | None = None
    """For a sweep of one of these cells, the two figures to draw against each other."""
    better: Mapping[str, int] = field(default_factory=dict)
    """For a metric, by its name: 1 if more is better, and -1 if less is."""
    margins: Sequence[Listing] = ()
    """The listings that come first where the plan is shown as a margin. Beside a plan with revenue, any plan is.

    The last field of each is its margin. One that has no periods adds up to the plan's, and the terminal shows it too.
    """


def per(amount: float, count: float) -> float | None:
    return amount / count if count > 1e-9 else None


def rate(column: str, amount: str = "amount") -> pl.Expr:
    return pl.when(pl.col(amount) > 1e-9).then(pl.col(column) / pl.col(amount)).alias(column)


def largest_first(amounts: Mapping[Any, float]) -> list[tuple[Any, float]]:
    return sorted(((name, one) for name, one in amounts.items() if one > 1e-3), key=lambda pair: -pair[1])


def during(periods: Iterable[Any]) -> str:
    return in_a_row(map(period_words, periods), 3, "periods")
