"""What rules can measure. The rows come from the network, since building this model only to list them would be slow."""

from collections.abc import Callable, Iterable, Iterator

import polars as pl

from models.core.measures import Curved, Index, Measure, Part, Scaled, as_they_are
from models.wood_market.business.discounts import Discounts
from models.wood_market.business.gates import intakes
from models.wood_market.business.sales import parts_of_sales, slope
from models.wood_market.emissions import emitted
from models.wood_market.freight import freight
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.offers import MIDDLE, Offer, offers_of, price, volume
from models.wood_market.rows import EnergyValuesRow, MarketsRow, SupplyRow
from models.wood_market.tables import HEATING_PLANT

_SUPPLY = ("supply.minimum", "supply.maximum")


def _along_range(data: Data, of: Callable[[SupplyRow, float], float]) -> Iterator[Part]:
    network = Network(data)
    offers, optional = offers_of(network), set(network.optional_areas)
    for at, row in offers.rows.items():
        yield at, (least := of(row, 0 if offers.share else MIDDLE)), None, None
        if offers.share:
            yield at, of(row, 1) - least, "share", offers.share[at]
        if at[0] in optional:
            yield at, -least, "unused", at[0]


def _lost(data: Data, _: Index) -> Iterator[Part]:
    network = Network(data)
    stocks = set(network.stocks)
    for at, loss in network.losses.items():
        if at[2] not in network.before and network.opening.get(at[:2]):
            yield at, loss * network.opening[at[:2]], None, None
        elif (carried := (*at[:2], network.before.get(at[2]))) in stocks:
            yield at, loss, "stock", carried


def _hauls(data: Data) -> pl.DataFrame:
    return Network(data).hauls.select(pl.col(HAUL).cast(pl.String))


def _chipped(data: Data, _: Index) -> Iterable[Part]:
    hauls = Network(data).hauls.with_row_index().filter("chipped").select("index", "origin", "assortment", "period")
    return ((row[1:], 1.0, "haul", row[0]) for row in hauls.rows())


def _burnt(data: Data, _: Index) -> Iterator[Part]:
    network = Network(data)
    for at, source in intakes(network, (HEATING_PLANT,)).items():
        yield at, network[EnergyValuesRow][at[1:]].energy, *source
    yield from as_they_are("fossil", network.fossil_uses)


def _paid(data: Data, _: Index) -> Iterator[Part]:
    """Exact where the price or the volume is fixed. A check refuses a rule on any other offer."""
    yield from _along_range(data, lambda row, share: price(row, share) * volume(row, share))
    terms = Discounts(Network(data))
    yield from ((at, -terms.rows[terms.deal_of(at)].discount, "discounted", at) for at in terms.offers)
    for at, m3, had in terms.closed_offers():
        yield at, had, None, None
        if row := terms.rows.get(deal := terms.deal_of(at)):
            yield at, -row.discount * m3, "earned", deal


def _sold(data: Data, _: Index) -> Iterator[Part]:
    return ((at, 1.0, family, index) for at, _, family, index in parts_of_sales(Network(data)))


def _free_offers(data: Data) -> Iterator[Offer]:
    offers = offers_of(Network(data))
    ranged = (
        at for at, row in offers.rows.items() if row.maximum > row.minimum and row.maximum_price > row.minimum_price
    )
    return (at for at in ranged if offers.share)


_CURVED_COST = Curved(
    _free_offers,
    "the price and the volume are both free there, so their product is a curve. Limit purchases.amount or "
    "offered_prices.price, or keep the rule to offers with one price",
)
_CURVED_REVENUE = Curved(
    lambda data: (at for at, row in Network(data)[MarketsRow].items() if slope(row)),
    "the market's price falls with the volume there, so the revenue is a curve. Limit sales.amount, or keep the rule "
    "to sales with one price",
)


def _for_each_haul(factor: Callable[[Network], pl.Expr]) -> Scaled:
    def factors(data: Data) -> pl.Series:
        network = Network(data)
        return network.hauls.with_columns(factor=factor(network))["factor"]

    return Scaled("flows.amount", factors)


MEASURES = (
    Measure("offered_prices.price", lambda data, _: _along_range(data, price), _SUPPLY),
    Measure("purchases.amount", lambda data, _: _along_range(data, volume), _SUPPLY),
    Measure("flows.amount", "haul", listed=_hauls),
    Measure("purchases.cost", _paid, _SUPPLY, priced=True, curved=_CURVED_COST),
    Measure("earned_discounts", "earned", listed=lambda data: Discounts(Network(data)).rows),
    Measure("sales.amount", _sold, priced=True),
    Measure("sales.revenue", lambda data, _: parts_of_sales(Network(data)), priced=True, curved=_CURVED_REVENUE),
    Measure("market_sales.amount", "sold", listed=lambda data: Network(data)[MarketsRow]),
    Measure("flows.freight", _for_each_haul(freight), priced=True),
    Measure("flows.work", _for_each_haul(lambda _: pl.col("km").fill_null(0))),
    Measure("stocks.amount", "stock", listed=lambda data: Network(data).stocks),
    Measure("chipping.amount", _chipped),
    Measure("fuel_mix.energy", _burnt),
    Measure("shortfalls.amount", "short", ("by_product_demand.minimum",), listed=lambda data: Network(data).demands),
    Measure("losses.amount", _lost),
    Measure("disposals.amount", "dispose", listed=lambda data: Network(data).outlets),
    Measure("unused_areas", "unused", listed=lambda data: Network(data).optional_areas),
    Measure("emissions.amount", emitted),
)
