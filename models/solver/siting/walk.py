"""A walk from plan to plan. At each step HiGHS chooses anew among a few of the plants and some that could replace them.

Where plants are full, moving one at a time gains nothing: two large ones must give way to three small ones.
"""

import numpy as np

from models.compiled.instance import Indices, Vector
from models.solver.settings import BRANCHING
from models.solver.siting.cores import Core
from models.solver.siting.relaxation import Relaxed
from models.solver.siting.tree import Plan, Tree

_SIZES = ((3, 7), (4, 7), (6, 10), (10, 10))
"""How many plants a step frees, and how many other options it offers."""
_NODES, _HARDLY = 100, 0.02
_FORCED = 0.4
"""The share of steps that must give up a plant, and so leave a plan that no small change improves."""
_WORSE = 0.003
"""How much dearer than the best a plan may be for the walk to go on from it."""
_QUICK = BRANCHING | {"mip_pscost_minreliable": 0, "mip_heuristic_run_rens": False, "mip_heuristic_effort": 0.0}


class Walk:
    def __init__(self, tree: Tree, root: Relaxed) -> None:
        self._tree, self._root, self.alike = tree, root, tree.likeness(root.point)
        self._random = np.random.default_rng(0)
        self._at: Plan | None = None
        self._best: Plan | None = None

    def leap(self, nodes: int) -> None:
        """Chooses anew among all the options in which the best plan and the first LP differ."""
        tree, used = self._tree, self._root.integers[self._tree.options]
        if best := tree.incumbent:
            taken = best.choices[tree.options] > 0
            core = Core.without(tree.options[~taken & (used < _HARDLY)], tree, self._root.point)
            core.holding(tree.options[taken & (used > 1 - _HARDLY)]).solve(best.choices, nodes, **_QUICK)

    def step(self, guide: Relaxed) -> None:
        """`guide` is an LP. Its options, or those of the first LP, are the likeliest to be offered."""
        tree = self._tree
        if tree.incumbent is not self._best:
            self._at = self._best = tree.incumbent
        assert self._at and self._best
        guide = guide if self._random.random() < 0.5 else self._root
        taken = self._at.choices[tree.options] > 0
        freed, offered = self._neighbourhood(tree.options[taken], guide)
        forced = len(freed) > 0 and self._random.random() < _FORCED
        kept = np.concatenate([np.setdiff1d(tree.options[taken], freed[: int(forced)]), offered])
        core = Core.without(np.setdiff1d(tree.options, kept), tree, self._root.point)
        core = core.holding(np.setdiff1d(tree.options[taken], freed))
        found = core.solve(None if forced else self._at.choices, _NODES, **_QUICK)
        if found and found.cost < (self._best.cost + _WORSE * abs(self._best.cost) if forced else self._at.cost):
            self._at = found

    def _neighbourhood(self, taken: Indices, guide: Relaxed) -> tuple[Indices, Indices]:
        """The plants around one, or those that the guide has least use for, and options for their place."""
        tree, others = self._tree, ~np.isin(self._tree.options, taken)
        promise = (guide.integers[tree.options] + 0.05) / (
            1 + 10 * tree.losses(guide) / tree.weights[tree.options]
        ) ** 2
        count, offers = self._random.choice(_SIZES)
        if len(taken) and self._random.random() < 0.5:
            near = self.alike[tree.site[self._random.choice(taken)], tree.site[taken]]
            freed = taken[np.argsort(-near - 0.3 * self._random.random(len(taken)))[:count]]
            promise *= self.alike[np.ix_(tree.site[tree.options], tree.site[freed])].max(axis=1) + 0.05
        else:
            freed = self._drawn(taken, np.maximum(1 - guide.integers[taken], 0.03), count)
        return freed, self._drawn(tree.options[others], promise[others], offers)

    def _drawn(self, options: Indices, weights: Vector, count: int) -> Indices:
        return options[np.argsort(self._random.exponential(size=len(options)) / weights)[:count]]
