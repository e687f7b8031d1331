"""Branch and bound for a network that is too large to hand to HiGHS whole, with or without squares.

Each node is solved by pricing, from its parent's basis, so its bound holds for every column and for the exact squares.
"""

from dataclasses import dataclass, field, replace
from heapq import heappop, heappush

import numpy as np

from models.compiled.instance import Mask, Vector
from models.results import Status
from models.solver.column_generation.estimate import Shortlist
from models.solver.column_generation.restricted_master import DUAL, Vertex
from models.solver.column_generation.search import converge, from_nothing
from models.solver.highs import Deadline, HighsStatus
from models.solver.program import Program
from models.solver.progress import counted_in, report
from models.solver.solution import Solution

_WHOLE, _NEARLY = 1e-7, 0.1
_MOST_WORK, _FEWEST_NODES = 1.5e7, 30
"""Without a time limit, columns times nodes. It is not a time, so that the same study always gets the same plan."""


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    lower: Vector = field(compare=False)
    upper: Vector = field(compare=False)
    """These three are of the integers alone."""
    whole: Vector = field(compare=False)
    solution: Solution = field(compare=False)

    @property
    def fractions(self) -> Vector:
        return np.asarray(np.abs(self.whole - np.round(self.whole)))


def solve_by_priced_branching(program: Program, gap: float, deadline: Deadline) -> Solution:
    search = _Search(program, gap, deadline)
    root = search.solved(program.lower[program.integer], program.upper[program.integer], None)
    if root.solution.values is None:
        return root.solution
    search.dive(root)
    waiting = [root]
    most = max(_MOST_WORK / len(program.cost), _FEWEST_NODES) if np.isinf(deadline.seconds) else np.inf
    while waiting and deadline.left and (search.count < most or search.best is None):
        node = waiting[0]
        report(search.cost, node.bound)
        if search.is_beaten(node) or node.solution.values is None or node.fractions.max() <= _WHOLE:
            break
        heappop(waiting)
        at = int(np.argmax(node.fractions * (np.abs(program.cost[program.integer]) + 1) * (node.fractions > _WHOLE)))
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[at], upper[at] = np.ceil(node.whole[at]), np.floor(node.whole[at])
        for child in (search.solved(lower, node.upper, node), search.solved(node.lower, upper, node)):
            if child.solution.status is not Status.INFEASIBLE:
                heappush(waiting, child)
    if search.best is None:
        return Solution(Status.NO_SOLUTION if waiting else Status.INFEASIBLE)
    bound = min([search.cost, *(node.bound for node in waiting[:1])])
    return replace(search.finished(), bound=bound if np.isfinite(bound) else None)


class _Search:
    def __init__(self, program: Program, gap: float, deadline: Deadline) -> None:
        self.program, self.gap, self.deadline, self.count = program, gap, deadline, 0
        self.relaxed = replace(program, integer=np.zeros_like(program.integer))
        self.restricted, self.first = from_nothing(Shortlist(self.relaxed), gap / 10, deadline)
        self.restricted.choose(program.integer)
        self.best: _Node | None = None
        self.cost = np.inf

    def is_beaten(self, node: _Node) -> bool:
        return self.best is not None and self.cost - node.bound <= self.gap * abs(self.cost)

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
        node = _Node(bound, least, most, least if found.values is None else found.values[integer], found)
        if found.values is not None and node.fractions.max() <= _WHOLE and self.program.value(found.values) < self.cost:
            self.best, self.cost = node, self.program.value(found.values)
        return node

    def _from(self, start: Solution, gap: float) -> Solution | None:
        if start.values is None or start.duals is None or start.basis is None:
            return None
        ended, vertex = self.restricted.solve(self.deadline, Vertex(start.values, start.duals, *start.basis), **DUAL)
        found = converge(self.restricted, gap, self.deadline, vertex) if ended == HighsStatus.kOptimal else None
        return found if found and (found.basis or not self.deadline.left) else None

    def dive(self, node: _Node) -> None:
        """A first plan, by rounding the integers that are nearest to whole, a few at a time."""
        while node.solution.values is not None and node.fractions.max() > _WHOLE and self.deadline.left:
            open_ones = node.fractions > _WHOLE
            nearest = np.arange(len(open_ones)) == np.argmin(np.where(open_ones, node.fractions, np.inf))
            rounded = np.round(node.whole)
            several = open_ones & (node.fractions <= max(_NEARLY, np.quantile(node.fractions[open_ones], 0.4)))
            for held, to in (
                (several, rounded),
                (nearest, rounded),
                (nearest, rounded + np.sign(node.whole - rounded)),
            ):
                if (child := self._held(node, held, to)).solution.values is not None:
                    break
            node = child

    def _held(self, node: _Node, held: Mask, to: Vector, share: float = 0.2) -> _Node:
        return self.solved(np.where(held, to, node.lower), np.where(held, to, node.upper), node, share)

    def finished(self) -> Solution:
        """The best plan with its integers held, so that its duals price its limits."""
        assert self.best and self.best.solution.values is not None
        best, whole = self.best, np.round(self.best.whole)
        found = self._held(best, np.ones(len(whole), dtype=bool), whole, 0.01).solution
        if found.values is None or found.duals is None:
            found = replace(best.solution, duals=None)
        assert found.values is not None
        return replace(found, values=np.where(self.program.integer, np.round(found.values), found.values), basis=None)
