"""What rules can measure. The rows come from the network, since building this model only to list them would be slow."""

from collections.abc import Callable, Iterable, Iterator

import polars as pl

from models.core.measures import Index, Measure, Part, as_they_are
from models.wood_market.emissions import emitted
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.offers import MIDDLE, offers_of, price, volume
from models.wood_market.rows import EnergyValuesRow, SupplyRow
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
    energy, hauls = network[EnergyValuesRow], network.hauls.with_row_index()
    for row in hauls.filter(network.is_a("destination", HEATING_PLANT)).select("index", *HAUL[1:4]).rows():
        yield row[1:], energy[row[2:]].energy, "haul", row[0]
    yield from as_they_are("fossil", network.fossil_uses)


MEASURES = (
    Measure("offered_prices.price", lambda data, _: _along_range(data, price), _SUPPLY),
    Measure("purchases.amount", lambda data, _: _along_range(data, volume), _SUPPLY),
    Measure("flows.amount", "haul", listed=_hauls),
    Measure("stocks.amount", "stock", listed=lambda data: Network(data).stocks),
    Measure("chipping.amount", _chipped),
    Measure("fuel_mix.energy", _burnt),
    Measure("shortfalls.amount", "short", ("by_product_demand.minimum",), listed=lambda data: Network(data).demands),
    Measure("losses.amount", _lost),
    Measure("disposals.amount", "dispose", listed=lambda data: Network(data).outlets),
    Measure("unused_areas", "unused", listed=lambda data: Network(data).optional_areas),
    Measure("emissions.amount", emitted),
)
