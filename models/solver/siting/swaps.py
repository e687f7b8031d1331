"""Local search: moves or resizes one plant at a time, and keeps what gains.

One LP serves all trials and keeps its basis, so a trial takes a fraction of an LP's time.
"""

from collections.abc import Iterator

import numpy as np

from models.compiled.instance import Indices, Vector
from models.solver import tolerances as tol
from models.solver.highs import HighsStatus, Solver
from models.solver.siting.relaxation import Box, OutOfTimeError
from models.solver.siting.tree import Node, Tree

_NEIGHBOURS, _TRIALS = 6, 4
_DISTURBED = 0.15
"""A site that is this much like one that has changed is looked at again."""
_WORK = 30_000
"""What a pivot takes, in the relaxation's steps on one entry."""


class Swaps:
    def __init__(self, tree: Tree, root: Node) -> None:
        """An option is first tried with the lanes that pay in the root. Those that it favours are tried for a plant near them."""
        plans, site, alike, relaxed = tree.plans, tree.site, tree.likeness(root.relaxed.point), root.relaxed
        self.plans, self.box, self.site, self.alike, self.work = plans, root.box, site, alike, 0
        self.likely = ~tree.lanes | (tree.reduced(relaxed.point) < 0)
        self.promise = relaxed.integers - np.maximum(relaxed.worth, 0) / tree.weights
        program, count = plans.split.program, plans.split.integers
        self.options = tree.options
        self._present = np.arange(len(program.cost)) < count
        lp = program.with_columns(np.arange(count)).relaxed()
        self._solver = Solver(lp, logged=False, simplex_dual_edge_weight_strategy=1, simplex_scale_strategy=0)
        self._settled, self._last = np.zeros(len(alike), dtype=bool), np.zeros(count)

    def better(self, choices: Vector, weights: Vector, most_work: float = np.inf) -> Iterator[Vector]:
        """Ever better choices, one for each site that gains. The dearest plants are looked at first."""
        cost = self._cost(choices, np.inf)
        self._moved_to(choices)
        while waiting := [one for one in self.options if choices[one] and not self._settled[self.site[one]]]:
            if self.work > most_work:
                return
            old, before = int(max(waiting, key=weights.__getitem__)), cost
            self._settled[self.site[old]] = True
            for trial in list(self._moves(choices, old)):
                if (found := self._cost(trial, cost)) < cost - tol.LP_OBJECTIVE * abs(cost):
                    cost, choices = found, trial
            if cost < before:
                self._moved_to(choices)
                yield choices

    def _moved_to(self, choices: Vector) -> None:
        changed = self.site[self.options[choices[self.options] != self._last[self.options]]]
        self._settled[changed], self._last = False, choices
        self._settled &= self.alike[:, changed].max(axis=1, initial=0) < _DISTURBED

    def _moves(self, choices: Vector, old: int) -> Iterator[Vector]:
        here, sites = self.site[old], self.site[self.options]
        likeness = np.where(np.isin(np.arange(len(self.alike)), sites[choices[self.options] > 0]), 0, self.alike[here])
        near = [one for one in np.argsort(-likeness, kind="stable")[:_NEIGHBOURS] if likeness[one] > 0]
        others = [one for site in (here, *near) for one in self.options[sites == site] if one != old]
        for new in sorted(others, key=self.promise.__getitem__)[-_TRIALS:]:
            lower, upper = self.box.lower.copy(), self.box.upper.copy()
            wanted = choices.copy()
            wanted[old], wanted[new] = 0, 1
            lower[self.options] = np.maximum(lower, wanted)[self.options]
            upper[self.options] = np.minimum(upper, wanted)[self.options]
            if box := self.plans.implied(Box(lower, upper)):
                yield np.clip(choices, box.lower, box.upper)

    def _cost(self, choices: Vector, to_beat: float) -> float:
        """Infinite as soon as prices prove that they cannot beat that cost, or if their likely lanes allow no plan."""
        split, solver, deadline = self.plans.split, self._solver, self.plans.deadline
        program, alive = split.program, np.append(choices > 0, True)[split.option]
        solver.bound(np.arange(len(choices)), choices, choices)
        wanted = alive & self.likely
        while True:
            self._add(np.flatnonzero(wanted & ~self._present))
            ended = solver.run(deadline)
            self.work += _WORK * (solver.highs.getInfo().simplex_iteration_count + 100)
            if not deadline.left:
                raise OutOfTimeError
            if ended != HighsStatus.kOptimal:
                return np.inf
            cost, others = solver.highs.getInfo().objective_function_value, np.flatnonzero(alive & ~self._present)
            reduced = program.cost[others] - program.matrix[:, others].T @ np.array(solver.highs.getSolution().row_dual)
            paying = reduced < -tol.DUAL_FEASIBILITY
            if not paying.any():
                return float(cost)
            if cost + reduced[paying] @ program.upper[others[paying]] >= to_beat:
                return np.inf
            wanted[others[paying]] = True

    def _add(self, columns: Indices) -> None:
        program, self._present[columns] = self.plans.split.program, True
        part, bounds = program.matrix[:, columns], (program.lower[columns], program.upper[columns])
        places = part.indptr[:-1].astype(np.int32), part.indices.astype(np.int32)
        self._solver.highs.addCols(len(columns), program.cost[columns], *bounds, part.nnz, *places, part.data)
