"""What must hold of pulp and energy's plans."""

from collections import defaultdict
from functools import partial
from itertools import pairwise, product
from typing import Any

from expectations.core.audit import Audit
from expectations.pulp_energy.checks import Data
from expectations.pulp_energy.emission_audit import audit_emissions
from expectations.pulp_energy.energy_audit import audit_energy
from expectations.pulp_energy.margin_audit import audit_margins
from expectations.pulp_energy.setup_audit import audit_setups
from models.core.frames import Frames, grouped
from models.core.past import Past
from models.core.periods import by_period, periods_of
from models.core.planning_years import FIRST, PlanningYears
from models.pulp_energy.rows import (
    AlternativesRow,
    ContractsRow,
    EnergyStorageRow,
    LineRecipesRow,
    LinesRow,
    OrdersRow,
    PlanChoicesRow,
    PlanDeliveriesRow,
    PlanEnergyOutputRow,
    PlanEnergyProductUseRow,
    PlanMaterialUseRow,
    PlanProductionRow,
    PlanPurchasesRow,
    PlanRunsRow,
    PlanStocksRow,
    RecipeMaterialsRow,
    RecipeProductsRow,
    SeasonsRow,
)

Totals = defaultdict[Any, float]
audit_whole = audit_margins
"""What is audited for the closed and the open periods together."""


def audit(audit: Audit, data: Data, plan: Frames) -> None:
    _audit_runs(audit, data, plan)
    audit_setups(audit, data, plan)
    _audit_recipes(audit, data, plan)
    _audit_trade(audit, data, plan)
    _audit_stocks(audit, data, plan)
    audit_energy(audit, data, plan)
    audit_emissions(audit, data, plan)


def _yearly(years: PlanningYears, plan: Frames | Past, table: str, column: str, *by: str) -> Totals:
    parts = grouped(((*at[:-1], years.of[at[-1]]), one) for at, one in plan.sums(table, column, *by, "period").items())
    return Totals(float, {at: sum(own) for at, own in parts.items()})


def _open(years: PlanningYears, data: Data) -> set[str]:
    return {years.of[period] for period in periods_of(data) or periods_of(data.whole)[-1:]}


def _is_due(years: PlanningYears, dated: set[str | None], due: str | None, period: str) -> bool:
    """A later year's period without orders of its own has those of a year earlier."""
    while period not in dated and period in years.earlier:
        period = years.earlier[period]
    return due in (None, period)


def _audit_runs(audit: Audit, data: Data, plan: Frames) -> None:
    alternatives, costs = data.keyed(AlternativesRow), data.lookup("recipes", "cost")
    chosen = [row.name for row in plan.rows(PlanChoicesRow) if row.kind == "alternative"]
    audit.require(
        "one allowed alternative", "", len(chosen) == 1 and alternatives[chosen[0]].allowed, f"chosen: {chosen}"
    )
    for row in plan.rows(PlanChoicesRow):
        cost = alternatives[row.name].cost if row.kind == "alternative" else 0
        audit.equal("stated change-over cost", row.name, row.cost, cost)
        audit.charge("changeover", -cost)
    included = {recipe for name, recipe in data.keys("alternative_recipes") if name in chosen}
    years = PlanningYears(data)
    days, done = (_yearly(years, side, "runs", "days", "mill", "line", "recipe") for side in (plan, data.past))
    limits = {(*at, year): row for at, row in data.keyed(LineRecipesRow).items() for year in _open(years, data)}
    left = {
        at: None if row.maximum is None else max(row.maximum * years.share(at[3]) - done[at], 0)
        for at, row in limits.items()
    }
    audit.within("days of a recipe", days, {at: most for at, most in left.items() if at[2] in included})
    for at, row in limits.items():
        least = row.minimum * years.share(at[3]) - done[at] - audit.eased("least_days", *at)
        audit.at_least("days of a recipe", at, days[at], least * (row.recipe in included and row.minimum > 0))
    if data.past:
        _audit_alternative(audit, data, chosen)
    busy = plan.sums("runs", "days", "mill", "line", "period")
    for at, lost in plan.sums("setups", "days", "mill", "line", "period").items():
        busy[at] += lost
    audit.within("days of a line", busy, {at: row.days for at, row in by_period(data, LinesRow).items()})

    outputs, made = grouped((row.recipe, row) for row in data.rows(RecipeProductsRow)), dict[Any, float]()
    for row in plan.rows(PlanRunsRow):
        made |= {(*row[:3], one.product, row.period): row.days * one.output for one in outputs[row.recipe]}
        cost = costs[row.recipe] * row.days * sum(one.output for one in outputs[row.recipe])
        audit.equal("stated production cost", row[:4], row.cost, cost)
        audit.charge("production", -cost)
    audit.balance("output of a run", plan.lookup("production", "amount"), made)


