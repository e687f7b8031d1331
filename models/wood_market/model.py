"""The wood market, as the pipeline sees it."""

import polars as pl

from models.compiled.instance import Decisions
from models.core.commitments import Commitment
from models.core.past import PENALTY, STOCK_VALUE
from models.model import Model
from models.wood_market.business.freshness import without_age_prices
from models.wood_market.business.sales import with_market_prices
from models.wood_market.charts import charts
from models.wood_market.circles import LEGS, circles_may_pay
from models.wood_market.delivered import with_fixed_shares_in_doubt, with_marginal_costs
from models.wood_market.example import generate
from models.wood_market.formulation import formulate
from models.wood_market.measures import MEASURES
from models.wood_market.metrics import metrics, term_metrics
from models.wood_market.network import Data
from models.wood_market.objective import objective
from models.wood_market.open_volumes import OPEN_VOLUMES
from models.wood_market.plan import plan, purchases_at
from models.wood_market.return_loads import return_loads
from models.wood_market.summary import LABELS, summary
from models.wood_market.supply_prices import with_supply_prices
from models.wood_market.tables import INPUTS, OUTPUTS, MarketOptions
from models.wood_market.warnings import warnings
from models.wood_market.year import YEAR


def _repriced(data: Data, decided: Decisions, prices: pl.DataFrame) -> pl.DataFrame:
    prices = with_market_prices(data, decided, with_supply_prices(data, decided, prices))
    return without_age_prices(with_fixed_shares_in_doubt(prices))


MODEL = Model(
    name="wood_market",
    description="What to offer for wood in each area and period, and how to haul, store and chip it, at least cost.",
    sense="minimize",
    objective_name="cost",
    inputs=INPUTS,
    outputs=OUTPUTS,
    options=MarketOptions,
    commitments=(
        Commitment(
            "share",
            "offered_prices",
            value="price",
            volume="purchases.amount",
            basis=("supply.minimum_price", "supply.maximum_price"),
            open_volumes=OPEN_VOLUMES,
        ),
        Commitment("unused", "unused_areas", spans=("assortment", "period", "supplier"), forbids=True),
        Commitment("earned", "earned_discounts", basis=("discounts.threshold",), phrase="the discount from {}"),
    ),
    measures=MEASURES,
    legs=LEGS,
    circles_may_pay=circles_may_pay,
    formulate=formulate,
    objective=objective,
    plan=plan,
    metrics=metrics,
    term_metrics=term_metrics,
    charts=charts,
    summary=summary,
    labels=LABELS,
    warnings=warnings,
    not_cash={"shortfall_penalty": PENALTY, "closing_stock": STOCK_VALUE},
    year=YEAR,
    return_loads=return_loads,
    replaced_by={
        "assortments.freight_fixed": "lanes.cost|freight_bands.freight_fixed",
        "assortments.freight_rate": "lanes.cost|freight_bands.freight_rate",
        "freight_bands.freight_fixed": "lanes.cost",
        "freight_bands.freight_rate": "lanes.cost",
        "assortments.closing_value": "stocks.closing_value",
    },
    generate=generate,
    valuing_options=("winding_factor",),
    revalue={"share": purchases_at},
    reprice=_repriced,
    # The paper's scenarios differ by as little as 0.002%.
    gap=1e-6,
    own_gap=lambda data: 1e-4 if data["sites"]["optional"].any() else None,
    with_prices=with_marginal_costs,
)
