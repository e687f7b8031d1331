"""What must hold of facility design's inputs."""

from collections.abc import Iterator

from expectations.core import plausibility
from expectations.core.checks import RowProblem, check, located
from expectations.facility_design import dead_ends as dead_ends
from expectations.facility_design import lane_count
from models.core.frames import Inputs, grouped
from models.facility_design.rows import (
    ByProductsRow,
    CandidatesRow,
    FuelsRow,
    PlantCostsRow,
    PlantTypesRow,
    ProductsRow,
    SitesRow,
)
from models.facility_design.tables import MARKET, SUPPLY, FacilityOptions
from models.wording import shown

Data = Inputs[FacilityOptions]

distances_fit_the_map = plausibility.distances_fit_the_map
lanes_are_not_too_many = lane_count.lanes_are_not_too_many
demand_can_be_reached = dead_ends.demand_can_be_reached


@check("plant_types", "sizes", "products")
def plant_types_are_whole(data: Data) -> Iterator[RowProblem]:
    """Every plant type has a size and a product."""
    for at, row in located(data, PlantTypesRow):
        if row.plant_type in (SUPPLY, MARKET):
            message = f"{shown(row.plant_type)} is reserved for the ends of flows. Choose another name."
            yield RowProblem("plant_types", message, at, "plant_type")
        for table in ("sizes", "products"):
            if row.plant_type not in data[table]["plant_type"]:
                yield RowProblem("plant_types", f"{shown(row.plant_type)} has no row in the {table} table.", at)


@check("sizes", "candidates", "existing_plants", "plant_costs", "production_costs")
def sizes_belong_to_their_type(data: Data) -> Iterator[RowProblem]:
    """A size is one of its plant type's."""
    sizes = set(data.keys("sizes"))
    for table in ("candidates", "existing_plants", "plant_costs", "production_costs"):
        for at, row in located(data, table):
            if row.size is not None and (row.plant_type, row.size) not in sizes:
                yield RowProblem(table, f"{shown(row.size)} is not a size of {shown(row.plant_type)}.", at, "size")


@check("products", "yields", "production_costs", "sizes", "fuels")
def products_can_be_made(data: Data) -> Iterator[RowProblem]:
    """Every product has an input, a cost in each size, and a fuel if it needs heat."""
    products, costs = set(data.keys("products")), set(data.keys("production_costs"))
    sizes, with_input = grouped(data.keys("sizes")), set(data["yields"].select("plant_type", "product").rows())
    for table in ("yields", "production_costs"):
        for at, row in located(data, table):
            if (row.plant_type, row.product) not in products:
                message = f"the products table does not say that {shown(row.plant_type)} makes {shown(row.product)}."
                yield RowProblem(table, message, at, "product")
    for at, row in located(data, ProductsRow):
        if (row.plant_type, row.product) not in with_input:
            yield RowProblem("products", f"{shown(row.product)} has no input in the yields table.", at)
        if row.heat_need and row.plant_type not in data["fuels"]["plant_type"]:
            yield RowProblem("products", f"{shown(row.plant_type)} needs heat, and has no fuel.", at, "heat_need")
        for size in sizes[row.plant_type]:
            if (row.plant_type, size, row.product) not in costs:
                yield RowProblem("products", f"{shown(row.product)} has no production cost in size {shown(size)}.", at)


@check("by_products", "yields", "fuels", "products")
def by_products_and_fuels_have_a_source(data: Data) -> Iterator[RowProblem]:
    """A by-product comes from an input, an own fuel from the plant, and a bought fuel has a price."""
    inputs = set(data["yields"].select("plant_type", "input").rows())
    outputs = {*data.keys("products"), *data["by_products"].select("plant_type", "by_product").rows()}
    for at, row in located(data, ByProductsRow):
        if (row.plant_type, row.input) not in inputs:
            yield RowProblem(
                "by_products", f"{shown(row.input)} is not an input of {shown(row.plant_type)}.", at, "input"
            )
    for at, row in located(data, FuelsRow):
        if row.source == "own" and (row.plant_type, row.fuel) not in outputs:
            yield RowProblem("fuels", f"{shown(row.plant_type)} does not make {shown(row.fuel)}.", at, "source")
        if (row.source == "bought") != (row.price is not None):
            yield RowProblem("fuels", "a fuel has a price here if, and only if, its source is bought.", at, "price")


