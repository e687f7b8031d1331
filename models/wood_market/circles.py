"""What makes wood go round the terminals in a circle, and rows that rule out most circles without a yes-or-no decision.

The solver allows no circle at all. But without these rows, it would have to find out lane by lane, in every period and
for every assortment, that wood which does not exist cannot be hauled.
"""

from collections.abc import Callable
from functools import cache

import polars as pl

from models.core.formulation import Formulation, Relation, Variable, total
from models.core.frames import grouped
from models.core.legs import Leg
from models.wood_market.network import HAUL, Data, Network

LEGS = (Leg("flows.amount", "haul", ("origin", "assortment", "period"), ("destination", "assortment", "period")),)
_MOST_RINGS, _MOST_PATHS = 60, 5000


def circles_may_pay(data: Data) -> bool:
    """Hauling more only costs more, unless a rule asks for it or counts it in a total, or it makes old wood arrive anew."""
    rules = data["rules"].filter("active", pl.col("measure").str.contains("(?i)flows|emissions"))
    refreshes = data["storage_ages"].height and data["lanes"].height
    return bool(rules["minimum"].count() or rules["share_of"].count() or refreshes)


@cache
def _rings(lanes: frozenset[tuple[str, str]]) -> list[tuple[str, ...]]:
    """The terminals of each circle that the lanes allow. Where these are many, those of the shortest, and all together."""
    onward = grouped(sorted(lanes))
    paths: list[tuple[str, ...]] = [lane for lane in sorted(lanes) if lane[0] < lane[1]]
    rings: dict[tuple[str, ...], None] = {}
    while paths:
        closed = dict.fromkeys(tuple(sorted(path)) for path in paths if (path[-1], path[0]) in lanes)
        if (rings and len(rings) + len(closed) > _MOST_RINGS) or len(paths) > _MOST_PATHS:
            return [*rings, tuple(sorted({end for lane in lanes for end in lane}))]
        rings |= closed
        paths = [(*path, end) for path in paths for end in onward[path[-1]] if end > path[0] and end not in path]
    return list(rings)


def add_no_return(problem: Formulation, network: Network, leaving: Callable[[str, str, str], list[Variable]]) -> None:
    """`leaving` is all that a site sends on or stores of an assortment in a period."""
    if not circles_may_pay(network.data):
        return
    hauled = problem["haul"].summed(*HAUL[:4], where=network.between_terminals)
    lanes = grouped((at[2:], at[:2]) for at in hauled)
    rings = {(*at, number): ring for at in sorted(lanes) for number, ring in enumerate(_rings(frozenset(lanes[at])), 1)}
    if not rings:
        return

    @problem.constraint((terminal, *at) for at, ring in rings.items() for terminal in ring)
    def no_return(terminal: str, assortment: str, period: str, ring: int) -> Relation:
        """What a terminal gets from the others of a ring has entered the ring at one of those others.

        Formula: Σ haul within the ring ≤ Σ haul out of its other terminals + Σ stock at those
        """
        members = rings[assortment, period, ring]
        within = (flow for start in members for end in members for flow in hauled[start, end, assortment, period])
        others = (amount for other in members if other != terminal for amount in leaving(other, assortment, period))
        return total(within) - total(others) <= 0
