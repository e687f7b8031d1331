"""The best plans whose yes-or-no commitments differ, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.analysis.alternatives.used_choices import used_choices, useless_choices
from models.compiled.instance import Instance, Mask, Vector
from models.results import Status
from models.solver.program import with_row
from models.solver.settings import Settings
from models.solver.solution import Solution
from models.solver.solve import solve

_TRIES_EACH = 20


@dataclass(frozen=True)
class Search:
    others: Sequence[tuple[Solution, Mask]]
    """Each plan after the best, with the choices that it uses."""
    best_uses: Mask
    cut_short: bool
    """Whether more plans may exist, though fewer were found than were asked for."""


def choices_of(instance: Instance, families: Sequence[str]) -> Mask:
    among = np.zeros(len(instance.lower), dtype=bool)
    for name in families:
        among[instance.columns[name].span] = True
    return np.asarray(among & instance.integer & (instance.lower >= 0) & (instance.upper <= 1))


def next_best(
    instance: Instance,
    best: Vector,
    choices: Mask,
    count: int,
    allowance: float,
    settings: Settings,
    options: Mapping[str, object],
    forbidding: Sequence[str] = (),
    bookkeeping: Sequence[str] = (),
) -> Search:
    """`count` includes the best plan. `allowance` is the most that a plan may lose against it."""
    bans, lower, upper = choices_of(instance, forbidding), instance.row_lower.copy(), instance.row_upper.copy()
    for name in bookkeeping:
        lower[instance.rows[name].span], upper[instance.rows[name].span] = -np.inf, np.inf
    working = replace(instance, row_lower=lower, row_upper=upper)

    def uses(values: Vector) -> Mask:
        return used_choices(working, values, choices & ~bans) | (bans & (values > 0.5))

    best_uses, others = uses(best), list[tuple[Solution, Mask]]()
    remaining = _without(instance, choices, best_uses, choices & (best > 0.5))
    for _ in range(_TRIES_EACH * count):
        if len(others) + 1 >= count:
            return Search(others, best_uses, False)
        found = solve(remaining, settings, options)
        if found.values is None:
            return Search(others, best_uses, found.status is not Status.INFEASIBLE)
        if instance.sign * (instance.objective.value(found.values) - instance.objective.value(best)) > allowance:
            return Search(others, best_uses, found.status is not Status.OPTIMAL)
        used, spare = uses(found.values), choices & (found.values > 0.5)
        if any(np.array_equal(used, seen) for seen in (best_uses, *(own for _, own in others))):
            spare = useless_choices(instance, found.values, choices, used, settings)
        else:
            others.append((found, used))
        remaining = _without(remaining, choices, used, spare)
    return Search(others, best_uses, len(others) + 1 < count)


def _without(instance: Instance, choices: Mask, used: Mask, spare: Mask) -> Instance:
    """A plan must drop one of the used choices, or make one that is neither used nor spare."""
    return with_row(instance, 1.0 * (choices & ~used & ~spare) - 1.0 * used, 1.0 - used.sum())