@check("candidates", "existing_plants", "plant_costs", "plant_types", "sizes")
def plants_have_a_cost(data: Data) -> Iterator[RowProblem]:
    """Every plant that may be built or enlarged has a yearly cost, from the scaling law or from the plant_costs table."""
    given, sizes, capacity = (
        set(data.keys("plant_costs")),
        grouped(data.keys("sizes")),
        data.lookup("sizes", "capacity"),
    )
    laws = data.keyed(PlantTypesRow)
    lawless, existing = (
        {
            (kind, size)
            for (kind, size), charge in data.lookup("sizes", "capital_charge").items()
            if (law := laws.get(kind))
            and None in (law.investment_factor, law.scale_exponent, law.capital_charge if charge is None else charge)
        },
        data.lookup("existing_plants", "size"),
    )
    candidates = {row[:2]: ("existing_plants", at, "free", None) for at, row in located(data, "existing_plants")}
    candidates |= {row[:2]: ("candidates", at, *row[2:]) for at, row in located(data, CandidatesRow)}
    for (site, kind), (table, at, decision, only) in candidates.items():
        needed = [] if decision == "closed" else [only] if only else sizes[kind]
        if old := existing.get((site, kind)):
            larger = [size for size in needed if capacity.get((kind, size), 0) > capacity.get((kind, old), 0)]
            if only and only != old and needed and not larger:
                yield RowProblem(
                    table, f"the plant there has size {shown(old)} already, and can only grow.", at, "size"
                )
            needed = [old, *larger] if larger else []
        for size in (size for size in needed if (kind, size) in lawless and (site, kind, size) not in given):
            message = f"size {shown(size)} has no cost: complete the scaling law in plant_types, or use plant_costs."
            yield RowProblem(table, message + " Enlarging costs the difference between two sizes." * bool(old), at)
    for at, row in located(data, PlantCostsRow):
        if (row.site, row.plant_type) not in candidates:
            message = f"{shown(row.site)} is no candidate for {shown(row.plant_type)}, so this cost is not used."
            yield RowProblem("plant_costs", message, at, blocking=False)


@check("distances", "lane_costs", "sites")
def lanes_exist(data: Data) -> Iterator[RowProblem]:
    """There are distances, lane costs, or coordinates to estimate distances from."""
    mapped = data["sites"].select("latitude", "longitude").drop_nulls().height > 1
    if data["distances"].is_empty() and data["lane_costs"].is_empty() and not (mapped and data.options.winding_factor):
        hint = " To estimate distances from the coordinates, set the option winding_factor, such as 1.3." * mapped
        yield RowProblem(
            "distances", f"the study has neither distances nor lane costs, so nothing can be hauled.{hint}"
        )
    for at, row in located(data, SitesRow) if data.options.winding_factor else ():
        if (row.latitude is None) != (row.longitude is None):
            yield RowProblem("sites", "give both latitude and longitude, or neither.", at)


@check("distances", "lane_costs", "sites", "commodities", "supply", "demand", "candidates", "existing_plants")
def lengths_are_known(data: Data) -> Iterator[RowProblem]:
    """Where distances are estimated, every site in use is on the map; and a lane that a longest haul limits has a length."""
    mapped = set(data["sites"].drop_nulls(["latitude", "longitude"])["site"]) if data.options.winding_factor else set()
    if mapped:
        ends = (data[table][end].unique() for table in ("distances", "lane_costs") for end in ("origin", "destination"))
        used = {site for table in ("supply", "demand", "candidates", "existing_plants") for site in data[table]["site"]}
        lost = used.difference(mapped, *ends)
        for at, row in ((at, row) for at, row in located(data, SitesRow) if row.site in lost):
            message = f"{shown(row.site)} has neither coordinates nor a distance, so nothing can reach or leave it."
            yield RowProblem("sites", message, at, blocking=False)
    if limited := set(data["commodities"].drop_nulls("longest_haul")["commodity"]):
        given = set(data.keys("distances")) if data["lane_costs"].height else set()
        for at, lane in located(data, "lane_costs"):
            is_known = {lane[:2], lane[1::-1]} & given or mapped >= set(lane[:2]) or lane.origin == lane.destination
            if lane.commodity in (None, *limited) and not is_known:
                message = "this lane has no distance, so no longest haul can close it. Add one to distances."
                yield RowProblem("lane_costs", message, at, blocking=False)
