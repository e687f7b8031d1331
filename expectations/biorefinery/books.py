"""Keeps a biorefinery plan's books year by year, from each plant's remaining values."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from expectations.biorefinery.checks import Data, products_of
from expectations.core.audit import Audit
from models.biorefinery.rows import ExistingPlantsRow, FinanceRow, MillRow, PlanCashFlowRow, PlanInvestmentsRow
from models.biorefinery.tables import CASH, MILL, OPERATING
from models.biorefinery.years import years_of
from models.core.frames import Frames


@dataclass(frozen=True)
class _Line:
    """An amount that falls evenly to nothing over some years from `first`, or drops there when they are `cut` short."""

    amount: float
    first: int
    years: float
    cut: float = inf

    def after(self, year: int) -> float:
        gone = year - self.first + 1
        if gone == 0:
            return self.amount
        return self.amount * (1 - gone / self.years) if gone < min(self.years, self.cut) else 0.0


def _lines(data: Data, plan: Frames) -> Iterator[tuple[_Line, _Line, _Line]]:
    """Each plant's book value, value for tax and debt."""
    terms, start = data.rows(FinanceRow)[0], years_of(data)[0]
    lives = {name: life or inf for name, life in data.lookup("technologies", "life").items()}
    for new in plan.rows(PlanInvestmentsRow):
        life = lives[new.technology]
        yield (
            _Line(new.cost, new.year, min(terms.economic_life, life)),
            _Line(new.cost, new.year, terms.fiscal_life, life),
            _Line(new.cost, new.year, terms.repayment_years),
        )
    for old in data.rows(ExistingPlantsRow):
        span, for_tax = min(terms.economic_life, lives[old.technology]), terms.fiscal_life - old.age
        first_cost = old.book_value * span / (span - old.age) if old.age < span else 0
        implied = first_cost * max(for_tax, 0) / terms.fiscal_life
        yield (
            _Line(old.book_value, start, span - old.age),
            _Line(implied if old.tax_value is None else old.tax_value, start, for_tax, lives[old.technology] - old.age),
            _Line(old.debt, start, old.years_to_repay or terms.repayment_years - old.age),
        )


def audit_cash(audit: Audit, data: Data, plan: Frames) -> None:
    terms, mill, stated = data.rows(FinanceRow)[0], data.rows(MillRow)[0], plan.keyed(PlanCashFlowRow)
    sales, making = plan.sums("sales", "revenue", "commodity", "year"), plan.sums("production", "cost", "plant", "year")
    all_sales, all_making, bought = (
        plan.sums(*at, "year") for at in (("sales", "revenue"), ("production", "cost"), ("purchases", "cost"))
    )
    running, invested = plan.lookup("mill_years", "running"), plan.sums("investments", "cost", "year")
    years, plants, pulps = years_of(data), list(_lines(data, plan)), products_of(data)[MILL]
    loss = terms.opening_loss if data.options.losses == "carried_forward" else 0.0

    def left(after: int, added_by: int) -> list[float]:
        return [sum(plant[at].after(after) for plant in plants if plant[at].first <= added_by) for at in range(3)]

    for year in years:
        pulp_sales = sum(sales[name, year] for name in pulps)
        (was_worth, was_for_tax, owed), (worth, for_tax, debt) = left(year - 1, year), left(year, year)
        fiscal, accounting = was_for_tax - for_tax, was_worth - worth
        books = {
            "pulp_sales": pulp_sales,
            "pulp_production": -making[MILL, year],
            "mill_fixed": -mill.fixed_cost * running[year],
            "mill_closing": -mill.closing_cost * (not running[year]),
            "bioenergy_sales": all_sales[year] - pulp_sales,
            "bioenergy_production": making[MILL, year] - all_making[year],
            "supply": -bought[year],
            "repayment": debt - owed,
            "interest": -terms.interest_rate * owed,
            "salvage": (worth - debt) * (year == years[-1]),
        }
        income = sum(books[name] for name in OPERATING) + books["interest"] - fiscal
        if data.options.tax_salvage_gain and year == years[-1]:
            income += worth - for_tax
        if data.options.losses == "carried_forward":
            used = min(loss, income)
            loss, income = loss - used, income - used
        books["tax"] = -terms.tax_rate * income
        net, factor = sum(books.values()), 1 / (1 + terms.discount_rate) ** (years.index(year) + 1)
        for name in (*CASH, "interest"):
            audit.charge(name, books[name] * factor)
        books |= {
            "net_cash_flow": net,
            "discount_factor": factor,
            "present_value": net * factor,
            "investment": invested[year],
        }
        books |= {
            "fiscal_depreciation": fiscal,
            "accounting_depreciation": accounting,
            "debt": debt,
            "loss_carried": loss,
        }
        for name, amount in books.items():
            audit.equal("cash flow", (year, name), getattr(stated[year], name), amount)
