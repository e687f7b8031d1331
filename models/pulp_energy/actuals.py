"""Pulp and energy's closed periods: what was bought, made, delivered, burnt and sold, and what that came to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import Any

from models.core.books import Books
from models.core.frames import Frames
from models.core.past import FREIGHT, WOOD
from models.core.year import Settled
from models.pulp_energy.bought_energy import certifiable
from models.pulp_energy.closed_setups import settled_setups
from models.pulp_energy.departures import report_departures
from models.pulp_energy.emissions import Emissions
from models.pulp_energy.network import Data, Network
from models.pulp_energy.recovery import unrecovered
from models.pulp_energy.rows import (
    CarrierMarketsRow,
    ElectricitySupplyRow,
    EnergyProductMarketsRow,
    FuelSupplyRow,
    SupplyRow,
)
from models.pulp_energy.tables import ELECTRICITY, OF_PULP, OF_WOOD, PLAN
from models.wording import figure

Totals = defaultdict[Any, float]
_SIDES = {
    "material": (("purchases",), ("material_use",)),
    "product": (("production", "runs"), ("deliveries",)),
    "energy": (("energy_output",), ("energy_product_use",)),
}
"""For each kind of stock at a mill, the logs that tell what enters it and what leaves it."""


def settle(data: Data, books: Books) -> Settled:
    closing, tables = _Closing(Network(data), books), PLAN
    runs, production = closing.runs()
    rows = {
        "purchases": list(closing.purchases()),
        "runs": runs,
        "setups": list(settled_setups(data, books, runs)),
        "production": production,
        "deliveries": list(closing.deliveries()),
        "material_use": [(*at, entry.amount) for at, entry in books["material_use"].items()],
        "energy_output": [(*at, entry.energy) for at, entry in books["energy_output"].items()],
        "energy_product_use": list(closing.energy_product_use()),
        "carrier_balance": list(closing.carrier_balance()),
        "fuel_purchases": list(closing.fuel_purchases()),
    }
    frames = {
        name: tables[name].frame(row for row in own if any(row[len(tables[name].key) :])) for name, own in rows.items()
    }
    stocks, arrived = closing.stocks(Frames(tables, frames))
    frames |= {"stocks": tables["stocks"].frame(stocks), "choices": tables["choices"].frame(closing.choices())}
    lost = (row for row in unrecovered(closing.network, Frames(tables, frames)) if books.has("energy_output", row[2]))
    frames["unrecovered"] = tables["unrecovered"].frame(lost)
    emissions = Emissions(closing.network)
    frames["emissions"] = tables["emissions"].frame(emissions.rows(Frames(tables, frames)))
    emissions.report_uncounted(books)
    report_departures(closing.network, books, Frames(tables, frames))
    return Settled(frames, arrived)


def _usual(*choices: Iterable[float]) -> float:
    """The mean of the first of these sets of rates that has any."""
    return next((fmean(rates) for rates in map(list, choices) if rates), 0.0)


class _Closing:
    def __init__(self, network: Network, books: Books) -> None:
        self.network, self.books, self.supply = network, books, network.data.keyed(SupplyRow)

    def _lacking(self, kind: str, table: str, at: tuple[str, ...], what: str, amount: float, value: float) -> None:
        if amount:
            message = f"the study has no {what}. What the log does not price is valued at the mean of the like"
            self.books.report(kind, table, at, message, amount, 0, value)

    def purchases(self) -> Iterator[tuple[Any, ...]]:
        lanes = self.network.data.lookup("wood_freight", "cost")
        for at, entry in self.books["purchases"].items():
            offer, rate = self.supply.get((at[0], at[2])), lanes.get(at[:3], lanes.get((*at[:2], None)))
            sellers = [at[0]] if offer else [row.district for row in self.supply.values() if row.material == at[2]]
            price = _usual(self.network.wood_price(district, *at[2:]) for district in sellers)
            usual = (
                _usual((one for lane, one in lanes.items() if lane[1] == at[1]), lanes.values())
                if rate is None
                else rate
            )
            cost, freight = (self.books.paid("purchases", entry, *one) for one in (("cost", price), ("freight", usual)))
            if offer is None:
                self._lacking("supply", "purchases", at, "such supply", entry.amount, cost)
            else:
                self.books.note_price((WOOD, at[2]), entry, "cost", price)
            if rate is None:
                self._lacking("lane", "purchases", at, "such lane", entry.amount, freight)
            else:
                self.books.note_price((FREIGHT, OF_WOOD), entry, "freight", rate)
            yield *at, entry.amount, cost, freight

    def runs(self) -> tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]]:
        """Days and tonnes follow from each other where only one of them is logged."""
        network, books, tonnes, runs = self.network, self.books, Totals(float), []
        made = [(*at, entry.amount) for at, entry in books["production"].items()]
        for *run, _, period, amount in made:
            tonnes[*run, period] += amount
        for at in sorted({*tonnes, *books["runs"]}):
            entry, daily = books["runs"].get(at), network.daily[at[2]]
            days = entry.days if entry else tonnes[at] / daily
            if at not in tonnes:
                made += [(*at[:3], row.product, at[3], days * row.output) for row in network.outputs[at[2]]]
            cost = tonnes.get(at, days * daily) * network.recipes[at[2]].cost
            if entry and entry.cost is not None:
                cost = books.paid("runs", entry, "cost", cost / days if days else 0)
            runs.append((*at, days, cost))
        return runs, made

    def deliveries(self) -> Iterator[tuple[Any, ...]]:
        network, lanes = self.network, self.network.data.lookup("pulp_freight", "cost")
        for at, entry in self.books["deliveries"].items():
            lane = at[0], network.orders[at[1]].customer
            rate = (
                lanes[lane]
                if lane in lanes
                else _usual((one for to, one in lanes.items() if to[1] == lane[1]), lanes.values())
            )
            freight = self.books.paid("deliveries", entry, "freight", rate)
            if lane not in lanes:
                self._lacking("lane", "deliveries", at, "freight from this mill to the customer", entry.amount, freight)
            else:
                self.books.note_price((FREIGHT, OF_PULP), entry, "freight", rate)
            yield (
                *at,
                entry.amount,
                self.books.paid("deliveries", entry, "revenue", network.order_price(*at[1:])),
                freight,
            )

    def _revenue(self, table: str, at: tuple[str, ...], entry: Any, markets: dict[Any, Any]) -> float:
        market = markets.get(at if table == "carrier_balance" else at[1:])
        price = market.price if market else _usual(row.price for key, row in markets.items() if key[-2] == at[1])
        revenue = self.books.paid(table, entry, "revenue", price)
        if market is None:
            self._lacking("market", table, at, "such market", entry.sold, revenue)
        return revenue

    def energy_product_use(self) -> Iterator[tuple[Any, ...]]:
        for at, entry in self.books["energy_product_use"].items():
            yield (
                *at,
                entry.burnt,
                entry.sold,
                self._revenue("energy_product_use", at, entry, self.network[EnergyProductMarketsRow]),
            )

    def _bought(
        self, table: str, at: tuple[str, ...], entry: Any, energy: float, offers: Iterable[Any], own: Any
    ) -> float:
        cost = self.books.paid(table, entry, "cost", own.price if own else _usual(row.price for row in offers))
        if own is None:
            self._lacking("supply", table, at, "such supply", energy, cost)
        else:
            self.books.limit("supply", table, at, "{} MWh were bought", energy, (None, own.maximum), own.price)
        return cost

    def fuel_purchases(self) -> Iterator[tuple[Any, ...]]:
        offers = self.network[FuelSupplyRow]
        for at, entry in self.books["fuel_purchases"].items():
            alike = (row for row in offers.values() if row.fuel == at[1])
            yield *at, entry.energy, self._bought("fuel_purchases", at, entry, entry.energy, alike, offers.get(at))

    def carrier_balance(self) -> Iterator[tuple[Any, ...]]:
        network, books, grid = self.network, self.books, self.network[ElectricitySupplyRow]
        made = {at: entry.made for at, entry in books["carrier_balance"].items()}
        most = certifiable(network, made, {at: entry.energy for at, entry in books["fuel_purchases"].items()})
        for at, entry in books["carrier_balance"].items():
            green = network.certificate(at[0], at[2]) * (at[1] == ELECTRICITY)
            if at[::2] in most and entry.made > 0:
                green *= min(most[at[::2]] / entry.made, 1)
            offer = grid.get(at[::2]) if at[1] == ELECTRICITY else None
            yield (
                *at,
                entry.made,
                entry.used,
                entry.sold,
                entry.wasted,
                self._revenue("carrier_balance", at, entry, network[CarrierMarketsRow]),
                books.paid("carrier_balance", entry, "certificates", green),
                entry.bought,
                self._bought("carrier_balance", at, entry, entry.bought, grid.values(), offer),
            )

    def choices(self) -> list[tuple[Any, ...]]:
        """Those that are logged, and those that a delivery shows."""
        orders, made = self.network.orders, dict.fromkeys(self.books["choices"])
        for order in (orders[at[1]] for at, entry in self.books["deliveries"].items() if entry.amount > 0):
            if order.contract or (order.minimum and not order.fixed):
                made[("contract", order.contract) if order.contract else ("order", order.order)] = None
        changeover = self.network.data.lookup("alternatives", "cost")
        return [(kind, name, changeover.get(name, 0) * (kind == "alternative")) for kind, name in made]

    def _movements(self, done: Frames) -> tuple[Totals, Totals]:
        gained, parted, orders = Totals(float), Totals(float), self.network.orders
        for (district, material), row in self.supply.items():
            for period in self.books.periods:
                gained["district", district, material, period] += row.amount * self.network.season[material, period]
        for side, kind, table, column, by in (
            (parted, "district", "purchases", "amount", ("district", "material")),
            (gained, "material", "purchases", "amount", ("mill", "material")),
            (parted, "material", "material_use", "amount", ("mill", "material")),
            (gained, "product", "production", "amount", ("mill", "product")),
            (parted, "product", "deliveries", "amount", ("mill", "order")),
            (gained, "energy", "energy_output", "energy", ("mill", "energy_product")),
            (parted, "energy", "energy_product_use", "burnt", ("mill", "energy_product")),
            (parted, "energy", "energy_product_use", "sold", ("mill", "energy_product")),
        ):
            for (site, item, period), amount in done.sums(table, column, *by, "period").items():
                side[kind, site, orders[item].product if table == "deliveries" else item, period] += amount
        return gained, parted

    def stocks(self, done: Frames) -> tuple[list[tuple[Any, ...]], dict[Any, float]]:
        """The rows, and for each supply how much of the year's has come, or was bought ahead of its season."""
        books, stores, (gained, parted), rows = self.books, self.network.stores, self._movements(done), []
        moving = (at[:3] for side in (gained, parted, books["stocks"]) for at in side)
        levels = {at: stores[at].opening if at in stores else 0.0 for at in (*stores, *moving)}
        for period in books.periods:
            for held, level in levels.items():
                at, lapses = (*held, period), held[0] == "district" and period in self.network.years.starts
                levels[held] = self._left(at, 0.0 if lapses else level, gained[at], parted[at])
                rate, count = stores[held].storage_cost if held in stores else 0.0, books["stocks"].get(at)
                if (left := levels[held]) > 0:
                    rows.append((*at, left, books.paid("stocks", count, "cost", rate) if count else left * rate))
        year = self.network.last_closed_year(books.periods)
        arrived = {
            at: sum(gained["district", *at, period] for period in year) - min(levels["district", *at], 0)
            for at in self.supply
        }
        return rows, arrived

    def _left(self, at: tuple[str, ...], level: float, gained: float, parted: float) -> float:
        """Below zero where a district has sold more than its season has brought so far."""
        books, kind, worth = self.books, at[0], self._worth(*at[:3])
        logged = [any(books.has(table, at[3]) for table in side) for side in _SIDES.get(kind, ())]
        if (
            any(logged)
            and not all(logged)
            and (at not in books["stocks"])
            and (parted > gained + level or (kind != "product" and gained))
        ):
            missing = _SIDES[kind][logged.index(False)][0]
            message = f"the period has no {missing} and no count, so this stock is taken as unchanged"
            books.report("assumed", "stocks", at, message, level, level + gained - parted)
            return level
        left, counted = books.closing("stocks", at, level + gained - parted, max(gained, parted), worth)
        if left < min(level, 0):
            then = (
                "That is taken from its later supply"
                if at[:3] in self.network.stores and kind == "district"
                else "Its stock is taken as 0"
            )
            books.report(
                "stock balance",
                "stocks",
                at,
                f"{figure(-left)} more left the site than it had. {then}",
                0,
                left,
                worth and -left * worth,
            )
        if left > 0 and not counted and kind == "energy" and at[:3] not in self.network.stores:
            books.report(
                "stock balance",
                "stocks",
                at,
                f"{figure(left)} MWh were neither burnt nor sold, and are taken as lost",
                0,
                left,
            )
            return 0.0
        return left if kind == "district" and at[:3] in self.network.stores else max(left, 0.0)

    def _worth(self, kind: str, site: str, item: str) -> float | None:
        if kind == "product":
            return self.network.prices.get(item)
        rows = self.network[EnergyProductMarketsRow] if kind == "energy" else self.supply
        return _usual(row.price for row in rows.values() if item == row[kind != "energy"]) or None
