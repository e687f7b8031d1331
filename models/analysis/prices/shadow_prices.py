"""Shadow prices: what the next unit of a limit is worth, in the cell that the user wrote."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from models.analysis.prices.directional_derivative import next_unit_duals
from models.analysis.prices.equal_limits import split_joint_prices, with_joint_limits
from models.analysis.prices.tied_plans import Reprice, repriced
from models.compiled.arcs import Arcs
from models.compiled.instance import Indices, Instance, Mask, Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.highs import Deadline
from models.solver.program import Program, Scaling
from models.solver.solution import Solution
from models.solver.ties import can_vary, equally_good


@dataclass(frozen=True)
class _Cells:
    """An instance's limits, by the price that each entry is part of: one for each cell and period."""

    limits: pl.DataFrame
    price: Indices
    first: Indices
    """For each price, its first entry."""
    written: Indices
    """For each price, the cell in the file. One with a blank period has several prices."""

    @classmethod
    def of(cls, limits: pl.DataFrame) -> "_Cells":
        first_of = pl.int_range(pl.len()).alias("at")
        firsts = limits.with_columns(first_of).select(
            price=pl.col("at").min().over("limit_name", "limit_index"),
            written=pl.col("at").min().over("limit_name", "position"),
        )
        first, price = np.unique(firsts["price"].to_numpy(), return_inverse=True)
        return cls(limits, price, first, np.unique(firsts["written"].to_numpy()[first], return_inverse=True)[1])

    def switch(self, values: Vector) -> Vector:
        """What each entry's cell is multiplied by."""
        return np.asarray(np.append(values, 1.0)[self.limits["switch"].fill_null(-1).to_numpy()])

    def sum(self, entries: Vector | Mask) -> Vector:
        return np.bincount(self.price, entries, len(self.first)).astype(float)


@dataclass(frozen=True)
class _Costs:
    """In one plan, what one more unit adds to the cost. It is infinite where no plan near this one can follow."""

    alone: Vector
    together: Vector
    """Each period's part, when the cell rises in all its periods at once."""
    known: Mask


@dataclass(frozen=True)
class _Ties:
    """The equally good plans, with the costs in each."""

    plans: list[Solution]
    costs: list[_Costs]
    complete: bool


def shadow_prices(
    instance: Instance,
    solution: Solution,
    deadline: Deadline,
    shown: Vector | None = None,
    reprice: Reprice | None = None,
) -> pl.DataFrame:
    """A limit on something that was not chosen is left out, unless more of it would have that chosen.

    `shown` is an equally good plan that is published in this one's place.
    """
    assert solution.values is not None and solution.duals is not None and solution.scaled
    (program, scaling), cells = solution.scaled, _Cells.of(with_joint_limits(instance.limits))
    plan = Solution(
        solution.status,
        (solution.values - scaling.origin) / scaling.column,
        None,
        solution.duals * scaling.objective / scaling.row,
    )
    exact, shown = _is_exact(instance, solution), solution.values if shown is None else shown
    plans, all_ties = equally_good(program, plan, deadline) if exact and len(cells.first) else ([plan], True)
    # The duals of a plan that is not proven, or is made in two stages, are no better for being worked on.
    pricing = deadline.within(np.inf if exact else 0)
    costs = [_costs(cells, program, scaling, one, instance.arcs, pricing) for one in plans]
    ties = _Ties(plans, costs, all_ties)
    prices = _table(instance, cells, solution, shown, ties, deadline)
    if reprice is None or not exact:
        return reprice(shown, prices) if reprice else prices
    each = (
        _table(instance, cells, solution, shown, replace(ties, plans=[one], costs=[own]), deadline)
        for one, own in zip(plans, costs, strict=True)
    )
    tied = zip(plans, each if len(plans) > 1 else [prices], strict=True)
    return repriced(reprice, shown, prices, tied, solution.scaled, deadline)


def _is_exact(instance: Instance, solution: Solution) -> bool:
    return solution.status is Status.OPTIMAL and not instance.first_terms


