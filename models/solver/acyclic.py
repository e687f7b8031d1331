"""Cycle elimination: finds the best plan among those whose flows form no cycle.

That condition is not convex, and most plans meet it unasked. So it is added lazily, for the components in which a plan
does circle: a binary for each edge, and a rank for each node that rises along every open edge (Miller, Tucker and Zemlin).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl
from scipy.sparse import block_array, coo_array, csc_array

from models.compiled.arcs import Arcs
from models.compiled.instance import NO_LIMIT, Family, Indices, Instance, Mask, Vector
from models.core.frames import filled
from models.results import Status
from models.solver import tolerances as tol
from models.solver.bound_tightening import reachable
from models.solver.highs import Deadline
from models.solver.solution import Solution, relative_gap

Solve = Callable[[Instance, float, Deadline, Solution | None], Solution]
"""Solves an instance to a gap from a start, without regard to its arcs."""
_SEARCH_TIME_SHARE = 0.8
"""The rest is left for turning the search's last plan into an acyclic one with duals."""


def solve_acyclic(instance: Instance, gap: float, deadline: Deadline, start: Solution | None, solve: Solve) -> Solution:
    arcs, width = filled(instance.arcs), len(instance.lower)
    found = solve(replace(instance, arcs=None), gap, deadline, start)
    if found.status is not Status.UNBOUNDED and (found.values is None or not arcs.circling(found.values).any()):
        return found
    ordered, best, bounds = np.zeros(len(arcs.columns), dtype=bool), Solution(Status.NO_SOLUTION), list[float]()

    def cost(plan: Solution) -> float:
        return np.inf if plan.values is None else instance.sign * instance.objective.value(plan.values)

    while True:
        if found.values is None:
            if found.status is not Status.UNBOUNDED or ordered.all():
                return found if best.values is None else best
            ordered[:] = True
        else:
            values, circling = found.values[:width], arcs.circling(found.values)
            bounds += [] if found.bound is None else [instance.sign * found.bound]
            repaired = solve(with_closed(instance, arcs.feedback_set(values)), gap / 2, deadline, None)
            # In two stages, the whole objective does not tell which of two plans is the better.
            best = repaired if instance.first_terms else min(best, repaired, key=cost)
            if best.values is not None:
                bound = (
                    min(max(bounds), cost(best)) if bounds and not (instance.first_terms and circling.any()) else None
                )
                proven = bound is not None and relative_gap(cost(best), bound) <= gap + tol.OBJECTIVE
                status = Status.OPTIMAL if proven else Status.FEASIBLE
                best = replace(best, status=status, bound=None if bound is None else instance.sign * bound)
            if best.status is Status.OPTIMAL or not (circling & ~ordered).any() or not deadline.left:
                return best
            ordered |= arcs.beside(circling)
        found = solve(with_ranks(instance, ordered), gap / 2, deadline.part(_SEARCH_TIME_SHARE), None)


def with_closed(instance: Instance, closed: Mask) -> Instance:
    """With nothing on those arcs, which leave no cycle."""
    upper = instance.upper.copy()
    upper[filled(instance.arcs).columns[closed]] = 0
    return replace(instance, upper=upper, arcs=None)


def with_ranks(instance: Instance, among: Mask) -> Instance:
    """With columns and rows at the end that allow no cycle on those arcs, which are whole components."""
    arcs, (height, width) = filled(filled(instance.arcs).subgraph(among)), instance.matrix.shape
    nodes, ends = np.unique(np.concatenate([arcs.tails, arcs.heads]), return_inverse=True)
    edges, first, edge = np.unique(ends.reshape(2, -1).T, axis=0, return_index=True, return_inverse=True)
    component = np.zeros(len(nodes), dtype=int)
    component[edges[:, 0]] = arcs.components()[first]
    size = np.bincount(component)[component].astype(float)
    number = {(tail, head): at for at, (tail, head) in enumerate(edges.tolist())}
    pairs = np.array([(at, number[ends[::-1]]) for ends, at in number.items() if number.get(ends[::-1], -1) > at])

    def block(columns: Indices, factors: Vector | float, across: int) -> coo_array:
        """One entry in each row."""
        places = np.arange(len(columns)), columns.astype(int)
        return coo_array((np.broadcast_to(factors, len(columns)), places), shape=(len(columns), across))

    count, pairs, span = len(edges), pairs.reshape(-1, 2), size[edges[:, 0]]
    rising = block(edges[:, 0], 1.0, len(nodes)) - block(edges[:, 1], 1.0, len(nodes))
    matrix = block_array(
        [
            [instance.matrix, None, None],
            [block(arcs.columns, 1.0, width), block(edge.ravel(), -_big_m(instance, arcs), count), None],
            [None, block(np.arange(count), span, count), rising],
            [None, block(pairs[:, 0], 1.0, count) + block(pairs[:, 1], 1.0, count), None],
        ],
        format="csc",
    )
    matrix.eliminate_zeros()
    limits = np.concatenate([np.zeros(len(arcs.columns)), span - 1, np.ones(len(pairs))])

    def family(start: int, length: int) -> Family:
        return Family(start, pl.DataFrame({"number": np.arange(1, length + 1)}))

    added = {"lane_open": family(width, count), "place_rank": family(width + count, len(nodes))}
    return replace(
        instance,
        matrix=csc_array(matrix),
        row_lower=np.append(instance.row_lower, np.full(len(limits), -np.inf)),
        row_upper=np.append(instance.row_upper, limits),
        lower=np.append(instance.lower, np.zeros(count + len(nodes))),
        upper=np.concatenate([instance.upper, np.ones(count), size - 1]),
        integer=np.concatenate([instance.integer, np.ones(count, dtype=bool), np.zeros(len(nodes), dtype=bool)]),
        rows={**instance.rows, "no_circle": family(height, len(limits))},
        columns={**instance.columns, **added},
        arcs=None,
    )


def _big_m(instance: Instance, arcs: Arcs) -> Vector:
    """For each arc, more than an acyclic plan carries there.

    Where bound propagation finds no limit, that is ten times all that the rows' limits and bounded columns bring in.
    """
    reach = reachable(instance, 0.9)[arcs.columns]
    bounded = np.where(np.isfinite(instance.upper), np.abs(instance.upper), 0.0)
    amounts = np.abs(np.concatenate([instance.row_lower, instance.row_upper, abs(instance.matrix) @ bounded]))
    return np.where(reach < NO_LIMIT, 1.01 * reach, 10 * amounts[amounts < NO_LIMIT].sum()) + 1
