"""One scenario's optimisation problem as sparse arrays, with a label for each row and column."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csc_array

from models.compiled.arcs import Arcs

Vector = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Sense = Literal["minimize", "maximize"]

NO_LIMIT = 1e11
"""From here on, a number is taken for a planner's way to write that there is no limit."""

LIMITS_SCHEMA: dict[str, pl.DataType] = {
    **dict.fromkeys(("limit_name", "limit_index", "key"), pl.String()),
    "position": pl.Int64(),
    **dict.fromkeys(("limit_value", "least", "most"), pl.Float64()),
    "whole": pl.Boolean(),
    "way": pl.Int64(),
    "row": pl.Int64(),
    **dict.fromkeys(("per", "gain"), pl.Float64()),
    "switch": pl.Int64(),
}
EASED_SCHEMA: dict[str, pl.DataType] = {
    **dict.fromkeys(("limit_name", "limit_index", "key"), pl.String()),
    "shift": pl.Float64(),
    "message": pl.String(),
}


@dataclass(frozen=True)
class Family:
    """A run of neighbouring rows or columns that state the same thing for different indices."""

    start: int
    labels: pl.DataFrame

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.labels.height)

    def labels_where(self, mask: Mask) -> pl.DataFrame:
        """Column by column, which for a small family takes a third of the time of a Polars query."""
        wanted = pl.Series(mask)
        return pl.DataFrame([column.filter(wanted) for column in self.labels])


@dataclass(frozen=True)
class Term:
    """constant + Σ linear·x + Σ square·x², over some columns."""

    constant: float
    columns: Indices
    linear: Vector
    square: Vector

    def value(self, values: Vector) -> float:
        at = values[self.columns]
        parts = np.append((self.linear + self.square * at) * at, self.constant)
        # Parts that cancel leave rounding, which would make a huge percentage of any other scenario's amount.
        return float(parts.sum()) if abs(parts.sum()) > 1e-12 * np.abs(parts).sum() else 0.0


@dataclass(frozen=True)
class Instance:
    sense: Sense
    matrix: csc_array
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: Mask
    rows: Mapping[str, Family]
    columns: Mapping[str, Family]
    terms: Mapping[str, Term]
    first_terms: tuple[str, ...] = ()
    """Terms that are optimised alone, before the whole objective settles their ties."""
    limits: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=LIMITS_SCHEMA))
    """Each input cell that sets a row's limit: where it is in its table, and how the limit follows from it.

    `limit_index` names the period that a limit is for. `key` and `position` are of the row that holds the cell, in
    which the period may be blank.
    """
    eased: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=EASED_SCHEMA))
    """The rows whose limits were moved, since the closed periods had put them out of reach."""
    arcs: Arcs | None = None
    """The columns that could carry flow round a cycle, which no plan may do. No row says so."""

    @property
    def sign(self) -> int:
        """The factor that turns the objective into a cost."""
        return 1 if self.sense == "minimize" else -1

    @property
    def size(self) -> dict[str, int]:
        rows, columns = self.matrix.shape
        return {"rows": rows, "columns": columns, "integers": int(self.integer.sum()), "nonzeros": self.matrix.nnz}

    @cached_property
    def objective(self) -> Term:
        """All terms together, over every column."""
        count = len(self.lower)
        linear, square = np.zeros(count), np.zeros(count)
        for term in self.terms.values():
            linear += np.bincount(term.columns, term.linear, count)
            square += np.bincount(term.columns, term.square, count)
        return Term(sum(term.constant for term in self.terms.values()), np.arange(count), linear, square)


@dataclass(frozen=True)
class Decisions:
    """The values of an instance's variables, by name."""

    columns: Mapping[str, Family]
    values: Vector
    measured: Mask | None = None
    """The variables that some rule measures."""

    def counted(self, family: str) -> set[Any]:
        """The choices that a rule counts. A plan lists these even if they cost nothing and do nothing."""
        return set() if self.measured is None else set(Decisions(self.columns, self.values * self.measured)[family])

    def __getitem__(self, family: str) -> dict[Any, float]:
        """The values that are not zero, by index."""
        values = self.values[self.columns[family].span]
        used = values != 0
        labels = self.columns[family].labels_where(used)
        keys = labels.to_series().to_list() if labels.width == 1 else labels.rows()
        return dict(zip(keys, values[used].tolist(), strict=True))
