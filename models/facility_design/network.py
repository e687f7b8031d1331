"""The plants that could be built and the lanes between them, as sparse index sets with their costs."""

from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from models.core.frames import Inputs, filled, grouped
from models.facility_design.rows import (
    ByProductsRow,
    CandidatesRow,
    CommoditiesRow,
    DemandRow,
    FuelsRow,
    HarvestResiduesRow,
    PlantTypesRow,
    ProductsRow,
    SupplyRow,
    YieldsRow,
)
from models.facility_design.tables import MARKET, SUPPLY, FacilityOptions

Data = Inputs[FacilityOptions]
Ends = dict[str, list[tuple[str, str]]]


class Lane(NamedTuple):
    commodity: str
    origin: str
    sender: str
    destination: str
    receiver: str


class Network:
    def __init__(self, data: Data) -> None:
        self.data = data
        self.supply = data.keyed(SupplyRow)
        self.demand = data.keyed(DemandRow)
        self.commodities = data.keyed(CommoditiesRow)
        self.products = data.keyed(ProductsRow)
        self.fuels = data.keyed(FuelsRow)
        self._lane_costs: dict[Any, float] = data.lookup("lane_costs", "cost")
        self._plant_costs, self._kinds = data.lookup("plant_costs", "annual_cost"), data.keyed(PlantTypesRow)
        self.capacity = data.lookup("sizes", "capacity")
        self.plants = {plant: row for plant, row in data.keyed(CandidatesRow).items() if row.decision != "closed"}
        self.products_of = grouped(self.products.keys())
        self.yields_of = grouped((row.plant_type, row) for row in data.rows(YieldsRow))
        self.by_products_of = grouped((row.plant_type, row) for row in data.rows(ByProductsRow))
        self.fuels_of = grouped((row.plant_type, row) for row in self.fuels.values())
        sizes = grouped(self.capacity.keys())
        self.sizes = {plant: [row.size] if row.size else sizes[row.plant_type] for plant, row in self.plants.items()}

    @cached_property
    def production_cost(self) -> dict[tuple[str, str, str], float]:
        return self.data.lookup("production_costs", "cost")

    @cached_property
    def annual_cost(self) -> dict[tuple[str, str, str], float]:
        given, kinds = self._plant_costs, self._kinds

        def by_law(kind: str, size: str) -> float:
            law = kinds[kind]
            charge = filled(law.capital_charge) * filled(law.investment_factor)
            return float(charge * self.capacity[kind, size] ** filled(law.scale_exponent))

        return {
            (site, kind, size): given[site, kind, size] if (site, kind, size) in given else by_law(kind, size)
            for (site, kind), sizes in self.sizes.items()
            for size in sizes
        }

    def cost_of_more_capacity(self, plant: tuple[str, str, str]) -> float:
        """What one more unit adds to a plant's yearly cost, by the scaling law."""
        if plant in self._plant_costs:
            return 0.0
        return float(filled(self._kinds[plant[1]].scale_exponent) * self.annual_cost[plant] / self.capacity[plant[1:]])

    @cached_property
    def residues(self) -> dict[tuple[str, str], list[tuple[float, str]]]:
        """For each site and residue, the shares that purchases there leave."""
        shares = grouped((row.commodity, row) for row in self.data.rows(HarvestResiduesRow))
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
    def _ends(self) -> tuple[Ends, Ends]:
        """For each commodity, who can send it and who can receive it."""
        senders = grouped((good, (site, SUPPLY)) for site, good in self.supply | self.residues)
        receivers = grouped((good, (site, MARKET)) for site, good in self.demand)
        for site, kind in self.plants:
            for good in self.outputs(kind):
                senders[good].append((site, kind))
            for good in self.intakes(kind):
                receivers[good].append((site, kind))
        return senders, receivers

    @cached_property
    def _km(self) -> dict[tuple[str, str], float]:
        used = list({site for side in self._ends for ends in side.values() for site, _ in ends})
        nearby = self.data["distances"].filter(pl.col("origin").is_in(used), pl.col("destination").is_in(used))
        km = {
            (origin, destination): length
            for origin, destination, length in nearby[["origin", "destination", "km"]].rows()
        }
        back = {} if self.data.options.one_way_distances else {at[::-1]: length for at, length in km.items()}
        return {(site, site): 0.0 for site in used} | back | km

    def _own_cost(self, good: str, origin: str, destination: str) -> float | None:
        given = self._lane_costs
        return given.get((origin, destination, good), given.get((origin, destination, None))) if given else None

    @cached_property
    def lanes(self) -> list[Lane]:
        """Each direct lane from a source of a commodity to a user of it. Nothing passes through a site."""
        senders, receivers = self._ends
        return [
            Lane(good, origin, sender, destination, receiver)
            for good, sources in senders.items()
            for origin, sender in sources
            for destination, receiver in receivers[good]
            if (origin, destination) in self._km or self._own_cost(good, origin, destination) is not None
        ]

    def freight(self, lane: tuple[str, str, str, str, str]) -> float:
        """A lane's own cost, or else its commodity's rate for its length."""
        good, origin, _, destination, _ = lane
        own = self._own_cost(good, origin, destination)
        return self.commodities[good].freight_rate * self._km[origin, destination] if own is None else own
