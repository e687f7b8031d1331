"""Holds any model's closed periods to the logs, and its plans to the closed periods."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from expectations.core.audit import Audit
from models.core.books import Log
from models.core.frames import Frames
from models.core.past import Past
from models.results import Result

Totals = defaultdict[Any, float]


def without_the_past(audit: Audit, past: Past, result: Result) -> Result:
    """The result with its open periods alone, once its closed ones are seen to be the facts."""
    eased = result.insights.get("eased", pl.DataFrame())
    audit.require("no limit gives way before a period is closed", "", bool(past) or eased.is_empty())
    if not past:
        return result
    audit.given_way = Totals(float)
    for name, key, shift in eased.select("limit_name", "key", "shift").rows() if eased.height else ():
        audit.given_way[name, *json.loads(key)] += shift
    for name, table in result.plan.tables.items():
        if "period" in table.key:
            rows = result.plan[name].filter(pl.col("period").is_in(past.periods)).sort(table.key)
            audit.require("the closed periods", name, rows.equals(past.frames[name]), "they are not the actuals")
    for term, amount in past.terms.items():
        audit.charge(term, amount)
    return replace(result, plan=replace(result.plan, frames=past.after(result.plan.frames)))


@dataclass
class Logged:
    """The logs' rows, added up anew."""

    sums: dict[tuple[str, str], Totals] = field(default_factory=dict)
    """By table and column."""
    unpriced: dict[tuple[str, str], Totals] = field(default_factory=dict)
    """By table and column of money: the amount for which that is blank."""

    def money(self, table: str, column: str, at: Any, amount: float, rate: float | None) -> float | None:
        """What a plan row should have. None where the study has no rate for it, and one had to be assumed."""
        if at not in self.sums[table, column]:
            return None if rate is None else amount * rate
        given, rest = self.sums[table, column][at], self.unpriced[table, column][at]
        if rest < 0 < amount - rest:
            return given * amount / (amount - rest)
        return None if rest and rate is None else given + rest * (rate or 0)

    def periods(self, table: str, column: str, place: int = -1) -> set[str]:
        """`place` is that of the period in the table's key."""
        return {at[place] for at in self.sums[table, column]}


def _totals(rows: pl.DataFrame, key: Sequence[str], column: str) -> Totals:
    sums = rows.group_by(key, maintain_order=True).agg(pl.col(column).sum())
    return Totals(float, zip(sums.select(key).rows(), sums[column].to_list(), strict=True))


def audit_sums(audit: Audit, logs: Sequence[Log], rows: Mapping[str, pl.DataFrame], done: Frames) -> Logged:
    logged = Logged()
    for log in logs:
        frame, key = rows[log.name], log.table.key
        for column in (*log.amounts, *log.money):
            blank = pl.col(column).is_null()
            logged.sums[log.name, column] = _totals(frame.filter(~blank), key, column)
            logged.unpriced[log.name, column] = _totals(frame.filter(blank), key, log.money.get(column, column))
        for column in log.amounts:
            stated = done.lookup(log.name, column)
            for at, amount in logged.sums[log.name, column].items():
                audit.equal(
                    f"logged {log.name}",
                    at,
                    max(stated.get(at, 0), 0) if log.counted else stated.get(at, 0),
                    max(amount, 0) if log.counted else amount,
                )
    return logged


def charged(audit: Audit, term: str, at: Any, stated: float, expected: float | None, sign: int = 1) -> None:
    audit.equal(f"stated {term}", at, stated, stated if expected is None else expected)
    audit.charge(term, sign * stated)
