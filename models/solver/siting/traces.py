"""Traces what one plant sends to another back to the districts that its input came from.

A lane's own bound does little between a small plant and a large one: an LP opens a tenth of each large plant, and feeds
it all that grows next door. With traces, a plant that is a tenth open gets a tenth of each district at most.
No plan is lost, since in each one a relay's lanes can take of all its pools in proportion to what they carry.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import block_array, block_diag, coo_array, csc_array, csr_array, vstack
from scipy.sparse.csgraph import connected_components

from models.compiled.instance import Indices, Vector
from models.solver.highs import Deadline
from models.solver.program import Program
from models.solver.siting.disaggregation import Split
from models.solver.siting.districts import pools_of
from models.solver.siting.relays import Relay, Sources, relays_of, sources_of
from models.solver.siting.sites import NOWHERE, Sites

_NEAREST = 20
"""The relays through which a district is traced. To go round them costs more freight than it spares."""
_MOST_TRACES = 1_000_000
_SCALE = 0.25
"""Of the rows, whose prices are mere differences in freight and so need shorter steps."""


@dataclass(frozen=True)
class _Traces:
    """Rows that say `columns + traces ≤ 0`. A trace is what one lane takes of one pool."""

    columns: csr_array
    traces: csr_array
    most: Vector
    switch: Indices
    """For each trace, the column that says whether the receiving site is open."""


def traced(split: Split, sites: Sites, deadline: Deadline) -> Split | None:
    """The same plans, with the traces as last columns and their rows as last rows. None where nothing can be traced."""
    if np.all(sites.ends[1] == NOWHERE):
        return None
    sources = sources_of(sites)
    relays = [
        relay
        for relay in relays_of(sites, sources, deadline)
        if len(relay.inputs) and np.isfinite(sites.most[relay.lanes]).all()
    ]
    if not relays or not (nearest := min(_NEAREST, _MOST_TRACES // sum(len(relay.lanes) for relay in relays))):
        return None
    parts = [_traces(alike, sources, sites, nearest) for alike in _by_good(relays)]
    program, most = split.program, np.concatenate([part.most for part in parts])
    columns = _SCALE * csc_array(vstack([part.columns for part in parts]))[:, split.source]
    traces, height, nothing = _SCALE * block_diag([part.traces for part in parts]), columns.shape[0], 0 * most
    wider = Program(
        matrix=csc_array(block_array([[program.matrix, None], [columns, traces]])),
        cost=np.append(program.cost, nothing),
        square=np.append(program.square, nothing),
        offset=program.offset,
        lower=np.append(program.lower, nothing),
        upper=np.append(program.upper, most),
        row_lower=np.append(program.row_lower, np.full(height, -np.inf)),
        row_upper=np.append(program.row_upper, np.zeros(height)),
        integer=np.append(program.integer, nothing > 0),
    )
    switch = np.searchsorted(split.source[: split.integers], np.concatenate([part.switch for part in parts]))
    option, own = np.append(split.option, switch), np.append(split.own, np.full(height, NOWHERE))
    return replace(split, program=wider, option=option, own=own)


def _by_good(relays: list[Relay]) -> Iterator[list[Relay]]:
    """Relays that serve the same intakes. Only one of a site is kept, or its inputs would count twice."""
    intakes, sender = _joined([relay.intakes for relay in relays])
    serves = csr_array((np.ones(len(sender)), (sender, intakes)))
    count, good = connected_components(serves @ serves.T)
    for one in range(count):
        yield list({relays[at].site: relays[at] for at in np.flatnonzero(good == one)}.values())


def _joined(parts: list[Indices]) -> tuple[Indices, Indices]:
    """All members, and the part that each is from."""
    return np.concatenate(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])


def _traces(relays: list[Relay], sources: Sources, sites: Sites, nearest: int) -> _Traces:
    """A pool gives no more than it has, a lane carries no more than it is given, and an intake gets a district once."""
    (inputs, taker), (lanes, sender) = _joined([one.inputs for one in relays]), _joined([one.lanes for one in relays])
    yields, sent = np.concatenate([one.yields for one in relays]), np.concatenate([one.sent for one in relays])
    intakes = np.concatenate([one.intakes for one in relays])
    pools = pools_of(inputs, yields, taker, sources, sites, nearest)
    lane, pool = coo_array(csr_array((np.ones(len(lanes)), (np.arange(len(lanes)), sender)))[:, pools.relay]).coords
    every, whole, switch = np.arange(len(pool)), pools.whole[pool], sites.switches[sites.home[intakes[lane]]]

    known = np.flatnonzero(pools.district[pool] != NOWHERE)
    keys = pools.district[pool[known]] * len(sites.home) + intakes[lane[known]]
    _, first, limit = np.unique(keys, return_index=True, return_inverse=True)
    size = whole[known[first]]

    def rows(
        height: int, of_columns: tuple[Vector, Indices, Indices], of_traces: tuple[Vector, Indices, Indices]
    ) -> list[coo_array]:
        sides = (of_columns, len(sites.most)), (of_traces, len(pool))
        return [coo_array((factor, (row, column)), shape=(height, width)) for (factor, row, column), width in sides]

    blocks = (
        rows(len(pools.relay), (-yields, pools.of, inputs), (np.ones(len(pool)), pool, every)),
        rows(len(lanes), (sent, np.arange(len(lanes)), lanes), (-np.ones(len(pool)), lane, every)),
        rows(
            len(size), (-size, np.arange(len(size)), switch[known[first]]), (size[limit] / whole[known], limit, known)
        ),
    )
    columns, traces = (csr_array(vstack(side)) for side in zip(*blocks, strict=True))
    return _Traces(columns, traces, np.minimum(whole, (sent * sites.most[lanes])[lane]), switch)
