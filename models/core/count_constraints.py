"""The yes-or-no decisions behind a rule that counts what is in use.

Where one more would work against the rule, anything at all counts. Where it would help, only the rule's least amount
does. So a switch never limits a plan by itself, and any plan's switches follow from its amounts.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from models.core.counts import NOTHING, reaches
from models.core.formulation import Formulation, Limit, Relation, Variable, weighted
from models.core.frames import filled
from models.core.measures import Measuring, Statement
from models.core.rules import MINIMUM
from models.core.selection import Places

IN_USE, REACHED = "rule_in_use", "rule_reached"
SWITCH_ROWS = {IN_USE: "rule_empty_unless_in_use", REACHED: "rule_least_amount"}
"""Each family of switches, and the constraints that tie them to the amounts, one for one."""
ANY_AMOUNT = 2.0**46
"""What a switch lets through. Each solve puts a bound in its place, from the limits that hold in that solve."""

Linear = tuple[list[tuple[float, Variable]], float]
"""Variables with their factors, and a constant."""


class Tally(NamedTuple):
    """One of the counts that a rule compares."""

    rule: str
    at: str
    side: str
    """The limit that it is for."""
    of_whole: bool
    """Whether it is the total that a share is of."""

    @property
    def helps(self) -> bool:
        return (self.side == MINIMUM) != self.of_whole


def add_counts(
    problem: Formulation,
    measuring: Measuring,
    stated: Mapping[tuple[str, str], Statement],
    summed: Callable[[Statement, Places], Linear],
) -> dict[Tally, Linear]:
    settled, amounts = dict[Tally, float](), dict[tuple[Tally, str], Linear]()
    for tally, one, places in _tallies(stated):
        possible, settled[tally] = measuring.possible(one.rule.measure), 0.0
        enough = reaches(one.rule.least) if tally.helps else NOTHING
        for item, own in possible.selection.grouped(places, filled(one.rule.count).by).items():
            closed = own[own >= len(possible.parts) - possible.closed]
            # A correction may have left a closed period's row below zero, which takes nothing from the other rows.
            had = sum(max(possible.parts[at][1], 0.0) for at in closed.tolist())
            terms, constant = summed(one, np.setdiff1d(own, closed))
            if had <= enough and any(factor for factor, _ in terms):
                amounts[tally, item] = terms, had + constant
            elif tally.helps and had + constant > enough and one.rule.least > reaches(had + constant):
                # It has just the least amount, whose shadow price must show that any more would lose it.
                amounts[tally, item] = terms, max(had + constant, one.rule.least)
            else:
                settled[tally] += had + constant > enough
    if not settled:
        return {}
    against, helping = (
        {(*tally[:3], item): amount for (tally, item), amount in amounts.items() if tally.helps == helps}
        for helps in (False, True)
    )
    by = "rule at side item"
    in_use = problem.variable(IN_USE, by, against, "Whether what a rule counts may carry anything.", binary=True)
    reached = problem.variable(REACHED, by, helping, "Whether it carries enough to help the rule.", binary=True)

    @problem.constraint(against)
    def rule_empty_unless_in_use(rule: str, at: str, side: str, item: str) -> Relation:
        """What is not counted carries nothing."""
        terms, constant = against[rule, at, side, item]
        return weighted([*terms, (-ANY_AMOUNT, in_use[rule, at, side, item])]) <= -constant

    def cell(rule: str, at: str, side: str, item: str) -> list[Limit]:
        given = stated[rule, at].rule.least_amount is not None
        return [Limit("rules.least_amount", (rule,), -1, reached[rule, at, side, item], within=at)] * given

    @problem.constraint(helping, cell)
    def rule_least_amount(rule: str, at: str, side: str, item: str) -> Relation:
        """What helps a rule carries at least its least amount."""
        terms, constant = helping[rule, at, side, item]
        return weighted([*terms, (-stated[rule, at].rule.least, reached[rule, at, side, item])]) >= -constant

    counts: dict[Tally, Linear] = {tally: ([], count) for tally, count in settled.items()}
    for tally, item in amounts:
        counts[tally][0].append((1.0, (reached if tally.helps else in_use)[(*tally[:3], item)]))
    return counts


def _tallies(stated: Mapping[tuple[str, str], Statement]) -> Iterator[tuple[Tally, Statement, Places]]:
    for at, one in stated.items():
        for side in one.rule.limits if one.rule.count else ():
            yield Tally(*at, side, False), one, one.amount
            if one.whole is not None:
                yield Tally(*at, side, True), one, one.whole
