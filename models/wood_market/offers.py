"""Price and supply move together, as one share of their ranges. Offers that must move as one have one share.

This takes the place of the paper's (1) to (3), and of (23) and (24) wherever the price ranges agree.
"""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl
from scipy.cluster.hierarchy import DisjointSet

from models.core.frames import grouped
from models.wood_market.network import Network
from models.wood_market.rows import (
    SupplyRow,
)
from models.wood_market.tables import PULPWOOD, SAWLOG

Offer = tuple[str, str, str, str]
"""Harvest area, assortment, period and supplier."""
Share = tuple[str, str, str, str, int]
"""The first of the offers that have it, and their number."""

LAST_PAID = "price"
"""In `Past.carried`, with an area, an assortment and a supplier."""
DEDUCTED = "deducted"
"""In `Past.carried`, with a supplier, an area, an assortment and a period: the discount that a logged cost already has."""
MIDDLE = 0.5


@dataclass(frozen=True)
class Offers:
    rows: dict[Offer, SupplyRow]
    share: dict[Offer, Share]
    """Empty under fixed prices."""
    same_price: dict[Offer, Offer]
    """Offers whose price must equal another's, where their ranges differ and their shares therefore may."""
    common_price: dict[Offer, tuple[str, ...]] = field(default_factory=dict)
    """Under one price for all areas, the offers that have a price in common only while their area is used."""


def in_any_period(at: Offer) -> tuple[str, ...]:
    return (*at[:2], at[3])


def harvest_of(at: Offer) -> tuple[str, ...]:
    """What the logs that are cut together have in common."""
    return (at[0], *at[2:])


def price(row: SupplyRow, share: float) -> float:
    return float(row.minimum_price + (row.maximum_price - row.minimum_price) * share)


def volume(row: SupplyRow, share: float) -> float:
    return float(row.minimum + (row.maximum - row.minimum) * share)


def share_at(row: SupplyRow, offered: float, bought: float, rule: str) -> float:
    """How far up its ranges an offer is."""
    if row.maximum_price > row.minimum_price:
        return float((offered - row.minimum_price) / (row.maximum_price - row.minimum_price))
    if row.maximum > row.minimum:
        return float((bought - row.minimum) / (row.maximum - row.minimum))
    return MIDDLE * (rule == "fixed")


@dataclass(frozen=True)
class Pricing:
    """All that the offers depend on, besides the supply and the periods."""

    rule: str
    fresh: frozenset[str]
    """The assortments of which a supplier in an area sells the same share, where their volumes have a range."""
    optional_areas: frozenset[str]

    @classmethod
    def of(cls, network: Network) -> "Pricing":
        kinds = (SAWLOG, PULPWOOD) if network.options.proportional_harvest else ()
        fresh = frozenset(one for one, kind in network.kind.items() if kind in kinds)
        return cls(network.options.price_rule, fresh, frozenset(network.optional_areas))

    def group(self, at: Offer) -> tuple[str, ...] | None:
        """What the offers that must have this one's price have in common."""
        return {"period_same": in_any_period(at), "area_same": at[1:]}.get(self.rule)


_known: list[tuple[pl.DataFrame, object, Offers]] = []
"""The last two, since the formulation sees the supply without its prices, and the objective with them."""


def offers_of(network: Network) -> Offers:
    """The objective, the plan and its prices all ask for a scenario's offers, and most scenarios have the same."""
    supply, pricing = network.data["supply"], Pricing.of(network)
    terms = network.periods, pricing
    for known, its_terms, offers in _known:
        if its_terms == terms and known.equals(supply):
            return offers
    _known[:] = [*_known[-1:], (supply.clone(), terms, found := _found(network[SupplyRow], pricing))]
    return found


def _found(supply: dict[Offer, SupplyRow], pricing: Pricing) -> Offers:
    rows, rule = {at: row for at, row in sorted(supply.items()) if row.maximum > 0}, pricing.rule
    if rule == "fixed":
        return Offers(rows, {}, {})
    together, same_price = DisjointSet(rows), {}
    fresh = (at for at, row in rows.items() if at[1] in pricing.fresh and row.maximum > row.minimum)
    for first, *others in grouped((harvest_of(at), at) for at in fresh).values():
        for other in others:
            together.merge(first, other)
    optional = pricing.optional_areas if rule == "area_same" else frozenset()
    common_price: dict[Offer, tuple[str, ...]] = {at: at[1:] for at in rows if at[0] in optional}
    if rule != "free":
        with_optional = set(common_price.values())
        for first, *others in grouped((pricing.group(at), at) for at in rows if at[0] not in optional).values():
            common_price |= {first: first[1:]} if first[1:] in with_optional else {}
            with_range = {(rows[first].minimum_price, rows[first].maximum_price): first}
            for other in others:
                low, high = rows[other].minimum_price, rows[other].maximum_price
                if (low, high) not in with_range:
                    with_range[low, high], same_price[other] = other, first
                elif high > low:
                    together.merge(with_range[low, high], other)
    sizes, named = Counter(together[at] for at in rows), dict[Offer, Share]()
    return Offers(
        rows,
        {at: named.setdefault(together[at], (*at, sizes[together[at]])) for at in rows},
        same_price,
        common_price,
    )


def last_paid(network: Network) -> dict[tuple[str, ...], float]:
    """By area, assortment and supplier, the prices of the closed periods that bind the open ones."""
    paid = network.data.past.carried if network.options.price_rule == "period_same" else {}
    return {at[1:]: one for at, one in paid.items() if at[0] == LAST_PAID and at[1] not in network.optional_areas}


def paid_prices(network: Network, offers: Offers) -> dict[Offer, float]:
    """Under one price for all periods, the price that was last paid, or the nearest that the open periods allow."""
    paid, found = last_paid(network), dict[Offer, float]()
    for group, own in grouped((in_any_period(at), at) for at in offers.rows if in_any_period(at) in paid).items():
        least, most = max(offers.rows[at].minimum_price for at in own), min(offers.rows[at].maximum_price for at in own)
        found |= dict.fromkeys(own if most > least else (), min(max(paid[group], least), most))
    return found
