"""The wood market's closed periods: what was bought, hauled, stored and burnt, and what that cost."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from statistics import fmean
from typing import Any

import polars as pl

from models.core.books import Books, rows_at
from models.core.frames import Frames, grouped
from models.core.geography import straight_km
from models.core.past import FREIGHT
from models.core.year import Settled
from models.wood_market.business.sales import market_sales
from models.wood_market.closed_periods.departures import report_departures
from models.wood_market.closed_periods.gates import ClosedGates
from models.wood_market.closed_periods.purchases import ClosedPurchases
from models.wood_market.emissions import Emissions
from models.wood_market.freight import freight
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.plan import completed
from models.wood_market.rows import (
    ByProductDemandRow,
    ByProductOutletsRow,
    DemandRow,
    EnergyValuesRow,
    FossilFuelsRow,
    HeatDemandRow,
    StorageRow,
)
from models.wood_market.sites import HAD_A_YARD
from models.wood_market.tables import AREA, HEATING_PLANT, PLAN, TRUCK
from models.wording import figure, shown

_USUAL_WINDING = 1.3
"""Assumed, for a haul whose length nothing tells."""
Totals = defaultdict[Any, float]


def settle(data: Data, books: Books) -> Settled:
    periods = data["periods"].filter(pl.col("period").is_in(books.periods))
    closing = _Closing(Network(replace(data, frames={**data.frames, "periods": periods})), books)
    network, bought, gates = closing.network, closing.bought, closing.gates
    rows = {"flows": closing.flows(), "stocks": closing.stocks(), "disposals": closing.disposals()}
    rows |= {"purchases": bought.rows(), "offered_prices": bought.offered_prices()}
    rows |= {"sales": gates.sales(), "market_sales": market_sales(network, gates.sold)}
    rows |= {"unused_areas": [], "earned_discounts": [], "discount_refunds": []}
    burnt = closing.fuel_mix()
    rows |= {"shortfalls": closing.shortfalls(), "fuel_mix": [row[:-1] for row in burnt]}
    frames = completed(network, {name: PLAN[name].frame(own) for name, own in rows.items()}, gates.used, gates.sold)
    frames["fuel_mix"] = frames["fuel_mix"].with_columns(cost=pl.Series([row[-1] for row in burnt], dtype=pl.Float64))
    report_departures(data, network, books, Frames(PLAN, frames), gates.used)
    guessed = {
        "flows": frames["flows"].clear(),
        "fuel_mix": rows_at(PLAN["fuel_mix"], frames["fuel_mix"], books.assumed.get("fuel_mix", [])),
    }
    emitted = PLAN["emissions"].frame(Emissions(network).rows(Frames(PLAN, guessed)))
    return Settled(
        frames, bought.carried() | {(HAD_A_YARD, site): 1.0 for site in network.yard_sites}, {"emissions": emitted}
    )


class _Closing:
    def __init__(self, network: Network, books: Books) -> None:
        self.network, self.books = network, books
        self.sent, self.received = Totals(float), Totals(float)
        for (origin, destination, *rest, _), entry in books["flows"].items():
            self.sent[origin, *rest] += entry.amount
            self.received[destination, *rest] += entry.amount
        self.bought = ClosedPurchases(network, books)
        moved = (at for side in (self.received, self.bought.arrived, self.sent) for at in side)
        net = {at: self._gained(at) - self.sent.get(at, 0.0) for at in moved if network.is_yard(*at[:2])}
        self.gates = ClosedGates(network, books, self.received | net)

    def _gained(self, at: Any) -> float:
        return self.received.get(at, 0.0) + self.bought.arrived.get(at, 0.0)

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
            if at in possible:
                self.books.note_price((FREIGHT, at[4]), entry, "freight", rate)
            elif entry.amount:
                has_lane = tariff is not None or (own_km is not None and at[4] == TRUCK)
                lack = "does not haul this assortment there" if has_lane else "has no such lane"
                message = f"{figure(entry.amount)} m3 were hauled, and the study {lack}.{how}".rstrip(".")
                self.books.report("lane", "flows", at, message, entry.amount, 0, paid)
            if entry.amount and factors and (at[4] not in factors or km is None):
                lack = "the lane has no length" if at[4] in factors else f"modes has no row for {shown(at[4])}"
                self.books.report("CO2", "flows", at, f"the CO₂ of this haul is not counted, since {lack}")
            rows += [(*at[:4], entry.amount, km, paid, at[4], 0.0)] * bool(entry.amount or paid)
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
        moving = (at[:2] for side in (self.sent, self.received, self.bought.arrived, books["stocks"]) for at in side)
        levels: dict[tuple[str, str], float] = {
            at: network.opening.get(at, 0.0) for at in (*network.opening, *moving) if network.can_hold(*at)
        }
        for at, entry in books["stocks"].items():
            if at[:2] not in levels and entry.amount:
                message = "the model keeps no such stock there, so the open periods do not get it"
                books.report("storage", "stocks", at, message, entry.amount, 0)
                rows.append((*at, entry.amount, books.paid("stocks", entry, "cost", 0)))
        for period in books.periods:
            for held, level in levels.items():
                at = (*held, period)
                levels[held] = self.gates.left[at] if network.is_yard(*held) else self._left(at, level)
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
            self.bought.assume(at, lacking)
        gained += self.bought.arrived.get(at, 0.0)
        worth = self.bought.usual_prices.get(at[1])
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
            for at, m3 in self.gates.used.items()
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
        for (site, assortment, period), m3 in self.gates.used.items():
            delivered[site, network.counts_as(site, assortment), period] += m3
        wanted = {at: row.amount for at, row in network[DemandRow].items()}
        wanted |= {at: row.minimum * network.contracted[at[::2]] for at, row in network[ByProductDemandRow].items()}
        short = {at: m3 - delivered[at] for at, m3 in wanted.items() if m3 - delivered[at] > 1e-6 + 1e-9 * m3}
        return [(*at, m3, m3 * network.penalty(*at)) for at, m3 in short.items()]
