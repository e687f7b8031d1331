"""The wood market's decisions and constraints. Numbers in brackets are the paper's equations."""

import polars as pl

from models.core.formulation import Expression, Formulation, Limit, Relation, Variable, many, total, weighted
from models.core.frames import grouped
from models.wood_market.business.discounts import add_discounts
from models.wood_market.business.freshness import add_ages
from models.wood_market.circles import add_no_return
from models.wood_market.network import LANE, Data, Network
from models.wood_market.offers import MIDDLE, Offer, Offers, in_any_period, offers_of, paid_prices
from models.wood_market.rows import (
    ByProductDemandRow,
    ByProductOutletsRow,
    DemandRow,
    EnergyValuesRow,
    ForestChippingRow,
    HeatDemandRow,
    LaneLimitsRow,
    MarketsRow,
    StocksRow,
    StorageRow,
    SupplyRow,
    TerminalsRow,
)
from models.wood_market.sites import At
from models.wood_market.tables import AREA, BY_PRODUCT


class _Market:
    """The variables, gathered as the constraints need them."""

    def __init__(self, problem: Formulation, network: Network, offers: Offers) -> None:
        self.offers, self._network = offers, network
        self._suppliers = grouped((at[:3], at) for at in network[SupplyRow])
        self.share = problem.variable(
            "share",
            "area assortment period supplier offers",
            offers.share.values(),
            "How far up their ranges a set of offers is, in price and in volume.",
            bounds=(0, 1),
        )
        self.unused = problem.variable(
            "unused", "area", network.optional_areas, "Whether an optional harvest area is left unused.", binary=True
        )
        haul = many(problem, "haul", "origin destination assortment period mode", network.hauls, "Volume hauled.")
        self.stock = problem.variable(
            "stock", "site assortment period", network.stocks, "Volume in stock at the end of a period."
        )
        self.fossil = problem.variable("fossil", "plant fuel period", network.fossil_uses, "Fossil energy burnt.")
        self.short = problem.variable("short", "mill assortment period", network.demands, "Demand not met.")
        self.dispose = problem.variable(
            "dispose", "mill assortment outlet period", network.outlets, "By-product that goes to an outlet."
        )
        self.sold = problem.variable("sold", "site assortment period", network[MarketsRow], "Volume sold on a market.")
        self.use = problem.variable(
            "use", "site assortment period", network.uses, "At a yard or a market, the volume that goes to the demand."
        )
        self.sent = haul.summed("origin", "assortment", "period")
        self.received = haul.summed("destination", "assortment", "period")
        self.chipped = haul.summed("origin", "period", where=pl.col("chipped"))

    def _along(self, offer: Offer, least: float, most: float) -> Expression:
        """From the least to the most with the offer's share; and nothing in an area that is left unused."""
        amount = least + (
            weighted([(most - least, self.share[self.offers.share[offer]])])
            if self.offers.share
            else (most - least) * MIDDLE
        )
        if offer[0] not in self.unused:
            return amount
        return amount - (least if self.offers.share else amount) * self.unused[offer[0]]

    def leaving(self, *at: str) -> list[Variable]:
        """What a site sends on, stores, sells or uses of an assortment in a period."""
        return self.sent[at] + [family[at] for family in (self.stock, self.sold, self.use) if at in family]

    def arriving(self, at: At) -> Expression:
        """What a site receives and buys."""
        return total(self.received[at]) + sum(self.bought(offer) for offer in self._suppliers.get(at, ()))

    def intake(self, *at: str) -> list[Variable]:
        """What goes to the demand of a mill or heating plant."""
        return [self.use[at]] if at in self.use else [] if at in self._network.gates else self.received[at]

    def ends_of(self, offer: Offer) -> list[Limit]:
        """At a fixed price, half of each end is bought. Else an end counts in full, if the share goes all the way to it."""
        fixed, ends = self._network.options.price_rule == "fixed", (("supply.minimum", -1), ("supply.maximum", 1))
        return [Limit(cell, offer, MIDDLE) if fixed else Limit(cell, offer, way=way) for cell, way in ends]

    def ends_at(self, at: At) -> list[Limit]:
        return [limit for offer in self._suppliers.get(at, ()) for limit in self.ends_of(offer)]

    def bought(self, offer: Offer) -> Expression:
        row = self.offers.rows.get(offer)
        return 0 if row is None else self._along(offer, row.minimum, row.maximum)

    def price(self, offer: Offer) -> Expression:
        row = self.offers.rows[offer]
        return self._along(offer, row.minimum_price, row.maximum_price)


