"""What must hold of facility design's inputs, and of its plans."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from expectations.core import plausibility
from expectations.core.audit import Audit
from expectations.core.findings import Finding, located, rule
from models.core.frames import Frames, Inputs, Row, grouped
from models.core.wording import shown
from models.facility_design.network import Network
from models.facility_design.tables import INPUTS, MARKET, SUPPLY, FacilityOptions

Data = Inputs[FacilityOptions]

distances_fit_the_map = plausibility.distances_fit_the_map


@rule("plant_types", "sizes", "products")
def plant_types_are_whole(data: Data) -> Iterator[Finding]:
    """Every plant type has a size and a product."""
    for at, row in located(data, "plant_types"):
        if row.plant_type in (SUPPLY, MARKET):
            message = f"{shown(row.plant_type)} is reserved for the ends of flows. Choose another name."
            yield Finding("plant_types", message, at, "plant_type")
        for table in ("sizes", "products"):
            if row.plant_type not in data[table]["plant_type"]:
                yield Finding("plant_types", f"{shown(row.plant_type)} has no row in the {table} table.", at)


@rule("sizes", "candidates", "plant_costs", "production_costs")
def sizes_belong_to_their_type(data: Data) -> Iterator[Finding]:
    """A size is one of its plant type's."""
    sizes = set(data.keys("sizes"))
    for table in ("candidates", "plant_costs", "production_costs"):
        for at, row in located(data, table):
            if row.size is not None and (row.plant_type, row.size) not in sizes:
                yield Finding(table, f"{shown(row.size)} is not a size of {shown(row.plant_type)}.", at, "size")


@rule("products", "yields", "production_costs", "sizes", "fuels")
def products_can_be_made(data: Data) -> Iterator[Finding]:
    """Every product has an input, a cost in each size, and a fuel if it needs heat."""
    products, costs = set(data.keys("products")), set(data.keys("production_costs"))
    sizes, with_input = grouped(data.keys("sizes")), set(data["yields"].select("plant_type", "product").rows())
    for table in ("yields", "production_costs"):
        for at, row in located(data, table):
            if (row.plant_type, row.product) not in products:
                message = f"the products table does not say that {shown(row.plant_type)} makes {shown(row.product)}."
                yield Finding(table, message, at, "product")
    for at, row in located(data, "products"):
        if (row.plant_type, row.product) not in with_input:
            yield Finding("products", f"{shown(row.product)} has no input in the yields table.", at)
        if row.heat_need and row.plant_type not in data["fuels"]["plant_type"]:
            yield Finding("products", f"{shown(row.plant_type)} needs heat, and has no fuel.", at, "heat_need")
        for size in sizes[row.plant_type]:
            if (row.plant_type, size, row.product) not in costs:
                yield Finding("products", f"{shown(row.product)} has no production cost in size {shown(size)}.", at)


@rule("by_products", "yields", "fuels", "products")
def by_products_and_fuels_have_a_source(data: Data) -> Iterator[Finding]:
    """A by-product comes from an input, an own fuel from the plant, and a bought fuel has a price."""
    inputs = set(data["yields"].select("plant_type", "input").rows())
    outputs = {*data.keys("products"), *data["by_products"].select("plant_type", "by_product").rows()}
    for at, row in located(data, "by_products"):
        if (row.plant_type, row.input) not in inputs:
            yield Finding("by_products", f"{shown(row.input)} is not an input of {shown(row.plant_type)}.", at, "input")
    for at, row in located(data, "fuels"):
        if row.source == "own" and (row.plant_type, row.fuel) not in outputs:
            yield Finding("fuels", f"{shown(row.plant_type)} does not make {shown(row.fuel)}.", at, "source")
        if (row.source == "bought") != (row.price is not None):
            yield Finding("fuels", "a fuel has a price here if, and only if, its source is bought.", at, "price")


@rule("candidates", "plant_costs", "plant_types", "sizes")
def plants_have_a_cost(data: Data) -> Iterator[Finding]:
    """Every candidate has a yearly cost, from the scaling law or from the plant_costs table."""
    given, sizes, candidates = set(data.keys("plant_costs")), grouped(data.keys("sizes")), set(data.keys("candidates"))
    lawless = {row.plant_type for row in data.rows("plant_types") if None in row}
    for at, row in located(data, "candidates"):
        for size in [row.size] if row.size else sizes[row.plant_type]:
            if row.plant_type in lawless and row.decision != "closed" and (*row[:2], size) not in given:
                message = (
                    f"size {shown(size)} has no cost: complete the scaling law in plant_types, or use plant_costs."
                )
                yield Finding("candidates", message, at)
    for at, row in located(data, "plant_costs"):
        if (row.site, row.plant_type) not in candidates:
            message = f"{shown(row.site)} is no candidate for {shown(row.plant_type)}, so this cost is not used."
            yield Finding("plant_costs", message, at, blocking=False)


