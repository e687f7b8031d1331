"""The figures by which a model's plans are compared."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isclose


@dataclass(frozen=True)
class Metric:
    name: str
    unit: str
    value: float
    headline: bool = True
    """Shown in the terminal by default. Every metric is in the warehouse."""
    alert: bool = False
    """Any amount above zero is something that a planner must see."""


MARGIN = "margin"


def margin_of(sense: str, objective: float | None, metrics: Iterable[Metric]) -> float | None:
    """A plan has revenue if its cost is minimised and its metric `margin` is the negative of that cost."""
    margin = next((one.value for one in metrics if one.name == MARGIN), None)
    if sense != "minimize" or objective is None or margin is None:
        return None
    return margin if isclose(margin, -objective, rel_tol=1e-9, abs_tol=1e-6) else None
