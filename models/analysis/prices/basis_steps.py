"""How the columns in a basis follow when the limits of rows move."""

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, hstack, tril, triu
from scipy.sparse.linalg import splu

from models.compiled.instance import Mask

_BATCH, _DENSE_BATCH = 500, 32
_FARTHEST, _WIDEST = 30, 100
"""The links that a move may pass, and the columns that it may reach, before a dense solve is the quicker."""


def basis_steps(matrix: csc_array, basic: Mask, moves: csc_array) -> csc_array:
    """A column of steps for each column of `moves`. `basic` tells which columns, and then which rows, are in the basis.

    In a network a move reaches few columns, so the equations are solved without ever writing out their zeros. Where
    it reaches many, as through a mill's days of stock, they are solved in full.
    """
    width = matrix.shape[1]
    columns, tight = np.flatnonzero(basic[:width]), np.flatnonzero(~basic[width:])
    if not len(columns):
        return csc_array((width, moves.shape[1]))
    factors = splu(csc_array(matrix[:, columns][tight]))
    moves, parts = csc_array(csr_array(moves)[tight]), list[csc_array]()
    by_pivot, rows_in_order = diags_array(1 / factors.U.diagonal()), np.argsort(factors.perm_r)
    down, up = csc_array(-tril(factors.L, -1)), csc_array(-by_pivot @ triu(factors.U, 1))
    for at in range(0, moves.shape[1], _BATCH):
        half = _sparse_triangular_solve(down, csc_array(moves[:, at : at + _BATCH][rows_in_order]))
        if half is None or (steps := _sparse_triangular_solve(up, csc_array(by_pivot @ half))) is None:
            rest = (moves[:, one : one + _DENSE_BATCH].toarray() for one in range(at, moves.shape[1], _DENSE_BATCH))
            parts += [csc_array(factors.solve(batch)) for batch in rest]
            break
        parts.append(csc_array(steps[factors.perm_c]))
    steps = hstack(parts, format="csc")
    return csc_array((steps.data, columns[steps.indices], steps.indptr), (width, steps.shape[1]))


def _sparse_triangular_solve(links: csc_array, amounts: csc_array) -> csc_array | None:
    """Solves x = amounts + links x, where the links lead one way only. None if the amounts go too far or too wide."""
    total = amounts
    for _ in range(_FARTHEST):
        if not (amounts := links @ amounts).nnz:
            return total
        if (total := total + amounts).nnz > _WIDEST * total.shape[1]:
            break
    return None
