"""The kinds of picture that a model can declare. The report draws them, and knows no model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from heapq import nlargest
from typing import Any

Link = tuple[str, str, float]
_MOST_LANES = 400


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str


@dataclass(frozen=True)
class Bars(Chart):
    """Stacked, with any lines drawn over them."""

    along: str
    categories: Sequence[Any]
    series: Mapping[str, Sequence[float]]
    lines: Mapping[str, Sequence[float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Matrix(Chart):
    along: str
    down: str
    columns: Sequence[str]
    cells: Sequence[tuple[str, str, float, str]]
    """Row, column, the value that colours it, and its text."""


@dataclass(frozen=True)
class Sankey(Chart):
    links: Sequence[Link]


@dataclass(frozen=True)
class Map(Chart):
    """`unit` is that of the places' values."""

    places: Sequence[tuple[str, str, float, float, float | None]]
    """Name, kind, latitude, longitude and value. A place of several kinds is listed once for each."""
    links: Sequence[Link]
    link_unit: str
    layers: Mapping[str, Sequence[float | None]] = field(default_factory=dict)
    """Other values for the places, in their order, among which the reader can choose."""
    layer_unit: str = ""


@dataclass(frozen=True)
class Band:
    unit: str
    low: Sequence[float]
    high: Sequence[float]
    lines: Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Bands(Chart):
    """Ranges with lines over them, of which the reader chooses one. `unit` names the range."""

    categories: Sequence[Any]
    bands: Mapping[str, Band]


def largest_lanes(hauled: Mapping[tuple[str, str], float]) -> list[Link]:
    """More would only blacken a map."""
    return [(*ends, amount) for ends, amount in nlargest(_MOST_LANES, hauled.items(), key=lambda lane: lane[1])]


def series_of(totals: Mapping[tuple[Any, Any], float], categories: Sequence[Any]) -> dict[str, list[float]]:
    """From totals by series and category."""
    names = dict.fromkeys(name for (name, _), amount in totals.items() if amount)
    return {str(name): [totals.get((name, category), 0.0) for category in categories] for name in names}
