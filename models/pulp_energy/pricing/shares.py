"""Spreads an amount of money, so that none of it is lost."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

Totals = defaultdict[Any, float]
NONE = 1e-6
"""An amount up to this is none, and bears no cost."""


def spread(borne: Totals, money: float, weights: Mapping[Any, float], otherwise: Any) -> None:
    """Adds the money to `borne` in proportion to the weights. Where none is above 0, `otherwise` bears it all."""
    bearing = {at: weight for at, weight in weights.items() if weight > NONE} or {otherwise: 1.0}
    whole = sum(bearing.values())
    for at, weight in bearing.items():
        borne[at] += money * weight / whole
