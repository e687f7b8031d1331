"""The wood market QP. Numbers in brackets are the paper's equations."""

from collections import defaultdict
from typing import Any

import polars as pl

from models.core.formulation import Expression, Formulation, Limit, Relation, Terms, Variable, many, total, weighted
from models.core.frames import grouped
from models.wood_market.network import Data, Network
from models.wood_market.offers import MIDDLE, Offer, Offers, offers_of, paid_prices, price, volume
from models.wood_market.rows import (
    ByProductDemandRow,
    ByProductsRow,
    DemandRow,
    EnergyValuesRow,
    ForestChippingRow,
    FossilFuelsRow,
    HeatDemandRow,
    StocksRow,
    StorageRow,
    SupplyRow,
    TerminalsRow,
)
from models.wood_market.tables import AREA, SAWLOG, SAWMILL


class _Market:
    """The variables, gathered as the constraints need them."""

    def __init__(self, problem: Formulation, network: Network, offers: Offers) -> None:
        self.offers = offers
        self.share = problem.variable(
            "share",
            "area assortment period offers",
            offers.share.values(),
            "How far up their ranges a set of offers is, in price and in volume.",
            bounds=(0, 1),
        )
        haul = many(problem, "haul", "origin destination assortment period", network.hauls, "Volume hauled.")
        self.stock = problem.variable(
            "stock", "site assortment period", network.stocks, "Volume in stock at the end of a period."
        )
        self.fossil = problem.variable("fossil", "plant fuel period", network.fossil_uses, "Fossil energy burnt.")
        self.short = problem.variable("short", "mill assortment period", network.demands, "Demand not met.")
        self.sent = haul.summed("origin", "assortment", "period")
        self.received = haul.summed("destination", "assortment", "period")
        self.chipped = haul.summed("origin", "period", where="chipped")

    def _share(self, offer: Offer) -> Expression:
        return self.share[self.offers.share[offer]] if self.offers.share else MIDDLE

    def bought(self, offer: Offer) -> Expression:
        row = self.offers.rows.get(offer)
        return 0 if row is None else row.minimum + (row.maximum - row.minimum) * self._share(offer)

    def price(self, offer: Offer) -> Expression:
        row = self.offers.rows[offer]
        return weighted([(row.maximum_price - row.minimum_price, self._share(offer))]) + row.minimum_price


def formulate(data: Data) -> Formulation:
    network, problem = Network(data), Formulation()
    market = _Market(problem, network, offers_of(network))
    _stocks(problem, network, market)
    if data.past:
        _paid_prices(problem, network, market)
    _mills(problem, network, market)
    _heating(problem, network, market)
    _capacities(problem, network, market)
    return problem


def _stocks(problem: Formulation, network: Network, market: _Market) -> None:
    stocks, before = network.data.keyed(StocksRow), network.before

    def in_stock(*at: str) -> list[Variable]:
        return [market.stock[at]] if at in market.stock else []

    @problem.constraint(market.offers.same_price)
    def same_price(area: str, assortment: str, period: str) -> Relation:
        """Under a price rule, offers with different price ranges still have one price (23, 24)."""
        return market.price((area, assortment, period)) == market.price(
            market.offers.same_price[area, assortment, period]
        )

    def ends_of_supply(*at: str) -> list[Limit]:
        """At a fixed price, half of each end is bought. Else an end counts in full, if the share goes all the way to it."""
        ends = (("supply.minimum", -1), ("supply.maximum", 1)) if at in network[SupplyRow] else ()
        fixed = network.options.price_rule == "fixed"
        return [Limit(cell, at, MIDDLE) if fixed else Limit(cell, at, way=way) for cell, way in ends]

    @problem.constraint(
        ((site, assortment, period) for site, assortment in network.holdings for period in network.periods),
        ends_of_supply,
    )
    def balance(site: str, assortment: str, period: str) -> Relation:
        """What a harvest area or terminal had, buys and receives, it sends on or stores (5, 6, 7)."""
        at = site, assortment, period
        carried = in_stock(site, assortment, before[period]) if period in before else []
        opening = 0 if period in before else network.opening.get(at[:2], 0)
        return (
            total(market.sent[at] + in_stock(*at)) - total(market.received[at] + carried) - market.bought(at) == opening
        )

    @problem.constraint(
        (at for at, row in stocks.items() if row.closing_minimum and network.periods), "stocks.closing_minimum"
    )
    def closing_stock(site: str, assortment: str) -> Relation:
        """The last period leaves at least the stock that is wanted."""
        return total(in_stock(site, assortment, network.periods[-1])) >= stocks[site, assortment].closing_minimum

    stored = grouped(((site, period), stock) for (site, _, period), stock in market.stock.items())

    @problem.constraint((at for at, row in network[StorageRow].items() if row.capacity is not None), "storage.capacity")
    def storage_capacity(site: str, period: str) -> Relation:
        """A site stores no more than it has room for (13, 14)."""
        return total(stored[site, period]) <= network[StorageRow][site, period].capacity


