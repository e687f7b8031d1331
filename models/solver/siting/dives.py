"""Dives from a branch to a plan, by settling one choice after another and never going back."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.solver.siting.sites import NOWHERE
from models.solver.siting.tree import COSTLY, DEAR, Node, Tree

_REFUSALS = 10
"""The cheap options that a dive may try in vain once there is a plan. It could go on through every one."""


class Dives:
    def __init__(self, tree: Tree) -> None:
        self._tree, self._tactics = tree, tree.tactics
        self.matters = ~tree.minor & (tree.tactics.dear_first or tree.dear[tree.is_switch].all())
        """The counts that are worth settling before any site."""
        self._dived, self._counted = set[bytes](), set[bytes | None]()
        self.before_step: Callable[[Node], None] = lambda _: None
        """Is told how far a dive has come."""

    def dive_if_new(self, node: Node) -> None:
        if self._has_new_dear_plants(node) or self._has_new_counts(node):
            self.dive(node)

    def dive(self, node: Node) -> None:
        """Takes the options that are most nearly taken, the dearest kinds of plant first."""
        tree = self._tree
        options, costs, node = (tree.site != NOWHERE) & ~tree.is_switch, tree.weights, self._with_counts(node)
        refusals = 0
        self._counted.add(self._dear_counts(node))
        while node.relaxed.bound < tree.cutoff and refusals < _REFUSALS:
            self.before_step(node)
            (fraction, fractional), box = node.fractions, tree.fix_by_reduced_cost(node)[0]
            if not fractional.any():
                tree.try_plan(np.round(node.relaxed.integers), node.relaxed.point)
                return
            among = fractional & options if (fractional & options).any() else fractional
            among = among & (costs >= DEAR * costs[among].max())
            box = replace(box, lower=np.where(options & (node.relaxed.integers > 0.9), box.upper, box.lower))
            column = int(np.argmax(np.where(among, np.where(fraction > 0.9, 0, fraction), -1)))
            stages = self._tactics.cheap_stages if tree.minor[column] else self._tactics.dear_stages
            children = list(filter(None, [tree.child(node, box, column, 1, stages)]))
            if not children or children[0].relaxed.bound >= tree.cutoff or not children[0].is_settled:
                children += filter(None, [tree.child(node, box, column, 0, stages)])
                refusals += bool(tree.incumbent and tree.minor[column])
            if not children:
                return
            node = _likeliest(children)
            if self._tactics.dear_first and not tree.minor[column]:
                node = self._with_counts(node, cheap_too=False)

    def _with_counts(self, node: Node, *, cheap_too: bool = True) -> Node:
        """Settles each count of plants that matters. One that hardly moves the bound would only tie the dive's hands."""
        tree = self._tree
        untried = (tree.site == NOWHERE) & ((tree.pseudocost_counts[0] == 0) | self.matters) & (cheap_too | ~tree.minor)
        while node.relaxed.bound < tree.cutoff and (counts := untried & tree.first_in_line(node.fractions[1])).any():
            self.before_step(node)
            column = int(np.argmin(np.where(counts, node.relaxed.integers, np.inf)))
            untried[column] = self.matters[column]
            both = node.by_count.get(column) or [tree.child(node, node.box, column, way) for way in (1, 0)]
            if self._tactics.dear_first:
                node.by_count[column] = both
            children = list(filter(None, both))
            rise = _likeliest(children).relaxed.bound - node.relaxed.bound if children else 0
            if children and (self.matters[column] or rise > COSTLY * abs(node.relaxed.cost)):
                node, self.matters[column] = _likeliest(children), True
            else:
                untried[column] = False
        return node

    def _has_new_dear_plants(self, node: Node) -> bool:
        """Whether the dearest kinds of plant are settled, in a way that has not been seen."""
        dear = self._tree.dear
        key, fractional = np.round(node.relaxed.integers[dear]).astype(int).tobytes(), node.fractions[1]
        new = key not in self._dived and not fractional[dear].any() and fractional[self._tree.site != NOWHERE].any()
        self._dived |= {key} if new else set()
        return bool(new)

    def _has_new_counts(self, node: Node) -> bool:
        """Few large plants and many small ones often have much the same bound, and plans far apart. Each gets its dive."""
        return self._tactics.dear_first and self._dear_counts(node) not in {None, *self._counted}

    def _dear_counts(self, node: Node) -> bytes | None:
        """The numbers of dear plants, if they are settled."""
        tree = self._tree
        counts = (tree.site == NOWHERE) & ~tree.minor & (tree.root_box.upper > 1)
        settled = not node.fractions[1][counts].any()
        return np.round(node.relaxed.integers[counts]).astype(int).tobytes() if settled else None


def _likeliest(nodes: list[Node]) -> Node:
    return min(nodes, key=lambda node: (not node.is_settled, node.relaxed.bound))
