"""The tables that the wood market reads and writes."""

from typing import Annotated, Literal

from pydantic import Field

from models.core.co2 import CO2_PRICES, emissions_table
from models.core.frames import Options
from models.core.geography import COORDINATES, WindingFactor
from models.core.periods import ANY_PERIOD, PERIOD, periods_table
from models.core.planning_years import IN_A_KEY, IN_PERIODS
from models.core.tables import Table, amount, flag, key, number, text, whole

AREA, TERMINAL, HEATING_PLANT, SAWMILL, PULP_MILL = SITE_KINDS = (
    "harvest_area",
    "terminal",
    "heating_plant",
    "sawmill",
    "pulp_mill",
)
SAWLOG, PULPWOOD, FUEL_LOG, RESIDUE, BY_PRODUCT = ASSORTMENT_KINDS = (
    "sawlog",
    "pulpwood",
    "fuel_log",
    "residue",
    "by_product",
)

USERS = (SAWMILL, PULP_MILL, HEATING_PLANT)

TRUCK = "truck"
UNNAMED = ""
"""The supplier of an offer that names none."""
ALL_SOLD = 0.9999
"""The share of a delivery from which it counts as going to the market alone."""
COST_PARTS = ("purchase", "haulage", "storage", "chipping")


class MarketOptions(Options):
    price_rule: Literal["free", "period_same", "area_same", "fixed"] = "free"
    """free; period_same: one price for all periods; area_same: one for all areas; fixed: the middle of each range."""
    pulpwood_as_fuel: bool = True
    """Pulpwood may be chipped at a terminal for heating plants."""
    proportional_harvest: bool = True
    """An area's sawlogs and pulpwood are all cut to the same share of their ranges."""
    sawlogs_as_pulpwood: bool = False
    """A sawlog may go to a pulp mill in place of the pulpwood that it `replaces`."""
    winding_factor: WindingFactor = None
    """Road km per straight km, to estimate missing distances. Without it, a lane with no distance does not exist."""
    empty_rate: Annotated[float, Field(ge=0, le=1e9)] | None = None
    """For return loads, the cost for each m3 of room and km that a truck drives empty. It changes no plan."""


_SITES, _ASSORTMENTS = "sites.site", "assortments.assortment"
_SITE = key("site", "The site", _SITES)
_ASSORTMENT = key("assortment", "The assortment", _ASSORTMENTS)
_ORIGIN, _DESTINATION = (
    key("origin", "Where the lane starts", _SITES),
    key("destination", "Where the lane ends", _SITES),
)
_PENALTY = number("penalty", "currency/m3", "Cost of each m3 that falls short", above=0, price=True)
_MODE = text("mode", "truck, or any other word, such as rail or ship", key=True, default=TRUCK, lower_case=True)
_ANY_ASSORTMENT = key("assortment", "Blank for every assortment without its own row", _ASSORTMENTS, optional=True)
_OUTLET = text("outlet", "A name for the buyer or the landfill", key=True, default="disposal", lower_case=True)
_SUPPLIER = text("supplier", "Who sells it; blank if that does not matter", key=True, default=UNNAMED)
_ANY_SITE = key("site", "Blank for every site without its own row", _SITES, optional=True)
_STORAGE_COST = amount("cost", "currency/m3", "Cost of what is in stock at the end of a period", price=True)

