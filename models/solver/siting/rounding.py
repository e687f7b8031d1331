"""A rounding heuristic, for a first plan long before a dive has one. Each added plant takes one small LP."""

import numpy as np

from models.compiled.instance import Indices
from models.solver.siting.relaxation import Box
from models.solver.siting.swaps import Swaps
from models.solver.siting.tree import Node, Tree

_MOSTLY, _HARDLY = 0.5, 0.02
_MOST_WORK, _MOST_SWAP_WORK = 8e8, 2e8
"""In the relaxation's steps on one entry, of which a core does some 2e8 in a second."""


def round_off(tree: Tree, root: Node) -> None:
    """A rounded plan, with its plants moved for as long as that is quick."""
    _round(tree, root)
    if (best := tree.incumbent) and root.relaxed.bound < tree.cutoff and tree.plans.work < _MOST_SWAP_WORK:
        swaps = Swaps(tree, root)
        for choices in swaps.better(best.choices, tree.weights, _MOST_SWAP_WORK):
            tree.try_plan(choices, best.point)


def _round(tree: Tree, node: Node) -> None:
    """Builds what the LP mostly builds. Its other options follow, if they gain or no plan holds yet.

    Those on which it spends most come first, since it opens only a sliver of each dear plant.
    """
    options, used = tree.options, node.relaxed.integers
    most_work = tree.plans.work + _MOST_WORK

    def box_with(taken: Indices) -> Box | None:
        """The branch's counts are let go, since a plan that lacks some of its plants cannot meet them."""
        lower = tree.root_box.lower.copy()
        lower[taken] = 1
        return tree.plans.implied(Box(lower, tree.root_box.upper))

    def cost_of(box: Box) -> float:
        upper = box.upper.copy()
        upper[options] = box.lower[options]
        alone = tree.plans.implied(Box(box.lower, upper))
        return tree.try_plan(np.clip(np.round(used), alone.lower, alone.upper), node.relaxed.point) if alone else np.inf

    taken = options[used[options] > _MOSTLY]
    if box_with(taken) is None:
        taken = taken[:0]
    least = cost_of(box) if (box := box_with(taken)) else np.inf
    spent = np.where(used < _HARDLY, used - 1, used * tree.weights)
    for option in options[np.argsort(-spent[options], kind="stable")]:
        if least < np.inf and (used[option] < _HARDLY or tree.plans.work > most_work):
            return
        if (box := box_with(more := np.append(taken, option))) and ((cost := cost_of(box)) < least or least == np.inf):
            taken, least = more, cost
