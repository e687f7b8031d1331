"""Finds the sites in a program: the choices, such as a plant's sizes, without which certain columns must stay at zero.

They are read from the matrix, so they are right under any rule, and are found in a plug-in's model too.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import block_array, coo_array, csc_array, csr_array, eye_array, vstack

from models.compiled.instance import Indices, Mask, Vector
from models.solver import tolerances as tol
from models.solver.bound_tightening import reachable
from models.solver.program import Program
from models.solver.siting.useful_amounts import useful

NOWHERE = -1
_LONGEST_CHAIN = 30


@dataclass(frozen=True)
class Sites:
    program: Program
    """The same plans, with a last column for each site that says whether it is open."""
    options: Indices
    """The yes-or-no columns, of which an open site has one."""
    ends: Indices
    """Two rows: for each column, the sites that it needs."""
    home: Indices
    """For each row, the site that all its columns need."""
    most: Vector
    """Some best plan has no more in any column."""
    count: int

    @cached_property
    def switches(self) -> Indices:
        return np.arange(len(self.most) - self.count, len(self.most))


def sites_of(program: Program) -> Sites:
    choice, cliques, must = _choices(program)
    most = reachable(program, 0.999)
    needs = _needs(program, choice, most)
    most = useful(program, most)
    opening = np.flatnonzero(
        np.bincount(needs.indices[np.repeat(~program.integer, np.diff(needs.indptr))], minlength=len(must))
    )
    needs, options = csr_array(needs[:, opening]), np.flatnonzero(np.isin(choice, opening))
    count, replaced = len(opening), cliques[opening]
    wider = _with_switches(program, needs, options, replaced[replaced != NOWHERE], must[opening])
    ends = np.full((2, len(wider.cost)), NOWHERE, dtype=np.int32)
    for end in (0, 1):
        has = np.flatnonzero(np.diff(needs.indptr) > end)
        ends[end, has] = needs.indices[needs.indptr[has] + end]
    ends[0, len(most) :] = np.arange(count)
    most = np.minimum(np.append(most, np.ones(count)), wider.upper)
    return Sites(wider, options, ends, _homes(wider, ends, count), most, count)


def _choices(program: Program) -> tuple[Indices, Indices, Mask]:
    """For each binary its choice; and for each choice, the row that allows one option only, and whether one is required."""
    binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
    rows, choice, cliques, must = csr_array(program.matrix), np.full(len(binary), NOWHERE), list[int](), []
    for row in np.flatnonzero((abs(rows) @ ~binary == 0) & (np.diff(rows.indptr) > 0)):
        members, factors = (part[rows.indptr[row] : rows.indptr[row + 1]] for part in (rows.indices, rows.data))
        if factors[0] > 0 and np.all(factors == program.row_upper[row]) and np.all(choice[members] == NOWHERE):
            choice[members] = len(cliques)
            cliques.append(int(row))
            must.append(program.row_lower[row] > 0)
    alone = np.flatnonzero(binary & (choice == NOWHERE))
    choice[alone] = len(cliques) + np.arange(len(alone))
    return (
        choice,
        np.array(cliques + [NOWHERE] * len(alone), dtype=int),
        np.array(must + [False] * len(alone), dtype=bool),
    )


def _marks(rows: Indices, columns: Indices, shape: tuple[int, int]) -> csr_array:
    return csr_array(coo_array((np.ones(len(rows), dtype=np.int32), (rows, columns)), shape=shape))


def _needs(program: Program, choice: Indices, most: Vector) -> csr_array:
    """Columns by choices. In a row that says `some ≤ others`, whatever stops all the others stops these too."""
    rows = csr_array(program.matrix)
    signed = abs(rows) @ (program.lower < 0) > 0
    sides = coo_array(vstack([rows[(program.row_upper <= 0) & ~signed], -rows[(program.row_lower >= 0) & ~signed]]))
    others, some = (
        _marks(sides.row[kept], sides.col[kept], sides.shape)
        for kept in ((sides.data < 0) & (most[sides.col] > 0), (sides.data > 0) & ~program.integer[sides.col])
    )
    binaries = np.flatnonzero(choice != NOWHERE)
    needs = own = _marks(binaries, choice[binaries], (len(choice), choice.max(initial=NOWHERE) + 1))
    for _ in range(_LONGEST_CHAIN):
        met = coo_array(others @ needs)
        whole = met.data == np.diff(others.indptr)[met.row]
        before, needs = needs.nnz, csr_array(own + some.T @ _marks(met.row[whole], met.col[whole], met.shape))
        needs.data[:] = 1
        if needs.nnz == before:
            break
    return needs


def _with_switches(program: Program, needs: csr_array, options: Indices, cliques: Indices, must: Mask) -> Program:
    """A row with one amount in it becomes that amount's bound."""
    rows, count = csr_array(program.matrix), len(must)
    lower, upper, kept = program.lower.copy(), program.upper.copy(), np.diff(rows.indptr) != 1
    single = np.flatnonzero(~kept)
    column, factor = rows.indices[rows.indptr[single]], rows.data[rows.indptr[single]]
    least, most = np.sort([program.row_lower[single] / factor, program.row_upper[single] / factor], axis=0)
    np.maximum.at(lower, column, least)
    np.minimum.at(upper, column, most)
    lower, upper = np.where(
        program.integer, [np.ceil(lower - tol.INTEGRALITY), np.floor(upper + tol.INTEGRALITY)], [lower, upper]
    )
    kept[cliques] = False
    sums = _marks(needs.indices[needs.indptr[options]], options, (count, len(lower)))
    # A site is open if anything that needs it must be above zero.
    must = must | (needs.T @ (lower > 0) > 0)
    return Program(
        matrix=csc_array(block_array([[rows[kept], None], [sums, -eye_array(count)]])),
        cost=np.append(program.cost, np.zeros(count)),
        square=np.zeros(len(lower) + count),
        offset=program.offset,
        lower=np.append(lower, must),
        upper=np.append(upper, np.ones(count)),
        row_lower=np.append(program.row_lower[kept], np.zeros(count)),
        row_upper=np.append(program.row_upper[kept], np.zeros(count)),
        integer=np.append(program.integer, np.ones(count, dtype=bool)),
    )


def _homes(program: Program, ends: Indices, count: int) -> Indices:
    end, column = np.nonzero(ends != NOWHERE)
    pattern = csr_array(program.matrix != 0, dtype=np.int32)
    met = coo_array(pattern @ _marks(column, ends[end, column], (ends.shape[1], count)))
    whole = (met.data == np.diff(pattern.indptr)[met.row]) & ((program.row_lower <= 0) & (program.row_upper >= 0))[
        met.row
    ]
    home = np.full(pattern.shape[0], NOWHERE)
    home[met.row[whole]] = met.col[whole]
    return home
