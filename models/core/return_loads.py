"""The pairs of hauls that one truck drives as a round."""

from models.core.tables import Table, amount, key

PAIRS = Table(
    "return_loads",
    "Hauls of one period that a truck drives as a round, in place of driving each back empty. The plan stays as it is.",
    (
        key("period", "The period"),
        key("truck", "The kind of truck"),
        key("origin", "Where it loads"),
        key("destination", "Where it unloads"),
        key("return_origin", "Where it then drives empty, and loads again"),
        key("return_destination", "Where it unloads that, before it drives empty to the origin"),
        amount("amount", "m3", "The volume of each of the two hauls that goes in such rounds"),
        amount("km_saved", "km", "The empty driving that one round saves"),
        amount("saving", "currency", "amount × km_saved × the option empty_rate; null without it", optional=True),
        amount("co2_saved", "t", "amount × km_saved × the truck's CO₂ in modes; null without it", optional=True),
    ),
)


class ReturnLoadError(ValueError):
    """Why a plan's hauls cannot be paired, in a planner's words."""
