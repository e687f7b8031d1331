"""Where pulp and energy's closed periods went beyond the study's orders, capacities and markets."""

from collections import defaultdict
from itertools import product
from statistics import fmean
from typing import Any

from models.core.books import Books
from models.core.frames import Frames
from models.pulp_energy.network import Network
from models.pulp_energy.rows import (
    CarrierMarketsRow,
    CertificatePricesRow,
    ElectricitySupplyRow,
    EnergyProductMarketsRow,
    FuelSupplyRow,
    LinesRow,
    PlanCarrierBalanceRow,
    PlanStocksRow,
    WasteRow,
)
from models.pulp_energy.tables import ELECTRICITY
from models.wording import figure

_BOILER_LEEWAY = 0.05
"""How far a real boiler may beat its efficiency in the study."""


def report_departures(network: Network, books: Books, done: Frames) -> None:
    _unlogged_fuel(network, books, done)
    _lines(network, books, done)
    _orders(network, books, done)
    _stores(network, books, done)
    _energy(network, books, done)
    _choices(network, books)
    _missing_logs(network, books, done)


def _choices(network: Network, books: Books) -> None:
    data = network.data
    names = {"alternative": data.keys("alternatives"), "contract": data.keys("contracts"), "order": network.orders}
    run = [at for at in books["choices"] if at[0] == "alternative" and at[1] in names["alternative"]]
    for at in (at for at in books["choices"] if at[1] not in names[at[0]]):
        books.report("choice", "choices", at, f"the study has no such {at[0]}, so the row has no effect")
    for at in (at for at in run if not data.lookup("alternatives", "allowed")[at[1]]):
        books.report("choice", "choices", at, "the study does not allow this alternative. Allow it to plan on with it")
    for at in run[1:]:
        books.report(
            "choice", "choices", at, "a year has one alternative, so the plan takes the better of those logged"
        )


def _missing_logs(network: Network, books: Books, done: Frames) -> None:
    """Money that only a log can tell counts as nothing without it, which must not look like a result."""
    sent = done.sums("deliveries", "amount", "period")
    cost = fmean([row.cost for row in network.recipes.values()] or [0])
    sells = {
        "energy_product_use": {at[-1] for at, row in network[EnergyProductMarketsRow].items() if row.price},
        "carrier_balance": {at[-1] for at, row in network[CarrierMarketsRow].items() if row.price}
        | network[CertificatePricesRow].keys(),
    }
    for period in (one for one in books.periods if sent[one] > 0):
        if cost and not (books.has("runs", period) or books.has("production", period)):
            message = (
                "neither runs nor production is logged, so the year's result lacks the period's cost of production"
            )
            books.report("missing log", "deliveries", {"period": period}, message, value=sent[period] * cost)
        if any(at[1] == period for at in network[ElectricitySupplyRow]) and not books.has("carrier_balance", period):
            message = "carrier_balance is not logged, so the year's result lacks any electricity that was bought in the period"
            books.report("missing log", "deliveries", {"period": period}, message)
        if lacking := [log for log, periods in sells.items() if period in periods and not books.has(log, period)]:
            message = f"{' and '.join(lacking)} {'is' if len(lacking) == 1 else 'are'} not logged, so the year's result lacks any energy that was sold in the period"
            books.report("missing log", "deliveries", {"period": period}, message)


def _unlogged_fuel(network: Network, books: Books, done: Frames) -> None:
    """Steam that no logged fuel explains was probably made from bought fuel, which then costs nothing."""
    burnt, bought = (
        done.sums(*cell, "mill", "period") for cell in (("energy_product_use", "burnt"), ("fuel_purchases", "energy"))
    )
    offered = {at[::2] for at in network[FuelSupplyRow]}
    for at, steam in done.sums("carrier_balance", "made", "mill", "period").items():
        lacking = steam / network.mills[at[0]].boiler_efficiency - burnt[at] - bought[at]
        if at in offered and not bought[at] and lacking > _BOILER_LEEWAY * burnt[at] + 1e-6:
            message = f"the steam took {figure(lacking)} MWh more fuel than is logged. If that was bought, add it to fuel_purchases"
            books.report("missing log", "carrier_balance", dict(zip(("mill", "period"), at, strict=True)), message)


def _lines(network: Network, books: Books, done: Frames) -> None:
    running, lost = (done.sums(table, "days", "mill", "line", "period") for table in ("runs", "setups"))
    for at, days in running.items():
        line, where = network[LinesRow].get(at), dict(zip(("mill", "line", "period"), at, strict=True))
        what = "the line's runs and set-ups took {} days" if lost[at] else "the line ran for {} days"
        books.limit("days", _log_of_runs(books), where, what, days + lost[at], (None, line.days if line else 0))
    for at, days in network.yearly(done, "runs", "days", "mill", "line", "recipe").items():
        row, where = network.line_recipes.get(at[:3]), dict(zip(("mill", "line", "recipe"), at, strict=False))
        books.limit(
            "days",
            _log_of_runs(books),
            where,
            "the recipe has run for {} days",
            days,
            (None, row.maximum if row else 0),
        )
    made, enough = done.sums("production", "amount", "mill", "line", "recipe", "period"), defaultdict[Any, float](float)
    for at, tonnes in made.items():
        if tonnes > 0 and (row := network.line_recipes.get(at[:3])):
            where = dict(zip(("mill", "line", "recipe", "period"), at, strict=True))
            books.limit("batch", _log_of_runs(books), where, "the run made {} t", tonnes, (row.minimum_batch, None))
    for (*run, material, period), m3 in done.lookup("material_use", "amount").items():
        need = network.wood_use.get((*run[:2], material))
        if need is None or material not in network.materials_of.get((run[0], run[1], run[2]), [material]):
            books.report(
                "recipe", "material_use", (*run, material, period), "the recipe does not take this material", m3, 0
            )
        enough[*run, period] += m3 / need if need else 0
    for at, tonnes in enough.items():
        where = dict(zip(("mill", "line", "recipe", "period"), at, strict=True))
        books.limit("wood use", "material_use", where, "the wood gave {} t of pulp", made[at], (tonnes, tonnes))


