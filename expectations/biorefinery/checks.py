"""What must hold of the biorefinery's inputs."""

from collections.abc import Iterator
from math import ceil

from expectations.core.checks import RowProblem, check, located
from models.biorefinery.rows import (
    ConversionsRow,
    DemandRow,
    FinanceRow,
    InvestmentCostsRow,
    TechnologiesRow,
)
from models.biorefinery.tables import ELECTRICITY, MILL, RefineryOptions
from models.core.frames import Inputs, grouped
from models.wording import counted, listed, shown

Data = Inputs[RefineryOptions]
_YEARLY = ("conversions", "production_costs", "supply", "demand")


@check("finance", "mill")
def one_row_each(data: Data) -> Iterator[RowProblem]:
    """The finance and mill tables have one row each."""
    for table in ("finance", "mill"):
        for at, _ in list(located(data, table))[1:]:
            yield RowProblem(table, "this table takes only one row.", at)


@check("finance", *_YEARLY)
def years_are_covered(data: Data) -> Iterator[RowProblem]:
    """A value is given with a trend, or for every year of the horizon."""
    years = range(1, data["finance"]["years"][0] + 1)
    for table in _YEARLY:
        subject = len(data.tables[table].key) - 1
        for name, rows in grouped((row[:subject], (at, row)) for at, row in located(data, table)).items():
            given = {row.year for _, row in rows}
            if None not in given and (missing := [year for year in years if year not in given]):
                yield RowProblem(
                    table,
                    f"{listed(name)} has no row for year {listed(missing, 6)}. Add one, or a row with a blank year.",
                    rows[0][0],
                )
            for at, row in rows:
                for column in (
                    column for column in row._fields if column.endswith("_trend") and row.year and getattr(row, column)
                ):
                    yield RowProblem(table, "a row for one year takes no trend.", at, column)


@check("finance", "capacity_options", "investment_costs", "budgets", "mill_years", *_YEARLY)
def times_are_within_the_horizon(data: Data) -> Iterator[RowProblem]:
    """Years and cycles count from 1 and lie within the horizon."""
    terms = data.rows(FinanceRow)[0]
    last = {"year": terms.years, "cycle": ceil(terms.years / terms.cycle_years)}
    for table in ("capacity_options", "investment_costs", "budgets", "mill_years", *_YEARLY):
        column = "cycle" if "cycle" in data[table].columns else "year"
        late = [(at, row) for at, row in located(data, table) if (getattr(row, column) or 0) > last[column]]
        # Rows past a shortened horizon are harmless, but a calendar year or a forced option there is a mistake.
        mistakes = [at for at, row in late if getattr(row, column) > 1900 or getattr(row, "decision", "") == "build"]
        for at in mistakes or [at for at, _ in late[:1]]:
            reason = f"{column}s count from 1, and the last is {last[column]}."
            yield RowProblem(table, reason, at, column, blocking=bool(mistakes))


@check(
    "technologies",
    "mill",
    "commodities",
    "conversions",
    "production_costs",
    "capacity_options",
    "investment_costs",
    "supply",
    "co_products",
)
def plants_can_work(data: Data) -> Iterator[RowProblem]:
    """Every plant has a production cost and electricity; every technology has options, and inputs that have a source."""
    options = set(data.keys("capacity_options"))
    sourced = {
        *data["supply"]["commodity"],
        *data["technologies"]["product"],
        *data["co_products"]["co_product"],
        *data["mill"]["product"],
    }
    for table in ("mill", "technologies"):
        for at, row in located(data, table):
            if row.product not in data["production_costs"]["product"]:
                yield RowProblem(table, f"{shown(row.product)} has no row in production_costs.", at, "product")
            if row.electricity_use and ELECTRICITY not in sourced:
                yield RowProblem(
                    table, 'nothing makes or supplies a commodity named "electricity".', at, "electricity_use"
                )
    for at, row in located(data, TechnologiesRow):
        if row.technology == MILL or row.product in data["mill"]["product"]:
            yield RowProblem("technologies", 'a technology cannot be named "mill", or make the mill\'s product.', at)
        for table in ("conversions", "capacity_options"):
            if row.technology not in data[table]["technology"]:
                yield RowProblem("technologies", f"{shown(row.technology)} has no row in {table}.", at)
    products = data.lookup("technologies", "product")
    for at, row in located(data, ConversionsRow):
        if row.input == products.get(row.technology):
            yield RowProblem("conversions", "a technology cannot take its own product as an input.", at, "input")
        if row.input not in sourced:
            yield RowProblem(
                "conversions", f"{shown(row.input)} is neither supplied nor made.", at, "input", blocking=False
            )
    for at, row in located(data, InvestmentCostsRow):
        if row[:2] not in options:
            yield RowProblem(
                "investment_costs", f"{shown(row.technology)} has no option {shown(row.option)}.", at, "option"
            )


@check("demand", "technologies", "mill", "co_products")
def demand_can_be_met(data: Data) -> Iterator[RowProblem]:
    """Something makes what a market asks for."""
    made = {*data["technologies"]["product"], *data["co_products"]["co_product"], *data["mill"]["product"]}
    for at, row in located(data, DemandRow):
        if row.commodity not in made and row.year in (None, 1):
            yield RowProblem(
                "demand", f"nothing can reach this demand: no plant makes {shown(row.commodity)}.", at, blocking=False
            )


@check("finance", "technologies")
def lives_end_with_a_cycle(data: Data) -> Iterator[RowProblem]:
    """A plant that retires can be replaced at once."""
    terms = data.rows(FinanceRow)[0]
    for at, row in located(data, TechnologiesRow):
        if row.life and row.life < terms.years and (idle := -row.life % terms.cycle_years):
            message = (
                f"investments are made every {terms.cycle_years} years, so a plant that retires after {row.life} is "
                f"missing for {counted(idle, 'year')} before it can be built again."
            )
            yield RowProblem("technologies", message, at, "life", blocking=False)