def _paid_prices(problem: Formulation, network: Network, market: _Market) -> None:
    paid, bought = (
        paid_prices(network, market.offers),
        network.data.past.sums("purchases", "amount", "site", "assortment"),
    )
    # Logs that are cut together have one share, which the price of the one that was bought most then sets.
    leading = {market.offers.share[at]: at for at in sorted(paid, key=lambda at: bought[at[:2]])}

    @problem.constraint(leading.values())
    def paid_price(area: str, assortment: str, period: str) -> Relation:
        """Under one price for all periods, the open ones have the price that was last paid (23)."""
        return market.price((area, assortment, period)) == paid[area, assortment, period]


def _mills(problem: Formulation, network: Network, market: _Market) -> None:
    sawlogs = [assortment for assortment, kind in network.kind.items() if kind == SAWLOG]
    wanted = grouped(((mill, period), row.amount) for (mill, _, period), row in network[DemandRow].items())
    ranges = network[ByProductDemandRow]

    def share_of_demand(column: str, mill: str, by_product: str, period: str) -> list[Limit]:
        at, logs = (mill, by_product, period), [(mill, one, period) for one in network.assortments]
        contracted = (
            Limit("demand.amount", one, getattr(ranges[at], column)) for one in logs if one in network[DemandRow]
        )
        return [Limit(f"by_product_demand.{column}", at, sum(wanted[mill, period])), *contracted]

    @problem.constraint(network[DemandRow], "demand.amount")
    def mill_demand(mill: str, assortment: str, period: str) -> Relation:
        """A mill gets its contracted logs, or the rest counts as a shortfall (10, 11, 25, 26)."""
        logs = [one for one in network.assortments if network.counts_as(mill, one) == assortment]
        delivered = total(flow for one in logs for flow in market.received[mill, one, period])
        return delivered + market.short[mill, assortment, period] == network[DemandRow][mill, assortment, period].amount

    @problem.constraint((mill, *at) for mill in network.sites_of[SAWMILL] for at in network[ByProductsRow])
    def by_product_removal(mill: str, assortment: str, period: str) -> Relation:
        """All that sawing leaves is hauled away in the same period (4)."""
        share = network[ByProductsRow][assortment, period].share
        sawn = (flow for log in sawlogs for flow in market.received[mill, log, period])
        return total(market.sent[mill, assortment, period]) == weighted((share, flow) for flow in sawn)

    @problem.constraint(ranges, lambda *at: share_of_demand("minimum", *at))
    def by_product_minimum(mill: str, assortment: str, period: str) -> Relation:
        """A pulp mill gets its least share of a by-product, or the rest counts as a shortfall (12)."""
        at = mill, assortment, period
        return total([*market.received[at], market.short[at]]) >= ranges[at].minimum * sum(wanted[mill, period])

    @problem.constraint(ranges, lambda *at: share_of_demand("maximum", *at))
    def by_product_maximum(mill: str, assortment: str, period: str) -> Relation:
        """A pulp mill takes no more than its greatest share of a by-product (12)."""
        at = mill, assortment, period
        return total(market.received[at]) <= ranges[at].maximum * sum(wanted[mill, period])


