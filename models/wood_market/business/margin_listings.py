"""The margin by customer and by assortment. Named lines hold what no sale bears, so that each adds up to the whole."""

from collections.abc import Iterator

import polars as pl

from models.core.periods import periods_of
from models.core.rules import PENALTY
from models.core.summary import Field, Listing, Outcome, rate

_SALES = "Sales"
_TERMS = {
    "fossil_fuel": "Fossil fuel",
    "co2": "Price of CO₂",
    "shortfall_penalty": "Penalties for shortfalls",
    PENALTY: "Penalties for missed rules",
    "closing_stock": "Value of the closing stock",
    "disposal": "Fees and income at outlets",
}
"""Those that are no part of what the wood costs."""
_ROUNDING = 5e-3
_CUSTOMER, _WOOD = Field("site", "Customer", facet="site"), Field("assortment", "Assortment", facet="assortment")
_VOLUME = Field("amount", "Volume sold", "m3", total=True)
_MARGIN = Field("margin", "Margin", "currency", better=1, total=True)


def margin_listings(outcome: Outcome) -> Iterator[Listing]:
    sales, costs = outcome.plan["sales_margins"], _other_costs(outcome)
    rest = pl.DataFrame(list(costs.items()), {"part": pl.String, "cost": pl.Float64}, orient="row")
    for name, by in (("Margin by customer", _CUSTOMER), ("Margin by assortment", _WOOD)):
        sold = sales.group_by(by.column).agg(pl.col("amount", "revenue", "cost", "margin").sum(), part=pl.lit(_SALES))
        rows = pl.concat([sold, rest.with_columns(margin=-pl.col("cost"))], how="diagonal")
        yield Listing(
            name,
            "This is for all periods. A sale bears the delivered cost of its wood, and the other lines are what no sale bears.",
            rows.with_columns(pl.col("part").cast(pl.Enum([_SALES, *costs]))),
            (
                Field("part", "Part"),
                by,
                _VOLUME,
                Field("revenue", "Revenue", "currency", better=1, total=True),
                Field("cost", "Cost", "currency", better=-1, total=True),
                _MARGIN,
            ),
        )
    each = "currency/m3"
    yield Listing(
        "What each sale earns",
        "This margin is the price less the delivered cost, before what no sale bears.",
        sales.with_columns(rate("revenue"), rate("cost"), unit_margin=rate("margin")),
        (
            _CUSTOMER,
            _WOOD,
            Field("period", "Period", facet="period"),
            _VOLUME,
            Field("revenue", "Price", each, over="amount", digits=1, better=1),
            Field("cost", "Delivered cost", each, over="amount", digits=1, better=-1),
            Field("unit_margin", "Unit margin", each, over="amount", digits=1, better=1),
            _MARGIN,
        ),
        "together",
    )


def _other_costs(outcome: Outcome) -> dict[str, float]:
    """The last holds by-products that are bought for an outlet, and what the actuals have beyond the wood's own cost."""
    plan, stocks, found = outcome.plan, outcome.data["stocks"], outcome.metrics
    left = plan.sums("stock_costs", "cost", "period")[periods_of(outcome.data)[-1]]
    costs = {
        "Wood delivered with no price": plan.total("delivered_costs", "cost") - plan.total("sales_margins", "cost"),
        "Cost of the closing stock": left,
        "Opening stock, paid for earlier": -float((stocks["opening"] * stocks["opening_cost"]).sum()),
        "Discounts on closed periods": plan.total("discount_refunds", "cost"),
        **{name: found.get(term, 0.0) for term, name in _TERMS.items()},
    }
    costs["Other wood that is not delivered"] = (
        found["objective"] + plan.total("sales_margins", "margin") - sum(costs.values())
    )
    return {name: cost for name, cost in costs.items() if abs(cost) > _ROUNDING}
