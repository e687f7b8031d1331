"""Branch and bound over the sites. It dives for a first plan, and plans parts of its best one anew to improve it early."""

import heapq
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, cycle, islice

import numpy as np
from scipy.sparse import csr_array

from models.compiled.instance import Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.highs import LOG, Deadline, SolverError
from models.solver.program import Program
from models.solver.siting.cores import search_cores, suits_highs
from models.solver.siting.dives import Dives
from models.solver.siting.plans import with_prices
from models.solver.siting.relaxation import Box, OutOfTimeError, Point, Relaxation, Relaxed
from models.solver.siting.rounding import round_off
from models.solver.siting.sites import NOWHERE, Sites
from models.solver.siting.swaps import Swaps
from models.solver.siting.tactics import TRACED
from models.solver.siting.traces import traced
from models.solver.siting.tree import COSTLY, Node, Plan, Tree
from models.solver.solution import Solution

_SEARCH_TIME_SHARE = 0.95
"""The share of the time that the search may take. The LP with its choices fixed has the rest."""
BOUND_FIRST_TIME_SHARE = 0.4
"""The share of the time after which a plan comes before a better bound, or before the rest of the first dive."""
_ROOT_STAGES = 60
_HEURISTIC_WORK_SHARE = 0.6
"""The most of all work that goes into improving the best plan by other means than branching."""
_NEAR_BRANCHINGS = 6
_NO_INCUMBENT_BRANCHINGS = 60
"""The branchings without any plan, after which HiGHS is better at finding one, or at proving that there is none."""


def solve_siting(program: Program, sites: Sites, gap: float, deadline: Deadline, start: Solution | None) -> Solution:
    """Without a proof, it ends only when the time is up or where HiGHS had better go on with the whole model."""
    tree = Tree(sites, gap, deadline.part(_SEARCH_TIME_SHARE))
    bound_first = deadline.part(BOUND_FIRST_TIME_SHARE)
    try:
        root = _root(tree, sites, bound_first)
        if start is not None and start.values is not None:
            _try_guess(tree, root, start.values[program.integer])
        if suits_highs(tree, root):
            search_cores(tree, root)
        else:
            _Search(tree, bound_first).run(root)
    except (OutOfTimeError, SolverError) as stop:
        LOG.debug("siting: stopped early: %r", stop)
    bound = tree.bound if np.isfinite(tree.bound) else None
    if tree.incumbent is None:
        return Solution(Status.NO_SOLUTION, bound=bound)
    exact = with_prices(program, tree.plans.cheapest[: len(program.cost)], deadline)
    if exact.values is None:
        return Solution(Status.NO_SOLUTION)
    cost = program.value(exact.values)
    status = (
        Status.OPTIMAL if cost - tree.bound <= gap * abs(cost) + tol.OBJECTIVE * (1 + abs(cost)) else Status.FEASIBLE
    )
    return Solution(status, exact.values, bound, exact.duals)


def _root(tree: Tree, sites: Sites, bound_first: Deadline) -> Node:
    program = tree.split.program
    if not np.isfinite(program.upper - program.lower).all() or (box := tree.plans.implied(tree.root_box)) is None:
        raise SolverError("Some amount has no bound, or the choices contradict each other.")
    # No plan costs this much, so a branch whose bound gets here has none.
    dearest = program.value(np.where(program.cost > 0, program.upper, program.lower))
    tree.ceiling = dearest + 0.1 * abs(dearest) + 1
    first = tree.relaxation.solve(box, tree.relaxation.nothing(), tree.ceiling, tol.PDHG_ROOT_GAP, _ROOT_STAGES)
    tree.bound = first.bound
    with suppress(OutOfTimeError):
        first = _with_traces(tree, sites, box, first, bound_first)
    tree.bound = first.bound
    LOG.debug("siting: %d sites, and a first bound of %.8g", tree.is_switch.sum(), first.bound)
    return Node(box, first)


def _with_traces(tree: Tree, sites: Sites, box: Box, plain: Relaxed, deadline: Deadline) -> Relaxed:
    """They make every LP slower, so the search takes them on only where they lift its first bound."""
    if plain.bound >= tree.ceiling or (wider := traced(tree.split, sites, deadline)) is None:
        return plain
    relaxation = Relaxation(wider, deadline, calm=True)
    start = replace(plain.point, duals=np.pad(plain.point.duals, (0, len(wider.own) - len(tree.split.own))))
    found = relaxation.solve(box, start, tree.ceiling, tol.PDHG_ROOT_GAP, _ROOT_STAGES)
    if found.bound - plain.bound <= COSTLY * abs(plain.bound):
        return plain
    LOG.debug("siting: traces lift the bound from %.8g", plain.bound)
    relaxation.deadline = tree.relaxation.deadline
    tree.adopt(relaxation, TRACED)
    return found


def _try_guess(tree: Tree, root: Node, guess: Vector) -> None:
    held = np.clip(np.round(guess), root.box.lower[~tree.is_switch], root.box.upper[~tree.is_switch])
    opened = np.bincount(tree.site[~tree.is_switch] + 1, held, tree.is_switch.sum() + 1)[1:]
    if np.all((choices := np.append(held, np.minimum(opened, 1))) >= root.box.lower):
        tree.try_plan(choices, root.relaxed.point)


