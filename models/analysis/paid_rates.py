"""The instance on which hindsight plans: with the unit prices that were paid, and with all that the rules really counted.

The model's variables cannot tell all that happened. A haul may have no route in it, a run may have given fewer tonnes
than its recipe, and the open periods were planned under a scenario. So hindsight values only the changes to the plan.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from models.analysis.prefer_budget_plan import switches_of, with_rules
from models.analysis.rule_results import carried, standings
from models.compiled.instance import Instance, Term, Vector
from models.core.count_constraints import IN_USE, SWITCH_ROWS
from models.core.frames import Frames, Inputs
from models.core.rule_constraints import RULE_ROWS
from models.core.rules import MINIMUM, Rule, groups_of
from models.core.selection import Selection
from models.core.year import Paid
from models.model import Model
from models.solver import tolerances as tol

LINE = ("term", "period", "item")


def unit_prices(paid: Sequence[Paid], ledger: pl.DataFrame) -> pl.DataFrame:
    """For each line of those terms, the `quantity` that the closed periods had, and its `price` if that tells one."""
    lines = ledger.filter(pl.col("term").is_in([one.term for one in paid]))
    lines = lines.group_by(LINE).agg(pl.col("quantity", "amount").sum())
    price = pl.when(pl.col("quantity") > 0).then(pl.col("amount") / pl.col("quantity"))
    found = [lines.select(*LINE, "quantity", price=price)]
    for one in (one for one in paid if one.lanes):
        lanes = pl.DataFrame({"item": list(one.lanes), "lane": list(one.lanes.values())})
        used = lines.filter(pl.col("quantity") > 0, term=one.term).join(lanes, on="item")
        means = (
            used.group_by("term", "period", "lane").agg(pl.col("quantity", "amount").sum()).with_columns(price=price)
        )
        others = means.join(lanes, on="lane").join(lines, on=LINE, how="anti")
        found.append(others.select(*LINE, quantity=pl.lit(0.0), price="price"))
    return pl.concat(found)


def at_unit_prices(
    instance: Instance, paid: Sequence[Paid], prices: pl.DataFrame, actual: Vector, closed: Sequence[str]
) -> Instance:
    """Whatever has no price there keeps the study's. No more of a line can be saved than it really had."""
    terms, lower, width = dict(instance.terms), instance.lower.copy(), len(actual)
    for one in (one for one in paid if instance.columns[one.variable].labels.height):
        family, term = instance.columns[one.variable], terms[one.term]
        labels = family.labels.rename(dict(one.renamed)).with_row_index("column", family.start)
        rows = (
            labels.filter(one.rows, pl.col("period").is_in(closed))
            .select("column", pl.col("period").cast(pl.String), item=one.item, per=one.per)
            .join(prices.filter(term=one.term), on=["period", "item"], how="left")
        )
        columns, had = rows["column"].to_numpy(), (rows["quantity"].fill_null(0).clip(0) / rows["per"]).to_numpy()
        beyond = actual[columns] - had
        lower[columns] = np.where(beyond > tol.ZERO * actual[columns], beyond, lower[columns])
        priced, linear = rows.drop_nulls("price"), np.bincount(term.columns, term.linear, width).astype(float)
        linear[priced["column"].to_numpy()] = (priced["price"] * priced["per"]).to_numpy()
        used = np.flatnonzero(linear)
        terms[one.term] = Term(term.constant, used, linear[used], np.zeros(len(used)))
    return replace(instance, terms=terms, lower=lower)


def with_rule_offsets(instance: Instance, real: pl.DataFrame, modelled: pl.DataFrame) -> Instance:
    """Each rule's limits move by what it counts in the real plan and not in the variables. Both are `rule_results`."""

    def beyond(results: pl.DataFrame, limit: str) -> dict[tuple[str, str], float]:
        excess = (pl.col("value").fill_null(0) - pl.col(limit)) * pl.col("share_of").fill_null(1)
        return {(rule, at): by for rule, at, by in results.select("rule", "rule_index", excess).rows()}

    offsets = np.zeros(len(instance.row_lower))
    for name in (name for name in RULE_ROWS if name in instance.rows):
        family, (was, told) = instance.rows[name], (beyond(one, name.removeprefix("rule_")) for one in (real, modelled))
        offsets[family.span] = [was[at] - told[at] for at in family.labels.rows()]
    return replace(instance, row_lower=instance.row_lower - offsets, row_upper=instance.row_upper - offsets)


def with_count_offsets(
    instance: Instance, rules: Sequence[Rule], data: Inputs[Any], real: Frames, actual: Vector
) -> Instance:
    """The same for rules that count. Each switch gets what its row or name really carried, so that one which was also
    used beyond the variables stays counted. The limits then move by what has no switch.
    """
    groups = groups_of(data)

    def moved(offsets: Vector) -> Instance:
        return replace(instance, row_lower=instance.row_lower - offsets, row_upper=instance.row_upper - offsets)

    def excess(instance: Instance, values: Vector) -> Vector:
        limit = np.where(np.isfinite(instance.row_upper), instance.row_upper, instance.row_lower)
        return np.asarray(instance.matrix @ values - limit)

    def rows_of(family: str, rule: Rule) -> list[tuple[Any, ...]]:
        own = instance.rows[family]
        return own.labels.with_row_index("row", own.start).filter(rule=rule.name).drop("rule").rows()

    counting = [(rule, Selection(real[rule.table])) for rule in rules if rule.count]
    offsets, modelled = np.zeros(len(instance.row_lower)), excess(instance, actual * ~switches_of(instance))
    for rule, selection in counting:
        part, whole = (carried(rule, groups.opened(one or {}), selection) for one in (rule.where, rule.share_of))
        for switch, family in SWITCH_ROWS.items():
            for row, at, side, item in rows_of(family, rule):
                amounts = whole if (side == MINIMUM) == (switch == IN_USE) else part
                offsets[row] = amounts.get(at, {}).get(item, 0.0) - modelled[row]
    values = with_rules(moved(offsets), actual.copy())
    values[instance.columns["rule_missed"].span] = 0.0
    modelled = excess(instance, values)
    for rule, selection in counting:
        for side in rule.limits:
            rows = rows_of(f"rule_{side}", rule)
            stands = standings(rule, groups, selection, [at for _, at in rows])
            for row, at in rows:
                offsets[row] = stands[at][side].margin * (1 if side == MINIMUM else -1) - modelled[row]
    return moved(offsets)


def with_changes(model: Model[Any], real: Frames, before: Frames, after: Frames) -> Frames:
    """The real plan, changed as the modelled one is from `before` to `after`. It has only what rules can measure."""
    frames = {}
    for name, table in model.plan_tables.items():
        measured = [one.name.partition(".")[2] for one in model.measures if one.name.partition(".")[0] == name]
        if measured == [""]:
            unknown = real[name].join(before[name], on=table.key, how="anti")
            frames[name] = pl.concat([unknown, after[name]]).select(table.key).unique(maintain_order=True)
        elif measured:
            sides = ((1, after), (-1, before), (1, real))
            parts = pl.concat(plan[name].select(*table.key, pl.col(measured) * sign) for sign, plan in sides)
            frames[name] = parts.group_by(table.key, maintain_order=True).sum()
    return Frames(model.plan_tables, frames)
