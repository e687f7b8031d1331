"""What must hold of the biorefinery's plans."""

from collections import defaultdict
from itertools import pairwise
from math import inf
from typing import Any

from expectations.biorefinery.books import audit_cash
from expectations.biorefinery.checks import Data, products_of
from expectations.core.audit import Audit
from models.biorefinery.rows import (
    CapacityOptionsRow,
    ConversionsRow,
    CoProductsRow,
    DemandRow,
    ExistingPlantsRow,
    FinanceRow,
    MillRow,
    OtherConversionsRow,
    OtherProductsRow,
    PlanConsumptionRow,
    PlanInvestmentsRow,
    PlanProductionRow,
    PlanPurchasesRow,
    PlanSalesRow,
    PlanTotalsRow,
    ProductionCostsRow,
    SupplyRow,
    TechnologiesRow,
)
from models.biorefinery.tables import ELECTRICITY, MILL
from models.biorefinery.years import by_year, years_of
from models.core.frames import Frames, filled, grouped

Totals = defaultdict[Any, float]


def audit(audit: Audit, data: Data, plan: Frames) -> None:
    _audit_investments(audit, data, plan)
    _audit_plants(audit, data, plan)
    _audit_commodities(audit, data, plan)
    audit_cash(audit, data, plan)
    first = data.rows(FinanceRow)[0].first_year
    for table in ("investments", "cash_flow"):
        for year, stated in plan[table].select("year", "calendar_year").rows():
            audit.require(
                "calendar year",
                (table, year),
                stated == (first and first + year - years_of(data)[0]),
                f"it is {stated}",
            )


def _audit_investments(audit: Audit, data: Data, plan: Frames) -> None:
    terms, laws, options = data.rows(FinanceRow)[0], data.keyed(TechnologiesRow), data.keyed(CapacityOptionsRow)
    given, budgets = data.lookup("investment_costs", "cost"), data.lookup("budgets", "budget")
    added = grouped((row[:2], row.year) for row in plan.rows(PlanInvestmentsRow))
    years, olds = years_of(data), grouped(((row.technology, row.option), row) for row in data.rows(ExistingPlantsRow))
    for at, option in options.items():
        ends = [years[0] + (laws[at[0]].life or inf) - old.age for old in olds[at] if old.capacity]
        free_from = max([years[0], *ends])
        is_due = not olds[at] if option.cycle is None else 1 + terms.cycle_years * (option.cycle - 1) >= free_from
        audit.require(
            "decided option",
            at,
            option.decision != "exclude" if added[at] else not (is_due and option.decision == "build"),
        )
        audit.require("option of an existing plant", at, all(year >= free_from for year in added[at]))
        for earlier, later in pairwise(sorted(added[at])):
            audit.require("added once", at, later - earlier >= (laws[at[0]].life or inf))
    for row in plan.rows(PlanInvestmentsRow):
        law, option = laws[row.technology], options[row[:2]]
        by_law = (
            law.reference_cost
            * (1 + law.reference_cost_trend) ** (row.cycle - 1)
            * (option.capacity / law.reference_capacity) ** law.scale_exponent
        )
        audit.require(
            "cycle",
            row[:3],
            option.cycle in (None, row.cycle)
            and row.year == 1 + terms.cycle_years * (row.cycle - 1)
            and row.year in years,
        )
        audit.equal("stated capacity", row[:3], row.capacity, option.capacity)
        audit.equal("stated investment", row[:3], row.cost, given.get(row[:3], by_law) * (1 - law.subsidy))
    for cycle, spent in plan.sums("investments", "cost", "cycle").items():
        audit.at_most("budget", cycle, spent, budgets.get(cycle, budgets.get(None)))


