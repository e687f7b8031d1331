"""Holds any model's plan to its rules and kept commitments, from the plan's tables and with its own look-ups."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, product, repeat
from math import copysign
from typing import Any

from expectations.core.audit import Audit
from models.core.commitments import Commitment, with_volumes
from models.core.counts import NOTHING, reaches
from models.core.frames import Frames, Inputs, grouped
from models.core.rules import MINIMUM, PENALTY, Rule, Where, folded, groups_of
from models.core.stretches import Stretch
from models.core.tables import index_of
from models.results import Result


class _Totals:
    def __init__(self, plan: Frames) -> None:
        self._plan, self._by_key = plan, dict[Any, Mapping[Any, list[Any]]]()

    def of(self, rule: Rule, where: Where, helps: bool) -> defaultdict[str, float]:
        """Where one more `helps` the rule, a count has only what carries the rule's least amount."""
        totals, carried, measured = defaultdict[str, float](float), defaultdict[Any, float](float), rule.column
        for at, row in self._rows(rule, where):
            if count := rule.count:
                amounts = [max(getattr(row, column), 0) for column in count.columns] or [1]
                carried[at, *(getattr(row, column) for column in count.by)] += sum(amounts)
            else:
                totals[at] += getattr(row, measured) if measured else 1
        for (at, *_), amount in carried.items():
            totals[at] += amount > (reaches(rule.least) if helps else NOTHING)
        return totals

    def _rows(self, rule: Rule, where: Where) -> Iterator[tuple[str, Any]]:
        columns = (rule.table, *where)
        if columns not in self._by_key:
            frame, rows = self._plan[rule.table], self._plan.rows(rule.table)
            cells = [frame[column].to_list() for column in where]
            keys = [map({name: folded(name) for name in set(names)}.get, names) for names in cells]
            self._by_key[columns] = grouped(zip(zip(*keys, strict=True) if where else repeat(()), rows, strict=False))
        for key in product(*({folded(name) for name in names} for names in where.values())):
            for row in self._by_key[columns].get(key, ()):
                at = index_of(rule.for_each, (_cell(row, one) for one in rule.for_each)) if rule.for_each else ""
                yield at, row


def _cell(row: Any, column: str) -> Any:
    return column.of[row.period] if isinstance(column, Stretch) else getattr(row, column)


def audit_rules(audit: Audit, data: Inputs[Any], result: Result, rules: Sequence[Rule], sign: int) -> None:
    """`sign` is 1 where the objective is a cost."""
    totals, groups = _Totals(result.plan), groups_of(data)
    stated = result.insights.get("rule_results")
    told = grouped((row["rule"], row) for row in ([] if stated is None else stated.to_dicts()))
    for rule in rules:
        check, rows = f"rule {rule.name}", {row["rule_index"]: row for row in told[rule.name]}
        where, share_of = groups.opened(rule.where), None if rule.share_of is None else groups.opened(rule.share_of)
        amounts = {side: totals.of(rule, where, side == MINIMUM) for side in rule.limits}
        wholes = {side: totals.of(rule, share_of, side != MINIMUM) for side in rule.limits if share_of is not None}
        for at in dict.fromkeys([*rows, *chain(*amounts.values()), *_expected(rule, data, where)]):
            sides, eased = [], [audit.eased(f"rule_{side}", rule.name, at) for side in rule.limits]
            for (side, limit), given in zip(rule.at(at).limits.items(), eased, strict=True):
                amount, scale, way = (
                    amounts[side][at],
                    wholes[side][at] if wholes else 1.0,
                    1 if side == MINIMUM else -1,
                )
                sides.append((way * (amount - limit * scale), amount, scale))
                if not rule.penalty:
                    (audit.at_least if way > 0 else audit.at_most)(check, at, amount + way * given, limit * scale)
            margin, amount, scale = min(sides)
            missed = max(0.0, -margin)
            if rule.penalty:
                audit.charge(PENALTY, sign * rule.penalty * missed * (missed > 1e-7 + 1e-9 * amount))
            if audit.require(check, at, at in rows, "it is not in rule_results"):
                audit.equal(f"stated value of {check}", at, (rows[at]["value"] or 0) * scale, amount * bool(scale))
                audit.equal(
                    f"stated miss of {check}", at, rows[at]["missed"], missed * bool(rule.penalty or any(eased))
                )


def _expected(rule: Rule, data: Inputs[Any], where: Where) -> Iterator[str]:
    """Where a minimum must hold even though the plan has no row there."""
    if rule.minimum and not rule.for_each:
        yield ""
    if rule.minimum and rule.share_of is None and rule.for_each == ("period",) and "periods" in data.tables:
        wanted = set(map(folded, where.get("period", ())))
        yield from (f"period={name}" for name in data["periods"]["period"] if not wanted or folded(name) in wanted)
    if (
        rule.minimum
        and rule.share_of is None
        and len(rule.for_each) == 1
        and isinstance(one := rule.for_each[0], Stretch)
    ):
        wanted = set(map(folded, where.get("period", one.of)))
        yield from (f"{one}={name}" for period, name in one.of.items() if folded(period) in wanted)


def audit_kept(audit: Audit, data: Inputs[Any], plan: Frames, commitments: Sequence[Commitment]) -> None:
    for name, held in data.kept.rows.items() if data.kept else ():
        assert data.kept
        columns, own = plan.tables[name].key, [one for one in with_volumes(commitments) if one.table == name]
        wanted = [
            (columns.index(column), set(map(folded, names))) for column, names in data.kept.where_in(columns).items()
        ]
        now = {
            tuple(str(row[column]) for column in columns): row[one.value] if one.value else 1.0
            for one in own
            for row in plan[name].filter(one.rows_in(data)).to_dicts()
        }
        for key in held if own[0].is_an_offer else {**held, **now}:
            closed = "period" in columns and key[columns.index("period")] in data.past.periods
            if not closed and all(folded(key[at]) in names for at, names in wanted):
                value, was, eased = (
                    now.get(key, 0.0),
                    held.get(key, 0.0),
                    audit.eased("keep", name, index_of(columns, key)),
                )
                audit.equal(f"kept {name}", key, value + copysign(eased, was - value), was)
