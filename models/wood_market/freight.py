"""What a haul costs: its lane's own tariff, or else that of its distance band or its assortment; times the index."""

import polars as pl

from models.core.frames import grouped
from models.wood_market.network import Network
from models.wood_market.rows import FreightIndexRow

EDGE_KM = 1e-9
"""A length that was multiplied or converted must not leave its band by rounding."""


def freight(network: Network) -> pl.Expr:
    """For each haul, with its `km` and any `tariff`, the cost of a m3."""
    usual = network.of_assortment("freight_fixed") + network.of_assortment("freight_rate") * pl.col("km")
    return pl.coalesce("tariff", _in_band(network), usual) * _index(network)


def _in_band(network: Network) -> pl.Expr:
    """Null past the last band, and for an assortment that has none."""
    found = pl.lit(None, pl.Float64)
    for bands in network.data["freight_bands"].sort("assortment", "up_to_km").partition_by("assortment"):
        at = pl.lit(bands["up_to_km"] + EDGE_KM).search_sorted(pl.col("km"), side="left")
        fixed, rate = (pl.lit(bands[name]).gather(at, null_on_oob=True) for name in ("freight_fixed", "freight_rate"))
        own = fixed + rate * pl.col("km")
        # Those with a blank assortment come first.
        name = bands["assortment"][0]
        found = own if name is None else pl.when(pl.col("assortment") == name).then(own).otherwise(found)
    return found


def _index(network: Network) -> pl.Expr:
    factor = pl.lit(1.0)
    for mode, own in grouped((at[0], (at[1], row.factor)) for at, row in network[FreightIndexRow].items()).items():
        by_period = pl.col("period").cast(pl.String).replace_strict(dict(own), default=1.0)
        factor = pl.when(pl.col("mode").cast(pl.String) == mode).then(by_period).otherwise(factor)
    return factor
