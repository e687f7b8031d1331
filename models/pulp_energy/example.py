"""A synthetic case of the paper's size, since the company's data is not published.

Its Tables 1 and 3 to 6 are used as printed, and Table 2 as far as it and the text can be read. All else is assumed.
"""

from math import dist
from random import Random
from typing import Any

import polars as pl

from models.core.synthetic import apportion, first_columns, months
from models.pulp_energy.tables import CARRIERS, INPUTS

_FUELS = ("bark", "black_liquor", "methanol", "liquid_rosin", "turpentine")
_RECIPE_OUTPUT = ((3.092, 5.842, 0.045, 0.439, 0.0), (0.0, 6.831, 0.050, 0.197, 0.011))
_RECIPE_USE = ((0.742, 0.865, 3.403), (0.630, 0.459, 3.271))
_CHIPS_HOLD, _LOGS_HOLD = (0.0, 1.326, 0.154, 0.154, 0.154), (0.124, 1.409, 0.301, 0.301, 0.301)
# boiler efficiency and electricity share (Table 6), certificate share, place in km, t a day on each line
_MILLS: dict[str, tuple[Any, ...]] = {
    "Mill1": (0.896, 0.180, 0.6, (150, 40), (450, 800)),
    "Mill2": (0.803, 0.300, 0.5, (260, 150), (2000,)),
    "Mill3": (0.853, 0.176, 0.7, (40, 200), (1450,)),
    "Mill4": (0.850, 0.180, 0.9, (60, 380), (1200,)),
}
_LINE_PRODUCTS = {
    ("Mill4", "1"): ("P1", "P3", "P5", "P6", "P12"),
    ("Mill1", "1"): ("P7", "P7"),
    ("Mill1", "2"): ("P2", "P14"),
    ("Mill2", "1"): ("P5", "P9", "P13", "P15"),
    ("Mill3", "1"): ("P4", "P4", "P6", "P10", "P11", "P13", "P15"),
}
_DEMAND = {
    "P1": 130,
    "P2": 140,
    "P3": 110,
    "P4": 130,
    "P5": 300,
    "P6": 120,
    "P7": 150,
    "P8": 30,
    "P9": 170,
    "P10": 70,
    "P11": 70,
    "P12": 100,
    "P13": 220,
    "P14": 130,
    "P15": 200,
}
"""Thousand tonnes a year."""
_HARDWOOD_PULPS = ("P7", "P10", "P14")
_GROUPS = {
    "softwood": "M01 M02 M03 M10",
    "wooden_chips": "M04 M05",
    "hardwood": "M06 M07 M08 M09",
    "hardwood_chips": "M11",
    "pine": "M01 M10",
    "spruce": "M02 M03",
    "thinnings": "M03",
    "spruce_chips": "M05",
    "birch": "M06",
    "aspen": "M07",
    "beech": "M08",
    "eucalyptus": "M09",
}
# thousand m3 a year, price, m3 a tonne
_MATERIALS = {
    "M01": (2300, 255, 4.8), "M02": (2100, 265, 4.9), "M03": (1100, 245, 5.1), "M04": (1100, 280, 4.7), "M05": (900, 290, 4.8), "M06": (900, 260, 3.9),
    "M07": (330, 225, 4.4), "M08": (300, 235, 3.8), "M09": (200, 330, 3.6), "M10": (1700, 250, 4.8), "M11": (150, 275, 3.9),
}  # fmt: skip
_HARVEST = (11, 11, 11, 8, 7, 7, 4, 7, 8, 9, 9, 8)
_WINTER = (1.6, 1.5, 1.3, 1.0, 0.6, 0.4, 0.3, 0.4, 0.7, 1.1, 1.4, 1.7)
_DAYS = 29.2


def generate(size: str = "example", seed: int = 2017) -> dict[str, pl.DataFrame]:
    """Both sizes are the paper's."""
    random, periods = Random(seed), months(2027)
    rows: dict[str, Any] = {"periods": [(period,) for period in periods]}
    rows |= _wood(random, periods) | _recipes(random) | _orders(random, periods) | _energy(random, periods)
    return {table.name: first_columns(table, rows[table.name]) for table in INPUTS if table.name in rows}


