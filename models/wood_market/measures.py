"""What rules can measure. The rows come from the network, since building this model only to list them would be slow."""

from collections.abc import Callable, Iterable, Iterator

from models.core.measures import Index, Measure, Part, as_they_are
from models.wood_market.network import Data, Network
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


def _chipped(data: Data, _: Index) -> Iterable[Part]:
    network = Network(data)
    return (((at[0], *at[2:]), 1.0, "haul", at) for at in network.hauls if network.is_chipped(*at[:3]))


def _burnt(data: Data, _: Index) -> Iterator[Part]:
    network = Network(data)
    energy = network[EnergyValuesRow]
    for at in (at for at in network.hauls if network.kind_of_site[at[1]] == HEATING_PLANT):
        yield at[1:], energy[at[2:]].energy, "haul", at
    yield from as_they_are("fossil", network.fossil_uses)


MEASURES = (
    Measure("offered_prices.price", lambda data, _: _along_range(data, price), _SUPPLY),
    Measure("purchases.amount", lambda data, _: _along_range(data, volume), _SUPPLY),
    Measure("flows.amount", "haul", listed=lambda data: Network(data).hauls),
    Measure("stocks.amount", "stock", listed=lambda data: Network(data).stocks),
    Measure("chipping.amount", _chipped),
    Measure("fuel_mix.energy", _burnt),
    Measure("shortfalls.amount", "short", listed=lambda data: Network(data).demands),
)
