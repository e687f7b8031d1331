"""Pairs a plan's truck hauls so that trucks drive less empty. The plan stays as it is.

A truck that has unloaded drives back empty to where it loaded. In a pair, it drives to the other haul's origin instead,
and from that haul's destination to its own origin. How much goes in each pair is a linear program for each truck and
period, in which no haul is paired for more than its volume.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import linprog
from scipy.sparse import coo_array

from models.core.frames import Frames, grouped
from models.core.return_loads import PAIRS, ReturnLoadError
from models.wood_market.network import CHIPS, Data, Network
from models.wood_market.tables import TRUCK

MOST_LANES = 5_000
"""For one truck and period. The pairs grow with their square."""
_LEAST = 1e-6


class _Haul(NamedTuple):
    origin: str
    destination: str
    amount: float
    km_back: float


def return_loads(data: Data, plan: Frames) -> pl.DataFrame:
    network, rate, co2 = Network(data), data.options.empty_rate, data.lookup("modes", "co2").get(TRUCK)
    rows = [
        (*at, *ends, m3, km, None if rate is None else m3 * km * rate, None if co2 is None else m3 * km * co2 / 1000)
        for at, hauls in grouped(_hauls(network, plan)).items()
        for *ends, m3, km in _paired(network, hauls)
    ]
    order = pl.col("period").cast(pl.Enum(network.periods)), "truck", -pl.col("amount") * pl.col("km_saved")
    return PAIRS.frame(rows).sort(order, maintain_order=True)


def _hauls(network: Network, plan: Frames) -> Iterator[tuple[tuple[str, str], _Haul]]:
    """By period and truck. Logs that leave a terminal as chips are not for their own truck."""
    trucks = {name: row.truck for name, row in network.assortments.items() if row.truck}
    if not trucks:
        raise ReturnLoadError(
            "No assortment has a `truck`. Give those that the same truck can carry the same word there."
        )
    chips = [name for name, kind in network.kind.items() if kind in CHIPS]
    flows = plan["flows"].filter(pl.col("assortment").is_in(chips) | ~network.is_chipped, mode=TRUCK)
    flows = flows.with_columns(truck=pl.col("assortment").replace_strict(trucks, default=None)).drop_nulls(
        ["truck", "km"]
    )
    lane, given = ("period", "truck", "origin", "destination"), network.data.lookup("distances", "km")
    lanes = flows.group_by(lane).agg(pl.col("amount").sum(), pl.col("km").min()).sort(lane)
    for period, truck, origin, end, m3, km in lanes.filter(pl.col("amount") > _LEAST).rows():
        # A road may have another distance for the way back, unless the lane has a length of its own.
        back = given.get((end, origin), km) if given.get((origin, end)) == km else km
        yield (period, truck), _Haul(origin, end, m3, back)


def _paired(network: Network, hauls: Sequence[_Haul]) -> list[tuple[Any, ...]]:
    if len(hauls) > MOST_LANES:
        raise ReturnLoadError(f"One truck has {len(hauls):,} lanes in a period, and the limit is {MOST_LANES:,}.")
    starts, start = np.unique([one.origin for one in hauls], return_inverse=True)
    ends, end = np.unique([one.destination for one in hauls], return_inverse=True)
    between = np.array([[0 if a == b else network.km(a, b) for b in starts.tolist()] for a in ends.tolist()], float)
    back, onward = np.array([one.km_back for one in hauls]), between[end][:, start]
    saved = back[:, None] + back - onward - onward.T
    # A missing distance is NaN, so that pair is left out.
    first, second = np.nonzero(np.triu(saved > _LEAST, 1))
    if not len(first):
        return []
    pair = np.arange(len(first))
    uses = coo_array((np.ones(2 * len(pair)), (np.r_[first, second], np.r_[pair, pair])), (len(hauls), len(pair)))
    best = linprog(-saved[first, second], A_ub=uses, b_ub=[one.amount for one in hauls], method="highs")
    if not best.success:
        raise ReturnLoadError(f"The return loads could not be worked out: {best.message}")
    return [
        (*hauls[one][:2], *hauls[other][:2], float(m3), float(saved[one, other]))
        for one, other, m3 in zip(first.tolist(), second.tolist(), best.x, strict=True)
        if m3 > _LEAST
    ]
