"""The tables that pulp and energy planning reads and writes."""

from dataclasses import replace
from typing import Literal

from models.core.co2 import CO2_PRICES, emissions_table
from models.core.frames import Options
from models.core.periods import ANY_PERIOD, PERIOD, periods_table
from models.core.planning_years import IN_PERIODS
from models.core.tables import Column, Kind, Table, amount, flag, key, names_table, number, text

ELECTRICITY, MP_STEAM, LP_STEAM = CARRIERS = ("electricity", "mp_steam", "lp_steam")


class PulpOptions(Options):
    plan_energy: Literal["together", "afterwards"] = "together"
    """afterwards: plan for the profit on pulp alone, then make the best use of the energy that this leaves."""


_MILL = key("mill", "The mill", "mills.mill")
_LINE = key("line", "The production line", "lines.line")
_DISTRICT = key("district", "The forest district", "districts.district")
_MATERIAL = key("material", "The wood or chips", "materials.material")
_RECIPE = key("recipe", "The recipe", "recipes.recipe")
_PRODUCT = key("product", "The pulp", "products.product")
_FUEL = key("energy_product", "The energy product", "energy_products.energy_product")
_CARRIER = text("carrier", "Electricity, or steam at medium or low pressure", key=True, choices=CARRIERS)
_RANGE = (("minimum", "maximum"),)


def _range(unit: str, what: str) -> tuple[Column, Column]:
    return amount("minimum", unit, f"The least {what}", default=0), amount(
        "maximum", unit, f"The most {what}; blank for no limit", optional=True
    )


def _stock(unit: str) -> tuple[Column, Column]:
    return (
        amount("opening", unit, "Stock before the first period", default=0),
        amount(
            "storage_cost", f"currency/{unit}", "Cost of what is in stock at the end of a period", default=0, price=True
        ),
    )


def _closing(unit: str) -> tuple[Column, Column]:
    return (
        amount("closing_minimum", unit, "The least after the last period", default=0),
        amount(
            "closing_value",
            f"currency/{unit}",
            "Worth of what is in stock after the last period",
            default=0,
            price=True,
        ),
    )


_ONE_PERIOD = replace(PERIOD, references="periods.period")
_OFFER = (
    number("price", "currency/MWh", "Price, delivered", price=True),
    amount("maximum", "MWh/period", "The most that can be bought; blank for no limit", optional=True),
)

OF_WOOD, OF_PULP = "wood", "pulp"
"""The two kinds of freight, which have no modes."""

