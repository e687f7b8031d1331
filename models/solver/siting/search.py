"""Branch and bound over the sites. It dives for a first plan, and plans parts of its best one anew to improve it early."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, cycle, islice

import numpy as np

from models.solver import tolerances as tol
from models.solver.highs import LOG
from models.solver.siting.dives import Dives
from models.solver.siting.relaxation import Box
from models.solver.siting.rounding import round_off
from models.solver.siting.sites import NOWHERE
from models.solver.siting.swaps import Swaps
from models.solver.siting.tree import Node, Plan, Tree
from models.solver.siting.walk import Walk

_HEURISTIC_WORK_SHARE = 0.6
"""The most of all work that goes into improving the best plan by other means than branching."""
_NARROW_SHARE, _WIDE_SHARE, _WIDE = 0.2, 0.5, 0.01
"""What that share falls to while nothing is gained. It stays high beyond this gap, where a proof is far off."""
_NEAR_BRANCHINGS = 6
_LEAP_AFTER, _LEAP_NODES = 4, 50
"""The steps of the walk that gain nothing, after which it leaps once. A leap may take as long as many steps."""
_STALL_BRANCHINGS, _STALL = 200, 0.02
"""After so many branchings, the bound has stalled if the later half of them closed less than this share of the gap."""
_NO_INCUMBENT_BRANCHINGS = 60
"""The branchings without any plan, after which HiGHS is better at finding one, or at proving that there is none."""


class Search:
    def __init__(self, tree: Tree, root: Node) -> None:
        self._tree, self._root, self._dives, self._walk = tree, root, Dives(tree), Walk(tree, root.relaxed)
        self._guide = root.relaxed
        """The LP of the latest branching."""
        self._swapped: Plan | None = None
        self._swaps: Swaps | None = None

    def run(self) -> None:
        """Until the best plan is proven, the time is up, or the bound stalls."""
        tree, root, bounds = self._tree, self._root, list[float]()
        self._dive_first()
        if tree.tactics.alternates:
            self._alternate()
        improving, spent, share = self._improvements(), 0, _HEURISTIC_WORK_SHARE
        for branchings, bound in enumerate(self._branchings(root)):
            tree.bound = max(tree.bound, bound)
            LOG.debug("siting: bound %.8g after %d branchings", tree.bound, branchings)
            if tree.incumbent is None and branchings >= _NO_INCUMBENT_BRANCHINGS:
                return
            bounds.append(tree.bound)
            risen = tree.bound - bounds[branchings // 2]
            if branchings >= _STALL_BRANCHINGS and risen < _STALL * (tree.cutoff - tree.bound):
                return
            while branchings >= tree.tactics.patience and bound < tree.cutoff and spent < self._work * share:
                best = tree.incumbent
                if not (work := self._work_of(improving)):
                    break
                spent += work
                least = _WIDE_SHARE if tree.cutoff - bound > _WIDE * abs(bound) else _NARROW_SHARE
                share = 0.9 * share + 0.1 * least if tree.incumbent is best else _HEURISTIC_WORK_SHARE

    def _dive_first(self) -> None:
        """It may take all the time, being likelier than HiGHS to meet a short limit. A slow one is rounded on its way."""
        tree, dives, idle, due = self._tree, self._dives, self._dives.before_step, self._tree.tactics.rounding_work

        def hurry(node: Node) -> None:
            nonlocal due
            if tree.relaxation.work >= due:
                round_off(tree, node)
                due = 1.5 * tree.relaxation.work

        incumbent_deadline, tree.incumbent_deadline = tree.incumbent_deadline, tree.relaxation.deadline
        dives.before_step = hurry
        dives.dive(self._root)
        tree.incumbent_deadline, dives.before_step = incumbent_deadline, idle

    def _improvements(self) -> Iterator[None]:
        """Swaps whenever the plan is new, and then a step of the walk. Our own search gets half the work that this did in vain."""
        near, lead, in_vain = self._neighbourhood_search(), 0, 0
        while True:
            self._swap()
            if lead > 0 and (work := self._work_of(near)):
                lead -= work
            elif best := self._tree.incumbent:
                before = self._work
                self._walk.step(self._guide)
                if self._tree.incumbent is best:
                    lead, in_vain = lead + (self._work - before) // 2, in_vain + 1
                    if in_vain == _LEAP_AFTER and self._tree.tactics.leaps:
                        self._walk.leap(_LEAP_NODES)
            yield

    def _work_of(self, steps: Iterator[None]) -> int:
        """Takes the next step."""
        before = self._work
        next(steps)
        return self._work - before

    @property
    def _work(self) -> int:
        """A count of steps stands for the time, so that the search takes the same way on any machine."""
        return self._tree.relaxation.work + self._tree.plans.work + (self._swaps.work if self._swaps else 0)

    def _alternate(self) -> None:
        """Places the dear kinds of plant anew among the others, and then the others around them, while that gains."""
        tree, root = self._tree, self._root
        sited, kinds = tree.site != NOWHERE, np.append(tree.dear[tree.is_switch], False)[tree.site]
        for turn, held in enumerate(cycle([sited & ~kinds, sited & kinds])):
            if (best := tree.incumbent) is None or not np.any(sited & ~kinds):
                return
            box = Box(*(np.where(held, best.choices, side) for side in (root.box.lower, root.box.upper)))
            self._search_near(box, best, 0 if turn % 2 else _NEAR_BRANCHINGS)
            if tree.incumbent is best and turn % 2 == 0:
                return

    def _swap(self) -> None:
        tree = self._tree
        if (best := tree.incumbent) and best is not self._swapped:
            self._swaps = self._swaps or Swaps(tree, self._root)
            for choices in self._swaps.better(best.choices, tree.weights):
                tree.try_plan(choices, best.point)
            self._swapped = tree.incumbent

    def _search_near(self, box: Box, best: Plan, branchings: int) -> None:
        if node := self._tree.solved(box, replace(self._root.relaxed, point=best.point)):
            self._dives.dive(node)
            for _ in islice(self._branchings(node), branchings):
                pass

    def _branchings(self, root: Node) -> Iterator[float]:
        """The bound on the plans under a node, after each branching. The branch with the lowest goes first."""
        tree = self._tree
        order, floor = count(), np.inf
        queue = [(root.relaxed.bound, next(order), root)]
        while queue and queue[0][0] < tree.cutoff:
            bound, _, node = heapq.heappop(queue)
            self._dives.dive_if_new(node)
            self._guide = node.relaxed
            box, ruled_out = tree.fix_by_reduced_cost(node)
            floor = min(floor, ruled_out)
            if np.all(box.lower == box.upper):
                children = [tree.solved(box, node.relaxed)]
            else:
                column = self._to_branch_on(node, box)
                children = node.by_count.get(column) or [tree.child(node, box, column, way) for way in (0, 1)]
            for child in filter(None, children):
                # A branch that is cut off needs only its bound.
                if child.relaxed.bound >= tree.cutoff:
                    floor = min(floor, child.relaxed.bound)
                else:
                    heapq.heappush(queue, (max(bound, child.relaxed.bound), next(order), child))
            yield min(floor, queue[0][0] if queue else np.inf)
        yield min(floor, queue[0][0] if queue else np.inf)

    def _to_branch_on(self, node: Node, box: Box) -> int:
        """Pseudocost branching. Closing a site may only move its plant, so counts of plants are tried first."""
        tree = self._tree
        (fraction, fractional), free, sited = node.fractions, box.lower < box.upper, tree.site != NOWHERE
        if not (fractional := fractional & free).any():
            return int(np.argmax(np.where(free, node.relaxed.integers - box.lower + 1, 0)))
        counts = (
            tree.first_in_line(fractional)
            & ~sited
            & (tree.root_box.upper > 1)
            & ((tree.pseudocost_counts[0] == 0) | self._dives.matters)
        )
        usual = (tree.pseudocost_sums[:, sited].sum(axis=1) + tol.ZERO) / (
            (tree.pseudocost_counts * tree.weights)[:, sited].sum(axis=1) + tol.ZERO
        )
        usual = np.where(
            tree.pseudocost_counts[:, sited].any(axis=1),
            usual,
            usual[np.argmax(tree.pseudocost_counts[:, sited].sum(axis=1))],
        )
        expected = (
            (tree.pseudocost_sums + usual[:, None] * tree.weights)
            / (tree.pseudocost_counts + 1)
            * [fraction, 1 - fraction]
        )
        return int(np.argmax(np.where(counts if counts.any() else fractional, expected.prod(axis=0), -1)))

    def _neighbourhood_search(self) -> Iterator[None]:
        """Holds the best plan but for one site and its neighbours, ever more of them, and searches what is left."""
        tree, root, alike = self._tree, self._root, self._walk.alike
        size, tried = 3, set[tuple[int, ...]]()
        while True:
            yield
            built = np.flatnonzero(tree.incumbent.choices[tree.is_switch]) if tree.incumbent else np.zeros(0, dtype=int)
            if tree.incumbent is None or size > len(built) / 2:
                continue
            nearest = (built[np.argsort(-alike[one, built] - (built == one), kind="stable")[:size]] for one in built)
            if (freed := next((some for some in map(tuple, map(sorted, nearest)) if some not in tried), None)) is None:
                size += 2
                continue
            tried.add(freed)
            held, near = (
                np.isin(tree.site, np.setdiff1d(built, freed)),
                np.append(alike[:, list(freed)].max(axis=1) > 0.1, True),
            )
            lower = np.where(held & tree.is_switch, 1, root.box.lower)
            upper = np.where(held | near[tree.site], root.box.upper, root.box.lower)
            self._search_near(Box(lower, upper), tree.incumbent, _NEAR_BRANCHINGS)
