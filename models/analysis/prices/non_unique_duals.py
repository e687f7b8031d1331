"""Finds the rows whose dual is not unique. Each column in use is an equation in the duals of the rows at their limit."""

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from models.compiled.instance import Mask
from models.solver import tolerances as tol
from models.solver.interior.newton import Newton, UnsolvableError

_SHIFT, _STEPS = 1e-9, 4
"""Each step of the inverse iteration shrinks what lies outside the null space by the shift over its eigenvalue."""


def structurally_loose(equations: csr_array) -> Mask:
    """With each equation matched to a row, a dual is loose if it has no equation, or if its equation has a loose one in it.

    This finds them all if the columns are linearly independent, as those in use at a vertex of an LP are.
    """
    height, width = equations.shape
    matched = maximum_bipartite_matching(equations, perm_type="column") if equations.nnz else np.full(height, -1)
    owner = np.full(width, -1)
    owner[matched[matched >= 0]] = np.flatnonzero(matched >= 0)
    loose: Mask = matched < 0
    new = np.flatnonzero(loose)
    while len(new):
        reached = owner[equations[new].indices]
        new = np.unique(reached[(reached >= 0) & ~loose[reached]])
        loose[new] = True
    return loose


def numerically_loose(equations: csr_array) -> Mask:
    """The support of the left null space, from a random vector projected on to it. All rows, if that cannot be found.

    The optimum of a quadratic program is no vertex. Two columns in use may give the same equation, which pins one dual only.
    """
    height, width = equations.shape
    try:
        solve = Newton(csc_array(equations)).factored(np.ones(width), _SHIFT)
    except UnsolvableError:
        return np.ones(height, dtype=bool)
    probe = np.random.default_rng(0).standard_normal(height)
    for _ in range(_STEPS):
        probe = _SHIFT * solve(probe, np.zeros(width))[1]
    return np.asarray(~(np.abs(probe) <= tol.NULL_SPACE))
