"""What is odd about a plan of the wood market."""

from collections.abc import Iterable, Iterator

import polars as pl

from models.core.books import differs
from models.core.frames import Frames, grouped
from models.core.periods import by_period
from models.wood_market.business.discounts import forgone
from models.wood_market.business.gates import for_demand
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.offers import in_any_period, last_paid
from models.wood_market.rows import ByProductDemandRow, ByProductOutletsRow, ByProductsRow, MarketsRow, SupplyRow
from models.wood_market.tables import (
    BY_PRODUCT,
    HEATING_PLANT,
    PULP_MILL,
    SAWMILL,
)
from models.wording import listed


def warnings(data: Data, plan: Frames) -> Iterator[str]:
    network = Network(data)
    yield from _blocked_mills(network, plan)
    yield from _late_areas(network, plan)
    yield from forgone(network, plan)
    paid = last_paid(network)
    offered = plan.lookup("offered_prices", "price") if paid else {}
    if other := dict.fromkeys(
        in_any_period(at) for at, one in offered.items() if differs(one, paid.get(in_any_period(at), one))
    ):
        yield (
            f"The price that was last paid cannot hold for the open periods at {_named(other)}: "
            "it is outside their range, or other logs that are cut with these were paid at another point of theirs."
        )
    bought = data.past.sums("purchases", "amount", "site", "assortment", "supplier") if paid else {}
    is_short = bool(paid) and not plan["shortfalls"].filter(~pl.col("period").is_in(data.past.periods)).is_empty()
    if is_short and (idle := [at for at in paid if not bought.get(at)]):
        yield (
            f"Nothing was bought at {_named(idle)} in the closed periods. Under one price for all "
            "periods, that keeps the lowest price and no volume there, while mills go short. If a new price can be "
            "offered, plan with another price_rule."
        )


def _named(offers: Iterable[tuple[str, ...]]) -> str:
    return listed((" ".join(filter(None, at)) for at in offers), 3)


def _late_areas(network: Network, plan: Frames) -> Iterator[str]:
    closed = network.data.past.periods
    taken_up = set(network.optional_areas).difference(plan["unused_areas"]["site"]) if closed else set()
    offers = by_period(network.data.whole, SupplyRow) if taken_up else {}
    if late := sorted({at[0] for at, row in offers.items() if at[0] in taken_up and at[2] in closed and row.minimum}):
        yield (
            f"The plan starts to buy in {listed(late, 3)}, whose minimum was not bought in the closed periods. "
            "If it is too late for that, add a rule on unused_areas."
        )


def _blocked_mills(network: Network, plan: Frames) -> Iterator[str]:
    """Where a mill goes short while all that could take one of its by-products is full."""
    short = [at[::2] for at in plan.keys("shortfalls") if network.kind[at[1]] != BY_PRODUCT]
    if not (short and network[ByProductsRow]):
        return
    got, disposed = for_demand(network, plan), plan.lookup("disposals", "amount")
    sold, removals = plan.lookup("market_sales", "amount"), set(network.removals)
    other_fuel = {at[::2] for at in plan.keys("fuel_mix") if network.kind.get(at[1]) != BY_PRODUCT}
    ends = grouped(
        (row[:3], row[3])
        for row in network.hauls.filter(network.is_a("origin", SAWMILL) | network.is_a("origin", PULP_MILL))
        .select("origin", *HAUL[2:4], "destination")
        .rows()
    )

    def is_full(site: str, by_product: str, period: str) -> bool:
        if market := network[MarketsRow].get((site, by_product, period)):
            if market.maximum is None or differs(sold.get((site, by_product, period), 0), market.maximum):
                return False
            if not network.is_needed(site, by_product, period):
                return True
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
        for name in network.assortments
        if (mill, name, period) in removals and network.share_left(mill, name, period)
        if (mill, name, period) not in open_outlets
        if all(is_full(end, name, period) for end in ends[mill, name, period])
    ]
    if blocked:
        mills = "mill" if network.made_at[PULP_MILL] else "sawmill"
        yield (
            f"A {mills} goes short of logs while nobody takes more of its by-products: {listed(blocked, 3)}. "
            "If they can be sold or disposed of, add a row to by_product_outlets."
        )
