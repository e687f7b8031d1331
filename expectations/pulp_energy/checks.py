"""What must hold of pulp and energy's inputs."""

from collections.abc import Iterator
from itertools import product

from expectations.core import periods
from expectations.core.checks import RowProblem, check, located
from expectations.pulp_energy import dead_ends as dead_ends
from models.core.co2 import co2_steers
from models.core.frames import Inputs, grouped
from models.core.periods import by_period
from models.core.planning_years import PlanningYears
from models.pulp_energy.emissions import Emissions, counts_co2
from models.pulp_energy.network import Network
from models.pulp_energy.rows import (
    LineRecipesRow,
    LinesRow,
    MustBurnRow,
    OrdersRow,
    RecipeEnergyOutputRow,
    RecipeMaterialsRow,
    RecipesRow,
    SeasonsRow,
    WoodPricesRow,
)
from models.pulp_energy.tables import PulpOptions
from models.wording import figure, listed, shown

Data = Inputs[PulpOptions]

periods_are_in_order = periods.periods_are_in_order
lines_are_whole = periods.covers_every_period("lines")
certificate_prices_are_whole = periods.covers_every_period("certificate_prices")
energy_product_markets_are_whole = periods.covers_every_period("energy_product_markets", "no market")
carrier_markets_are_whole = periods.covers_every_period("carrier_markets", "no market")
waste_is_whole = periods.covers_every_period("waste", "no limit")
electricity_supply_is_whole = periods.covers_every_period("electricity_supply", "none on offer")
fuel_supply_is_whole = periods.covers_every_period("fuel_supply", "none on offer")
co2_prices_are_whole = periods.covers_every_period("co2_prices", "no price")
everything_can_run = dead_ends.everything_can_run


@check("seasons", "periods")
def seasons_sum_to_one(data: Data) -> Iterator[RowProblem]:
    """A material's seasonal shares sum to 1."""
    first = {row.material: at for at, row in reversed(list(located(data, SeasonsRow)))}
    years = PlanningYears(data)
    given = grouped(((at[0], years.of[at[1]]), row.share) for at, row in by_period(data, SeasonsRow).items())
    whole = (year for year in years.periods if years.share(year) == 1 and years.is_like_the_first(year))
    for material, year in product(first, whole):
        if abs((total := sum(given[material, year])) - 1) > 1e-3:
            when = f" in the planning year {year}" * bool(year)
            message = f"the shares of {shown(material)} sum to {shown(round(total, 6))}{when}, not 1."
            yield RowProblem("seasons", message, first[material])


@check(
    "lines",
    "line_recipes",
    "wood_use",
    "recipes",
    "recipe_products",
    "recipe_materials",
    "material_groups",
    "alternative_recipes",
    "alternatives",
)
def recipes_can_run(data: Data) -> Iterator[RowProblem]:
    """Every recipe has a product, materials that can make up all of it, an existing line and an alternative."""
    lines = {at[:2] for at in data.keys("lines")}
    for table in ("line_recipes", "wood_use"):
        for at, row in located(data, table):
            if (row.mill, row.line) not in lines:
                yield RowProblem(table, f"{shown(row.mill)} has no line {shown(row.line)}.", at, "line")
    room = data.sums("recipe_materials", "maximum", "recipe")
    for at, row in located(data, RecipesRow):
        if row.recipe not in data["recipe_products"]["recipe"]:
            yield RowProblem("recipes", f"{shown(row.recipe)} has no row in recipe_products.", at)
        if room[row.recipe] < 1 - 1e-9:
            yield RowProblem(
                "recipes",
                f"the groups of {shown(row.recipe)} in recipe_materials allow only {room[row.recipe]:.0%} of its pulp.",
                at,
            )
        for table in ("line_recipes", "alternative_recipes"):
            if row.recipe not in data[table]["recipe"]:
                yield RowProblem(
                    "recipes", f"{shown(row.recipe)} has no row in {table}, so it never runs.", at, blocking=False
                )
    members, usable = grouped(data.keys("material_groups")), set(data.keys("wood_use"))
    needed = grouped((row.recipe, row.group) for row in data.rows(RecipeMaterialsRow) if row.minimum)
    for at, row in located(data, LineRecipesRow):
        for group in needed[row.recipe]:
            if not any((row.mill, row.line, material) in usable for material in members[group]):
                yield RowProblem(
                    "line_recipes", f"the recipe needs {shown(group)}, and wood_use has none of it for this line.", at
                )
    if not data["alternatives"]["allowed"].any():
        yield RowProblem("alternatives", "no alternative is allowed.")


