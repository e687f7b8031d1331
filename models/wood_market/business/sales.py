"""What mills and heating plants pay: a contract's price, or a market's, which may fall as they buy more."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from models.compiled.instance import Decisions
from models.core.formulation import Expression, Formulation, weighted
from models.core.frames import Frames
from models.core.measures import Part
from models.core.tables import index_of
from models.wood_market.business.gates import intakes
from models.wood_market.network import Data, Network
from models.wood_market.rows import DemandRow, EnergyValuesRow, HeatDemandRow, MarketsRow
from models.wood_market.sites import At
from models.wood_market.tables import PLAN

_AT = ("site", "assortment", "period")


def has_contract_prices(data: Data) -> bool:
    return any(data[table]["price"].count() for table in ("demand", "heat_demand"))


def has_sales(data: Data) -> bool:
    return bool(data["markets"].height) or has_contract_prices(data)


def contract_price(network: Network, site: str, assortment: str, period: str) -> float | None:
    """For a m3 that meets a demand. None where that is no sale, as at a mill of your own."""
    if heat := network[HeatDemandRow].get((site, period)):
        value = network[EnergyValuesRow].get((assortment, period))
        return None if heat.price is None or value is None else heat.price * value.energy
    row = network[DemandRow].get((site, network.counts_as(site, assortment), period))
    return row.price if row else None


def slope(row: MarketsRow) -> float:
    """By how much each further m3 lowers the price of all."""
    if row.price_at_maximum is None or row.maximum is None or row.maximum == row.minimum:
        return 0.0
    return (row.price - row.price_at_maximum) / (row.maximum - row.minimum)


def market_price(row: MarketsRow, m3: float) -> float:
    """The actuals may lie outside the range, and then have the price of its nearest end."""
    return row.price - slope(row) * (min(max(m3, row.minimum), row.maximum or 0) - row.minimum)


def parts_of_sales(network: Network) -> Iterator[Part]:
    """Each variable that is a sale, with the price of its first m3."""
    for at, source in intakes(network).items() if has_contract_prices(network.data) else ():
        if (price := contract_price(network, *at)) is not None:
            yield at, price, *source
    for at, row in network[MarketsRow].items():
        yield at, row.price + slope(row) * row.minimum, "sold", at


def less_revenue(problem: Formulation, network: Network) -> Expression:
    """As a cost. Price × volume is multiplied out."""
    linear = weighted(
        (-price, index if family == "haul" else problem[str(family)][index])
        for _, price, family, index in parts_of_sales(network)
    )
    falling = ((slope(row), problem["sold"][at]) for at, row in network[MarketsRow].items())
    return linear + sum(fall * sold**2 for fall, sold in falling if fall)


def sales_at_list_prices(
    network: Network, contracted: Mapping[At, float], sold: Mapping[At, float]
) -> dict[At, tuple[float, float]]:
    """The volume and the revenue of each sale, from what meets a demand and what is sold on a market."""
    found = defaultdict[At, tuple[float, float]](lambda: (0.0, 0.0))
    for at, m3 in contracted.items():
        if m3 and (price := contract_price(network, *at)) is not None:
            found[at] = m3, m3 * price
    for at, m3 in sold.items():
        found[at] = found[at][0] + m3, found[at][1] + m3 * market_price(network[MarketsRow][at], m3)
    return dict(found)


def market_sales(network: Network, sold: Mapping[At, float]) -> list[tuple[str, str, str, float, float]]:
    return [(*at, m3, market_price(network[MarketsRow][at], m3)) for at, m3 in sold.items()]


def margins(network: Network, plan: Frames, delivered: pl.DataFrame) -> pl.DataFrame:
    """Where a demand has no price, only the market's part of a delivery is sold, and bears its part of the cost."""
    sold, costs = plan.lookup("market_sales", "amount"), dict[At, float]()
    for site, assortment, period, m3, cost in (
        delivered.select(*_AT, "amount", "cost").rows() if has_sales(network.data) else ()
    ):
        at = site, assortment, period
        if m3 > 0 and (part := 1.0 if contract_price(network, *at) is not None else min(sold.get(at, 0) / m3, 1)):
            costs[at] = part * cost
    sales = dict.fromkeys(costs, (0.0, 0.0)) | {row[:3]: row[3:] for row in plan["sales"].rows()}
    return PLAN["sales_margins"].frame(
        (*at, m3, revenue, costs.get(at, 0.0), revenue - costs.get(at, 0.0)) for at, (m3, revenue) in sales.items()
    )


def shift_of_curve(row: MarketsRow, m3: float, column: str) -> float:
    """What raising an end of the range by one adds to the cost by itself, since the falling price moves with it."""
    if not slope(row) or row.maximum is None:
        return 0.0
    return (
        -m3 * slope(row) * (m3 - row.minimum if column == "maximum" else row.maximum - m3) / (row.maximum - row.minimum)
    )


def with_market_prices(data: Data, decided: Decisions, prices: pl.DataFrame) -> pl.DataFrame:
    of_markets = pl.col("limit_name").str.starts_with("markets.")
    if data["markets"].is_empty():
        return prices
    markets = {index_of(_AT, at): (at, row) for at, row in Network(data)[MarketsRow].items()}
    own, sold, shifts, smooth = prices.filter(of_markets), decided["sold"], [], []
    for name, index in own.select("limit_name", "limit_index").rows():
        at, row = markets[index]
        shifts.append(shift_of_curve(row, sold.get(at, 0.0), name.partition(".")[2]))
        # With two prices and one volume, the first m3 of range brings a jump.
        smooth.append(row.minimum != row.maximum or row.price_at_maximum in (None, row.price))
    own = own.with_columns(
        pl.col("shadow_price") + pl.Series(shifts, dtype=pl.Float64),
        pl.col("certain") & pl.Series(smooth, dtype=pl.Boolean),
    )
    return pl.concat([own, prices.filter(~of_markets)])
