"""HiGHS's turn with the whole model. Our walk goes on between its dives, and each takes up the other's better plans.

Where capacities are tight, most plants are full in the LP already, and bounds on single lanes add little. What is left is to
pick capacities that just cover the demand. HiGHS has cuts for that, and our own tree has none.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from models.solver.highs import Solver, SolverError
from models.solver.progress import counted_in
from models.solver.siting.cores import Core
from models.solver.siting.relaxation import OutOfTimeError
from models.solver.siting.tree import Node, Tree
from models.solver.siting.walk import Walk
from models.solver.whole_program import solve_direct

LEAST_LIFT = 0.025
"""The share by which our first bound must beat that of the plain LP, for our own tree to be the better one."""
_USED, _SPARE_OPTIONS = 0.01, 0.3
_LEAP_NODES = 200
_AT_ROOT, _PER_NODE = 400, 10
"""The work that the walk may do in vain, for each entry of the matrix, at each stop of HiGHS in its root and for each node.

That is meant to be no more than HiGHS takes itself. docs/performance.md gives what it costs a proof.
"""


def suits_highs(tree: Tree, root: Node) -> bool:
    """The plain LP is solved with only the options that ours uses, and some spare ones."""
    used = root.relaxed.integers[tree.options] > _USED
    order = np.argsort(np.where(used, -1, tree.losses(root.relaxed)), kind="stable")
    left_out = tree.options[order[int((1 + _SPARE_OPTIONS) * used.sum() + 5) :]]
    core = Core.without(left_out, tree, root.relaxed.point).program
    with counted_in(None):
        plain = solve_direct(core.relaxed(), 0, tree.plans.deadline).bound
    return plain is not None and root.relaxed.bound - plain < LEAST_LIFT * abs(root.relaxed.bound)


class Partner:
    def __init__(self, tree: Tree, root: Node) -> None:
        self._tree, self._root, self._walk = tree, root, Walk(tree, root.relaxed)
        self._credit, self._nodes, self._leapt = 0.0, 0, False

    def join(self, solver: Solver) -> None:
        solver.highs.cbMipImprovingSolution.subscribe(self._take)
        solver.highs.cbMipUserSolution.subscribe(self._give)

    def _take(self, event: Any) -> None:
        tree, values = self._tree, np.asarray(event.data_out.mip_solution)
        with suppress(OutOfTimeError, SolverError):
            tree.try_guess(values[tree.split.source[: tree.split.integers][~tree.is_switch]], self._root)

    def _give(self, event: Any) -> None:
        tree, nodes = self._tree, event.data_out.mip_node_count
        earned = _PER_NODE * (nodes - self._nodes) if nodes else _AT_ROOT
        self._credit, self._nodes = self._credit + earned * tree.split.program.matrix.nnz, nodes
        with suppress(OutOfTimeError, SolverError):
            if not self._leapt:
                self._leapt = True
                self._walk.leap(_LEAP_NODES)
            while (best := tree.incumbent) and tree.bound < tree.cutoff and self._credit > 0:
                before = tree.plans.work
                self._walk.step(self._root.relaxed)
                self._credit -= (tree.plans.work - before) * (tree.incumbent is best)
        if tree.incumbent and tree.incumbent.cost < event.data_out.mip_primal_bound:
            event.data_in.setSolution(tree.plans.cheapest[: -tree.is_switch.sum()])
