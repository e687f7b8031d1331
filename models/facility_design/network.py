"""The plants that could be built and the lanes between them, as sparse index sets with their costs."""

from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import polars as pl

from models.core.frames import Frames, Inputs, filled, grouped
from models.core.geography import estimated_km
from models.facility_design.rows import (
    ByProductsRow,
    CandidatesRow,
    CommoditiesRow,
    DemandRow,
    ExistingPlantsRow,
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
Option = tuple[str, str, str]
"""A site, a kind of plant and a size."""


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
        self.capacity, self._charges = data.lookup("sizes", "capacity"), data.lookup("sizes", "capital_charge")
        self.existing = data.keyed(ExistingPlantsRow)
        unlisted = (
            data["existing_plants"]
            .select("site", "plant_type")
            .join(data["candidates"], on=["site", "plant_type"], how="anti")
        )
        candidates = pl.concat([data["candidates"], data.tables["candidates"].complete(unlisted)])
        listed = Frames(data.tables, {"candidates": candidates}).keyed(CandidatesRow)
        self.plants = {plant: row for plant, row in listed.items() if row.decision != "closed"}
        self.products_of = grouped(self.products.keys())
        self.yields_of = grouped((row.plant_type, row) for row in data.rows(YieldsRow))
        self.by_products_of = grouped((row.plant_type, row) for row in data.rows(ByProductsRow))
        self.fuels_of = grouped((row.plant_type, row) for row in self.fuels.values())
        sizes = grouped(self.capacity.keys())
        self.sizes = {
            plant: [row.size] if row.size else [size for size in sizes[row.plant_type] if self.change((*plant, size))]
            for plant, row in self.plants.items()
        }

    def change(self, option: Option) -> str | None:
        """None for a size that an existing plant cannot have: it can only grow."""
        if (old := self.existing.get(option[:2])) is None:
            return "new"
        larger = self.capacity[option[1:]] > self.capacity[option[1], old.size]
        return "kept" if option[2] == old.size else "enlarged" if larger else None

    @cached_property
    def production_cost(self) -> dict[tuple[str, str, str], float]:
        return self.data.lookup("production_costs", "cost")

    @cached_property
    def annual_cost(self) -> dict[Option, float]:
        """An existing plant is paid for. Enlarging it costs the difference between new plants of the two sizes."""

        def cost(option: Option) -> float:
            if (old := self.existing.get(option[:2])) is None:
                return self._new_cost(option)
            more = self._new_cost(option) - self._new_cost((*option[:2], old.size)) if option[2] != old.size else 0
            return old.annual_cost + max(more, 0)

        options = ((site, kind, size) for (site, kind), sizes in self.sizes.items() for size in sizes)
        return {option: cost(option) for option in options}

    def _new_cost(self, option: Option) -> float:
        if option in self._plant_costs:
            return float(self._plant_costs[option])
        law = self._kinds[option[1]]
        own = self._charges[option[1:]]
        charge = filled(law.capital_charge if own is None else own) * filled(law.investment_factor)
        return float(charge * self.capacity[option[1:]] ** filled(law.scale_exponent))

    def cost_of_more_capacity(self, option: Option) -> dict[str, float]:
        """By size, what one more unit of its capacity adds to this plant's yearly cost, by the scaling law."""

        def slope(size: str) -> float:
            if (at := (*option[:2], size)) in self._plant_costs:
                return 0.0
            return float(filled(self._kinds[at[1]].scale_exponent) * self._new_cost(at) / self.capacity[at[1:]])

        if (old := self.existing.get(option[:2])) is None:
            return {option[2]: slope(option[2])}
        if self.annual_cost[option] == old.annual_cost:
            return {option[2]: 0.0}
        return {option[2]: slope(option[2]), old.size: -slope(old.size)}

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
    def ends(self) -> tuple[Ends, Ends]:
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
    def _given_km(self) -> dict[tuple[str, str], float]:
        used = list({site for side in self.ends for ends in side.values() for site, _ in ends})
        nearby = self.data["distances"].filter(pl.col("origin").is_in(used), pl.col("destination").is_in(used))
        km = {
            (origin, destination): length
            for origin, destination, length in nearby[["origin", "destination", "km"]].rows()
        }
        back = {} if self.data.options.one_way_distances else {at[::-1]: length for at, length in km.items()}
        return {(site, site): 0.0 for site in used} | back | km

    @cached_property
    def estimated_km(self) -> dict[tuple[str, str], float]:
        """From the coordinates, for each way that a commodity could go and that has no distance."""
        if (factor := self.data.options.winding_factor) is None:
            return {}
        senders, receivers = (
            pl.DataFrame(
                [(good, site) for good, ends in side.items() for site, _ in ends],
                dict.fromkeys(("good", end), pl.String),
                orient="row",
            ).unique()
            for side, end in zip(self.ends, ("origin", "destination"), strict=True)
        )
        ways = estimated_km(self.data["sites"], senders.join(receivers, on="good").drop("good").unique(), factor)
        return {(origin, end): km for origin, end, km in ways.rows() if (origin, end) not in self._given_km}

    @cached_property
    def _km(self) -> dict[tuple[str, str], float]:
        return self.estimated_km | self._given_km if self.estimated_km else self._given_km

    def _own_cost(self, good: str, origin: str, destination: str) -> float | None:
        given = self._lane_costs
        return given.get((origin, destination, good), given.get((origin, destination, None))) if given else None

    @cached_property
    def lanes(self) -> list[Lane]:
        """Each direct lane from a source of a commodity to a user of it. Nothing passes through a site."""
        (senders, receivers), km = self.ends, self._km
        longest = {
            good: inf if row.longest_haul is None else row.longest_haul for good, row in self.commodities.items()
        }
        return [
            Lane(good, origin, sender, destination, receiver)
            for good, sources in senders.items()
            for origin, sender in sources
            for destination, receiver in receivers[good]
            if (
                self._own_cost(good, origin, destination) is not None
                if (length := km.get((origin, destination))) is None
                else length <= longest[good]
            )
        ]

    def freight(self, lane: tuple[str, str, str, str, str]) -> float:
        """A lane's own cost, or else its commodity's rate for its length."""
        good, origin, _, destination, _ = lane
        own = self._own_cost(good, origin, destination)
        return self.commodities[good].freight_rate * self._km[origin, destination] if own is None else own
