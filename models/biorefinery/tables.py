"""The tables that the biorefinery reads and writes. Years and cycles count from 1; `unit` is the commodity's own."""

from dataclasses import replace
from typing import Literal

from models.core.frames import Options
from models.core.periods import CALENDAR_YEAR
from models.core.tables import Column, Table, amount, flag, key, number, text, whole

MILL = "mill"
ELECTRICITY = "electricity"

OPERATING = (
    "pulp_sales",
    "pulp_production",
    "mill_fixed",
    "mill_closing",
    "bioenergy_sales",
    "bioenergy_production",
    "supply",
)
CASH = (*OPERATING, "tax", "repayment", "salvage")
"""The objective's terms, and the columns of the cash flow that sum to it."""


class RefineryOptions(Options):
    tax_salvage_gain: bool = False
    """At the horizon, tax is paid on what the plants are worth in the accounts beyond their value for tax."""
    losses: Literal["refunded", "carried_forward"] = "refunded"
    """refunded: tax is negative in a year with a loss. carried_forward: the loss is set against later years' income."""

    @property
    def carries_losses(self) -> bool:
        return self.losses == "carried_forward"


def _trend(column: str, period: str = "year") -> Column:
    return number(
        f"{column}_trend", f"share a {period}", f"Compound growth of {column}", default=0, above=-1, maximum=1
    )


_COMMODITIES = "commodities.commodity"
_COMMODITY = key("commodity", "The commodity", _COMMODITIES)
_TECHNOLOGY = key("technology", "The technology", "technologies.technology")
_OPTION = key("option", "The capacity option", "capacity_options.option")
_YEAR = whole("year", "year", "The year", key=True, minimum=1)
_CYCLE = whole("cycle", "cycle", "The cycle", key=True, minimum=1)
_ANY_YEAR = replace(_YEAR, description="Blank for a first-year value that follows its trend", optional=True, grows=True)
_PLANT = key("plant", "The technology, or `mill`")
_BASIS = text("basis", "Where the values come from", optional=True)

