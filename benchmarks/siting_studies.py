"""Large siting studies, as tables for facility design. The maps are synthetic."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from models.compiled.instance import Vector

Tables = dict[str, pl.DataFrame]


def table(header: str, rows: object) -> pl.DataFrame:
    return pl.DataFrame(list(rows), schema=header.split(), orient="row", infer_schema_length=None)  # type: ignore[call-overload]


def pairs(origins: list[str], destinations: list[str], name: str, numbers: Vector) -> pl.DataFrame:
    ends = {"origin": np.repeat(origins, len(destinations)), "destination": np.tile(destinations, len(origins))}
    return pl.DataFrame({**ends, name: numbers.ravel()})


@dataclass(frozen=True)
class Depots:
    """An instance of OR-Library's capacitated warehouse location."""

    capacity: Vector
    fixed: Vector
    demand: Vector
    costs: Vector
    """Depots by customers, for all of a customer's demand."""

    @classmethod
    def read(cls, path: Path, capacity: int = 0) -> "Depots":
        """Some files leave the capacity to be filled in."""
        count, _, *rest = map(float, path.read_text().replace("capacity", str(capacity)).split())
        depots, customers = (
            np.reshape(rest[: 2 * int(count)], (-1, 2)),
            np.reshape(rest[2 * int(count) :], (-1, int(count) + 1)),
        )
        return cls(depots[:, 0], depots[:, 1], customers[:, 0], customers[:, 1:].T)

    def tables(self) -> Tables:
        """Where all depots have one capacity they are of one size, as a planner would state it."""
        depots, customers = (
            [f"{kind}{at}" for at in range(count)] for kind, count in zip("dc", self.costs.shape, strict=True)
        )
        sizes = [f"of {most:g}" for most in self.capacity]
        return {
            "sites": pl.DataFrame({"site": depots + customers}),
            "commodities": table("commodity unit freight_rate", [("stock", "t", 0), ("goods", "t", 0)]),
            "supply": pl.DataFrame({"site": depots, "commodity": "stock", "available": self.capacity, "price": 0}),
            "demand": pl.DataFrame(
                {"site": customers, "commodity": "goods", "minimum": self.demand, "maximum": self.demand, "price": 0}
            ),
            "lane_costs": pairs(depots, customers, "cost", self.costs / self.demand),
            "plant_types": pl.DataFrame({"plant_type": ["depot"]}),
            "sizes": pl.DataFrame({"plant_type": "depot", "size": sizes, "capacity": self.capacity}).unique(
                maintain_order=True
            ),
            "products": table("plant_type product", [("depot", "goods")]),
            "production_costs": table(
                "plant_type size product cost", (("depot", one, "goods", 0) for one in dict.fromkeys(sizes))
            ),
            "yields": table("plant_type input product output", [("depot", "stock", "goods", 1)]),
            "candidates": pl.DataFrame({"site": depots, "plant_type": "depot", "size": sizes}),
            "plant_costs": pl.DataFrame(
                {"site": depots, "plant_type": "depot", "size": sizes, "annual_cost": self.fixed}
            ),
        }


@dataclass(frozen=True)
class Kind:
    """A type of plant, which makes one product from one input."""

    name: str
    takes: str
    makes: str
    output: float
    gate_price: float
    freight: float
    """Of what it takes, for a tonne and km."""
    sizes: dict[str, tuple[float, float, float]]
    """Capacity, yearly cost, and cost a tonne."""


PELLETS = (
    Kind("pellets", "biomass", "pellets", 0.85, 105, 0.22, {"small": (40e3, 750e3, 22), "large": (100e3, 1450e3, 20)}),
)
CHAIN = (
    Kind("depot", "biomass", "bales", 0.95, 62, 0.22, {"small": (40e3, 300e3, 8), "large": (100e3, 570e3, 7)}),
    Kind("refinery", "bales", "fuel", 0.3, 480, 0.06, {"small": (60e3, 6e6, 90), "large": (150e3, 11.5e6, 85)}),
)
BIOMASS_PRICE = 35.0


@dataclass(frozen=True)
class Map:
    """Biomass on 400 by 400 km, richer in some districts. Each later type of plant has a quarter of the candidates."""

    kinds: tuple[Kind, ...]
    biomass: Vector
    km: Vector
    """From each place to each candidate. The candidates are the first places."""

    @classmethod
    def seeded(cls, kinds: tuple[Kind, ...], seed: int, places: int = 2500, candidates: int = 100) -> "Map":
        random = np.random.default_rng(seed)
        at, districts = random.uniform(0, 400, (places, 2)), random.uniform(0, 400, (8, 2))
        richness = 0.2 + np.exp(-((at[:, None] - districts) ** 2).sum(axis=2) / (2 * 45**2)).sum(axis=1)
        biomass = richness * random.lognormal(0, 0.6, places)
        km = 1.3 * np.linalg.norm(at[:, None] - at[:candidates], axis=2)
        return cls(kinds, (biomass * 1.5e6 / biomass.sum()).round(1), km.round(1))

    def candidates(self, level: int) -> range:
        return range(self.km.shape[1] // 4**level)

    def tables(self) -> Tables:
        places, kinds = [f"p{at}" for at in range(len(self.biomass))], self.kinds
        sizes = [(kind, size, *figures) for kind in kinds for size, figures in kind.sizes.items()]
        rates = {kind.takes: kind.freight for kind in kinds}
        goods = [("biomass", None), *((kind.makes, kind.gate_price) for kind in kinds)]
        sites = {kind.name: [places[at] for at in self.candidates(level)] for level, kind in enumerate(kinds)}
        return {
            "sites": pl.DataFrame({"site": places}),
            "commodities": table(
                "commodity unit freight_rate gate_price",
                ((good, "t", rates.get(good, 0.05), price) for good, price in goods),
            ),
            "supply": pl.DataFrame(
                {"site": places, "commodity": "biomass", "available": self.biomass, "price": BIOMASS_PRICE}
            ),
            "demand": table("site commodity maximum price", [(places[0], kinds[-1].makes, 0, 0)]),
            "distances": pairs(places, places[: self.km.shape[1]], "km", self.km).filter(
                pl.col("origin") != pl.col("destination")
            ),
            "plant_types": pl.DataFrame({"plant_type": [kind.name for kind in kinds]}),
            "sizes": table("plant_type size capacity", ((kind.name, size, most) for kind, size, most, _, _ in sizes)),
            "products": table("plant_type product", ((kind.name, kind.makes) for kind in kinds)),
            "production_costs": table(
                "plant_type size product cost",
                ((kind.name, size, kind.makes, cost) for kind, size, _, _, cost in sizes),
            ),
            "yields": table(
                "plant_type input product output", ((kind.name, kind.takes, kind.makes, kind.output) for kind in kinds)
            ),
            "candidates": table("site plant_type", ((site, name) for name, own in sites.items() for site in own)),
            "plant_costs": table(
                "site plant_type size annual_cost",
                ((site, kind.name, size, fixed) for kind, size, _, fixed, _ in sizes for site in sites[kind.name]),
            ),
        }


def write_study(folder: Path, tables: Tables) -> None:
    folder.mkdir(parents=True)
    (folder / "study.yaml").write_text("model: facility_design\ncurrency: EUR\n", encoding="utf-8")
    for name, frame in tables.items():
        frame.write_csv(folder / f"{name}.csv")
