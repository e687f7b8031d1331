"""Branch and price, for a network that is too large to hand to HiGHS whole, with or without squares.

Each node is solved by column generation, from its parent's basis, so its bound holds for every column and for the exact squares.
"""

from dataclasses import dataclass, field, replace
from heapq import heappop, heappush

import numpy as np

from models.compiled.instance import Indices, Mask, Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.branch_and_bound.branching import (
    child_bounds,
    fractionality,
    is_integral,
    most_fractional,
    within_gap,
)
from models.solver.column_generation.pdhg_start import Shortlist
from models.solver.column_generation.restricted_master import DUAL, Vertex
from models.solver.column_generation.search import converge, from_nothing
from models.solver.highs import Deadline, HighsStatus
from models.solver.program import Program
from models.solver.progress import counted_in, report
from models.solver.solution import Solution

_NEARLY_INTEGRAL = 0.1
_MOST_WORK, _FEWEST_NODES = 1.5e7, 30
"""Without a time limit, columns times nodes. It is not a time, so that the same study always gets the same plan."""


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    lower: Vector = field(compare=False)
    upper: Vector = field(compare=False)
    """These three are of the integers alone."""
    integers: Vector = field(compare=False)
    solution: Solution = field(compare=False)


def solve_by_branch_and_price(program: Program, gap: float, deadline: Deadline) -> Solution:
    search = _Search(program, gap, deadline)
    root = search.solved(program.lower[program.integer], program.upper[program.integer], None)
    if root.solution.values is None:
        return root.solution
    search.dive(root)
    queue, dived = [root], search.count
    most = max(_MOST_WORK / len(program.cost), _FEWEST_NODES) if np.isinf(deadline.seconds) else np.inf
    while queue and deadline.left and (search.count < most or search.incumbent is None):
        node = queue[0]
        report(search.cost, node.bound)
        if search.is_pruned(node) or node.solution.values is None or is_integral(node.integers):
            break
        heappop(queue)
        # Under a count, the bounds are too weak for the best node ever to be a plan, and one dive may end badly.
        if search.counted_in.max() >= 0 and search.count > 1.5 * dived:
            search.dive(node)
            dived = search.count
        at = most_fractional(node.integers, program.cost[program.integer])
        lower, upper = child_bounds(node.lower, node.upper, at, node.integers[at])
        for child in (search.solved(lower, node.upper, node), search.solved(node.lower, upper, node)):
            if child.solution.status is not Status.INFEASIBLE:
                heappush(queue, child)
    if search.incumbent is None:
        return Solution(Status.NO_SOLUTION if queue else Status.INFEASIBLE)
    bound = min([search.cost, *(node.bound for node in queue[:1])])
    return replace(search.finished(), bound=bound if np.isfinite(bound) else None)


def _counting_rows(program: Program) -> Indices:
    """For each integer that only lets an amount through and is counted in one other row, that row; else -1."""
    matrix, rows = program.matrix, np.full(program.integer.sum(), -1)
    for at, column in enumerate(np.flatnonzero(program.integer)):
        own = slice(*matrix.indptr[column : column + 2])
        opens = (matrix.data[own] < 0) & np.isinf(program.row_lower[matrix.indices[own]])
        if not program.cost[column] and program.upper[column] == 1 and sorted(opens) == [False, True]:
            rows[at] = matrix.indices[own][~opens][0]
    return rows


class _Search:
    def __init__(self, program: Program, gap: float, deadline: Deadline) -> None:
        self.program, self.gap, self.deadline, self.count = program, gap, deadline, 0
        self.relaxed = program.relaxed()
        self.restricted, self.first = from_nothing(Shortlist(self.relaxed), gap / 10, deadline)
        self.restricted.choose(program.integer)
        self.incumbent: _Node | None = None
        self.cost = np.inf
        self.counted_in = _counting_rows(program)

    def is_pruned(self, node: _Node) -> bool:
        return self.incumbent is not None and within_gap(self.cost, node.bound, self.gap)

    def solved(self, least: Vector, most: Vector, parent: _Node | None, share: float = 0.2) -> _Node:
        """To that share of the gap."""
        integer, lower, upper = self.program.integer, self.program.lower.copy(), self.program.upper.copy()
        lower[integer], upper[integer] = least, most
        self.restricted.program, self.count = replace(self.relaxed, lower=lower, upper=upper), self.count + 1
        with counted_in(None):
            found = self._from(parent.solution, share * self.gap) if parent else None
            first = None if parent else self.first
            found = found or converge(self.restricted, share * self.gap, self.deadline, first, borrowed=False)
        bound = max(parent.bound if parent else -np.inf, -np.inf if found.bound is None else found.bound)
        # HiGHS may pass a bound by more than the integrality tolerance, which no branching would mend.
        node = _Node(
            bound, least, most, least if found.values is None else found.values[integer].clip(least, most), found
        )
        if found.values is not None and is_integral(node.integers) and self.program.value(found.values) < self.cost:
            self.incumbent, self.cost = node, self.program.value(found.values)
        return node

    def _from(self, start: Solution, gap: float) -> Solution | None:
        if start.values is None or start.duals is None or start.basis is None:
            return None
        ended, vertex = self.restricted.solve(self.deadline, Vertex(start.values, start.duals, *start.basis), **DUAL)
        found = converge(self.restricted, gap, self.deadline, vertex) if ended == HighsStatus.kOptimal else None
        return found if found and (found.basis or not self.deadline.left) else None

    def dive(self, node: _Node) -> None:
        """A first plan, by rounding the integers that are nearest to integral, a few at a time.

        An indicator is small even where much flows, and closing those would lose good lanes that the count has room for.
        So they come first, and the largest in each count is rounded up.
        """
        while node.solution.values is not None and not is_integral(node.integers) and self.deadline.left:
            open_ones = (distance := fractionality(node.integers)) > tol.INTEGRALITY
            nearest = np.arange(len(open_ones)) == np.argmin(np.where(open_ones, distance, np.inf))
            rounded = np.round(node.integers)
            several = open_ones & (distance <= max(_NEARLY_INTEGRAL, np.quantile(distance[open_ones], 0.4)))
            if len(waiting := np.flatnonzero(open_ones & (self.counted_in >= 0))):
                waiting, places = waiting[np.argsort(-node.integers[waiting], kind="stable")], np.arange(len(rounded))
                several = np.isin(places, waiting[np.unique(self.counted_in[waiting], return_index=True)[1]])
                nearest, rounded = places == waiting[0], np.ones(len(rounded))
            for held, to in (
                (several, rounded),
                (nearest, rounded),
                (nearest, rounded + np.sign(node.integers - rounded)),
            ):
                if (child := self._held(node, held, to)).solution.values is not None:
                    break
            node = child

    def _held(self, node: _Node, held: Mask, to: Vector, share: float = 0.2) -> _Node:
        return self.solved(np.where(held, to, node.lower), np.where(held, to, node.upper), node, share)

    def finished(self) -> Solution:
        """The best plan with its integers held, so that its duals price its limits."""
        assert self.incumbent and self.incumbent.solution.values is not None
        incumbent, integers = self.incumbent, np.round(self.incumbent.integers)
        found = self._held(incumbent, np.ones(len(integers), dtype=bool), integers, 0.01).solution
        if found.values is None or found.duals is None:
            found = replace(incumbent.solution, duals=None)
        assert found.values is not None
        return replace(found, values=np.where(self.program.integer, np.round(found.values), found.values), basis=None)