def _audit_alternative(audit: Audit, data: Data, chosen: list[str]) -> None:
    """The year has one alternative, which the closed periods name or show."""
    allowed = [row.alternative for row in data.rows(AlternativesRow) if row.allowed]
    if logged := [name for kind, name, _ in data.past.rows("choices") if kind == "alternative" and name in allowed]:
        audit.require("the alternative that was chosen", "", set(chosen) <= set(logged), f"chosen: {chosen}")
    else:
        run, days = data.past.sums("runs", "days", "recipe"), Totals(float)
        for name, recipe in data.keys("alternative_recipes"):
            days[name] += run[recipe]
        audit.at_least(
            "days run in the alternative", "", sum(days[name] for name in chosen), max(days[name] for name in allowed)
        )


def _audit_recipes(audit: Audit, data: Data, plan: Frames) -> None:
    need, members = data.lookup("wood_use", "amount"), set(data.keys("material_groups"))
    groups = grouped((row.recipe, row) for row in data.rows(RecipeMaterialsRow))
    pulp, from_wood, from_group = (
        plan.sums("production", "amount", "mill", "line", "recipe", "period"),
        Totals(float),
        Totals(float),
    )
    for row in plan.rows(PlanMaterialUseRow):
        run, tonnes = (*row[:3], row.period), row.amount / need[row.mill, row.line, row.material]
        its_groups = [one.group for one in groups[row.recipe] if (one.group, row.material) in members]
        audit.require("material of the recipe", row[:5], bool(its_groups))
        from_wood[run] += tonnes
        for group in its_groups:
            from_group[*run, group] += tonnes
    audit.balance("wood for the pulp", from_wood, pulp)
    for run, tonnes in (dict.fromkeys(from_wood, 0.0) | pulp).items():
        for one in groups[run[2]]:
            audit.at_least("share of a group", (*run, one.group), from_group[*run, one.group], one.minimum * tonnes)
            most = one.maximum * tonnes if one.maximum < 1 else None
            audit.at_most("share of a group", (*run, one.group), from_group[*run, one.group], most)