INPUTS = (
    Table(
        "finance",
        "One row: the horizon and the financial terms.",
        (
            whole("years", "years", "The planning horizon", minimum=1, maximum=100),
            whole(
                "cycle_years",
                "years",
                "Investments are made at the start of each cycle; the last may be shorter",
                minimum=1,
            ),
            amount(
                "discount_rate", "share a year", "Each year's cash is discounted from its end", maximum=1, rate=True
            ),
            amount("tax_rate", "share", "Tax on operating profit less fiscal depreciation", maximum=1, rate=True),
            whole("fiscal_life", "years", "Straight-line depreciation for tax", minimum=1, rate=True),
            whole("economic_life", "years", "Straight-line depreciation in the accounts", minimum=1, rate=True),
            whole(
                "repayment_years",
                "years",
                "An investment is paid in equal parts over this time",
                minimum=1,
                rate=True,
            ),
            _BASIS,
            whole(
                "first_year",
                CALENDAR_YEAR,
                "The calendar year in which the plan starts",
                optional=True,
                minimum=1900,
                maximum=2999,
            ),
            amount(
                "interest_rate",
                "share a year",
                "On the debt at the start of each year; deducted before tax",
                default=0,
                maximum=1,
                rate=True,
            ),
            whole(
                "years_past",
                "years",
                "The whole cycles' years that are over. With 5, the plan starts in year 6 of the tables",
                default=0,
                minimum=0,
                maximum=500,
            ),
            amount("opening_loss", "currency", "Earlier years' losses, where losses are carried forward", default=0),
        ),
    ),
    Table(
        "commodities",
        "Biomass, products and co-products. The one named `electricity` is what plants and the mill consume.",
        (key("commodity", "The commodity's name"), text("unit", "The unit of its amounts")),
    ),
    Table(
        "mill",
        "One row: the pulp mill.",
        (
            text("product", "What it makes", references=_COMMODITIES),
            amount("capacity", "unit/year", "The most that it makes"),
            amount("fixed_cost", "currency/year", "Cost of a year that it runs"),
            amount("closing_cost", "currency/year", "Cost of a year that it stands still"),
            amount("electricity_use", "electricity/unit of capacity", "Taken in a year that it runs", default=0),
            _BASIS,
        ),
    ),
    Table(
        "mill_years",
        "Years that are already decided.",
        (_YEAR, flag("running", "Whether the mill runs")),
        optional=True,
    ),
    Table(
        "technologies",
        "What can be built. An option costs reference_cost × (capacity ÷ reference_capacity) ^ scale_exponent.",
        (
            key("technology", "The technology's name"),
            text("product", "What it makes", references=_COMMODITIES),
            number("reference_capacity", "unit/year", "A plant whose cost is known", above=0, rate=True),
            amount("reference_cost", "currency", "Its cost in the first cycle"),
            replace(_trend("reference_cost", "cycle"), rate=True),
            amount(
                "scale_exponent",
                "exponent",
                "Below 1, larger plants are cheaper per unit",
                default=1,
                maximum=2,
                rate=True,
            ),
            amount("subsidy", "share", "The part of an investment that others pay", default=0, maximum=1, rate=True),
            amount(
                "electricity_use", "electricity/unit of capacity", "Taken each year on what is installed", default=0
            ),
            _BASIS,
            whole(
                "life", "years", "A plant retires after this time; blank for never", optional=True, minimum=1, rate=True
            ),
        ),
    ),
    Table(
        "capacity_options",
        "The sizes of each technology. Each can be added once, and again when it has retired.",
        (
            _TECHNOLOGY,
            key("option", "The option's name"),
            number("capacity", "unit/year", "What it adds", above=0, rate=True),
            text("decision", "Whether it is left to the model", choices=("free", "build", "exclude"), default="free"),
            whole("cycle", "cycle", "The only cycle in which it may be added; blank for any", optional=True, minimum=1),
            _BASIS,
        ),
    ),
    Table(
        "existing_plants",
        "The plants that stand when the plan starts. Their values and debts go on falling in a straight line.",
        (
            _TECHNOLOGY,
            key("name", "The plant's name"),
            amount("capacity", "unit/year", "What it can make; 0 for one that is gone, but not yet paid for"),
            whole("age", "years", "The years that it has stood", minimum=0),
            amount("book_value", "currency", "Its value in the accounts"),
            amount("debt", "currency", "What is still owed on it"),
            amount("tax_value", "currency", "Its value for tax; blank to work it out from book_value", optional=True),
            whole(
                "years_to_repay",
                "years",
                "The time that is left for its debt; blank for repayment_years less its age",
                optional=True,
                minimum=1,
                rate=True,
            ),
            text("option", "The capacity option that it is, which cannot be added while it stands", optional=True),
            _BASIS,
        ),
        optional=True,
    ),
    Table(
        "investment_costs",
        "Costs in single cycles, in place of the scaling law and its trend.",
        (_TECHNOLOGY, _OPTION, _CYCLE, amount("cost", "currency", "The investment, before any subsidy"), _BASIS),
        optional=True,
    ),
    Table(
        "budgets",
        "What may be invested in a cycle. Without a row there is no limit.",
        (
            replace(_CYCLE, description="Blank for every cycle without its own row", optional=True),
            amount("budget", "currency", "The most, after subsidies"),
            _BASIS,
        ),
        optional=True,
    ),
    Table(
        "conversions",
        "What each technology can make its product from: biomass, co-products or other products.",
        (
            _TECHNOLOGY,
            key("input", "The input", _COMMODITIES),
            _ANY_YEAR,
            number("output", "unit/unit of input", "Product from one unit", above=0),
            _trend("output"),
            _BASIS,
        ),
    ),
    Table(
        "other_products",
        "What the mill or a technology makes beside the product in its own table.",
        (
            _PLANT,
            key("product", "The product", _COMMODITIES),
            number(
                "capacity_use", "capacity/unit", "How much of the plant's capacity one unit takes", default=1, above=0
            ),
            flag("shares_capacity", "With no, it has a capacity of the same size to itself", default=True),
            _BASIS,
        ),
        optional=True,
    ),
    Table(
        "other_conversions",
        "What a technology's other products come from. An input gives all the products that it has a row for, at once.",
        (
            _TECHNOLOGY,
            key("input", "The input", _COMMODITIES),
            key("product", "The product", "other_products.product"),
            _ANY_YEAR,
            number("output", "unit/unit of input", "Product from one unit", above=0),
            _trend("output"),
            _BASIS,
        ),
        optional=True,
    ),
    Table(
        "co_products",
        "What else comes with a product. What is not wanted is discarded.",
        (
            key("product", "The product", _COMMODITIES),
            key("co_product", "The co-product", _COMMODITIES),
            amount("amount", "unit/unit of product", "With one unit"),
            _BASIS,
        ),
        optional=True,
    ),
    Table(
        "production_costs",
        "The cost of making each product, pulp included.",
        (
            key("product", "The product", _COMMODITIES),
            _ANY_YEAR,
            amount("cost", "currency/unit", "Without inputs", price=True),
            replace(_trend("cost"), price=True),
            _BASIS,
        ),
    ),
    Table(
        "supply",
        "What can be bought: biomass, and electricity if there is a grid. All that is bought is used.",
        (
            key("supplier", "The supplier's name"),
            _COMMODITY,
            _ANY_YEAR,
            amount("available", "unit/year", "The most; blank for no limit", optional=True),
            _trend("available"),
            number("price", "currency/unit", "Price, delivered; negative for a fee received", price=True),
            replace(_trend("price"), price=True),
            _BASIS,
        ),
    ),
    Table(
        "demand",
        "What markets take.",
        (
            key("market", "The market's name"),
            _COMMODITY,
            _ANY_YEAR,
            amount("maximum", "unit/year", "The most that it takes"),
            _trend("maximum"),
            number("price", "currency/unit", "Price at the gate", price=True),
            replace(_trend("price"), price=True),
            _BASIS,
        ),
    ),
)

