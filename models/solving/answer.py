"""A solver's answer, in the instance's own rows, columns and sense."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from models.core.instance import Instance, Mask, Vector
from models.core.point import aligned, labelled
from models.core.results import Point, Status
from models.solving.program import Program, Scaling

Tree = Mapping[str, pl.DataFrame]
"""The leaves of a branch and bound search, with their bases."""


@dataclass(frozen=True)
class Answer:
    status: Status
    values: Vector | None = None
    bound: float | None = None
    """No plan is better than this."""
    duals: Vector | None = None
    """For each row, the change in the objective per unit of its limit, with any integers fixed."""
    basis: tuple[Mask, Mask] | None = None
    """Which columns and which rows are basic, where that can start another solve."""
    tree: Tree = field(default_factory=dict)
    scaled: tuple[Program, Scaling] | None = None
    """The program that the solver saw."""

    def point(self, instance: Instance) -> Point:
        columns, rows = self.basis or (None, None)
        return Point(
            labelled(instance.columns, self.values),
            labelled(instance.rows, self.duals),
            labelled(instance.columns, columns),
            labelled(instance.rows, rows),
            self.tree,
        )

    @classmethod
    def at(cls, point: Point, instance: Instance) -> "Answer":
        """A point of any instance, as far as this one has the same rows and columns."""
        basis = None
        if point.basic_columns:
            basis = aligned(instance.columns, point.basic_columns) > 0, aligned(instance.rows, point.basic_rows) > 0
        return cls(
            Status.FEASIBLE,
            aligned(instance.columns, point.values),
            None,
            aligned(instance.rows, point.duals),
            basis,
            point.tree,
        )


def relative_gap(objective: float, bound: float) -> float:
    return abs(objective - bound) / max(abs(objective), 1.0)
