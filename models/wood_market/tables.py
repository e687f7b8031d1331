"""The tables that the wood market reads and writes."""

from typing import Literal

from pydantic import Field

from models.core.frames import Options
from models.core.geography import COORDINATES
from models.core.periods import ANY_PERIOD, PERIOD, periods_table
from models.core.tables import Table, amount, flag, key, number, text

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


class MarketOptions(Options):
    price_rule: Literal["free", "period_same", "area_same", "fixed"] = "free"
    """free; period_same: one price for all periods; area_same: one for all areas; fixed: the middle of each range."""
    pulpwood_as_fuel: bool = True
    """Pulpwood may be chipped at a terminal for heating plants."""
    proportional_harvest: bool = True
    """An area's sawlogs and pulpwood are all cut to the same share of their ranges."""
    sawlogs_as_pulpwood: bool = False
    """A sawlog may go to a pulp mill in place of the pulpwood that it `replaces`."""
    winding_factor: float | None = Field(default=None, ge=1, le=5)
    """Road km per straight km, to estimate missing distances. Without it, a lane with no distance does not exist."""


_SITES, _ASSORTMENTS = "sites.site", "assortments.assortment"
_SITE = key("site", "The site", _SITES)
_ASSORTMENT = key("assortment", "The assortment", _ASSORTMENTS)
_ORIGIN, _DESTINATION = (
    key("origin", "Where the lane starts", _SITES),
    key("destination", "Where the lane ends", _SITES),
)
_PENALTY = number("penalty", "currency/m3", "Cost of each m3 that falls short", above=0, price=True)
_STORAGE_COST = amount("cost", "currency/m3", "Cost of what is in stock at the end of a period", price=True)

INPUTS = (
    periods_table(),
    Table(
        "sites",
        "Every place. A mill that is two things is two sites.",
        (
            key("site", "The site's name"),
            text("kind", "What it is", choices=SITE_KINDS),
            *COORDINATES,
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
        ),
        ordered=(("minimum", "maximum"), ("minimum_price", "maximum_price")),
    ),
    Table(
        "demand",
        "Sawlogs that sawmills, and pulpwood that pulp mills, have contracted.",
        (_SITE, _ASSORTMENT, ANY_PERIOD, amount("amount", "m3/period", "To be delivered"), _PENALTY),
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
        ),
        optional=True,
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
        (key("fuel", "The fuel's name"), ANY_PERIOD, amount("price", "currency/MWh", "Price, delivered", price=True)),
        optional=True,
    ),
    Table(
        "by_products",
        "What sawing leaves. All of it is bought and hauled away in the same period.",
        (
            _ASSORTMENT,
            ANY_PERIOD,
            amount("share", "share of sawlogs", "By-product from a m3 of sawlogs", maximum=1),
            number("price", "currency/m3", "Price at the sawmill", price=True),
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
        "Storage at roadside and at terminals. A site without a row stores nothing.",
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
        "stocks",
        "Stock at the start, and wanted at the end.",
        (
            _SITE,
            _ASSORTMENT,
            amount("opening", "m3", "Before the first period", default=0),
            amount("closing_minimum", "m3", "The least after the last period", default=0),
        ),
        optional=True,
    ),
)

_AT = (_SITE, _ASSORTMENT, PERIOD)
_AMOUNT, _COST = amount("amount", "m3", "Volume"), number("cost", "currency", "Its cost")

OUTPUTS = (
    Table("offered_prices", "The price to offer.", (*_AT, amount("price", "currency/m3", "Price at roadside"))),
    Table("purchases", "What that price brings.", (*_AT, _AMOUNT, _COST)),
    Table(
        "flows",
        "Every haul.",
        (
            _ORIGIN,
            _DESTINATION,
            _ASSORTMENT,
            PERIOD,
            _AMOUNT,
            amount("km", "km", "The distance, given or estimated"),
            number("freight", "currency", "Cost of the haul"),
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
)