def formulate(data: Data) -> Formulation:
    network, problem = Network(data), Formulation()
    market = _Market(problem, network, offers_of(network))
    _stocks(problem, network, market)
    if data.past:
        _paid_prices(problem, network, market)
    _optional_areas(problem, market)
    _mills(problem, network, market)
    _true_shortfalls(problem, network, market)
    _heating(problem, network, market)
    _capacities(problem, network, market)
    _lanes(problem, network)
    _markets(problem, network, market)
    add_discounts(problem, network, market.bought, market.ends_of)
    add_ages(problem, network, market.arriving, market.ends_at)
    add_no_return(problem, network, market.leaving)
    return problem


def _stocks(problem: Formulation, network: Network, market: _Market) -> None:
    stocks, before = network.data.keyed(StocksRow), network.before

    def in_stock(*at: str) -> list[Variable]:
        return [market.stock[at]] if at in market.stock else []

    @problem.constraint(market.offers.same_price)
    def same_price(area: str, assortment: str, period: str, supplier: str) -> Relation:
        """Under a price rule, offers with different price ranges still have one price (23, 24).

        Formula: (price at this offer's share) = (price at the other offer's share)
        """
        offer = area, assortment, period, supplier
        return market.price(offer) == market.price(market.offers.same_price[offer])

    @problem.constraint(
        [*((*held, period) for held in network.holdings for period in network.periods), *network.gates],
        lambda *at: market.ends_at(at),
    )
    def balance(site: str, assortment: str, period: str) -> Relation:
        """What a site has left after losses, buys and receives, it sends on, stores, sells or uses (5, 6, 7).

        Formula: Σ haul out + stock + sold + use = Σ haul in + (1 − storage_losses.loss) × stock before + supply.minimum × (1 −
        unused) + (supply.maximum − supply.minimum) × share
        """
        at, kept = (site, assortment, period), 1 - network.losses.get((site, assortment, period), 0)
        carried = in_stock(site, assortment, before[period]) if period in before else []
        opening = 0 if period in before else network.opening.get(at[:2], 0)
        gained = market.arriving(at) + weighted((kept, stock) for stock in carried)
        return total(market.leaving(*at)) - gained == kept * opening

    @problem.constraint(
        (at for at, row in stocks.items() if row.closing_minimum and network.periods), "stocks.closing_minimum"
    )
    def closing_stock(site: str, assortment: str) -> Relation:
        """The last period leaves at least the stock that is wanted.

        Formula: stock in the last period ≥ stocks.closing_minimum
        """
        return total(in_stock(site, assortment, network.periods[-1])) >= stocks[site, assortment].closing_minimum

    stored = grouped(((site, period), stock) for (site, _, period), stock in market.stock.items())

    @problem.constraint((at for at, row in network[StorageRow].items() if row.capacity is not None), "storage.capacity")
    def storage_capacity(site: str, period: str) -> Relation:
        """A site stores no more than it has room for (13, 14).

        Formula: Σ stock ≤ storage.capacity
        """
        return total(stored[site, period]) <= network[StorageRow][site, period].capacity


