"""An instance restated with only what all solvers read alike.

They disagree on the sign of an objective's constant, on rows with two limits or none, and on integers whose bounds are
not whole. So the constant is a column fixed at 1, each row has one limit, and those bounds are rounded inwards.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from models.compiled.instance import Instance, Mask, Sense, Vector
from models.solver.indicator_bounds import with_bounded_indicators
from pipelines.delivery.instances.instance_names import names_of, spellings

_CONSTANT = "objective_constant"
_LONGEST_NOTE = 120
_LARGE = 1e6
_TINY = 1e-7
"""No coefficient is divided to below this, as readers drop those that are much smaller."""


@dataclass(frozen=True)
class Row:
    name: str
    relation: str
    """`<=`, `>=` or `=`."""
    limit: float


@dataclass(frozen=True)
class Portable:
    sense: Sense
    notes: Sequence[str]
    rows: Sequence[Row]
    columns: Sequence[str]
    matrix: csr_array
    linear: Vector
    square: Vector
    lower: Vector
    upper: Vector
    integer: Mask


def portable(instance: Instance) -> Portable:
    instance = with_bounded_indicators(instance)
    spelt = spellings([*instance.columns.values(), *instance.rows.values()])
    divisors = _divisors(instance)
    rows, sources = _single_limits(instance, names_of(instance.rows, spelt), divisors)
    columns, objective, integer = names_of(instance.columns, spelt), instance.objective, instance.integer
    matrix = csr_array(diags_array(1 / divisors) @ instance.matrix)[np.array(sources, dtype=int)]
    lower = np.where(integer, np.ceil(instance.lower - 1e-9), instance.lower)
    upper = np.where(integer, np.floor(instance.upper + 1e-9), instance.upper)
    linear, square = objective.linear, objective.square
    # GLPK reads no file that lacks a column or a row.
    if objective.constant or not columns:
        columns.append(_CONSTANT)
        linear, square = np.append(linear, objective.constant), np.append(square, 0.0)
        lower, upper, integer = np.append(lower, 1.0), np.append(upper, 1.0), np.append(integer, False)
    rows = rows or [Row("no_constraints", ">=", 0.0)]
    matrix.resize((len(rows), len(columns)))
    notes = [
        f"{spelling} stands for {json.dumps(label, ensure_ascii=False)}".replace("\x7f", " ")[:_LONGEST_NOTE]
        for label, spelling in spelt.items()
        if spelling != label
    ]
    if (divisors != 1).any():
        notes.insert(0, "Rows with large coefficients are divided by a power of two. Columns keep the study's units.")
    return Portable(instance.sense, notes, rows, columns, matrix, linear, square, lower, upper, integer)


def _divisors(instance: Instance) -> Vector:
    """Where a yes or no switches millions, CBC's cuts go wrong, and it calls a worse plan optimal.

    Each row of such an instance is divided by about the root of its largest coefficient. A power of two loses no digit.
    """
    entries, height = instance.matrix.tocoo(), len(instance.row_lower)
    sizes = np.abs(entries.data)
    if not (sizes[instance.integer[entries.col]] >= _LARGE).any():
        return np.ones(height)
    largest, smallest = np.ones(height), np.ones(height)
    np.maximum.at(largest, entries.row, sizes)
    np.minimum.at(smallest, entries.row, sizes)
    return np.exp2(np.round(np.log2(np.maximum(np.minimum(np.sqrt(largest), smallest / _TINY), 1))))


def _single_limits(instance: Instance, names: Sequence[str], divisors: Vector) -> tuple[list[Row], list[int]]:
    """The rows to write, and which of the instance's rows each one is."""
    rows, sources = [], []
    limits = zip(names, (instance.row_lower / divisors).tolist(), (instance.row_upper / divisors).tolist(), strict=True)
    for at, (name, least, most) in enumerate(limits):
        sides = [("=", "", least)] if least == most else [(">=", ".min", least), ("<=", ".max", most)]
        sides = [side for side in sides if abs(side[2]) != np.inf]
        rows += [Row(name + ending * (len(sides) > 1), relation, limit) for relation, ending, limit in sides]
        sources += [at] * len(sides)
    return rows, sources


def digits(number: float) -> str:
    """The shortest text that reads back as the very same number."""
    return repr(number + 0.0).removesuffix(".0")
