"""What rules can measure."""

from collections.abc import Iterable

from models.core.measures import Index, Measure, Part
from models.facility_design.network import Data
from models.facility_design.tables import MARKET


def _capacity(data: Data, index: Index) -> Iterable[Part]:
    capacity = data.lookup("sizes", "capacity")
    return ((at, capacity[at[1:]], "build", at) for at in index("build"))


def _closed(data: Data, index: Index) -> Iterable[Part]:
    existing = dict.fromkeys(data.keys("existing_plants"))
    yield from ((plant, 1.0, None, None) for plant in existing)
    yield from ((at[:2], -1.0, "build", at) for at in index("build") if at[:2] in existing)


def _heat(data: Data, index: Index) -> Iterable[Part]:
    heat = data.lookup("fuels", "heat")
    return ((at, heat[at[1:]], "burn", at) for at in index("burn"))


def _made(_: Data, index: Index) -> Iterable[Part]:
    return (((*at[:2], at[3]), 1.0, "make", at) for at in index("make"))


def _sold(_: Data, index: Index) -> Iterable[Part]:
    return (((at[3], at[0]), 1.0, "haul", at) for at in index("haul") if at[4] == MARKET)


MEASURES = (
    Measure("plants", "build"),
    Measure("plants.capacity", _capacity, ("sizes.capacity",)),
    Measure("closed_plants", _closed),
    Measure("purchases.amount", "buy"),
    Measure("flows.amount", "haul"),
    Measure("processing.amount", "process"),
    Measure("production.amount", _made),
    Measure("fuel_use.amount", "burn"),
    Measure("fuel_use.heat", _heat),
    Measure("sales.amount", _sold),
    Measure("gate_sales.amount", "sell_at_gate"),
)
