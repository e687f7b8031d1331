"""A synthetic network, since the paper's is not published.

Prices, yearly volumes and chipping costs follow from the paper's Tables 5, 6, 8 and 9. All else is assumed, and
chosen so that transport, storage and oil come near its totals.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from types import SimpleNamespace
from typing import Any

import polars as pl

from models.core.geography import straight_km
from models.core.synthetic import apportion, first_columns, months
from models.wood_market.tables import AREA, HEATING_PLANT, INPUTS, PULP_MILL, SAWMILL, TERMINAL

_PAPER_AREAS = 234
# kind, mid price, mid supply a year, mill demand a year, MWh/m3, chipping, fixed freight, freight a km, replaces
_WOOD: dict[str, tuple[Any, ...]] = {
    "sawlog_pine": ("sawlog", 450, 348_551, 348_548, None, 0, 18, 0.42, "pulp_pine"),
    "sawlog_spruce": ("sawlog", 450, 421_616, 421_607, None, 0, 18, 0.42, "pulp_spruce"),
    "pulp_pine": ("pulpwood", 250, 552_495, 552_489, 2.0, 38, 18, 0.42, None),
    "pulp_spruce": ("pulpwood", 265, 78_832, 78_824, 2.0, 38, 18, 0.42, None),
    "pulp_birch": ("pulpwood", 265, 66_588, 66_584, 2.2, 38, 18, 0.46, None),
    "fuel_logs": ("fuel_log", 150, 62_165, 0, 1.9, 38, 18, 0.42, None),
    "branches": ("residue", 50, 319_585, 0, 0.785, 117, 20, 0.5, None),
    "tree_parts": ("residue", 100, 92_825, 0, 0.9, 117, 20, 0.5, None),
}
# share of sawlogs, price, MWh/m3, least and greatest share of a pulp mill's pulpwood
_BY_PRODUCTS = {"chips": (0.30, 70, 1.9, 0.22, 0.35), "sawdust": (0.13, 50, 1.6, 0.07, 0.15)}
_HARVEST = (*[1.11] * 6, 0.36, *[0.996] * 5)
_SAWING = (*[1.09] * 6, 0.40, *[1.012] * 5)
_HEATING = (13, 12, 11, 8.5, 5.5, 3.5, 3, 3.5, 6, 9, 11.5, 13.5)
_HEAT_MWH, _OIL_PRICE, _PENALTY = 819_000, 500, 5_000
_OIL_CO2, _HAULAGE_CO2 = 270, {"truck": 0.06, "rail": 0.01, "ship": 0.02}
"""In kg, for a MWh and for a m3 over one km."""


@dataclass(frozen=True)
class Size:
    areas: int
    terminals: int
    heating_plants: int
    sawmills: int
    pulp_mills: int
    every_lane: bool = False
    """Every terminal has a chipper and chip storage."""


SIZES = {"example": Size(60, 7, 8, 4, 3), "paper": Size(_PAPER_AREAS, 20, 22, 11, 7, every_lane=True)}


def generate(size: str | Size = "example", seed: int = 2011) -> dict[str, pl.DataFrame]:
    counts, random, periods = SIZES[size] if isinstance(size, str) else size, Random(seed), months(2027)
    scale = counts.areas / _PAPER_AREAS
    named = {
        kind: [f"{prefix}{at + 1}" for at in range(count)]
        for kind, prefix, count in (
            (AREA, "area_", counts.areas),
            (TERMINAL, "terminal_", counts.terminals),
            (HEATING_PLANT, "heat_", counts.heating_plants),
            (SAWMILL, "sawmill_", counts.sawmills),
            (PULP_MILL, "pulp_mill_", counts.pulp_mills),
        )
    }
    sites = [
        (site, kind, round(random.uniform(56.4, 59.0), 4), round(random.uniform(12.2, 16.6), 4))
        for kind, names in named.items()
        for site in names
    ]
    weight = {site: random.lognormvariate(0, 0.6 if kind == AREA else 0.4) for site, kind, *_ in sites}

    def spread(year: float, season: Sequence[float], among: list[str], noise: float) -> list[tuple[str, str, int]]:
        local = [weight[site] * random.lognormvariate(0, 2 * noise) for site in among]
        return [
            (site, period, amount)
            for period, month in zip(periods, apportion(round(year * scale), season), strict=True)
            for site, amount in zip(
                among, apportion(month, [one * random.lognormvariate(0, noise) for one in local], least=1), strict=True
            )
        ]

    supply, demand = list[Any](), list[Any]()
    for name, (kind, price, available, wanted, *_) in _WOOD.items():
        for site, period, mid in spread(available, _HARVEST, named[AREA], 0.25):
            supply.append(
                (site, name, period, *(round(value * end, 2) for value in (mid, price) for end in (0.85, 1.15)))
            )
        if wanted:
            mills, season = (named[SAWMILL], _SAWING) if kind == "sawlog" else (named[PULP_MILL], [1] * 12)
            demand += [
                (site, name, period, amount, _PENALTY) for site, period, amount in spread(wanted, season, mills, 0.08)
            ]
    harvest = dict.fromkeys(named[AREA], 0.0)
    for site, _, _, low, high, *_ in supply:
        harvest[site] += (low + high) / 2

    rows: dict[str, Any] = {
        "periods": [(period,) for period in periods],
        "sites": sites,
        "assortments": [(name, wood[0], wood[6], wood[7], wood[5], wood[8]) for name, wood in _WOOD.items()]
        + [(name, "by_product", 16, 0.42, 0, None) for name in _BY_PRODUCTS],
        "distances": _distances(sites, random),
        "supply": supply,
        "demand": demand,
        "heat_demand": [(*row, 0.5) for row in spread(_HEAT_MWH, _HEATING, named[HEATING_PLANT], 0.05)],
        "energy_values": [(name, None, wood[4]) for name, wood in _WOOD.items() if wood[4]]
        + [(name, None, one[2]) for name, one in _BY_PRODUCTS.items()],
        "fossil_fuels": [("oil", None, _OIL_PRICE, _OIL_CO2)],
        "modes": list(_HAULAGE_CO2.items()),
        "by_products": [(name, None, *one[:2]) for name, one in _BY_PRODUCTS.items()],
        "by_product_demand": [
            (mill, name, None, *one[3:], _PENALTY) for mill in named[PULP_MILL] for name, one in _BY_PRODUCTS.items()
        ],
        "forest_chipping": [(None, round(46_000 * scale))],
    }
    room = {site: scale * random.uniform(0.7, 1.3) / counts.terminals for site in named[TERMINAL]}
    rows["terminals"] = []
    for at, (site, part) in enumerate(room.items()):
        chipper, bins = counts.every_lane or at % 4 != 2, counts.every_lane or at % 4 != 3
        rows["terminals"].append(
            (site, None, chipper, bins, round(26_000 * part) if chipper else None, round(80_000 * part))
        )
    rows["storage"] = [(site, None, round(0.045 * volume), 4) for site, volume in harvest.items()]
    rows["storage"] += [(site, None, round(170_000 * part), 2.5) for site, part in room.items()]
    return {table.name: first_columns(table, rows[table.name]) for table in INPUTS if table.name in rows}


def _distances(sites: Sequence[tuple[str, str, float, float]], random: Random) -> list[tuple[str, str, float]]:
    users = (HEATING_PLANT, SAWMILL, PULP_MILL)
    serves = {AREA: (TERMINAL, *users), TERMINAL: users, SAWMILL: (HEATING_PLANT, PULP_MILL)}
    place = {site: SimpleNamespace(latitude=north, longitude=east) for site, _, north, east in sites}
    return [
        (origin, end, round(2 + (straight_km(place[origin], place[end]) or 0) * random.uniform(1.15, 1.4), 1))
        for origin, kind, *_ in sites
        for end, end_kind, *_ in sites
        if end_kind in serves.get(kind, ())
    ]
