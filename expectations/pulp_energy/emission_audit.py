"""What must hold of the CO₂ from transport, in plans and in closed periods alike."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import polars as pl

from expectations.core.audit import Audit
from expectations.core.co2_audit import audit_co2
from models.core.frames import Frames
from models.core.specific import cells_for
from models.pulp_energy.network import Data

_HAULS = {"wood": "purchases", "pulp": "deliveries"}


def _with_kg(data: Data, plan: Frames, source: str) -> pl.DataFrame:
    hauls, table = plan[_HAULS[source]], f"{source}_co2"
    if source == "pulp":
        hauls = hauls.join(data["orders"].select("order", "customer"), on="order", how="left", maintain_order="left")
    return cells_for(data.tables[table], data[table], hauls).with_columns(
        kg=pl.col("amount") * pl.col("co2").fill_null(0)
    )


def audit_emissions(audit: Audit, data: Data, plan: Frames) -> None:
    kg = defaultdict[Any, float](float)
    for source in (one for one in _HAULS if data[f"{one}_co2"].height):
        for period, amount in _with_kg(data, plan, source).select("period", "kg").rows():
            kg[source, period] += amount
    audit_co2(audit, data, plan, kg, -1)


def with_co2_as_freight(data: Data, plan: Frames, terms: Mapping[str, float]) -> tuple[Frames, dict[str, float]]:
    """A plan and its terms as the margins count them."""
    frames, moved, costs = dict(plan.frames), dict(terms), plan.lookup("emissions", "cost")
    for source, table in _HAULS.items() if moved.pop("co2", 0) else ():
        hauls, weights = (
            _with_kg(data, plan, source).select("period", "kg", "amount").rows(),
            defaultdict[Any, float](float),
        )
        for period, kg, amount in hauls:
            weights[period, "kg"] += kg
            weights[period, "amount"] += abs(amount)
        added = [
            costs.get((source, period), 0.0)
            * (
                kg / weights[period, "kg"]
                if abs(weights[period, "kg"]) > 1e-6
                else abs(amount) / (weights[period, "amount"] or 1)
            )
            for period, kg, amount in hauls
        ]
        frames[table] = plan[table].with_columns(pl.col("freight") + pl.Series(added, dtype=pl.Float64))
        moved[f"{source}_freight"] -= sum(added)
    return Frames(plan.tables, frames), moved