INPUTS = (
    periods_table(IN_PERIODS),
    Table(
        "sites",
        "Every place. A mill that is two things is two sites.",
        (
            key("site", "The site's name"),
            text("kind", "What it is", choices=SITE_KINDS),
            *COORDINATES,
            flag("optional", "A harvest area that may be left unused all year, minimum supply and all", default=False),
        ),
    ),
    Table(
        "assortments",
        "Kinds of wood, with their freight and chipping.",
        (
            key("assortment", "The assortment's name"),
            text("kind", "Decides where it may go", choices=ASSORTMENT_KINDS),
            amount("freight_fixed", "currency/m3", "Loading and unloading, for each haul", price=True),
            amount("freight_rate", "currency/m3/km", "Hauling", price=True),
            amount(
                "chipping_cost",
                "currency/m3",
                "In the forest for residues; at a terminal for logs",
                default=0,
                price=True,
            ),
            text(
                "replaces", "For a sawlog, the pulpwood that it can stand for", optional=True, references=_ASSORTMENTS
            ),
            amount(
                "closing_value",
                "currency/m3",
                "Worth of what is in stock after the last period",
                optional=True,
                price=True,
            ),
            text("truck", "For return loads, any word for the truck that carries it", optional=True, lower_case=True),
        ),
    ),
    Table(
        "distances",
        "Road distances. One also serves the way back, if that has none.",
        (_ORIGIN, _DESTINATION, amount("km", "km", "Length of the lane")),
        matrix=True,
        optional=True,
    ),
    Table(
        "lanes",
        "Lanes with their own tariff, lanes beside the road, and lanes between terminals. A row holds one way only.",
        (
            _ORIGIN,
            _DESTINATION,
            _MODE,
            _ANY_ASSORTMENT,
            ANY_PERIOD,
            amount("cost", "currency/m3", "The whole haul. By truck, it replaces the freight formula", optional=True),
            amount("km", "km", "Its length; blank for the road distance", optional=True),
        ),
        optional=True,
    ),
    Table(
        "lane_limits",
        "The most that a lane carries in one direction.",
        (
            _ORIGIN,
            _DESTINATION,
            _MODE,
            ANY_PERIOD,
            amount(
                "capacity",
                "m3/period",
                "For all assortments together; 0 closes the lane, and blank is no limit",
                optional=True,
            ),
        ),
        optional=True,
    ),
    Table(
        "freight_bands",
        "Truck tariffs by distance, in place of the assortment's own. A haul takes the first band that reaches its length.",
        (
            key("assortment", "Blank for every assortment that has no bands of its own", _ASSORTMENTS, optional=True),
            number("up_to_km", "km", "The longest haul in the band", key=True, above=0),
            amount("freight_fixed", "currency/m3", "Loading and unloading, for each haul", price=True),
            amount("freight_rate", "currency/m3/km", "Hauling, for each km of the whole haul", price=True),
        ),
        optional=True,
        stepped=True,
    ),
    Table(
        "freight_index",
        "What all freight of a mode is multiplied by, as under a diesel clause. Without a row, that is 1.",
        (_MODE, ANY_PERIOD, number("factor", "factor", "1.08 for 8% dearer", above=0, maximum=10, price=True)),
        optional=True,
    ),
    Table(
        "modes",
        "The CO₂ of each way of hauling.",
        (_MODE, amount("co2", "kg/m3/km", "CO₂ from hauling a m3 one km", rate=True)),
        optional=True,
    ),
    Table(
        "supply",
        "What harvest areas sell: the minimum at the minimum price, rising in a line to the maximum.",
        (
            _SITE,
            _ASSORTMENT,
            ANY_PERIOD,
            amount("minimum", "m3/period", "Sold at the minimum price, and always bought"),
            amount("maximum", "m3/period", "Sold at the maximum price"),
            amount("minimum_price", "currency/m3", "The least that may be offered"),
            amount("maximum_price", "currency/m3", "The most that may be offered"),
            _SUPPLIER,
        ),
        ordered=(("minimum", "maximum"), ("minimum_price", "maximum_price")),
    ),
    Table(
        "discounts",
        "If all that is bought from a supplier over the horizon reaches the threshold, all of it is cheaper.",
        (
            key("supplier", "The supplier", "supply.supplier"),
            amount("threshold", "m3", "The least volume, of all assortments and areas together"),
            amount("discount", "currency/m3", "What each m3 is then cheaper by", price=True),
            flag(
                "on_invoice",
                "Whether the costs in the actuals already have it taken off; blank to judge by the prices paid",
                optional=True,
            ),
        ),
        optional=True,
    ),
    Table(
        "demand",
        "Sawlogs that sawmills, and pulpwood that pulp mills, have contracted.",
        (
            _SITE,
            _ASSORTMENT,
            ANY_PERIOD,
            amount("amount", "m3/period", "To be delivered"),
            _PENALTY,
            amount(
                "price",
                "currency/m3",
                "What the mill pays for the wood that it gets; blank if it is no sale",
                optional=True,
                price=True,
            ),
        ),
        optional=True,
    ),
    Table(
        "heat_demand",
        "What heating plants need.",
        (
            _SITE,
            ANY_PERIOD,
            amount("energy", "MWh/period", "Energy in the fuel to be delivered"),
            amount("bioenergy_share", "share", "The least part that must come from wood", default=0, maximum=1),
            amount(
                "price",
                "currency/MWh",
                "What the plant pays for the energy in wood; blank if it is no sale",
                optional=True,
                price=True,
            ),
        ),
        optional=True,
    ),
    Table(
        "markets",
        "What a mill or heating plant buys beyond its demand. The plan chooses how much to sell.",
        (
            _SITE,
            _ASSORTMENT,
            ANY_PERIOD,
            amount("minimum", "m3/period", "The least that must be sold", default=0),
            amount("maximum", "m3/period", "The most that it buys; blank for no limit", optional=True),
            amount("price", "currency/m3", "The price at the gate", price=True),
            amount(
                "price_at_maximum",
                "currency/m3",
                "If given, the price of all of it falls in a line from the minimum to the maximum",
                optional=True,
                price=True,
            ),
        ),
        optional=True,
        ordered=(("minimum", "maximum"), ("price_at_maximum", "price")),
    ),
    Table(
        "energy_values",
        "Energy in each assortment that can be burnt.",
        (_ASSORTMENT, ANY_PERIOD, number("energy", "MWh/m3", "Energy content", above=0)),
        optional=True,
    ),
    Table(
        "fossil_fuels",
        "Fuels that any heating plant can buy without limit.",
        (
            key("fuel", "The fuel's name"),
            ANY_PERIOD,
            amount("price", "currency/MWh", "Price, delivered", price=True),
            amount("co2", "kg/MWh", "CO₂ from burning it", optional=True, rate=True),
        ),
        optional=True,
    ),
    CO2_PRICES,
    Table(
        "by_products",
        "What sawing and pulping leave. All of it is bought, and is hauled away or goes to an outlet in the same period.",
        (
            _ASSORTMENT,
            ANY_PERIOD,
            amount("share", "share of sawlogs", "By-product from a m3 of sawlogs", maximum=1),
            number("price", "currency/m3", "Price at the mill", price=True),
            amount(
                "pulpwood_share",
                "share of pulpwood",
                "By-product from a m3 of logs at a pulp mill",
                default=0,
                maximum=1,
            ),
        ),
        optional=True,
    ),
    Table(
        "by_product_demand",
        "By-products that pulp mills take.",
        (
            _SITE,
            _ASSORTMENT,
            ANY_PERIOD,
            amount("minimum", "share of pulpwood demand", "The least that the mill wants", default=0, maximum=10),
            amount("maximum", "share of pulpwood demand", "The most that it takes", maximum=10),
            _PENALTY,
        ),
        optional=True,
        ordered=(("minimum", "maximum"),),
    ),
    Table(
        "by_product_outlets",
        "Other ways to be rid of a by-product at a mill: a buyer who collects it, or a landfill.",
        (
            _SITE,
            _ASSORTMENT,
            _OUTLET,
            ANY_PERIOD,
            amount("cost", "currency/m3", "What you pay to be rid of it", default=0, price=True),
            amount("price", "currency/m3", "What you are paid for it", default=0, price=True),
            amount("maximum", "m3/period", "The most that the outlet takes; blank for no limit", optional=True),
        ),
        optional=True,
    ),
    Table(
        "terminals",
        "What each terminal can do.",
        (
            _SITE,
            ANY_PERIOD,
            flag("has_chipper", "Logs can leave it as fuel"),
            flag("stores_chips", "Residues and by-products can pass through it"),
            amount(
                "chipping_capacity", "m3/period", "The most that its chipper does; blank for no limit", optional=True
            ),
            amount("throughput", "m3/period", "The most that it receives; blank for no limit", optional=True),
        ),
        optional=True,
    ),
    Table(
        "forest_chipping",
        "The mobile chippers of all harvest areas together. Without a row there is no limit.",
        (ANY_PERIOD, amount("capacity", "m3/period", "The most residues that they chip")),
        optional=True,
    ),
    Table(
        "storage",
        "Storage at roadside, at terminals, and in the yards of mills and heating plants. A site without a row stores nothing.",
        (
            _SITE,
            ANY_PERIOD,
            amount("capacity", "m3", "For all assortments together; blank for no limit", optional=True),
            _STORAGE_COST,
        ),
        optional=True,
    ),
    Table(
        "storage_costs",
        "Costs for single assortments, in place of the site's.",
        (_SITE, _ASSORTMENT, ANY_PERIOD, _STORAGE_COST),
        optional=True,
    ),
    Table(
        "storage_losses",
        "What rots or dries away in storage.",
        (
            _ASSORTMENT,
            _ANY_SITE,
            ANY_PERIOD,
            amount("loss", "share", "The part of the stock at the start of a period that is lost in it", maximum=1),
        ),
        optional=True,
    ),
    Table(
        "storage_ages",
        "How long wood may stay at one site.",
        (
            _ASSORTMENT,
            _ANY_SITE,
            ANY_PERIOD,
            whole(
                "periods",
                "periods",
                "The stock at the period's end is at most what came in the last so many",
                minimum=0,
            ),
        ),
        optional=True,
    ),
    Table(
        "stocks",
        "Stock at the start, and wanted at the end.",
        (
            _SITE,
            _ASSORTMENT,
            amount("opening", "m3", "Before the first period", default=0),
            amount("closing_minimum", "m3", "The least after the last period", default=0),
            amount(
                "closing_value",
                "currency/m3",
                "Its worth at this site, in place of the assortment's",
                optional=True,
                price=True,
            ),
            amount(
                "opening_cost",
                "currency/m3",
                "What the opening stock cost. Only delivered costs count it",
                optional=True,
                price=True,
            ),
        ),
        optional=True,
    ),
)

