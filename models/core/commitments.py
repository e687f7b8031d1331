"""The decisions that are taken before the future is known."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from models.core.frames import Frames, Inputs
from models.core.kept import Key
from models.core.tables import Table


@dataclass(frozen=True)
class OpenVolumes:
    """Where a price has no range, it does not say how much is bought. The decision is then a share of the volume's range."""

    shares: Callable[[Inputs[Any], Frames], Mapping[Key, float]]
    """How far up its range each offer of a plan is."""
    ranges: Callable[[Inputs[Any], Collection[Key]], Mapping[Key, tuple[float, float]]]
    """Of these offers, those whose volume their prices leave open, with its least and its most."""
    settled: Callable[[Inputs[Any]], Collection[Key]]
    """The open offers whose price the closed periods have settled."""


@dataclass(frozen=True, eq=False)
class Commitment:
    variable: str
    table: str
    """The plan table in which it shows."""
    rows: pl.Expr | bool | Callable[[Frames], pl.Expr] = True
    """Which of them. It is a function of the inputs where they say when the plan starts."""
    value: str | None = None
    """The column that holds the decision, where it is more than the yes or no of a row's presence."""
    volume: str | None = None
    """`table.column`, of a plan table with the same key: the amount that the decision brings."""
    basis: tuple[str, ...] = ()
    """The input columns that say what the decision means. Scenarios that differ in them cannot share it."""
    spans: tuple[str, ...] = ()
    """The columns for all of whose values it holds at once. Keeping one of those values keeps the whole decision."""
    forbids: bool = False
    """It rules something out, and so counts as a choice even though it does no work."""
    open_volumes: OpenVolumes | None = None
    phrase: str = "({})"
    """How a sentence names one such choice, with its key in the braces."""

    @property
    def measure(self) -> str:
        return f"{self.table}.{self.value}" if self.value else self.table

    def rows_in(self, data: Frames) -> pl.Expr | bool:
        return self.rows(data) if callable(self.rows) else self.rows

    def is_among(self, table: Table, columns: Iterable[str]) -> bool:
        """Whether a `where` on these columns can hold it. `table` is its own."""
        return {*table.key, *self.spans}.issuperset(columns)

    @property
    def is_an_offer(self) -> bool:
        """A plan without its row did not have it to decide. Any other missing row is a no, or a zero."""
        return bool(self.value and self.volume)

    @property
    def of_volume(self) -> "Commitment":
        """The same decision, as its volume shows it."""
        table, _, column = (self.volume or "").partition(".")
        return Commitment(self.variable, table, value=column, volume=self.volume)


def with_volumes(commitments: Iterable[Commitment]) -> list[Commitment]:
    """All that `keep` may hold."""
    return [held for one in commitments for held in ([one, one.of_volume] if one.open_volumes else [one])]
