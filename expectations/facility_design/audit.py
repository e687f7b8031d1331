"""What must hold of facility design's plans."""

from collections import defaultdict
from typing import Any

from expectations.core.audit import Audit
from expectations.facility_design.checks import Data
from expectations.facility_design.residue_audit import Amounts, audit_residues
from models.core.frames import Frames, grouped
from models.core.geography import straight_km
from models.facility_design.rows import (
    ByProductsRow,
    CandidatesRow,
    CommoditiesRow,
    DemandRow,
    ExistingPlantsRow,
    FuelsRow,
    HarvestResiduesRow,
    PlanFlowsRow,
    PlanFuelUseRow,
    PlanGateSalesRow,
    PlanPlantsRow,
    PlanProcessingRow,
    PlanProductionRow,
    PlanPurchasesRow,
    PlanSalesRow,
    PlantTypesRow,
    ProductsRow,
    SitesRow,
    SupplyRow,
)
from models.facility_design.tables import MARKET, SUPPLY


def audit(audit: Audit, data: Data, plan: Frames) -> None:
    _audit_plants(audit, data, plan)
    at_plants, in_the_forest = _audit_conversion(audit, data, plan), _audit_supply(audit, data, plan)
    audit_residues(audit, data, plan, *({**one, **other} for one, other in zip(at_plants, in_the_forest, strict=True)))
    _audit_markets(audit, data, plan)
    _audit_freight(audit, data, plan)


def _audit_plants(audit: Audit, data: Data, plan: Frames) -> None:
    candidates, kinds, products = data.keyed(CandidatesRow), data.keyed(PlantTypesRow), data.keyed(ProductsRow)
    capacity, given = data.lookup("sizes", "capacity"), data.lookup("plant_costs", "annual_cost")
    costs, charges = data.lookup("production_costs", "cost"), data.lookup("sizes", "capital_charge")
    built, existing = dict[Any, PlanPlantsRow](), data.keyed(ExistingPlantsRow)

    def new_cost(site: str, kind: str, size: str) -> float:
        law, cost = kinds[kind], given.get((site, kind, size))
        charge = law.capital_charge if charges[kind, size] is None else charges[kind, size]
        return float(
            law.investment_factor * capacity[kind, size] ** law.scale_exponent * charge if cost is None else cost
        )

    for row in plan.rows(PlanPlantsRow):
        at, old = (row.site, row.plant_type), existing.get(row[:2])
        audit.require("one size", at, at not in built)
        if at in candidates or not old:
            audit.require(
                "candidate", at, candidates[at].decision != "closed" and candidates[at].size in (None, row.size)
            )
        built[at], size = row, capacity[row.plant_type, row.size]
        if old is None:
            change, cost = "new", new_cost(*at, row.size)
        elif old.size == row.size:
            change, cost = "kept", old.annual_cost
        else:
            audit.require("an existing plant only grows", at, size > capacity[row.plant_type, old.size])
            change, cost = "enlarged", old.annual_cost + max(new_cost(*at, row.size) - new_cost(*at, old.size), 0)
        audit.require("stated change", at, row.change == change, f"it is {change}")
        audit.equal("stated plant cost", at, row.annual_cost, cost)
        audit.equal("stated capacity", at, row.capacity, size)
        audit.charge("investment", -cost)
    for at, row in candidates.items():
        audit.require("forced open", at, row.decision != "open" or at in built, "not built")
    closing, stated = (
        {at: row.closing_cost for at, row in existing.items() if at not in built},
        plan.lookup("closed_plants", "cost"),
    )
    audit.require("closed plants", "", closing.keys() == stated.keys(), "they are not the existing ones that are gone")
    audit.balance("stated closing cost", stated, closing)
    audit.charge("closing", -sum(closing.values()))

    used: defaultdict[Any, float] = defaultdict(float)
    for row in plan.rows(PlanProductionRow):
        at = row.site, row.plant_type
        used[at] += row.amount * products[row.plant_type, row.product].capacity_use
        if at in built:
            cost = row.amount * costs[row.plant_type, built[at].size, row.product]
            audit.equal("stated production cost", (*at, row.product), row.cost, cost)
            audit.charge("production", -cost)
    audit.within("capacity", used, {at: capacity[row.plant_type, row.size] for at, row in built.items()})
    audit.balance("stated utilisation", {at: row.utilisation * row.capacity for at, row in built.items()}, used)


