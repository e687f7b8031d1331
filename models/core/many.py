"""A family of amounts that are too many to be Pyomo variables one by one, such as a million lanes.

Constraints only ever use sums of them. Each such sum is one Pyomo variable, which the compiler writes out.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pyomo.core import NonNegativeReals
from pyomo.core.base.var import VarData

Places = NDArray[np.integer[Any]]


class Sum(VarData):  # type: ignore[misc]
    __slots__ = ("factors", "family", "places")

    def __init__(self, family: str, places: Places, factors: NDArray[np.float64] | None = None) -> None:
        super().__init__()
        self._domain = NonNegativeReals  # type: ignore[misc]
        self.family, self.places, self.factors = family, places, factors


@dataclass(frozen=True)
class Many:
    name: str
    index: Sequence[str]
    rows: pl.DataFrame
    """One for each amount: its index, and any other columns that tell about it."""

    def keys(self) -> pl.DataFrame:
        return self.rows.select(pl.col(self.index).cast(pl.String))

    def summed(self, *by: str, where: pl.Expr | bool = True) -> defaultdict[Any, list[Sum]]:
        """Like `grouped`: for each key, a list whose total is that of its amounts."""
        rows = self.rows.with_row_index("_at").filter(where)
        groups = rows.group_by(by).agg("_at")
        places, ends = groups["_at"].explode().to_numpy(), groups["_at"].list.len().cum_sum().to_list()
        keys = zip(*(groups[name].to_list() for name in by), strict=True)
        spans = zip(keys, [0, *ends], ends, strict=False)
        return defaultdict(list, {key: [Sum(self.name, places[start:end])] for key, start, end in spans})

    def weighted(self, factor: pl.Expr) -> Sum:
        """The sum of each amount times a factor, which is worked out from its row."""
        factors = self.rows.with_columns(_factor=factor.cast(pl.Float64))["_factor"].to_numpy()
        return Sum(self.name, places := np.flatnonzero(factors), factors[places])
