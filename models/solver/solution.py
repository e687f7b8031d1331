"""A solver's answer, in the instance's own rows, columns and sense."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from models.compiled.instance import Instance, Mask, Vector
from models.compiled.labels import aligned, labelled
from models.results import LabelledSolution, Status
from models.solver.program import Program, Scaling

Tree = Mapping[str, pl.DataFrame]
"""The leaves of a branch and bound search, with their bases."""


@dataclass(frozen=True)
class Solution:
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

    def labelled(self, instance: Instance) -> LabelledSolution:
        columns, rows = self.basis or (None, None)
        return LabelledSolution(
            labelled(instance.columns, self.values),
            labelled(instance.rows, self.duals),
            labelled(instance.columns, columns),
            labelled(instance.rows, rows),
            self.tree,
        )

    @classmethod
    def at(cls, other: LabelledSolution, instance: Instance) -> "Solution":
        """A solution of any instance, as far as this one has the same rows and columns."""
        basis = None
        if other.basic_columns:
            basis = aligned(instance.columns, other.basic_columns) > 0, aligned(instance.rows, other.basic_rows) > 0
        return cls(
            Status.FEASIBLE,
            aligned(instance.columns, other.values),
            None,
            aligned(instance.rows, other.duals),
            basis,
            other.tree,
        )


def relative_gap(objective: float, bound: float) -> float:
    return abs(objective - bound) / max(abs(objective), 1.0)
