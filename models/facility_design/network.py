"""The plants that could be built and the lanes between them, as sparse index sets with their costs."""

from functools import cached_property
from typing import NamedTuple

import polars as pl

from models.core.frames import Inputs, grouped
from models.facility_design.tables import MARKET, SUPPLY, FacilityOptions

Data = Inputs[FacilityOptions]


class Lane(NamedTuple):
    commodity: str
    origin: str
    sender: str
    destination: str
    receiver: str


class Network:
    def __init__(self, data: Data) -> None:
        self.data = data
        self.supply = data.keyed("supply")
        self.demand = data.keyed("demand")
        self.commodities = data.keyed("commodities")
        self.products = data.keyed("products")
        self.fuels = data.keyed("fuels")
        self.capacity = data.lookup("sizes", "capacity")
        self.plants = {plant: row for plant, row in data.keyed("candidates").items() if row.decision != "closed"}
        self.products_of = grouped(self.products.keys())
        self.yields_of = grouped((row.plant_type, row) for row in data.rows("yields"))
        self.by_products_of = grouped((row.plant_type, row) for row in data.rows("by_products"))
        self.fuels_of = grouped((row.plant_type, row) for row in self.fuels.values())
        sizes = grouped(self.capacity.keys())
        self.sizes = {plant: [row.size] if row.size else sizes[row.plant_type] for plant, row in self.plants.items()}

    @cached_property
    def production_cost(self) -> dict[tuple[str, str, str], float]:
        return self.data.lookup("production_costs", "cost")

    @cached_property
    def annual_cost(self) -> dict[tuple[str, str, str], float]:
        given, kinds = self.data.lookup("plant_costs", "annual_cost"), self.data.keyed("plant_types")

        def by_law(kind: str, size: str) -> float:
            law = kinds[kind]
            return float(law.capital_charge * law.investment_factor * self.capacity[kind, size] ** law.scale_exponent)

        return {
            (site, kind, size): given[site, kind, size] if (site, kind, size) in given else by_law(kind, size)
            for (site, kind), sizes in self.sizes.items()
            for size in sizes
        }

    @cached_property
    def residues(self) -> dict[tuple[str, str], list[tuple[float, str]]]:
        """For each site and residue, the shares that purchases there leave."""
        shares = grouped((row.commodity, row) for row in self.data.rows("harvest_residues"))
        return dict(
            grouped(
                ((site, row.residue), (row.share, bought)) for site, bought in self.supply for row in shares[bought]
            )
        )

    def outputs(self, kind: str) -> list[str]:
        return list(dict.fromkeys([*self.products_of[kind], *(row.by_product for row in self.by_products_of[kind])]))

    def intakes(self, kind: str) -> list[str]:
        delivered = [row.fuel for row in self.fuels_of[kind] if row.source == "delivered"]
        return list(dict.fromkeys([*(row.input for row in self.yields_of[kind]), *delivered]))

    @cached_property
    def freight(self) -> dict[Lane, float]:
        """A lane's own cost, or else its commodity's rate for its length."""
        return {
            lane: self.commodities[lane.commodity].freight_rate * length if cost is None else cost
            for lane, (cost, length) in self.lanes.items()
        }

    @cached_property
    def lanes(self) -> dict[Lane, tuple[float | None, float | None]]:
        """Each direct lane from a source of a commodity to a user of it, with its own cost and its length, if given.

        Nothing passes through a site.
        """
        senders = grouped((good, (site, SUPPLY)) for site, good in self.supply | self.residues)
        receivers = grouped((good, (site, MARKET)) for site, good in self.demand)
        for site, kind in self.plants:
            for good in self.outputs(kind):
                senders[good].append((site, kind))
            for good in self.intakes(kind):
                receivers[good].append((site, kind))

        used = list({site for side in (senders, receivers) for ends in side.values() for site, _ in ends})
        nearby = self.data["distances"].filter(pl.col("origin").is_in(used), pl.col("destination").is_in(used))
        km = {
            (origin, destination): length
            for origin, destination, length in nearby.select("origin", "destination", "km").rows()
        }
        given = self.data.lookup("lane_costs", "cost")
        if not self.data.options.one_way_distances:
            km = {(destination, origin): length for (origin, destination), length in km.items()} | km
        lanes = {}
        for good, sources in senders.items():
            for origin, sender in sources:
                for destination, receiver in receivers[good]:
                    cost = given.get((origin, destination, good), given.get((origin, destination, None)))
                    length = km.get((origin, destination), 0.0 if origin == destination else None)
                    if cost is not None or length is not None:
                        lanes[Lane(good, origin, sender, destination, receiver)] = cost, length
        return lanes
