"""The tables that fibre allocation reads and writes. Amounts are for the whole planning period, in each product's unit."""

from typing import Literal

from models.core.frames import Options
from models.core.tables import Table, amount, flag, key, number, text, whole
from models.fibre_allocation.derivation_tables import COEFFICIENTS, DERIVATION_INPUTS

OTHER, LOG, CHIP, PULP, PAPER, SHEET = PRODUCT_KINDS = ("non_fibre", "log", "chip", "pulp", "paper", "converted_paper")
CHIPPING, CHIP_HANDLING, PULPING, PAPERMAKING, CONVERTING = SYSTEM_KINDS = (
    "chipping",
    "chip_handling",
    "pulping",
    "papermaking",
    "converting",
)
MILL, SOURCE, CONVERTER = "mill", "source", "converter"
FURTHER_INPUTS = {"conversions": "conversion_inputs", "converter_products": "converter_inputs"}


class FibreOptions(Options):
    equal_sales: bool = False
    """Sell equal amounts of every group of pulp and paper that has demand."""
    blends: Literal["in_plan", "beforehand"] = "in_plan"
    """beforehand: as in the paper, each recipe gets its cheapest blend first, however little there is of its pulps."""


_PRODUCTS = "products.product"
_PRODUCT = key("product", "The product", _PRODUCTS)
_SOURCE = key("source", "The mill's own source of logs or chips", "sorts.source")
_SORT = key("sort", "The way of sorting", "sorts.sort")
_SYSTEM = key("system", "The system option", "systems.system")
_COMPONENT = key("component", "The equipment component", "components.component")
_RECIPE = key("recipe", "The recipe", "recipes.recipe")
_CONVERTER = key("converter", "The outside converter", "converters.converter")
_CUSTOMER = key("customer", "The customer", "demand.customer")
_RANGE = (("minimum", "maximum"),)
_DECISION = text("decision", "Whether it is left to the model", choices=("free", "use", "exclude"), default="free")
_CAPACITY_UNIT = text(
    "capacity_unit", "What its capacity is counted in, such as hours; shown with the results", optional=True
)
_STEP = (
    text("input", "What it is made from", references=_PRODUCTS),
    number("input_amount", "unit/unit", "Input for one unit", above=0),
    amount("fixed_cost", "currency", "Cost of making it at all", default=0, price=True),
    amount("cost", "currency/unit", "Cost of making a unit", default=0),
)
_FURTHER = (key("input", "A further input", _PRODUCTS), number("amount", "unit/unit", "For one unit", above=0))