def _paid_prices(problem: Formulation, network: Network, market: _Market) -> None:
    paid, bought = (
        paid_prices(network, market.offers),
        network.data.past.sums("purchases", "amount", "site", "assortment", "supplier"),
    )
    # Logs that are cut together have one share, which the price of the one that was bought most then sets.
    leading = {market.offers.share[at]: at for at in sorted(paid, key=lambda at: bought[in_any_period(at)])}

    @problem.constraint(leading.values())
    def paid_price(area: str, assortment: str, period: str, supplier: str) -> Relation:
        """Under one price for all periods, the open ones have the price that was last paid (23).

        Formula: supply.minimum_price + (supply.maximum_price − supply.minimum_price) × share = the price that was
        last paid
        """
        return market.price((area, assortment, period, supplier)) == paid[area, assortment, period, supplier]


def _optional_areas(problem: Formulation, market: _Market) -> None:
    offers, unused = market.offers, market.unused
    rows = grouped((group, offers.rows[at]) for at, group in offers.common_price.items())
    ends = {
        group: (min(row.minimum_price for row in own), max(row.maximum_price for row in own))
        for group, own in rows.items()
    }
    common = problem.variable(
        "common_price", "assortment period supplier", ends, "The one price of all the areas that are used.", bounds=ends
    )

    def leeway(offer: Offer, end: int) -> Expression:
        return weighted([(ends[offer[1:]][end], unused[offer[0]])] if offer[0] in unused else [])

    @problem.constraint(share for at, share in offers.share.items() if at[0] in unused)
    def unused_area(area: str, assortment: str, period: str, supplier: str, offers: int) -> Relation:
        """Nothing is offered in an area that is left unused.

        Formula: share + unused ≤ 1
        """
        return market.share[area, assortment, period, supplier, offers] + unused[area] <= 1

    @problem.constraint(offers.common_price)
    def common_price_floor(area: str, assortment: str, period: str, supplier: str) -> Relation:
        """Under one price for all areas, an area that is used gets no less than that price (24).

        Formula: common_price ≤ (price at the offer's share) + (a large number × unused)
        """
        offer = area, assortment, period, supplier
        return common[offer[1:]] - market.price(offer) - leeway(offer, 1) <= 0

    @problem.constraint(offers.common_price)
    def common_price_ceiling(area: str, assortment: str, period: str, supplier: str) -> Relation:
        """Under one price for all areas, an area that is used gets no more than that price (24).

        Formula: (price at the offer's share) ≤ common_price + (a large number × unused)
        """
        offer = area, assortment, period, supplier
        return market.price(offer) + leeway(offer, 0) - common[offer[1:]] <= 0


def _share_of_demand(network: Network, column: str, mill: str, by_product: str, period: str) -> list[Limit]:
    at, logs = (mill, by_product, period), [(mill, one, period) for one in network.assortments]
    share = getattr(network[ByProductDemandRow][at], column)
    contracted = (Limit("demand.amount", one, share) for one in logs if one in network[DemandRow])
    return [Limit(f"by_product_demand.{column}", at, network.contracted[mill, period]), *contracted]


