"""Solves an instance by the route that suits it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.core.instance import Instance
from models.core.results import Status
from models.solving.answer import Answer, relative_gap
from models.solving.branching import solve_by_branching
from models.solving.direct import solve_direct
from models.solving.highs import Deadline, SolverError
from models.solving.priced import solve_priced
from models.solving.program import Program, Scaling, scaling_for
from models.solving.settings import Settings
from models.solving.stages import solve_in_stages

_NOISE, _ROUNDING = 1e-9, 1e-6
_FEW_INTEGERS, _LARGE = 100, 10_000
_WIDE = 20_000
"""Columns beyond five for each row, from which an LP is solved sooner by pricing."""


def solve(
    instance: Instance,
    settings: Settings,
    highs_options: Mapping[str, object] | None = None,
    start: Answer | None = None,
) -> Answer:
    """`start` is a guess, such as a neighbouring scenario's answer. It changes the time taken, and no proven figure."""
    deadline, scaling = Deadline.after(settings.time_limit), scaling_for(instance)
    program = scaling.apply(instance)
    if start is not None and start.values is not None and start.duals is not None:
        start = replace(
            start, values=start.values / scaling.column, duals=start.duals * scaling.objective / scaling.row
        )

    def by_route(program: Program, gap: float, start: Answer | None = None) -> Answer:
        (rows, columns), integers = program.matrix.shape, program.integer.sum()
        if integers and program.square.any():
            raise SolverError("HiGHS cannot solve a quadratic program with integers.")
        if program.square.any() or (not integers and columns > 5 * rows + _WIDE):
            return solve_priced(program, gap, deadline, start)
        if 0 < integers <= _FEW_INTEGERS and columns >= _LARGE:
            return solve_by_branching(program, gap, deadline, start)
        return solve_direct(program, gap, deadline, start, **(highs_options or {}))

    if instance.first_terms:
        first = replace(instance, terms={name: instance.terms[name] for name in instance.first_terms})
        found = solve_in_stages(program, scaling.apply(first).cost, by_route)
    else:
        found = by_route(program, settings.gap, start)
    return _unscaled(found, instance, program, scaling, settings.gap)


def _unscaled(found: Answer, instance: Instance, program: Program, scaling: Scaling, gap: float) -> Answer:
    """The status follows from the plan's own objective and the bound, whatever the route made of it."""
    if found.values is None:
        return found
    values = np.clip(found.values, program.lower, program.upper)
    # A tiny share of a huge supply is a real amount, so noise is judged by what a value does to its rows.
    reach = abs(program.matrix).max(axis=0).toarray() if program.matrix.nnz else 0.0
    values = np.where(np.abs(values) * np.maximum(reach, 1) > _NOISE, values, 0.0) * scaling.column
    objective, bound = instance.objective.value(values), None
    if found.bound is not None:
        # A bound that the plan beats by more than rounding is no bound.
        beaten = found.bound - program.value(values / scaling.column)
        if beaten <= _ROUNDING * (1 + abs(found.bound)):
            bound = instance.sign * min(found.bound / abs(scaling.objective), instance.sign * objective)
    proven = bound is not None and relative_gap(objective, bound) <= gap + _NOISE
    duals = None if found.duals is None else found.duals * scaling.row / scaling.objective
    return Answer(Status.OPTIMAL if proven else Status.FEASIBLE, values, bound, duals, found.basis, found.tree)
