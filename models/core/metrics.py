"""The figures by which a model's plans are compared."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Metric:
    name: str
    unit: str
    value: float
    headline: bool = True
    """Shown in the terminal by default. Every metric is in the warehouse."""
    alert: bool = False
    """Any amount above zero is something that a planner must see."""
