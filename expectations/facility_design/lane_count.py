"""Counts a study's lanes without listing them."""

from collections import Counter
from collections.abc import Iterator
from math import inf

import polars as pl

from expectations.core.checks import RowProblem, check
from expectations.core.sizes import MOST_LANES, MOST_MEASURED
from models.core.geography import estimated_km, pairs_within
from models.facility_design.network import Data, Network
from models.facility_design.tables import INPUTS
from models.wording import shown

_ENDS = ["origin", "destination"]


@check(*(table.name for table in INPUTS), last=True)
def lanes_are_not_too_many(data: Data) -> Iterator[RowProblem]:
    """The study has no more lanes than can be planned."""
    if fault := lane_count_fault(Network(data)):
        yield RowProblem("sites", fault)


def lane_count_fault(network: Network) -> str | None:
    senders, receivers = network.ends
    if sum(len(own) * len(receivers[good]) for good, own in senders.items()) <= MOST_LANES:
        return None
    counts = {good: lane_count(network, good) for good in senders}
    lanes, measured = (sum(own[at] for own in counts.values()) for at in (0, 1))
    if lanes > MOST_LANES:
        good = max(counts, key=lambda one: counts[one][0])
        amount = f"the sites make {lanes:,} lanes; a study may have {MOST_LANES:,}"
    elif measured > MOST_MEASURED:
        good = max(counts, key=lambda one: counts[one][1])
        amount = f"the coordinates give {measured:,} distances to estimate; a study may have {MOST_MEASURED:,}"
    else:
        return None
    return (
        f"{amount}. Most are for {shown(good)}, which has {len(senders[good]):,} sources and "
        f"{len(receivers[good]):,} users. Merge nearby sites, or list fewer candidates."
    )


def lane_count(network: Network, good: str) -> tuple[int, int]:
    """A commodity's lanes, and the pairs of a source and a user that both have coordinates."""
    data, longest = network.data, network.commodities[good].longest_haul
    longest, factor = inf if longest is None else longest, data.options.winding_factor
    origins, destinations = (
        pl.DataFrame(
            list(Counter(site for site, _ in side[good]).items()), {"site": pl.String, "count": pl.Int64}, orient="row"
        )
        for side in network.ends
    )
    stated = _stated(data, good, origins["site"])
    stated = stated.join(origins, left_on="origin", right_on="site")
    stated = stated.join(destinations, left_on="destination", right_on="site").with_columns(
        estimate=pl.lit(None, pl.Float64)
    )
    by_map = measured = 0
    if factor:
        mapped = data["sites"].select("site", "latitude", "longitude").drop_nulls()
        sources, users = origins.join(mapped, on="site"), destinations.join(mapped, on="site")
        by_map = pairs_within(sources, users, longest / factor)
        measured = int(sources["count"].sum()) * int(users["count"].sum())
        estimates = estimated_km(mapped, stated.select(_ENDS), factor).rename({"km": "estimate"})
        stated = stated.drop("estimate").join(estimates, on=_ENDS, how="left")
    # A stated distance takes the place of the estimate, and a lane cost alone opens a lane of any length.
    is_open = (pl.coalesce("km", "estimate") <= longest).fill_null(True).cast(pl.Int64)
    is_counted = (pl.col("estimate") <= longest).fill_null(False).cast(pl.Int64)
    return by_map + stated.select(
        (pl.col("count") * pl.col("count_right") * (is_open - is_counted)).sum()
    ).item(), measured


def _stated(data: Data, good: str, sites: pl.Series) -> pl.DataFrame:
    """The pairs that have a distance or a lane cost, with any `km`. A site is at no distance from itself."""
    given = data["distances"].select(*_ENDS, "km")
    back = given.select(origin="destination", destination="origin", km="km")
    home = pl.DataFrame({"origin": sites, "destination": sites}).with_columns(km=0.0)
    priced = data["lane_costs"].filter(pl.col("commodity").fill_null(good) == good)
    parts = [given, back.clear() if data.options.one_way_distances else back, home, priced.select(_ENDS)]
    return pl.concat(parts, how="diagonal").unique(_ENDS, keep="first")
