"""Holds the best plan in hindsight to the actual one, which may itself break the study."""

from collections.abc import Sequence

import polars as pl

from expectations.core.audit import Audit, PlanProblem
from models.core.frames import Frames, grouped
from models.core.year import Hold


def audit_hindsight(
    problems: tuple[Sequence[PlanProblem], Sequence[PlanProblem]],
    plans: tuple[Frames, Frames],
    holds: Sequence[Hold],
    closed: Sequence[str],
    following: Sequence[str] = (),
) -> list[PlanProblem]:
    """Each pair is of the actual plan and the best one. `problems` are what the model's own audit finds in them.

    The best plan misses each balance by just what the actual one did, passes no limit by more, and moves nothing that is held.
    `following` are the tables whose open periods change with the closed ones.
    """
    audit, (was, now) = Audit(), (grouped(((one.check, one.at), one) for one in side) for side in problems)
    for check, at in {**was, **now}:
        old, new = (sum(one.by or 0 for one in side[check, at]) for side in (was, now))
        if any(one.exact for one in (*was[check, at], *now[check, at])) and "rule" not in check:
            audit.require(
                check, at, abs(new - old) <= 1e-2 + 1e-6 * abs(old), f"it is missed by {new:g}, and was by {old:g}"
            )
        elif now[check, at] and not (was[check, at] and old * new >= 0 and abs(new) <= abs(old) * (1 + 1e-6) + 1e-2):
            audit.problems += now[check, at]
    past = pl.col("period").is_in(closed)
    for hold in holds:
        name, _, column = hold.measure.partition(".")
        by = hold.by or plans[0].tables[name].key
        sums = (
            Frames(plan.tables, {name: plan[name].filter(hold.rows, past)}).sums(name, column, *by) for plan in plans
        )
        audit.balance(f"held {hold.measure}", *sums)
    for name, table in plans[0].tables.items():
        if "period" in table.key and name not in following:
            old_rows, new_rows = (plan[name].filter(~past).sort(table.key) for plan in plans)
            audit.require("the open periods", name, old_rows.equals(new_rows), "they have changed")
    return audit.problems