def _table(
    instance: Instance, cells: _Cells, solution: Solution, shown: Vector, ties: _Ties, deadline: Deadline
) -> pl.DataFrame:
    assert solution.values is not None and solution.scaled
    program, costs, exact = solution.scaled[0], ties.costs, _is_exact(instance, solution)
    # The next unit goes to whichever of the equally good plans makes the best use of it.
    alone, together = (np.array([getattr(one, way) for one in costs]) for way in ("alone", "together"))
    totals = np.array([np.bincount(cells.written, parts) for parts in together])
    best = together[totals.argmin(axis=0)[cells.written], np.arange(len(cells.first))]
    cost = np.where(np.isfinite(totals.min(axis=0))[cells.written], best, alone.min(axis=0))
    certain = np.all([one.known for one in costs], axis=0) & np.isfinite(cost) & _same(cost, alone.min(axis=0))
    certain &= ties.complete or _same(alone.min(axis=0), alone.max(axis=0)) & bool(deadline.left)

    slack, limits = _slack(instance, cells, shown), cells.limits
    has_slack = slack > 0
    certain &= (exact or (has_slack & (solution.status is Status.OPTIMAL))) & (
        has_slack | ~limits["whole"].to_numpy()[cells.first]
    )
    switches = limits["switch"].fill_null(-1).to_numpy()
    scales = (
        np.append(~instance.integer, False)[switches] & ~np.isfinite(np.where(has_slack, slack, np.nan))[cells.price]
    )
    if (scales & certain[cells.price]).any():
        # The price of a share of an amount is in proportion to that amount, which equally good plans must agree on.
        columns, column = np.unique(switches[scales], return_inverse=True)
        varies = np.any([can_vary(program, one, columns, deadline) for one in ties.plans], axis=0)
        certain[cells.price[scales][varies[column]]] = False
    applies = cells.sum((cells.switch(solution.values) != 0) | ~np.append(instance.integer, False)[switches]) > 0
    price = np.where(np.isfinite(cost), instance.sign * np.where(np.abs(cost) > tol.ZERO, cost, 0.0) + 0.0, np.nan)
    # One more of something that is counted takes another plan, which no dual can tell the worth of.
    counts = (limits["whole"] & limits["limit_name"].str.starts_with("rules.")).to_numpy()[cells.first]
    price[counts & ~has_slack] = np.nan
    return split_joint_prices(
        limits[cells.first]
        .select("limit_name", "limit_index", "position", "limit_value")
        .with_columns(
            slack=pl.Series(np.where(np.isfinite(slack), slack, np.nan), nan_to_null=True),
            shadow_price=pl.Series(price, nan_to_null=True),
            integers_fixed=pl.lit(bool(instance.integer.any())),
            certain=pl.Series(certain, dtype=pl.Boolean),
        )
        .filter(pl.Series(applies | (price != 0), dtype=pl.Boolean))
    )


def _same(one: Vector, other: Vector) -> Mask:
    return np.isclose(one, other, rtol=tol.PRICE_RELATIVE, atol=tol.PRICE_ABSOLUTE)


def _costs(
    cells: _Cells, program: Program, scaling: Scaling, plan: Solution, arcs: Arcs | None, deadline: Deadline
) -> _Costs:
    assert plan.values is not None and plan.duals is not None
    limits, switch = cells.limits, cells.switch(plan.values * scaling.column)
    rows, count = limits["row"].to_numpy(), limits.height
    amount = limits["per"].to_numpy() * switch * scaling.row[rows]
    moves = np.concatenate([cells.price, len(cells.first) + cells.written[cells.price]])
    duals, known = next_unit_duals(
        program, plan.values, plan.duals, (moves, np.tile(rows, 2), np.tile(amount, 2)), deadline, arcs
    )
    direct = limits["gain"].to_numpy() * switch * np.sign(scaling.objective)
    alone, together = (
        np.nan_to_num(cells.sum(part * amount / abs(scaling.objective) + direct), nan=np.inf)
        for part in (duals[:count], duals[count:])
    )
    return _Costs(alone, together, cells.sum(~(known[:count] & known[count:])) == 0)


def _slack(instance: Instance, cells: _Cells, values: Vector) -> Vector:
    """How far the cell could move before a row binds; not finite for an amount that is met exactly."""
    rows, factor = cells.limits["row"].to_numpy(), np.abs(cells.limits["per"].to_numpy() * cells.switch(values))
    activity, lower, upper = (instance.matrix @ values)[rows], instance.row_lower[rows], instance.row_upper[rows]
    row_slack = np.minimum(activity - lower, upper - activity)
    row_slack[row_slack <= tol.ZERO_SLACK * (abs(instance.matrix) @ np.abs(values))[rows]] = 0
    slack = np.full(len(cells.first), np.inf)
    np.minimum.at(slack, cells.price[factor > 0], (row_slack / np.where(factor > 0, factor, 1))[factor > 0])
    return np.where(cells.sum(lower == upper) > 0, np.nan, np.round(slack, 6))
