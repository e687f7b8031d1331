"""The part of the difference between two plans that neither gains nor loses, as when two equal lines swap work."""

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from models.compiled.instance import Instance, Vector

_ZERO = 1e-7
_REGULARIZATION = 1e-10
_REFINEMENTS = 3


def costless_change(instance: Instance, cost: Vector, best: Vector, duals: Vector, other: Vector) -> Vector:
    """The projection of `other - best` on the directions in which `best` stays optimal, with the integers fixed.

    Those move only variables without a reduced cost, and leave alone each row that has a dual or is an equation. Limits
    without a dual are ignored, so it errs towards calling a change costless.
    """
    matrix, change = instance.matrix, other - best
    is_priced = np.abs(cost - matrix.T @ duals) > _ZERO * (np.abs(cost) + abs(matrix).T @ np.abs(duals)) + 1e-9
    free = ~is_priced & ~instance.integer & (np.abs(change) > _ZERO * (1 + np.abs(best)))
    held = (instance.row_lower == instance.row_upper) | (np.abs(duals) > 1e-9)
    rows = csr_array(matrix[:, free])[held]
    rows = rows[np.flatnonzero(np.diff(rows.indptr))]
    found, part = np.zeros(len(best)), change[free]
    if rows.shape[0]:
        rows = diags_array(1 / np.sqrt(np.maximum(rows.multiply(rows).sum(axis=1), 1e-30))) @ rows
        factors = splu(csc_array(rows @ rows.T + _REGULARIZATION * eye_array(rows.shape[0])))
        for _ in range(_REFINEMENTS):
            part = part - rows.T @ factors.solve(rows @ part)
    found[free] = part
    return found
