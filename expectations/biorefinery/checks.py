"""What must hold of the biorefinery's inputs."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from math import ceil, inf

from expectations.core.checks import RowProblem, check, located
from models.biorefinery.rows import (
    CapacityOptionsRow,
    DemandRow,
    ExistingPlantsRow,
    FinanceRow,
    InvestmentCostsRow,
    OtherConversionsRow,
    OtherProductsRow,
    TechnologiesRow,
)
from models.biorefinery.tables import ELECTRICITY, MILL, RefineryOptions
from models.biorefinery.years import years_of
from models.core.frames import Inputs, grouped
from models.core.tables import ROW
from models.wording import counted, listed, shown, suggestion

Data = Inputs[RefineryOptions]
_YEARLY = ("conversions", "other_conversions", "production_costs", "supply", "demand")


def products_of(data: Data) -> defaultdict[str, list[str]]:
    """Each plant's, with the one from its own table first."""
    own = [(MILL, data["mill"]["product"][0]), *data.lookup("technologies", "product").items()]
    return grouped([*own, *data.keys("other_products")])


def _made(data: Data) -> set[str]:
    return {*chain(*products_of(data).values()), *data["co_products"]["co_product"]}


@check("finance", "mill")
def one_row_each(data: Data) -> Iterator[RowProblem]:
    """The finance and mill tables have one row each."""
    for table in ("finance", "mill"):
        for at, _ in list(located(data, table))[1:]:
            yield RowProblem(table, "this table takes only one row.", at)


@check("finance", *_YEARLY)
def years_are_covered(data: Data) -> Iterator[RowProblem]:
    """A value is given with a trend, or for every year of the horizon."""
    years = years_of(data)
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
    last = {"year": years_of(data)[-1], "cycle": ceil(years_of(data)[-1] / terms.cycle_years)}
    if terms.years_past % terms.cycle_years:
        reason = (
            f"a plan starts with a cycle, and those last {terms.cycle_years} years, so it cannot start after "
            f"{counted(terms.years_past, 'year')}. Move on by whole cycles, or shorten cycle_years."
        )
        yield RowProblem("finance", reason, data["finance"][ROW][0], "years_past")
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
    "other_products",
    "other_conversions",
    "existing_plants",
)
def plants_can_work(data: Data) -> Iterator[RowProblem]:
    """Every plant has a production cost and electricity; every technology has options, and inputs that have a source."""
    options = set(data.keys("capacity_options"))
    sourced, products = {*data["supply"]["commodity"], *_made(data)}, products_of(data)
    for table in ("mill", "technologies", "other_products"):
        for at, row in located(data, table):
            if row.product not in data["production_costs"]["product"]:
                yield RowProblem(table, f"{shown(row.product)} has no row in production_costs.", at, "product")
            if table != "other_products" and row.electricity_use and ELECTRICITY not in sourced:
                yield RowProblem(
                    table, 'nothing makes or supplies a commodity named "electricity".', at, "electricity_use"
                )
    for at, row in located(data, TechnologiesRow):
        if row.technology == MILL or row.product in products[MILL]:
            yield RowProblem("technologies", 'a technology cannot be named "mill", or make the mill\'s product.', at)
        for table in ("conversions", "capacity_options"):
            stands = table == "capacity_options" and row.technology in data["existing_plants"]["technology"]
            if row.technology not in data[table]["technology"] and not stands:
                yield RowProblem("technologies", f"{shown(row.technology)} has no row in {table}.", at)
    for table in ("conversions", "other_conversions"):
        for at, row in located(data, table):
            if row.input in products[row.technology]:
                yield RowProblem(table, "a technology cannot take its own product as an input.", at, "input")
            if row.input not in sourced:
                yield RowProblem(
                    table, f"{shown(row.input)} is neither supplied nor made.", at, "input", blocking=False
                )
    for at, row in located(data, InvestmentCostsRow):
        if row[:2] not in options:
            yield RowProblem(
                "investment_costs", f"{shown(row.technology)} has no option {shown(row.option)}.", at, "option"
            )


@check("finance", "demand", "technologies", "mill", "co_products", "other_products")
def demand_can_be_met(data: Data) -> Iterator[RowProblem]:
    """Something makes what a market asks for."""
    made = _made(data)
    for at, row in located(data, DemandRow):
        if row.commodity not in made and row.year in (None, years_of(data)[0]):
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


