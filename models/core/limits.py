"""Ties constraints to the input cells that set their limits, so that a solver's findings can be told in a planner's terms."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import csc_array

from models.core.formulation import Formulation, Limit
from models.core.frames import Frames
from models.core.instance import LIMITS_SCHEMA, Family
from models.core.tables import Table


def holding_key(table: Table, key: tuple[Any, ...], present: Mapping[Any, Any]) -> tuple[Any, ...]:
    """The key itself, or that of the row with a blank that stands for it."""
    blanked = tuple(None if table.column(name).optional else part for name, part in zip(table.key, key, strict=True))
    return key if key in present else blanked


def limits_of(
    problem: Formulation, data: Frames, rows: Mapping[str, Family], position: Mapping[int, int]
) -> pl.DataFrame:
    places: dict[str, dict[Any, int]] = {}
    values: dict[str, list[float]] = {}
    found = []
    for row, limit in _declared(problem, rows):
        name, column = limit.cell.split(".")
        table = data.tables[name]
        if limit.cell not in values:
            places[name] = {key: at for at, key in enumerate(data[name].select(table.key).rows())}
            values[limit.cell] = data[name][column].to_list()
        at, key = (
            places[name][holding_key(table, limit.key, places[name])],
            dict(zip(table.key, limit.key, strict=True)),
        )
        index = ", ".join(f"{part}={value}" for part, value in key.items())
        switch = None if limit.switch is None else position[id(limit.switch)]
        value = values[limit.cell][at] if limit.value is None else limit.value
        found.append(
            (limit.cell, index, json.dumps(key), at, value, table.column(column).maximum, row, limit.per, switch)
        )
    return pl.DataFrame(found, schema=LIMITS_SCHEMA, orient="row")


def as_compiled(limits: pl.DataFrame, matrix: csc_array) -> pl.DataFrame:
    """Pyomo turns `amount >= limit * switch` round, so that the limit is on the left and counts the other way."""
    rows, switches = limits["row"].to_numpy(), limits["switch"].fill_null(-1).to_numpy()
    turned = np.zeros(limits.height, dtype=bool)
    if (switched := switches >= 0).any():
        turned[switched] = matrix[rows[switched], switches[switched]] > 0
    return limits.with_columns(per=pl.col("per") * pl.Series(np.where(turned, -1.0, 1.0)))


def _declared(problem: Formulation, rows: Mapping[str, Family]) -> Iterator[tuple[int, Limit]]:
    for name, declared in problem.constraints.items():
        if declared.limits is not None:
            for row, index in enumerate(rows[name].labels.rows(), rows[name].start):
                limits = (
                    [Limit(declared.limits, index)] if isinstance(declared.limits, str) else declared.limits(*index)
                )
                yield from ((row, limit) for limit in limits if limit.per)
