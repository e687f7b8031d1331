"""What is odd about a plan of the wood market."""

from collections.abc import Iterator

import polars as pl

from models.core.books import differs
from models.core.frames import Frames, grouped
from models.core.periods import by_period
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.offers import last_paid
from models.wood_market.rows import ByProductDemandRow, ByProductOutletsRow, ByProductsRow, SupplyRow
from models.wood_market.tables import (
    BY_PRODUCT,
    HEATING_PLANT,
    SAWMILL,
)
from models.wording import listed


def warnings(data: Data, plan: Frames) -> Iterator[str]:
    network = Network(data)
    yield from _blocked_sawmills(network, plan)
    yield from _late_areas(network, plan)
    paid = last_paid(network)
    offered = plan.lookup("offered_prices", "price") if paid else {}
    if other := dict.fromkeys(at[:2] for at, one in offered.items() if differs(one, paid.get(at[:2], one))):
        yield (
            f"The price that was last paid cannot hold for the open periods at {listed(map(' '.join, other), 3)}: "
            "it is outside their range, or other logs that are cut with these were paid at another point of theirs."
        )
    bought = data.past.sums("purchases", "amount", "site", "assortment") if paid else {}
    is_short = bool(paid) and not plan["shortfalls"].filter(~pl.col("period").is_in(data.past.periods)).is_empty()
    if is_short and (idle := [at for at in paid if not bought.get(at)]):
        yield (
            f"Nothing was bought at {listed(map(' '.join, idle), 3)} in the closed periods. Under one price for all "
            "periods, that keeps the lowest price and no volume there, while mills go short. If a new price can be "
            "offered, plan with another price_rule."
        )


def _late_areas(network: Network, plan: Frames) -> Iterator[str]:
    closed = network.data.past.periods
    taken_up = set(network.optional_areas).difference(plan["unused_areas"]["site"]) if closed else set()
    offers = by_period(network.data.whole, SupplyRow) if taken_up else {}
    if late := sorted({at[0] for at, row in offers.items() if at[0] in taken_up and at[2] in closed and row.minimum}):
        yield (
            f"The plan starts to buy in {listed(late, 3)}, whose minimum was not bought in the closed periods. "
            "If it is too late for that, add a rule on unused_areas."
        )


def _blocked_sawmills(network: Network, plan: Frames) -> Iterator[str]:
    """Where a sawmill goes short while all that could take one of its by-products is full."""
    short = [at[::2] for at in plan.keys("shortfalls") if network.kind_of_site[at[0]] == SAWMILL]
    if not (short and network[ByProductsRow]):
        return
    got, disposed = plan.sums("flows", "amount", *HAUL[1:4]), plan.lookup("disposals", "amount")
    other_fuel = {at[::2] for at in plan.keys("fuel_mix") if network.kind.get(at[1]) != BY_PRODUCT}
    ends = grouped(
        (row[:3], row[3])
        for row in network.hauls.filter(network.is_a("origin", SAWMILL))
        .select("origin", *HAUL[2:4], "destination")
        .rows()
    )

    def is_full(site: str, by_product: str, period: str) -> bool:
        if row := network[ByProductDemandRow].get((site, by_product, period)):
            return not differs(got[site, by_product, period], row.maximum * network.contracted[site, period])
        return network.kind_of_site[site] == HEATING_PLANT and (site, period) not in other_fuel

    open_outlets = {
        (*at[:2], at[3])
        for at, row in network[ByProductOutletsRow].items()
        if row.maximum is None or differs(disposed.get(at, 0), row.maximum)
    }
    blocked = [
        f"{name} from {mill} in {period}"
        for mill, period in dict.fromkeys(short)
        for (name, when), row in network[ByProductsRow].items()
        if when == period and row.share and (mill, name, period) not in open_outlets
        if all(is_full(end, name, period) for end in ends[mill, name, period])
    ]
    if blocked:
        yield (
            f"A sawmill goes short of logs while nobody takes more of its by-products: {listed(blocked, 3)}. "
            "If they can be sold or disposed of, add a row to by_product_outlets."
        )
