"""How large a study may be. A few rows can imply more than any machine holds, so these are counted before they are made."""

from collections.abc import Iterable
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from models.core.frames import grouped
from models.core.rules import folded

MOST_LANES = 20_000_000
MOST_HAULS = 50_000_000
"""Of the wood market, whose lanes count once for each assortment and period."""
MOST_MEASURED = 100_000_000
"""Of facility design's possible lanes, each of which is measured before a longest haul closes it."""
MOST_GROUP_DEPTH = 1_000
MOST_SWITCHES = 10_000
"""The yes-or-no decisions that a scenario's rules may need to count what is in use."""


def group_depths(pairs: Iterable[tuple[str, str]]) -> dict[str, int]:
    """By folded name, the levels of each group: 1 if it holds no group. Groups that hold each other are a level each."""
    rows = [(folded(group), folded(member)) for group, member in pairs]
    number = {group: at for at, group in enumerate(dict(rows))}
    nested = np.array([(number[group], number[member]) for group, member in rows if member in number], dtype=np.int32)
    if not len(nested):
        return dict.fromkeys(number, 1)
    graph = coo_array((np.ones(len(nested)), (nested[:, 0], nested[:, 1])), shape=(len(number), len(number)))
    ring_of = connected_components(graph, connection="strong")[1]
    within = grouped((outer, inner) for outer, inner in ring_of[nested].tolist() if outer != inner)
    depths = np.bincount(ring_of).tolist()
    for ring in TopologicalSorter(within).static_order():
        depths[ring] += max((depths[inner] for inner in within[ring]), default=0)
    return {group: depths[ring_of[at]] for group, at in number.items()}
