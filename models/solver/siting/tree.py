"""The siting search's tree, which its dives share: the nodes with their bounds, the pseudocosts and the incumbent."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array

from models.compiled.instance import Mask, Vector
from models.solver import tolerances as tol
from models.solver.branch_and_bound.branching import fractionality
from models.solver.highs import LOG, Deadline, SolverError
from models.solver.progress import report
from models.solver.siting.disaggregation import split
from models.solver.siting.plans import Plans
from models.solver.siting.relaxation import Box, Point, Relaxation, Relaxed
from models.solver.siting.sites import NOWHERE, Sites
from models.solver.siting.tactics import PLAIN, STAGES, Tactics

DEAR = 0.25
"""Of the dearest option that is still open."""
COSTLY = 0.002
"""Of the objective."""
NO_INCUMBENT_TIME_SHARE = 0.5
"""The share of the time without any plan, after which HiGHS is better at finding one, or at proving that there is none."""


@dataclass(frozen=True)
class Node:
    box: Box
    relaxed: Relaxed
    by_count: dict[int, list["Node | None"]] = field(default_factory=dict)
    """Both children for each count that a dive has tried. With traces they take too long to solve twice."""

    @property
    def fractions(self) -> tuple[Vector, Mask]:
        """Each integer column's fractional part, and whether it is more than noise."""
        fraction = self.relaxed.integers - np.floor(self.relaxed.integers)
        return fraction, fractionality(self.relaxed.integers) > tol.PDHG_INTEGRALITY

    @property
    def is_settled(self) -> bool:
        """Where a branch has no plan, its prices rise without end, and its bound leaves the rough cost behind."""
        return abs(self.relaxed.bound - self.relaxed.cost) <= 0.01 * abs(self.relaxed.cost)


@dataclass(frozen=True)
class Plan:
    cost: float
    choices: Vector
    point: Point


