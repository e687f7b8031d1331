"""The decisions that are taken before the future is known."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True, eq=False)
class Commitment:
    variable: str
    table: str
    """The plan table in which it shows."""
    rows: pl.Expr | bool = True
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

    @property
    def measure(self) -> str:
        return f"{self.table}.{self.value}" if self.value else self.table
