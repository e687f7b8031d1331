"""What must hold of the biorefinery's plans."""

from collections import defaultdict
from itertools import pairwise
from math import inf
from typing import Any

from expectations.biorefinery.checks import Data
from expectations.core.audit import Audit
from models.biorefinery.rows import (
    CapacityOptionsRow,
    ConversionsRow,
    CoProductsRow,
    DemandRow,
    FinanceRow,
    MillRow,
    PlanCashFlowRow,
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
from models.biorefinery.tables import CASH, ELECTRICITY, MILL, OPERATING
from models.biorefinery.years import by_year
from models.core.frames import Frames, filled, grouped

Totals = defaultdict[Any, float]


def audit(audit: Audit, data: Data, plan: Frames) -> None:
    _audit_investments(audit, data, plan)
    _audit_plants(audit, data, plan)
    _audit_commodities(audit, data, plan)
    _audit_cash(audit, data, plan)
    first = data.rows(FinanceRow)[0].first_year
    for table in ("investments", "cash_flow"):
        for year, stated in plan[table].select("year", "calendar_year").rows():
            audit.require("calendar year", (table, year), stated == (first and first - 1 + year), f"it is {stated}")


def _audit_investments(audit: Audit, data: Data, plan: Frames) -> None:
    terms, laws, options = data.rows(FinanceRow)[0], data.keyed(TechnologiesRow), data.keyed(CapacityOptionsRow)
    given, budgets = data.lookup("investment_costs", "cost"), data.lookup("budgets", "budget")
    added = grouped((row[:2], row.year) for row in plan.rows(PlanInvestmentsRow))
    for at, option in options.items():
        audit.require("decided option", at, option.decision != ("exclude" if added[at] else "build"))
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
            option.cycle in (None, row.cycle) and row.year == 1 + terms.cycle_years * (row.cycle - 1) <= terms.years,
        )
        audit.equal("stated capacity", row[:3], row.capacity, option.capacity)
        audit.equal("stated investment", row[:3], row.cost, given.get(row[:3], by_law) * (1 - law.subsidy))
    for cycle, spent in plan.sums("investments", "cost", "cycle").items():
        audit.at_most("budget", cycle, spent, budgets.get(cycle, budgets.get(None)))


def _audit_plants(audit: Audit, data: Data, plan: Frames) -> None:
    mill, laws, years = data.rows(MillRow)[0], data.keyed(TechnologiesRow), range(1, data["finance"]["years"][0] + 1)
    rates, costs, running = (
        by_year(data, ConversionsRow),
        by_year(data, ProductionCostsRow),
        plan.lookup("mill_years", "running"),
    )
    for year, decided in data.lookup("mill_years", "running").items():
        audit.require("decided year", year, year not in years or running[year] == decided)
    capacity = Totals(float, {(MILL, year): mill.capacity * running[year] for year in years})
    for row in plan.rows(PlanInvestmentsRow):
        for year in years[row.year - 1 :][: laws[row.technology].life]:
            capacity[row.technology, year] += row.capacity
    power, made, converted, left_over = Totals(float), Totals(float), Totals(float), Totals(float)
    for row in plan.rows(PlanConsumptionRow):
        if row.use == "input":
            converted[row.plant, row.year] += row.amount * rates[row.plant, row.commodity, row.year].output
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
            audit.require("product", row[:4], row.commodity == (mill if row.plant == MILL else laws[row.plant]).product)
            made[row.plant, row.year] += row.amount
            for share in shares[row.commodity]:
                left_over[row.plant, share.co_product, "co_product", row.year] += row.amount * share.amount
    audit.balance(
        "co-products",
        {at: amount for at, amount in plan.lookup("production", "amount").items() if at[2] != "product"},
        left_over,
    )
    audit.balance("conversion", {at: amount for at, amount in made.items() if at[0] != MILL}, converted)
    audit.within("capacity", made, capacity)


