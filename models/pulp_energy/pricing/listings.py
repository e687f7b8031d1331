"""The margins as a manager reads them: for each tonne, with and without the energy."""

import polars as pl

from models.core.frames import Frames
from models.core.summary import Field, Listing, rate
from models.pulp_energy.pricing.margins import SIGNS

_PARTS = pl.Enum(["Deliveries", "Stocks and the rest"])
_PRODUCT = Field("product", "Product", facet="assortment")
_DELIVERED, _EACH = Field("amount", "Delivered", "t", total=True), "currency/t"
_WITH_AND_WITHOUT = (
    Field("without", "Without energy", _EACH, over="amount", better=1),
    Field("energy", "Energy", _EACH, over="amount", better=1),
    Field("with", "With energy", _EACH, over="amount", better=1),
)
_STEPS = (
    Field("revenue", "Price", _EACH, over="amount", better=1),
    *(
        Field(name, name.capitalize(), _EACH, over="amount", better=-1)
        for name in ("wood", "production", "freight", "shared")
    ),
)
_MARGIN = Field("margin", "Margin", "currency", better=1, total=True)


def margin_by_product(plan: Frames) -> Listing:
    note = "The margin on a tonne, before and after the energy that comes with it, for all periods."
    return _listing(plan, "Margin by product", note, (_PRODUCT,), _WITH_AND_WITHOUT)


def margin_by_order(plan: Frames) -> Listing:
    note = "The price less wood, production, freight and shared costs is the margin without energy."
    names = Field("mill", "Mill", facet="site"), _PRODUCT, Field("order", "Order")
    return _listing(plan, "Margin by order", note, names, (*_STEPS, *_WITH_AND_WITHOUT))


def _listing(plan: Frames, name: str, note: str, names: tuple[Field, ...], rates: tuple[Field, ...]) -> Listing:
    """One row holds all that no order bears, so that the margins add up to the profit."""
    is_sold = pl.col("order").is_not_null()
    part = pl.when(is_sold).then(pl.lit(_PARTS.categories[0])).otherwise(pl.lit(_PARTS.categories[1]))
    rows = (
        plan["margins"]
        .group_by(part.cast(_PARTS).alias("part"), *(pl.when(is_sold).then(one.column) for one in names))
        .agg(pl.col("amount", *SIGNS, "margin").sum())
        .with_columns((pl.col("margin") - pl.col("energy")).alias("without"), pl.col("margin").alias("with"))
        .with_columns(rate(one.column) for one in rates)
    )
    return Listing(name, note, rows, (Field("part", "Part"), *names, _DELIVERED, *rates, _MARGIN))
