"""Facility design's plan tables and metrics."""

from typing import Any

import polars as pl

from models.compiled.instance import Decisions
from models.core.frames import Frames, filled, grouped
from models.core.metrics import Metric
from models.facility_design.network import Data, Lane, Network
from models.facility_design.residues import residue_metrics, residues
from models.facility_design.tables import MARKET, OUTPUTS


def plan(data: Data, decided: Decisions) -> dict[str, pl.DataFrame]:
    network = Network(data)
    made, counted = decided["make"], decided.counted("build")
    hauls = {Lane(*lane): amount for lane, amount in decided["haul"].items()}
    used = grouped((at[:3], amount * network.products[at[1], at[3]].capacity_use) for at, amount in made.items())
    delivered = grouped(
        ((lane.destination, lane.commodity), amount) for lane, amount in hauls.items() if lane.receiver == MARKET
    )
    closing = {plant: row.closing_cost for plant, row in network.existing.items()}
    plants = [
        (
            *at,
            network.capacity[at[1:]],
            sum(used[at]) / network.capacity[at[1:]],
            network.annual_cost[at],
            network.change(at),
        )
        for at in decided["build"]
        # A plant that costs nothing and makes nothing is no part of the plan, unless it is forced open.
        if used[at]
        or network.annual_cost[at]
        or closing.get(at[:2])
        or network.plants[at[:2]].decision == "open"
        or at in counted
    ]
    standing = {row[:2] for row in plants}
    rows: dict[str, list[Any]] = {
        "plants": plants,
        "closed_plants": [(*plant, cost) for plant, cost in closing.items() if plant not in standing],
        "purchases": [(*at, amount, amount * network.supply[at].price) for at, amount in decided["buy"].items()],
        "flows": [(*lane, amount, amount * network.freight(lane)) for lane, amount in hauls.items()],
        "processing": [(*at, amount) for at, amount in decided["process"].items()],
        "production": [
            (site, kind, product, amount, amount * network.production_cost[kind, size, product])
            for (site, kind, size, product), amount in made.items()
        ],
        "fuel_use": [
            (*at, amount, amount * network.fuels[at[1:]].heat, amount * (network.fuels[at[1:]].price or 0))
            for at, amount in decided["burn"].items()
        ],
        "sales": [(*at, sum(parts), sum(parts) * network.demand[at].price) for at, parts in delivered.items()],
        "gate_sales": [
            (*at, amount, amount * filled(network.commodities[at[2]].gate_price))
            for at, amount in decided["sell_at_gate"].items()
        ],
    }
    tables = {table.name: table for table in OUTPUTS}
    frames = {name: tables[name].frame(own) for name, own in rows.items()}
    return frames | {"residues": tables["residues"].frame(residues(network, Frames(tables, frames)))}


def metrics(data: Data, plan: Frames) -> list[Metric]:
    """The paper's Tables 3, 4 and 6."""
    unit = data.lookup("commodities", "unit")
    made, sold = plan.sums("production", "amount", "product"), plan.sums("sales", "amount", "commodity")
    bought, revenue = plan.sums("purchases", "amount", "commodity"), plan.sums("sales", "revenue", "commodity")
    investment, running = (
        plan.sums("plants", "annual_cost", "plant_type"),
        plan.sums("production", "cost", "plant_type"),
    )
    built = plan["plants"]["plant_type"].to_list()

    found = [Metric(f"plants: {kind}", "plants", built.count(kind)) for kind in data.keys("plant_types")]
    if data["existing_plants"].height:
        changes = [*plan["plants"]["change"], *["closed"] * plan["closed_plants"].height]
        found += [
            Metric(f"plants {one}", "plants", changes.count(one)) for one in ("new", "kept", "enlarged", "closed")
        ]
    for product in dict.fromkeys(data["products"]["product"]):
        found.append(Metric(f"made: {product}", unit[product], made[product]))
    for good, available in data.sums("supply", "available", "commodity").items():
        found.append(Metric(f"supply used: {good}", "%", 100 * bought[good] / available if available else 0))
    found += residue_metrics(data, plan)
    for good, wanted in data.sums("demand", "maximum", "commodity").items():
        found.append(Metric(f"demand met: {good}", "%", 100 * sold[good] / wanted if wanted else 0, headline=False))
        found.append(Metric(f"sales: {good}", "currency", revenue[good], headline=False))
    for kind in data.keys("plant_types"):
        found.append(Metric(f"investment cost: {kind}", "currency", investment[kind], headline=False))
        found.append(Metric(f"production cost: {kind}", "currency", running[kind], headline=False))
    return found
