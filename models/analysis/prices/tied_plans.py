"""Applies a model's `reprice` in every equally good plan.

A cell that does more than move a limit has a price that depends on the plan's amounts, and not only on its duals.
"""

from collections.abc import Callable, Iterable

import numpy as np
import polars as pl

from models.compiled.instance import Mask, Vector
from models.core.frames import filled
from models.solver import tolerances as tol
from models.solver.highs import Deadline
from models.solver.program import Program, Scaling
from models.solver.solution import Solution
from models.solver.ties import can_vary, with_idle_bans_set

Reprice = Callable[[Vector, pl.DataFrame], pl.DataFrame]
"""From a plan's values and the prices of its rows, the prices of its cells."""

_KEY = ("limit_name", "limit_index")


def repriced(
    reprice: Reprice,
    shown: Vector,
    prices: pl.DataFrame,
    ties: Iterable[tuple[Solution, pl.DataFrame]],
    scaled: tuple[Program, Scaling],
    deadline: Deadline,
) -> pl.DataFrame:
    """`prices` hold for all the `ties` together, each of which is a scaled plan with its own prices."""
    (program, scaling), published = scaled, reprice(shown, prices)
    if published is prices or not (cells := _changed_cells(published, prices)):
        return published
    sign, outcomes, steady = float(np.sign(scaling.objective)), [], np.ones(published.height, dtype=bool)

    def costs(values: Vector, own: pl.DataFrame) -> tuple[Vector, Mask]:
        """In the published rows. A limit on something that this plan leaves out is worth nothing in it."""
        unscaled = values * scaling.column + scaling.origin
        found = published if own is prices and np.allclose(unscaled, shown, 1e-12, tol.ZERO) else reprice(unscaled, own)
        rows = published.select(_KEY).join(found, on=_KEY, how="left", maintain_order="left")
        listed = rows["certain"].is_not_null().to_numpy()
        return np.where(listed, sign * rows["shadow_price"].to_numpy(), 0), rows["certain"].fill_null(True).to_numpy()

    for plan, own in ties:
        values = filled(plan.values)
        outcomes.append(here := costs(values, own))
        if (fewer := with_idle_bans_set(program, values, deadline)) is not values:
            outcomes.append(costs(fewer, own))
        if (moved := _with_free_amounts_moved(program, plan, deadline)) is not None:
            steady &= _same(here[0], costs(moved, own)[0])

    cost, known = (np.array(part) for part in zip(*outcomes, strict=True))
    least = cost.min(axis=0)
    # The periods of a cell rise together, so one plan must be the best for all of them.
    cell = published.select(pl.struct("limit_name", "position").rank("dense")).to_series().to_numpy().astype(int)
    attained = np.any([np.bincount(cell, ~_same(one, least))[cell] == 0 for one in cost], axis=0)
    changed = pl.col("limit_name").is_in(cells)
    return published.with_columns(
        shadow_price=pl.when(changed).then(pl.Series(sign * least + 0.0, nan_to_null=True)).otherwise("shadow_price"),
        certain=pl.when(changed).then(pl.Series(known.all(axis=0) & attained & steady)).otherwise("certain"),
    )


def _same(one: Vector, other: Vector) -> Mask:
    return np.isclose(one, other, rtol=tol.REPRICED, atol=tol.REPRICED, equal_nan=True)


def _changed_cells(published: pl.DataFrame, prices: pl.DataFrame) -> list[str]:
    """The input columns in which `reprice` changes anything."""
    return published.join(prices, on=prices.columns, how="anti", nulls_equal=True)["limit_name"].unique().to_list()


def _with_free_amounts_moved(program: Program, plan: Solution, deadline: Deadline) -> Vector | None:
    """With each bounded amount that differs between equally good plans at its further bound. That need not be a plan."""
    values = filled(plan.values)
    bounded = np.flatnonzero(~program.integer & (program.square == 0) & np.isfinite(program.upper - program.lower))
    varying = bounded[can_vary(program, plan, bounded, deadline)] if len(bounded) else bounded
    if not len(varying):
        return None
    moved, further = values.copy(), np.where(2 * values > program.lower + program.upper, program.lower, program.upper)
    moved[varying] = further[varying]
    return moved
