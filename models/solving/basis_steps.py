"""How the columns in a basis follow when the limits of rows move."""

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, hstack, tril, triu
from scipy.sparse.linalg import splu

from models.compiled.instance import Mask

_BATCH = 500


def basis_steps(matrix: csc_array, basic: Mask, moves: csc_array) -> csc_array:
    """A column of steps for each column of `moves`. `basic` tells which columns, and then which rows, are in the basis.

    In a network a move reaches few columns, so the equations are solved without ever writing out their zeros. Where
    a move takes very many ways this can lose digits, and the caller checks the steps against the rows.
    """
    width = matrix.shape[1]
    columns, tight = np.flatnonzero(basic[:width]), np.flatnonzero(~basic[width:])
    if not len(columns):
        return csc_array((width, moves.shape[1]))
    factors = splu(csc_array(matrix[:, columns][tight]))
    by_pivot = diags_array(1 / factors.U.diagonal())
    down, up = csc_array(-tril(factors.L, -1)), csc_array(-by_pivot @ triu(factors.U, 1))
    moves = csc_array(csr_array(moves)[tight[np.argsort(factors.perm_r)]])
    batches = (moves[:, at : at + _BATCH] for at in range(0, moves.shape[1], _BATCH))
    steps = hstack([_passed_on(up, csc_array(by_pivot @ _passed_on(down, batch))) for batch in batches], format="csc")
    return csc_array(
        (steps.data, columns[np.argsort(factors.perm_c)][steps.indices], steps.indptr), (width, steps.shape[1])
    )


def _passed_on(links: csc_array, amounts: csc_array) -> csc_array:
    """Solves x = amounts + links x. The links lead one way only, so what is passed along them comes to an end."""
    total = amounts
    while (amounts := links @ amounts).nnz:
        total = total + amounts
    return total
