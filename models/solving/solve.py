"""Solves an instance by the route that suits it."""

from collections.abc import Mapping

import numpy as np

from models.core.instance import Instance
from models.core.results import Status
from models.solving.answer import Answer, relative_gap
from models.solving.direct import solve_direct
from models.solving.highs import Deadline
from models.solving.program import scaling_for
from models.solving.settings import Settings

_NOISE = 1e-9


def solve(instance: Instance, settings: Settings, highs_options: Mapping[str, object] | None = None) -> Answer:
    scaling = scaling_for(instance)
    program = scaling.apply(instance)
    found = solve_direct(program, settings.gap, Deadline.after(settings.time_limit), **(highs_options or {}))
    if found.values is None:
        return found
    values = np.clip(found.values, program.lower, program.upper)
    values = np.where(np.abs(values) > _NOISE, values, 0.0) * scaling.column
    objective, bound = instance.objective.value(values), None
    if found.bound is not None:
        bound = instance.sign * min(found.bound / abs(scaling.objective), instance.sign * objective)
    proven = bound is not None and relative_gap(objective, bound) <= settings.gap + _NOISE
    duals = None if found.duals is None else found.duals * scaling.row / scaling.objective
    return Answer(Status.OPTIMAL if proven else Status.FEASIBLE, values, bound, duals)
