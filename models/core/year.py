"""What a model declares so that its budget can be followed through the year."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from models.core.books import Books, Log
from models.core.frames import Frames, Inputs


@dataclass(frozen=True)
class Settled:
    frames: Mapping[str, pl.DataFrame]
    """The plan tables' rows for the closed periods. A further column is for the ledger alone."""
    carried: Mapping[Any, float] = field(default_factory=dict)
    assumed: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """What follows, in other tables, from the rows that are reported as assumed."""


@dataclass(frozen=True)
class Give:
    """A family of constraints that gives way if the closed periods have put it out of reach."""

    family: str
    words: str
    """What is then said, with {} for the amount."""
    weight: float = 1.0
    """Where several could give way, the lightest does."""
    most: Mapping[Any, float] | None = None
    """The only rows that give way, and how far at most."""
    both_ways: bool = False
    """Else an equation's right-hand side only moves towards zero."""


@dataclass(frozen=True, eq=False)
class Opening:
    """An input table whose column `opening` takes some of a plan's closing stocks."""

    table: str
    key: tuple[str, ...]
    """The stock table's columns, in the order of this table's key."""
    rows: pl.Expr | bool = True
    appends: bool = False
    """Whether a row can be added without meaning anything more."""
    costs: str = ""
    """A plan table with the stock table's key, whose `unit_cost` goes to this table's `opening_cost`."""


@dataclass(frozen=True, eq=False)
class Hold:
    """Sums of a measure that hindsight leaves as they were. The measure's source is a family of variables."""

    measure: str
    by: tuple[str, ...] | None = None
    """None for each row by itself."""
    rows: pl.Expr | bool = True


@dataclass(frozen=True, eq=False)
class Paid:
    """A family of variables whose unit price in a term is, in hindsight, what the ledger has for its line and period."""

    term: str
    variable: str
    item: pl.Expr
    """The ledger's item, from the variable's labels."""
    rows: pl.Expr | bool = True
    per: pl.Expr | float = 1.0
    """The ledger's quantity for each unit of the variable."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """The labels that `item` knows by another name."""
    lanes: Mapping[str, str] = field(default_factory=dict)
    """Where several items travel on one lane, each item's lane. One that was not hauled gets the mean paid there."""


@dataclass(frozen=True)
class AsItWas:
    data: Inputs[Any]
    """The study's files, with what was really available."""
    holds: Sequence[Hold]
    paid: Sequence[Paid]
    """All that can be planned again, and for which a log may give the money."""
    free_choices: tuple[str, ...] = ()
    """The families of yes-or-no decisions that may be taken otherwise. One with a period may be in the closed ones."""
    following: tuple[str, ...] = ()
    """The plan tables that carry costs on from the closed periods to the open ones."""


@dataclass(frozen=True, kw_only=True)
class Year:
    logs: tuple[Log, ...]
    settle: Callable[[Inputs[Any], Books], Settled]
    """Values the actuals at the study's rates, works out the stocks, and reports what breaks the study."""
    ledger: Callable[[Inputs[Any], Frames], Iterable[pl.DataFrame]]
    places: Callable[[Inputs[Any]], Mapping[str, pl.Expr]]
    """Each of `PLACES`, from a line's `term` and `item`."""
    at_factors: Callable[[Frames, Mapping[tuple[str, str], float]], Mapping[str, pl.DataFrame]]
    """The tables whose prices move, given a factor for each kind and item of `Past.paid`."""
    gives: Callable[[Inputs[Any]], Iterable[Give]]
    decisions: Callable[[Inputs[Any], Frames], Mapping[str, Mapping[Any, float]]]
    """A plan's values of the variables that are no measure's source."""
    openings: tuple[Opening, ...]
    as_it_was: Callable[[Inputs[Any], Frames, Sequence[str]], AsItWas]
    """From the inputs, the whole year's plan and the closed periods."""
    held: str
    """What hindsight holds fixed, as the end of a sentence."""
    accruals: Callable[[Inputs[Any], Frames], Mapping[str, pl.DataFrame]] = lambda data, plan: {}
    """What a plan still settles for the closed periods, such as a refund, as amounts to add to their rows."""
    indices: tuple[str, ...] = ()
    """Those tables of `at_factors` that multiply other prices. They move after a scenario's changes, which may add rows."""

    @property
    def stocks(self) -> str:
        return next(log.name for log in self.logs if log.counted)
