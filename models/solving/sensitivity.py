"""Shadow prices: the change in the objective per extra unit of a limit, as the user wrote it."""

import numpy as np
import polars as pl

from models.core.instance import Instance, Vector


def shadow_prices(instance: Instance, values: Vector, duals: Vector) -> pl.DataFrame:
    """A cell may set several constraints, and is worth their sum. A limit on something that was not chosen is left out."""
    limits = instance.limits
    rows, switches = limits["row"].to_numpy(), limits["switch"].fill_null(-1).to_numpy()
    factor = limits["per"].to_numpy() * np.append(values, 1.0)[switches]
    activity, lower, upper = (instance.matrix @ values)[rows], instance.row_lower[rows], instance.row_upper[rows]
    room = np.maximum(np.minimum(activity - lower, upper - activity), 0)
    entries = limits.with_columns(factor=factor, dual=duals[rows], room=room, equation=lower == upper).filter(
        pl.col("factor") != 0
    )
    slack, worth = (pl.col("room") / pl.col("factor").abs()).min(), (pl.col("dual") * pl.col("factor")).sum()
    return entries.group_by("limit_name", "limit_index", maintain_order=True).agg(
        pl.col("position", "limit_value").first(),
        slack=pl.when(~pl.col("equation").any()).then(slack.round(6)),
        shadow_price=pl.when(worth.abs() > 1e-9).then(worth).otherwise(0.0),
        integers_fixed=pl.lit(bool(instance.integer.any())),
    )
