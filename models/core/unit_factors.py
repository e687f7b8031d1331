"""The table that every study may have for what no physics fixes. It is used as the files are read."""

from models.core.tables import Column, Kind, Table, key, number

UNIT_FACTORS = Table(
    "unit_factors",
    "Exchange rates, bark, density and moisture, for the files that state another unit than the study's.",
    (
        key("from_unit", "A unit that a file states, such as EUR or m3 sob"),
        key("to_unit", "Another unit"),
        key("item", "The assortment, product, site or group that it holds for; blank for all", optional=True),
        Column("period", Kind.PERIOD, "Blank for every period without its own row", key=True, optional=True),
        number("factor", "factor", "How many of `to_unit` one `from_unit` is", above=0),
    ),
    optional=True,
)
