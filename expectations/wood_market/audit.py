"""What must hold of the wood market's plans."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from expectations.core.audit import Audit
from expectations.wood_market.checks import CHIPS, RAW, STORES
from expectations.wood_market.cost_audit import audit_costs, audit_marginal_costs
from expectations.wood_market.derived_audit import General, Tariffs, audit_closing_value, audit_emissions, losses_of
from expectations.wood_market.gate_audit import Stores, Totals, audit_sales, taken_by_users, used_for_demand
from expectations.wood_market.offer_audit import audit_purchases
from models.core.frames import Frames, filled
from models.core.geography import straight_km
from models.core.periods import by_period, periods_of
from models.wood_market.network import Data
from models.wood_market.rows import (
    AssortmentsRow,
    ByProductDemandRow,
    ByProductOutletsRow,
    ByProductsRow,
    DemandRow,
    ForestChippingRow,
    LaneLimitsRow,
    PlanDisposalsRow,
    PlanFlowsRow,
    PlanFuelMixRow,
    PlanPurchasesRow,
    PlanShortfallsRow,
    PlanStocksRow,
    SitesRow,
    StocksRow,
    StorageCostsRow,
    StorageRow,
    TerminalsRow,
)
from models.wood_market.tables import (
    AREA,
    BY_PRODUCT,
    FUEL_LOG,
    HEATING_PLANT,
    PULP_MILL,
    PULPWOOD,
    RESIDUE,
    SAWLOG,
    SAWMILL,
    TERMINAL,
    TRUCK,
    USERS,
)


def audit(audit: Audit, data: Data, plan: Frames) -> None:
    audit_purchases(audit, data, plan)
    _audit_flows(audit, data, plan)
    taken = _audit_stocks(audit, data, plan)
    used = used_for_demand(plan, taken)
    for at, m3 in used.items():
        audit.at_least("no more sold or stored than there is", at, taken[at], taken[at] - m3)
    _audit_ages(audit, data, plan)
    _audit_mills(audit, data, plan, taken, used)
    _audit_heating(audit, data, plan, used)
    audit_sales(audit, data, plan, used)
    audit_closing_value(audit, data, plan)
    audit_emissions(audit, data, plan)
    audit_costs(audit, data, plan, periods_of(data), taken)
    audit_marginal_costs(audit, data, plan)


def _allowed_routes(data: Data) -> set[tuple[str, str, str]]:
    """The paper's Table 2: kind of assortment, of origin and of destination."""
    routes = {(kind, AREA, TERMINAL) for kind in RAW} | {(FUEL_LOG, TERMINAL, HEATING_PLANT)}
    routes |= {
        (BY_PRODUCT, origin, end)
        for origin in (SAWMILL, PULP_MILL, TERMINAL)
        for end in (TERMINAL, HEATING_PLANT, PULP_MILL)
        if origin != end
    }
    routes |= {(kind, TERMINAL, TERMINAL) for kind in STORES[TERMINAL]}
    uses = [(SAWLOG, SAWMILL), (PULPWOOD, PULP_MILL), (RESIDUE, HEATING_PLANT)]
    uses += [(SAWLOG, PULP_MILL)] * data.options.sawlogs_as_pulpwood
    routes |= {(kind, origin, end) for kind, end in uses for origin in (AREA, TERMINAL)}
    return routes | ({(PULPWOOD, TERMINAL, HEATING_PLANT)} if data.options.pulpwood_as_fuel else set())