INPUTS = (
    Table(
        "products",
        "Every grade that is bought, made or sold.",
        (
            key("product", "The grade's name"),
            text("kind", "Its stage", choices=PRODUCT_KINDS),
            text("unit", "The unit of its amounts", default="t"),
            text("group", "The group of grades that customers ask for; blank if it is not sold", optional=True),
            amount(
                "maximum",
                "unit",
                "The most made at the mill; blank for no limit",
                optional=True,
            ),
        ),
    ),
    Table(
        "sorts",
        "The mill's own sources, and the ways in which each can be sorted. One is chosen for each source.",
        (
            key("source", "The source's name"),
            key("sort", "The sort's name"),
            amount("minimum", "unit", "The least that is drawn under this sort, even at a loss", default=0),
            amount("maximum", "unit", "The most that the source gives"),
            flag("allowed", "Whether it may be chosen", default=True),
        ),
        optional=True,
        ordered=_RANGE,
    ),
    Table(
        "sort_yields",
        "The grades that each sort gives.",
        (
            _SOURCE,
            _SORT,
            _PRODUCT,
            amount("share", "share", "The grade's part of the source", maximum=1),
            number("price", "currency/unit", "Cost of the grade"),
        ),
        optional=True,
    ),
    Table(
        "purchases",
        "What outside suppliers offer: logs, chips, pulp and non-fibre products.",
        (
            key("supplier", "The supplier's name"),
            _PRODUCT,
            amount("minimum", "unit", "The least that must be bought", default=0),
            amount("maximum", "unit", "The most; blank for no limit", optional=True),
            number("price", "currency/unit", "Price, delivered"),
        ),
        optional=True,
        ordered=_RANGE,
    ),
    Table(
        "systems",
        "Production systems, present or possible. At most one of each kind is used.",
        (
            key("system", "The option's name"),
            text("kind", "What it does", choices=SYSTEM_KINDS),
            number("fixed_cost", "currency", "Cost of having it", default=0, price=True),
            amount("capacity", "capacity", "For chipping and converting", optional=True),
            whole("grades", "grades", "For chip handling, the most chip grades", optional=True, minimum=0),
            _DECISION,
            _CAPACITY_UNIT,
        ),
    ),
    Table(
        "components",
        "Equipment that pulping and papermaking systems are made of.",
        (key("component", "Its name"), text("description", "Free text", optional=True), _CAPACITY_UNIT),
    ),
    Table(
        "system_components",
        "The equipment of each system.",
        (_SYSTEM, _COMPONENT, amount("capacity", "capacity", "What it provides")),
    ),
    Table(
        "recipes",
        "Ways to make pulp and paper.",
        (
            key("recipe", "The recipe's name"),
            text("product", "What it makes", references=_PRODUCTS),
            amount("fixed_cost", "currency", "Cost of using it at all", default=0),
            amount(
                "cost",
                "currency/unit",
                "Cost of a unit, without its inputs. A derived recipe adds its energy and penalties",
                default=0,
            ),
            amount("maximum", "unit", "The most made with it; blank for no limit", optional=True),
            number("furnish_amount", "unit/unit", "Blended pulp in one unit, if it has a furnish", above=0, default=1),
        ),
    ),
    Table(
        "recipe_inputs",
        "What recipes take, beside any furnish.",
        (_RECIPE, key("input", "The input", _PRODUCTS), number("amount", "unit/unit", "For one unit", above=0)),
        optional=True,
    ),
    Table("recipe_systems", "The systems that can run each recipe. It needs one of them.", (_RECIPE, _SYSTEM)),
    Table(
        "recipe_components",
        "The equipment that each recipe takes, beside any that is derived.",
        (_RECIPE, _COMPONENT, number("amount", "capacity/unit", "For one unit", above=0)),
        optional=True,
    ),
    *DERIVATION_INPUTS,
    Table(
        "furnishes",
        "The pulps that a paper recipe may blend.",
        (
            _RECIPE,
            key("pulp", "A pulp that may be blended", _PRODUCTS),
            amount("minimum", "share", "Its least part of the blend", default=0, maximum=1),
            amount("maximum", "share", "Its greatest part", default=1, maximum=1),
            amount(
                "cost",
                "currency/unit",
                "Its cost where blends are chosen beforehand; blank to derive it from prices and recipes",
                optional=True,
            ),
        ),
        optional=True,
        ordered=_RANGE,
    ),
    Table(
        "pulp_properties",
        "Properties of pulps, which mix linearly.",
        (
            key("pulp", "The pulp", _PRODUCTS),
            key("property", "The property's name"),
            number("value", "its own unit", "The pulp's value"),
        ),
        optional=True,
    ),
    Table(
        "paper_specifications",
        "Limits on the pulps in a paper, which hold for each of its recipes.",
        (
            key("paper", "The paper", _PRODUCTS),
            key("property", "The property", "pulp_properties.property"),
            number("minimum", "its own unit", "Blank for no limit", optional=True),
            number("maximum", "its own unit", "Blank for no limit", optional=True),
            text("property_unit", "What the property is measured in; shown with the results", optional=True),
        ),
        optional=True,
        ordered=_RANGE,
    ),
    Table(
        "conversions",
        "Chipping of logs, and converting of paper, at the mill.",
        (
            _SYSTEM,
            _PRODUCT,
            *_STEP,
            number("capacity_use", "capacity/unit", "Capacity for one unit", above=0, default=1),
        ),
        optional=True,
    ),
    Table(
        "conversion_inputs",
        "What a conversion takes together with its input in conversions.",
        (_SYSTEM, _PRODUCT, *_FURTHER),
        optional=True,
    ),
    Table(
        "converters",
        "Outside converters of paper.",
        (
            key("converter", "The converter's name"),
            amount("minimum", "unit", "The least, if it is used at all", default=0),
            amount("maximum", "unit", "The most that it makes"),
            _DECISION,
        ),
        optional=True,
        ordered=_RANGE,
    ),
    Table("converter_products", "What each converter can make.", (_CONVERTER, _PRODUCT, *_STEP), optional=True),
    Table(
        "converter_inputs",
        "What a converter takes from the mill together with the input in converter_products.",
        (_CONVERTER, _PRODUCT, *_FURTHER),
        optional=True,
    ),
    Table(
        "demand",
        "What customers take of each group of grades.",
        (
            key("customer", "The customer's name"),
            key("group", "The group", "products.group"),
            amount("minimum", "unit", "Contracted", default=0),
            amount("maximum", "unit", "The most that it takes"),
        ),
        ordered=_RANGE,
    ),
    Table(
        "prices",
        "What each customer pays for a grade. Without a row it does not take that grade.",
        (
            _CUSTOMER,
            _PRODUCT,
            number("price", "currency/unit", "Price, delivered", price=True),
            amount(
                "freight", "currency/unit", "Cost of delivery, where the freight table has none", default=0, price=True
            ),
        ),
    ),
    Table(
        "freight",
        "Delivery from a source of logs or chips, or from a converter.",
        (
            key("origin", "The source or converter"),
            _CUSTOMER,
            _PRODUCT,
            amount("cost", "currency/unit", "Cost of delivery", price=True),
        ),
        optional=True,
    ),
    Table(
        "overheads",
        "Costs that no decision changes.",
        (key("item", "What it is"), number("cost", "currency", "Its cost", price=True)),
        optional=True,
    ),
)

