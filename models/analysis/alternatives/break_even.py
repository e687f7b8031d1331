"""The lowest price at which a sale that was turned down is part of a best plan.

That is the least ratio, over all plans that make the sale, of the revenue which they would need to the revenue which it
has. Dinkelbach's method finds it: each plan that gains at one price gives the lower price at which it only breaks even.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from models.compiled.instance import Instance, Term, Vector
from models.core.offers import Offer
from models.results import Status
from models.solver.solution import Solution

GAP = 1e-9
"""An order is a small part of the whole, so the study's gap would hide what it earns."""
_JUST_BELOW = 1e-4
"""The search ends when no plan gains at a price that is lower by this share."""
_NOTHING = 1e-4
_MOST_STEPS = 50

Solver = Callable[[Instance, Solution | None], Solution]


@dataclass(frozen=True)
class BreakEven:
    without: Solution
    """The best plan that does not make the sale."""
    taking: Solution | None = None
    """One that makes it, and is as good at that price. None where no plan can make it."""
    price: float | None = None
    """The mean for each unit that this plan sells."""
    is_proven: bool = True


def break_even(instance: Instance, offer: Offer, best: Solution, solve: Solver) -> BreakEven:
    """All of an offer's prices move by one factor. Those of an offer that pays nothing become one price."""
    family, size = instance.columns[offer.variable], len(instance.lower)
    own = family.start + np.flatnonzero(family.labels[offer.label].is_in(offer.names).to_numpy())
    term = instance.terms[offer.term]
    offered = -instance.sign * np.bincount(term.columns, term.linear, size)[own].astype(np.float64)
    prices = offered if offered.any() else np.ones(len(own))

    def earning(each: Vector) -> Term:
        return Term(0.0, own, -instance.sign * each, 0 * each)

    def at(factor: float) -> Instance:
        return replace(instance, terms={**instance.terms, "(higher price)": earning(factor * prices - offered)})

    if best.values is not None and best.values[own].sum() > _NOTHING:
        # The published plan was only best within its gap, or tied with this one.
        best = solve(replace(instance, upper=np.where(np.isin(np.arange(size), own), 0, instance.upper)), None)
    if best.values is None or not len(own):
        return BreakEven(best, is_proven=best.values is not None)
    standard = instance.objective.value(best.values)

    def factor_of(found: Solution) -> float:
        """At which that plan is as good as the best one without the sale."""
        if found.values is None or found.values[own] @ (prices > 0) <= _NOTHING:
            return np.inf
        loss = instance.sign * (instance.objective.value(found.values) - standard)
        return float((loss + offered @ found.values[own]) / (prices @ found.values[own]))

    found = solve(at(2.0), best)
    if factor_of(found) == np.inf:
        found = solve(replace(instance, terms={"most": earning(prices)}), None)
    taking, factor = None, np.inf
    for _ in range(_MOST_STEPS):
        tried = factor - _JUST_BELOW * max(abs(factor), 1e-3) if taking else np.inf
        if taking:
            found = solve(at(tried), taking)
        if not factor_of(found) < tried:
            break
        taking, factor = found, factor_of(found)
    is_proven = best.status is found.status is Status.OPTIMAL and found is not taking
    if taking is None or taking.values is None:
        return BreakEven(best, is_proven=is_proven)
    return BreakEven(best, taking, float(factor * prices @ taking.values[own] / taking.values[own].sum()), is_proven)
