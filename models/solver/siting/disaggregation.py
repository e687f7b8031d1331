"""Gives each option of a site, such as each size of a plant, its own copy of the site's lanes and rows.

With shared lanes, an LP builds half a small and half a large plant and runs them as one of a size that does not exist.
With copies, and `lane ≤ its most × option` for each, it can only mix whole plants. That bound is far tighter.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csc_array

from models.compiled.instance import Indices, Vector
from models.solver.bound_tightening import reachable
from models.solver.program import Program
from models.solver.siting.sites import NOWHERE, Sites


@dataclass(frozen=True)
class Split:
    program: Program
    """The integer columns come first, in their order."""
    option: Indices
    """For each column, the option without which it is zero."""
    own: Indices
    """For each row, the option that it is a copy for."""
    integers: int
    source: Indices
    """For each column, the column of the sites' program that it is a copy of."""


def split(sites: Sites) -> Split:
    program, entries = sites.program, coo_array(sites.program.matrix)
    site = _main_ends(sites, entries)
    least, greatest = np.full(len(sites.home), sites.count), np.full(len(sites.home), NOWHERE)
    np.minimum.at(least, entries.row, site[entries.col])
    np.maximum.at(greatest, entries.row, site[entries.col])
    at_zero = np.isin(program.row_lower, (0, -np.inf)) & np.isin(program.row_upper, (0, np.inf))
    row_site = np.where((least == greatest) & at_zero & (abs(program.matrix) @ ~program.integer > 0), least, NOWHERE)

    place = np.cumsum(program.integer) - 1
    options = sites.options[np.argsort(sites.ends[0, sites.options], kind="stable")]
    counts = np.append(np.bincount(sites.ends[0, options], minlength=sites.count), 1)
    firsts, listed = np.cumsum(counts) - counts, np.append(place[options], NOWHERE)
    order = np.argsort(~program.integer, kind="stable")
    column_site = np.where(program.integer, NOWHERE, site)
    at, turn = _copies(counts[column_site[order]])
    source, (row, row_turn) = order[at], _copies(counts[row_site])
    option, own = listed[firsts[column_site[source]] + turn], listed[firsts[row_site[row]] + row_turn]

    copied = coo_array(program.matrix[:, source][row])
    integers = int(program.integer.sum())
    belongs = np.where(np.isin(copied.col, listed), copied.col, option[copied.col])
    kept = (own[copied.row] == NOWHERE) | (own[copied.row] == belongs)
    matrix = csc_array((copied.data[kept], (copied.row[kept], copied.col[kept])), shape=copied.shape)

    def with_columns(matrix: csc_array, source: Indices, upper: Vector) -> Program:
        cost, lower, integer = program.cost[source], program.lower[source], program.integer[source]
        limits = program.row_lower[row], program.row_upper[row]
        return Program(matrix, cost, 0 * cost, program.offset, lower, upper, *limits, integer)

    most = reachable(with_columns(matrix, source, sites.most[source]), 0.999)
    used = (most != 0) | program.integer[source] | (program.lower[source] != 0)
    trimmed = _trimmed(with_columns(matrix[:, used], source[used], most[used]), own)
    return Split(trimmed, option[used], own, integers, source[used])


def _trimmed(program: Program, own: Indices) -> Program:
    """No capacity is larger than what can reach it, and no rule is missed by more than it can be."""
    matrix, lengths = program.matrix.copy(), np.diff(program.matrix.indptr)
    column, row = np.repeat(np.arange(len(lengths)), lengths), matrix.indices
    way = np.where(np.isinf(program.row_lower), 1, np.where(np.isinf(program.row_upper), -1, 0))[row]
    limit, push = np.where(way > 0, program.row_upper[row], -program.row_lower[row]), way * matrix.data
    with np.errstate(invalid="ignore"):
        most = push * np.where(push > 0, program.upper[column], program.lower[column])
        excess = np.maximum(np.bincount(row, most, len(own))[row] - limit, 0)
    capacity = (own[row] == column) & (push < 0) & (program.lower[column] == 0) & (excess > 0) & (excess < -push)
    matrix.data[capacity] = -(way * excess)[capacity]
    needed = np.where(program.cost < 0, np.inf, 0.0)
    np.maximum.at(needed, column, np.where(push < 0, excess / np.abs(matrix.data), np.inf))
    return replace(
        program, matrix=matrix, upper=np.where(np.isinf(program.upper), program.lower + needed, program.upper)
    )


def _copies(counts: Indices) -> tuple[Indices, Indices]:
    """For each copy, what it is of, and its number among those."""
    of = np.repeat(np.arange(len(counts)), counts)
    return of, np.arange(len(of)) - (np.cumsum(counts) - counts)[of]


def _main_ends(sites: Sites, entries: coo_array) -> Indices:
    """A lane between two sites goes with the one that it fills the least of, since the other's capacity bounds it well."""
    program, height = sites.program, len(sites.home)
    amount = np.abs(entries.data) * np.minimum(sites.most[entries.col], 1e30)
    through = np.minimum(
        *(np.bincount(entries.row, amount * side, height) for side in (entries.data > 0, entries.data < 0))
    )
    filled = np.full(sites.ends.shape, np.inf)
    for end, own in enumerate(sites.home[entries.row] == sites.ends[:, entries.col]):
        np.minimum.at(filled[end], entries.col[own], (amount / np.maximum(through[entries.row], 1e-30))[own])
    site = np.where((filled[1] < filled[0]) & (sites.ends[1] != NOWHERE), sites.ends[1], sites.ends[0])
    site[sites.switches] = NOWHERE
    return np.where(program.integer | (program.lower == 0), site, NOWHERE)