def _wood(random: Random, periods: list[str]) -> dict[str, Any]:
    places = {f"D{at:02}": (random.uniform(0, 300), random.uniform(0, 420)) for at in range(1, 41)}
    supply = []
    for material, (thousands, price, _) in _MATERIALS.items():
        districts = sorted(random.sample(list(places), 30))
        for district, volume in zip(
            districts, apportion(1000 * thousands, [random.uniform(0.3, 1.7) for _ in districts]), strict=True
        ):
            paid = round(price * random.uniform(0.92, 1.08))
            supply.append((district, material, volume, paid, volume // 20, round(paid * 0.005 / 12, 3)))
    chips = (_GROUPS["wooden_chips"] + " " + _GROUPS["hardwood_chips"]).split()
    return {
        "districts": [(name, None) for name in places],
        "materials": [(name, None) for name in _MATERIALS],
        "supply": supply,
        "seasons": [
            (name, period, share / 100)
            for name in _MATERIALS
            if name not in chips
            for period, share in zip(periods, _HARVEST, strict=True)
        ],
        "wood_freight": [
            (name, mill, None, round(20 + 0.4 * dist(place, one[3]), 1))
            for name, place in places.items()
            for mill, one in _MILLS.items()
        ],
        "wood_use": [
            (*line, name, round(one[2] * random.uniform(0.97, 1.03), 2))
            for line in _LINE_PRODUCTS
            for name, one in _MATERIALS.items()
        ],
        "material_groups": [(group, material) for group, members in _GROUPS.items() for material in members.split()],
        "material_storage": [
            (mill, name, 12 * one[0], 3 * one[0], round(0.008 * one[1], 2))
            for mill in _MILLS
            for name, one in _MATERIALS.items()
        ],
        "material_energy_output": [
            (
                name,
                fuel,
                energy
                if name in ("M04", "M10")
                else round(energy * random.uniform(0.92, 1.08) * (1.15 if one[2] < 4.5 else 1), 3),
            )
            for name, one in _MATERIALS.items()
            for fuel, energy in zip(_FUELS, _CHIPS_HOLD if name in chips else _LOGS_HOLD, strict=True)
        ],
    }


def _recipes(random: Random) -> dict[str, Any]:
    tables = (
        "recipes",
        "recipe_products",
        "recipe_materials",
        "line_recipes",
        "alternative_recipes",
        "recipe_energy_output",
        "recipe_energy_use",
    )
    rows: dict[str, Any] = {table: [] for table in tables}
    excluded = {"1": (), "2": (("Mill4", "P5"), ("Mill4", "P6")), "3": (("Mill2", "P13"), ("Mill2", "P15"))}
    runs = [(*line, product) for line, products in _LINE_PRODUCTS.items() for product in products]
    for at, (mill, line, product) in enumerate(runs):
        recipe, daily = f"R{at + 1}", round(_MILLS[mill][4][int(line) - 1] * random.uniform(0.95, 1.05))
        rows["recipes"].append((recipe, round(random.uniform(500, 600))))
        second = round(0.15 * daily) if product == "P9" else 0
        rows["recipe_products"] += [(recipe, product, daily - second)] + [(recipe, "P8", second)] * bool(second)
        if product in _HARDWOOD_PULPS:
            limits = [
                ("hardwood", 0.85, 1),
                ("hardwood_chips", 0, 0.15),
                ("birch", 0.3, 0.8),
                (random.choice(("aspen", "beech", "eucalyptus")), 0, 0.25),
            ]
        elif at == 0:
            limits = [("softwood", 0.87, 0.94), ("wooden_chips", 0.06, 0.13)]
        else:
            least = round(random.uniform(0.05, 0.2), 2)
            limits = [
                ("softwood", 0.6, 1),
                ("wooden_chips", least, round(least + 0.15, 2)),
                (("pine", "spruce", "thinnings", "spruce_chips")[at % 4], 0.02, 0.5),
            ]
        rows["recipe_materials"] += [(recipe, *limit) for limit in limits]
        rows["line_recipes"].append((mill, line, recipe, 5, 330))
        rows["alternative_recipes"] += [
            (name, recipe) for name, gone in excluded.items() if (mill, product) not in gone
        ]
        blend = at if at < 2 else random.random()
        output, use = (
            [round(one + blend * (other - one), 3) for one, other in zip(*printed, strict=True)]
            for printed in (_RECIPE_OUTPUT, _RECIPE_USE)
        )
        rows["recipe_energy_output"] += [(recipe, *pair) for pair in zip(_FUELS, output, strict=True)]
        rows["recipe_energy_use"] += [
            (recipe, carrier, need, round(need * 1.05, 3)) for carrier, need in zip(CARRIERS, use, strict=True)
        ]
    rows["lines"] = [(*line, None, _DAYS) for line in _LINE_PRODUCTS]
    rows["alternatives"] = [("1", 0, True), ("2", -40_000_000, True), ("3", -30_000_000, True)]
    return rows


def _orders(random: Random, periods: list[str]) -> dict[str, Any]:
    customers, contracts = [f"C{at:03}" for at in range(1, 143)], [f"K{at:02}" for at in range(1, 32)]
    prices = {
        product: round(random.uniform(4900, 5300) - 500 * (product in _HARDWOOD_PULPS), -1) for product in _DEMAND
    }
    discount = {contract: random.uniform(0.93, 1.04) for contract in contracts}
    # A few contracts barely pay, so that energy prices can decide them.
    discount |= {contract: random.uniform(0.3, 0.42) for contract in contracts[-4:]}
    lots = [
        (product, tonnes)
        for (product, thousands), count in zip(_DEMAND.items(), apportion(250, list(_DEMAND.values())), strict=True)
        for tonnes in apportion(1030 * thousands, [random.uniform(0.4, 1.6) for _ in range(count)])
    ]
    random.shuffle(lots)
    orders = []
    for at, (product, most) in enumerate(lots):
        contract = contracts[at % 31] if at < 170 else None
        fixed, spot = 170 <= at < 200, at >= 235
        factor = discount[contract] if contract else random.uniform(0.3, 0.5) if spot else random.uniform(0.95, 1.06)
        least = round(most * random.uniform(0.6, 0.9)) if contract else most // 2 if fixed else 0
        period = random.choice(periods[2:]) if 200 <= at < 220 else None
        orders.append(
            (f"O{at + 1:03}", customers[at % 142], product, least, most, round(factor, 3), contract, fixed, period)
        )
    reach = {customer: random.uniform(120, 380) for customer in customers}
    made = dict.fromkeys((mill, product) for (mill, _), products in _LINE_PRODUCTS.items() for product in products)
    return {
        "customers": [(name, None) for name in customers],
        "products": list(prices.items()),
        "contracts": [(name, "free") for name in contracts],
        "orders": orders,
        "pulp_freight": [
            (mill, name, round(cost + random.uniform(-45, 45))) for mill in _MILLS for name, cost in reach.items()
        ],
        "product_storage": [
            (mill, product, 0, round(0.008 * prices[product], 1)) for mill, product in [*made, ("Mill2", "P8")]
        ],
    }


def _energy(random: Random, periods: list[str]) -> dict[str, Any]:
    size = {mill: sum(one[4]) * _DAYS for mill, one in _MILLS.items()}
    seasons = list(zip(periods, _WINTER, strict=True))
    spot = {period: round(430 * (0.65 + 0.35 * cold) * random.uniform(0.92, 1.08)) for period, cold in seasons}
    # MWh a month, and price
    markets = {
        "bark": (60_000, 170),
        "black_liquor": (70_000, 130),
        "methanol": (5_000, 480),
        "liquid_rosin": (42_000, 620),
        "turpentine": (1_000, 900),
    }
    return {
        "energy_products": [(fuel, None) for fuel in _FUELS],
        "mills": [
            (
                mill,
                efficiency,
                0.05,
                share,
                round(6.7 * size[mill], -2),
                round(min(5.2 * share, 1.35) * size[mill], -2),
                green,
                round(size[mill] / 3, -2),
            )
            for mill, (efficiency, share, green, *_) in _MILLS.items()
        ],
        "energy_storage": [
            (
                mill,
                fuel,
                round(room * tonnes),
                round(room * tonnes / 5),
                round(0.008 * markets[fuel][1], 2),
                round(room * tonnes / 5),
                0.5,
            )
            for mill, tonnes in size.items()
            for fuel, room in zip(_FUELS, (1.0, 0.2, 0.05, 0.3, 0.02), strict=True)
        ],
        "energy_seasons": [
            (mill, "bark", period, round(1.1 - 0.1 * cold, 2)) for mill in _MILLS for period, cold in seasons
        ],
        "energy_product_markets": [
            (fuel, period, 0, round(most * (cold if fuel == "bark" else 1)), price)
            for fuel, (most, price) in markets.items()
            for period, cold in seasons
        ],
        "carrier_markets": [
            row
            for mill, tonnes in size.items()
            for period, cold in seasons
            for row in (
                (mill, "electricity", period, 0, round(0.7 * tonnes), spot[period]),
                (mill, "lp_steam", period, 0, round(0.35 * tonnes * cold), 160),
            )
        ],
        "waste": [(mill, "lp_steam", None, round(0.02 * tonnes), round(1.5 * tonnes)) for mill, tonnes in size.items()],
        "certificate_prices": [(period, round(random.uniform(215, 285))) for period in periods],
    }