def _audit_flows(audit: Audit, data: Data, plan: Frames) -> None:
    sites, assortments, given = data.keyed(SitesRow), data.keyed(AssortmentsRow), data.lookup("distances", "km")
    terminals, routes, lanes = by_period(data, TerminalsRow), _allowed_routes(data), General(data, "lanes")
    listed, tariffs = {at[:3] for at in data.keys("lanes")}, Tariffs(data)
    chipped, in_forest, at_terminal, received = (defaultdict[Any, float](float) for _ in range(4))
    for row in plan.rows(PlanFlowsRow):
        at, wood, origin, end = (
            (*row[:4], row.mode),
            assortments[row.assortment],
            sites[row.origin],
            sites[row.destination],
        )
        audit.require("route", at, (wood.kind, origin.kind, end.kind) in routes and origin is not end)
        lane = (*row[:2], row.mode, *row[2:4])
        km, rate = (lanes.cell("km", *lane), lanes.cell("cost", *lane)) if lane[:3] in listed else (None, None)
        if km is None:
            km = given.get(at[:2], given.get((row.destination, row.origin)))
        if km is None and data.options.winding_factor and (straight := straight_km(origin, end)) is not None:
            km = straight * data.options.winding_factor
        if rate is None and km is not None and row.mode == TRUCK and (origin.kind != end.kind or lanes.rows(*lane)):
            rate = tariffs.by_formula(row.assortment, km)
        if audit.require("lane", at, rate is not None, "neither a distance nor a tariff"):
            audit.equal("stated distance", at, row.km or 0, km or 0)
            audit.equal("stated freight", at, row.freight, cost := row.amount * tariffs.indexed(filled(rate), row))
            audit.equal("stated work", at, row.work, row.amount * (km or 0))
            audit.charge("transport", cost)
        if end.kind == TERMINAL:
            received[row.destination, row.period] += row.amount
            audit.require(
                "chip storage", at, wood.kind not in CHIPS or terminals[row.destination, row.period].stores_chips
            )
        if wood.kind == RESIDUE and origin.kind == AREA:
            in_forest[row.period] += row.amount
        elif wood.kind not in CHIPS and end.kind == HEATING_PLANT:
            at_terminal[row.origin, row.period] += row.amount
        else:
            continue
        chipped[row.origin, row.assortment, row.period] += row.amount
        audit.charge("chipping", row.amount * wood.chipping_cost)

    audit.balance("stated chipping", plan.lookup("chipping", "amount"), chipped)
    costs = {at: amount * assortments[at[1]].chipping_cost for at, amount in chipped.items()}
    audit.balance("stated chipping cost", plan.lookup("chipping", "cost"), costs)
    audit.within("throughput", received, {at: row.throughput for at, row in terminals.items()})
    audit.within(
        "terminal chipping",
        at_terminal,
        {at: row.chipping_capacity for at, row in terminals.items() if row.has_chipper},
    )
    for period, chippers in by_period(data, ForestChippingRow).items():
        audit.at_most("forest chipping", period, in_forest[period], chippers.capacity)
    if limits := by_period(data, LaneLimitsRow):
        carried = plan.sums("flows", "amount", "origin", "destination", "mode", "period")
        for key, limit in limits.items():
            audit.at_most("lane capacity", key, carried[key], limit.capacity)


def _audit_stocks(audit: Audit, data: Data, plan: Frames) -> Totals:
    """Returns what the mills and heating plants take."""
    site_kind, order, stores = data.lookup("sites", "kind"), periods_of(data), Stores(data)
    storage, own_costs = by_period(data, StorageRow), by_period(data, StorageCostsRow)
    following = dict(pairwise(order))
    gained = plan.sums("flows", "amount", "destination", "assortment", "period")
    parted = plan.sums("flows", "amount", "origin", "assortment", "period")
    for row in plan.rows(PlanPurchasesRow):
        gained[row[:3]] += row.amount
    for row in plan.rows(PlanStocksRow):
        audit.require("a place for the stock", row[:3], stores.holds(*row[:2]))
        parted[row[:3]] += row.amount
        if row.period in following:
            gained[row.site, row.assortment, following[row.period]] += row.amount
        cost = row.amount * (own_costs.get(row[:3]) or storage[row.site, row.period]).cost
        audit.equal("stated storage cost", row[:3], row.cost, cost)
        audit.charge("storage", cost)
    stocks = plan.lookup("stocks", "amount")
    opening = data.lookup("stocks", "opening")
    if data.past:
        left = (row for row in data.past.rows("stocks") if row[2] == data.past.periods[-1])
        left = (row for row in left if row[0] in stores.had_yards or site_kind.get(row[0]) not in USERS)
        opening = {row[:2]: row[3] for row in left if stores.holds(*row[:2])}
    lost = losses_of(data, plan, order, opening)
    audit.balance("stated loss", plan.lookup("losses", "amount"), lost)
    for at, amount in lost.items():
        parted[at] += amount
    opening = {at: max(m3 - audit.eased("balance", *at, first), 0) for at, m3 in opening.items() for first in order[:1]}
    for at, amount in opening.items():
        gained[*at, order[0]] += amount
    for row in data.rows(StocksRow) if order else ():
        least = row.closing_minimum - audit.eased("closing_stock", *row[:2])
        audit.at_least("closing stock", row[:2], stocks.get((*row[:2], order[-1]), 0), least)
    audit.balance(
        "balance",
        *({at: amount for at, amount in side.items() if site_kind[at[0]] not in USERS} for side in (parted, gained)),
    )
    audit.within(
        "storage capacity",
        plan.sums("stocks", "amount", "site", "period"),
        {at: row.capacity for at, row in storage.items()},
    )
    taken, delivered = taken_by_users(data, plan, order, opening, lost), plan.lookup("delivered_costs", "amount")
    for at in [at for at in {**taken, **delivered} if stores.is_yard(*at[:2])]:
        audit.equal("balance of a yard", at, drawn := delivered.get(at, 0.0), taken[at])
        taken[at] = drawn
    return taken