_AMOUNT, _COST = (
    amount("amount", "unit", "Amount, in the commodity's unit"),
    number("cost", "currency", "Its cost, not discounted"),
)
_CALENDAR = whole(
    "calendar_year", CALENDAR_YEAR, "The same year in the calendar; null without finance.first_year", optional=True
)

OUTPUTS = (
    Table(
        "investments",
        "The roadmap.",
        (
            _TECHNOLOGY,
            _OPTION,
            _CYCLE,
            whole("year", "year", "The cycle's first year"),
            amount("capacity", "unit/year", "What it adds"),
            _COST,
            _CALENDAR,
        ),
        chosen=True,
    ),
    Table("mill_years", "The years in which the mill runs.", (_YEAR, flag("running", "Whether it runs"))),
    Table(
        "purchases",
        "Biomass and grid electricity.",
        (key("supplier", "The supplier"), _COMMODITY, _YEAR, _AMOUNT, _COST),
    ),
    Table(
        "consumption",
        "What each plant takes in.",
        (_PLANT, _COMMODITY, key("use", "`input`, or `power` for running it"), _YEAR, _AMOUNT),
    ),
    Table(
        "production",
        "Products and co-products.",
        (_PLANT, _COMMODITY, key("kind", "product or co_product"), _YEAR, _AMOUNT, _COST),
    ),
    Table(
        "sales",
        "What is sold.",
        (key("market", "The market"), _COMMODITY, _YEAR, _AMOUNT, number("revenue", "currency", "Not discounted")),
    ),
    Table(
        "totals",
        "Each commodity over the horizon.",
        (
            _COMMODITY,
            amount("available", "unit", "Offered by suppliers; null if without limit", optional=True),
            *(amount(name, "unit", f"All that is {name}") for name in ("bought", "made", "used", "sold", "demanded")),
        ),
        summary=True,
    ),
    Table(
        "cash_flow",
        "Each year's cash, signed. Discounting `net_cash_flow` from each year's end gives the objective.",
        (
            _YEAR,
            *(number(name, "currency", f"Cash from {name.replace('_', ' ')}") for name in CASH),
            number("net_cash_flow", "currency", "The sum of the columns before, and `interest`"),
            number("discount_factor", "factor", "(1 + discount_rate) ^ −(year − years_past)"),
            number("present_value", "currency", "net_cash_flow × discount_factor"),
            number("investment", "currency", "Committed in the year; paid through `repayment`"),
            number("fiscal_depreciation", "currency", "Deducted before tax"),
            number("accounting_depreciation", "currency", "Written off in the accounts"),
            number("debt", "currency", "Not yet repaid at the year's end"),
            _CALENDAR,
            number("interest", "currency", "Cash from interest", default=0),
            amount("loss_carried", "currency", "Losses not yet set against income at the year's end", default=0),
        ),
        summary=True,
    ),
)
PLAN = {table.name: table for table in OUTPUTS}