def _heating(problem: Formulation, network: Network, market: _Market) -> None:
    demand = network[HeatDemandRow]
    fossil = grouped(((plant, period), burnt) for (plant, _, period), burnt in market.fossil.items())

    @problem.constraint(demand, "heat_demand.energy")
    def heat(plant: str, period: str) -> Relation:
        """Wood and fossil fuel give a heating plant exactly the energy that it needs (8)."""
        wood = weighted(
            (network[EnergyValuesRow][assortment, period].energy, flow)
            for assortment in network.assortments
            for flow in market.received[plant, assortment, period]
        )
        return wood + total(fossil[plant, period]) == demand[plant, period].energy

    @problem.constraint(
        (at for at, row in demand.items() if row.bioenergy_share),
        lambda *at: [
            Limit("heat_demand.bioenergy_share", at, -demand[at].energy),
            Limit("heat_demand.energy", at, 1 - demand[at].bioenergy_share),
        ],
    )
    def bioenergy(plant: str, period: str) -> Relation:
        """Fossil fuel gives no more than what the bioenergy share leaves (9, given 8)."""
        return (
            total(fossil[plant, period]) <= (1 - demand[plant, period].bioenergy_share) * demand[plant, period].energy
        )


def _capacities(problem: Formulation, network: Network, market: _Market) -> None:
    terminals = network[TerminalsRow]

    @problem.constraint(network[ForestChippingRow], "forest_chipping.capacity")
    def forest_chipping(period: str) -> Relation:
        """Residues leave the forest only as fast as the mobile chippers work (15)."""
        chipped = total(flow for area in network.sites_of[AREA] for flow in market.chipped[area, period])
        return chipped <= network[ForestChippingRow][period].capacity

    @problem.constraint(
        (at for at, row in terminals.items() if row.chipping_capacity is not None), "terminals.chipping_capacity"
    )
    def terminal_chipping(terminal: str, period: str) -> Relation:
        """Logs leave a terminal as fuel only as fast as its chipper works (16)."""
        return total(market.chipped[terminal, period]) <= terminals[terminal, period].chipping_capacity

    @problem.constraint((at for at, row in terminals.items() if row.throughput is not None), "terminals.throughput")
    def throughput(terminal: str, period: str) -> Relation:
        """A terminal receives no more than it can handle (17)."""
        received = total(flow for one in network.assortments for flow in market.received[terminal, one, period])
        return received <= terminals[terminal, period].throughput


def objective(problem: Formulation, data: Data) -> Terms:
    """Total cost, in the terms of the paper's Table 5."""
    network, haul = Network(data), problem["haul"]
    rate = network.of_assortment
    return {
        "raw_material": _purchases(problem, offers_of(network)),
        "by_products": haul.weighted(network.by_product_price()),
        "fossil_fuel": weighted(
            (network[FossilFuelsRow][at[1:]].price, burnt) for at, burnt in problem["fossil"].items()
        ),
        "chipping": haul.weighted(rate("chipping_cost") * pl.col("chipped")),
        "storage": weighted((network.storage_cost(*at), stock) for at, stock in problem["stock"].items()),
        "transport": haul.weighted(rate("freight_fixed") + rate("freight_rate") * pl.col("km")),
        "shortfall_penalty": weighted((network.penalty(*at), short) for at, short in problem["short"].items()),
    }


def _purchases(problem: Formulation, offers: Offers) -> Expression:
    """Σ price × volume, multiplied out: both rise in a line with the share."""
    if not offers.share:
        return sum(price(row, MIDDLE) * volume(row, MIDDLE) for row in offers.rows.values())
    linear, square = defaultdict[Any, float](float), defaultdict[Any, float](float)
    for at, row in offers.rows.items():
        price_range, volume_range = row.maximum_price - row.minimum_price, row.maximum - row.minimum
        linear[offers.share[at]] += row.minimum_price * volume_range + row.minimum * price_range
        square[offers.share[at]] += price_range * volume_range
    least, share = sum(price(row, 0) * volume(row, 0) for row in offers.rows.values()), problem["share"]
    return least + sum(linear[at] * share[at] + square[at] * share[at] ** 2 for at in linear)
