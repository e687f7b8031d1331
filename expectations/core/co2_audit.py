"""Holds a plan's CO₂, and its cost, to what a model's audit has counted."""

from collections.abc import Mapping
from typing import Any

from expectations.core.audit import Audit
from models.core.frames import Frames
from models.core.periods import by_period


def audit_co2(audit: Audit, data: Frames, plan: Frames, kg: Mapping[Any, float], sign: int = 1) -> None:
    """`kg` is by source and period, and `sign` is that of a cost in the objective."""
    tonnes, prices = {at: amount / 1000 for at, amount in kg.items()}, by_period(data, "co2_prices")
    costs = {at: amount * prices[at[1]].price for at, amount in tonnes.items() if at[1] in prices}
    audit.balance("stated CO2", plan.lookup("emissions", "amount"), tonnes)
    audit.balance("stated cost of CO2", plan.lookup("emissions", "cost"), costs)
    audit.charge("co2", sign * sum(costs.values()))
