"""Adds rules and kept commitments to any model's formulation."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from models.core.commitments import Commitment, with_volumes
from models.core.count_constraints import SWITCH_ROWS, Linear, Tally, add_counts
from models.core.formulation import Expression, Formulation, Limit, Relation, Terms, weighted
from models.core.frames import Frames, grouped
from models.core.kept import Kept
from models.core.many import Many, Sum
from models.core.measures import Measuring, Part, Statement
from models.core.rules import MAXIMUM, MINIMUM, PENALTY, RULES, folded
from models.core.tables import index_of

RULE_ROWS = ("rule_minimum", "rule_maximum")
KEEP = "keep"
COUNTING = (*RULE_ROWS, "rule_share_of", *SWITCH_ROWS.values(), KEEP)
"""The families of constraints in which a measure appears."""


def _terms(problem: Formulation, parts: Iterable[Part]) -> Linear:
    terms, constant, families = [], 0.0, {name: problem[name] for name in problem.variables}
    among_many = defaultdict[str, list[tuple[float, int]]](list)
    for _, factor, family, index in parts:
        if family is None:
            constant += factor
        elif not isinstance(families[family], Many):
            terms.append((factor, families[family][index]))
        elif isinstance(index, int):
            among_many[family].append((factor, index))
        else:
            terms.append((factor, index if isinstance(index, Sum) else Sum(family, *index)))
    for family, pairs in among_many.items():
        factors, places = zip(*pairs, strict=True)
        terms.append((1.0, Sum(family, np.array(places), np.array(factors, dtype=float))))
    return terms, constant


def add_rules(problem: Formulation, measuring: Measuring) -> None:
    stated = {(one.rule.name, one.at): one for one in measuring.statements()}
    if not stated:
        return

    def summed(one: Statement, places: Any) -> Linear:
        return _terms(problem, measuring.possible(one.rule.measure).parts_at(places))

    counts, amounts = add_counts(problem, measuring, stated, summed), dict[tuple[str, str, str], Linear]()
    for at, one in stated.items():
        plain = None if one.rule.count else summed(one, one.amount)
        amounts |= {(*at, side): plain or counts[Tally(*at, side, False)] for side in one.rule.limits}
    soft = (at for at, one in stated.items() if one.rule.penalty)
    missed = problem.variable("rule_missed", "rule at", soft, "By how much a rule with a penalty is missed.")
    # A total may have tens of thousands of parts, so rules that are shares of the same one have it in common.
    first_with: dict[tuple[str, bytes], tuple[str, str]] = {}
    owner, wholes = dict[tuple[str, str, str], tuple[str, str]](), dict[tuple[str, str], Linear]()
    for rule, index, side in amounts:
        if (one := stated[rule, index]).whole is not None and one.rule.count:
            owner[rule, index, side] = first = rule, f"{index}, limit={side}".lstrip(", ")
            wholes[first] = counts[Tally(rule, index, side, True)]
        elif one.whole is not None:
            first = first_with.setdefault((one.rule.measure, one.whole.tobytes()), (rule, index))
            owner[rule, index, side], wholes[first] = first, wholes.get(first) or summed(one, one.whole)
    # In a closed period the total is a fact, which may even be below zero.
    settled = {at: wholes[first][1] for at, first in owner.items() if measuring.closed and not wholes[first][0]}
    owner = {at: first for at, first in owner.items() if at not in settled}
    totals = problem.variable("rule_whole", "rule at", owner.values(), "The total that a rule's limits are shares of.")
    whole = {at: totals[first] for at, first in owner.items()}

    @problem.constraint(owner.values())
    def rule_share_of(rule: str, at: str) -> Relation:
        """A share is of the total that `share_of` names.

        Formula: Σ the measure over the rows that rules.share_of names = rule_whole
        """
        terms, constant = wholes[rule, at]
        return weighted([*terms, (-1, totals[rule, at])]) == -constant

    def sides(column: str, easing: int, rule: str, at: str) -> tuple[Expression, float]:
        (terms, constant), limit = amounts[rule, at, column], stated[rule, at].rule.limits[column]
        terms = terms + ([(easing, missed[rule, at])] if (rule, at) in missed else [])
        if (rule, at, column) in whole:
            return weighted([*terms, (-limit, whole[rule, at, column])]), -constant
        return weighted(terms), limit * settled.get((rule, at, column), 1) - constant

    def cell(column: str, room: int, rule: str, at: str) -> list[Limit]:
        if (rule, at, column) in whole:
            return [Limit(f"rules.{column}", (rule,), room, whole[rule, at, column], within=at)]
        terms = amounts[rule, at, column][0]
        is_waived = column == MINIMUM and stated[rule, at].rule.is_unfinished(at)
        if is_waived or (measuring.closed and not terms and (rule, at) not in missed):
            return []
        steps = bool(stated[rule, at].rule.count or (terms and all(variable.is_integer() for _, variable in terms)))
        return [Limit(f"rules.{column}", (rule,), settled.get((rule, at, column), 1), within=at, whole=steps)]

    @problem.constraint(
        (at for at, one in stated.items() if one.rule.minimum is not None), lambda *at: cell(MINIMUM, -1, *at)
    )
    def rule_minimum(rule: str, at: str) -> Relation:
        """A rule's measure is at least its minimum.

        Formula: Σ the measure + rule_missed ≥ rules.minimum, or Σ the measure + rule_missed ≥ rules.minimum ×
        rule_whole
        """
        amount, limit = sides(MINIMUM, 1, rule, at)
        return amount >= float(limit)

    @problem.constraint(
        (at for at, one in stated.items() if one.rule.maximum is not None), lambda *at: cell(MAXIMUM, 1, *at)
    )
    def rule_maximum(rule: str, at: str) -> Relation:
        """A rule's measure is at most its maximum.

        Formula: Σ the measure − rule_missed ≤ rules.maximum, or Σ the measure − rule_missed ≤ rules.maximum ×
        rule_whole
        """
        amount, limit = sides(MAXIMUM, -1, rule, at)
        return amount <= float(limit)


def penalties(problem: Formulation, data: Frames, sign: int) -> Terms:
    """`sign` is 1 where the objective is a cost."""
    if "rule_missed" not in problem.variables or not len(missed := problem["rule_missed"]):
        return {}
    cost = data.lookup(RULES.name, "penalty")
    return {PENALTY: weighted((sign * cost[rule], amount) for (rule, _), amount in missed.items())}


def kept_parts(
    kept: Kept, commitments: Sequence[Commitment], measuring: Measuring
) -> dict[tuple[str, str], tuple[list[Part], float]]:
    """For each plan table and row that is held, its parts and its value.

    A choice that the stored plan did not make stays unmade, and an amount that it has no row for stays zero. An offer
    that it did not have is free.
    """
    found: dict[tuple[str, str], tuple[list[Part], float]] = {}
    for commitment in (one for one in with_volumes(commitments) if one.table in kept.rows):
        table, held = measuring.plan_tables[commitment.table], kept.rows[commitment.table]
        possible, where = measuring.possible(commitment.measure), kept.where_in(table.key)
        rows = possible.selection.rows.with_row_index("_at")[possible.selection.matching(where)].filter(
            commitment.rows_in(measuring.data)
        )
        parts = grouped((tuple(map(str, possible.parts[at][0])), possible.parts[at]) for at in rows["_at"])
        stored = [key for key in held if is_within(dict(zip(table.key, key, strict=True)), where)]
        for key in (*stored, *(() if commitment.is_an_offer else parts)):
            if dict(zip(table.key, key, strict=True)).get("period") in measuring.closed:
                continue
            own, _ = found.get((table.name, index_of(table.key, key)), ([], 0.0))
            found[table.name, index_of(table.key, key)] = own or parts.get(key, []), held.get(key, 0.0)
    return found


def is_within(key: Mapping[str, str], where: Mapping[str, Sequence[str]]) -> bool:
    return all(folded(key[column]) in map(folded, names) for column, names in where.items())


def add_kept(problem: Formulation, kept: Kept, commitments: Sequence[Commitment], measuring: Measuring) -> None:
    held = kept_parts(kept, commitments, measuring)

    @problem.constraint(held)
    def keep(table: str, at: str) -> Relation:
        """A commitment is as in the plan that is kept."""
        parts, value = held[table, at]
        terms, constant = _terms(problem, parts)
        # A price that is held at an end of its range must not miss it by rounding.
        return weighted(terms) == (value - constant) * (abs(value - constant) > 1e-12 * abs(value))
