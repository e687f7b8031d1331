"""What mills and heating plants take: from the trucks, or from a yard of their own."""

from collections import defaultdict
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.many import Sum
from models.wood_market.network import HAUL, Network
from models.wood_market.rows import EnergyValuesRow
from models.wood_market.sites import At
from models.wood_market.tables import HEATING_PLANT, USERS


def intakes(network: Network, kinds: tuple[str, ...] = USERS) -> dict[At, tuple[str, Any]]:
    """For the wood that meets a demand, the family and index of the variable that tells how much there is."""
    sites = [site for kind in kinds for site in network.sites_of[kind]]
    hauls = network.hauls.with_row_index().filter(pl.col("destination").is_in(sites))
    arriving = hauls.group_by(HAUL[1:4], maintain_order=True).agg("index")
    places = zip(arriving.drop("index").rows(), arriving["index"], strict=True)
    direct = {at: ("haul", Sum("haul", rows.to_numpy())) for at, rows in places if at not in network.gates}
    return direct | {at: ("use", at) for at in network.uses if network.kind_of_site[at[0]] in kinds}


def for_demand(network: Network, plan: Frames) -> defaultdict[At, float]:
    """What each mill and plant uses up, without what is sold on its market."""
    received = plan.sums("flows", "amount", *HAUL[1:4]).items()
    found = defaultdict(float, {at: m3 for at, m3 in received if network.kind_of_site[at[0]] in USERS})
    if not network.gates:
        return found
    drawn, sold = plan.lookup("delivered_costs", "amount"), plan.lookup("market_sales", "amount")
    burnt, values = plan.lookup("fuel_mix", "energy"), network[EnergyValuesRow]
    for at in network.gates:
        is_yard = network.is_yard(*at[:2])
        taken = drawn.get(at, 0.0) if is_yard else found[at]
        found[at] = left if (left := taken - sold.get(at, 0)) > 1e-9 * abs(taken) else 0.0
        if network.kind_of_site[at[0]] == HEATING_PLANT and not is_yard:
            found[at] = min(found[at], burnt.get(at, 0.0) / values[at[1:]].energy if at[1:] in values else 0.0)
    return found
