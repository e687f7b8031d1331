"""A solution by the names of its rows and columns, so that it can be carried to another instance."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from models.compiled.instance import Family, Mask, Vector

VALUE = "_value"
_WORTH_A_JOIN = 400
"""Rows from which Polars is quicker than a dictionary."""
_WORTH_A_SIEVE = 100_000
"""Of so many lanes a plan uses few, and their hashes leave few to be joined."""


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
            numbers[family.span] = _looked_up(family.labels, with_all_labels(frames[name], family))
    return numbers


def with_all_labels(frame: pl.DataFrame, family: Family) -> pl.DataFrame:
    """A label that a family has gained since an earlier release solved it is blank in that solution."""
    later = [name for name in family.labels.columns if name not in frame.columns]
    return frame.with_columns(pl.lit("").alias(name) for name in later) if later else frame


def _looked_up(labels: pl.DataFrame, frame: pl.DataFrame) -> Vector:
    if labels.height > _WORTH_A_SIEVE:
        wanted = frame.select(labels.columns).cast(labels.schema).hash_rows()
        likely, numbers = labels.hash_rows().is_in(wanted.implode()), np.zeros(labels.height)
        numbers[likely.to_numpy()] = _joined(labels.filter(likely), frame)
        return numbers
    if labels.height + frame.height > _WORTH_A_JOIN:
        return _joined(labels, frame)
    known = {row[:-1]: row[-1] for row in frame[[*labels.columns, VALUE]].rows()}
    return np.array([known.get(row, 0.0) for row in labels.rows()])


def _joined(labels: pl.DataFrame, frame: pl.DataFrame) -> Vector:
    return labels.join(frame, on=labels.columns, how="left", maintain_order="left")[VALUE].fill_null(0).to_numpy()