def _audit_plants(audit: Audit, data: Data, plan: Frames) -> None:
    mill, laws, years = data.rows(MillRow)[0], data.keyed(TechnologiesRow), years_of(data)
    rates, costs, running = (
        by_year(data, ConversionsRow),
        by_year(data, ProductionCostsRow),
        plan.lookup("mill_years", "running"),
    )
    for year, decided in data.lookup("mill_years", "running").items():
        audit.require("decided year", year, year not in years or running[year] == decided)
    capacity = Totals(float, {(MILL, year): mill.capacity * running[year] for year in years})
    for row in plan.rows(PlanInvestmentsRow):
        for year in range(row.year, years.stop)[: laws[row.technology].life]:
            capacity[row.technology, year] += row.capacity
    for old in data.rows(ExistingPlantsRow):
        for age, year in enumerate(years, old.age):
            capacity[old.technology, year] += old.capacity * (age < (laws[old.technology].life or inf))
    products, others = products_of(data), data.keyed(OtherProductsRow)
    yields = grouped((at, (laws[at[0]].product, row.output)) for at, row in rates.items())
    for (technology, given, product, year), other in by_year(data, OtherConversionsRow).items():
        yields[technology, given, year].append((product, other.output))
    power, made, converted, left_over = Totals(float), Totals(float), Totals(float), Totals(float)
    for row in plan.rows(PlanConsumptionRow):
        if row.use == "input":
            audit.require("input", row[:4], bool(yields[row.plant, row.commodity, row.year]))
            for product, output in yields[row.plant, row.commodity, row.year]:
                converted[row.plant, product, row.year] += row.amount * output
        else:
            power[row.plant, row.commodity, row.year] += row.amount
    needs = {
        (plant, ELECTRICITY, year): size * (mill if plant == MILL else laws[plant]).electricity_use
        for (plant, year), size in capacity.items()
    }
    audit.balance("electricity", power, needs)

    shares = grouped((row.product, row) for row in data.rows(CoProductsRow))
    for row in plan.rows(PlanProductionRow):
        audit.equal(
            "stated production cost",
            row[:4],
            row.cost,
            row.amount * costs[row.commodity, row.year].cost if row.kind == "product" else 0,
        )
        if row.kind == "product":
            audit.require("product", row[:4], row.commodity in products[row.plant])
            made[row.plant, row.commodity, row.year] += row.amount
            for share in shares[row.commodity]:
                left_over[row.plant, share.co_product, "co_product", row.year] += row.amount * share.amount
    audit.balance(
        "co-products",
        {at: amount for at, amount in plan.lookup("production", "amount").items() if at[2] != "product"},
        left_over,
    )
    audit.balance("conversion", {at: amount for at, amount in made.items() if at[0] != MILL}, converted)
    shared = Totals(float)
    for (plant, product, year), amount in made.items():
        terms = others.get((plant, product))
        if terms and not terms.shares_capacity:
            audit.at_most("capacity", (plant, product, year), amount * terms.capacity_use, capacity[plant, year])
        else:
            shared[plant, year] += amount * (terms.capacity_use if terms else 1)
    audit.within("capacity", shared, capacity)


def _audit_commodities(audit: Audit, data: Data, plan: Frames) -> None:
    supply, demand, pulps = by_year(data, SupplyRow), by_year(data, DemandRow), products_of(data)[MILL]
    for row in plan.rows(PlanPurchasesRow):
        audit.at_most("availability", row[:3], row.amount, supply[row[:3]].available)
        audit.equal("stated cost", row[:3], row.cost, row.amount * supply[row[:3]].price)
    for row in plan.rows(PlanSalesRow):
        audit.at_most("demand", row[:3], row.amount, demand[row[:3]].maximum)
        audit.equal("stated revenue", row[:3], row.revenue, row.amount * demand[row[:3]].price)
    tables = {"bought": "purchases", "made": "production", "used": "consumption", "sold": "sales"}
    bought, made, used, sold = (plan.sums(table, "amount", "commodity", "year") for table in tables.values())
    for at in {**bought, **made, **used, **sold}:
        (audit.equal if at[0] in pulps else audit.at_most)("balance", at, used[at] + sold[at], made[at] + bought[at])
        audit.at_most("purchases are used", at, bought[at], used[at])

    totals = plan.keyed(PlanTotalsRow)
    for name in data.keys("commodities"):
        offers = [row.available for at, row in supply.items() if at[1] == name]
        audit.equal(
            "stated availability", name, totals[name].available or 0, 0 if None in offers else sum(map(filled, offers))
        )
        audit.equal(
            "stated demand",
            name,
            totals[name].demanded,
            sum(row.maximum for at, row in demand.items() if at[1] == name),
        )
    for column, table in tables.items():
        audit.balance(f"stated total {column}", plan.lookup("totals", column), plan.sums(table, "amount", "commodity"))
