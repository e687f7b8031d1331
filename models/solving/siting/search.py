"""Branch and bound over the sites. It dives for a first plan, and plans parts of its best one anew to improve it early."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count, cycle, islice

import numpy as np
from scipy.sparse import csr_array

from models.compiled.instance import Mask, Vector
from models.results import Status
from models.solving.direct import solve_direct, with_integers_fixed
from models.solving.highs import LOG, Deadline, SolverError
from models.solving.program import Program
from models.solving.progress import report
from models.solving.siting.plans import Plans
from models.solving.siting.relaxation import Box, OutOfTimeError, Point, Relaxation, Relaxed
from models.solving.siting.sites import NOWHERE, Sites
from models.solving.siting.split import split
from models.solving.siting.swaps import Swaps
from models.solving.siting.tracing import traced
from models.solving.solution import Solution

_SEARCH = 0.95
"""The share of the time that the search may take. The LP with its choices fixed has the rest."""
_WHOLE = 0.01
_ROOT_STAGES, _STAGES = 60, 16
_DEAR_STAGES, _CHEAP_STAGES = 8, 3
"""For a step of a dive with traces, which needs only to see where the LP leans."""
_PATIENCE, _TRACED_PATIENCE = 6, 24
"""Branchings after which the best plan is worth improving by other means. With traces, the bound gains more until later."""
_IMPROVING = 0.6
"""The most of all work that goes into that."""
_NEAR_BRANCHINGS = 6
_REFUSALS = 10
"""The cheap options that a dive may try in vain once there is a plan. It could go on through every one."""
_DEAR = 0.25
"""Of the dearest option that is still open."""
_COSTLY = 0.002
"""Of the objective."""
_HOPELESS, _HOPE = 60, 0.5
"""The branchings, and the share of the time, without any plan, after which HiGHS is better at finding one, or at proving that there is none."""


@dataclass(frozen=True)
class _Node:
    box: Box
    relaxed: Relaxed
    by_count: dict[int, list["_Node | None"]] = field(default_factory=dict)
    """Both children for each count that a dive has tried. With traces they take too long to solve twice."""


@dataclass(frozen=True)
class _Plan:
    cost: float
    choices: Vector
    point: Point


def solve_siting(program: Program, sites: Sites, gap: float, deadline: Deadline, start: Solution | None) -> Solution:
    """Without a proof, it ends only when the time is up or where the program does not suit it."""
    search = _Search(sites, gap, deadline.part(_SEARCH))
    try:
        search.run(None if start is None or start.values is None else start.values[program.integer])
    except (OutOfTimeError, SolverError) as stop:
        LOG.debug("siting: stopped early: %r", stop)
    if search.best is None:
        return Solution(Status.NO_SOLUTION)
    values = np.zeros(len(program.cost))
    values[program.integer] = search.best.choices[: program.integer.sum()]
    exact = solve_direct(with_integers_fixed(program, values), 0, Deadline())
    if exact.values is None:
        return Solution(Status.NO_SOLUTION)
    cost = program.value(exact.values)
    status = Status.OPTIMAL if cost - search.bound <= gap * abs(cost) + 1e-9 * (1 + abs(cost)) else Status.FEASIBLE
    return Solution(status, exact.values, search.bound if np.isfinite(search.bound) else None, exact.duals)


class _Search:
    def __init__(self, sites: Sites, gap: float, deadline: Deadline) -> None:
        self.split, self.gap, integer = split(sites), gap, sites.program.integer
        self.sites, self.relaxation, self.plans = sites, Relaxation(self.split, deadline), Plans(self.split, deadline)
        self._lanes = self.relaxation.lanes
        self.whole = Box(sites.program.lower[integer], sites.program.upper[integer])
        self.site = sites.ends[0, integer]
        self.is_switch = np.arange(len(self.site)) >= len(self.site) - sites.count
        self.weights = np.abs(self.split.program.cost[: len(self.site)])
        """What each choice costs. A site's is that of its dearest option."""
        np.maximum.at(
            self.weights,
            np.flatnonzero(self.is_switch)[self.site[self.site != NOWHERE]],
            self.weights[self.site != NOWHERE],
        )
        self.weights += 0.01 * self.weights.max() or 1.0
        self._dear = (self.site != NOWHERE) & (self.weights >= _DEAR * self.weights.max())
        self._minor = np.zeros(len(self.site), dtype=bool)
        """The choices that wait for the dear plants. Only traces give a bound that tells where those should stand."""
        self.best: _Plan | None = None
        self.bound, self._ceiling, self._hope = -np.inf, np.inf, deadline.part(_HOPE)
        self._swapped: _Plan | None = None
        self._swaps: Swaps | None = None
        self._matters, self._dived = np.full(len(self.site), self._dear[self.is_switch].all()), set[bytes]()
        self._counted = set[bytes | None]()
        self._rises, self._tries = np.zeros((2, len(self.site))), np.zeros((2, len(self.site)))

    def _of_cheap_kinds(self) -> Mask:
        """The choices of sites without a dear option, and the counts of those alone."""
        sited, rows = self.site != NOWHERE, abs(self.split.program.matrix[:, : len(self.site)])
        dear = np.append(self._dear[self.is_switch], False)[self.site]
        with_cheap, with_dear = (rows.T @ (rows @ kind) > 0 for kind in (sited & ~dear, dear))
        return np.where(sited, ~dear, with_cheap & ~with_dear)

    def _first_in_line(self, parted: Mask) -> Mask:
        """While the dear plants are unsettled, a branching on cheap ones would only double the work of settling them."""
        return parted & ~self._minor if (parted & self._dear).any() else parted

    @property
    def cutoff(self) -> float:
        return (
            self._ceiling if self.best is None else self.best.cost - max(0.999 * self.gap, 1e-10) * abs(self.best.cost)
        )

    def run(self, guess: Vector | None) -> None:
        program = self.split.program
        if not np.isfinite(program.upper - program.lower).all() or (box := self.plans.implied(self.whole)) is None:
            raise SolverError("Some amount has no bound, or the choices contradict each other.")
        # No plan costs this much, so a branch whose bound gets here has none.
        dearest = program.value(np.where(program.cost > 0, program.upper, program.lower))
        self._ceiling = dearest + 0.1 * abs(dearest) + 1
        first = self.relaxation.solve(box, self.relaxation.nothing(), self._ceiling, 1e-4, _ROOT_STAGES)
        self.bound = first.bound
        first = self._with_traces(box, first)
        root, self.bound = _Node(box, first), first.bound
        LOG.debug("siting: %d sites, and a first bound of %.8g", self.is_switch.sum(), first.bound)
        if guess is not None:
            held = np.clip(np.round(guess), box.lower[~self.is_switch], box.upper[~self.is_switch])
            opened = np.bincount(self.site[~self.is_switch] + 1, held, self.is_switch.sum() + 1)[1:]
            if np.all((choices := np.append(held, np.minimum(opened, 1))) >= box.lower):
                self._try(choices, first.point)
        if self._is_traced:
            # This dive is slower, and under a short limit still likelier than HiGHS to give a plan.
            hope, self._hope = self._hope, self.relaxation.deadline
            self._dive(root)
            self._hope = hope
        else:
            self._dive(root)
            self._alternate(root)
        patience = _TRACED_PATIENCE if self._is_traced else _PATIENCE
        improving, spent, share = self._improving(root), 0, _IMPROVING
        for branchings, bound in enumerate(self._branchings(root)):
            self.bound = max(self.bound, bound)
            LOG.debug("siting: bound %.8g after %d branchings", self.bound, branchings)
            if self.best is None and branchings >= _HOPELESS:
                raise SolverError("No plan was found.")
            while branchings >= patience and bound < self.cutoff and spent < (before := self._work) * share:
                best = self.best
                next(improving)
                spent, share = spent + self._work - before, 0.9 * share + 0.02 if self.best is best else _IMPROVING
                if self._work == before:
                    break

    def _with_traces(self, box: Box, plain: Relaxed) -> Relaxed:
        """They make every LP slower, so the search takes them on only where they lift its first bound."""
        deadline = self.relaxation.deadline
        if plain.bound >= self._ceiling or (wider := traced(self.split, self.sites, deadline)) is None:
            return plain
        relaxation = Relaxation(wider, deadline, calm=True)
        start = replace(plain.point, duals=np.pad(plain.point.duals, (0, len(wider.own) - len(self.split.own))))
        found = relaxation.solve(box, start, self._ceiling, 1e-4, _ROOT_STAGES)
        if found.bound - plain.bound <= _COSTLY * abs(plain.bound):
            return plain
        LOG.debug("siting: traces lift the bound from %.8g", plain.bound)
        self.relaxation, self._minor = relaxation, self._of_cheap_kinds()
        self._matters = ~self._minor
        return found

    @property
    def _is_traced(self) -> bool:
        return self.relaxation.split is not self.split

    @property
    def _work(self) -> int:
        """A count of steps stands for the time, so that the search takes the same way on any machine."""
        return self.relaxation.work + self.plans.work + (self._swaps.work if self._swaps else 0)

    def _reduced(self, point: Point) -> Vector:
        """The reduced costs of the columns that plans have, which traces are not among."""
        return self.relaxation.reduced(point.duals)[: len(self._lanes)]

    def _alternate(self, root: _Node) -> None:
        """Places the dear kinds of plant anew among the others, and then the others around them, while that gains."""
        sited, kinds = self.site != NOWHERE, np.append(self._dear[self.is_switch], False)[self.site]
        for turn, held in enumerate(cycle([sited & ~kinds, sited & kinds])):
            if (best := self.best) is None or not np.any(sited & ~kinds):
                return
            box = Box(*(np.where(held, best.choices, side) for side in (root.box.lower, root.box.upper)))
            self._search_near(box, root, best, 0 if turn % 2 else _NEAR_BRANCHINGS)
            if self.best is best and turn % 2 == 0:
                return

    def _swap(self, root: _Node) -> None:
        if self._swaps is None:
            likely = ~self._lanes | (self._reduced(root.relaxed.point) < 0)
            promise = root.relaxed.integers - np.maximum(root.relaxed.worth, 0) / self.weights
            self._swaps = Swaps(self.plans, root.box, self.site, self._likeness(root.relaxed.point), likely, promise)
        if (best := self.best) and best is not self._swapped:
            for choices in self._swaps.better(best.choices, self.weights):
                self._try(choices, best.point)
            self._swapped = self.best

    def _search_near(self, box: Box, root: _Node, best: _Plan, branchings: int) -> None:
        if node := self._solved(box, replace(root.relaxed, point=best.point)):
            self._dive(node)
            for _ in islice(self._branchings(node), branchings):
                pass

    def _try(self, choices: Vector, point: Point) -> float:
        cost = self.plans.cost(choices, self._reduced(point))
        if cost < (self.best.cost if self.best else np.inf):
            self.best = _Plan(cost, choices, point)
            LOG.debug("siting: a plan of %.8g", cost)
            report(cost, self.bound)
        return cost

    def _solved(self, wanted: Box, near: Relaxed, stages: int = _STAGES) -> _Node | None:
        """None if the branch has no plan. One that leaves no choice gets its exact cost as its bound."""
        report(self.best.cost if self.best else np.inf, self.bound)
        if self.best is None and not self._hope.left:
            raise SolverError("No plan was found.")
        if (box := self.plans.implied(wanted)) is None:
            return None
        if np.all(box.lower == box.upper):
            cost = self._try(box.lower, near.point)
            return _Node(box, Relaxed(cost, cost, box.lower, 0 * box.lower, near.point)) if cost < np.inf else None
        relaxed = self.relaxation.solve(box, near.point, self.cutoff, max(self.gap / 10, 1e-5), stages)
        node = _Node(box, relaxed)
        if relaxed.bound < self.cutoff and not self._fractions(node)[1].any():
            self._try(np.round(relaxed.integers), relaxed.point)
        return node

    def _branchings(self, root: _Node) -> Iterator[float]:
        """The bound on the plans under a node, after each branching. The branch with the lowest goes first."""
        order, floor = count(), np.inf
        waiting = [(root.relaxed.bound, next(order), root)]
        while waiting and waiting[0][0] < self.cutoff:
            bound, _, node = heapq.heappop(waiting)
            if self._has_new_dear_plants(node) or self._has_new_counts(node):
                self._dive(node)
            box, ruled_out = self._narrowed(node)
            floor = min(floor, ruled_out)
            if np.all(box.lower == box.upper):
                children = [self._solved(box, node.relaxed)]
            else:
                column = self._to_branch_on(node, box)
                children = node.by_count.get(column) or [self._child(node, box, column, way) for way in (0, 1)]
            for child in filter(None, children):
                # A branch that is cut off needs only its bound.
                if child.relaxed.bound >= self.cutoff:
                    floor = min(floor, child.relaxed.bound)
                else:
                    heapq.heappush(waiting, (max(bound, child.relaxed.bound), next(order), child))
            yield min(floor, waiting[0][0] if waiting else np.inf)
        yield min(floor, waiting[0][0] if waiting else np.inf)

    def _has_new_dear_plants(self, node: _Node) -> bool:
        """Whether the dearest kinds of plant are settled, in a way that has not been seen."""
        dear = self._dear
        key, parted = np.round(node.relaxed.integers[dear]).astype(int).tobytes(), self._fractions(node)[1]
        new = key not in self._dived and not parted[dear].any() and parted[self.site != NOWHERE].any()
        self._dived |= {key} if new else set()
        return bool(new)

    def _has_new_counts(self, node: _Node) -> bool:
        """Few large plants and many small ones often have much the same bound, and plans far apart. Each gets its dive."""
        return self._is_traced and self._dear_counts(node) not in {None, *self._counted}

    def _dear_counts(self, node: _Node) -> bytes | None:
        """The numbers of dear plants, if they are settled."""
        counts = (self.site == NOWHERE) & ~self._minor & (self.whole.upper > 1)
        settled = not self._fractions(node)[1][counts].any()
        return np.round(node.relaxed.integers[counts]).astype(int).tobytes() if settled else None

    def _narrowed(self, node: _Node) -> tuple[Box, float]:
        """Without the choices that would by themselves lift the bound to the cutoff, and the least that they lift it to."""
        worth, box = node.relaxed.worth, node.box
        otherwise = node.relaxed.bound + np.abs(worth)
        held = (otherwise >= self.cutoff) & (box.lower < box.upper)
        lower, upper = (
            np.where(held & (worth < 0), box.upper, box.lower),
            np.where(held & (worth >= 0), box.lower, box.upper),
        )
        return Box(lower, upper), float(otherwise[held].min(initial=np.inf))

    def _fractions(self, node: _Node) -> tuple[Vector, Mask]:
        fraction = node.relaxed.integers - np.floor(node.relaxed.integers)
        return fraction, np.minimum(fraction, 1 - fraction) > _WHOLE

    def _to_branch_on(self, node: _Node, box: Box) -> int:
        """What lifted the bound before, or costs like what did. Closing a site may only move its plant, so counts are tried first."""
        (fraction, parted), free, sited = self._fractions(node), box.lower < box.upper, self.site != NOWHERE
        if not (parted := parted & free).any():
            return int(np.argmax(np.where(free, node.relaxed.integers - box.lower + 1, 0)))
        counts = self._first_in_line(parted) & ~sited & (self.whole.upper > 1) & ((self._tries[0] == 0) | self._matters)
        usual = (self._rises[:, sited].sum(axis=1) + 1e-9) / ((self._tries * self.weights)[:, sited].sum(axis=1) + 1e-9)
        usual = np.where(self._tries[:, sited].any(axis=1), usual, usual[np.argmax(self._tries[:, sited].sum(axis=1))])
        expected = (self._rises + usual[:, None] * self.weights) / (self._tries + 1) * [fraction, 1 - fraction]
        return int(np.argmax(np.where(counts if counts.any() else parted, expected.prod(axis=0), -1)))

    def _child(self, node: _Node, box: Box, column: int, way: int, stages: int = _STAGES) -> _Node | None:
        lower, upper, value = box.lower.copy(), box.upper.copy(), node.relaxed.integers[column]
        below = (
            np.clip(np.floor(value), lower[column], upper[column] - 1)
            if lower[column] < upper[column]
            else np.floor(value)
        )
        lower[column], upper[column] = (below + 1, upper[column]) if way else (lower[column], below)
        child = self._solved(Box(lower, upper), node.relaxed, stages)
        if child and (self.best or _is_settled(child)):
            rise = min(child.relaxed.bound, self.best.cost if self.best else np.inf) - node.relaxed.bound
            self._rises[way, column] += max(rise, 0) / max(abs(below + way - value), 0.1)
            self._tries[way, column] += 1
        return child

    def _dive(self, node: _Node) -> None:
        """Takes the options that are most nearly taken, the dearest kinds of plant first."""
        options, costs, node = (self.site != NOWHERE) & ~self.is_switch, self.weights, self._with_counts(node)
        refusals = 0
        self._counted.add(self._dear_counts(node))
        while node.relaxed.bound < self.cutoff and refusals < _REFUSALS:
            (fraction, parted), box = self._fractions(node), self._narrowed(node)[0]
            if not parted.any():
                self._try(np.round(node.relaxed.integers), node.relaxed.point)
                return
            among = parted & options if (parted & options).any() else parted
            among = among & (costs >= _DEAR * costs[among].max())
            box = replace(box, lower=np.where(options & (node.relaxed.integers > 0.9), box.upper, box.lower))
            column = int(np.argmax(np.where(among, np.where(fraction > 0.9, 0, fraction), -1)))
            stages = _STAGES if not self._is_traced else _CHEAP_STAGES if self._minor[column] else _DEAR_STAGES
            children = list(filter(None, [self._child(node, box, column, 1, stages)]))
            if not children or children[0].relaxed.bound >= self.cutoff or not _is_settled(children[0]):
                children += filter(None, [self._child(node, box, column, 0, stages)])
                refusals += bool(self.best and self._minor[column])
            if not children:
                return
            node = _likeliest(children)
            if self._is_traced and not self._minor[column]:
                node = self._with_counts(node, cheap_too=False)

    def _with_counts(self, node: _Node, *, cheap_too: bool = True) -> _Node:
        """Settles each count of plants that matters. One that hardly moves the bound would only tie the dive's hands."""
        untried = (self.site == NOWHERE) & ((self._tries[0] == 0) | self._matters) & (cheap_too | ~self._minor)
        while (
            node.relaxed.bound < self.cutoff
            and (counts := untried & self._first_in_line(self._fractions(node)[1])).any()
        ):
            column = int(np.argmin(np.where(counts, node.relaxed.integers, np.inf)))
            untried[column] = self._matters[column]
            both = node.by_count.get(column) or [self._child(node, node.box, column, way) for way in (1, 0)]
            if self._is_traced:
                node.by_count[column] = both
            children = list(filter(None, both))
            rise = _likeliest(children).relaxed.bound - node.relaxed.bound if children else 0
            if children and (self._matters[column] or rise > _COSTLY * abs(node.relaxed.cost)):
                node, self._matters[column] = _likeliest(children), True
            else:
                untried[column] = False
        return node

    def _improving(self, root: _Node) -> Iterator[None]:
        """Holds the best plan but for one site and its neighbours, ever more of them, and searches what is left."""
        size, tried, alike = 3, set[tuple[int, ...]](), self._likeness(root.relaxed.point)
        while True:
            yield
            self._swap(root)
            built = np.flatnonzero(self.best.choices[self.is_switch]) if self.best else np.zeros(0, dtype=int)
            if self.best is None or size > len(built) / 2:
                continue
            nearest = (built[np.argsort(-alike[one, built] - (built == one), kind="stable")[:size]] for one in built)
            if (freed := next((some for some in map(tuple, map(sorted, nearest)) if some not in tried), None)) is None:
                size += 2
                continue
            tried.add(freed)
            held, near = (
                np.isin(self.site, np.setdiff1d(built, freed)),
                np.append(alike[:, list(freed)].max(axis=1) > 0.1, True),
            )
            lower = np.where(held & self.is_switch, 1, root.box.lower)
            upper = np.where(held | near[self.site], root.box.upper, root.box.lower)
            self._search_near(Box(lower, upper), root, self.best, _NEAR_BRANCHINGS)

    def _likeness(self, point: Point) -> Vector:
        """For each pair of sites, from 0 to 1, how far their paying lanes reach the same places."""
        option, own = self.split.option, self.split.own
        lanes = np.flatnonzero(self._lanes & (option != NOWHERE) & (self._reduced(point) < 0))
        matrix = self.split.program.matrix[:, lanes]
        site, shared = np.repeat(self.site[option[lanes]], np.diff(matrix.indptr)), own[matrix.indices] == NOWHERE
        reach = csr_array(
            (np.ones(shared.sum()), (site[shared], matrix.indices[shared])), shape=(self.is_switch.sum(), len(own))
        ).sign()
        common = (reach @ reach.T).toarray()
        size = np.sqrt(np.maximum(common.diagonal(), 1))
        return np.asarray(common / size / size[:, None])


def _likeliest(nodes: list[_Node]) -> _Node:
    return min(nodes, key=lambda node: (not _is_settled(node), node.relaxed.bound))


def _is_settled(node: _Node) -> bool:
    """Where a branch has no plan, its prices rise without end, and its bound leaves the rough cost behind."""
    return abs(node.relaxed.bound - node.relaxed.cost) <= 0.01 * abs(node.relaxed.cost)