def _audit_ages(audit: Audit, data: Data, plan: Frames) -> None:
    if data["storage_ages"].is_empty():
        return
    ages, year, came = General(data, "storage_ages"), periods_of(data.whole), Totals(float)
    for table, site in (("flows", "destination"), ("purchases", "site")):
        for source in (data.past, plan):
            for at, m3 in source.sums(table, "amount", site, "assortment", "period").items():
                came[at] += m3
    for row in plan.rows(PlanStocksRow):
        count, end = ages.cell("periods", row.assortment, row.site, row.period), year.index(row.period) + 1
        if count is not None and count <= end:
            span = [(*row[:2], period) for period in year[end - int(count) : end]]
            fresh = max(sum(came[at] for at in span if at[2] in data.past.periods), 0)
            fresh += sum(came[at] for at in span if at[2] not in data.past.periods)
            audit.at_most("storage age", row[:3], row.amount, fresh + audit.eased("storage_age", *row[:3]))


def _audit_mills(audit: Audit, data: Data, plan: Frames, taken: Totals, used: Totals) -> None:
    site_kind, assortments = data.lookup("sites", "kind"), data.keyed(AssortmentsRow)
    demand, ranges, leftovers = (
        by_period(data, DemandRow),
        by_period(data, ByProductDemandRow),
        by_period(data, ByProductsRow),
    )
    logs, chips, sawn, removed, contracted = (defaultdict[Any, float](float) for _ in range(5))
    for row in plan.rows(PlanFlowsRow):
        if site_kind[row.origin] in USERS:
            removed[row.origin, row.assortment, row.period] += row.amount
            audit.charge("by_products", row.amount * leftovers[row.assortment, row.period].price)
    for mill, name, period in (at for at in {**taken, **used} if site_kind[at[0]] != HEATING_PLANT):
        wood, at = assortments[name], (mill, name, period)
        counts_as = wood.replaces if (wood.kind, site_kind[mill]) == (SAWLOG, PULP_MILL) else name
        (chips if wood.kind == BY_PRODUCT else logs)[mill, counts_as, period] += used.get(at, 0)
        sawn[mill, period] += taken.get(at, 0) * (wood.kind != BY_PRODUCT)
    outlets = by_period(data, ByProductOutletsRow)
    for gone in plan.rows(PlanDisposalsRow):
        outlet = outlets[gone[:4]]
        removed[gone.site, gone.assortment, gone.period] += gone.amount
        audit.at_most("outlet maximum", gone[:4], gone.amount, outlet.maximum)
        audit.equal("stated cost of disposal", gone[:4], gone.cost, gone.amount * (outlet.cost - outlet.price))
        audit.charge("disposal", gone.amount * (outlet.cost - outlet.price))
        audit.charge("by_products", gone.amount * leftovers[gone.assortment, gone.period].price)
    left = {
        (mill, name, period): amount * (row.share if site_kind[mill] == SAWMILL else row.pulpwood_share)
        for (mill, period), amount in sawn.items()
        for (name, when), row in leftovers.items()
        if when == period
    }
    audit.balance("by-product removal", removed, left)

    short = {at: row.amount - logs[at] for at, row in demand.items()}
    audit.within("mill demand", logs, {at: row.amount for at, row in demand.items()})
    for (mill, _, period), row in demand.items():
        contracted[mill, period] += row.amount
    audit.within(
        "by-product maximum", chips, {at: row.maximum * contracted[at[0], at[2]] for at, row in ranges.items()}
    )
    short |= {at: max(0.0, row.minimum * contracted[at[0], at[2]] - chips[at]) for at, row in ranges.items()}
    audit.balance("shortfall", plan.lookup("shortfalls", "amount"), short)
    for row in plan.rows(PlanShortfallsRow):
        cost = row.amount * (demand.get(row[:3]) or ranges[row[:3]]).penalty
        audit.equal("stated penalty", row[:3], row.cost, cost)
        audit.charge("shortfall_penalty", cost)


def _audit_heating(audit: Audit, data: Data, plan: Frames, used: Totals) -> None:
    site_kind = data.lookup("sites", "kind")
    demand, values, fossil = (by_period(data, table) for table in ("heat_demand", "energy_values", "fossil_fuels"))
    burnt = {at: m3 for at, m3 in used.items() if site_kind[at[0]] == HEATING_PLANT}
    audit.within("no fuel without a demand", burnt, {at: None for at in burnt if at[::2] in demand})
    wood = {at: m3 * values[at[1:]].energy for at, m3 in burnt.items() if at[::2] in demand and abs(m3) > 1e-9}
    mix = plan.rows(PlanFuelMixRow)
    audit.balance("stated fuel mix", {row[:3]: row.energy for row in mix if not row.fossil}, wood)
    needed = {at: row.energy - audit.eased("heat", *at) for at, row in demand.items()}
    audit.balance("heat", plan.sums("fuel_mix", "energy", "site", "period"), needed)
    by_origin = plan.sums("fuel_mix", "energy", "fossil", "site", "period")
    for at, row in demand.items():
        audit.at_least(
            "bioenergy share",
            at,
            by_origin[False, *at],
            row.bioenergy_share * row.energy - audit.eased("bioenergy", *at) - audit.eased("heat", *at),
        )
    audit.charge("fossil_fuel", sum(row.energy * fossil[row.fuel, row.period].price for row in mix if row.fossil))