INPUTS = (
    periods_table(IN_PERIODS),
    names_table("districts", "district", "Where wood and chips are bought."),
    names_table("materials", "material", "Kinds of wood and chips."),
    names_table("customers", "customer", "Delivery points for pulp."),
    names_table(
        "energy_products", "energy_product", "Bark, black liquor and whatever else can be burnt or sold.", optional=True
    ),
    Table(
        "mills",
        "The mills, each with a boiler and a turbine.",
        (
            key("mill", "The mill's name"),
            number("boiler_efficiency", "share", "Steam from a MWh of fuel", above=0, maximum=1),
            amount(
                "minimum_electricity", "share of the steam", "The least that becomes electricity", default=0, maximum=1
            ),
            number("maximum_electricity", "share of the steam", "The most that can", above=0, maximum=1),
            amount("boiler_capacity", "MWh/period", "The most fuel burnt; blank for no limit", optional=True),
            amount("turbine_capacity", "MWh/period", "The most electricity made; blank for no limit", optional=True),
            amount(
                "certificate_share",
                "share of the electricity",
                "The part that earns green certificates",
                default=0,
                maximum=1,
                price=True,
            ),
            amount("pulp_storage", "t", "Room for all products together; blank for no limit", optional=True),
        ),
        ordered=(("minimum_electricity", "maximum_electricity"),),
    ),
    Table(
        "lines",
        "Production lines. Each runs one recipe at a time.",
        (
            _MILL,
            key("line", "The line's name"),
            ANY_PERIOD,
            amount("days", "days/period", "Time available", maximum=366),
        ),
    ),
    Table(
        "products",
        "Kinds of pulp.",
        (key("product", "The product's name"), amount("price", "currency/t", "List price", price=True)),
    ),
    Table(
        "pulp_prices",
        "List prices for single periods, in place of the product's.",
        (
            _PRODUCT,
            _ONE_PERIOD,
            amount("price", "currency/t", "List price of what is delivered in the period", price=True),
        ),
        optional=True,
    ),
    Table(
        "supply",
        "What each district offers over all periods. What is not yet bought stays in stock there.",
        (
            _DISTRICT,
            _MATERIAL,
            amount("amount", "m3", "Supply over all periods"),
            number("price", "currency/m3", "Price in the district", price=True),
            *_stock("m3"),
        ),
    ),
    Table(
        "wood_prices",
        "Prices for single periods, in place of those in `supply`.",
        (
            key("district", "Blank for every district without its own row", "districts.district", optional=True),
            _MATERIAL,
            _ONE_PERIOD,
            number("price", "currency/m3", "Price of what is hauled in the period", price=True),
        ),
        optional=True,
    ),
    Table(
        "seasons",
        "When the supply of a material comes. Without rows it comes evenly.",
        (_MATERIAL, ANY_PERIOD, amount("share", "share", "Part of the supply in the period", maximum=1)),
        optional=True,
    ),
    Table(
        "wood_freight",
        "Freight from districts to mills. Without a row there is no lane.",
        (
            _DISTRICT,
            _MILL,
            key("material", "The material; blank for all", "materials.material", optional=True),
            amount("cost", "currency/m3", "Freight", price=True),
        ),
    ),
    Table(
        "wood_use",
        "How much of each material a line needs. A line cannot use a material without a row.",
        (_MILL, _LINE, _MATERIAL, number("amount", "m3/t", "Material for a tonne of pulp", above=0)),
    ),
    Table(
        "material_groups",
        "Groups that recipes set limits on. They may overlap.",
        (key("group", "The group's name"), _MATERIAL),
    ),
    Table(
        "recipes",
        "Ways to make pulp.",
        (key("recipe", "The recipe's name"), amount("cost", "currency/t", "Production cost, without wood", price=True)),
    ),
    Table(
        "recipe_products",
        "What a recipe makes.",
        (_RECIPE, _PRODUCT, number("output", "t/day", "Made in a day's run", above=0)),
    ),
    Table(
        "recipe_materials",
        "What a recipe is made from: the materials of these groups, and no others.",
        (
            _RECIPE,
            key("group", "The group of materials", "material_groups.group"),
            amount("minimum", "share of the pulp", "The least that comes from the group", default=0, maximum=1),
            amount("maximum", "share of the pulp", "The most", default=1, maximum=1),
        ),
        ordered=_RANGE,
    ),
    Table(
        "line_recipes",
        "The recipes that each line can run.",
        (
            _MILL,
            _LINE,
            _RECIPE,
            *_range("days", "over all periods, if the alternative has the recipe"),
            amount("setup_cost", "currency", "Paid in each period in which the recipe runs", default=0),
            amount("setup_days", "days", "Time that the line loses in each such period", default=0, maximum=366),
            amount("minimum_batch", "t", "The least pulp made in each such period", default=0),
        ),
        ordered=_RANGE,
    ),
    Table(
        "alternatives",
        "Sets of recipes, of which one is chosen.",
        (
            key("alternative", "The alternative's name"),
            number("cost", "currency", "Change-over cost; negative for a saving", default=0, price=True),
            flag("allowed", "Whether it may be chosen", default=True),
        ),
    ),
    Table(
        "alternative_recipes",
        "The recipes of each alternative.",
        (key("alternative", "The alternative", "alternatives.alternative"), _RECIPE),
    ),
    Table(
        "contracts",
        "Sets of orders that are taken whole or not at all.",
        (
            key("contract", "The contract's name"),
            text("decision", "Whether it is left to the model", choices=("free", "accept", "reject"), default="free"),
        ),
        optional=True,
    ),
    Table(
        "orders",
        "Demand for pulp. An order that is taken gets at least its minimum.",
        (
            key("order", "The order's name"),
            text("customer", "Where it goes", references="customers.customer"),
            text("product", "The pulp", references="products.product"),
            amount("minimum", "t", "The least delivered", default=0),
            amount("maximum", "t", "The most delivered"),
            amount("price_factor", "share of the list price", "What the order pays", default=1, price=True),
            text("contract", "The contract that it is part of", optional=True, references="contracts.contract"),
            flag("fixed", "Outside a contract: it must be taken. Else it is optional", default=False),
            Column(
                "period",
                Kind.PERIOD,
                "The period to deliver in; blank for any",
                optional=True,
                references="periods.period",
            ),
        ),
        ordered=_RANGE,
    ),
    Table(
        "pulp_freight",
        "Freight from mills to customers. Without a row there is no lane.",
        (
            _MILL,
            key("customer", "The customer", "customers.customer"),
            amount("cost", "currency/t", "Freight", price=True),
        ),
        matrix=True,
    ),
    Table(
        "wood_co2",
        "CO₂ from hauling wood. A row that names the district goes before one that names only the material.",
        (
            key("district", "Blank for every district without its own row", "districts.district", optional=True),
            _MILL,
            key("material", "The material; blank for all", "materials.material", optional=True),
            amount("co2", "kg/m3", "CO₂ from hauling a m3 all the way", rate=True),
        ),
        optional=True,
    ),
    Table(
        "pulp_co2",
        "CO₂ from shipping pulp.",
        (
            _MILL,
            key("customer", "Blank for every customer without its own row", "customers.customer", optional=True),
            amount("co2", "kg/t", "CO₂ from shipping a tonne all the way", rate=True),
        ),
        optional=True,
    ),
    CO2_PRICES,
    Table(
        "material_storage",
        "Wood yards. A material without a row is not stored at the mill.",
        (
            _MILL,
            _MATERIAL,
            amount("capacity", "m3", "Blank for no limit", optional=True),
            *_stock("m3"),
            *_closing("m3"),
        ),
        optional=True,
        ordered=(("closing_minimum", "capacity"),),
    ),
    Table(
        "product_storage",
        "Pulp stores. A product without a row is not stored.",
        (_MILL, _PRODUCT, *_stock("t"), *_closing("t")),
        optional=True,
    ),
    Table(
        "energy_storage",
        "Stores of energy products. One without a row is not stored.",
        (
            _MILL,
            _FUEL,
            amount("capacity", "MWh", "Blank for no limit", optional=True),
            *_stock("MWh"),
            amount("closing_minimum", "MWh", "The least after the last period", default=0),
            amount(
                "safety_share", "share of the closing minimum", "The least after every period", default=0, maximum=10
            ),
            _closing("MWh")[1],
        ),
        optional=True,
        ordered=(("closing_minimum", "capacity"),),
    ),
    Table(
        "recipe_energy_output",
        "Energy products that a recipe can give.",
        (_RECIPE, _FUEL, amount("energy", "MWh/t", "The most from a tonne of pulp")),
        optional=True,
    ),
    Table(
        "material_energy_output",
        "Energy products that a material holds. Without a row it holds none.",
        (_MATERIAL, _FUEL, amount("energy", "MWh/m3", "The most from a m3")),
        optional=True,
    ),
    Table(
        "energy_seasons",
        "Seasonal factors on what materials hold; 1 without a row.",
        (_MILL, _FUEL, ANY_PERIOD, amount("factor", "factor", "Multiplies material_energy_output")),
        optional=True,
    ),
    Table(
        "recipe_energy_use",
        "Electricity and steam that a recipe takes.",
        (
            _RECIPE,
            _CARRIER,
            amount("minimum", "MWh/t", "What it needs"),
            amount("maximum", "MWh/t", "The most that it can take; blank for the same", optional=True),
        ),
        optional=True,
        ordered=_RANGE,
    ),
    Table(
        "energy_product_markets",
        "Markets for energy products, shared by all mills.",
        (
            _FUEL,
            ANY_PERIOD,
            *_range("MWh/period", "sold"),
            number("price", "currency/MWh", "Price at the mill", price=True),
        ),
        optional=True,
        ordered=_RANGE,
    ),
    Table(
        "carrier_markets",
        "Each mill's markets for electricity and steam.",
        (
            _MILL,
            _CARRIER,
            ANY_PERIOD,
            *_range("MWh/period", "sold"),
            number("price", "currency/MWh", "Price at the mill", price=True),
        ),
        optional=True,
        ordered=_RANGE,
    ),
    Table(
        "electricity_supply",
        "Electricity that a mill can buy for its own use.",
        (_MILL, ANY_PERIOD, *_OFFER),
        optional=True,
    ),
    Table(
        "fuel_supply",
        "Fuel that a mill can buy for its boiler.",
        (
            _MILL,
            key("fuel", "The fuel's name"),
            ANY_PERIOD,
            *_OFFER,
            flag("fossil", "Whether it is fossil, and so earns no green certificates", default=True),
        ),
        optional=True,
    ),
    Table(
        "must_burn",
        "Energy products of which a mill must recover and burn all there is, such as black liquor.",
        (_MILL, _FUEL),
        optional=True,
    ),
    Table(
        "waste",
        "Limits on electricity and steam that go unused. Without a row there are none.",
        (_MILL, _CARRIER, ANY_PERIOD, *_range("MWh/period", "wasted")),
        optional=True,
        ordered=_RANGE,
    ),
    Table(
        "certificate_prices",
        "Green certificates.",
        (ANY_PERIOD, amount("price", "currency/MWh", "Earned on electricity made, used or sold", price=True)),
        optional=True,
    ),
)