@check("mill", "technologies", "other_products", "other_conversions", "co_products")
def other_products_have_a_plant(data: Data) -> Iterator[RowProblem]:
    """Another product is the mill's or a technology's, and a technology has a conversion for it."""
    products, plants = products_of(data), [MILL, *data["technologies"]["technology"]]
    converted = {(row.technology, row.product) for row in data.rows(OtherConversionsRow)}
    for at, row in located(data, OtherProductsRow):
        if row.plant not in plants:
            reason = f'{shown(row.plant)} is neither "mill" nor a technology.{suggestion(row.plant, plants)}'
            yield RowProblem("other_products", reason, at, "plant")
        elif row.product == products[row.plant][0]:
            yield RowProblem("other_products", f"{shown(row.product)} is that plant's first product.", at, "product")
        elif row.plant != MILL and row.product in products[MILL]:
            yield RowProblem("other_products", "a technology cannot make one of the mill's products.", at, "product")
        elif row.plant == MILL and row.product in data["co_products"]["co_product"]:
            reason = (
                f"{shown(row.product)} is also a co-product, which may be discarded, but all of the mill's products "
                "must be sold or used. Give the two different names."
            )
            yield RowProblem("other_products", reason, at, "product")
        elif row.plant != MILL and row[:2] not in converted:
            yield RowProblem("other_products", f"{shown(row.product)} has no row in other_conversions.", at, "product")
    for at, one in located(data, OtherConversionsRow):
        if one.product not in products[one.technology][1:]:
            reason = f"other_products does not say that {shown(one.technology)} makes {shown(one.product)}."
            yield RowProblem("other_conversions", reason, at, "product")


@check("finance", "technologies", "capacity_options", "existing_plants")
def existing_plants_fit(data: Data) -> Iterator[RowProblem]:
    """An existing plant has time left for its values and its debt, and a forced option can still be added."""
    terms, lives, options = data.rows(FinanceRow)[0], data.lookup("technologies", "life"), data.keys("capacity_options")
    for at, row in located(data, ExistingPlantsRow):
        life, plant = lives[row.technology] or inf, f"{row.technology} ({row.name})"
        old = f"at an age of {row.age}, {plant}"
        doubts = {
            "capacity": (row.age >= life, f"{old} has retired, so it makes nothing."),
            "book_value": (
                row.age >= min(life, terms.economic_life),
                f"{old} has no time left in the accounts, so its book value is written off in the first year.",
            ),
            "tax_value": (
                row.age >= min(life, terms.fiscal_life),
                f"{old} has no time left for tax, so all of this value is deducted in the first year.",
            ),
            "debt": (
                row.age >= terms.repayment_years and not row.years_to_repay,
                f"{old} should have been paid for, so its debt is repaid in the first year. Give years_to_repay to spread it.",
            ),
            "option": (
                (row.technology, row.option) not in options,
                f"{shown(row.technology)} has no option {shown(row.option)}, so {plant} stands in the way of none.",
            ),
        }
        for column, (is_odd, reason) in doubts.items():
            if is_odd and getattr(row, column):
                yield RowProblem("existing_plants", reason, at, column, blocking=False)
    plants = grouped(((row.technology, row.option), row) for row in data.rows(ExistingPlantsRow))
    for at, option in located(data, CapacityOptionsRow):
        if option.decision == "build" and option.cycle:
            ahead, own = (option.cycle - 1) * terms.cycle_years - terms.years_past, plants[option[:2]]
            forced = f"{option.technology} ({option.option}) is not added in cycle {option.cycle}"
            if ahead < 0 and not own:
                yield RowProblem("capacity_options", f"{forced}, which is over.", at, "cycle", blocking=False)
            elif ahead >= 0 and any(one.capacity and one.age + ahead < (lives[one.technology] or inf) for one in own):
                yield RowProblem("capacity_options", f"{forced}, since it stands already.", at, "cycle", blocking=False)


@check("finance")
def an_opening_loss_is_carried(data: Data) -> Iterator[RowProblem]:
    """Earlier losses count only where losses are carried forward."""
    for at, row in located(data, FinanceRow):
        if row.opening_loss and not data.options.carries_losses:
            reason = "this loss is not set against any income. For that, set `options: {losses: carried_forward}`."
            yield RowProblem("finance", reason, at, "opening_loss", blocking=False)
