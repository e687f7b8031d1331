"""A solver's answer, in the instance's own rows, columns and sense."""

from dataclasses import dataclass

from models.core.instance import Vector
from models.core.results import Status


@dataclass(frozen=True)
class Answer:
    status: Status
    values: Vector | None = None
    bound: float | None = None
    """No plan is better than this."""
    duals: Vector | None = None
    """For each row, the change in the objective per unit of its limit, with any integers fixed."""


def relative_gap(objective: float, bound: float) -> float:
    return abs(objective - bound) / max(abs(objective), 1.0)
