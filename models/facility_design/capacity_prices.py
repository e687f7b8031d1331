"""The shadow prices of plant sizes."""

import polars as pl

from models.compiled.instance import Decisions
from models.core.tables import index_of
from models.facility_design.network import Data


def with_equal_sizes_in_doubt(data: Data, _: Decisions, prices: pl.DataFrame) -> pl.DataFrame:
    """A size that is as large as an existing plant's becomes one that it can grow to, as soon as it is any larger."""
    capacity = data.lookup("sizes", "capacity")
    existing = set(data["existing_plants"].select("plant_type", "size").rows())
    level = [
        index_of(data.tables["sizes"].key, size)
        for size in capacity
        if any(old != size and old[0] == size[0] and capacity[old] == capacity[size] for old in existing)
    ]
    in_doubt = pl.col("limit_name").eq("sizes.capacity") & pl.col("limit_index").is_in(level)
    return prices.with_columns(pl.col("certain") & ~in_doubt) if level else prices
