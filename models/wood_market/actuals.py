"""The wood market's closed periods: what was bought, hauled, stored and burnt, and what that cost."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from statistics import fmean
from typing import Any

import polars as pl

from models.core.books import Books
from models.core.frames import Frames, grouped
from models.core.geography import straight_km
from models.core.year import Settled
from models.wood_market.departures import report_departures
from models.wood_market.freight import freight
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.offers import MIDDLE, price
from models.wood_market.plan import completed
from models.wood_market.rows import (
    ByProductDemandRow,
    ByProductOutletsRow,
    DemandRow,
    EnergyValuesRow,
    FossilFuelsRow,
    HeatDemandRow,
    StorageRow,
    SupplyRow,
)
from models.wood_market.tables import AREA, HEATING_PLANT, PLAN, TRUCK
from models.wording import figure, shown

_USUAL_WINDING = 1.3
"""Assumed, for a haul whose length nothing tells."""
Totals = defaultdict[Any, float]


def settle(data: Data, books: Books) -> Settled:
    periods = data["periods"].filter(pl.col("period").is_in(books.periods))
    closing = _Closing(Network(replace(data, frames={**data.frames, "periods": periods})), books)
    rows = {"flows": closing.flows(), "stocks": closing.stocks(), "disposals": closing.disposals(), "unused_areas": []}
    rows |= {"purchases": [(*at, *deal) for at, deal in closing.deals.items() if any(deal)]}
    rows |= {"offered_prices": closing.offered_prices()}
    burnt = closing.fuel_mix()
    rows |= {"shortfalls": closing.shortfalls(), "fuel_mix": [row[:-1] for row in burnt]}
    frames = completed(closing.network, {name: PLAN[name].frame(own) for name, own in rows.items()})
    frames["fuel_mix"] = frames["fuel_mix"].with_columns(cost=pl.Series([row[-1] for row in burnt], dtype=pl.Float64))
    report_departures(data, closing.network, books, Frames(PLAN, frames))
    return Settled(frames, closing.last_prices())


class _Closing:
    def __init__(self, network: Network, books: Books) -> None:
        self.network, self.books = network, books
        self.sent, self.received = Totals(float), Totals(float)
        for (origin, destination, *rest, _), entry in books["flows"].items():
            self.sent[origin, *rest] += entry.amount
            self.received[destination, *rest] += entry.amount
        self.deals: dict[Any, tuple[float, float]] = {
            at: (entry.amount, books.paid("purchases", entry, "cost", self._price(at, entry.amount)))
            for at, entry in books["purchases"].items()
        }

    @cached_property
    def _usual_prices(self) -> dict[str, float]:
        middles = grouped((at[1], price(row, MIDDLE)) for at, row in self.network[SupplyRow].items())
        return {assortment: fmean(prices) for assortment, prices in middles.items()}

    def _price(self, at: tuple[str, ...], amount: float) -> float:
        """What the supply curve asks for that volume."""
        if (row := self.network[SupplyRow].get(at)) is None:
            return self._usual_prices.get(at[1], 0.0)
        if self.network.options.price_rule == "fixed" or row.maximum == row.minimum:
            return price(row, MIDDLE * (self.network.options.price_rule == "fixed"))
        return price(row, min(max((amount - row.minimum) / (row.maximum - row.minimum), 0), 1))

    def offered_prices(self) -> list[tuple[Any, ...]]:
        """What was paid. Where a range starts at no volume and nothing was bought, that shows its lowest price."""
        lowest = {
            at: row.minimum_price for at, row in self.network[SupplyRow].items() if row.maximum > row.minimum == 0
        }
        paid = {at: cost / m3 for at, (m3, cost) in self.deals.items() if m3 > 0 and cost >= 0}
        return [(*at, offered) for at, offered in (lowest | paid).items()]

    def flows(self) -> list[tuple[Any, ...]]:
        network, rows = self.network, []
        logged = pl.DataFrame(list(self.books["flows"]), dict.fromkeys(HAUL, pl.String), orient="row")
        possible = set(logged.join(network.hauls.select(pl.col(HAUL).cast(pl.String)), on=HAUL, how="semi").rows())
        factors = network.data.lookup("modes", "co2")
        studied = network.with_tariffs(logged)
        entries, known = self.books["flows"], studied.select("km", "tariff").rows()
        lengths = [self._length(at, entries[at].km, *own) for at, own in zip(entries, known, strict=True)]
        rates = studied.with_columns(km=pl.Series([km for km, _ in lengths], dtype=pl.Float64))
        rates = rates.with_columns(rate=freight(network))
        for (at, entry), (own_km, tariff), (km, how), rate in zip(
            entries.items(), known, lengths, rates["rate"], strict=True
        ):
            paid = self.books.paid("flows", entry, "freight", rate)
            if at not in possible and entry.amount:
                has_lane = tariff is not None or (own_km is not None and at[4] == TRUCK)
                lack = "does not haul this assortment there" if has_lane else "has no such lane"
                message = f"{figure(entry.amount)} m3 were hauled, and the study {lack}.{how}".rstrip(".")
                self.books.report("lane", "flows", at, message, entry.amount, 0, paid)
            if entry.amount and factors and (at[4] not in factors or km is None):
                lack = "the lane has no length" if at[4] in factors else f"modes has no row for {shown(at[4])}"
                self.books.report("CO2", "flows", at, f"the CO₂ of this haul is not counted, since {lack}")
            rows += [(*at[:4], entry.amount, km, paid, at[4])] * bool(entry.amount or paid)
        return rows

    @cached_property
    def _usual_km(self) -> float:
        return fmean(self.network.roads.values()) if self.network.roads else 0.0

    def _length(self, at: Any, logged: float | None, own: float | None, tariff: float | None) -> tuple[Any, str]:
        """Of a haul; and how it was found, if it had to be assumed."""
        if (km := own if logged is None else logged) is not None or tariff is not None:
            return km, ""
        straight = straight_km(*(self.network.sites[end] for end in at[:2]))
        km = self._usual_km if straight is None else straight * _USUAL_WINDING
        how = "the mean of the study's lanes" if straight is None else "from the coordinates"
        return km, f" Its length is taken as {figure(km)} km, {how}"

    def disposals(self) -> list[tuple[Any, ...]]:
        outlets, rows = self.network[ByProductOutletsRow], []
        for at, entry in self.books["disposals"].items():
            row = outlets.get(at)
            rate = row.cost - row.price if row else 0.0
            cost = self.books.paid("disposals", entry, "cost", rate)
            most = row.maximum if row else 0
            self.books.limit(
                "by-products", "disposals", at, "the outlet took {} m3", entry.amount, (None, most), rate or None
            )
            rows += [(*at, entry.amount, cost)] * bool(entry.amount or cost)
        return rows

    def stocks(self) -> list[tuple[Any, ...]]:
        network, books, rows = self.network, self.books, []
        moving = (at[:2] for side in (self.sent, self.received, self.deals, books["stocks"]) for at in side)
        levels = {at: network.opening.get(at, 0.0) for at in (*network.opening, *moving) if network.can_hold(*at)}
        for at, entry in books["stocks"].items():
            if at[:2] not in levels and entry.amount:
                message = "the model keeps no such stock there, so the open periods do not get it"
                books.report("storage", "stocks", at, message, entry.amount, 0)
                rows.append((*at, entry.amount, books.paid("stocks", entry, "cost", 0)))
        for period in books.periods:
            for held, level in levels.items():
                at = (*held, period)
                levels[held] = self._left(at, level)
                left = max(levels[held], 0.0)
                rate = network.storage_cost(*at) if (held[0], period) in network[StorageRow] else 0.0
                cost = (
                    books.paid("stocks", count, "cost", rate)
                    if (count := books["stocks"].get(at)) and left
                    else left * rate
                )
                rows += [(*at, left, cost)] * bool(left)
        return rows

    def _left(self, at: Any, level: float) -> float:
        """Below zero while more has left than has come, so that a late invoice makes up for it and is no new wood."""
        books, count = self.books, self.books["stocks"].get(at)
        level -= max(level, 0) * self.network.losses.get(at, 0)
        gained, parted = level + self.received.get(at, 0.0), self.sent.get(at, 0.0)
        lacking = parted + (count.amount if count else 0) - gained + min(level, 0)
        if lacking > 1e-4 and self.network.kind_of_site[at[0]] == AREA and not books.has("purchases", at[2]):
            self.deals[at] = lacking, lacking * self._price(at, lacking)
            message = (
                f"the period has no purchases, so the {figure(lacking)} m3 that were needed here are taken as bought"
            )
            books.report("assumed", "purchases", at, message, lacking, None, self.deals[at][1])
        gained += self.deals.get(at, (0.0,))[0]
        worth = self._usual_prices.get(at[1])
        left, _ = books.closing("stocks", at, gained - parted, parted, worth)
        if left < min(level, 0):
            message = (
                f"{figure(-left)} m3 more left the site than it had. Its stock is taken as 0 until that is made up"
            )
            where = {"origin": at[0], "assortment": at[1], "period": at[2]}
            books.report("stock balance", "flows", where, message, 0, left, worth and -left * worth)
        return left

    def fuel_mix(self) -> list[tuple[Any, ...]]:
        """With what each fossil fuel cost. Wood that the log does not list follows from the hauls."""
        network, books, fuels = self.network, self.books, self.network[FossilFuelsRow]
        rows: dict[Any, tuple[bool, float, float | None]] = {
            at: (False, m3 * network[EnergyValuesRow][at[1:]].energy, None)
            for at, m3 in self.received.items()
            if network.kind_of_site[at[0]] == HEATING_PLANT and at[1:] in network[EnergyValuesRow]
        }
        for at, entry in books["fuel_mix"].items():
            fossil = fuels.get(at[1:])
            rows[at] = (
                bool(fossil),
                entry.energy,
                books.paid("fuel_mix", entry, "cost", fossil.price) if fossil else None,
            )
        logged = {at[::2] for at in books["fuel_mix"]}
        heat = grouped((at[::2], energy) for at, (_, energy, _) in rows.items())
        for (plant, period), row in network[HeatDemandRow].items():
            lacking, offers = (
                row.energy - sum(heat[plant, period]),
                [(one.price, at[0]) for at, one in fuels.items() if at[1] == period],
            )
            if offers and lacking > 1e-4 + 1e-6 * row.energy and (plant, period) not in logged:
                rate, fuel = min(offers)
                rows[plant, fuel, period] = True, lacking, lacking * rate
                message = f"the plant has no fuel mix for the period, so the {figure(lacking)} MWh that wood did not give are taken as {fuel}"
                books.report("assumed", "fuel_mix", (plant, fuel, period), message, lacking, None, lacking * rate)
        return [(*at, *row) for at, row in rows.items() if row[1] or row[2]]

    def shortfalls(self) -> list[tuple[Any, ...]]:
        network, delivered = self.network, Totals(float)
        for (site, assortment, period), m3 in self.received.items():
            delivered[site, network.counts_as(site, assortment), period] += m3
        wanted = {at: row.amount for at, row in network[DemandRow].items()}
        wanted |= {at: row.minimum * network.contracted[at[::2]] for at, row in network[ByProductDemandRow].items()}
        short = {at: m3 - delivered[at] for at, m3 in wanted.items() if m3 - delivered[at] > 1e-6 + 1e-9 * m3}
        return [(*at, m3, m3 * network.penalty(*at)) for at, m3 in short.items()]

    def last_prices(self) -> dict[Any, float]:
        """For each area and assortment, the price last paid. Where nothing was bought, that shows the lowest offer."""
        unbought = {
            at[:2]: row.minimum_price for at, row in self.network[SupplyRow].items() if row.maximum > row.minimum == 0
        }
        in_order = sorted(self.deals.items(), key=lambda deal: self.books.periods.index(deal[0][2]))
        return unbought | {at[:2]: cost / m3 for at, (m3, cost) in in_order if m3 > 0}
