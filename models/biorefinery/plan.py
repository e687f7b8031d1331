"""The biorefinery's plan tables and metrics."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from models.biorefinery.cash import cash_flow
from models.biorefinery.network import Data, Investment, Network, Output
from models.biorefinery.rows import (
    PlanCashFlowRow,
    PlanProductionRow,
    PlanTotalsRow,
)
from models.biorefinery.tables import ELECTRICITY, MILL, PLAN
from models.compiled.instance import Decisions
from models.core.frames import Frames, grouped
from models.core.metrics import Metric


def plan(data: Data, decided: Decisions) -> dict[str, pl.DataFrame]:
    network, running = Network(data), decided["run_mill"]
    finance, mill = network.finance, network.mill
    added = sorted(decided["invest_first"] | decided["invest_later"], key=lambda at: at[2])
    counted = decided.counted("invest_first") | decided.counted("invest_later")
    free = [
        at
        for at in added
        if not (at in counted or network.investments[at] or network.technologies[at[0]].electricity_use)
    ]
    outputs = network.outputs(decided["make"], decided["make_other"])
    added = [at for at in added if at not in _unneeded(network, added, free, outputs)] if free else added
    power = defaultdict[Any, float](float, {(MILL, year): mill.electricity_use * mill.capacity for year in running})
    power.update(network.standing_power)
    for name, option, cycle in added:
        for year in network.schedule((name, option, cycle)).in_place:
            power[name, year] += network.technologies[name].electricity_use * network.options[name, option].capacity
    production = defaultdict[Any, float](float)
    for (plant, product, year), made in outputs.items():
        production[plant, product, "product", year] = made
        for row in network.co_products[product]:
            production[plant, row.co_product, "co_product", year] += made * row.amount
    rows: dict[str, list[Any]] = {
        "investments": [
            (*at, year, network.options[at[:2]].capacity, network.investments[at], network.in_calendar(year))
            for at in added
            for year in [finance.first_year(at[2])]
        ],
        "mill_years": [(year, year in running) for year in finance.years],
        "purchases": [(*at, amount, amount * network.supply[at].price) for at, amount in decided["buy"].items()],
        "consumption": [(plant, name, "input", year, amount) for (plant, name, year), amount in decided["feed"].items()]
        + [(plant, ELECTRICITY, "power", year, amount) for (plant, year), amount in power.items() if amount],
        "production": [
            (*at, made, made * network.costs[at[1], at[3]].cost if at[2] == "product" else 0)
            for at, made in production.items()
        ],
        "sales": [(*at, amount, amount * network.demand[at].price) for at, amount in decided["sell"].items()],
    }
    flows = Frames(PLAN, {name: PLAN[name].frame(given) for name, given in rows.items()})
    cash = [[row[name] for name in PLAN["cash_flow"].names] for row in cash_flow(network, flows)]
    return {
        **flows.frames,
        "totals": PLAN["totals"].frame(_totals(network, flows)),
        "cash_flow": PLAN["cash_flow"].frame(cash),
    }


def _unneeded(
    network: Network, added: Sequence[Investment], among: Sequence[Investment], made: Mapping[Output, float]
) -> list[Investment]:
    """Those of the model's own choosing that all the production could do without, latest first."""
    kept, loads = list(added), defaultdict[tuple[str, str | None, int], float](float)
    for (plant, product, year), amount in made.items():
        alone, use = network.capacity_use(plant, product)
        loads[plant, alone, year] += use * amount

    def room(technology: str, year: int, spared: Investment) -> float:
        built = (at for at in kept if at != spared and at[0] == technology and year in network.schedule(at).in_place)
        return network.standing[technology, year] + float(sum(network.options[at[:2]].capacity for at in built))

    for at in reversed(among):
        spare = all(
            load <= room(plant, year, at) * (1 + 1e-9) for (plant, _, year), load in loads.items() if plant == at[0]
        )
        if spare and not network.is_forced(*at[:2]):
            kept.remove(at)
    return [at for at in added if at not in kept]


def warnings(data: Data, plan: Frames) -> Iterator[str]:
    network, added = Network(data), plan.keys("investments")
    made = {
        (row.plant, row.commodity, row.year): row.amount
        for row in plan.rows(PlanProductionRow)
        if row.kind == "product"
    }
    finance, terms = network.finance, network.finance.terms
    for technology, option, cycle in _unneeded(network, added, added, made):
        one = network.schedule((technology, option, cycle))
        cash = {
            year: one.salvage[year] - one.repaid[year] - one.interest[year] - terms.tax_rate * one.taxed(year)
            for year in finance.years
        }
        if finance.present_value(cash) > 1e-9:
            advice = (
                "Check the lives, repayment_years and interest_rate in the finance table."
                if data.options.tax_salvage_gain
                else "Set the option tax_salvage_gain to tax the gain on it at the horizon."
            )
            yield (
                f"The plan builds {technology} ({option}) in cycle {cycle}, and never needs it: "
                f"it pays through its depreciation and salvage alone. {advice}"
            )


def _totals(network: Network, flows: Frames) -> Iterator[tuple[Any, ...]]:
    offered = grouped((at[1], row.available) for at, row in network.supply.items())
    wanted = grouped((at[1], row.maximum) for at, row in network.demand.items())
    amounts = [
        flows.sums(table, "amount", "commodity") for table in ("purchases", "production", "consumption", "sales")
    ]
    for name in network.data.keys("commodities"):
        yield (
            name,
            None if None in offered[name] else sum(offered[name]),
            *(one[name] for one in amounts),
            sum(wanted[name]),
        )


def metrics(data: Data, plan: Frames) -> list[Metric]:
    """The paper's Table 3, and the totals of its Tables 4, 5, 7 and 8. Its Tables 6 and 11 are the objective's terms."""
    unit, product, last = (
        data.lookup("commodities", "unit"),
        data.lookup("technologies", "product"),
        plan.rows(PlanCashFlowRow)[-1],
    )
    network, capacity, totals = Network(data), defaultdict[str, float](float), plan.keyed(PlanTotalsRow)
    for at, size in plan.lookup("investments", "capacity").items():
        capacity[at[0]] += size * (last.year in network.schedule(at).in_place)
    return [
        Metric("total investment", "currency", plan.total("investments", "cost")),
        Metric("investment repaid", "currency", -plan.total("cash_flow", "repayment"), headline=False),
        Metric(
            "accounting depreciation", "currency", plan.total("cash_flow", "accounting_depreciation"), headline=False
        ),
        Metric("debt at the end", "currency", last.debt),
        Metric(
            "discounted net cash flow",
            "currency",
            plan.total("cash_flow", "present_value") - last.salvage * last.discount_factor,
        ),
        *[Metric("losses never used", "currency", last.loss_carried)] * data.options.carries_losses,
        Metric("mill years run", "years", plan.total("mill_years", "running")),
        *(
            Metric(f"capacity: {name}", f"{unit[made]}/year", capacity[name] + network.standing[name, last.year])
            for name, made in product.items()
        ),
        *(
            Metric(f"bought: {name}", unit[name], totals[name].bought, headline=False)
            for name in dict.fromkeys(data["supply"]["commodity"])
        ),
        *(
            Metric(f"made: {name}", unit[name], totals[name].made, headline=False)
            for name in dict.fromkeys([*data["mill"]["product"], *product.values(), *data["other_products"]["product"]])
        ),
    ]