def _log_of_runs(books: Books) -> str:
    return "runs" if books["runs"] else "production"


def _orders(network: Network, books: Books, done: Frames) -> None:
    delivered, taken = network.yearly(done, "deliveries", "amount", "order"), set(done.keys("choices"))
    decisions = network.data.lookup("contracts", "decision")
    for (name, order), (year, periods) in product(network.orders.items(), network.years.periods.items()):
        decision, share = decisions.get(order.contract), network.share_of_order(name, year)
        lapsed = all(period in books.periods for period in periods if network.is_due(name, period))
        binding = (
            order.fixed or decision == "accept" or not taken.isdisjoint({("contract", order.contract), ("order", name)})
        )
        limits = order.minimum * share * (binding and lapsed), order.maximum * share * (decision != "reject")
        books.limit(
            "order",
            "deliveries",
            {"order": name},
            "the order has got {} t",
            delivered[name, year],
            limits,
            network.order_price(name),
        )
    for at, tonnes in done.lookup("deliveries", "amount").items():
        if not network.is_due(*at[1:]):
            due = network.orders[at[1]].period
            books.report(
                "order", "deliveries", at, f"the order is for {due}", tonnes, 0, tonnes * network.order_price(at[1])
            )


def _stores(network: Network, books: Books, done: Frames) -> None:
    kept = done.lookup("stocks", "amount")
    for row in done.rows(PlanStocksRow):
        store = network.stores.get(row[:3])
        most, rate = (getattr(store, "capacity", None), store.storage_cost) if store else (0, None)
        books.limit("storage", "stocks", row[:4], "{} were in stock", row.amount, (None, most), rate)
    for (kind, mill, period), tonnes in done.sums("stocks", "amount", "kind", "site", "period").items():
        if kind == "product" and mill in network.mills:
            at = {"kind": kind, "site": mill, "period": period}
            books.limit("storage", "stocks", at, "{} t were in stock", tonnes, (None, network.mills[mill].pulp_storage))
    for held, store in network.stores.items() if network.last in books.periods else ():
        if held[0] in ("material", "product"):
            key = (*held, network.last)
            books.limit(
                "closing stock", "stocks", key, "the year ends with {}", kept.get(key, 0), (store.closing_minimum, None)
            )
    for held, store in ((held, store) for held, store in network.stores.items() if held[0] == "energy"):
        for period in books.periods:
            least = max(store.safety_share, period == network.periods[-1]) * store.closing_minimum
            books.limit(
                "safety stock",
                "stocks",
                (*held, period),
                "{} MWh were in stock",
                kept.get((*held, period), 0),
                (least, None),
            )


def _energy(network: Network, books: Books, done: Frames) -> None:
    sold = done.sums("energy_product_use", "sold", "energy_product", "period")
    for (fuel, period), market in network[EnergyProductMarketsRow].items():
        if period in books.periods:
            at, limits = {"energy_product": fuel, "period": period}, (market.minimum, market.maximum)
            books.limit(
                "market", "energy_product_use", at, "{} MWh were sold", sold[fuel, period], limits, market.price
            )
    for table, column, what in (("unrecovered", "energy", "not recovered"), ("energy_product_use", "sold", "sold")):
        for key, energy in done.lookup(table, column).items():
            if key[:2] in network.must_burn:
                books.limit("must burn", "energy_product_use", key, f"{{}} MWh were {what}", energy, (None, 0))
    fired = done.sums("energy_product_use", "burnt", "mill", "period")
    for key, energy in done.sums("fuel_purchases", "energy", "mill", "period").items():
        fired[key] += energy
    for (mill, period), burnt in fired.items():
        most = network.mills[mill].boiler_capacity
        books.limit(
            "boiler", "energy_product_use", {"mill": mill, "period": period}, "{} MWh were burnt", burnt, (None, most)
        )
    for row in done.rows(PlanCarrierBalanceRow):
        at, gone = row[:3], row.used + row.sold + row.wasted
        if own := network[CarrierMarketsRow].get(at):
            books.limit(
                "market", "carrier_balance", at, "{} MWh were sold", row.sold, (own.minimum, own.maximum), own.price
            )
        if waste := network[WasteRow].get(at):
            books.limit(
                "waste", "carrier_balance", at, "{} MWh were wasted", row.wasted, (waste.minimum, waste.maximum)
            )
        if row.carrier == ELECTRICITY:
            books.limit(
                "turbine",
                "carrier_balance",
                at,
                "{} MWh were made",
                row.made,
                (None, network.mills[row.mill].turbine_capacity),
            )
        books.limit(
            "energy balance",
            "carrier_balance",
            at,
            "{} MWh were used, sold or wasted",
            gone,
            (row.made + row.bought,) * 2,
        )