@rule("distances", "lane_costs")
def lanes_exist(data: Data) -> Iterator[Finding]:
    """There are distances or lane costs."""
    if data["distances"].is_empty() and data["lane_costs"].is_empty():
        yield Finding("distances", "the study has neither distances nor lane costs, so nothing can be hauled.")


@rule(*(table.name for table in INPUTS), last=True)
def demand_can_be_reached(data: Data) -> Iterator[Finding]:
    """Every market has a way from some supply, through plants that may be built."""
    network = Network(data)
    ends = grouped(
        ((lane.origin, lane.sender, lane.commodity), (lane.destination, lane.receiver)) for lane in network.lanes
    )
    offered = {(site, SUPPLY, good) for site, good in network.supply | network.residues}
    waiting, served = list(offered), set()
    while waiting:
        origin, sender, good = waiting.pop()
        for site, kind in ends[origin, sender, good]:
            served.add((site, kind, good))
            outputs = [row.product for row in network.yields_of[kind] if row.input == good]
            outputs += [row.by_product for row in network.by_products_of[kind] if row.input == good]
            new = {(site, kind, output) for output in outputs} - offered
            offered |= new
            waiting += new
    for at, row in located(data, "demand"):
        if row.maximum and (row.site, MARKET, row.commodity) not in served:
            yield Finding(
                "demand", "nothing can reach this demand: no chain of lanes and plants leads to it.", at, blocking=False
            )


def audit(audit: Audit, data: Data, plan: Frames) -> None:
    _audit_plants(audit, data, plan)
    _audit_conversion(audit, data, plan)
    _audit_supply(audit, data, plan)
    _audit_markets(audit, data, plan)
    _audit_freight(audit, data, plan)


def _audit_plants(audit: Audit, data: Data, plan: Frames) -> None:
    candidates, kinds, products = data.keyed("candidates"), data.keyed("plant_types"), data.keyed("products")
    capacity, given = data.lookup("sizes", "capacity"), data.lookup("plant_costs", "annual_cost")
    costs = data.lookup("production_costs", "cost")
    built: dict[Any, Row] = {}
    for row in plan.rows("plants"):
        at, law = (row.site, row.plant_type), kinds[row.plant_type]
        audit.require("one size", at, at not in built)
        audit.require("candidate", at, candidates[at].decision != "closed" and candidates[at].size in (None, row.size))
        built[at], size = row, capacity[row.plant_type, row.size]
        cost = given.get((*at, row.size))
        if cost is None:
            cost = law.investment_factor * size**law.scale_exponent * law.capital_charge
        audit.equal("stated plant cost", at, row.annual_cost, cost)
        audit.equal("stated capacity", at, row.capacity, size)
        audit.charge("investment", -cost)
    for at, row in candidates.items():
        audit.require("forced open", at, row.decision != "open" or at in built, "not built")

    used: defaultdict[Any, float] = defaultdict(float)
    for row in plan.rows("production"):
        at = row.site, row.plant_type
        used[at] += row.amount * products[row.plant_type, row.product].capacity_use
        if at in built:
            cost = row.amount * costs[row.plant_type, built[at].size, row.product]
            audit.equal("stated production cost", (*at, row.product), row.cost, cost)
            audit.charge("production", -cost)
    audit.within("capacity", used, {at: capacity[row.plant_type, row.size] for at, row in built.items()})
    audit.balance("stated utilisation", {at: row.utilisation * row.capacity for at, row in built.items()}, used)


