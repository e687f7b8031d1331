"""Which of a plan's yes-or-no commitments it really uses, and which others it would have no use for."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from models.compiled.instance import Instance, Mask, Term, Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.settings import Settings
from models.solver.solve import solve

_MOST_ROUNDS = 25


def _mixed_rows(instance: Instance) -> Mask:
    return np.asarray(abs(instance.matrix) @ ~instance.integer > 0)


def _entries(instance: Instance) -> tuple[Mask, Mask]:
    """For each coefficient, whether its column gives its row slack, and whether the row has amounts in it."""
    matrix = instance.matrix
    gives = np.where(
        matrix.data < 0, np.isinf(instance.row_lower)[matrix.indices], np.isinf(instance.row_upper)[matrix.indices]
    )
    return gives, _mixed_rows(instance)[matrix.indices]


def _of_entries(instance: Instance, columns: Mask) -> Mask:
    return np.repeat(columns, np.diff(instance.matrix.indptr))


def used_choices(instance: Instance, values: Vector, choices: Mask) -> Mask:
    """A choice is unused if the plan's amounts are possible without it, and without any other taking over its work."""
    used, matrix, integer = choices & (values > 0.5), instance.matrix, instance.integer
    (gives, mixed), held = _entries(instance), matrix @ (values * ~integer)
    give, rows = (
        tol.VIOLATION + tol.ZERO * (abs(matrix) @ np.abs(values * ~integer)),
        np.unique(matrix[:, integer].indices),
    )
    for at in sorted(
        np.flatnonzero(used & (instance.lower < 0.5)), key=lambda at: -instance.sign * instance.objective.linear[at]
    ):
        used[at] = False
        no_help = gives & (
            _of_entries(instance, choices & ~used) | (mixed & _of_entries(instance, integer & (values == 0)))
        )
        without = csc_array((matrix.data * ~no_help, matrix.indices, matrix.indptr), matrix.shape)[:, integer][rows]
        without.eliminate_zeros()
        upper = instance.upper.copy()
        upper[at] = 0
        alone = Instance(
            "minimize",
            csc_array(without),
            (instance.row_lower - held - give)[rows],
            (instance.row_upper - held + give)[rows],
            np.where(used, 1.0, instance.lower)[integer],
            upper[integer],
            integer[integer],
            {},
            {},
            {},
        )
        used[at] = solve(alone, Settings(gap=0.5)).values is None
    return used


def useless_choices(instance: Instance, values: Vector, choices: Mask, used: Mask, settings: Settings) -> Mask:
    """Choices that would improve nothing beside the used ones, even all at once and for free.

    Ruling them out together spares a solve for each of their combinations.
    """
    (gives, mixed), matrix = _entries(instance), instance.matrix
    idle = choices & (values > 0.5) & ~used
    columns = np.repeat(np.arange(len(values)), np.diff(matrix.indptr))
    takes_slack = np.bincount(columns, mixed & ~gives, len(values)) > 0
    spare = choices & ~used & ~idle & ~takes_slack & (instance.upper > 0.5)
    objective = instance.objective
    free = Term(objective.constant, objective.columns, objective.linear * ~(choices & ~used), objective.square)
    margin = tol.LP_OBJECTIVE * max(abs(free.value(values)), 1)
    for _ in range(_MOST_ROUNDS):
        dropped = np.isin(
            np.arange(matrix.shape[0]), matrix.indices[~mixed & ~gives & _of_entries(instance, spare | idle)]
        )
        opened = replace(
            instance,
            row_lower=np.where(dropped, -np.inf, instance.row_lower),
            row_upper=np.where(dropped, np.inf, instance.row_upper),
            lower=np.where(used | spare, 1.0, instance.lower),
            upper=np.where(choices & ~(used | spare | idle), 0.0, instance.upper),
            terms={"free": free},
        )
        found = solve(opened, replace(settings, gap=tol.TIE_GAP))
        if found.status is not Status.OPTIMAL or found.values is None:
            break
        if instance.sign * (free.value(values) - free.value(found.values)) <= margin:
            return np.asarray(spare | idle)
        activity = matrix @ (found.values * ~spare)
        needy = np.maximum(opened.row_lower - activity, activity - opened.row_upper) > tol.VIOLATION
        helping = spare & (abs(matrix).T @ needy > 0)
        if not helping.any():
            break
        spare &= ~helping
    return np.asarray(idle)
