"""The biorefinery's plan tables and metrics."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from models.biorefinery.network import Data, Investment, Network
from models.biorefinery.rows import (
    PlanCashFlowRow,
    PlanInvestmentsRow,
    PlanMillYearsRow,
    PlanProductionRow,
    PlanPurchasesRow,
    PlanSalesRow,
    PlanTotalsRow,
)
from models.biorefinery.tables import ELECTRICITY, MILL, OPERATING, OUTPUTS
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
    added = [at for at in added if at not in _unneeded(network, added, free, decided["make"])] if free else added
    power = defaultdict[Any, float](float, {(MILL, year): mill.electricity_use * mill.capacity for year in running})
    for name, option, cycle in added:
        for year in finance.years[finance.first_year(cycle) - 1 :]:
            power[name, year] += network.technologies[name].electricity_use * network.options[name, option].capacity
    production: list[Any] = []
    for (plant, year), made in decided["make"].items():
        product = network.product[plant]
        production.append((plant, product, "product", year, made, made * network.costs[product, year].cost))
        production += [
            (plant, row.co_product, "co_product", year, made * row.amount, 0) for row in network.co_products[product]
        ]
    rows: dict[str, list[Any]] = {
        "investments": [
            (*at, year, network.options[at[:2]].capacity, network.investments[at], _in_calendar(network, year))
            for at in added
            for year in [finance.first_year(at[2])]
        ],
        "mill_years": [(year, year in running) for year in finance.years],
        "purchases": [(*at, amount, amount * network.supply[at].price) for at, amount in decided["buy"].items()],
        "consumption": [(plant, name, "input", year, amount) for (plant, name, year), amount in decided["feed"].items()]
        + [(plant, ELECTRICITY, "power", year, amount) for (plant, year), amount in power.items() if amount],
        "production": production,
        "sales": [(*at, amount, amount * network.demand[at].price) for at, amount in decided["sell"].items()],
    }
    tables = {table.name: table for table in OUTPUTS}
    flows = Frames(tables, {name: tables[name].frame(given) for name, given in rows.items()})
    summaries = {"totals": _totals(network, flows), "cash_flow": _cash_flow(network, flows)}
    return {**flows.frames, **{name: tables[name].frame(given) for name, given in summaries.items()}}


def _in_calendar(network: Network, year: int) -> int | None:
    first = network.finance.terms.first_year
    return None if first is None else first + year - 1


def _unneeded(
    network: Network, added: Sequence[Investment], among: Sequence[Investment], made: Mapping[Any, float]
) -> list[Investment]:
    """Those of the model's own choosing that all the production could do without, latest first."""
    kept, finance = list(added), network.finance

    def room(technology: str, year: int, spared: Investment) -> float:
        built = (at for at in kept if at != spared and at[0] == technology and finance.first_year(at[2]) <= year)
        return float(sum(network.options[at[:2]].capacity for at in built))

    for at in reversed(among):
        spare = all(made.get((at[0], year), 0) <= room(at[0], year, at) * (1 + 1e-9) for year in finance.years)
        if spare and network.options[at[:2]].decision == "free":
            kept.remove(at)
    return [at for at in added if at not in kept]


def warnings(data: Data, plan: Frames) -> Iterator[str]:
    network, added = Network(data), plan.keys("investments")
    made = {(row.plant, row.year): row.amount for row in plan.rows(PlanProductionRow) if row.kind == "product"}
    finance, terms = network.finance, network.finance.terms
    for technology, option, cycle in _unneeded(network, added, added, made):
        written_off = terms.tax_rate * finance.present_value(terms.fiscal_life, cycle)
        left = (finance.salvage(cycle) - terms.tax_rate * finance.taxed_gain(cycle)) * finance.discount(terms.years)
        if written_off + left - finance.present_value(terms.repayment_years, cycle) > 1e-9:
            advice = (
                "Check the lives and repayment_years in the finance table, since the debt bears no interest."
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


def _cash_flow(network: Network, flows: Frames) -> Iterator[tuple[Any, ...]]:
    finance, terms, mill, investments = (
        network.finance,
        network.finance.terms,
        network.mill,
        flows.rows(PlanInvestmentsRow),
    )
    cash = defaultdict[Any, float](float)
    for row in flows.rows(PlanSalesRow):
        cash["pulp_sales" if row.commodity == mill.product else "bioenergy_sales", row.year] += row.revenue
    for row in flows.rows(PlanProductionRow):
        cash["pulp_production" if row.plant == MILL else "bioenergy_production", row.year] -= row.cost
    for row in flows.rows(PlanPurchasesRow):
        cash["supply", row.year] -= row.cost
    for year, running in flows.rows(PlanMillYearsRow):
        cash["mill_fixed" if running else "mill_closing", year] -= mill.fixed_cost if running else mill.closing_cost
    debt = 0.0
    for year in finance.years:
        fiscal, accounting, repaid = (
            sum(row.cost * finance.part(life, row.cycle, year) for row in investments)
            for life in (terms.fiscal_life, terms.economic_life, terms.repayment_years)
        )
        invested, operating = (
            sum(row.cost for row in investments if row.year == year),
            [cash[name, year] for name in OPERATING],
        )
        salvage = sum(row.cost * finance.salvage(row.cycle) for row in investments) if year == terms.years else 0
        gain = sum(row.cost * finance.taxed_gain(row.cycle) for row in investments) if year == terms.years else 0
        parts = (*operating, -terms.tax_rate * (sum(operating) - fiscal + gain), -repaid, salvage)
        debt += invested - repaid
        yield (
            year,
            *parts,
            sum(parts),
            finance.discount(year),
            sum(parts) * finance.discount(year),
            invested,
            fiscal,
            accounting,
            debt,
            _in_calendar(network, year),
        )


def metrics(data: Data, plan: Frames) -> list[Metric]:
    """The paper's Table 3, and the totals of its Tables 4, 5, 7 and 8. Its Tables 6 and 11 are the objective's terms."""
    unit, product, last = (
        data.lookup("commodities", "unit"),
        data.lookup("technologies", "product"),
        plan.rows(PlanCashFlowRow)[-1],
    )
    capacity, totals = plan.sums("investments", "capacity", "technology"), plan.keyed(PlanTotalsRow)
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
        Metric("mill years run", "years", plan.total("mill_years", "running")),
        *(Metric(f"capacity: {name}", f"{unit[made]}/year", capacity[name]) for name, made in product.items()),
        *(
            Metric(f"bought: {name}", unit[name], totals[name].bought, headline=False)
            for name in dict.fromkeys(data["supply"]["commodity"])
        ),
        *(
            Metric(f"made: {name}", unit[name], totals[name].made, headline=False)
            for name in dict.fromkeys([*data["mill"]["product"], *product.values()])
        ),
    ]
