"""Why an instance has no plan: the least changes of its limits that would give one, or the activity that has no limit."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import block_array, coo_array, csc_array, eye_array, hstack

from models.core.instance import Family, Instance, Term, Vector
from models.solving.highs import Deadline
from models.solving.settings import Settings
from models.solving.solve import solve

SCHEMA: dict[str, Any] = {
    "remedy": pl.Int64(),
    **dict.fromkeys(("limit_name", "limit_index", "key"), pl.String()),
    "position": pl.Int64(),
    **dict.fromkeys(("limit_value", "needed"), pl.Float64()),
    "least": pl.Boolean(),
}
_MOST_REMEDIES = 3
_REACH = 1e4
"""How many times its size a limit on something optional may be raised."""
_NOISE = 1e-8


def why_infeasible(instance: Instance, deadline: Deadline) -> pl.DataFrame:
    """Remedies, each enough by itself: first the least relative change, then the least that spares the kinds of limit used so far.

    Where no change of a limit helps, remedy 0 names the constraints that cannot all hold.
    """
    cells = instance.limits.unique(["limit_name", "limit_index"], keep="first", maintain_order=True)
    found, spared = [], set[str]()
    relaxed, size = _with_movable_limits(instance, cells)
    count, width = cells.height, len(instance.lower)
    for remedy in range(1, _MOST_REMEDIES + 1):
        held = np.tile(cells["limit_name"].is_in(spared).to_numpy(), 2)
        if held.all() or not deadline.left:
            break
        upper = relaxed.upper.copy()
        upper[width : width + 2 * count][held] = 0
        answer = solve(replace(relaxed, upper=upper), _settings(deadline))
        if answer.values is None:
            break
        moves = answer.values[width : width + count] - answer.values[width + count : width + 2 * count]
        moved = np.abs(moves) > _NOISE * size
        for cell, move in zip(cells.filter(moved).to_dicts(), moves[moved], strict=True):
            needed = _rounded_outward(cell["limit_value"], move, cell["most"])
            found.append((remedy, *(cell[name] for name in list(SCHEMA)[1:6]), needed, answer.status == "optimal"))
            spared.add(cell["limit_name"])
        if not moved.any():
            break
    return pl.DataFrame(found or _broken_rows(instance, deadline), schema=SCHEMA, orient="row")


def why_unbounded(instance: Instance, deadline: Deadline) -> pl.DataFrame:
    """The activities along a direction that no limit stops and in which the objective improves."""

    def homogeneous(limits: Vector, free: float) -> Vector:
        return np.where(np.isfinite(limits), 0.0, free)

    ray = replace(
        instance,
        row_lower=homogeneous(instance.row_lower, -np.inf),
        row_upper=homogeneous(instance.row_upper, np.inf),
        lower=homogeneous(instance.lower, -1),
        upper=homogeneous(instance.upper, 1),
        integer=np.zeros_like(instance.integer),
        terms={"all": replace(instance.objective, square=0 * instance.objective.square)},
        first_terms=(),
    )
    direction = solve(ray, _settings(deadline)).values
    paying = np.flatnonzero(
        instance.sign * instance.objective.linear * (0 if direction is None else direction) < -_NOISE
    )
    return pl.DataFrame(
        [(0, *_named(instance.columns, int(at)), None, None, None, None, False) for at in paying[:10]],
        schema=SCHEMA,
        orient="row",
    )


def _settings(deadline: Deadline) -> Settings:
    return Settings(gap=1e-4, time_limit=deadline.left)


def _rounded_outward(value: float, move: float, most: float | None) -> float:
    """Seven digits, on the side that still gives a plan."""
    exact = float(f"{value + move:.11g}")
    needed = float(Context(prec=7, rounding=ROUND_CEILING if move > 0 else ROUND_FLOOR).create_decimal(repr(exact)))
    return min(max(needed, 0.0), np.inf if most is None else most)


def _extended(instance: Instance, matrix: Any, upper: Vector, cost: Vector, new_rows: int = 0) -> Instance:
    """The instance with more columns, which alone have a cost, and with more rows, which are at most zero."""
    width, added = len(instance.lower), len(upper)
    return Instance(
        sense="minimize",
        matrix=csc_array(matrix),
        row_lower=np.concatenate([instance.row_lower, np.full(new_rows, -np.inf)]),
        row_upper=np.concatenate([instance.row_upper, np.zeros(new_rows)]),
        lower=np.concatenate([instance.lower, np.zeros(added)]),
        upper=np.concatenate([instance.upper, upper]),
        integer=np.concatenate([instance.integer, np.zeros(added, dtype=bool)]),
        rows={},
        columns={},
        terms={"change": Term(0.0, np.arange(width, width + added), cost, np.zeros(added))},
    )


def _with_movable_limits(instance: Instance, cells: pl.DataFrame) -> tuple[Instance, Vector]:
    """Adds a rise and a fall for each cell, costing the share of the cell that they are."""
    value = pl.col("limit_value")
    size = (
        cells.select(
            pl.when(value > 0).then(value).otherwise(value.filter(value > 0).median().over("limit_name")).fill_null(1.0)
        )
        .to_series()
        .to_numpy()
    )
    entries = instance.limits.join(
        cells.select("limit_name", "limit_index").with_row_index("cell"), on=["limit_name", "limit_index"]
    )
    plain, switched = entries.filter(pl.col("switch").is_null()), entries.filter(pl.col("switch").is_not_null())
    (height, width), count, extra = instance.matrix.shape, cells.height, switched.height

    def block(numbers: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
        return coo_array(
            (np.asarray(numbers, dtype=float), (np.asarray(rows, dtype=int), np.asarray(columns, dtype=int))),
            shape=shape,
        )

    rise = block(-plain["per"], plain["row"], plain["cell"], (height, count))
    # A cell that a binary multiplies eases its row by an amount of its own: no more than the cell moves, and none at 0.
    own, cell = np.arange(extra), switched["cell"].to_numpy()
    per = switched["per"].to_numpy()
    raises = np.isfinite(instance.row_upper[switched["row"].to_numpy()]) == (per > 0)
    eased = block(np.where(raises, -1, 1) * per, switched["row"], own, (height, extra))
    matrix = block_array(
        [
            [instance.matrix, hstack([rise, -rise]), eased],
            [None, block(-np.ones(extra), own, cell + count * ~raises, (extra, 2 * count)), eye_array(extra)],
            [
                block(-size[cell] * np.where(raises, _REACH, 1), own, switched["switch"], (extra, width)),
                None,
                eye_array(extra),
            ],
        ]
    )
    room = np.concatenate(
        [
            cells.select((pl.col("most") - value).fill_null(np.inf)).to_series(),
            cells["limit_value"],
            np.full(extra, np.inf),
        ]
    )
    return _extended(instance, matrix, room, np.concatenate([1 / size, 1 / size, np.zeros(extra)]), 2 * extra), size


def _broken_rows(instance: Instance, deadline: Deadline) -> list[tuple[Any, ...]]:
    height, width = instance.matrix.shape
    cost = 1 / np.maximum(abs(instance.matrix).max(axis=1).toarray().ravel() if width else np.ones(height), 1)
    matrix = hstack([instance.matrix, eye_array(height), -eye_array(height)])
    answer = solve(_extended(instance, matrix, np.full(2 * height, np.inf), np.tile(cost, 2)), _settings(deadline))
    if answer.values is None:
        return []
    missed = answer.values[width : width + height] + answer.values[width + height :]
    return [
        (0, *_named(instance.rows, int(row)), None, None, None, missed[row], answer.status == "optimal")
        for row in np.flatnonzero(missed > 1e-6)[:20]
    ]


def _named(families: Mapping[str, Family], at: int) -> tuple[str, str]:
    name, family = next((name, family) for name, family in families.items() if family.start <= at < family.span.stop)
    return name, ", ".join(
        f"{part}={value}" for part, value in family.labels.row(at - family.start, named=True).items()
    )
