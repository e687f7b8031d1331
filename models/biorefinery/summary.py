"""What a manager is told of a roadmap."""

from collections.abc import Iterator

import polars as pl

from models.biorefinery.years import to_calendar
from models.core.frames import grouped
from models.core.summary import Field, Figure, Listing, Outcome, Summary
from models.wording import in_a_row, said

LABELS = {
    "supply.available": "supply",
    "supply.price": "price of biomass or power",
    "demand.maximum": "size of a market",
    "demand.price": "sales price",
    "budgets.budget": "budget",
    "finance.interest_rate": "interest rate",
    "finance.discount_rate": "discount rate",
    "finance.tax_rate": "tax rate",
    "technologies.life": "life of a plant",
    "existing_plants.capacity": "capacity of an existing plant",
}
_YEAR = Field("when", "Year", facet="period")
_WHEN = pl.coalesce("calendar_year", "year").alias("when")


def summary(outcome: Outcome) -> Summary:
    found, later = outcome.metrics, to_calendar(outcome.data)
    years = outcome.plan.lookup("mill_years", "running")
    idle = sorted(year + later for year, running in years.items() if not running)
    when = "every year" if len(idle) == len(years) else f"the year{'s' * (len(idle) > 1)} {in_a_row(idle, 6, 'years')}"
    return Summary(
        [
            Figure("Present value", found["objective"], "currency", 1),
            Figure("Investment", found.get("total investment"), "currency"),
            Figure("Value added to the mill", found.get("value added to the mill"), "currency", 1),
            Figure("Rate of return", found.get("internal rate of return"), "% a year", 1),
            Figure("Payback", found.get("payback"), "years", -1),
        ],
        list(_decisions(outcome, "year " * (not later))),
        list(_listings(outcome)),
        [f"The pulp mill stands still in {when}."] * bool(idle),
        better={"internal rate of return": 1, "discounted net cash flow": 1, "losses never used": -1},
    )


def _roadmap(outcome: Outcome) -> pl.DataFrame:
    products = outcome.data["technologies"].select("technology", commodity="product")
    added = outcome.plan["investments"].group_by(_WHEN, "technology").agg(pl.col("capacity", "cost").sum())
    return (
        added.join(products, on="technology")
        .join(outcome.data["commodities"], on="commodity")
        .sort("when", "technology")
    )


def _decisions(outcome: Outcome, word: str) -> Iterator[str]:
    steps = grouped((row["when"], row) for row in _roadmap(outcome).to_dicts())
    for year, rows in steps.items():
        plants = (f"{row['technology']} for {said(row['capacity'])} {row['unit']} a year" for row in rows)
        money = outcome.money(sum(row["cost"] for row in rows))
        yield f"In {word}{year}, invest {money} in {in_a_row(plants, 4, 'plants')}."
    if not steps:
        yield "Invest in nothing."


def _existing(outcome: Outcome) -> Listing:
    laws = outcome.data["technologies"].select("technology", commodity="product")
    plants = (
        outcome.data["existing_plants"].join(laws, on="technology").join(outcome.data["commodities"], on="commodity")
    )
    return Listing(
        "Existing plants",
        "As they are when the plan starts. Their repayment, interest and salvage are in the cash by year.",
        plants.sort("technology", "name"),
        (
            Field("technology", "Technology", facet="site"),
            Field("name", "Plant"),
            Field("unit", "Unit"),
            Field("capacity", "Yearly capacity", ""),
            Field("age", "Age", "years", over="range"),
            Field("book_value", "Book value", "currency", total=True),
            Field("debt", "Debt", "currency", total=True),
        ),
    )


def _listings(outcome: Outcome) -> Iterator[Listing]:
    rate, payback = (outcome.metrics.get(one) for one in ("internal rate of return", "payback"))
    alone = "the mill with its existing plants" if outcome.data["existing_plants"].height else "the mill alone"
    note = "" if rate is None else f"Against {alone}, the roadmap returns {said(rate)}% a year. "
    if "value added to the mill" in outcome.metrics:
        never = "It does not pay back within the horizon."
        note += never if payback is None else f"It pays back in {said(payback)} years."
    yield Listing(
        "Roadmap",
        note,
        _roadmap(outcome),
        (
            _YEAR,
            Field("technology", "Technology", facet="site"),
            Field("commodity", "Makes", facet="assortment"),
            Field("unit", "Unit"),
            Field("capacity", "Yearly capacity added", ""),
            Field("cost", "Investment", "currency", total=True),
        ),
    )
    if outcome.data["existing_plants"].height:
        yield _existing(outcome)
    cash = outcome.plan["cash_flow"].with_columns(
        _WHEN,
        sales=pl.col("pulp_sales") + pl.col("bioenergy_sales"),
        costs=pl.sum_horizontal("pulp_production", "mill_fixed", "mill_closing", "bioenergy_production", "supply"),
        financing=pl.col("repayment") + pl.col("interest"),
    )
    headings = {"sales": "Sales", "costs": "Running costs", "tax": "Tax", "financing": "Repayment and interest"}
    headings |= {"salvage": "Salvage", "net_cash_flow": "Net cash", "present_value": "Worth today"}
    figures = (Field(column, heading, "currency", better=1, total=True) for column, heading in headings.items())
    yield Listing("Cash by year", "What is paid out has a minus sign.", cash, (_YEAR, *figures))
