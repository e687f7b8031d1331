"""Fibre allocation's plan tables and metrics."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from models.compiled.instance import Decisions
from models.core.frames import Frames, filled, grouped
from models.core.metrics import Metric
from models.fibre_allocation.derivation import coefficients
from models.fibre_allocation.derivation_tables import COMPONENT, COST, ENERGY, INPUT
from models.fibre_allocation.furnish import Data
from models.fibre_allocation.network import RECIPE, SYSTEM, Blends, Network, ProcessKey
from models.fibre_allocation.rows import (
    PlanSortingRow,
    ProductsRow,
)
from models.fibre_allocation.tables import CHIP, CHIP_HANDLING, CHIPPING, CONVERTER, CONVERTING, OUTPUTS, SOURCE
from models.fibre_allocation.units import capacity_units, joined


def plan(data: Data, decided: Decisions) -> dict[str, pl.DataFrame]:
    network = Network(data, chosen=_blends(decided))
    processes, made, drawn = network.processes, decided["make"], decided["draw"]
    # A set-up that costs nothing and makes nothing is no part of the plan.
    counted, hired = decided.counted("set_up"), decided.counted("engage")
    active = [at for at in decided["set_up"] if at in made or at in counted or processes[at].row.fixed_cost]
    engaged = [
        name
        for name in decided["engage"]
        if name in hired
        or network.converters[name].decision == "use"
        or any(at[:2] == (CONVERTER, name) for at in active)
    ]
    installed = _installed(network, decided, active)
    rows: dict[str, list[Any]] = {
        "sorting": [
            (*at, drawn.get(at, 0), drawn.get(at, 0) * network.sort_price(*at)) for at in decided["choose_sort"]
        ],
        "purchases": [(*at, amount, amount * network.purchases[at].price) for at, amount in decided["buy"].items()],
        "choices": [(network.systems[name].kind, name, network.systems[name].fixed_cost) for name in installed]
        + [(CONVERTER, name, 0) for name in engaged],
        "production": [
            (*at, made.get(at, 0), made.get(at, 0) * processes[at].row.cost, processes[at].row.fixed_cost)
            for at in active
        ],
        "allocation": [
            (*at, name, amount * need) for at, amount in made.items() for name, need in processes[at].inputs.items()
        ],
        "furnish": [(recipe, *share) for recipe, blend in network.furnishes.items() for share in blend.items()],
        "utilisation": _utilisation(network, decided, installed),
        "sales": [
            (*at, amount, amount * network.price(*at[:2]), amount * network.freight(*at))
            for at, amount in decided["sell"].items()
        ],
        "margins": _margins(network, decided),
        "coefficients": _coefficients(data),
    }
    for name, grades in _measured(network).items():
        units = (dict.fromkeys(network.products[grade].unit for grade in grades(row)) for row in rows[name])
        rows[name] = [(*row, " + ".join(unit)) for row, unit in zip(rows[name], units, strict=True)]
    return {table.name: table.frame(rows[table.name]) for table in OUTPUTS}


def _coefficients(data: Data) -> list[Any]:
    unit, made = data.lookup("products", "unit"), data.lookup("recipes", "product")
    of = {INPUT: unit, COMPONENT: capacity_units(data), ENERGY: {ENERGY: "MWh"}, COST: {COST: "currency"}}
    return [
        (recipe, kind, item, value, f"{of[kind][item]} per {unit[made[recipe]]}")
        for (recipe, kind, item), value in sorted(coefficients(data).items())
    ]


def _blends(decided: Decisions) -> Blends:
    running = {name for kind, name, _ in decided["make"] if kind == RECIPE}
    pulps = grouped(
        (recipe, (pulp, amount)) for (recipe, pulp), amount in decided["blend"].items() if recipe in running
    )
    return {
        recipe: {pulp: amount / sum(one for _, one in parts) for pulp, amount in parts}
        for recipe, parts in pulps.items()
    }


def _installed(network: Network, decided: Decisions, active: list[ProcessKey]) -> list[str]:
    """A system that costs nothing and does nothing is no part of the plan, unless the planner has decided on it."""
    working = {name for kind, name, _ in active if kind == SYSTEM} | decided.counted("install")
    for recipe in (name for kind, name, _ in active if kind == RECIPE):
        working.update(network.systems_of[recipe])
        working.update(one.system for row in network.needs[recipe] for one in network.provides[row.component])
    chips = any(network.products[name].kind == CHIP for at in active for name in network.processes[at].inputs)
    return [
        name
        for name, row in ((name, network.systems[name]) for name in decided["install"])
        if name in working or row.fixed_cost or row.decision == "use" or (chips and row.kind == CHIP_HANDLING)
    ]


def _measured(network: Network) -> dict[str, Callable[[Any], list[str]]]:
    """For each plan table with an amount, the grades that a row's amount is of."""
    return {
        "sorting": lambda row: [one.product for one in network.yields[row[:2]]],
        "purchases": lambda row: [row[1]],
        "production": lambda row: [row[2]],
        "allocation": lambda row: [row[3]],
        "sales": lambda row: [row[1]],
        "margins": lambda row: [name for name, product in network.products.items() if product.group == row[0]],
    }


