"""Sales that a plan turns down."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Offer:
    kind: str
    """What a planner calls it, such as an order."""
    name: str
    term: str
    """The term of the objective that has its revenue."""
    variable: str
    """The family of variables that holds what is sold."""
    label: str
    names: tuple[str, ...]
    """The offer's variables are those that have one of these names under that label."""
    unit: str
