"""What mills and heating plants take: from the trucks, or from a yard of their own."""

from collections import defaultdict
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.many import Sum
from models.wood_market.network import HAUL, At, Network
from models.wood_market.tables import USERS


def intakes(network: Network, kinds: tuple[str, ...] = USERS) -> dict[At, tuple[str, Any]]:
    """For the wood that meets a demand, the family and index of the variable that tells how much there is."""
    sites = [site for kind in kinds for site in network.sites_of[kind]]
    hauls = network.hauls.with_row_index().filter(pl.col("destination").is_in(sites))
    arriving = hauls.group_by(HAUL[1:4], maintain_order=True).agg("index")
    places = zip(arriving.drop("index").rows(), arriving["index"], strict=True)
    direct = {at: ("haul", Sum("haul", rows.to_numpy())) for at, rows in places if at not in network.gates}
    return direct | {at: ("use", at) for at in network.uses if network.kind_of_site[at[0]] in kinds}


def _drawn(network: Network, plan: Frames, received: defaultdict[At, float]) -> dict[At, float]:
    """What leaves the yards: all that they had and received, less what they lose and keep."""
    stocks, found = plan.lookup("stocks", "amount"), {}
    for site, assortment in network.yards:
        level = network.opening.get((site, assortment), 0.0)
        for at in ((site, assortment, period) for period in network.periods):
            had, level = level * (1 - network.losses.get(at, 0)) + received[at], stocks.get(at, 0.0)
            found[at] = had - level if had - level > 1e-9 * abs(had) else 0.0
    return found


def for_demand(network: Network, plan: Frames) -> defaultdict[At, float]:
    """What each mill and plant uses up, without what is sold on its market."""
    received = plan.sums("flows", "amount", *HAUL[1:4])
    direct = {at: m3 for at, m3 in received.items() if network.kind_of_site[at[0]] in USERS}
    found = defaultdict(float, direct | _drawn(network, plan, received))
    for at, m3 in plan.lookup("market_sales", "amount").items():
        found[at] = found[at] - m3 if abs(found[at] - m3) > 1e-9 * abs(m3) else 0.0
    return found
