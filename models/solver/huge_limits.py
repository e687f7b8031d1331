"""Ways round a number that stands for no limit, and that no other limit cuts down."""

from dataclasses import replace

import numpy as np

from models.compiled.instance import Indices, Instance, Mask, Term, Vector
from models.solver import tolerances as tol
from models.solver.highs import Deadline, SolverError
from models.solver.program import Program, scalings_for
from models.solver.whole_program import solve_direct

_FAR = 1e6
"""Times the real amounts."""
_AMPLE = 100
CAP = 2.0**28
"""In a scaled program, the most capacity that an integer opens up."""


def _real_total(instance: Instance) -> float:
    """The sum of the rows' limits, without any that are far above the others."""
    sizes = np.abs(np.concatenate([instance.row_lower, instance.row_upper]))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(max(sizes[sizes < _FAR * max(sizes.min(), 1e3)].sum(), 1)) if len(sizes) else 1.0


def with_near_bounds(instance: Instance) -> Instance | None:
    """With a bound on each share of a vast range, where there is one. A plan that stays clear of these is the best of all.

    A tiny share of a supply of 1e14 is all that is ever bought, and no solver finds it in the whole range.
    """
    matrix = instance.matrix
    if instance.integer.any() or not matrix.nnz or np.abs(matrix.data).max() < _FAR:
        return None
    reach, real = abs(matrix).max(axis=0).toarray(), _real_total(instance)
    far = (
        np.isfinite(instance.upper)
        & (instance.lower == 0)
        & (reach * np.nan_to_num(instance.upper, posinf=0) > _FAR * real)
    )
    if not far.any():
        return None
    matrix, lengths = matrix.copy(), np.diff(matrix.indptr)
    matrix.data[np.abs(matrix.data) < tol.ZERO * np.repeat(reach * far, lengths)] = 0
    matrix.eliminate_zeros()
    upper = instance.upper.copy()
    upper[far] = _AMPLE * real / reach[far]
    return replace(instance, matrix=matrix, upper=upper)


def with_capped_costs(instance: Instance) -> tuple[Instance, Mask] | None:
    """With each cost that stands for "never" cut down to a very high one, and the columns that have one.

    A best plan that uses none of these is the best at their real costs too.
    """
    objective = instance.objective
    if instance.first_terms or (instance.sign * objective.linear).max(initial=0) < _FAR * _AMPLE:
        return None
    scaling = scalings_for(instance)[0]
    highest = _FAR * _AMPLE / (scaling.column * scaling.objective)
    never = (objective.linear / highest > 1) & (instance.lower == 0)
    capped = replace(objective, linear=np.where(never, highest, objective.linear))
    return (replace(instance, terms={"all": capped}), never) if never.any() else None


def with_capped_switches(program: Program) -> tuple[Program, Indices]:
    """With a cap on each vast capacity, which HiGHS could not work with, and the rows that have one."""
    matrix = program.matrix
    vast = np.flatnonzero(matrix.data < -CAP)
    columns, rows = np.searchsorted(matrix.indptr, vast, side="right") - 1, matrix.indices[vast]
    opens = program.integer[columns] & np.isinf(program.row_lower[rows])
    if opens.any():
        matrix = matrix.copy()
        matrix.data[vast[opens]] = -CAP
    return replace(program, matrix=matrix), rows[opens]


def far_origin(instance: Instance, deadline: Deadline) -> Vector | None:
    """Roughly where the vast amounts lie, if an equation calls for any, as the stock of a district without a limit does.

    Counted from 0, such a stock has no digits left for the wood that is taken from it.
    """
    equal = np.abs(instance.row_upper[instance.row_lower == instance.row_upper])
    if equal.max(initial=0) < 1e3 * _FAR:
        return None
    vast, scalings = 1e-4 * equal.max(), scalings_for(instance)

    def only_vast(limits: Vector) -> Vector:
        return np.where(np.abs(limits) < vast, 0.0, limits)

    sides = {name: only_vast(getattr(instance, name)) for name in ("row_lower", "row_upper", "lower", "upper")}
    scaling = max(scalings, key=lambda one: one.unit)
    rough = scaling.apply(replace(instance, **sides))  # type: ignore[arg-type]
    try:
        found = solve_direct(replace(rough, integer=np.zeros_like(rough.integer), square=0 * rough.square), 0, deadline)
    except SolverError:
        return None
    return None if found.values is None else only_vast(found.values * scaling.column) * (instance.objective.square == 0)


def counted_from(instance: Instance, origin: Vector) -> Instance:
    """The same instance, in the distances of its columns from an origin at which no column has a square."""
    taken, zero = instance.matrix @ origin, tol.CANCELLATION * (abs(instance.matrix) @ np.abs(origin))
    lower, upper = (
        np.where(np.abs(side - taken) < zero, 0.0, side - taken) for side in (instance.row_lower, instance.row_upper)
    )
    terms = {
        name: Term(term.constant + float(term.linear @ origin[term.columns]), term.columns, term.linear, term.square)
        for name, term in instance.terms.items()
    }
    return replace(
        instance,
        row_lower=lower,
        row_upper=upper,
        lower=instance.lower - origin,
        upper=instance.upper - origin,
        terms=terms,
    )
