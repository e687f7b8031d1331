"""An instance as a solver wants it: a cost to minimise, with all its numbers near 1."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, diags_array

from models.core.instance import Instance, Mask, Vector

_ROUNDS = 12
_TYPICAL_AMOUNT = 64.0
_TYPICAL_COST = 16.0
_SPREAD = 1e5


@dataclass(frozen=True)
class Program:
    """Minimise offset + cost·x + square·x², within the bounds and the rows' limits."""

    matrix: csc_array
    cost: Vector
    square: Vector
    offset: float
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector
    integer: Mask

    def value(self, values: Vector) -> float:
        return self.offset + float(np.sum((self.cost + self.square * values) * values))


@dataclass(frozen=True)
class Scaling:
    """Powers of two, which change no digit of any number."""

    row: Vector
    column: Vector
    objective: float
    """Negative where the instance maximises."""

    def apply(self, instance: Instance) -> Program:
        objective = instance.objective
        return Program(
            matrix=csc_array(diags_array(self.row) @ instance.matrix @ diags_array(self.column)),
            cost=objective.linear * self.column * self.objective,
            square=objective.square * self.column**2 * self.objective,
            offset=objective.constant * self.objective,
            lower=instance.lower / self.column,
            upper=instance.upper / self.column,
            row_lower=instance.row_lower * self.row,
            row_upper=instance.row_upper * self.row,
            integer=instance.integer,
        )


def scaling_for(instance: Instance) -> Scaling:
    """Balance the matrix's rows and continuous columns, then choose the units of amount and of money.

    Litres, kWh and millions meet in one matrix, and a solver's tolerances are absolute. The outcome depends on
    the units that the study is stated in only through rounding to powers of two.
    """
    matrix, (height, width) = instance.matrix, instance.matrix.shape
    free = np.repeat(~instance.integer, np.diff(matrix.indptr))
    pattern, size = (
        csc_array((numbers, matrix.indices, matrix.indptr), shape=matrix.shape)
        for numbers in (free.astype(float), np.log2(np.abs(matrix.data)) * free)
    )
    in_row, in_column, row_size, column_size = (part.sum(axis=axis) for part in (pattern, size) for axis in (1, 0))
    row, column = np.zeros(height), np.zeros(width)
    for _ in range(_ROUNDS):
        row = -(row_size + pattern @ column) / np.maximum(in_row, 1)
        column = -(column_size + pattern.T @ row) / np.maximum(in_column, 1)

    # Amounts show in the limits of rows, in bounds, and in what an integer column opens up.
    fixed_rows, fixed_size = matrix.indices[~free], np.abs(matrix.data[~free])
    mixed, continuous = in_row > 0, ~instance.integer
    amounts = np.concatenate(
        [
            *((limit * np.exp2(row))[mixed] for limit in (instance.row_lower, instance.row_upper)),
            *((bound / np.exp2(column))[continuous] for bound in (instance.lower, instance.upper)),
            (fixed_size * np.exp2(row[fixed_rows]))[mixed[fixed_rows]],
        ]
    )
    unit = _typical(amounts, _TYPICAL_AMOUNT)
    whole = -np.bincount(fixed_rows, np.log2(fixed_size), height) / np.maximum(
        np.bincount(fixed_rows, minlength=height), 1
    )
    row_factor = np.exp2(np.round(np.where(mixed, row - unit, whole)))
    column_factor = np.exp2(np.round(np.where(continuous, column + unit, 0)))
    money = _typical(instance.objective.linear * column_factor, _TYPICAL_COST)
    return Scaling(row_factor, column_factor, instance.sign * 2.0 ** -round(money))


def _typical(numbers: Vector, target: float) -> float:
    """log2 of the factor by which the median size is above the target.

    Numbers far above the smallest are left out: planners write 1e12 for "no limit" or "never", and if those set
    the unit, the real numbers would sink below the solver's tolerances.
    """
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    if not len(sizes):
        return 0.0
    return float(np.log2(np.median(sizes[sizes <= _SPREAD * np.quantile(sizes, 0.01, method="lower")]) / target))