def _mills(problem: Formulation, network: Network, market: _Market) -> None:
    roundwood = [assortment for assortment, kind in network.kind.items() if kind != BY_PRODUCT]
    ranges, outlets = network[ByProductDemandRow], network[ByProductOutletsRow]
    disposed = grouped(((mill, one, period), amount) for (mill, one, _, period), amount in market.dispose.items())

    @problem.constraint(network[DemandRow], "demand.amount")
    def mill_demand(mill: str, assortment: str, period: str) -> Relation:
        """A mill gets its contracted logs, or the rest counts as a shortfall (10, 11, 25, 26).

        Formula: Σ haul in + Σ use + short = demand.amount
        """
        logs = [one for one in network.assortments if network.counts_as(mill, one) == assortment]
        delivered = total(flow for one in logs for flow in market.intake(mill, one, period))
        return delivered + market.short[mill, assortment, period] == network[DemandRow][mill, assortment, period].amount

    @problem.constraint(network.removals)
    def by_product_removal(mill: str, assortment: str, period: str) -> Relation:
        """All that a mill leaves is hauled away, or goes to an outlet, in the same period (4).

        Formula: Σ haul out + Σ dispose = by_products.share × (Σ haul of logs in + Σ use + Σ sold), with
        by_products.pulpwood_share at a pulp mill
        """
        share, logs = network.share_left(mill, assortment, period), [(mill, log, period) for log in roundwood]
        sawn = [flow for at in logs for flow in market.intake(*at)] + [
            market.sold[at] for at in logs if at in market.sold
        ]
        gone = market.sent[mill, assortment, period] + disposed[mill, assortment, period]
        return total(gone) == weighted((share, flow) for flow in sawn)

    @problem.constraint((at for at in network.outlets if outlets[at].maximum is not None), "by_product_outlets.maximum")
    def outlet_maximum(mill: str, assortment: str, outlet: str, period: str) -> Relation:
        """An outlet takes no more of a by-product than its maximum.

        Formula: dispose ≤ by_product_outlets.maximum
        """
        return (
            total([market.dispose[mill, assortment, outlet, period]])
            <= outlets[mill, assortment, outlet, period].maximum
        )

    @problem.constraint(ranges, lambda *at: _share_of_demand(network, "minimum", *at))
    def by_product_minimum(mill: str, assortment: str, period: str) -> Relation:
        """A pulp mill gets its least share of a by-product, or the rest counts as a shortfall (12).

        Formula: Σ haul in + use + short ≥ by_product_demand.minimum × Σ demand.amount
        """
        at = mill, assortment, period
        return total([*market.intake(*at), market.short[at]]) >= ranges[at].minimum * network.contracted[mill, period]

    @problem.constraint(ranges, lambda *at: _share_of_demand(network, "maximum", *at))
    def by_product_maximum(mill: str, assortment: str, period: str) -> Relation:
        """A pulp mill takes no more than its greatest share of a by-product (12).

        Formula: Σ haul in + use ≤ by_product_demand.maximum × Σ demand.amount
        """
        at = mill, assortment, period
        return total(market.intake(*at)) <= ranges[at].maximum * network.contracted[mill, period]


def _true_shortfalls(problem: Formulation, network: Network, market: _Market) -> None:
    """Its penalty keeps a by-product's shortfall at what is really lacking, unless a rule gains from a larger one."""
    rules = network.data["rules"].filter("active", pl.col("measure").str.contains("(?i)shortfalls"))
    tempted = rules["minimum"].count() or rules["share_of"].count()
    ranges = network[ByProductDemandRow] if tempted else {}
    lacks = problem.variable(
        "lacks", "mill assortment period", ranges, "Whether a by-product falls short, where a rule asks.", binary=True
    )

    @problem.constraint(
        ((*at, side) for at in ranges for side in ("none", "exact")),
        lambda *at: _share_of_demand(network, "minimum", *at[:3]) * (at[3] == "exact"),
    )
    def true_shortfall(mill: str, assortment: str, period: str, side: str) -> Relation:
        """A mill either has no shortfall of a by-product, or one of just what it lacks.

        Formula: short ≤ (a large number × lacks), and Σ haul in + use + short ≤ by_product_demand.minimum × Σ demand.amount
        + a large number × (1 − lacks)
        """
        at, logs = (mill, assortment, period), network.contracted[mill, period]
        least, room = ranges[at].minimum * logs, 2 * ranges[at].maximum * logs + 1
        if side == "none":
            return market.short[at] - room * lacks[at] <= 0
        return total([*market.intake(*at), market.short[at]]) + room * lacks[at] <= least + room