_RUN = (_MILL, _LINE, _RECIPE)
_COST, _REVENUE = number("cost", "currency", "Its cost"), number("revenue", "currency", "What it earns")
_FREIGHT = number("freight", "currency", "Cost of the haul")

_MARGINS = Table(
    "margins",
    "The profit by mill, product and order, over all periods. A row without an order is for stocks and what no order bears.",
    (
        *(replace(one, optional=True) for one in (_MILL, _PRODUCT, key("order", "The order"))),
        number("amount", "t", "Pulp delivered"),
        _REVENUE,
        number("wood", "currency", "Cost of its wood at the mill's gate"),
        number("production", "currency", "Cost of making it, with the set-ups"),
        number("freight", "currency", "Cost of shipping it"),
        number("energy", "currency", "What the energy that comes with it earns, less the energy that it needs"),
        number("shared", "currency", "Its part of storage, the change-over, penalties and any other cost"),
        number("stock_value", "currency", "Worth of the closing stock"),
        number("margin", "currency", "revenue − wood − production − freight + energy − shared + stock_value"),
    ),
    summary=True,
)

OUTPUTS = (
    Table(
        "choices",
        "The alternative that is chosen, and the contracts and optional orders that are taken.",
        (key("kind", "alternative, contract or order"), key("name", "Its name"), _COST),
        chosen=True,
    ),
    Table(
        "purchases",
        "Wood hauled to mills.",
        (_DISTRICT, _MILL, _MATERIAL, PERIOD, amount("amount", "m3", "Volume"), _COST, _FREIGHT),
    ),
    Table("runs", "How long each recipe runs.", (*_RUN, PERIOD, amount("days", "days", "Time run"), _COST)),
    Table(
        "setups",
        "The set-ups of the recipes that have a set-up cost, set-up days or a least batch.",
        (
            *_RUN,
            PERIOD,
            amount("amount", "set-ups", "How many there are, which in an open period is one"),
            amount("days", "days", "Time lost"),
            _COST,
        ),
    ),
    Table(
        "material_use",
        "The wood that goes into each run.",
        (*_RUN, _MATERIAL, PERIOD, amount("amount", "m3", "Volume")),
    ),
    Table("production", "The pulp that comes of it.", (*_RUN, _PRODUCT, PERIOD, amount("amount", "t", "Pulp made"))),
    Table(
        "deliveries",
        "Pulp sent to customers.",
        (_MILL, key("order", "The order"), PERIOD, amount("amount", "t", "Pulp sent"), _REVENUE, _FREIGHT),
    ),
    Table(
        "stocks",
        "Stock at the end of each period.",
        (
            key("kind", "district, material, product or energy"),
            key("site", "The district or mill"),
            key("item", "What is stored"),
            PERIOD,
            amount("amount", "m3, t or MWh", "Stock"),
            _COST,
        ),
    ),
    Table(
        "energy_output", "Energy products from each run.", (*_RUN, _FUEL, PERIOD, amount("energy", "MWh", "Recovered"))
    ),
    Table(
        "energy_product_use",
        "Whether energy products are burnt or sold.",
        (
            _MILL,
            _FUEL,
            PERIOD,
            amount("burnt", "MWh", "To the boiler"),
            amount("sold", "MWh", "To the market"),
            _REVENUE,
        ),
    ),
    Table(
        "carrier_balance",
        "Electricity and steam.",
        (
            _MILL,
            _CARRIER,
            PERIOD,
            *(amount(name, "MWh", f"Energy {name}") for name in ("made", "used", "sold", "wasted")),
            _REVENUE,
            number("certificates", "currency", "Earned by green certificates"),
            amount("bought", "MWh", "Energy bought", default=0),
            number("cost", "currency", "Cost of what is bought", default=0),
        ),
    ),
    Table(
        "fuel_purchases",
        "Fuel that is bought and burnt.",
        (_MILL, key("fuel", "The fuel", "fuel_supply.fuel"), PERIOD, amount("energy", "MWh", "Its energy"), _COST),
    ),
    emissions_table("CO₂ from the transport of wood and pulp.", "wood or pulp"),
    Table(
        "unrecovered",
        "Energy products that the runs could give, and that are neither burnt, sold nor stored.",
        (_MILL, _FUEL, PERIOD, amount("energy", "MWh", "Not recovered")),
    ),
    _MARGINS,
)
PLAN = {table.name: table for table in OUTPUTS}