@check("orders", "contracts", "pulp_freight", "line_recipes", "recipe_products", "product_storage")
def orders_can_be_served(data: Data) -> Iterator[RowProblem]:
    """An order is in a contract or fixed, not both, and some mill with its product has a lane to its customer."""
    makes = grouped(data.keys("recipe_products"))
    mills = grouped(
        [(product, mill) for mill, _, recipe in data.keys("line_recipes") for product in makes[recipe]]
        + [at[::-1] for at in data.keys("product_storage")]
    )
    lanes = set(data.keys("pulp_freight"))
    for at, row in located(data, OrdersRow):
        if row.contract and row.fixed:
            yield RowProblem(
                "orders", "an order in a contract cannot be fixed. Set the contract's decision to accept.", at, "fixed"
            )
        if not any((mill, row.customer) in lanes for mill in mills[row.product]):
            message = (
                f"nothing can reach this order: no mill with {shown(row.product)} has freight to {shown(row.customer)}."
            )
            yield RowProblem("orders", message, at, blocking=False)


@check("recipe_energy_output", "material_energy_output")
def energy_products_are_in_the_wood(data: Data) -> Iterator[RowProblem]:
    """What a recipe can give, some material holds."""
    held, told = data.sums("material_energy_output", "energy", "energy_product"), set()
    for at, row in located(data, RecipeEnergyOutputRow):
        if row.energy and not held[row.energy_product] and row.energy_product not in told:
            told.add(row.energy_product)
            message = f"no material holds {shown(row.energy_product)} in material_energy_output, so none is recovered."
            yield RowProblem("recipe_energy_output", message, at, blocking=False)


@check("wood_prices", "supply", "must_burn", "recipe_energy_output", "line_recipes")
def rows_have_an_effect(data: Data) -> Iterator[RowProblem]:
    """A price for a period is of wood that is on offer, and what a mill must burn is something that it makes."""
    offered = {at for district, material in data.keys("supply") for at in ((district, material), (None, material))}
    for at, price in {row[:2]: (at, row) for at, row in reversed(list(located(data, WoodPricesRow)))}.values():
        if price[:2] not in offered:
            yield RowProblem(
                "wood_prices",
                f"there is no such supply of {shown(price.material)}, so this price is not used.",
                at,
                blocking=False,
            )
    fuels = grouped(data.keys("recipe_energy_output"))
    made = {(mill, fuel) for mill, _, recipe in data.keys("line_recipes") for fuel in fuels[recipe]}
    for at, row in located(data, MustBurnRow):
        if row[:2] not in made:
            yield RowProblem(
                "must_burn", f"no recipe at {shown(row.mill)} gives {shown(row.energy_product)}.", at, blocking=False
            )


@check("line_recipes", "lines", "recipe_products", "periods", last=True)
def batches_fit(data: Data) -> Iterator[RowProblem]:
    """A recipe's set-up and least batch fit into some period of its line, and the batch into its greatest number of days."""
    days = grouped((at[:2], row.days) for at, row in by_period(data.whole, LinesRow).items())
    daily = data.sums("recipe_products", "output", "recipe")
    for at, row in located(data, LineRecipesRow):
        longest, batch = max(days[row[:2]], default=0), row.minimum_batch / daily[row.recipe]
        if longest and (row.setup_days >= longest or row.setup_days + batch > longest + 1e-9):
            message = (
                f"the set-up takes {figure(row.setup_days)} days and the least batch {figure(batch)}, and the line has "
                f"at most {figure(longest)} in a period. So {shown(row.recipe)} never runs on it."
            )
            yield RowProblem("line_recipes", message, at, blocking=False)
        elif row.maximum and batch > row.maximum + 1e-9:
            message = f"the least batch takes {figure(batch)} days, which is above the maximum. So {shown(row.recipe)} never runs on this line."
            yield RowProblem("line_recipes", message, at, "minimum_batch", blocking=False)


@check("wood_co2", "pulp_co2", "co2_prices", "rules", *dead_ends.NETWORK_TABLES.split(), last=True)
def co2_is_counted(data: Data) -> Iterator[RowProblem]:
    """A study that counts CO₂ has it for every lane. Under a price or a cap, the plan would seek out those that lack it."""
    if not counts_co2(data):
        if data["co2_prices"].height:
            message = "CO₂ has a price, and nothing emits any. Fill in wood_co2 and pulp_co2."
            yield RowProblem("co2_prices", message, blocking=False)
        return
    network = Network(data)
    emissions, shipped = Emissions(network), ((at[0], network.orders[at[1]].customer) for at in network.deliveries)
    for table, lacking in (
        ("wood_co2", [lane[:2] for lane in network.wood_lanes if emissions.of_wood(*lane) is None]),
        ("pulp_co2", [lane for lane in shipped if emissions.of_pulp(*lane) is None]),
    ):
        if lanes := [f"{shown(start)} to {shown(end)}" for start, end in dict.fromkeys(lacking)]:
            message = (
                f"the study counts CO₂, and lacks it for {listed(lanes, 3)}. Add rows, with 0 to leave a lane out."
            )
            yield RowProblem(table, message, blocking=co2_steers(data))
