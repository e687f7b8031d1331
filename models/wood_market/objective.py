"""The wood market's total cost, less any revenue."""

from collections import defaultdict
from typing import Any

import polars as pl

from models.core.formulation import Expression, Formulation, Terms, weighted
from models.wood_market.business.discounts import Discounts
from models.wood_market.business.sales import has_sales, less_revenue
from models.wood_market.emissions import Emissions
from models.wood_market.freight import freight
from models.wood_market.network import Data, Network, by_name
from models.wood_market.offers import MIDDLE, Offers, offers_of, price, volume
from models.wood_market.rows import ByProductOutletsRow, ByProductsRow, FossilFuelsRow


def objective(problem: Formulation, data: Data) -> Terms:
    """The terms of the paper's Table 5, and those others that the study has any use for."""
    network, haul, disposed = Network(data), problem["haul"], list(problem["dispose"].items())
    terms = {
        "raw_material": _purchases(problem, offers_of(network)) + Discounts(network).as_a_cost(problem),
        "by_products": haul.weighted(network.by_product_price())
        + weighted((network[ByProductsRow][at[1::2]].price, amount) for at, amount in disposed),
        "fossil_fuel": weighted(
            (network[FossilFuelsRow][at[1:]].price, burnt) for at, burnt in problem["fossil"].items()
        ),
        "chipping": haul.weighted(network.of_assortment("chipping_cost") * pl.col("chipped")),
        "storage": weighted((network.storage_cost(*at), stock) for at, stock in problem["stock"].items()),
        "transport": haul.weighted(freight(network)),
        "shortfall_penalty": weighted((network.penalty(*at), short) for at, short in problem["short"].items()),
    }
    if outlets := network[ByProductOutletsRow]:
        terms["disposal"] = weighted((outlets[at].cost - outlets[at].price, amount) for at, amount in disposed)
    if values := network.closing_values:
        last = ((at[:2], stock) for at, stock in problem["stock"].items() if at[2] == network.periods[-1])
        terms["closing_stock"] = weighted((-values.get(at, 0), stock) for at, stock in last)
    if any((emissions := Emissions(network)).prices.values()):
        terms["co2"] = haul.weighted(emissions.of_haul * by_name("period", emissions.prices)) + weighted(
            (emissions.of_fuel(*at[1:]) * emissions.prices[at[2]], burnt) for at, burnt in problem["fossil"].items()
        )
    if has_sales(data):
        terms["sales"] = less_revenue(problem, network)
    return terms


def _purchases(problem: Formulation, offers: Offers) -> Expression:
    """Σ price × volume, multiplied out: both rise in a line with the share, which is 0 in an area that is left unused."""
    least, linear, square = (defaultdict[Any, float](float) for _ in range(3))
    start, share, unused = 0 if offers.share else MIDDLE, problem["share"], problem["unused"]
    for at, row in offers.rows.items():
        least[at[0]] += price(row, start) * volume(row, start)
        if offers.share:
            price_range, volume_range = row.maximum_price - row.minimum_price, row.maximum - row.minimum
            linear[offers.share[at]] += row.minimum_price * volume_range + row.minimum * price_range
            square[offers.share[at]] += price_range * volume_range
    saved = weighted((least[area], left) for area, left in unused.items())
    return sum(least.values()) - saved + sum(linear[at] * share[at] + square[at] * share[at] ** 2 for at in linear)
