"""The values that one plan gives a model's commitments."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from models.compiled.instance import Instance
from models.compiled.labels import VALUE, aligned
from models.results import LabelledSolution

Decision = tuple[str, tuple[Any, ...]]
"""A family of variables, and an index in it."""


@dataclass(frozen=True)
class CommitmentValues:
    values: Mapping[str, pl.DataFrame]
    """For each family, the labels whose value is not zero."""

    @classmethod
    def at(cls, other: LabelledSolution, families: Sequence[str]) -> "CommitmentValues":
        return cls({name: other.values[name] for name in families})

    @cached_property
    def decisions(self) -> dict[Decision, float]:
        return {(name, row[:-1]): row[-1] for name, frame in self.values.items() for row in frame.rows()}

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr(sorted(self.decisions.items())).encode()).hexdigest()

    def with_one_of(self, other: "CommitmentValues", decision: Decision) -> "CommitmentValues":
        """These, with one decision taken as the other takes it."""
        name, index = decision
        frames = (self.values[name], other.values[name])
        rows = [row for row in frames[0].rows() if row[:-1] != index] + [
            row for row in frames[1].rows() if row[:-1] == index
        ]
        schema = max(frames, key=len).schema
        return CommitmentValues({**self.values, name: pl.DataFrame(rows, schema=schema, orient="row")})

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