def _audit_conversion(audit: Audit, data: Data, plan: Frames) -> tuple[Amounts, Amounts, Amounts]:
    """Returns what is on hand, the part of it that is a product, and what is given up."""
    yields, fuels, products = data.lookup("yields", "output"), data.keyed(FuelsRow), data.keyed(ProductsRow)
    leftovers = grouped(((row.plant_type, row.input), row) for row in data.rows(ByProductsRow))
    gate_price = data.lookup("commodities", "gate_price")
    made = plan.sums("production", "amount", "site", "plant_type", "product")
    taken = plan.sums("processing", "amount", "site", "plant_type", "input")
    given_up = plan.sums("flows", "amount", "origin", "sender", "commodity")
    on_hand = made.copy()
    yielded, heat_given, heat_needed = (defaultdict[Any, float](float) for _ in range(3))

    for row in plan.rows(PlanProcessingRow):
        yielded[row.site, row.plant_type, row.product] += row.amount * yields[row.plant_type, row.input, row.product]
        for leftover in leftovers[row.plant_type, row.input]:
            on_hand[row.site, row.plant_type, leftover.by_product] += row.amount * leftover.share
    for (site, kind, product), amount in made.items():
        heat_needed[site, kind] += amount * products[kind, product].heat_need
    for row in plan.rows(PlanFuelUseRow):
        at, fuel = row[:3], fuels[row.plant_type, row.fuel]
        heat_given[at[:2]] += row.amount * fuel.heat
        if fuel.source != "bought":
            (given_up if fuel.source == "own" else taken)[at] += row.amount
        audit.equal("stated heat", at, row.heat, row.amount * fuel.heat)
        audit.equal("stated fuel cost", at, row.cost, row.amount * (fuel.price or 0))
        audit.charge("fuel", -row.amount * (fuel.price or 0))
    for row in plan.rows(PlanGateSalesRow):
        given_up[row[:3]] += row.amount
        if audit.require("gate sale", row[:3], gate_price[row.commodity] is not None):
            audit.equal("stated gate revenue", row[:3], row.revenue, row.amount * gate_price[row.commodity])
            audit.charge("gate_sales", row.amount * gate_price[row.commodity])

    arrived = plan.sums("flows", "amount", "destination", "receiver", "commodity")
    audit.balance("yield", made, yielded)
    audit.balance("heat", heat_given, heat_needed)
    audit.balance("plant intake", taken, {at: amount for at, amount in arrived.items() if at[1] != MARKET})
    audit.within("plant output", {at: amount for at, amount in given_up.items() if at[1] != SUPPLY}, on_hand)
    return on_hand, made, given_up


def _audit_supply(audit: Audit, data: Data, plan: Frames) -> list[Amounts]:
    """Returns what is on hand, the part of it that is bought, and what is sent."""
    supply, shares = data.keyed(SupplyRow), grouped((row.commodity, row) for row in data.rows(HarvestResiduesRow))
    sent = plan.sums("flows", "amount", "sender", "origin", "commodity")
    on_hand = plan.sums("purchases", "amount", "site", "commodity")
    for row in plan.rows(PlanPurchasesRow):
        at = row.site, row.commodity
        audit.at_most("availability", at, row.amount, supply[at].available)
        audit.at_least("purchases are hauled", at, sent[SUPPLY, *at], row.amount)
        audit.equal("stated purchase cost", at, row.cost, row.amount * supply[at].price)
        audit.charge("raw_material", -row.amount * supply[at].price)
        for share in shares[row.commodity]:
            on_hand[row.site, share.residue] += share.share * row.amount
    audit.within("collection", collected := {at[1:]: amount for at, amount in sent.items() if at[0] == SUPPLY}, on_hand)
    each = on_hand, plan.lookup("purchases", "amount"), collected
    return [{(site, SUPPLY, good): amount for (site, good), amount in one.items()} for one in each]


def _audit_markets(audit: Audit, data: Data, plan: Frames) -> None:
    demand, sold = data.keyed(DemandRow), plan.sums("sales", "amount", "site", "commodity")
    arrived = plan.sums("flows", "amount", "receiver", "destination", "commodity")
    audit.balance("deliveries", sold, {at[1:]: amount for at, amount in arrived.items() if at[0] == MARKET})
    for at, row in demand.items():
        audit.at_least("minimum demand", at, sold[at], row.minimum)
        audit.at_most("maximum demand", at, sold[at], row.maximum)
    for row in plan.rows(PlanSalesRow):
        audit.equal("stated revenue", row[:2], row.revenue, row.amount * demand[row[:2]].price)
        audit.charge("sales", row.amount * demand[row[:2]].price)


def _audit_freight(audit: Audit, data: Data, plan: Frames) -> None:
    km, quoted = data.lookup("distances", "km"), data.lookup("lane_costs", "cost")
    goods, sites, winding = data.keyed(CommoditiesRow), data.keyed(SitesRow), data.options.winding_factor
    for row in plan.rows(PlanFlowsRow):
        there, back = (row.origin, row.destination), (row.destination, row.origin)
        length = km.get(there, None if data.options.one_way_distances else km.get(back))
        if length is None and there == back:
            length = 0.0
        if (
            length is None
            and winding
            and (straight := straight_km(sites[row.origin], sites[row.destination])) is not None
        ):
            length = winding * straight
        audit.at_most("longest haul", row[:5], length or 0, goods[row.commodity].longest_haul)
        cost = quoted.get((*there, row.commodity), quoted.get((*there, None)))
        if cost is None:
            audit.require("lane", there, length is not None, "no such lane")
            cost = goods[row.commodity].freight_rate * (length or 0)
        audit.equal("stated freight", row[:5], row.freight, row.amount * cost)
        audit.charge("transport", -row.amount * cost)
