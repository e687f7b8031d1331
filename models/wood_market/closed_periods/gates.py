"""What mills and heating plants did with their wood in a closed period. No log says so, and it has to be worked out.

A count of the yard, a logged sale and a logged fuel mix are facts. Beyond those, a market's minimum comes first, then
the demand, and then the rest of the market. What is left stays in the yard.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

from models.core.books import Books, differs
from models.core.frames import grouped
from models.wood_market.business.sales import contract_price, market_price, sales_at_list_prices
from models.wood_market.network import Network
from models.wood_market.rows import (
    ByProductDemandRow,
    DemandRow,
    EnergyValuesRow,
    FossilFuelsRow,
    HeatDemandRow,
    MarketsRow,
)
from models.wood_market.sites import At
from models.wood_market.tables import HEATING_PLANT, USERS
from models.wording import figure, figures_apart


@dataclass
class _Wood:
    """One assortment at one site and in one period."""

    at: At
    m3: float
    is_taken: bool
    """Whether all of it was taken, or only might have been."""
    sold: float | None = None
    used: float | None = None


class ClosedGates:
    def __init__(self, network: Network, books: Books, received: Mapping[At, float]) -> None:
        """At a yard, `received` is less what was sent on."""
        self._network, self._books = network, books
        self.used, self.sold, self.left = (defaultdict[At, float](float) for _ in range(3))
        self._customers = {at[0] for at in books["sales"]}
        self._logged_heat = grouped((at[::2], at) for at in books["fuel_mix"] if at[1:] in network[FossilFuelsRow])
        arrivals = grouped((at[2], at) for at in received if network.kind_of_site[at[0]] in USERS)
        moving = (at[:2] for side in (network.opening, received, books["stocks"]) for at in side)
        levels: dict[tuple[str, str], float] = {
            at: network.opening.get(at, 0.0) for at in moving if network.is_yard(*at)
        }
        for period in books.periods:
            woods = [_Wood(at, received[at], True) for at in arrivals[period] if at[:2] not in levels]
            for at in ((*held, period) for held in levels):
                self.left[at] = levels[at[:2]] * (1 - network.losses.get(at, 0)) + received.get(at, 0.0)
                woods.append(self._in_yard(at, self.left[at]))
            for own in grouped((self._need_of(wood.at), self._with_facts(wood)) for wood in woods).values():
                self._share_out(own)
            levels = {held: self._closing((*held, period)) for held in levels}

    def _invoiced(self, at: At) -> float | None:
        """None where the log of sales is silent about the customer or the period."""
        if at[0] not in self._customers or not self._books.has("sales", at[2]):
            return None
        return float(entry.amount) if (entry := self._books["sales"].get(at)) else 0.0

    def _in_yard(self, at: At, had: float) -> _Wood:
        if count := self._books["stocks"].get(at):
            return _Wood(at, max(had - max(count.amount, 0), min(had, 0)), True)
        if (m3 := self._invoiced(at)) is not None and contract_price(self._network, *at) is not None:
            return _Wood(at, min(max(m3, 0), had), True)
        return _Wood(at, had, had < 0)

    def _with_facts(self, wood: _Wood) -> _Wood:
        network, most = self._network, max(wood.m3, 0)
        burnt, value = self._books["fuel_mix"].get(wood.at), network[EnergyValuesRow].get(wood.at[1:])
        if wood.at not in network[MarketsRow]:
            wood.sold = 0.0
        elif (m3 := self._invoiced(wood.at)) is not None and contract_price(network, *wood.at) is None:
            wood.sold = min(max(m3, 0), most)
        if wood.is_taken and wood.sold is not None:
            wood.used = wood.m3 - wood.sold
        elif not network.is_needed(*wood.at):
            wood.used = 0.0
        elif burnt and value:
            wood.used = min(max(burnt.energy / value.energy, 0), most - (wood.sold or 0))
        return wood

    def _need_of(self, at: At) -> tuple[str, ...]:
        is_fuel = self._network.kind_of_site[at[0]] == HEATING_PLANT
        return at[::2] if is_fuel else (at[0], self._network.counts_as(*at[:2]), at[2])

    def _room(self, need: tuple[str, ...]) -> float:
        network = self._network
        if heat := network[HeatDemandRow].get(need):
            return float(heat.energy - sum(self._books["fuel_mix"][at].energy for at in self._logged_heat[need]))
        if share := network[ByProductDemandRow].get(need):
            return share.maximum * network.contracted[need[0], need[2]]
        return row.amount if (row := network[DemandRow].get(need)) else 0.0

    def _worth(self, wood: _Wood) -> float:
        """What a m3 counts for against its demand."""
        if self._network.kind_of_site[wood.at[0]] != HEATING_PLANT:
            return 1.0
        return value.energy if (value := self._network[EnergyValuesRow].get(wood.at[1:])) else 0.0

    def _share_out(self, woods: list[_Wood]) -> None:
        """These meet one demand. Those whose use is open give it the same part of what they have."""
        markets = self._network[MarketsRow]
        free = {
            wood.at: max(wood.m3 - (markets[wood.at].minimum if wood.sold is None else wood.sold), 0)
            for wood in woods
            if wood.used is None
        }
        room = self._room(self._need_of(woods[0].at)) - sum((wood.used or 0) * self._worth(wood) for wood in woods)
        offered = sum(free.get(wood.at, 0) * self._worth(wood) for wood in woods)
        part = min(max(room, 0) / offered, 1) if offered else 0.0
        for wood in woods:
            used, sold = part * free[wood.at] if wood.used is None else wood.used, wood.sold
            if sold is None:
                most = markets[wood.at].maximum
                sold = min(max(wood.m3 - used, 0), inf if wood.is_taken or most is None else most)
            sold *= sold > 1e-9 * abs(wood.m3)
            self.used[wood.at] = wood.m3 - sold if wood.is_taken else used
            self.sold |= {wood.at: sold} if sold else {}

    def _closing(self, at: At) -> float:
        had, books = self.left[at], self._books
        left = had - self.used[at] - self.sold.get(at, 0)
        if count := books["stocks"].get(at):
            left = max(count.amount, 0)
            if left > had and differs(left, had):
                found, wanted = figures_apart(left, had)
                message = f"the stock was counted as {found}, and the yard had only {wanted}. The count is used"
                books.report("stock count", "stocks", at, message, left, had)
        elif differs(left, 0, had):
            message = f"the yard was not counted, so the {figure(left)} m3 that were not needed are taken as its stock"
            books.report("assumed", "stocks", at, message, left)
        else:
            left = 0.0
        self.left[at] = left
        return float(left)

    def sales(self) -> list[tuple[Any, ...]]:
        """As they are logged. Where the log is silent, they are what was taken, at the study's prices."""
        network, books, rows = self._network, self._books, []
        due = sales_at_list_prices(network, self.used, self.sold)
        for at in {**due, **books["sales"]}:
            m3, revenue = due.get(at, (0.0, 0.0))
            if (invoiced := self._invoiced(at)) is not None:
                market, price = network[MarketsRow].get(at), contract_price(network, *at)
                rate = revenue / m3 if m3 > 0 else market_price(market, invoiced) if market and price is None else price
                if differs(invoiced, m3):
                    found, wanted = figures_apart(invoiced, m3)
                    message = f"{found} m3 are logged as sold, and the hauls, stocks and prices make that {wanted}"
                    books.report("sales", "sales", at, message, invoiced, m3, rate and (m3 - invoiced) * rate)
                entry = books["sales"].get(at)
                m3, revenue = invoiced, books.paid("sales", entry, "revenue", rate or 0) if entry else 0.0
            rows += [(*at, m3, revenue)] * bool(m3 or revenue)
        return rows
