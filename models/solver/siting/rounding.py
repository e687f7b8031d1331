"""A rounding heuristic, for when the time is too short to dive. Each added plant takes one small LP."""

import numpy as np

from models.compiled.instance import Indices
from models.solver.siting.relaxation import Box
from models.solver.siting.sites import NOWHERE
from models.solver.siting.tree import Node, Tree

_MOSTLY, _HARDLY = 0.5, 0.02


def round_off(tree: Tree, node: Node) -> None:
    """Builds what the LP mostly builds. Its other options follow, if they gain or no plan holds yet.

    Those on which it spends most come first, since it opens only a sliver of each dear plant.
    """
    options, used = np.flatnonzero((tree.site != NOWHERE) & ~tree.is_switch), node.relaxed.integers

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
        if used[option] < _HARDLY and least < np.inf:
            return
        if (box := box_with(more := np.append(taken, option))) and ((cost := cost_of(box)) < least or least == np.inf):
            taken, least = more, cost
