"""The tables that facility design reads and writes. Amounts are per year, each in its commodity's own unit."""

from models.core.frames import Options
from models.core.geography import COORDINATES, WindingFactor
from models.core.tables import Table, amount, flag, key, number, text

SUPPLY = "supply"
MARKET = "market"
"""The two ends of a flow that are not plants."""


class FacilityOptions(Options):
    one_way_distances: bool = False
    """A distance holds only in the direction given. By default it also serves the way back, if that has none."""
    winding_factor: WindingFactor = None
    """Road km per straight km, to estimate missing distances from the sites' coordinates."""


_SITES, _COMMODITIES, _TYPES = "sites.site", "commodities.commodity", "plant_types.plant_type"
_SITE = key("site", "The site", _SITES)
_COMMODITY = key("commodity", "The commodity", _COMMODITIES)
_TYPE = key("plant_type", "The kind of plant", _TYPES)
_SIZE = key("size", "The plant's size", "sizes.size")
_PRODUCT = key("product", "What the plant makes", _COMMODITIES)
_INPUT = key("input", "What the plant makes it from", _COMMODITIES)
_ORIGIN = key("origin", "Where the lane starts", _SITES)
_DESTINATION = key("destination", "Where the lane ends", _SITES)

INPUTS = (
    Table(
        "sites",
        "Every place: harvest areas, plant locations and markets.",
        (key("site", "The site's name"), text("description", "Free text", optional=True), *COORDINATES),
    ),
    Table(
        "commodities",
        "Everything that is bought, made, burnt or sold.",
        (
            key("commodity", "The commodity's name"),
            text("unit", "The unit of its amounts, such as t or m3"),
            amount("freight_rate", "currency/unit/km", "Cost of hauling it", price=True),
            amount("gate_price", "currency/unit", "What any amount fetches at the plant that makes it", optional=True),
            amount(
                "longest_haul",
                "km",
                "It is not hauled further than this; blank for no limit",
                optional=True,
                limit=True,
            ),
            flag(
                "must_be_used",
                "All that is made or left of it must be used, sold or sent to a site that takes it",
                default=False,
            ),
        ),
    ),
    Table(
        "supply",
        "What can be bought, and where.",
        (
            _SITE,
            _COMMODITY,
            amount("available", "unit/year", "The most that can be bought"),
            number("price", "currency/unit", "Price at the site", price=True),
        ),
    ),
    Table(
        "harvest_residues",
        "Residues that can be collected, free, where a commodity is bought.",
        (
            _COMMODITY,
            key("residue", "What its harvest leaves", _COMMODITIES),
            amount("share", "share of the amount bought", "How much can be collected"),
        ),
        optional=True,
    ),
    Table(
        "demand",
        "What markets take, and pay. A tip is a market whose price is below zero.",
        (
            _SITE,
            _COMMODITY,
            amount("minimum", "unit/year", "The least that must be delivered", default=0),
            amount("maximum", "unit/year", "The most that the market takes"),
            number("price", "currency/unit", "Price, delivered", price=True),
        ),
        ordered=(("minimum", "maximum"),),
    ),
    Table(
        "distances",
        "Road distances. Two different sites with no distance, given or estimated, and no lane cost have no lane.",
        (_ORIGIN, _DESTINATION, amount("km", "km", "Length of the lane")),
        matrix=True,
        optional=True,
    ),
    Table(
        "lane_costs",
        "Freight for single lanes, one way, in place of rate × distance.",
        (
            _ORIGIN,
            _DESTINATION,
            key("commodity", "The commodity; blank for all", _COMMODITIES, optional=True),
            amount("cost", "currency/unit", "Freight for the whole lane"),
        ),
        optional=True,
    ),
    Table(
        "plant_types",
        "Kinds of plant. A plant costs capital_charge × investment_factor × capacity ^ scale_exponent a year.",
        (
            key("plant_type", "The kind's name"),
            amount("investment_factor", "currency", "Investment for a capacity of 1", optional=True),
            amount(
                "scale_exponent",
                "exponent",
                "Below 1, larger plants are cheaper per unit",
                optional=True,
                maximum=2,
                rate=True,
            ),
            amount(
                "capital_charge", "share a year", "Yearly cost of the investment", optional=True, maximum=1, rate=True
            ),
        ),
    ),
    Table(
        "sizes",
        "The sizes in which each kind of plant is built.",
        (
            _TYPE,
            key("size", "The size's name"),
            number("capacity", "unit/year", "The most that it makes", above=0, rate=True),
            amount(
                "capital_charge",
                "share a year",
                "For this size, in place of the plant type's",
                optional=True,
                maximum=1,
                rate=True,
            ),
        ),
    ),
    Table(
        "products",
        "What each kind of plant makes.",
        (
            _TYPE,
            _PRODUCT,
            number("capacity_use", "capacity/unit", "Capacity that one unit takes", above=0, default=1),
            amount("heat_need", "GJ/unit", "Heat that one unit takes", default=0),
        ),
    ),
    Table(
        "production_costs",
        "Cost of making each product in each size of plant.",
        (_TYPE, _SIZE, _PRODUCT, amount("cost", "currency/unit", "Cost without inputs, fuel and capital", price=True)),
    ),
    Table(
        "yields",
        "The inputs from which each product can be made.",
        (_TYPE, _INPUT, _PRODUCT, number("output", "unit/unit of input", "Product from one unit of input", above=0)),
    ),
    Table(
        "by_products",
        "What else comes of an input.",
        (
            _TYPE,
            _INPUT,
            key("by_product", "What is left over", _COMMODITIES),
            amount("share", "share of the input", "By-product from one unit of input"),
        ),
        optional=True,
    ),
    Table(
        "fuels",
        "What each kind of plant can burn.",
        (
            _TYPE,
            key("fuel", "The fuel", _COMMODITIES),
            number("heat", "GJ/unit", "Heat from one unit", above=0),
            text(
                "source",
                "own: made by the plant itself; delivered: hauled in; bought: at `price`, with no limit or freight",
                choices=("own", "delivered", "bought"),
            ),
            amount("price", "currency/unit", "Price of a bought fuel", optional=True, price=True),
        ),
        optional=True,
    ),
    Table(
        "candidates",
        "Where each kind of plant may stand.",
        (
            _SITE,
            _TYPE,
            text("decision", "Whether it is left to the model", choices=("free", "open", "closed"), default="free"),
            text("size", "The only size allowed; blank for any", optional=True, references="sizes.size"),
        ),
    ),
    Table(
        "existing_plants",
        "Plants that already stand. Each is kept, enlarged or closed, unless a row in `candidates` settles it.",
        (
            _SITE,
            _TYPE,
            text("size", "Its size today", references="sizes.size"),
            amount(
                "annual_cost", "currency/year", "Fixed cost of keeping it, without what is already invested", default=0
            ),
            number(
                "closing_cost",
                "currency/year",
                "Cost of closing it, as a yearly amount; below zero for a gain",
                default=0,
            ),
        ),
        optional=True,
    ),
    Table(
        "plant_costs",
        "Yearly costs of single plants, in place of the scaling law.",
        (_SITE, _TYPE, _SIZE, amount("annual_cost", "currency/year", "Cost of having the plant")),
        optional=True,
    ),
)

