"""Pairs a plan's truck hauls so that trucks drive less empty. The plan stays as it is.

A truck that has unloaded drives back empty to where it loaded. In a pair, it drives to the other haul's origin instead,
and from that haul's destination to its own origin. How much goes in each pair is a linear program for each truck and
period, in which no haul is paired for more than its volume.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import linprog
from scipy.sparse import coo_array

from models.core.frames import Frames, grouped
from models.core.return_loads import PAIRS, ReturnLoadError
from models.wood_market.network import Data, Network
from models.wood_market.sites import CHIPS
from models.wood_market.tables import TRUCK

MOST_LANES = 5_000
"""For one truck and period. The pairs grow with their square."""
_LEAST = 1e-6


class _Haul(NamedTuple):
    origin: str
    destination: str
    amount: float


def return_loads(data: Data, plan: Frames) -> pl.DataFrame:
    network, rate, co2 = Network(data), data.options.empty_rate, data.lookup("modes", "co2").get(TRUCK)
    empty_km = _empty_legs(network)
    rows = [
        (*at, *ends, m3, km, None if rate is None else m3 * km * rate, None if co2 is None else m3 * km * co2 / 1000)
        for at, hauls in grouped(_hauls(network, plan)).items()
        for *ends, m3, km in _paired(empty_km, hauls)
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
    flows = flows.with_columns(truck=pl.col("assortment").replace_strict(trucks, default=None)).drop_nulls("truck")
    lane = ("period", "truck", "origin", "destination")
    for period, truck, *haul in flows.group_by(lane).agg(pl.col("amount").sum()).sort(lane).rows():
        yield (period, truck), _Haul(*haul)


def _empty_legs(network: Network) -> Callable[[str, str], float | None]:
    """A leg has one length, whichever haul it follows: the road's, or else that of a truck lane in either direction."""
    lanes = network.data["lanes"].filter(pl.col("km").is_not_null(), mode=TRUCK).select("origin", "destination", "km")
    own = grouped((frozenset(ends), km) for *ends, km in lanes.rows())

    def km(start: str, end: str) -> float | None:
        road = 0.0 if start == end else network.km(start, end)
        return min(own[frozenset((start, end))], default=None) if road is None else road

    return km


def _paired(empty_km: Callable[[str, str], float | None], hauls: Sequence[_Haul]) -> list[tuple[Any, ...]]:
    if len(hauls) > MOST_LANES:
        raise ReturnLoadError(f"One truck has {len(hauls):,} lanes in a period, and the limit is {MOST_LANES:,}.")
    starts, start = np.unique([one.origin for one in hauls], return_inverse=True)
    ends, end = np.unique([one.destination for one in hauls], return_inverse=True)
    between = np.array([[empty_km(a, b) for b in starts.tolist()] for a in ends.tolist()], float)
    back, onward = between[end, start], between[end][:, start]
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
