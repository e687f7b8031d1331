"""The Newton (KKT) system of an interior point step, with one symbolic factorisation for all steps."""

from collections.abc import Callable
from typing import Any

import numpy as np
import rslab
from scipy.sparse import csc_array

from models.compiled.instance import Indices, Vector

_DENSE_COLUMN = 12
"""A column with more entries would join all its rows to each other, so it keeps an equation of its own."""
_REGULARISATION, _RELATIVE_REGULARISATION, _LEAST_PIVOT = 1e-10, 1e-15, 1e-15
"""These make rows that repeat each other solvable."""
_MAX_FILL = 500
"""Entries of the factor for each row. A network has about 50."""
_DENSE_ROW = 200
"""A row that is joined to more others, as a mill's is to its areas, goes last without being ordered, which would take long."""
_SETTINGS: dict[str, Any] = {
    "ordering": "amd",
    "threads": 1,
    "preconditioner": _LEAST_PIVOT,
    "scaling": "identity",
    "panel_nb": 32,
    "cmod_tiles": 1,
    "compress_max_ratio": 0.01,
}

Solve = Callable[[Vector, Vector], tuple[Vector, Vector]]


class UnsolvableError(Exception):
    """The equations are too dense to be worth solving, or their numbers have run away."""


class Newton:
    """Finds x and y with A x = r and Aᵀ y − h x = s, for one matrix A and any positive h."""

    def __init__(self, matrix: csc_array) -> None:
        (self._height, width), lengths = matrix.shape, np.diff(matrix.indptr)
        self._matrix, self._transposed, self._long = matrix, matrix.T, np.flatnonzero(lengths > _DENSE_COLUMN)
        size, owner = self._height + len(self._long), np.repeat(np.arange(width), lengths)
        one, other = _pairs(matrix.indptr[:-1], np.where(lengths > _DENSE_COLUMN, 0, lengths))
        rows, kept = matrix.indices.astype(np.int64), np.flatnonzero(lengths[owner] > _DENSE_COLUMN)
        keys = [
            np.minimum(rows[one], rows[other]) * size + np.maximum(rows[one], rows[other]),
            rows[kept] * size + self._height + np.searchsorted(self._long, owner[kept]),
            np.arange(size) * (size + 1),
        ]
        places, place = np.unique(np.concatenate(keys), return_inverse=True)
        starts = np.searchsorted(owner[one], np.arange(width + 1))
        self._products = csc_array(
            (matrix.data[one] * matrix.data[other], place[: len(one)], starts), shape=(len(places), width)
        )
        self._constant, self._diagonal = np.zeros(len(places)), place[-size:]
        self._constant[place[len(one) : -size]] = matrix.data[kept]
        ones = np.ones(len(places))
        pattern = csc_array((ones, places % size, np.searchsorted(places // size, np.arange(size + 1))), (size, size))
        if not size:
            raise UnsolvableError
        self._analysis = rslab.analyze(pattern, path="ldlt", amd_dense_alpha=_DENSE_ROW / size**0.5, **_SETTINGS)
        if self._analysis.factor_nnz > _MAX_FILL * size:
            raise UnsolvableError

    def factored(self, hessian: Vector, damping: float) -> Solve:
        """With damping, A x falls short of r by that much of y."""
        inverse, long, rows = 1 / hessian, self._long, self._diagonal[: self._height]
        inverse[long] = 0
        entries = self._products @ inverse + self._constant
        entries[rows] += _RELATIVE_REGULARISATION * entries[rows] + _REGULARISATION + damping
        entries[self._diagonal[self._height :]] = -hessian[long]
        if not np.isfinite(entries).all():
            raise UnsolvableError
        factors = self._analysis.factor(entries)

        def solve(primal_residual: Vector, dual_residual: Vector) -> tuple[Vector, Vector]:
            found = factors.solve(
                np.append(primal_residual + self._matrix @ (inverse * dual_residual), dual_residual[long])
            )
            values = inverse * (self._transposed @ found[: self._height] - dual_residual)
            values[long] = found[self._height :]
            return values, found[: self._height]

        return solve


def _pairs(starts: Indices, lengths: Indices) -> tuple[Indices, Indices]:
    """Each entry of a column with itself and with every one before it, column by column."""

    def counted(counts: Indices) -> Indices:
        return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))

    place = counted(lengths)
    first = np.repeat(np.repeat(starts, lengths), place + 1)
    return first + np.repeat(place, place + 1), first + counted(place + 1)
