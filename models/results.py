"""What solving a scenario yields, in the planner's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import polars as pl

from models.core.frames import Frames
from models.core.metrics import Metric


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NO_SOLUTION = "no_solution"
    ERROR = "error"

    @property
    def has_plan(self) -> bool:
        return self in (Status.OPTIMAL, Status.FEASIBLE)


@dataclass(frozen=True)
class LabelledSolution:
    """For each family, the labels whose number is not zero, with that number."""

    values: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    duals: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    basic_columns: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    basic_rows: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    tree: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """The search that found it. This alone is by position, and not by name."""


@dataclass(frozen=True)
class Result:
    status: Status
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    terms: Mapping[str, float] = field(default_factory=dict)
    metrics: tuple[Metric, ...] = ()
    plan: Frames = field(default_factory=lambda: Frames({}, {}))
    labelled_solution: LabelledSolution = field(default_factory=LabelledSolution)
    insights: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """`shadow_prices`, and any `rule_results` and `eased`, with a plan, or `diagnosis` without one."""
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    solved_at: str = ""
    message: str = ""
    warnings: Sequence[str] = ()
    """What is odd about the plan, though it is the best one."""
