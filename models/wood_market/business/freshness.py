"""Limits on how long wood stays at one site.

The oldest wood leaves first. So no wood is older than n periods if the stock is at most what came in the last n.
The opening stock counts as having come in the period before the first.
"""

from collections.abc import Callable, Iterator
from itertools import product

import polars as pl

from models.core.formulation import Expression, Formulation, Limit, Relation
from models.core.periods import periods_of
from models.wood_market.network import Network
from models.wood_market.sites import At

_AMPLE_M3 = 1e6


def _holding_rows(network: Network) -> Iterator[tuple[At, tuple[str | None, ...], int]]:
    """Each stock that is limited, with the key of the row that holds for it, and that row's number of periods."""
    ages = network.data.lookup("storage_ages", "periods")
    for at in network.stocks if ages else ():
        keys = ((at[1], *rest) for rest in product((at[0], None), (at[2], None)))
        if key := next((key for key in keys if key in ages), None):
            yield at, key, ages[key]


def age_spans(network: Network) -> dict[At, tuple[tuple[str | None, ...], list[At]]]:
    """Each stock that is limited, with the key of its row, and the site's periods in which its wood must have come."""
    year = periods_of(network.data.whole)
    place = {period: at for at, period in enumerate(year, 1)}
    # A span that reaches back to the opening stock holds all the wood that there has been.
    return {
        at: (key, [(*at[:2], period) for period in year[place[at[2]] - count : place[at[2]]]])
        for at, key, count in _holding_rows(network)
        if count <= place[at[2]]
    }


def add_ages(
    problem: Formulation, network: Network, arriving: Callable[[At], Expression], ends: Callable[[At], list[Limit]]
) -> None:
    """`arriving` is all that a site buys and receives, and `ends` are the cells that this follows from."""
    data, spans = network.data, age_spans(network)
    came = data.past.sums("flows", "amount", "destination", "assortment", "period")
    for at, m3 in data.past.sums("purchases", "amount", "site", "assortment", "period").items():
        came[at] += m3

    def limits(site: str, assortment: str, period: str) -> list[Limit]:
        # A remedy tries one more period if that may give any room at all, and so the room is only a large number.
        key, span = spans[site, assortment, period]
        longer = Limit("storage_ages.periods", key, _AMPLE_M3, way=1)
        return [longer, *(limit for one in span for limit in ends(one))]

    @problem.constraint(spans, limits)
    def storage_age(site: str, assortment: str, period: str) -> Relation:
        """A stock is at most what reached its site in the last periods.

        Formula: stock ≤ Σ haul in + Σ (supply.minimum × (1 − unused) + (supply.maximum − supply.minimum) × share), over
        the last storage_ages.periods
        """
        span = spans[site, assortment, period][1]
        planned = sum(arriving(at) for at in span if at[2] not in data.past.periods)
        return problem["stock"][site, assortment, period] - planned <= max(sum(came[at] for at in span), 0.0)


def without_age_prices(prices: pl.DataFrame) -> pl.DataFrame:
    """One more period is another plan, whose worth no dual tells. The limits that bind are listed without a price."""
    of_age = pl.col("limit_name") == "storage_ages.periods"
    binding = prices.filter(of_age, pl.col("shadow_price").ne_missing(0))
    unpriced = binding.with_columns(shadow_price=pl.lit(None, pl.Float64), certain=False)
    return pl.concat([prices.filter(~of_age), unpriced])
