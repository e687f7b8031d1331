"""What must hold of the wood market's closed periods. They may break any limit, so only sums and money are checked."""

from collections.abc import Sequence

from expectations.core.audit import Audit
from expectations.core.past_audit import Logged, Totals, charged
from expectations.wood_market.checks import CHIPS
from expectations.wood_market.cost_audit import audit_costs
from expectations.wood_market.derived_audit import General, Tariffs, audit_closing_value, audit_emissions, losses_of
from expectations.wood_market.gate_audit import (
    Prices,
    Stores,
    audit_margins,
    due_sales,
    taken_by_users,
    used_for_demand,
)
from models.core.frames import Frames, filled, grouped
from models.core.past import Past
from models.core.periods import by_period
from models.wood_market.network import Data
from models.wood_market.offers import DEDUCTED
from models.wood_market.rows import (
    AssortmentsRow,
    ByProductDemandRow,
    ByProductOutletsRow,
    ByProductsRow,
    DemandRow,
    DiscountsRow,
    FossilFuelsRow,
    PlanDisposalsRow,
    PlanFlowsRow,
    PlanFuelMixRow,
    PlanPurchasesRow,
    PlanSalesRow,
    PlanStocksRow,
    StorageCostsRow,
    StorageRow,
    SupplyRow,
)
from models.wood_market.tables import AREA, HEATING_PLANT, PULP_MILL, SAWLOG, TERMINAL


def audit(audit: Audit, data: Data, logged: Logged, done: Frames, past: Past) -> None:
    closed = past.periods
    _audit_purchases(audit, data, logged, done, _audit_deductions(audit, data, logged, past))
    _audit_flows(audit, data, logged, done)
    taken = _audit_stocks(audit, data, logged, done, closed)
    used = used_for_demand(done, taken)
    _audit_shortfalls(audit, data, done, closed, used)
    _audit_sales(audit, data, logged, done, used)
    _audit_disposals(audit, data, logged, done)
    audit_closing_value(audit, data, done)
    audit_emissions(audit, data, done)
    audit_costs(audit, data, done, closed, taken)
    fuels = by_period(data, FossilFuelsRow)
    for row in (row for row in done.rows(PlanFuelMixRow) if row.fossil):
        audit.charge("fossil_fuel", logged.money("fuel_mix", "cost", row[:3], row.energy, fuels[row[1:3]].price) or 0)


def _audit_deductions(audit: Audit, data: Data, logged: Logged, past: Past) -> Totals:
    """Returns the discount that each logged cost already has."""
    found = Totals(float)
    stated = {(*at[2:], at[1]): money for at, money in past.carried.items() if at[0] == DEDUCTED}
    for row in data.rows(DiscountsRow):
        given = any(money for at, money in stated.items() if at[3] == row.supplier)
        if row.on_invoice or (given and row.on_invoice is None):
            for at in (at for at in logged.sums["purchases", "cost"] if at[3] == row.supplier):
                priced = (m3 := logged.sums["purchases", "amount"][at]) - logged.unpriced["purchases", "cost"][at]
                found[at] = row.discount * (min(priced, m3) if priced > 1e-9 else priced)
    audit.balance("discount so far", stated, found)
    return found


def _audit_sales(audit: Audit, data: Data, logged: Logged, done: Frames, used: Totals) -> None:
    prices, invoiced = Prices(data), logged.sums["sales", "amount"]
    volumes, revenues = due_sales(audit, prices, done, used)
    customers, periods = {at[0] for at in invoiced}, logged.periods("sales", "amount")
    stated = done.keyed(PlanSalesRow)
    for at in {**volumes, **stated}:
        m3, revenue = stated[at][3:] if at in stated else (0.0, 0.0)
        is_logged = at[0] in customers and at[2] in periods
        audit.equal("stated sale", at, m3, invoiced.get(at, 0) if is_logged else volumes[at])
        rate = revenues[at] / volumes[at] if volumes[at] > 1e-6 else None
        expected = logged.money("sales", "revenue", at, m3, rate) if is_logged else revenues[at]
        charged(audit, "sales", at, revenue, expected, -1)
    for at, m3 in done.lookup("market_sales", "amount").items():
        audit.at_least("no more sold than was taken", at, used[at] + m3, m3)
    audit_margins(audit, prices, done)


def _audit_purchases(audit: Audit, data: Data, logged: Logged, done: Frames, deducted: Totals) -> None:
    supply, periods = by_period(data, SupplyRow), logged.periods("purchases", "amount", 2)
    offered, bought = done.lookup("offered_prices", "price"), done.keyed(PlanPurchasesRow)
    for at, price in offered.items():
        deal = bought.get(at)
        paid = (
            (deal.cost + deducted[at]) / deal.amount
            if deal and deal.amount > 0 and deal.cost >= 0
            else supply[at].minimum_price
        )
        audit.equal("the price that was paid", at, price, paid)
    for at, row in bought.items():
        audit.require(
            "a purchase that is logged", at, at in logged.sums["purchases", "amount"] or row.period not in periods
        )
        price = None
        if offer := supply.get(at):
            volumes = offer.maximum - offer.minimum
            share = min(max(row.amount - offer.minimum, 0), volumes) / (volumes or 1)
            share = 0.5 if data.options.price_rule == "fixed" else share
            price = (1 - share) * offer.minimum_price + share * offer.maximum_price
        charged(audit, "raw_material", at, row.cost, logged.money("purchases", "cost", at, row.amount, price))


