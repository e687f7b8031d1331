"""Ties constraints to the input cells that set their limits, so that a solver's findings can be told in a planner's terms."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import polars as pl

from models.compiled.instance import LIMITS_SCHEMA, Family, Vector
from models.core.formulation import Formulation, Limit
from models.core.frames import Frames
from models.core.tables import Kind, holding_key, index_of


def limits_of(
    problem: Formulation, data: Frames, rows: Mapping[str, Family], position: Mapping[int, int]
) -> pl.DataFrame:
    parts = {name: table.key for name, table in data.tables.items()}

    @cache
    def places(table: str) -> dict[tuple[Any, ...], int]:
        columns = (data[table].get_column(name).to_list() for name in parts[table])
        return {key: at for at, key in enumerate(zip(*columns, strict=True))}

    @cache
    def written(name: str, held: tuple[Any, ...]) -> tuple[str, int]:
        return json.dumps(dict(zip(parts[name], held, strict=True))), places(name)[held]

    @cache
    def named(name: str, key: tuple[Any, ...]) -> tuple[str, str, int]:
        return index_of(parts[name], key), *written(name, holding_key(data.tables[name], key, places(name)))

    @cache
    def described(cell: str) -> tuple[str, list[float], tuple[Any, ...]]:
        table, _, name = cell.partition(".")
        if table not in data.tables or name not in data.tables[table].names:
            raise ValueError(f'A constraint names "{cell}" as its limit, which is not an input column.')
        column = data.tables[table].column(name)
        least = column.above if column.minimum is None else column.minimum
        return table, data[table][name].to_list(), (least, column.maximum, column.kind is Kind.INTEGER)

    found = []
    for row, limit in _declared(problem, rows):
        table, values, traits = described(limit.cell)
        index, key, at = named(table, limit.key)
        switch = None if limit.switch is None else position[id(limit.switch)]
        index, traits = index + f", {limit.within}" * bool(limit.within), (*traits[:2], traits[2] or limit.whole)
        found.append((limit.cell, index, key, at, values[at], *traits, limit.way, row, limit.per, limit.gain, switch))
    return pl.DataFrame(list(zip(*found, strict=True)) or None, schema=LIMITS_SCHEMA, orient="col")


def as_compiled(limits: pl.DataFrame, row_upper: Vector) -> pl.DataFrame:
    """With `per` as the move of each row's limit: more room lowers the limit of a row that has only a lower one."""
    turned = limits["switch"].is_not_null().to_numpy() & np.isinf(row_upper[limits["row"].to_numpy()])
    return limits.with_columns(per=pl.col("per") * pl.Series(np.where(turned, -1.0, 1.0)))


def _declared(problem: Formulation, rows: Mapping[str, Family]) -> Iterator[tuple[int, Limit]]:
    for name, declared in problem.constraints.items():
        if declared.limits is not None:
            for row, index in enumerate(rows[name].labels.rows(), rows[name].start):
                limits = (
                    [Limit(declared.limits, index)] if isinstance(declared.limits, str) else declared.limits(*index)
                )
                yield from ((row, limit) for limit in limits if limit.per or limit.gain)