def _heating(problem: Formulation, network: Network, market: _Market) -> None:
    demand = network[HeatDemandRow]
    fossil = grouped(((plant, period), burnt) for (plant, _, period), burnt in market.fossil.items())

    @problem.constraint(demand, "heat_demand.energy")
    def heat(plant: str, period: str) -> Relation:
        """Wood and fossil fuel give a heating plant exactly the energy that it needs (8).

        Formula: Σ energy_values.energy × (haul in + use) + Σ fossil = heat_demand.energy
        """
        wood = weighted(
            (network[EnergyValuesRow][assortment, period].energy, flow)
            for assortment in network.assortments
            for flow in market.intake(plant, assortment, period)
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
        """Fossil fuel gives no more than what the bioenergy share leaves (9, given 8).

        Formula: Σ fossil ≤ (1 − heat_demand.bioenergy_share) × heat_demand.energy
        """
        return (
            total(fossil[plant, period]) <= (1 - demand[plant, period].bioenergy_share) * demand[plant, period].energy
        )


def _markets(problem: Formulation, network: Network, market: _Market) -> None:
    markets = network[MarketsRow]

    @problem.constraint(markets, "markets.minimum")
    def market_minimum(site: str, assortment: str, period: str) -> Relation:
        """A market gets at least its minimum.

        Formula: sold ≥ markets.minimum
        """
        return total([market.sold[site, assortment, period]]) >= markets[site, assortment, period].minimum

    @problem.constraint((at for at, row in markets.items() if row.maximum is not None), "markets.maximum")
    def market_maximum(site: str, assortment: str, period: str) -> Relation:
        """A market buys no more than its maximum.

        Formula: sold ≤ markets.maximum
        """
        return total([market.sold[site, assortment, period]]) <= markets[site, assortment, period].maximum


def _capacities(problem: Formulation, network: Network, market: _Market) -> None:
    terminals = network[TerminalsRow]

    @problem.constraint(network[ForestChippingRow], "forest_chipping.capacity")
    def forest_chipping(period: str) -> Relation:
        """Residues leave the forest only as fast as the mobile chippers work (15).

        Formula: Σ haul of residues out of the forest ≤ forest_chipping.capacity
        """
        chipped = total(flow for area in network.sites_of[AREA] for flow in market.chipped[area, period])
        return chipped <= network[ForestChippingRow][period].capacity

    @problem.constraint(
        (at for at, row in terminals.items() if row.chipping_capacity is not None), "terminals.chipping_capacity"
    )
    def terminal_chipping(terminal: str, period: str) -> Relation:
        """Logs leave a terminal as fuel only as fast as its chipper works (16).

        Formula: Σ haul of logs to heating plants ≤ terminals.chipping_capacity
        """
        return total(market.chipped[terminal, period]) <= terminals[terminal, period].chipping_capacity

    @problem.constraint((at for at, row in terminals.items() if row.throughput is not None), "terminals.throughput")
    def throughput(terminal: str, period: str) -> Relation:
        """A terminal receives no more than it can handle (17).

        Formula: Σ haul in ≤ terminals.throughput
        """
        received = total(flow for one in network.assortments for flow in market.received[terminal, one, period])
        return received <= terminals[terminal, period].throughput


def _lanes(problem: Formulation, network: Network) -> None:
    limits = {at: row.capacity for at, row in network[LaneLimitsRow].items() if row.capacity is not None}
    starts = pl.col("origin").is_in(list({at[0] for at in limits}))
    carried = problem["haul"].summed(
        *LANE, "period", where=starts & pl.col("destination").is_in(list({at[1] for at in limits}))
    )

    @problem.constraint((at for at in limits if at in carried), "lane_limits.capacity")
    def lane_capacity(origin: str, destination: str, mode: str, period: str) -> Relation:
        """A lane carries no more than its capacity, and nothing while it is closed.

        Formula: Σ haul ≤ lane_limits.capacity
        """
        return total(carried[origin, destination, mode, period]) <= limits[origin, destination, mode, period]
