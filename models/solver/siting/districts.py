"""Groups the sources into districts, one around each relay, and the relays' inputs into pools by their district.

A trace for every single source would bound a little better, in an LP many times the size.
"""

from dataclasses import dataclass

import numpy as np

from models.compiled.instance import Indices, Vector
from models.solver.siting.relays import Sources
from models.solver.siting.sites import NOWHERE, Sites


@dataclass(frozen=True)
class Pools:
    """What one relay takes from one district. Each relay has one more pool, of no district, for all its other inputs.

    In every plan, the yields of a district's pools, each as a share of its `whole`, add up to one at most.
    """

    of: Indices
    """For each input, its pool."""
    relay: Indices
    district: Indices
    whole: Vector
    """The most that the relay could make of the whole district."""


def pools_of(inputs: Indices, yields: Vector, taker: Indices, sources: Sources, sites: Sites, nearest: int) -> Pools:
    """`taker` is each input's relay. A district has a pool at the `nearest` relays by freight."""
    count = int(taker.max()) + 1
    # A lane from another site could be an input at both its ends, and so count twice.
    drawn = np.flatnonzero((sources.of[inputs] != NOWHERE) & (sites.ends[1, inputs] == NOWHERE))
    source, share = np.unique(sources.of[inputs[drawn]], return_inverse=True)[1], sources.share[inputs[drawn]]
    made, freight = yields[drawn] / share, sites.program.cost[inputs[drawn]] / share
    cheapest = _least_of_each(source, freight, 1)
    district = taker[drawn[cheapest]]
    weight = (made[cheapest] / np.bincount(district, made[cheapest])[district])[source]

    pairs, pair = np.unique(district[source] * count + taker[drawn], return_inverse=True)
    detour = np.bincount(pair, freight - freight[cheapest][source]) / np.bincount(pair, weight)
    near, whole = _least_of_each(pairs // count, detour, nearest), np.zeros(len(pairs))
    np.maximum.at(whole, pair, made / weight)
    pool, of = pairs % count, taker.copy()
    pool[near] = count + np.arange(len(near))
    of[drawn] = pool[pair]
    return Pools(
        of,
        np.append(np.arange(count), pairs[near] % count),
        np.append(np.full(count, NOWHERE), pairs[near] // count),
        np.append(np.full(count, np.inf), whole[near]),
    )


def _least_of_each(group: Indices, numbers: Vector, count: int) -> Indices:
    """The places of each group's least numbers, group by group."""
    order = np.lexsort((numbers, group))
    return order[np.arange(len(order)) - np.searchsorted(group[order], group[order]) < count]
