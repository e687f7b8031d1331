"""Finds the relays in a program: plants that send on to other plants what they make from limited sources.

Like the sites, they are read from the matrix. What is said of a relay is a sum of its rows, so it holds in every plan.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array

from models.compiled.instance import Indices, Mask, Vector
from models.solver import tolerances as tol
from models.solver.highs import Deadline, HighsStatus, Solver
from models.solver.program import Program
from models.solver.siting.sites import NOWHERE, Sites


@dataclass(frozen=True)
class Sources:
    """In every plan, the shares that the columns take of one source add up to one at most."""

    of: Indices
    """For each column, the side of a row outside all sites that limits it most."""
    share: Vector
    """What one unit of the column takes of that limit."""


@dataclass(frozen=True)
class Relay:
    """`sent · lanes ≤ yields · inputs` in every plan, and none of these numbers is negative."""

    site: int
    lanes: Indices
    sent: Vector
    intakes: Indices
    """For each lane, its row at the receiving site."""
    inputs: Indices
    yields: Vector


def sources_of(sites: Sites) -> Sources:
    program, entries = sites.program, coo_array(sites.program.matrix)
    kept = (sites.home[entries.row] == NOWHERE) & (entries.data != 0)
    row, column, factor = entries.row[kept], entries.col[kept], entries.data[kept]
    ends = factor * np.minimum(program.lower[column], 0), factor * sites.most[column]
    least, most = (np.bincount(row, side(*ends), len(sites.home)) for side in (np.minimum, np.maximum))
    slack = np.where(factor > 0, (program.row_upper - least)[row], (most - program.row_lower)[row])
    share = np.abs(factor) / np.where((slack > 0) & (program.lower[column] >= 0), slack, np.inf)
    order = np.argsort(-share, kind="stable")[: np.count_nonzero(share)]
    tightest = order[np.unique(column[order], return_index=True)[1]]
    of, shares = np.full(len(program.cost), NOWHERE), np.zeros(len(program.cost))
    of[column[tightest]], shares[column[tightest]] = (2 * row + (factor > 0))[tightest], share[tightest]
    return Sources(of, shares)


def relays_of(sites: Sites, sources: Sources, deadline: Deadline) -> list[Relay]:
    """One for each row that limits what a site sends to other sites."""
    program, rows = sites.program, csr_array(sites.program.matrix)
    home = np.where(abs(rows) @ (program.integer | (program.lower < 0)) == 0, sites.home, NOWHERE)
    between = np.flatnonzero(sites.ends[1] != NOWHERE)
    entries = coo_array(program.matrix[:, between])
    row, lane, factor = (one[home[entries.row] != NOWHERE] for one in (entries.row, between[entries.col], entries.data))
    limiting = np.where(factor > 0, program.row_upper[row], program.row_lower[row]) == 0
    limits, relays = np.where(sources.of == NOWHERE, np.inf, sites.most), []
    for outlet in np.unique(row[limiting]):
        site, here = home[outlet], np.flatnonzero((row == outlet) & limiting)
        there = np.flatnonzero(np.isin(lane, lane[here]) & (home[row] != site))
        lanes, start, end = np.intersect1d(lane[here], lane[there], return_indices=True)
        own, sent = np.flatnonzero(home == site), np.abs(factor[here[start]])
        columns = np.unique(rows[own].indices)
        gain = np.zeros(len(columns))
        gain[np.searchsorted(columns, lanes)] = sent
        balances = csc_array(rows[own][:, columns]), program.row_lower[own] == 0, program.row_upper[own] == 0
        if len(lanes) and (yields := _yields(*balances, gain, limits[columns], deadline)) is not None:
            relays.append(Relay(int(site), lanes, sent, row[there[end]], columns[yields > 0], yields[yields > 0]))
    return relays


def _yields(
    matrix: csc_array, floored: Mask, capped: Mask, gain: Vector, limits: Vector, deadline: Deadline
) -> Vector | None:
    """The prices of an LP that sends the most from limited inputs tell how to add up a site's own rows.

    A column in just one of them leads into or out of the site, and only widens that row. None if no input is a limit.
    """
    outer = (np.diff(matrix.indptr) == 1) & (gain == 0)
    ends, nothing = coo_array(matrix[:, outer]), np.zeros(np.count_nonzero(~outer))
    reach = ends.data * limits[outer][ends.col]
    least = np.where(floored, -np.bincount(ends.row, np.maximum(reach, 0), len(floored)), -np.inf)
    most = np.where(capped, -np.bincount(ends.row, np.minimum(reach, 0), len(capped)), np.inf)
    lp = Program(matrix[:, ~outer], -gain[~outer], nothing, 0, nothing, nothing + np.inf, least, most, nothing > 0)
    solver = Solver(lp, logged=False, presolve="off")
    if solver.run(deadline) != HighsStatus.kOptimal:
        return None
    # With the right signs any prices give a true sum, so nothing rests on the solver's tolerances.
    duals = np.clip(solver.solution()[1], np.where(capped, -np.inf, 0), np.where(floored, np.inf, 0))
    yields = gain + matrix.T @ duals
    return np.where(yields > tol.CANCELLATION * (abs(matrix.T) @ np.abs(duals)), yields, 0)