def _audit_trade(audit: Audit, data: Data, plan: Frames) -> None:
    prices, lanes = data.lookup("supply", "price"), data.lookup("wood_freight", "cost")
    dated = data.lookup("wood_prices", "price")
    for row in plan.rows(PlanPurchasesRow):
        usual = dated.get((None, *row[2:4]), prices[row.district, row.material])
        cost = row.amount * dated.get((row.district, *row[2:4]), usual)
        freight = row.amount * lanes[row[:3] if row[:3] in lanes else (*row[:2], None)]
        audit.equal("stated wood cost", row[:4], row.cost, cost)
        audit.equal("stated wood freight", row[:4], row.freight, freight)
        audit.charge("wood", -cost)
        audit.charge("wood_freight", -freight)

    orders, prices, lanes = data.keyed(OrdersRow), data.lookup("products", "price"), data.lookup("pulp_freight", "cost")
    dated, years = data.lookup("pulp_prices", "price"), PlanningYears(data)
    is_due = partial(_is_due, years, {order.period for order in orders.values()})
    for row in plan.rows(PlanDeliveriesRow):
        order = orders[row.order]
        revenue, freight = (
            row.amount * dated.get((order.product, row.period), prices[order.product]) * order.price_factor,
            row.amount * lanes[row.mill, order.customer],
        )
        audit.require("delivery period", row[:3], is_due(order.period, row.period))
        audit.equal("stated revenue", row[:3], row.revenue, revenue)
        audit.equal("stated pulp freight", row[:3], row.freight, freight)
        audit.charge("pulp_sales", revenue)
        audit.charge("pulp_freight", -freight)
    taken, signed = set(plan.keys("choices")), {row[:2] for row in data.past.rows("choices")}
    delivered, done = (_yearly(years, side, "deliveries", "amount", "order") for side in (plan, data.past))
    # A rule or a kept plan may call for a contract that then gets nothing.
    counted = data.kept or data["rules"].filter("active")["measure"].str.contains("(?i)choices").any()
    for row in data.rows(ContractsRow):
        if ("contract", row.contract) in signed:
            audit.require(
                "signed contract", row.contract, (("contract", row.contract) in taken) == (row.decision != "reject")
            )
            continue
        audit.require(
            "decided contract",
            row.contract,
            row.decision != ("reject" if ("contract", row.contract) in taken else "accept"),
        )
        if ("contract", row.contract) in taken and row.decision == "free" and not counted:
            used = any(tonnes for at, tonnes in delivered.items() if orders[at[0]].contract == row.contract)
            audit.require("contract in use", row.contract, used, "it is taken, and gets nothing")
    decided, ahead = data.lookup("contracts", "decision"), periods_of(data)
    for (name, order), year in product(orders.items(), _open(years, data)):
        served = (
            ("contract", order.contract) in taken
            if order.contract
            else order.fixed or not order.minimum or ("order", name) in taken
        )
        audit.require("order that is begun", name, served or bool(order.contract) or ("order", name) not in signed)
        bound = (
            order.fixed
            or decided.get(order.contract) == "accept"
            or not signed.isdisjoint({("contract", order.contract), ("order", name)})
        )
        bound = bound or (not order.contract and any(is_due(order.period, period) for period in ahead))
        at, due = (name, year), [period for period in years.periods[year] if is_due(order.period, period)]
        lapsed, share = bound and set(due).isdisjoint(ahead), bool(due) if order.period else years.share(year)
        least = order.minimum * share - done[at] - audit.eased("order_minimum", *at)
        audit.at_least("order", at, delivered[at], least * (served and not lapsed and order.minimum * share > 0))
        audit.at_most("order", at, delivered[at], max(order.maximum * share - done[at], 0) * served)


def _given(audit: Audit, data: Data, stores: dict[Any, Any]) -> Totals:
    """What the open periods start with, and what the districts' seasons bring them."""
    years, order, closed, given = PlanningYears(data), periods_of(data), data.past.periods, Totals(float)
    opening = {at: row.opening for at, row in stores.items()}
    if closed:
        left = (row for row in data.past.rows("stocks") if row[3] == closed[-1])
        opening = {row[:3]: row[4] for row in left if row[:3] in stores or row[0] in ("material", "product")}
    opening = {
        at: amount for at, amount in opening.items() if at[0] != "district" or years.starts.isdisjoint(order[:1])
    }
    balances = {"material": "wood_balance", "product": "pulp_balance", "energy": "energy_product_balance"}
    for at, amount in opening.items() if order else ():
        given[*at, order[0]] += max(amount - audit.eased(balances.get(at[0], ""), *at[1:], order[0]), 0)
    seasons = grouped((at[0], (at[1], row.share)) for at, row in by_period(data.whole, SeasonsRow).items())
    for at, row in ((at, row) for at, row in stores.items() if at[0] == "district"):
        shares = years.spread(dict(seasons[row.material]) or None)
        for year in _open(years, data):
            begun = year == FIRST or not set(closed).isdisjoint(years.periods[year])
            due, come = -data.past.carried.get(at[1:], 0.0) * begun, 0.0
            for period in years.periods[year]:
                due += row.amount * shares[period]
                if period not in closed:
                    given[*at, period] += (now := max(due, -opening.get(at, 0.0) * begun)) - come
                    come = now
    return given