def _audit_commodities(audit: Audit, data: Data, plan: Frames) -> None:
    supply, demand, pulp = by_year(data, SupplyRow), by_year(data, DemandRow), data["mill"]["product"][0]
    for row in plan.rows(PlanPurchasesRow):
        audit.at_most("availability", row[:3], row.amount, supply[row[:3]].available)
        audit.equal("stated cost", row[:3], row.cost, row.amount * supply[row[:3]].price)
    for row in plan.rows(PlanSalesRow):
        audit.at_most("demand", row[:3], row.amount, demand[row[:3]].maximum)
        audit.equal("stated revenue", row[:3], row.revenue, row.amount * demand[row[:3]].price)
    tables = {"bought": "purchases", "made": "production", "used": "consumption", "sold": "sales"}
    bought, made, used, sold = (plan.sums(table, "amount", "commodity", "year") for table in tables.values())
    for at in {**bought, **made, **used, **sold}:
        (audit.equal if at[0] == pulp else audit.at_most)("balance", at, used[at] + sold[at], made[at] + bought[at])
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


def _audit_cash(audit: Audit, data: Data, plan: Frames) -> None:
    """Keeps the books year by year, from each asset's remaining values."""
    terms, mill, stated = data.rows(FinanceRow)[0], data.rows(MillRow)[0], plan.keyed(PlanCashFlowRow)
    sales, making = plan.sums("sales", "revenue", "commodity", "year"), plan.sums("production", "cost", "plant", "year")
    all_sales, all_making, bought = (
        plan.sums(*at, "year") for at in (("sales", "revenue"), ("production", "cost"), ("purchases", "cost"))
    )
    running, assets = plan.lookup("mill_years", "running"), plan.rows(PlanInvestmentsRow)

    lives, loss = data.lookup("technologies", "life"), 0.0

    def left(life: int, year: int, *, retiring: bool = True) -> float:
        ages = ((row, year - row.year + 1) for row in assets if row.year <= year)
        standing = ((row, age) for row, age in ages if not retiring or age < (lives[row.technology] or inf))
        return float(sum(row.cost * max(0, 1 - age / life) for row, age in standing))

    def worth(year: int) -> float:
        spans = ((row, min(terms.economic_life, lives[row.technology] or inf)) for row in assets if row.year <= year)
        return float(sum(row.cost * max(0, 1 - (year - row.year + 1) / span) for row, span in spans))

    for year in range(1, terms.years + 1):
        invested = sum(row.cost for row in assets if row.year == year)
        fiscal = left(terms.fiscal_life, year - 1) + invested - left(terms.fiscal_life, year)
        accounting = worth(year - 1) + invested - worth(year)
        owed, debt = (left(terms.repayment_years, one, retiring=False) for one in (year - 1, year))
        books = {
            "pulp_sales": sales[mill.product, year],
            "pulp_production": -making[MILL, year],
            "mill_fixed": -mill.fixed_cost * running[year],
            "mill_closing": -mill.closing_cost * (not running[year]),
            "bioenergy_sales": all_sales[year] - sales[mill.product, year],
            "bioenergy_production": making[MILL, year] - all_making[year],
            "supply": -bought[year],
            "repayment": debt - owed - invested,
            "interest": -terms.interest_rate * (owed + invested),
            "salvage": (worth(year) - debt) * (year == terms.years),
        }
        income = sum(books[name] for name in OPERATING) + books["interest"] - fiscal
        if data.options.tax_salvage_gain and year == terms.years:
            income += worth(year) - left(terms.fiscal_life, year)
        if data.options.losses == "carried_forward":
            used = min(loss, income)
            loss, income = loss - used, income - used
        books["tax"] = -terms.tax_rate * income
        net, factor = sum(books.values()), 1 / (1 + terms.discount_rate) ** year
        for name in (*CASH, "interest"):
            audit.charge(name, books[name] * factor)
        books |= {
            "net_cash_flow": net,
            "discount_factor": factor,
            "present_value": net * factor,
            "investment": invested,
        }
        books |= {
            "fiscal_depreciation": fiscal,
            "accounting_depreciation": accounting,
            "debt": debt,
            "loss_carried": loss,
        }
        for name, amount in books.items():
            audit.equal("cash flow", (year, name), getattr(stated[year], name), amount)
