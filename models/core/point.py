"""A solution by the names of its rows and columns, so that it can be carried to another instance."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from models.core.instance import Family, Mask, Vector

VALUE = "_value"


def labelled(families: Mapping[str, Family], numbers: Vector | Mask | None) -> dict[str, pl.DataFrame]:
    if numbers is None:
        return {}
    frames = {
        name: family.labels.with_columns(pl.Series(VALUE, numbers[family.span], dtype=pl.Float64))
        for name, family in families.items()
    }
    return {name: frame.filter(pl.col(VALUE) != 0) for name, frame in frames.items()}


def aligned(families: Mapping[str, Family], frames: Mapping[str, pl.DataFrame]) -> Vector:
    """The numbers in the order of these families; zero where there is none."""
    numbers = np.zeros(sum(family.labels.height for family in families.values()))
    for name, family in families.items():
        if name in frames and frames[name].height and family.labels.height:
            found = family.labels.join(frames[name], on=family.labels.columns, how="left", maintain_order="left")
            numbers[family.span] = found[VALUE].fill_null(0).to_numpy()
    return numbers