def _utilisation(network: Network, decided: Decisions, installed: list[str]) -> list[Any]:
    used = defaultdict[str, float](float)
    for (kind, name, product), amount in decided["make"].items():
        if kind == SYSTEM:
            used[name] += amount * network.processes[kind, name, product].capacity_use
        for row in network.needs[name] if kind == RECIPE else ():
            used[row.component] += amount * row.amount
    capacity = {
        name: sum(row.capacity for row in rows if row.system in installed) for name, rows in network.provides.items()
    }
    capacity |= {
        name: filled(network.systems[name].capacity)
        for name in installed
        if network.systems[name].kind in (CHIPPING, CONVERTING)
    }
    unit = capacity_units(network.data)
    return [(name, used[name], most, used[name] / most, unit[name]) for name, most in capacity.items() if most]


def _margins(network: Network, decided: Decisions) -> list[Any]:
    """Each grade's average cost solves: cost × amount = what was paid for it + the cost of its inputs."""
    sold, index = decided["sell"], {name: at for at, name in enumerate(network.products)}
    amounts, paid = np.zeros((len(index), len(index))), np.zeros(len(index))
    drawn = {
        (row.source, row.product): (row.price, amount * row.share)
        for at, amount in decided["draw"].items()
        for row in network.yields[at]
    }
    arrivals = [(at[1], *part) for at, part in drawn.items()] + [
        (at[1], network.purchases[at].price, amount) for at, amount in decided["buy"].items()
    ]
    arrivals += [(at[1], drawn[at[3], at[1]][0], -amount) for at, amount in sold.items() if at[2] == SOURCE]
    for at, amount in decided["make"].items():
        if at[0] != CONVERTER:
            arrivals.append((at[2], network.processes[at].row.cost, amount))
            for name, need in network.processes[at].inputs.items():
                amounts[index[at[2]], index[name]] -= amount * need
    for product, price, amount in arrivals:
        amounts[index[product], index[product]] += amount
        paid[index[product]] += price * amount
    average = dict(zip(index, np.linalg.lstsq(amounts, paid, rcond=1e-12)[0], strict=True))

    def unit_cost(product: str, kind: str, origin: str) -> float:
        if kind == CONVERTER:
            process = network.processes[kind, origin, product]
            return float(process.row.cost + sum(need * average[name] for name, need in process.inputs.items()))
        return float(drawn[origin, product][0] if kind == SOURCE else average[product])

    parts = grouped(
        (
            network.products[at[1]].group,
            (amount, amount * network.price(*at[:2]), amount * (unit_cost(*at[1:]) + network.freight(*at))),
        )
        for at, amount in sold.items()
    )
    totals = {group: np.sum(rows, axis=0).tolist() for group, rows in parts.items()}
    return [(group, amount, revenue, cost, revenue - cost) for group, (amount, revenue, cost) in totals.items()]


def metrics(data: Data, plan: Frames) -> list[Metric]:
    sold, margin = plan.sums("margins", "amount", "group"), plan.sums("margins", "margin", "group")
    full = plan.lookup("utilisation", "utilisation")
    demanded = set(data["demand"]["group"])
    units = {row.group: row.unit for row in data.rows(ProductsRow) if row.group in demanded}
    unit = data.lookup("products", "unit")
    sorts = [row.sort for row in plan.rows(PlanSortingRow) if row.amount]
    return [
        *(
            Metric(f"sources drawn: {sort}", "sources", sorts.count(sort))
            for sort in dict.fromkeys(data["sorts"]["sort"])
        ),
        Metric("sources not drawn", "sources", plan["sorting"].height - len(sorts)),
        *(Metric(f"sold: {group}", own, sold[group]) for group, own in units.items()),
        *(Metric(f"margin: {group}", "currency", margin[group], headline=False) for group in units),
        Metric(
            "converted outside",
            joined(unit[at[1]] for at in data.keys("converter_products")) or "t",
            plan.sums("production", "amount", "kind")[CONVERTER],
        ),
        *(Metric(f"utilisation: {name}", "%", 100 * share, headline=False) for name, share in full.items()),
    ]