_AMOUNT, _COST = amount("amount", "unit", "Amount, in the product's unit"), number("cost", "currency", "Its cost")
_FIXED = number("fixed_cost", "currency", "The fixed cost that comes with it")

_UNIT = text("unit", "The unit of the amount")

OUTPUTS = (
    Table("sorting", "The sort that each source uses.", (_SOURCE, _SORT, _AMOUNT, _COST, _UNIT)),
    Table("purchases", "What is bought outside.", (key("supplier", "The supplier"), _PRODUCT, _AMOUNT, _COST, _UNIT)),
    Table(
        "choices",
        "The systems and converters that are used.",
        (key("kind", "The kind of system, or `converter`"), key("name", "Its name"), _FIXED),
        chosen=True,
    ),
    Table(
        "production",
        "What is made, and how.",
        (
            key("kind", "recipe, system or converter"),
            key("process", "Its name"),
            _PRODUCT,
            _AMOUNT,
            _COST,
            _FIXED,
            _UNIT,
        ),
    ),
    Table(
        "allocation",
        "Which grade goes into which chips, pulp and paper.",
        (
            key("kind", "recipe, system or converter"),
            key("process", "Its name"),
            _PRODUCT,
            key("input", "The grade that goes in"),
            _AMOUNT,
            _UNIT,
        ),
    ),
    Table(
        "furnish",
        "The blend of each recipe with a furnish. For a recipe that is not used, it is the cheapest one.",
        (_RECIPE, key("pulp", "The pulp"), amount("share", "share", "Its part of the blend")),
    ),
    Table(
        "utilisation",
        "How full each component, chipper and converting line runs.",
        (
            key("equipment", "The component or system"),
            amount("used", "capacity", "Capacity in use"),
            amount("capacity", "capacity", "Capacity in the chosen systems"),
            amount("utilisation", "share", "used ÷ capacity"),
            text("unit", "The unit of the capacity"),
        ),
        summary=True,
    ),
    Table(
        "sales",
        "What is sold.",
        (
            _CUSTOMER,
            _PRODUCT,
            key("kind", "mill, source or converter"),
            key("origin", "The source or converter, or `mill`"),
            _AMOUNT,
            number("revenue", "currency", "Amount × price"),
            number("freight", "currency", "Cost of delivery"),
            _UNIT,
        ),
    ),
    Table(
        "margins",
        "Margin by product group, before fixed costs. Each input counts at its average cost.",
        (
            key("group", "The group"),
            _AMOUNT,
            number("revenue", "currency", "Sales"),
            number("cost", "currency", "Fibre, other inputs, production and freight"),
            number("margin", "currency", "revenue − cost"),
            _UNIT,
        ),
        summary=True,
    ),
    COEFFICIENTS,
)
