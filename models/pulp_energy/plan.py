"""Pulp and energy's plan tables and metrics."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from models.compiled.instance import Decisions
from models.core.co2 import co2_metrics
from models.core.frames import Frames
from models.core.metrics import Metric
from models.pulp_energy.emissions import Emissions, counts_co2
from models.pulp_energy.network import STORES, Data, Network
from models.pulp_energy.recovery import unrecovered
from models.pulp_energy.rows import (
    ContractsRow,
    LinesRow,
)
from models.pulp_energy.setups import setup_rows, with_setups
from models.pulp_energy.stocks import closing_term
from models.pulp_energy.tables import CARRIERS, ELECTRICITY, PLAN
from models.wording import listed

_ENERGY_REVENUES = ("energy_product_sales", "carrier_sales", "certificates")


def warnings(data: Data, plan: Frames) -> Iterator[str]:
    logged, planned = (
        {name for kind, name, *_ in one.rows("choices") if kind == "alternative"} for one in (data.past, plan)
    )
    if logged and planned and not logged & planned:
        yield (
            f"The actuals say that {listed(sorted(logged))} is run, which this scenario does not allow. It plans with "
            f"{listed(planned)}, and pays that change-over instead."
        )


def plan(data: Data, decided: Decisions) -> dict[str, pl.DataFrame]:
    network, runs = Network(data), decided["run"]
    changeover, power, green = data.lookup("alternatives", "cost"), decided["buy_power"], decided["certified"]
    burnt, sold = decided["burn"], decided["sell_product"]
    flows = [decided[name] for name in ("generate", "consume", "sell_carrier", "waste")]

    # The model is free to accept a contract that asks for nothing. It is taken only if it gets something, or is decided.
    taken = {network.orders[order].contract for _, order, _ in decided["deliver"]}
    taken |= {row.contract for row in data.rows(ContractsRow) if row.decision == "accept"} | decided.counted("accept")
    taken |= set(network.chosen["contract"])

    def earned(market: str, at: tuple[str, ...], energy: float) -> float:
        return float(energy * network[market][at].price) if energy else 0.0

    def certified(mill: str, carrier: str, period: str) -> float:
        return (
            green.get((mill, period), 0)
            if (mill, period) in network.burning_fossil
            else flows[0].get((mill, carrier, period), 0)
        )

    rows: dict[str, list[Any]] = {
        "choices": [
            *(("alternative", name, changeover[name]) for name in decided["choose"]),
            *(("contract", name, 0) for name in decided["accept"] if name in taken),
            *(("order", name, 0) for name in decided["take"]),
        ],
        "purchases": [
            (*at, m3, m3 * network.wood_price(at[0], *at[2:]), m3 * network.wood_lanes[at[:3]].cost)
            for at, m3 in decided["buy"].items()
        ],
        "runs": [(*at, days, days * network.daily[at[2]] * network.recipes[at[2]].cost) for at, days in runs.items()],
        "setups": setup_rows(data, decided["set_up"], runs),
        "material_use": [(*at, m3) for at, m3 in decided["use"].items()],
        "production": [
            (*at[:3], row.product, at[3], days * row.output)
            for at, days in runs.items()
            for row in network.outputs[at[2]]
        ],
        "deliveries": [
            (
                *at,
                tonnes,
                tonnes * network.order_price(*at[1:]),
                tonnes * network.pulp_freight[at[0], network.orders[at[1]].customer].cost,
            )
            for at, tonnes in decided["deliver"].items()
        ],
        "stocks": [(*at, kept, kept * network.stores[at[:3]].storage_cost) for at, kept in decided["stock"].items()],
        "energy_output": [(*at, energy) for at, energy in decided["recover"].items()],
        "energy_product_use": [
            (*at, burnt.get(at, 0), sold.get(at, 0), earned("energy_product_markets", at[1:], sold.get(at, 0)))
            for at in burnt | sold
        ],
        "carrier_balance": [
            (
                *at,
                *(flow.get(at, 0) for flow in flows),
                earned("carrier_markets", at, flows[2].get(at, 0)),
                certified(*at) * network.certificate(at[0], at[2]) * (at[1] == ELECTRICITY),
                power.get(at, 0),
                earned("electricity_supply", at[::2], power.get(at, 0)),
            )
            for at in dict.fromkeys(at for flow in (*flows, power) for at in flow)
        ],
        "fuel_purchases": [
            (*at, energy, earned("fuel_supply", at, energy)) for at, energy in decided["buy_fuel"].items()
        ],
    }
    frames = {name: PLAN[name].frame(own) for name, own in rows.items()}
    frames["emissions"] = PLAN["emissions"].frame(Emissions(network).rows(Frames(PLAN, frames)))
    return frames | {"unrecovered": PLAN["unrecovered"].frame(unrecovered(network, Frames(PLAN, frames)))}


def profits(terms: Mapping[str, float]) -> list[Metric]:
    """The profit is shared in proportion to the revenues. Without any, it is all the pulp's."""
    profit, from_energy = sum(terms.values()), sum(terms.get(name, 0.0) for name in _ENERGY_REVENUES)
    revenue = terms["pulp_sales"] + from_energy
    closing = sum(terms.get(name, 0.0) for name in set(map(closing_term, STORES)))
    of_energy = profit * from_energy / revenue if revenue else 0.0
    return [
        Metric("pulp profit", "currency", profit - of_energy),
        Metric("energy profit", "currency", of_energy + 0.0),
        Metric("total costs", "currency", revenue + closing - profit),
    ]


def metrics(data: Data, plan: Frames) -> list[Metric]:
    """The rows of the paper's Table 8 that are not money, and production by mill and product."""
    network, pulp = Network(data), plan.total("production", "amount")
    lost = plan.sums("unrecovered", "energy", "energy_product")
    bought = {
        "electricity": ("electricity_supply", "carrier_balance", "bought"),
        "fuel": ("fuel_supply", "fuel_purchases", "energy"),
    }
    made, used = (plan.sums("carrier_balance", column, "carrier") for column in ("made", "used"))
    by_mill, by_product = (
        plan.sums("production", "amount", "mill"),
        plan.sums("production", "amount", "mill", "product"),
    )
    days = sum(row.days for row in network[LinesRow].values())
    busy = plan.total("runs", "days") + plan.total("setups", "days")
    return [
        *(Metric(f"{carrier} use", "MWh/t", used[carrier] / pulp if pulp else 0) for carrier in CARRIERS),
        Metric("pulp made", "t", pulp),
        *(Metric(f"{carrier} made", "MWh", made[carrier]) for carrier in CARRIERS),
        *(Metric(f"pulp made: {mill}", "t", by_mill[mill]) for mill in network.mills),
        *(
            Metric(f"pulp made: {mill}, {product}", "t", by_product[mill, product], headline=False)
            for mill, product in network.products_at
        ),
        *(
            Metric(f"{name} bought", "MWh", plan.total(*cell))
            for name, (table, *cell) in bought.items()
            if data[table].height
        ),
        *(
            Metric(f"not recovered: {fuel}", "MWh", lost[fuel], headline=bool(lost[fuel]))
            for fuel in data.keys("energy_products")
        ),
        *[Metric("set-ups", "set-ups", plan.total("setups", "amount"))]
        * bool(with_setups(data) or plan["setups"].height),
        *(co2_metrics(plan) if counts_co2(data) or plan["emissions"].height else ()),
        Metric("line days used", "%", 100 * busy / days if days else 0, headline=False),
        Metric("contracts accepted", "contracts", plan["choices"].filter(kind="contract").height, headline=False),
    ]