def _audit_conversion(audit: Audit, data: Data, plan: Frames) -> None:
    yields, fuels, products = data.lookup("yields", "output"), data.keyed("fuels"), data.keyed("products")
    leftovers = grouped(((row.plant_type, row.input), row) for row in data.rows("by_products"))
    gate_price = data.lookup("commodities", "gate_price")
    made = plan.sums("production", "amount", "site", "plant_type", "product")
    taken = plan.sums("processing", "amount", "site", "plant_type", "input")
    given_up = plan.sums("flows", "amount", "origin", "sender", "commodity")
    on_hand = made.copy()
    yielded, heat_given, heat_needed = (defaultdict[Any, float](float) for _ in range(3))

    for row in plan.rows("processing"):
        yielded[row.site, row.plant_type, row.product] += row.amount * yields[row.plant_type, row.input, row.product]
        for leftover in leftovers[row.plant_type, row.input]:
            on_hand[row.site, row.plant_type, leftover.by_product] += row.amount * leftover.share
    for (site, kind, product), amount in made.items():
        heat_needed[site, kind] += amount * products[kind, product].heat_need
    for row in plan.rows("fuel_use"):
        at, fuel = row[:3], fuels[row.plant_type, row.fuel]
        heat_given[at[:2]] += row.amount * fuel.heat
        if fuel.source != "bought":
            (given_up if fuel.source == "own" else taken)[at] += row.amount
        audit.equal("stated heat", at, row.heat, row.amount * fuel.heat)
        audit.equal("stated fuel cost", at, row.cost, row.amount * (fuel.price or 0))
        audit.charge("fuel", -row.amount * (fuel.price or 0))
    for row in plan.rows("gate_sales"):
        given_up[row[:3]] += row.amount
        if audit.require("gate sale", row[:3], gate_price[row.commodity] is not None):
            audit.equal("stated gate revenue", row[:3], row.revenue, row.amount * gate_price[row.commodity])
            audit.charge("gate_sales", row.amount * gate_price[row.commodity])

    arrived = plan.sums("flows", "amount", "destination", "receiver", "commodity")
    audit.balance("yield", made, yielded)
    audit.balance("heat", heat_given, heat_needed)
    audit.balance("plant intake", taken, {at: amount for at, amount in arrived.items() if at[1] != MARKET})
    audit.within("plant output", {at: amount for at, amount in given_up.items() if at[1] != SUPPLY}, on_hand)


def _audit_supply(audit: Audit, data: Data, plan: Frames) -> None:
    supply, shares = data.keyed("supply"), grouped((row.commodity, row) for row in data.rows("harvest_residues"))
    sent = plan.sums("flows", "amount", "sender", "origin", "commodity")
    on_hand = plan.sums("purchases", "amount", "site", "commodity")
    for row in plan.rows("purchases"):
        at = row.site, row.commodity
        audit.at_most("availability", at, row.amount, supply[at].available)
        audit.at_least("purchases are hauled", at, sent[SUPPLY, *at], row.amount)
        audit.equal("stated purchase cost", at, row.cost, row.amount * supply[at].price)
        audit.charge("raw_material", -row.amount * supply[at].price)
        for share in shares[row.commodity]:
            on_hand[row.site, share.residue] += share.share * row.amount
    audit.within("collection", {at[1:]: amount for at, amount in sent.items() if at[0] == SUPPLY}, on_hand)


def _audit_markets(audit: Audit, data: Data, plan: Frames) -> None:
    demand, sold = data.keyed("demand"), plan.sums("sales", "amount", "site", "commodity")
    arrived = plan.sums("flows", "amount", "receiver", "destination", "commodity")
    audit.balance("deliveries", sold, {at[1:]: amount for at, amount in arrived.items() if at[0] == MARKET})
    for at, row in demand.items():
        audit.at_least("minimum demand", at, sold[at], row.minimum)
        audit.at_most("maximum demand", at, sold[at], row.maximum)
    for row in plan.rows("sales"):
        audit.equal("stated revenue", row[:2], row.revenue, row.amount * demand[row[:2]].price)
        audit.charge("sales", row.amount * demand[row[:2]].price)


def _audit_freight(audit: Audit, data: Data, plan: Frames) -> None:
    km, quoted = data.lookup("distances", "km"), data.lookup("lane_costs", "cost")
    rate = data.lookup("commodities", "freight_rate")
    for row in plan.rows("flows"):
        there, back = (row.origin, row.destination), (row.destination, row.origin)
        if (*there, row.commodity) in quoted:
            cost = quoted[*there, row.commodity]
        elif (*there, None) in quoted:
            cost = quoted[*there, None]
        elif there in km or (back in km and not data.options.one_way_distances):
            cost = rate[row.commodity] * km[there if there in km else back]
        else:
            audit.require("lane", there, there == back, "no such lane")
            cost = 0.0
        audit.equal("stated freight", row[:5], row.freight, row.amount * cost)
        audit.charge("transport", -row.amount * cost)
