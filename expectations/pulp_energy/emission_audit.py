"""What must hold of the CO₂ from transport, in plans and in closed periods alike."""

from collections import defaultdict
from typing import Any

import polars as pl

from expectations.core.audit import Audit
from expectations.core.co2_audit import audit_co2
from models.core.frames import Frames
from models.core.specific import cells_for
from models.pulp_energy.network import Data


def audit_emissions(audit: Audit, data: Data, plan: Frames) -> None:
    sent = plan["deliveries"].join(data["orders"].select("order", "customer"), on="order")
    kg = defaultdict[Any, float](float)
    for source, table, hauls in (("wood", "wood_co2", plan["purchases"]), ("pulp", "pulp_co2", sent)):
        if data[table].height:
            rated = cells_for(data.tables[table], data[table], hauls).drop_nulls("co2")
            for period, amount in rated.select("period", pl.col("amount") * pl.col("co2")).rows():
                kg[source, period] += amount
    audit_co2(audit, data, plan, kg, -1)