_AT = (_SITE, _ASSORTMENT, PERIOD)
_AMOUNT, _COST = amount("amount", "m3", "Volume"), number("cost", "currency", "Its cost")
_PARTS = (
    number("purchase", "currency", "The part of the cost that was paid for the wood"),
    number("haulage", "currency", "The part that is freight, over all legs"),
    number("storage", "currency", "The part that is storage"),
    number("chipping", "currency", "The part that is chipping"),
)
_REVENUE = number("revenue", "currency", "What it is sold for")
_UNIT_COST = number("unit_cost", "currency/m3", "The cost of a m3, on average", optional=True)

OUTPUTS = (
    Table(
        "offered_prices",
        "The price to offer.",
        (*_AT, amount("price", "currency/m3", "Price at roadside, before any discount"), _SUPPLIER),
    ),
    Table("purchases", "What that price brings. Its cost is after any discount.", (*_AT, _AMOUNT, _COST, _SUPPLIER)),
    Table(
        "earned_discounts",
        "The volume discounts that the plan commits to.",
        (
            key("supplier", "The supplier"),
            number("amount", "m3", "All that is bought from it, in closed periods too"),
            number("saving", "currency", "The discount on that"),
            IN_A_KEY,
        ),
        chosen=True,
    ),
    Table(
        "discount_refunds",
        "What is still to be settled of discounts on the closed periods' wood.",
        (
            key("supplier", "The supplier"),
            number("amount", "m3", "Bought in closed periods"),
            number("cost", "currency", "Below zero for a refund, and above for a discount that must be paid back"),
            IN_A_KEY,
        ),
        summary=True,
    ),
    Table("sales", "What is sold, by contract and on markets.", (*_AT, _AMOUNT, _REVENUE)),
    Table(
        "market_sales",
        "The part of the sales that is on markets.",
        (*_AT, _AMOUNT, amount("price", "currency/m3", "The market's price at that volume")),
    ),
    Table(
        "flows",
        "Every haul.",
        (
            _ORIGIN,
            _DESTINATION,
            _ASSORTMENT,
            PERIOD,
            _AMOUNT,
            amount("km", "km", "The distance, given or estimated; blank if the study has none", optional=True),
            number("freight", "currency", "Cost of the haul"),
            # These come last, so that the other columns are where users' programs expect them.
            _MODE,
            number("work", "m3 km", "Volume times distance; 0 if there is no distance", rate=True),
        ),
    ),
    Table("stocks", "Stock at the end of each period.", (*_AT, _AMOUNT, _COST)),
    Table("chipping", "What is chipped, in the forest and at terminals.", (*_AT, _AMOUNT, _COST)),
    Table(
        "fuel_mix",
        "What each heating plant burns.",
        (
            _SITE,
            key("fuel", "An assortment or a fossil fuel"),
            PERIOD,
            flag("fossil", "Whether it is fossil"),
            amount("energy", "MWh", "Its energy"),
        ),
    ),
    Table("shortfalls", "Demand at mills that is not met.", (*_AT, _AMOUNT, _COST)),
    Table("losses", "What is lost in storage.", (*_AT, _AMOUNT)),
    Table(
        "disposals",
        "By-products that go to an outlet.",
        (_SITE, _ASSORTMENT, _OUTLET, PERIOD, _AMOUNT, number("cost", "currency", "Its cost; below zero for a sale")),
    ),
    Table("unused_areas", "The optional harvest areas in which nothing is offered.", (_SITE,), chosen=True),
    emissions_table("CO₂ from haulage and from fossil fuel.", "A mode of haulage or a fossil fuel"),
    Table(
        "delivered_costs",
        "What the wood costs that each mill and heating plant uses, with any time in its yard.",
        (
            *_AT,
            amount("amount", "m3", "Volume delivered"),
            number("cost", "currency", "What all of it cost: the sum of the four parts"),
            number(
                "marginal_cost", "currency/m3", "What the need for one more m3 adds to the total cost", optional=True
            ),
            _UNIT_COST,
            *_PARTS,
        ),
        summary=True,
    ),
    Table(
        "sales_margins",
        "Each sale against the delivered cost of its wood.",
        (
            *_AT,
            _AMOUNT,
            _REVENUE,
            number("cost", "currency", "The delivered cost of what is sold"),
            number("margin", "currency", "The revenue less that cost"),
        ),
        summary=True,
    ),
    Table(
        "stock_costs",
        "What the wood in stock has cost so far.",
        (*_AT, _AMOUNT, number("cost", "currency", "The sum of the four parts"), _UNIT_COST, *_PARTS),
        summary=True,
    ),
)
PLAN = {table.name: table for table in OUTPUTS}
