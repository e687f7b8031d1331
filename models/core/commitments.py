"""The decisions that are taken before the future is known."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from models.core.differences import row_key
from models.core.frames import Frames
from models.core.instance import Instance
from models.core.point import VALUE, aligned
from models.core.results import Point

Decision = tuple[str, tuple[Any, ...]]
"""A family of variables, and an index in it."""


@dataclass(frozen=True)
class Committed:
    """Where a model's commitments show in its plan tables."""

    table: str
    rows: pl.Expr | bool = True
    value: str | None = None
    """The column that holds the decision, where the row's presence does not."""
    volume: str | None = None
    """`table.column`, of a plan table with the same key: the amount that the decision brings."""

    def listed(self, plan: Frames) -> pl.DataFrame:
        """Each one's key, value and volume."""
        table, rows, volume = plan.tables[self.table], plan[self.table].filter(self.rows), pl.lit(None, pl.Float64)
        if self.volume:
            other, column = self.volume.split(".")
            amounts = plan[other].select(*table.key, _volume=column)
            rows, volume = rows.join(amounts, on=table.key, how="left", maintain_order="left"), pl.col("_volume")
        value = pl.col(self.value) if self.value else pl.lit(None, pl.Float64)
        return rows.select(key=row_key(table), value=value, volume=volume)


@dataclass(frozen=True)
class Commitments:
    values: Mapping[str, pl.DataFrame]
    """For each family, the labels whose value is not zero."""

    @classmethod
    def at(cls, point: Point, families: Sequence[str]) -> "Commitments":
        return cls({name: point.values[name] for name in families})

    @cached_property
    def decisions(self) -> dict[Decision, float]:
        return {(name, row[:-1]): row[-1] for name, frame in self.values.items() for row in frame.rows()}

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr(sorted(self.decisions.items())).encode()).hexdigest()

    def with_one_of(self, other: "Commitments", decision: Decision) -> "Commitments":
        """These, with one decision taken as the other takes it."""
        name, index = decision
        frames = (self.values[name], other.values[name])
        rows = [row for row in frames[0].rows() if row[:-1] != index] + [
            row for row in frames[1].rows() if row[:-1] == index
        ]
        schema = max(frames, key=len).schema
        return Commitments({**self.values, name: pl.DataFrame(rows, schema=schema, orient="row")})

    def imposed_on(self, instance: Instance) -> Instance | None:
        """None where the instance rules them out, or does not have them."""
        values, lower, upper = aligned(instance.columns, self.values), instance.lower.copy(), instance.upper.copy()
        if np.count_nonzero(values) != sum(frame[VALUE].len() for frame in self.values.values()):
            return None
        for span in (instance.columns[name].span for name in self.values):
            if np.any(values[span] < lower[span]) or np.any(values[span] > upper[span]):
                return None
            lower[span] = upper[span] = values[span]
        return replace(instance, lower=lower, upper=upper)
