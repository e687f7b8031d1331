"""The elastic program: the least change of some input cells that makes an instance feasible."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import block_array, coo_array, csc_array, eye_array, hstack

from models.compiled.instance import NO_LIMIT, Instance, Term, Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.highs import Deadline
from models.solver.settings import Settings
from models.solver.solution import Solution
from models.solver.solve import solve

CELL = ("limit_name", "position")
_MAX_RAISE = 1e4
"""How many times its size a limit on something optional may be raised."""


@dataclass(frozen=True)
class Moves:
    cells: pl.DataFrame
    """Those that move, each with its `move` and the `size` that this is counted as a share of."""
    values: Vector
    """The plan that they allow."""
    proven: bool


def least_moves(
    instance: Instance, limits: pl.DataFrame, ordered: Sequence[tuple[str, str]], deadline: Deadline
) -> Moves | None:
    """`limits` are those that may move. `ordered` are pairs of columns of which the first may not exceed the second."""
    cells = _cells(instance, limits)
    entries = limits.join(cells.select(*CELL).with_row_index("cell"), on=CELL, maintain_order="left")
    solution = least_cost(_with_movable_limits(instance, cells, entries, ordered), deadline)
    if solution.values is None:
        return None
    width, count = len(instance.lower), cells.height
    move = solution.values[width : width + count] - solution.values[width + count : width + 2 * count]
    moved = cells.with_columns(move=move).filter(
        pl.col("move").abs() > tol.NEGLIGIBLE_CHANGE * pl.col("size").clip(upper_bound=1e3)
    )
    return Moves(moved, solution.values[:width], solution.status is Status.OPTIMAL) if moved.height else None


def least_cost(instance: Instance, deadline: Deadline) -> Solution:
    return solve(instance, Settings(gap=tol.REMEDY_GAP, time_limit=deadline.left))


def extended(
    instance: Instance, matrix: Any, upper: Vector, cost: Vector, new_limits: Sequence[float] = ()
) -> Instance:
    """The instance with more columns, which alone have a cost, and with more rows, which have upper limits."""
    width, added = len(instance.lower), len(upper)
    matrix = csc_array(matrix)
    matrix.eliminate_zeros()
    return Instance(
        sense="minimize",
        matrix=matrix,
        row_lower=np.concatenate([instance.row_lower, np.full(len(new_limits), -np.inf)]),
        row_upper=np.concatenate([instance.row_upper, new_limits]),
        lower=np.concatenate([instance.lower, np.zeros(added)]),
        upper=np.concatenate([instance.upper, upper]),
        integer=np.concatenate([instance.integer, np.zeros(added, dtype=bool)]),
        rows={},
        columns={},
        terms={"change": Term(0.0, np.arange(width, width + added), cost, np.zeros(added))},
        arcs=instance.arcs,
    )


def _cells(instance: Instance, limits: pl.DataFrame) -> pl.DataFrame:
    """Each cell once, with how far it may rise and fall. It moves only the way that gives some row more slack."""
    rows, per, value = limits["row"].to_numpy(), limits["per"].to_numpy(), pl.col("limit_value")
    has_upper, has_lower = np.isfinite(instance.row_upper[rows]), np.isfinite(instance.row_lower[rows])
    real = value.abs().filter(value != 0, value.abs() < NO_LIMIT).median()
    cells = (
        limits.with_columns(
            rises=np.where(per > 0, has_upper, has_lower), falls=np.where(per > 0, has_lower, has_upper)
        )
        .with_columns(pl.col("rises", "falls").any().over(CELL))
        .unique(CELL, keep="first", maintain_order=True)
    )
    rises, falls = pl.col("rises") & (pl.col("way") >= 0) & (value < NO_LIMIT), pl.col("falls") & (pl.col("way") <= 0)
    return cells.with_columns(
        size=pl.when(value != 0).then(value.abs()).otherwise(real.over("limit_name")).fill_null(1.0),
        usual=real.fill_null(1.0),
        rise=pl.when(rises).then((pl.col("most") - value).fill_null(np.inf)).otherwise(0.0),
        fall=pl.when(falls).then((value - pl.col("least")).fill_null(np.inf)).otherwise(0.0),
    )


def _block(numbers: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    places = np.asarray(rows, dtype=int), np.asarray(columns, dtype=int)
    return coo_array((np.asarray(numbers, dtype=float), places), shape=shape)


def _with_movable_limits(
    instance: Instance, cells: pl.DataFrame, entries: pl.DataFrame, ordered: Sequence[tuple[str, str]]
) -> Instance:
    """Adds a rise and a fall for each cell, costing the share of the cell that they are."""
    plain = entries.filter(pl.col("switch").is_null())
    switched = entries.filter(pl.col("switch").is_not_null())
    raises = np.isfinite(instance.row_upper[switched["row"].to_numpy()]) == (switched["per"].to_numpy() > 0)
    max_move = np.concatenate([cells["rise"], cells["fall"]])
    (height, width), count, size = instance.matrix.shape, cells.height, cells["size"].to_numpy()
    can_move = max_move[switched["cell"].to_numpy() + count * ~raises] > 0
    switched, raises = switched.filter(pl.Series(can_move, dtype=pl.Boolean)), raises[can_move]

    rise = _block(-plain["per"], plain["row"], plain["cell"], (height, count))
    # A cell that a binary multiplies eases its row by an amount of its own: no more than the cell moves, and none at 0.
    extra, own, cell = switched.height, np.arange(switched.height), switched["cell"].to_numpy()
    relaxed = _block(np.where(raises, -1, 1) * switched["per"].to_numpy(), switched["row"], own, (height, extra))
    reach = np.where(raises, _MAX_RAISE * np.maximum(size, cells["usual"].to_numpy())[cell], size[cell])
    order, apart = _in_order(cells, ordered)
    matrix = block_array(
        [
            [instance.matrix, hstack([rise, -rise]), relaxed],
            [None, _block(-np.ones(extra), own, cell + count * ~raises, (extra, 2 * count)), eye_array(extra)],
            [_block(-reach, own, switched["switch"], (extra, width)), None, eye_array(extra)],
            [None, hstack([order, -order]), None],
        ]
    )
    # A share of a vast cell would cost next to nothing, and so set the unit of money for all the rest.
    per_unit = 1 / np.where(size < NO_LIMIT, size, np.minimum(size, _MAX_RAISE * cells["usual"].to_numpy()))
    cost = np.append(np.tile(per_unit, 2) * (max_move > 0), np.zeros(extra))
    return extended(instance, matrix, np.append(max_move, np.full(extra, np.inf)), cost, [*np.zeros(2 * extra), *apart])


def _in_order(cells: pl.DataFrame, ordered: Sequence[tuple[str, str]]) -> tuple[Any, list[float]]:
    """Rows that keep a minimum from passing its maximum, where they can move towards each other."""
    numbered = cells.with_row_index("cell").with_columns(
        partner=pl.col("limit_name").replace_strict(dict(ordered), default=None, return_dtype=pl.String)
    )
    pairs = numbered.join(numbered, left_on=["partner", "position"], right_on=list(CELL), maintain_order="left").filter(
        (pl.col("rise") > 0) | (pl.col("fall_right") > 0)
    )
    own, shape = np.arange(pairs.height), (pairs.height, cells.height)
    low, high = (_block(np.ones(pairs.height), own, pairs[side], shape) for side in ("cell", "cell_right"))
    return low - high, (pairs["limit_value_right"] - pairs["limit_value"]).to_list()