_AMOUNT = amount("amount", "unit/year", "Amount, in the commodity's unit")

OUTPUTS = (
    Table(
        "plants",
        "The plants to build, keep or enlarge.",
        (
            _SITE,
            _TYPE,
            _SIZE,
            number("capacity", "unit/year", "Capacity of the size"),
            number("utilisation", "share", "Part of the capacity in use"),
            number("annual_cost", "currency/year", "Cost of having the plant"),
            text("change", "What happens to it", choices=("new", "kept", "enlarged"), default="new"),
        ),
        chosen=True,
    ),
    Table(
        "closed_plants",
        "The existing plants to close.",
        (_SITE, _TYPE, number("cost", "currency/year", "Cost of closing it")),
        chosen=True,
    ),
    Table(
        "purchases",
        "What is bought.",
        (_SITE, _COMMODITY, _AMOUNT, number("cost", "currency/year", "Amount × price")),
    ),
    Table(
        "flows",
        "Every haul.",
        (
            _COMMODITY,
            _ORIGIN,
            key("sender", "The kind of plant that sends it, or `supply`"),
            _DESTINATION,
            key("receiver", "The kind of plant that takes it, or `market`"),
            _AMOUNT,
            number("freight", "currency/year", "Cost of the haul"),
        ),
    ),
    Table("processing", "The inputs that go into each product.", (_SITE, _TYPE, _INPUT, _PRODUCT, _AMOUNT)),
    Table(
        "production",
        "What each plant makes.",
        (_SITE, _TYPE, _PRODUCT, _AMOUNT, number("cost", "currency/year", "Production cost")),
    ),
    Table(
        "fuel_use",
        "What each plant burns.",
        (
            _SITE,
            _TYPE,
            key("fuel", "The fuel"),
            _AMOUNT,
            number("heat", "GJ/year", "Heat from it"),
            number("cost", "currency/year", "Cost, if it is a bought fuel"),
        ),
    ),
    Table(
        "sales",
        "What markets buy.",
        (_SITE, _COMMODITY, _AMOUNT, number("revenue", "currency/year", "Amount × price")),
    ),
    Table(
        "gate_sales",
        "What plants sell at their own gate.",
        (_SITE, _TYPE, _COMMODITY, _AMOUNT, number("revenue", "currency/year", "Amount × gate price")),
    ),
    Table(
        "residues",
        "What harvests and plants leave over, and what becomes of it. The rest is left where it is.",
        (
            _SITE,
            key("source", "The kind of plant, or supply for a harvest"),
            _COMMODITY,
            amount("amount", "unit/year", "Left over"),
            amount("used", "unit/year", "Sent to a plant, burnt or sold"),
            amount("disposed", "unit/year", "Sent to a site that is paid to take it"),
        ),
        summary=True,
    ),
)
