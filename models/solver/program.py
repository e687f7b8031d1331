"""An instance as a solver wants it: a cost to minimise, with all its numbers near 1."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy.sparse import csc_array, vstack

from models.compiled.instance import NO_LIMIT, Indices, Instance, Mask, Vector

_ROUNDS = 12
_TYPICAL_AMOUNT = 64.0
_TYPICAL_COST = 16.0
_SPREAD = 1e5
_LARGEST = 2.0**20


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

    @classmethod
    def linear(
        cls,
        matrix: csc_array,
        cost: Vector,
        lower: Vector,
        upper: Vector,
        least: Vector,
        most: Vector,
        offset: float = 0.0,
    ) -> "Program":
        """An LP, whose rows lie between `least` and `most`."""
        return cls(
            matrix, cost, np.zeros(len(cost)), offset, lower, upper, least, most, np.zeros(len(cost), dtype=bool)
        )

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def value(self, values: Vector) -> float:
        return self.offset + float(np.sum((self.cost + self.square * values) * values))

    def with_columns(self, columns: Indices) -> "Program":
        some = {name: getattr(self, name)[columns] for name in ("cost", "square", "lower", "upper", "integer")}
        return replace(self, matrix=self.matrix[:, columns], **some)


RowsT = TypeVar("RowsT", Instance, Program)


def with_row(rows: RowsT, coefficients: Vector, least: float) -> RowsT:
    return replace(
        rows,
        matrix=csc_array(vstack([rows.matrix, csc_array(coefficients[None, :])])),
        row_lower=np.append(rows.row_lower, least),
        row_upper=np.append(rows.row_upper, np.inf),
    )


@dataclass(frozen=True)
class Scaling:
    """Powers of two, which change no digit of any number."""

    row: Vector
    column: Vector
    objective: float
    """Negative where the instance maximises."""
    unit: float = 0.0
    """log2 of the unit of amount."""
    origin: Vector | float = 0.0
    """What the columns were counted from, before they were scaled."""

    def apply(self, instance: Instance) -> Program:
        objective, matrix = instance.objective, instance.matrix.copy()
        matrix.data = matrix.data * self.row[matrix.indices] * np.repeat(self.column, np.diff(matrix.indptr))
        matrix.eliminate_zeros()
        return Program(
            matrix=matrix,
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
    return scalings_for(instance)[0]


def scalings_for(instance: Instance) -> list[Scaling]:
    """Balance the matrix's rows and continuous columns, then choose the units of amount and of money.

    Litres, kWh and millions meet in one matrix, and a solver's tolerances are absolute. The outcome depends on
    the units that the study is stated in only through rounding to powers of two. Where amounts differ
    greatly in size, several units are worth trying; the likeliest is first.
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
    shown = [
        *((limit[mixed], np.exp2(row)[mixed]) for limit in (instance.row_lower, instance.row_upper)),
        *((bound[continuous], np.exp2(-column)[continuous]) for bound in (instance.lower, instance.upper)),
        (fixed_size[mixed[fixed_rows]], np.exp2(row[fixed_rows])[mixed[fixed_rows]]),
    ]
    written, factors = (np.concatenate(side) for side in zip(*shown, strict=True))
    integer_row = -np.bincount(fixed_rows, np.log2(fixed_size), height) / np.maximum(
        np.bincount(fixed_rows, minlength=height), 1
    )

    def in_unit(unit: float) -> Scaling:
        row_factor = np.exp2(np.round(np.where(mixed, row - unit, integer_row)))
        column_factor = np.exp2(np.round(np.where(continuous, column + unit, 0)))
        money = _unit(instance.objective.linear * column_factor, _TYPICAL_COST, np.inf)
        return Scaling(row_factor, column_factor, instance.sign * 2.0 ** -round(money), unit)

    amounts = written * factors
    real = _sizes(amounts[np.abs(written) < NO_LIMIT])
    units = [_unit(real if real.size else amounts, _TYPICAL_AMOUNT)]
    for size in np.quantile(_sizes(amounts), [0.5, 0, 1], method="lower") if _sizes(amounts).size else ():
        if all(abs(np.log2(size / _TYPICAL_AMOUNT) - unit) > np.log2(_SPREAD) - 3 for unit in units):
            units.append(np.log2(size / _TYPICAL_AMOUNT))
    return [in_unit(unit) for unit in units]


def _sizes(numbers: Vector) -> Vector:
    sizes: Vector = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    return sizes


def _unit(numbers: Vector, target: float, largest: float = _LARGEST) -> float:
    """log2 of the factor by which the usual size is above the target.

    Numbers far above the smallest are left out: planners write 1e9 for "no limit" or "never", and if those set
    the unit, the real numbers would sink below the solver's tolerances. But a few tiny numbers must not blow up the rest.
    """
    sizes = _sizes(numbers)
    if not len(sizes):
        return 0.0
    small = np.median(sizes[sizes <= _SPREAD * np.quantile(sizes, 0.01, method="lower")])
    return float(np.log2(max(small / target, np.quantile(sizes, 0.5, method="lower") / largest)))
