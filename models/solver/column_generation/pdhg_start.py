"""The PDHG warm start: a quick, rough solution of a whole convex program by the primal-dual hybrid gradient.

It only chooses where the exact method starts, so nothing depends on its accuracy but speed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array

from models.compiled.instance import Mask, Vector
from models.solver.column_generation.lagrangian_bound import reduced_costs
from models.solver.highs import Deadline
from models.solver.pdhg import distances_moved, stepped
from models.solver.program import Program

_FIRST_STEPS, _STEPS, _STAGES = 100, 150, 11
_FIRST_WAYS, _SAMPLE = 3, 2.5
"""The first stage has the cheapest ways into and out of every row, and so many columns for each row drawn by lot."""
_WIDEST, _NARROWING, _NARROWEST = 2.0, 0.7, 0.4
"""Unused columns for each row that take part in a stage."""
_USUAL, _LEAST, _SHARE = 30.0, 0.2, 0.05
"""A column's step suits its own amount, and a share of what passes through its rows. At first all have a usual amount."""
_COLD_PRIMAL_WEIGHT, _WARM_PRIMAL_WEIGHT, _WEIGHT_CHANGE = 300.0, 0.3, (0.4, 0.7)
"""The size of dual steps against primal ones: from nothing, from a neighbour, and how far it changes with a stage."""
_RETRIES = 3
_MAX_DUAL_GROWTH = 4.0
_DIVERGED = 1e12
"""An iterate that gets this far, as that of an unbounded program does, is worse than none: HiGHS may hang on it."""


@dataclass(frozen=True)
class PrimalDual:
    values: Vector
    duals: Vector


def pdhg_warm_start(shortlist: "Shortlist", deadline: Deadline) -> PrimalDual:
    first = _first(shortlist, deadline)
    widths = [max(_WIDEST * _NARROWING**at, _NARROWEST) for at in range(_STAGES)]
    return _improved(
        shortlist, first, widths, max(0.5 * np.quantile(np.abs(first.duals), 0.9), _WARM_PRIMAL_WEIGHT), deadline
    )


def _blank(program: Program) -> PrimalDual:
    return PrimalDual(np.clip(0.0, program.lower, program.upper), np.zeros(len(program.row_lower)))


def _first(shortlist: "Shortlist", deadline: Deadline) -> PrimalDual:
    """A column that stands for a long sum starts with a large amount, or its row's price would run far ahead of it."""
    program = shortlist.program
    width, found = len(program.cost), _blank(program)
    drawn = np.random.default_rng(0).random(width) < _SAMPLE * shortlist.sums / width
    columns = np.flatnonzero(shortlist.pick(found, 0, _FIRST_WAYS) | drawn)
    part = program.with_columns(columns)
    size, start = abs(part.matrix), PrimalDual(found.values[columns], found.duals)
    amounts = _amounts(size, np.full(len(columns), _USUAL))
    stage = _stage(
        part, size, start, amounts * _USUAL / np.median(amounts), _COLD_PRIMAL_WEIGHT, _FIRST_STEPS, deadline
    )[0]
    found.values[columns] = stage.values
    return PrimalDual(found.values, stage.duals)


def pdhg_from_neighbour(shortlist: "Shortlist", near: PrimalDual, deadline: Deadline) -> PrimalDual:
    """Moves a neighbouring program's solution a little way towards this one's."""
    return _improved(shortlist, near, [1.0], _WARM_PRIMAL_WEIGHT, deadline)


def _improved(
    shortlist: "Shortlist", found: PrimalDual, widths: list[float], primal_weight: float, deadline: Deadline
) -> PrimalDual:
    """The columns that take part are chosen anew from all of them before each stage."""
    program = shortlist.program
    for width in widths:
        if not deadline.left or _has_diverged(found):
            break
        columns = np.flatnonzero(shortlist.pick(found, width * shortlist.sums))
        for retries in reversed(range(_RETRIES)):
            part = program.with_columns(columns)
            size, start = (
                abs(part.matrix),
                PrimalDual(np.clip(found.values[columns], part.lower, part.upper), found.duals),
            )
            stage, moved = _stage(part, size, start, _amounts(size, start.values), primal_weight, _STEPS, deadline)
            if not retries or np.linalg.norm(stage.duals) <= _MAX_DUAL_GROWTH * np.linalg.norm(found.duals):
                found, primal_weight = (
                    PrimalDual(np.zeros(len(found.values)), stage.duals),
                    primal_weight * float(np.clip(moved**0.5, *_WEIGHT_CHANGE)),
                )
                found.values[columns] = stage.values
                break
            # The duals diverged, because these columns cannot meet some row. Those that they now favour can.
            columns = np.union1d(columns, np.flatnonzero(reduced_costs(program, stage.duals) < 0))
    return _blank(program) if _has_diverged(found) else found


def _has_diverged(found: PrimalDual) -> bool:
    return not all(np.all(np.abs(part) < _DIVERGED) for part in (found.values, found.duals))


def _amounts(size: csc_array, values: Vector) -> Vector:
    filled, through = np.flatnonzero(np.diff(size.indptr)), np.zeros(len(values))
    through[filled] = np.minimum.reduceat((size @ np.abs(values))[size.indices] / size.data, size.indptr[filled])
    return np.asarray(np.abs(values) + _SHARE * through + _LEAST)


def _stage(
    program: Program,
    size: csc_array,
    start: PrimalDual,
    amounts: Vector,
    primal_weight: float,
    steps: int,
    deadline: Deadline,
) -> tuple[PrimalDual, float]:
    """Where the steps lead, and how far the duals moved against the values."""
    sizes = (
        amounts / np.maximum(primal_weight * size.sum(axis=0), 1e-6),
        primal_weight / np.maximum(size @ amounts, 1e-3),
    )
    with np.errstate(over="ignore", invalid="ignore"):
        found = stepped(program, (start.values, start.duals), sizes, steps, deadline)
        primal, dual = distances_moved((start.values, start.duals), found, sizes)
    return PrimalDual(*found), dual / primal if primal and dual else 1.0


class Shortlist:
    """Picks the columns that a rough solution makes likely."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.sums = int(np.count_nonzero(np.bincount(program.matrix.indices) > 1))
        """The rows that do more than bound one column."""
        self._always = (program.square > 0) | (program.lower != 0) | (np.diff(program.matrix.indptr) <= 1)
        sides = [csr_array(side) for side in (program.matrix > 0, program.matrix < 0)]
        self._sides = [(side.indices, np.diff(side.indptr)[np.diff(side.indptr) > 0]) for side in sides if side.nnz]

    def pick(self, found: PrimalDual, count: float, ways: int = 1) -> Mask:
        """Those in use, about `count` more by reduced cost, and the best `ways` into and out of every row.

        The last keep a row from being cut off, and pin the price of a row that the plan does not use.
        """
        reduced = reduced_costs(self.program, found.duals)
        chosen: Mask = self._always | (found.values > 0)
        others = reduced[~chosen]
        if len(others) <= count:
            return np.ones(len(reduced), dtype=bool)
        chosen |= reduced <= np.partition(others, int(count))[int(count)]
        for columns, lengths in self._sides:
            costs, starts = reduced[columns], np.cumsum(lengths) - lengths
            for _ in range(ways):
                best = np.flatnonzero(costs == np.repeat(np.minimum.reduceat(costs, starts), lengths))
                chosen[columns[best]] = True
                costs[best] = np.inf
        return chosen
