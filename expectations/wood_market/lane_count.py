"""Counts a study's lanes and hauls without listing them."""

from collections import Counter
from itertools import chain

from expectations.core.sizes import MOST_HAULS, MOST_LANES
from models.core.frames import grouped
from models.wood_market.network import Network
from models.wood_market.tables import AREA, TERMINAL


def lane_count_fault(network: Network) -> str | None:
    if sum(len(route[3]) for route in network.routes) <= MOST_LANES:
        return None
    lanes, hauls = lane_count(network)
    areas = len(network.sites_of[AREA])
    cause = f"It has {areas:,} harvest areas and {len(network.sites) - areas:,} other sites. Merge nearby areas"
    if lanes > MOST_LANES:
        return f"the sites make {lanes:,} lanes; a study may have {MOST_LANES:,}. {cause}."
    if hauls > MOST_HAULS:
        return (
            f"the sites make {lanes:,} lanes, which is {hauls:,} hauls over all assortments and periods; a study may "
            f"have {MOST_HAULS:,}. {cause}, or plan in longer periods."
        )
    return None


def lane_count(network: Network) -> tuple[int, int]:
    """The roads and the hauls on them. The rows of `lanes` are not implied, and have the limit of any table."""
    located = network.data["sites"].drop_nulls(["latitude", "longitude"])["site"]
    mapped, terminals = set(located if network.options.winding_factor else ()), set(network.sites_of[TERMINAL])
    given, lanes, hauls = grouped(network.given_km.keys()), 0, 0
    alike: dict[tuple[object, ...], tuple[Counter[str], int, int]] = {}
    for origin, lists in grouped((route[0], route[3]) for route in network.routes).items():
        # Origins with the same assortments share their lists of destinations.
        if (key := (origin in terminals, *map(id, lists))) not in alike:
            ends = Counter(end for end in chain(*lists) if not (origin in terminals and end in terminals))
            alike[key] = ends, len(ends.keys() & mapped), sum(ends[end] for end in ends.keys() & mapped)
        ends, lanes_by_map, hauls_by_map = alike[key]
        others = [ends[end] for end in given[origin] if end in ends and not (origin in mapped and end in mapped)]
        lanes += lanes_by_map * (origin in mapped) + len(others)
        hauls += hauls_by_map * (origin in mapped) + sum(others)
    return lanes, hauls
