"""What rules can measure."""

from collections.abc import Callable, Iterable, Iterator

from models.biorefinery.network import Data, Investment, Network
from models.biorefinery.tables import ELECTRICITY, MILL
from models.core.measures import Index, Measure, Part


def _invested(size: Callable[[Network, Investment], float]) -> Callable[[Data, Index], Iterable[Part]]:
    def parts(data: Data, index: Index) -> Iterable[Part]:
        network = Network(data)
        return ((at, size(network, at), name, at) for name in ("invest_first", "invest_later") for at in index(name))

    return parts


def _consumed(data: Data, index: Index) -> Iterator[Part]:
    network = Network(data)
    yield from (((*at[:2], "input", at[2]), 1.0, "feed", at) for at in index("feed"))
    if power := network.mill.electricity_use * network.mill.capacity:
        yield from (((MILL, ELECTRICITY, "power", year), power, "run_mill", year) for year in index("run_mill"))
    for (technology, year), power in network.standing_power.items():
        yield (technology, ELECTRICITY, "power", year), power, None, None
    use = _invested(lambda network, at: network.technologies[at[0]].electricity_use * network.options[at[:2]].capacity)
    for at, power, family, _ in use(data, index):
        years = network.schedule(at).in_place if power else ()
        yield from (((at[0], ELECTRICITY, "power", year), power, family, at) for year in years)


def _made(data: Data, index: Index) -> Iterator[Part]:
    network = Network(data)
    variables = ({at: (family, at) for at in index(family)} for family in ("make", "make_other"))
    for (plant, product, year), (family, at) in network.outputs(*variables).items():
        yield (plant, product, "product", year), 1.0, family, at
        yield from (
            ((plant, row.co_product, "co_product", year), row.amount, family, at)
            for row in network.co_products[product]
        )


MEASURES = (
    Measure("investments", _invested(lambda network, at: 1.0)),
    Measure("investments.capacity", _invested(lambda network, at: network.options[at[:2]].capacity)),
    Measure("investments.cost", _invested(lambda network, at: network.investments[at])),
    Measure("mill_years.running", "run_mill"),
    Measure("purchases.amount", "buy"),
    Measure("consumption.amount", _consumed),
    Measure("production.amount", _made),
    Measure("sales.amount", "sell"),
)
