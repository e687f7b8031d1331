"""Where the wood market's closed periods went beyond the study's ranges, capacities and demands."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from models.core.books import Books
from models.core.frames import Frames
from models.core.periods import periods_of
from models.wood_market.business.freshness import age_spans
from models.wood_market.network import LANE, Data, Network
from models.wood_market.offers import MIDDLE, price
from models.wood_market.rows import (
    ByProductDemandRow,
    ByProductsRow,
    DemandRow,
    ForestChippingRow,
    HeatDemandRow,
    LaneLimitsRow,
    MarketsRow,
    PlanPurchasesRow,
    StocksRow,
    StorageRow,
    SupplyRow,
    TerminalsRow,
)
from models.wood_market.sites import At
from models.wood_market.tables import AREA, PULP_MILL, PULPWOOD, SAWLOG, SAWMILL


def report_departures(data: Data, network: Network, books: Books, done: Frames, used: Mapping[At, float]) -> None:
    """`network` has the closed periods alone, and `used` is what went to the demands."""
    _offers(network, books, done)
    _capacities(network, books, done)
    _ages(network, books, done)
    _mills(network, books, done, used)
    _markets(network, books, done)
    _heating(network, books, done)
    if books.periods == periods_of(data):
        stocks = done.lookup("stocks", "amount")
        for row in data.rows(StocksRow):
            at = (*row[:2], books.periods[-1])
            books.limit(
                "closing stock",
                "stocks",
                at,
                "the year ends with {} m3",
                stocks.get(at, 0),
                (row.closing_minimum, None),
            )


def _offers(network: Network, books: Books, done: Frames) -> None:
    supply, deals = network[SupplyRow], done.keyed(PlanPurchasesRow)
    offered = done.lookup("offered_prices", "price")
    unused = set(network.optional_areas) - {at[0] for at, deal in deals.items() if deal.amount}
    for at in (at for at in {**supply, **deals} if at[0] not in unused):
        row, bought = supply.get(at), deals[at].amount if at in deals else 0.0
        paid = offered.get(at, deals[at].cost / bought) if bought > 0 else price(row, MIDDLE) if row else None
        books.limit(
            "supply", "purchases", at, "{} m3 were bought", bought, (row.minimum, row.maximum) if row else (0, 0), paid
        )
        if row and paid is not None and bought > 0:
            books.limit(
                "price", "purchases", at, "the price was {}", paid, (row.minimum_price, row.maximum_price), bought
            )


def _capacities(network: Network, books: Books, done: Frames) -> None:
    for (site, period), stored in done.sums("stocks", "amount", "site", "period").items():
        row, at = network[StorageRow].get((site, period)), {"site": site, "period": period}
        books.limit(
            "storage",
            "stocks",
            at,
            "{} m3 were in stock",
            stored,
            (None, row.capacity if row else 0),
            row.cost if row else None,
        )
    received = done.sums("flows", "amount", "destination", "period")
    chipped, costs = (done.sums("chipping", column, "site", "period") for column in ("amount", "cost"))
    for (site, period), terminal in network[TerminalsRow].items():
        m3, most = chipped[site, period], terminal.chipping_capacity if terminal.has_chipper else 0
        books.limit(
            "chipping",
            "flows",
            {"origin": site, "period": period},
            "{} m3 were chipped",
            m3,
            (None, most),
            m3 and costs[site, period] / m3,
        )
        at = {"destination": site, "period": period}
        books.limit(
            "throughput",
            "flows",
            at,
            "the terminal received {} m3",
            received[site, period],
            (None, terminal.throughput),
        )
    lane = (*LANE, "period")
    carried = done.sums("flows", "amount", *lane) if network[LaneLimitsRow] else {}
    for key, limit in network[LaneLimitsRow].items():
        where = dict(zip(lane, key, strict=True))
        books.limit("lane", "flows", where, "the lane carried {} m3", carried[key], (None, limit.capacity))
    for period, chippers in network[ForestChippingRow].items():
        m3, cost = (sum(side[area, period] for area in network.sites_of[AREA]) for side in (chipped, costs))
        books.limit(
            "chipping",
            "flows",
            {"period": period},
            "{} m3 were chipped in the forest",
            m3,
            (None, chippers.capacity),
            m3 and cost / m3,
        )


def _ages(network: Network, books: Books, done: Frames) -> None:
    if not (spans := age_spans(network)):
        return
    came, stocks = done.sums("flows", "amount", "destination", "assortment", "period"), done.lookup("stocks", "amount")
    bought = done.sums("purchases", "amount", "site", "assortment", "period")
    for at, (_, span) in spans.items():
        old = stocks.get(at, 0) - max(sum(came[one] + bought[one] for one in span), 0)
        books.limit("age", "stocks", at, "{} m3 of the stock were too old", old, (None, 0))


def _markets(network: Network, books: Books, done: Frames) -> None:
    sold = done.lookup("market_sales", "amount")
    for at, row in network[MarketsRow].items():
        where = dict(zip(("destination", "assortment", "period"), at, strict=True))
        books.limit(
            "market", "flows", where, "the market took {} m3", sold.get(at, 0), (row.minimum, row.maximum), -row.price
        )


def _mills(network: Network, books: Books, done: Frames, used: Mapping[At, float]) -> None:
    delivered, sawn = (defaultdict[Any, float](float) for _ in range(2))
    logs = {SAWMILL: (SAWLOG,), PULP_MILL: (SAWLOG, PULPWOOD)}
    for (site, assortment, period), m3 in used.items():
        delivered[site, network.counts_as(site, assortment), period] += m3
    for (site, assortment, period), m3 in (*used.items(), *done.lookup("market_sales", "amount").items()):
        sawn[site, period] += m3 * (network.kind[assortment] in logs.get(network.kind_of_site[site], ()))
    wanted: dict[Any, tuple[float, float]] = {at: (row.amount, row.amount) for at, row in network[DemandRow].items()}
    contracted = network.contracted
    for at, share in network[ByProductDemandRow].items():
        wanted[at] = share.minimum * contracted[at[::2]], share.maximum * contracted[at[::2]]
    for at, limits in wanted.items():
        where, penalty = dict(zip(("destination", "assortment", "period"), at, strict=True)), network.penalty(*at)
        books.limit(
            "demand",
            "flows",
            where,
            "the mill got {} m3",
            delivered[at],
            limits,
            -penalty if delivered[at] < limits[0] else None,
        )
    removed = done.sums("flows", "amount", "origin", "assortment", "period")
    for at, m3 in done.sums("disposals", "amount", "site", "assortment", "period").items():
        removed[at] += m3
    for mill, assortment, period in network.removals:
        left = network.share_left(mill, assortment, period) * sawn[mill, period]
        books.limit(
            "by-products",
            "flows",
            {"origin": mill, "assortment": assortment, "period": period},
            f"{{}} m3 left the {network.kind_of_site[mill].replace('_', ' ')}",
            removed[mill, assortment, period],
            (left, left),
            network[ByProductsRow][assortment, period].price,
        )


def _heating(network: Network, books: Books, done: Frames) -> None:
    burnt = done.sums("fuel_mix", "energy", "site", "period", "fossil")
    for (plant, period), row in network[HeatDemandRow].items():
        at, wood = {"site": plant, "period": period}, burnt[plant, period, False]
        energy = wood + burnt[plant, period, True]
        books.limit("heat", "fuel_mix", at, "the plant got {} MWh", energy, (row.energy, row.energy))
        books.limit("bioenergy", "fuel_mix", at, "wood gave {} MWh", wood, (row.bioenergy_share * energy, None))