class Tree:
    def __init__(self, sites: Sites, gap: float, deadline: Deadline) -> None:
        self.split, self.gap, integer = split(sites), gap, sites.program.integer
        self.relaxation, self.plans = Relaxation(self.split, deadline), Plans(self.split, deadline)
        self.lanes = self.relaxation.lanes
        self.root_box = Box(sites.program.lower[integer], sites.program.upper[integer])
        self.site = sites.ends[0, integer]
        self.is_switch = np.arange(len(self.site)) >= len(self.site) - sites.count
        self.options = np.flatnonzero((self.site != NOWHERE) & ~self.is_switch)
        self.weights = np.abs(self.split.program.cost[: len(self.site)])
        """What each choice costs. A site's is that of its dearest option."""
        np.maximum.at(
            self.weights,
            np.flatnonzero(self.is_switch)[self.site[self.site != NOWHERE]],
            self.weights[self.site != NOWHERE],
        )
        self.weights += 0.01 * self.weights.max() or 1.0
        self.dear = (self.site != NOWHERE) & (self.weights >= DEAR * self.weights.max())
        self.tactics = PLAIN
        self.minor = np.zeros(len(self.site), dtype=bool)
        """The choices that wait for the dear plants."""
        self.incumbent: Plan | None = None
        self.bound, self.ceiling, self.incumbent_deadline = -np.inf, np.inf, deadline.part(NO_INCUMBENT_TIME_SHARE)
        self.pseudocost_sums, self.pseudocost_counts = np.zeros((2, len(self.site))), np.zeros((2, len(self.site)))

    def adopt(self, relaxation: Relaxation, tactics: Tactics, root: Relaxed) -> None:
        """The relaxation has the columns and rows of the present one first."""
        self.relaxation, self.tactics, self.bound = relaxation, tactics, root.bound
        if self.incumbent:
            self.incumbent = replace(self.incumbent, point=root.point)
        if tactics.dear_first:
            self.minor = self._of_cheap_kinds()

    def _of_cheap_kinds(self) -> Mask:
        """The choices of sites without a dear option, and the counts of those alone."""
        sited, rows = self.site != NOWHERE, abs(self.split.program.matrix[:, : len(self.site)])
        dear = np.append(self.dear[self.is_switch], False)[self.site]
        with_cheap, with_dear = (rows.T @ (rows @ kind) > 0 for kind in (sited & ~dear, dear))
        return np.where(sited, ~dear, with_cheap & ~with_dear)

    def first_in_line(self, fractional: Mask) -> Mask:
        """While the dear plants are unsettled, a branching on cheap ones would only double the work of settling them."""
        return fractional & ~self.minor if (fractional & self.dear).any() else fractional

    @property
    def cutoff(self) -> float:
        return (
            self.ceiling
            if self.incumbent is None
            else self.incumbent.cost - max(0.999 * self.gap, tol.SITING_PLAN_GAP) * abs(self.incumbent.cost)
        )

    def reduced(self, point: Point) -> Vector:
        """The reduced costs of the columns that plans have, which traces are not among."""
        return self.relaxation.reduced(point.duals)[: len(self.lanes)]

    def likeness(self, point: Point) -> Vector:
        """For each pair of sites, from 0 to 1, how far their paying lanes reach the same places."""
        option, own = self.split.option, self.split.own
        lanes = np.flatnonzero(self.lanes & (option != NOWHERE) & (self.reduced(point) < 0))
        matrix = self.split.program.matrix[:, lanes]
        site, shared = np.repeat(self.site[option[lanes]], np.diff(matrix.indptr)), own[matrix.indices] == NOWHERE
        reach = csr_array(
            (np.ones(shared.sum()), (site[shared], matrix.indices[shared])), shape=(self.is_switch.sum(), len(own))
        ).sign()
        common = (reach @ reach.T).toarray()
        size = np.sqrt(np.maximum(common.diagonal(), 1))
        return np.asarray(common / size / size[:, None])

    def losses(self, relaxed: Relaxed) -> Vector:
        """For each option, what taking it would add to the bound."""
        loss = np.maximum(relaxed.worth, 0)
        return np.asarray(loss[self.options] + loss[self.is_switch][self.site[self.options]])

    def try_plan(self, choices: Vector, point: Point) -> float:
        cost = self.plans.cost(choices, self.reduced(point))
        if cost < (self.incumbent.cost if self.incumbent else np.inf):
            self.incumbent = Plan(cost, choices, point)
            LOG.debug("siting: a plan of %.8g", cost)
            report(cost, self.bound)
        return cost

    def try_guess(self, guess: Vector, root: Node) -> None:
        """`guess` has the integers of the study's own program, which lacks the switches."""
        held = np.clip(np.round(guess), root.box.lower[~self.is_switch], root.box.upper[~self.is_switch])
        opened = np.bincount(self.site[~self.is_switch] + 1, held, self.is_switch.sum() + 1)[1:]
        if np.all((choices := np.append(held, np.minimum(opened, 1))) >= root.box.lower):
            self.try_plan(choices, root.relaxed.point)

    def solved(self, wanted: Box, near: Relaxed, stages: int = STAGES) -> Node | None:
        """None if the branch has no plan. One that leaves no choice gets its exact cost as its bound."""
        report(self.incumbent.cost if self.incumbent else np.inf, self.bound)
        if self.incumbent is None and not self.incumbent_deadline.left:
            raise SolverError("No plan was found.")
        if (box := self.plans.implied(wanted)) is None:
            return None
        if np.all(box.lower == box.upper):
            cost = self.try_plan(box.lower, near.point)
            return Node(box, Relaxed(cost, cost, box.lower, 0 * box.lower, near.point)) if cost < np.inf else None
        relaxed = self.relaxation.solve(box, near.point, self.cutoff, max(self.gap / 10, tol.PDHG_NODE_GAP), stages)
        node = Node(box, relaxed)
        if relaxed.bound < self.cutoff and not node.fractions[1].any():
            self.try_plan(np.round(relaxed.integers), relaxed.point)
        return node

    def fix_by_reduced_cost(self, node: Node) -> tuple[Box, float]:
        """Reduced cost fixing: the box without the choices that lift the bound to the cutoff, and their least bound."""
        worth, box = node.relaxed.worth, node.box
        otherwise = node.relaxed.bound + np.abs(worth)
        held = (otherwise >= self.cutoff) & (box.lower < box.upper)
        lower, upper = (
            np.where(held & (worth < 0), box.upper, box.lower),
            np.where(held & (worth >= 0), box.lower, box.upper),
        )
        return Box(lower, upper), float(otherwise[held].min(initial=np.inf))

    def child(self, node: Node, box: Box, column: int, way: int, stages: int = STAGES) -> Node | None:
        lower, upper, value = box.lower.copy(), box.upper.copy(), node.relaxed.integers[column]
        below = (
            np.clip(np.floor(value), lower[column], upper[column] - 1)
            if lower[column] < upper[column]
            else np.floor(value)
        )
        lower[column], upper[column] = (below + 1, upper[column]) if way else (lower[column], below)
        child = self.solved(Box(lower, upper), node.relaxed, stages)
        if child and (self.incumbent or child.is_settled):
            rise = min(child.relaxed.bound, self.incumbent.cost if self.incumbent else np.inf) - node.relaxed.bound
            self.pseudocost_sums[way, column] += max(rise, 0) / max(abs(below + way - value), 0.1)
            self.pseudocost_counts[way, column] += 1
        return child
