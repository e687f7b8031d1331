"""Siting studies of many kinds, by their seed. All are synthetic."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.siting_studies import CHAIN, PELLETS, Map, Tables, pairs, table
from models.compiled.instance import Vector

_NO_LIMIT = 1e8


@dataclass(frozen=True)
class Tiers:
    """Plants that pass goods on from tier to tier, and from the last tier to customers whose demand must be met."""

    capacity: list[Vector]
    fixed: list[Vector]
    freight: list[Vector]
    """For a unit, from each plant of a tier to each of the next."""
    demand: Vector

    @classmethod
    def read(cls, path: Path) -> "Tiers":
        """A two-stage instance in the format of Fernandes and others (Computers and Industrial Engineering 75, 2014)."""
        numbers = np.array(path.read_text().split(), dtype=float)
        first, second, customers = numbers[:3].astype(int)
        ends = np.cumsum([customers, 2 * first, first * second, 2 * second])
        demand, factories, inward, warehouses, outward = np.split(numbers[3:], ends)
        freight = [inward.reshape(first, second), outward.reshape(second, customers)]
        return cls([factories[::2], warehouses[::2]], [factories[1::2], warehouses[1::2]], freight, demand)

    @classmethod
    def seeded(cls, random: np.random.Generator, counts: list[int], land: str, room: float | None) -> "Tiers":
        """`counts` ends with the customers'. `room` is each tier's capacity as a multiple of the demand."""
        towns = random.uniform(0, 500, (7, 2))
        places = [
            random.normal(random.choice(towns, count), 25)
            if land == "clustered"
            else random.uniform(0, 500, (count, 2))
            for count in counts
        ]
        freight = [0.1 * np.linalg.norm(start[:, None] - end, axis=2) for start, end in pairwise(places)]
        if land == "unmapped":
            freight = [random.uniform(20, 40, one.shape) for one in freight]
        demand = random.lognormal(6, 0.6, counts[-1]).round()
        shares = [random.uniform(0.5, 1.5, count) for count in counts[:-1]]
        capacity = [
            (room * demand.sum() * share / share.sum()).round() if room else np.full(len(share), _NO_LIMIT)
            for share in shares
        ]
        usual = demand.sum() * random.uniform(0.15, 0.6)
        fixed = [(usual * share**0.7 * random.uniform(0.85, 1.15, len(share))).round() for share in shares]
        return cls(capacity, fixed, [one.round(2) for one in freight], demand)

    def tables(self) -> Tables:
        counts = [*map(len, self.capacity), len(self.demand)]
        sites = [[f"t{tier}_{at}" for at in range(count)] for tier, count in enumerate(counts)]
        goods = [f"goods_{tier}" for tier in range(len(counts))]
        kinds = [(f"tier_{tier}", *both) for tier, both in enumerate(pairwise(goods))]
        plants = table(
            "site plant_type size capacity annual_cost product",
            (
                (site, kind, f"of {most:.0f}", float(most), float(cost), made)
                for (kind, _, made), *tier in zip(kinds, sites, self.capacity, self.fixed, strict=False)
                for site, most, cost in zip(*tier, strict=True)
            ),
        )
        sizes = plants.unique(["plant_type", "size"], maintain_order=True)
        wanted = {"minimum": self.demand, "maximum": self.demand}
        return {
            "sites": pl.DataFrame({"site": [site for tier in sites for site in tier]}),
            "commodities": pl.DataFrame({"commodity": goods, "unit": "t", "freight_rate": 0}),
            "supply": pl.DataFrame({"site": sites[0], "commodity": goods[0], "available": _NO_LIMIT, "price": 0}),
            "demand": pl.DataFrame({"site": sites[-1], "commodity": goods[-1], **wanted, "price": 0}),
            "lane_costs": pl.concat(
                pairs(*ends, "cost", cost) for ends, cost in zip(pairwise(sites), self.freight, strict=True)
            ),
            "plant_types": table("plant_type", (kind[:1] for kind in kinds)),
            "sizes": sizes.select("plant_type", "size", "capacity"),
            "products": table("plant_type product", (kind[::2] for kind in kinds)),
            "production_costs": sizes.select("plant_type", "size", "product", cost=0),
            "yields": table("plant_type input product output", ((*kind, 1) for kind in kinds)),
            "candidates": plants.select("site", "plant_type", "size"),
            "plant_costs": plants.select("site", "plant_type", "size", "annual_cost"),
        }


def varied(seed: int) -> tuple[str, Tables]:
    """What it is, and its tables. Any 30 seeds in a row have each kind six times, with 10,000 to 300,000 columns."""
    random = np.random.default_rng(seed)
    columns, kind = 11_000 * 26 ** (random.random() ** 1.5), seed % 5
    sites = int(np.sqrt(columns / random.uniform(4, 12)))
    if kind < 2:
        land = Map.seeded((PELLETS, CHAIN)[kind], seed, int(columns / sites), sites)
        name = ("biomass for one type", "biomass for a chain")[kind]
        tables = replace(land, biomass=(land.biomass * random.uniform(0.4, 1)).round(1)).tables()
    else:
        ground, room = ("even", "clustered", "unmapped")[kind - 2], (1.5, 4, None)[seed % 3]
        first = [sites // 2] * (seed % 2)
        tables = Tiers.seeded(random, [*first, sites, int(columns / sites) - sum(first)], ground, room).tables()
        name = f"{('one tier', 'two tiers')[seed % 2]}, {ground}, {('tight', 'loose', 'unlimited')[seed % 3]}"
    if random.random() < 0.4:
        name, tables = f"{name}, existing plants", tables | {"existing_plants": _existing(random, tables)}
    if random.random() < 0.4:
        name, tables = f"{name}, rules", tables | {"rules": _rules(random, tables)}
    return name, tables


def _existing(random: np.random.Generator, tables: Tables) -> pl.DataFrame:
    options = tables["plant_costs"].unique(["site", "plant_type"], keep="first", maintain_order=True)
    cost = pl.col("annual_cost")
    return options[random.choice(options.height, 4, replace=False)].with_columns(0.5 * cost, closing_cost=0.2 * cost)


def _rules(random: np.random.Generator, tables: Tables) -> pl.DataFrame:
    """A site that must be used, and a soft limit on the number of plants."""
    costs = tables["plant_costs"]
    site, usual = random.choice(costs["site"].to_list()), float(np.median(costs["annual_cost"].to_numpy()))
    rows = [("promised", "plants", f"site={site}", 1, None, None), ("few", "plants", None, None, 6, 0.3 * usual)]
    return table("rule measure where minimum maximum penalty", rows)
