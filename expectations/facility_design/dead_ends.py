"""Markets and plants that nothing can reach."""

from collections.abc import Iterator
from dataclasses import replace

from expectations.core.checks import RowProblem, check, located
from expectations.facility_design.lane_count import lane_count_fault
from models.core.frames import grouped
from models.facility_design.network import Data, Network
from models.facility_design.rows import (
    CandidatesRow,
    CommoditiesRow,
    DemandRow,
)
from models.facility_design.tables import INPUTS, MARKET, SUPPLY
from models.wording import counted, listed, shown


@check(*(table.name for table in INPUTS), last=True)
def demand_can_be_reached(data: Data) -> Iterator[RowProblem]:
    """Every market and every candidate has a way from some supply, through plants that may be built."""
    network = Network(data)
    served = _served(network)
    if count := len(network.estimated_km):
        message = f"{counted(count, 'distance')} estimated from coordinates, with a winding factor of {shown(data.options.winding_factor)}."
        yield RowProblem("distances", message, blocking=False)
    cut_off = [
        (at, row)
        for at, row in located(data, DemandRow)
        if row.maximum and (row.site, MARKET, row.commodity) not in served
    ]
    further = served
    if cut_off and data["commodities"]["longest_haul"].count():
        unlimited = data["commodities"].with_columns(longest_haul=None)
        wider = Network(replace(data, frames={**data.frames, "commodities": unlimited}))
        further = served if lane_count_fault(wider) else _served(wider)
    for at, row in cut_off:
        cause = (
            "every way to it is beyond a longest_haul in commodities"
            if (row.site, MARKET, row.commodity) in further
            else "no chain of lanes and plants leads to it"
        )
        yield RowProblem("demand", f"nothing can reach this demand: {cause}.", at, blocking=False)
    yield from _stuck(network)
    idle = grouped(
        ((row.plant_type, reason), (at, row.site))
        for at, row in located(data, CandidatesRow)
        if row.decision != "closed" and (reason := _why_idle(network, served, row.site, row.plant_type))
    )
    for (kind, reason), places in idle.items():
        message = f"a {shown(kind)} plant can never run at {listed((shown(site) for _, site in places), 4)}: {reason}."
        yield RowProblem("candidates", message, places[0][0], blocking=False)


def _stuck(network: Network) -> Iterator[RowProblem]:
    """What must be used and has nowhere to go stops whatever would leave it."""
    musts = [(at, row) for at, row in located(network.data, CommoditiesRow) if row.must_be_used]
    sending = {(lane.origin, lane.sender, lane.commodity) for lane in network.lanes} if musts else set()
    for at, row in musts:
        burning = {kind for (kind, fuel), own in network.fuels.items() if fuel == row.commodity and own.source == "own"}
        stuck = [
            shown(site)
            for site, sender in network.ends[0][row.commodity]
            if (site, sender, row.commodity) not in sending
            and (sender == SUPPLY or (row.gate_price is None and sender not in burning))
        ]
        if stuck:
            message = (
                f"{shown(row.commodity)} must be used, but no lane takes it from {listed(stuck, 4)}, so nothing that leaves it "
                "can be done there. A tip is a row in demand, with a price below zero."
            )
            yield RowProblem("commodities", message, at, "must_be_used", blocking=False)


def _why_idle(network: Network, served: set[tuple[str, str, str]], site: str, kind: str) -> str | None:
    fed = [row for row in network.yields_of[kind] if (site, kind, row.input) in served]
    if not fed:
        inputs = dict.fromkeys(shown(row.input) for row in network.yields_of[kind])
        return f"no chain of lanes and plants brings it {' or '.join(inputs)}"
    fuelled = any(row.source != "delivered" or (site, kind, row.fuel) in served for row in network.fuels_of[kind])
    if not fuelled and all(network.products[kind, row.product].heat_need for row in fed):
        return "it needs heat, and no chain of lanes and plants brings it a fuel"
    return None


def _served(network: Network) -> set[tuple[str, str, str]]:
    """Each site and receiver there, with the commodities that can arrive."""
    ends = grouped(
        ((lane.origin, lane.sender, lane.commodity), (lane.destination, lane.receiver)) for lane in network.lanes
    )
    offered = {(site, SUPPLY, good) for site, good in network.supply | network.residues}
    waiting, served = list(offered), set()
    while waiting:
        origin, sender, good = waiting.pop()
        for site, kind in ends[origin, sender, good]:
            served.add((site, kind, good))
            outputs = [row.product for row in network.yields_of[kind] if row.input == good]
            outputs += [row.by_product for row in network.by_products_of[kind] if row.input == good]
            new = {(site, kind, output) for output in outputs} - offered
            offered |= new
            waiting += new
    return served
