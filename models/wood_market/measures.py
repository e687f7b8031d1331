"""What rules can measure. The rows come from the network, since building this model only to list them would be slow."""

from collections.abc import Callable, Iterable, Iterator

import polars as pl

from models.core.measures import Index, Measure, Part, as_they_are
from models.wood_market.network import HAUL, Data, Network
from models.wood_market.offers import MIDDLE, offers_of, price, volume
from models.wood_market.rows import EnergyValuesRow, SupplyRow
from models.wood_market.tables import HEATING_PLANT

_SUPPLY = ("supply.minimum", "supply.maximum")


def _along_range(data: Data, of: Callable[[SupplyRow, float], float]) -> Iterator[Part]:
    offers = offers_of(Network(data))
    for at, row in offers.rows.items():
        yield at, of(row, 0 if offers.share else MIDDLE), None, None
        if offers.share:
            yield at, of(row, 1) - of(row, 0), "share", offers.share[at]


def _hauls(data: Data) -> pl.DataFrame:
    return Network(data).hauls.select(pl.col(HAUL).cast(pl.String))


def _chipped(data: Data, _: Index) -> Iterable[Part]:
    hauls = Network(data).hauls.with_row_index().filter("chipped").select("index", "origin", "assortment", "period")
    return ((row[1:], 1.0, "haul", row[0]) for row in hauls.rows())


def _burnt(data: Data, _: Index) -> Iterator[Part]:
    network = Network(data)
    energy, hauls = network[EnergyValuesRow], network.hauls.with_row_index()
    for row in hauls.filter(network.is_a("destination", HEATING_PLANT)).select("index", *HAUL[1:]).rows():
        yield row[1:], energy[row[2:]].energy, "haul", row[0]
    yield from as_they_are("fossil", network.fossil_uses)


MEASURES = (
    Measure("offered_prices.price", lambda data, _: _along_range(data, price), _SUPPLY),
    Measure("purchases.amount", lambda data, _: _along_range(data, volume), _SUPPLY),
    Measure("flows.amount", "haul", listed=_hauls),
    Measure("stocks.amount", "stock", listed=lambda data: Network(data).stocks),
    Measure("chipping.amount", _chipped),
    Measure("fuel_mix.energy", _burnt),
    Measure("shortfalls.amount", "short", listed=lambda data: Network(data).demands),
)
