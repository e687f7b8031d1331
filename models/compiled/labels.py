"""A solution by the names of its rows and columns, so that it can be carried to another instance."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from models.compiled.instance import Family, Mask, Vector

VALUE = "_value"
_WORTH_A_JOIN = 400
"""Rows from which Polars is quicker than a dictionary."""


def labelled(families: Mapping[str, Family], numbers: Vector | Mask | None) -> dict[str, pl.DataFrame]:
    if numbers is None:
        return {}
    frames = {}
    for name, family in families.items():
        own = numbers[family.span].astype(float)
        used = own != 0
        frames[name] = family.labels_where(used).hstack([pl.Series(VALUE, own[used])])
    return frames


def aligned(families: Mapping[str, Family], frames: Mapping[str, pl.DataFrame]) -> Vector:
    """The numbers in the order of these families; zero where there is none."""
    numbers = np.zeros(sum(family.labels.height for family in families.values()))
    for name, family in families.items():
        if name in frames and frames[name].height and family.labels.height:
            numbers[family.span] = _looked_up(family.labels, frames[name])
    return numbers


def _looked_up(labels: pl.DataFrame, frame: pl.DataFrame) -> Vector:
    if labels.height + frame.height > _WORTH_A_JOIN:
        return labels.join(frame, on=labels.columns, how="left", maintain_order="left")[VALUE].fill_null(0).to_numpy()
    known = {row[:-1]: row[-1] for row in frame[[*labels.columns, VALUE]].rows()}
    return np.array([known.get(row, 0.0) for row in labels.rows()])