def _audit_stocks(audit: Audit, data: Data, plan: Frames) -> None:
    order, orders, starts = periods_of(data), data.keyed(OrdersRow), PlanningYears(data).starts
    tables = {
        "district": "supply",
        "material": "material_storage",
        "product": "product_storage",
        "energy": "energy_storage",
    }
    stores = {(kind, *at): row for kind, table in tables.items() for at, row in data.keyed(table).items()}
    following, gained, parted, pulp = dict(pairwise(order)), _given(audit, data, stores), Totals(float), Totals(float)
    for row in plan.rows(PlanPurchasesRow):
        parted["district", row.district, row.material, row.period] += row.amount
        gained["material", row.mill, row.material, row.period] += row.amount
    for row in plan.rows(PlanMaterialUseRow):
        parted["material", row.mill, row.material, row.period] += row.amount
    for row in plan.rows(PlanProductionRow):
        gained["product", row.mill, row.product, row.period] += row.amount
    for row in plan.rows(PlanDeliveriesRow):
        parted["product", row.mill, orders[row.order].product, row.period] += row.amount
    for row in plan.rows(PlanEnergyOutputRow):
        gained["energy", row.mill, row.energy_product, row.period] += row.energy
    for row in plan.rows(PlanEnergyProductUseRow):
        parted["energy", *row[:3]] += row.burnt + row.sold
    for row in plan.rows(PlanStocksRow):
        store = stores[row[:3]]
        parted[row[:4]] += row.amount
        if row.period in following and not (row.kind == "district" and following[row.period] in starts):
            gained[*row[:3], following[row.period]] += row.amount
        if row.kind == "product":
            pulp[row.site, row.period] += row.amount
        audit.at_most("storage capacity", row[:4], row.amount, getattr(store, "capacity", None))
        audit.equal("stated storage cost", row[:4], row.cost, row.amount * store.storage_cost)
        audit.charge("energy_storage" if row.kind == "energy" else "storage", -row.amount * store.storage_cost)
    audit.balance("balance", parted, gained)

    room, kept = data.lookup("mills", "pulp_storage"), plan.lookup("stocks", "amount")
    audit.within("pulp storage", pulp, {at: room[at[0]] for at in pulp})
    audit_closing_values(audit, data, plan)
    for at, store in ((at, store) for at, store in stores.items() if at[0] in ("material", "product") and order):
        least = store.closing_minimum - audit.eased("closing_stock", *at)
        audit.at_least("closing stock", at, kept.get((*at, order[-1]), 0), least)
    for row in data.rows(EnergyStorageRow):
        for period in order:
            held = kept.get(("energy", *row[:2], period), 0) + audit.eased("safety_stock", *row[:2], period)
            audit.at_least("closing stock", row[:2], held, row.closing_minimum * (period == order[-1]))
            audit.at_least("safety stock", (*row[:2], period), held, row.safety_share * row.closing_minimum)


def audit_closing_values(audit: Audit, data: Data, plan: Frames) -> None:
    last = periods_of(data.whole)[-1]
    for kind, table in (("material", "material_storage"), ("product", "product_storage"), ("energy", "energy_storage")):
        values = data.lookup(table, "closing_value")
        for row in (row for row in plan.rows(PlanStocksRow) if (row.kind, row.period) == (kind, last)):
            audit.charge(
                "closing_energy" if kind == "energy" else "closing_stock", row.amount * values.get(row[1:3], 0)
            )
