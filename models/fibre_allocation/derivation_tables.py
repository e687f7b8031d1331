"""The tables from which recipes are derived, as in the paper's section 3.2, and the plan table that shows the result."""

from models.core.tables import Column, Table, amount, flag, key, number, text

PULPING, BLEACHING, PAPERMAKING = TREATMENT_KINDS = ("pulping", "bleaching", "papermaking")
INPUT, COMPONENT, ENERGY, COST = "input", "component", "energy", "cost"

_TREATMENTS = "treatments.treatment"
_TREATMENT = key("treatment", "The treatment", _TREATMENTS)
_ANY_CHIP = key("chip", "The chip grade; blank for all that have no row of their own", "fibres.chip", optional=True)


def _penalty(name: str, what: str, *, rate: bool = False) -> Column:
    return amount(name, "share", f"With a mixed grade, how much {what}", default=0, maximum=0.9, rate=rate)


DERIVATION_INPUTS = (
    Table(
        "fibres",
        "The chip grades that recipes are derived for.",
        (
            key("chip", "The chip grade", "products.product"),
            number("packing_density", "kg/m3", "The weight of a cubic metre of its chips", optional=True, above=0),
            flag("mixed", "Whether it is an unsorted mixture, whose uneven quality has penalties", default=False),
        ),
        optional=True,
    ),
    Table(
        "treatments",
        "Ways of pulping, bleaching and papermaking, from which recipes are derived.",
        (
            key("treatment", "Its name"),
            text("kind", "What it does", choices=TREATMENT_KINDS),
            number(
                "reference_yield",
                "share",
                "The yield that treatment_components is given for; blank if capacity does not depend on the yield",
                optional=True,
                above=0,
                maximum=1,
            ),
            number("reference_density", "kg/m3", "The same for the packing density", optional=True, above=0),
            amount("energy_price", "currency/MWh", "The price of the energy in fibre_yields", optional=True),
            _penalty("mixed_cost", "higher the recipe's cost and energy are", rate=True),
            _penalty("mixed_yield_loss", "lower the yield is, as a part of that yield"),
            _penalty("mixed_chemicals", "more it takes of each chemical"),
            _penalty("mixed_capacity", "more it takes of each component"),
        ),
        optional=True,
    ),
    Table(
        "fibre_yields",
        "The yield and the energy of each chip grade in pulping and bleaching.",
        (
            _TREATMENT,
            _ANY_CHIP,
            number("pulp_yield", "share", "The pulp that comes out, as a part of what goes in", above=0, maximum=1),
            amount(
                "energy", "MWh/unit", "Refining or other energy for one unit of finished pulp", default=0, rate=True
            ),
        ),
        optional=True,
    ),
    Table(
        "treatment_chemicals",
        "The chemicals and other non-fibre products that each treatment takes.",
        (
            _TREATMENT,
            key("chemical", "The non-fibre product", "products.product"),
            _ANY_CHIP,
            amount("amount", "unit/unit", "For one unit that comes out of the treatment"),
        ),
        optional=True,
    ),
    Table(
        "treatment_components",
        "The equipment that each treatment takes.",
        (
            _TREATMENT,
            key("component", "The equipment component", "components.component"),
            number(
                "amount",
                "capacity/unit",
                "For one unit that comes out of the treatment, at its reference yield and density",
                above=0,
                default=1,
            ),
        ),
        optional=True,
    ),
    Table(
        "derived_recipes",
        "The recipes whose chips, chemicals, equipment and energy follow from the properties of their fibre.",
        (
            key("recipe", "The recipe", "recipes.recipe"),
            text("treatment", "Its way of pulping or papermaking", references=_TREATMENTS),
            text("chip", "The grade that is pulped; blank for a paper", references="fibres.chip", optional=True),
            text("bleaching", "How the pulp is then bleached, if it is", references=_TREATMENTS, optional=True),
        ),
        optional=True,
    ),
)

COEFFICIENTS = Table(
    "coefficients",
    "What one unit of each derived recipe takes and costs, whether the plan uses it or not.",
    (
        key("recipe", "The recipe", "recipes.recipe"),
        key("kind", "input, component, energy or cost"),
        key("item", "The input or component; otherwise the same as the kind"),
        amount("value", "its own unit", "For one unit of the recipe's product"),
        text("unit", "The unit of the value"),
    ),
    summary=True,
)
