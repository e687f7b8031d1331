"""What rules can measure. A pulp's share of a blend is its share of the recipe's `allocation.amount`."""

from collections.abc import Iterator

from models.core.measures import Index, Measure, Part, as_they_are
from models.fibre_allocation.furnish import Data
from models.fibre_allocation.network import RECIPE, Network
from models.fibre_allocation.tables import CONVERTER


def _choices(data: Data, index: Index) -> Iterator[Part]:
    yield from (((kind, name), 1.0, "install", name) for name, kind in data.lookup("systems", "kind").items())
    yield from as_they_are("engage", index("engage"), CONVERTER)


def _allocated(data: Data, index: Index) -> Iterator[Part]:
    for at, process in Network(data).processes.items():
        yield from (((*at, name), amount, "make", at) for name, amount in process.inputs.items())
    paper = data.lookup("recipes", "product")
    yield from (((RECIPE, at[0], paper[at[0]], at[1]), 1.0, "blend", at) for at in index("blend"))


MEASURES = (
    Measure("sorting", "choose_sort"),
    Measure("sorting.amount", "draw"),
    Measure("purchases.amount", "buy"),
    Measure("choices", _choices),
    Measure("production", "set_up"),
    Measure("production.amount", "make"),
    Measure("allocation.amount", _allocated),
    Measure("sales.amount", "sell"),
)