class _Search:
    def __init__(self, tree: Tree, bound_first: Deadline) -> None:
        self._tree, self._dives, self._bound_first = tree, Dives(tree), bound_first
        self._swapped: Plan | None = None
        self._swaps: Swaps | None = None

    def run(self, root: Node) -> None:
        tree = self._tree
        self._dive_first(root)
        if tree.tactics.alternates:
            self._alternate(root)
        improving, spent, share = self._neighbourhood_search(root), 0, _HEURISTIC_WORK_SHARE
        for branchings, bound in enumerate(self._branchings(root)):
            tree.bound = max(tree.bound, bound)
            LOG.debug("siting: bound %.8g after %d branchings", tree.bound, branchings)
            if tree.incumbent is None and branchings >= _NO_INCUMBENT_BRANCHINGS:
                raise SolverError("No plan was found.")
            while (
                branchings >= tree.tactics.patience and bound < tree.cutoff and spent < (before := self._work) * share
            ):
                best = tree.incumbent
                next(improving)
                spent, share = (
                    spent + self._work - before,
                    0.9 * share + 0.02 if tree.incumbent is best else _HEURISTIC_WORK_SHARE,
                )
                if self._work == before:
                    break

    def _dive_first(self, root: Node) -> None:
        """It may take all the time, being likelier than HiGHS to meet a short limit. A slow one stops once for a quick plan."""
        tree, dives, idle = self._tree, self._dives, self._dives.before_step

        def hurry(node: Node) -> None:
            if not self._bound_first.left:
                dives.before_step = idle
                round_off(tree, node)
                self._swap(root)

        incumbent_deadline, tree.incumbent_deadline, dives.before_step = (
            tree.incumbent_deadline,
            tree.relaxation.deadline,
            hurry,
        )
        dives.dive(root)
        tree.incumbent_deadline, dives.before_step = incumbent_deadline, idle

    @property
    def _work(self) -> int:
        """A count of steps stands for the time, so that the search takes the same way on any machine."""
        return self._tree.relaxation.work + self._tree.plans.work + (self._swaps.work if self._swaps else 0)

    def _alternate(self, root: Node) -> None:
        """Places the dear kinds of plant anew among the others, and then the others around them, while that gains."""
        tree = self._tree
        sited, kinds = tree.site != NOWHERE, np.append(tree.dear[tree.is_switch], False)[tree.site]
        for turn, held in enumerate(cycle([sited & ~kinds, sited & kinds])):
            if (best := tree.incumbent) is None or not np.any(sited & ~kinds):
                return
            box = Box(*(np.where(held, best.choices, side) for side in (root.box.lower, root.box.upper)))
            self._search_near(box, root, best, 0 if turn % 2 else _NEAR_BRANCHINGS)
            if tree.incumbent is best and turn % 2 == 0:
                return

    def _swap(self, root: Node) -> None:
        tree = self._tree
        if self._swaps is None:
            likely = ~tree.lanes | (tree.reduced(root.relaxed.point) < 0)
            promise = root.relaxed.integers - np.maximum(root.relaxed.worth, 0) / tree.weights
            self._swaps = Swaps(tree.plans, root.box, tree.site, self._likeness(root.relaxed.point), likely, promise)
        if (best := tree.incumbent) and best is not self._swapped:
            for choices in self._swaps.better(best.choices, tree.weights):
                tree.try_plan(choices, best.point)
            self._swapped = tree.incumbent

    def _search_near(self, box: Box, root: Node, best: Plan, branchings: int) -> None:
        if node := self._tree.solved(box, replace(root.relaxed, point=best.point)):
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

    def _neighbourhood_search(self, root: Node) -> Iterator[None]:
        """Holds the best plan but for one site and its neighbours, ever more of them, and searches what is left."""
        tree = self._tree
        size, tried, alike = 3, set[tuple[int, ...]](), self._likeness(root.relaxed.point)
        while True:
            yield
            self._swap(root)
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
            self._search_near(Box(lower, upper), root, tree.incumbent, _NEAR_BRANCHINGS)

    def _likeness(self, point: Point) -> Vector:
        """For each pair of sites, from 0 to 1, how far their paying lanes reach the same places."""
        tree = self._tree
        option, own = tree.split.option, tree.split.own
        lanes = np.flatnonzero(tree.lanes & (option != NOWHERE) & (tree.reduced(point) < 0))
        matrix = tree.split.program.matrix[:, lanes]
        site, shared = np.repeat(tree.site[option[lanes]], np.diff(matrix.indptr)), own[matrix.indices] == NOWHERE
        reach = csr_array(
            (np.ones(shared.sum()), (site[shared], matrix.indices[shared])), shape=(tree.is_switch.sum(), len(own))
        ).sign()
        common = (reach @ reach.T).toarray()
        size = np.sqrt(np.maximum(common.diagonal(), 1))
        return np.asarray(common / size / size[:, None])
