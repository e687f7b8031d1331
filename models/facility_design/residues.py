"""What harvests and plants leave over, and how much of it finds a use."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.metrics import Metric
from models.facility_design.network import Data, Network
from models.facility_design.tables import MARKET, SUPPLY

USED = "residues used"
Totals = defaultdict[Any, float]


def residues(network: Network, plan: Frames) -> Iterator[tuple[Any, ...]]:
    """Where a site also buys or makes the same commodity, that goes first, and only the rest counts as residue."""
    left, bought = defaultdict[Any, float](float), plan.sums("purchases", "amount", "site", "commodity")
    for (site, good), shares in network.residues.items():
        left[site, SUPPLY, good] = sum(share * bought[site, harvested] for share, harvested in shares)
    for (site, kind, good), amount in plan.sums("processing", "amount", "site", "plant_type", "input").items():
        for row in (row for row in network.by_products_of[kind] if row.input == good):
            left[site, kind, row.by_product] += row.share * amount
    gone, tipped = plan.sums("gate_sales", "amount", "site", "plant_type", "commodity"), defaultdict[Any, float](float)
    for (good, origin, sender, destination, receiver), amount in plan.lookup("flows", "amount").items():
        gone[origin, sender, good] += amount
        tipped[origin, sender, good] += amount * (receiver == MARKET and network.demand[destination, good].price < 0)
    for at, amount in plan.lookup("fuel_use", "amount").items():
        gone[at] += amount * (network.fuels[at[1:]].source == "own")
    made = plan.sums("production", "amount", "site", "plant_type", "product")
    taken = {
        at: min(max(gone[at] - (bought[at[::2]] if at[1] == SUPPLY else made[at]), 0), amount)
        for at, amount in left.items()
        if amount
    }
    tipped = _through_depots(plan, tipped, taken)
    for at, amount in taken.items():
        yield *at, left[at], amount - min(tipped[at], amount), min(tipped[at], amount)


def _through_depots(plan: Frames, direct: Totals, own_residue: Mapping[Any, float]) -> Totals:
    """What each sender tips, with its share of what a plant passes on to a tip. No way has more steps than there are depots."""
    passed = {at[:3]: amount for at, amount in plan.lookup("processing", "amount").items() if at[2] == at[3]}
    arrived = plan.sums("flows", "amount", "destination", "receiver", "commodity")
    made, tipped = plan.sums("production", "amount", "site", "plant_type", "product"), direct
    hauls = [
        ((origin, sender, good), depot, amount * passed[depot] / arrived[depot] / made[depot])
        for (good, origin, sender, *end), amount in plan.lookup("flows", "amount").items()
        if (depot := (*end, good)) in passed and arrived[depot] and made[depot]
    ]
    for _ in passed:
        before, tipped = tipped, direct.copy()
        for source, depot, share in hauls:
            tipped[source] += share * max(before.get(depot, 0) - own_residue.get(depot, 0), 0)
        if tipped == before:
            break
    return tipped


def residue_metrics(data: Data, plan: Frames) -> Iterator[Metric]:
    """Amounts in different units are not summed."""
    rows = plan["residues"].join(data["commodities"].select("commodity", "unit"), on="commodity")
    share = 100 * pl.sum("used") / pl.sum("amount")
    by_unit = rows.group_by("unit").agg(share).sort("unit").rows()
    yield from (Metric(USED + f", of those in {unit}" * (len(by_unit) > 1), "%", used) for unit, used in by_unit)
    for good, used in rows.group_by("commodity").agg(share).sort("commodity").rows():
        yield Metric(f"{USED}: {good}", "%", used, headline=False)
