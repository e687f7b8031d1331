"""What a siting study is set against: the textbook model handed whole to HiGHS, and greedy search with swaps.

Both are written from the instance itself, and share no code with woodplan's model.
"""

import heapq
import time
from collections.abc import Iterator
from functools import cache
from typing import Any

import highspy
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, coo_array, csc_array, diags_array, eye_array, kron

from benchmarks.siting_studies import BIOMASS_PRICE, Depots, Map

Plant = tuple[int, int, str]
"""Its level in the chain, its place and its size."""
_NEIGHBOURS = 6


def textbook(depots: Depots, gap: float, limit: float) -> tuple[float, float, float]:
    """Seconds, cost and gap. Each lane has its bound, and the open capacity must cover all demand."""
    started, (sites, customers) = time.perf_counter(), depots.costs.shape
    matrix = csc_array(
        block_array(
            [
                [kron(np.ones((1, sites)), eye_array(customers)), None],
                [kron(eye_array(sites), depots.demand[None, :]), diags_array(-depots.capacity)],
                [eye_array(sites * customers), -kron(eye_array(sites), np.ones((customers, 1)))],
                [None, coo_array(-depots.capacity[None, :])],
            ]
        )
    )
    matrix.eliminate_zeros()
    lp, (height, width) = highspy.HighsLp(), matrix.shape
    lp.num_row_, lp.num_col_ = height, width
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.append(depots.costs, depots.fixed), np.zeros(width), np.ones(width)
    lp.row_lower_ = np.append(np.ones(customers), np.full(height - customers, -np.inf))
    lp.row_upper_ = np.concatenate([np.ones(customers), np.zeros(height - customers - 1), [-depots.demand.sum()]])
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.integrality_ = [highspy.HighsVarType(int(at >= width - sites)) for at in range(width)]
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": gap, "time_limit": limit}.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.run()
    return time.perf_counter() - started, highs.getInfo().objective_function_value, highs.getInfo().mip_gap


def profit_of(land: Map, plants: frozenset[Plant]) -> float:
    """With the best flows. Rows are each place's biomass, and each plant's intake and what it can send on."""
    built, places, kinds = sorted(plants), len(land.biomass), land.kinds
    rows, columns, entries, gains = [], [], [], list[float]()
    most_worth = sum(
        max(_margin(land, one) / np.prod([1, *(1 / k.output for k in kinds[:one])]), 0) for one in range(len(kinds))
    )
    for at, (level, place, size) in enumerate(built):
        kind = kinds[level]
        sources = np.array(
            [other for other, one in enumerate(built) if one[0] == level - 1] if level else range(places), dtype=int
        )
        freight = kind.freight * land.km[[built[one][1] for one in sources] if level else sources, place]
        sources, freight = sources[freight < most_worth], freight[freight < most_worth]
        paid = kinds[level - 1].gate_price if level else BIOMASS_PRICE
        for row, entry in (
            (sources + (places + len(built)) * bool(level), 1),
            (places + at, kind.output),
            (places + len(built) + at, -kind.output),
        ):
            rows.append(np.broadcast_to(row, len(sources)))
            columns.append(len(gains) + np.arange(len(sources)))
            entries.append(np.full(len(sources), entry))
        gains += list(kind.output * (kind.gate_price - kind.sizes[size][2]) - paid - freight)
    fixed = sum(kinds[level].sizes[size][1] for level, _, size in built)
    if not gains:
        return -fixed
    limits = np.concatenate(
        [land.biomass, [kinds[level].sizes[size][0] for level, _, size in built], np.zeros(len(built))]
    )
    matrix = coo_array(
        (np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))), (len(limits), len(gains))
    )
    return float(-linprog(-np.array(gains), matrix, limits, options={"presolve": False}).fun - fixed)


def _margin(land: Map, level: int) -> float:
    kind = land.kinds[level]
    paid = land.kinds[level - 1].gate_price if level else BIOMASS_PRICE
    return kind.output * (kind.gate_price - min(cost for _, _, cost in kind.sizes.values())) - paid


def greedy_with_swaps(land: Map, limit: float = np.inf) -> tuple[float, float]:
    """Seconds and profit. It adds the plant that gains most, then moves, resizes or drops one, until nothing gains or time is up."""
    started, profit = time.perf_counter(), cache(lambda plants: profit_of(land, plants))
    every = [
        (level, at, size)
        for level, kind in enumerate(land.kinds)
        for at in land.candidates(level)
        for size in kind.sizes
    ]

    def fits(plants: frozenset[Plant], new: Plant) -> bool:
        return all(one[:2] != new[:2] for one in plants)

    def grown(plants: frozenset[Plant]) -> frozenset[Plant]:
        """A gain that is still the largest when it is worked out again is taken."""
        queue = sorted((profit(plants) - profit(plants | {one}), one) for one in every if fits(plants, one))
        while queue and queue[0][0] < 0 and time.perf_counter() < started + limit:
            if fits(plants, new := heapq.heappop(queue)[1]):
                loss = profit(plants) - profit(plants | {new})
                if loss < 0 and (not queue or loss <= queue[0][0]):
                    plants |= {new}
                else:
                    heapq.heappush(queue, (loss, new))
        return plants

    def swaps(plants: frozenset[Plant], old: Plant) -> Iterator[frozenset[Plant]]:
        near, rest = np.argsort(land.km[old[1], land.candidates(old[0])])[: _NEIGHBOURS + 1], plants - {old}
        yield rest
        yield from (rest | {one} for one in every if one[0] == old[0] and one[1] in near and fits(rest, one))

    plants, before = frozenset[Plant](), -1.0
    while profit(plants) > before + 1e-6 and time.perf_counter() < started + limit:
        before, plants = profit(plants), grown(plants)
        for old in sorted(plants):
            if time.perf_counter() < started + limit:
                plants = max(swaps(plants, old), key=profit)
    return time.perf_counter() - started, profit(plants)
