"""What was bought in the closed periods, from whom, and at what price before any discount."""

from collections import defaultdict
from functools import cached_property
from statistics import fmean
from typing import Any

import polars as pl

from models.core.books import Books, differs
from models.core.frames import Frames, grouped
from models.core.past import WOOD
from models.core.rules import folded
from models.wood_market.network import Network
from models.wood_market.offers import DEDUCTED, LAST_PAID, MIDDLE, Offer, in_any_period, price
from models.wood_market.rows import DiscountsRow, SupplyRow
from models.wood_market.sites import At
from models.wood_market.tables import UNNAMED
from models.wording import figure


def with_suppliers(data: Frames, rows: pl.DataFrame) -> pl.DataFrame:
    """A log may name each forest owner where the study names none, or name nobody where the study has only one."""
    supply, place = data["supply"], ["site", "assortment", "supplier"]
    known: dict[str, str] = {folded(name): name for name in supply["supplier"].unique().sort() if name}
    if not known:
        return rows.with_columns(supplier=pl.lit(UNNAMED))
    selling = grouped((row[:2], row[2]) for row in supply.select(place).unique().rows())

    def supplier(site: str, assortment: str, name: str) -> str:
        here: list[str] = selling[site, assortment]
        if not name:
            return here[0] if len(here) == 1 else UNNAMED
        return known.get(folded(name), UNNAMED if UNNAMED in here else name)

    logged = rows.select(place).unique()
    logged = logged.with_columns(own=pl.Series([supplier(*row) for row in logged.rows()], dtype=pl.String))
    return rows.join(logged, on=place, how="left", maintain_order="left").with_columns(supplier="own").drop("own")


class ClosedPurchases:
    def __init__(self, network: Network, books: Books) -> None:
        self._network, self._books = network, books
        self.deals: dict[Offer, tuple[float, float]] = {
            at: (entry.amount, books.paid("purchases", entry, "cost", self.list_price(at, entry.amount)))
            for at, entry in books["purchases"].items()
        }
        """The volume and its cost."""
        self.arrived = defaultdict[At, float](float)
        for at, (m3, _) in self.deals.items():
            self.arrived[at[:3]] += m3
            if m3 and at[3] == UNNAMED and self._offers[at[:3]] and at not in self._offers[at[:3]]:
                message = (
                    f"{figure(m3)} m3 have no supplier, and the study has several here. They count for none of them"
                )
                books.report("supplier", "purchases", at, message, m3)
        self._deducted = {at: money for row in network.data.rows(DiscountsRow) for at, money in self._taken_off(row)}
        for at, entry in books["purchases"].items():
            if entry.cost_for and (row := network[SupplyRow].get(at)):
                more = self._deducted.get(at, 0.0)
                # One volume may be had at any price in its range.
                within = min(max((entry.cost + more) / entry.cost_for, row.minimum_price), row.maximum_price)
                is_open = row.maximum == row.minimum and network.options.price_rule != "fixed"
                books.note_price(
                    (WOOD, at[1]), entry, "cost", within if is_open else self.list_price(at, entry.amount), more
                )

    @cached_property
    def usual_prices(self) -> dict[str, float]:
        middles = grouped((at[1], price(row, MIDDLE)) for at, row in self._network[SupplyRow].items())
        return {assortment: fmean(prices) for assortment, prices in middles.items()}

    @cached_property
    def _offers(self) -> defaultdict[At, list[Offer]]:
        return grouped((at[:3], at) for at in self._network[SupplyRow])

    def list_price(self, at: Offer, amount: float) -> float:
        """What the supply curve asks for that volume."""
        if (row := self._network[SupplyRow].get(at)) is None:
            others = [price(self._network[SupplyRow][one], MIDDLE) for one in self._offers[at[:3]]]
            return fmean(others) if others else self.usual_prices.get(at[1], 0.0)
        if self._network.options.price_rule == "fixed" or row.maximum == row.minimum:
            return price(row, MIDDLE * (self._network.options.price_rule == "fixed"))
        return price(row, min(max((amount - row.minimum) / (row.maximum - row.minimum), 0), 1))

    def assume(self, at: At, m3: float) -> None:
        """Wood that left an area in a period for which no purchases are logged."""
        offer = self._offers[at][0] if len(self._offers[at]) == 1 else (*at, UNNAMED)
        self.deals[offer] = m3, m3 * self.list_price(offer, m3)
        self.arrived[at] += m3
        message = f"the period has no purchases, so the {figure(m3)} m3 that were needed here are taken as bought"
        self._books.report("assumed", "purchases", offer, message, m3, None, self.deals[offer][1])

    def _taken_off(self, row: DiscountsRow) -> list[tuple[Offer, float]]:
        """The discount that each logged cost already has. A cost that was left blank is valued without it."""
        entries = {at: one for at, one in self._books["purchases"].items() if at[3] == row.supplier and one.cost_for}
        stated = {
            at: min(one.cost_for, one.amount) if one.cost_for > 0 else one.cost_for for at, one in entries.items()
        }
        on_invoice, m3 = row.on_invoice, sum(stated.values())
        if on_invoice is None and m3 > 0 and row.discount:
            listed = sum(one.amount * self.list_price(at, one.amount) for at, one in entries.items())
            below = listed - sum(self.deals[at][1] for at in entries)
            on_invoice = below > row.discount * m3 / 2
            if differs(below, row.discount * m3 * on_invoice, listed):
                message = (
                    f"the prices paid are {figure(abs(below) / m3)} {'below' if below > 0 else 'above'} the study's, so "
                    f"they are taken to be {'after' if on_invoice else 'before'} the discount. Say which under "
                    "on_invoice in discounts"
                )
                self._books.report("assumed", "purchases", {"supplier": row.supplier}, message, value=row.discount * m3)
        return [(at, row.discount * own) for at, own in stated.items()] if on_invoice else []

    def rows(self) -> list[tuple[Any, ...]]:
        return [(*at[:3], *deal, at[3]) for at, deal in self.deals.items() if any(deal)]

    def _unbought(self) -> dict[Offer, float]:
        """Where a range starts at no volume and nothing was bought, that shows its lowest price."""
        return {at: row.minimum_price for at, row in self._network[SupplyRow].items() if row.maximum > row.minimum == 0}

    def _paid(self) -> dict[Offer, float]:
        return {at: (cost + self._deducted.get(at, 0)) / m3 for at, (m3, cost) in self.deals.items() if m3 > 0}

    def offered_prices(self) -> list[tuple[Any, ...]]:
        paid = {at: one for at, one in self._paid().items() if self.deals[at][1] >= 0}
        return [(*at[:3], offered, at[3]) for at, offered in (self._unbought() | paid).items()]

    def carried(self) -> dict[Any, float]:
        """The price that was last paid for each offer, and the discount that each logged cost has."""
        in_order = sorted(self._paid().items(), key=lambda one: self._books.periods.index(one[0][2]))
        last = {(LAST_PAID, *in_any_period(at)): one for at, one in (*self._unbought().items(), *in_order)}
        return last | {(DEDUCTED, at[3], *at[:3]): money for at, money in self._deducted.items()}
