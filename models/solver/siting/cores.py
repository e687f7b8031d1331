"""Kernel search: HiGHS plans with the sites and lanes that the root's prices favour, and then with ever more of them.

Where capacities are tight, most plants are full in the LP already, and bounds on single lanes add little. What is left is to
pick capacities that just cover the demand. HiGHS has cuts for that, and our own tree has none.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from models.compiled.instance import Indices
from models.results import Status
from models.solver.highs import LOG
from models.solver.program import Program
from models.solver.progress import counted_in
from models.solver.siting.sites import NOWHERE
from models.solver.siting.tree import Node, Tree
from models.solver.solution import Solution
from models.solver.whole_program import solve_direct

LEAST_LIFT = 0.025
"""The share by which our first bound must beat that of the plain LP, for our own tree to be the better one."""
_USED, _SPARE_OPTIONS, _SPARE_LANES = 0.01, 0.3, 3
_NODES = 200
_LARGEST = 0.3
"""The share of all columns beyond which HiGHS may as well take the whole model."""


def suits_highs(tree: Tree, root: Node) -> bool:
    core, _ = _core(tree, root, 1)
    with counted_in(None):
        plain = solve_direct(replace(core, integer=np.zeros_like(core.integer)), 0, tree.plans.deadline).bound
    return plain is not None and root.relaxed.bound - plain < LEAST_LIFT * abs(root.relaxed.bound)


def search_cores(tree: Tree, root: Node) -> None:
    """Each core gets a number of nodes, and not of seconds, so that more time only adds to the same search."""
    integers, deadline = tree.split.integers, tree.plans.deadline
    for turn in count():
        if root.relaxed.bound >= tree.cutoff or deadline.is_near:
            return
        core, columns = _core(tree, root, 2**turn)
        if turn and len(columns) > _LARGEST * len(tree.lanes):
            return
        LOG.debug("siting: a core of %d columns", len(columns))
        start = None
        if tree.incumbent:
            start = Solution(Status.FEASIBLE, np.pad(tree.incumbent.choices, (0, len(columns) - integers)))
        with counted_in(None):
            found = solve_direct(core, tree.gap, deadline, start, mip_max_nodes=_NODES * 2**turn)
        if found.values is not None:
            tree.try_plan(np.round(found.values[:integers]), root.relaxed.point)


def _core(tree: Tree, root: Node, width: int) -> tuple[Program, Indices]:
    """With the options that the LP uses and the lanes that pay, and `width` times some spare ones. All integers come first."""
    split, relaxed, reduced = tree.split, root.relaxed, tree.reduced(root.relaxed.point)
    options, loss = np.flatnonzero((tree.site != NOWHERE) & ~tree.is_switch), np.maximum(relaxed.worth, 0)
    used = relaxed.integers[options] > _USED
    if tree.incumbent:
        used |= tree.incumbent.choices[options] > 0
    order = np.argsort(np.where(used, -1, loss[options] + loss[tree.is_switch][tree.site[options]]), kind="stable")
    left_out = options[order[int(used.sum() + width * (_SPARE_OPTIONS * used.sum() + 5)) :]]
    alive = ~np.isin(split.option, left_out)
    lanes = np.flatnonzero(alive & tree.lanes)
    wanted = np.sum(reduced[lanes] < 0) + width * _SPARE_LANES * np.sum(split.own == NOWHERE)
    columns = np.union1d(np.flatnonzero(alive & ~tree.lanes), lanes[np.argsort(reduced[lanes], kind="stable")[:wanted]])
    core = split.program.with_columns(columns)
    core.upper[left_out] = core.lower[left_out]
    return core, columns