def _audit_flows(audit: Audit, data: Data, logged: Logged, done: Frames) -> None:
    site_kind, assortments, leftovers = (
        data.lookup("sites", "kind"),
        data.keyed(AssortmentsRow),
        by_period(data, ByProductsRow),
    )
    lanes, tariffs = General(data, "lanes"), Tariffs(data)
    for row in done.rows(PlanFlowsRow):
        at, wood = (*row[:4], row.mode), assortments[row.assortment]
        audit.require("a haul that is logged", at, at in logged.sums["flows", "amount"])
        audit.equal("stated work", at, row.work, row.amount * (row.km or 0))
        if (rate := lanes.cell("cost", *row[:2], row.mode, *row[2:4])) is None:
            rate = tariffs.by_formula(row.assortment, filled(row.km))
        rate = tariffs.indexed(rate, row)
        charged(audit, "transport", at, row.freight, logged.money("flows", "freight", at, row.amount, rate))
        if site_kind[row.origin] == AREA if wood.kind in CHIPS else site_kind[row.destination] == HEATING_PLANT:
            audit.charge("chipping", row.amount * wood.chipping_cost)
        if row[2:4] in leftovers and site_kind[row.origin] != TERMINAL:
            audit.charge("by_products", row.amount * leftovers[row[2:4]].price)


def _audit_disposals(audit: Audit, data: Data, logged: Logged, done: Frames) -> None:
    outlets, leftovers = by_period(data, ByProductOutletsRow), by_period(data, ByProductsRow)
    for row in done.rows(PlanDisposalsRow):
        audit.require("a disposal that is logged", row[:4], row[:4] in logged.sums["disposals", "amount"])
        rate = outlet.cost - outlet.price if (outlet := outlets.get(row[:4])) else 0
        charged(audit, "disposal", row[:4], row.cost, logged.money("disposals", "cost", row[:4], row.amount, rate))
        if by_product := leftovers.get((row.assortment, row.period)):
            audit.charge("by_products", row.amount * by_product.price)


def _audit_stocks(audit: Audit, data: Data, logged: Logged, done: Frames, closed: Sequence[str]) -> Totals:
    """Returns what the mills and heating plants took."""
    stores, stated = Stores(data), done.lookup("stocks", "amount")
    storage, own_costs, net = by_period(data, StorageRow), by_period(data, StorageCostsRow), Totals(float)
    for table, site, sign in (("purchases", "site", 1), ("flows", "destination", 1), ("flows", "origin", -1)):
        for at, amount in done.sums(table, "amount", site, "assortment", "period").items():
            net[at] += sign * amount
    opening = data.lookup("stocks", "opening")
    lost = losses_of(data, done, closed, opening)
    lost = {at: amount for at, amount in lost.items() if stores.holds(*at[:2])}
    audit.balance("stated loss", done.lookup("losses", "amount"), lost)
    taken = taken_by_users(data, done, closed, opening, lost)
    for held in {at[:2] for at in (*net, *stated, *opening) if stores.holds(*at[:2])}:
        level = opening.get(held, 0.0)
        for at in ((*held, period) for period in closed):
            due, level = level + net[at] - lost.get(at, 0), stated.get(at, 0.0)
            if stores.is_yard(*held):
                taken[at] = max(taken[at], min(due, 0))
                if at not in logged.sums["stocks", "amount"]:
                    audit.at_most("stock that is not counted", at, level, max(due, 0))
            elif at not in logged.sums["stocks", "amount"]:
                if level or due > 1e-2:
                    audit.equal("stock that is not counted", at, level, max(due, 0))
                level += min(due, 0)
    for row in done.rows(PlanStocksRow):
        store = storage.get((row.site, row.period))
        rate = (own_costs.get(row[:3]) or store).cost if store and stores.holds(*row[:2]) else 0
        charged(audit, "storage", row[:3], row.cost, logged.money("stocks", "cost", row[:3], row.amount, rate))
    return taken


def _audit_shortfalls(audit: Audit, data: Data, done: Frames, closed: Sequence[str], used: Totals) -> None:
    site_kind, assortments, got = data.lookup("sites", "kind"), data.keyed(AssortmentsRow), Totals(float)
    for (site, name, period), m3 in used.items():
        as_pulpwood = assortments[name].kind == SAWLOG and site_kind[site] == PULP_MILL
        got[site, assortments[name].replaces if as_pulpwood else name, period] += m3
    demand = {at: (row.amount, row.penalty) for at, row in by_period(data, DemandRow).items()}
    logs = grouped((at[::2], amount) for at, (amount, _) in demand.items())
    demand |= {
        at: (row.minimum * sum(logs[at[::2]]), row.penalty) for at, row in by_period(data, ByProductDemandRow).items()
    }
    short = {at: max(amount - got[at], 0) for at, (amount, _) in demand.items() if at[2] in closed}
    audit.balance("shortfall", stated := done.lookup("shortfalls", "amount"), short)
    audit.charge("shortfall_penalty", sum(amount * demand[at][1] for at, amount in stated.items()))
