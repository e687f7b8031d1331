"""Where a plan stands against each rule."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from models.compiled.instance import Instance, Mask
from models.core.counts import NOTHING, reaches
from models.core.frames import Frames, Inputs, filled, grouped
from models.core.metrics import Metric
from models.core.rule_constraints import COUNTING, RULE_ROWS
from models.core.rules import MINIMUM, Groups, Rule, Where, groups_of
from models.core.selection import Selection
from models.model import Model
from models.solver import tolerances as tol

SCHEMA = {
    **dict.fromkeys(("rule", "rule_index"), pl.String()),
    **dict.fromkeys(("value", "minimum", "maximum", "missed", "slack", "share_of", "penalty"), pl.Float64()),
}
_FEW = 5


def counted_columns(instance: Instance) -> Mask | None:
    """Those that a rule or a kept commitment measures."""
    rows = np.zeros(len(instance.row_lower))
    for family in (instance.rows[name] for name in COUNTING if name in instance.rows):
        rows[family.span] = 1
    return np.asarray(abs(instance.matrix).T @ rows > 0) if rows.any() else None


def rule_results(rules: Sequence[Rule], data: Inputs[Any], instance: Instance, plan: Frames) -> pl.DataFrame:
    labels = (row for name in RULE_ROWS if name in instance.rows for row in instance.rows[name].labels.rows())
    indices: Mapping[str, list[str]] = grouped(dict.fromkeys(labels))
    groups, rows = groups_of(data), list[tuple[Any, ...]]()
    eased = {tuple(json.loads(key)) for key in instance.eased.filter(pl.col("limit_name").is_in(RULE_ROWS))["key"]}
    selections = {name: Selection(frame) for name, frame in plan.frames.items()}
    for rule in rules:
        for at, sides in standings(rule, groups, selections[rule.table], indices[rule.name]).items():
            rows.append((rule.name, at, *_rule_row(rule.at(at), min(sides.values()), (rule.name, at) in eased)))
    return pl.DataFrame(rows, schema=SCHEMA, orient="row")


class Standing(NamedTuple):
    """Of a plan against one of a rule's limits."""

    margin: float
    amount: float
    whole: float | None


def standings(rule: Rule, groups: Groups, rows: Selection, indices: Sequence[str]) -> dict[str, dict[str, Standing]]:
    """For each of the rule's indices, by its limits. A count may differ between them, as a trickle never helps."""

    def totals(where: Where, helps: bool) -> dict[str, float]:
        if rule.count:
            enough, each = reaches(rule.least) if helps else NOTHING, carried(rule, groups.opened(where), rows)
            return {at: float(sum(amount > enough for amount in own.values())) for at, own in each.items()}
        numbers = rows.rows[rule.column].to_numpy() if rule.column else np.ones(rows.rows.height)
        return {at: float(numbers[own].sum()) for at, own in rows.split(groups.opened(where), rule.for_each).items()}

    found: dict[str, dict[str, Standing]] = {at: {} for at in indices}
    for side in rule.limits:
        amounts, way = totals(rule.where, side == MINIMUM), 1 if side == MINIMUM else -1
        wholes = None if rule.share_of is None else totals(rule.share_of, side != MINIMUM)
        for at in indices:
            amount, whole = amounts.get(at, 0.0), None if wholes is None else wholes.get(at, 0.0)
            limit = rule.at(at).limits[side]
            found[at][side] = Standing(way * (amount - limit * (1.0 if whole is None else whole)), amount, whole)
    return found


def carried(rule: Rule, where: Where, rows: Selection) -> dict[str, dict[str, float]]:
    """For each index of a rule that counts, what each of the counted rows or names carries."""
    count = filled(rule.count)
    numbers = sum((rows.rows[name].to_numpy().clip(0) for name in count.columns), np.zeros(rows.rows.height))
    numbers += not count.columns
    return {
        at: {item: float(numbers[own].sum()) for item, own in rows.grouped(places, count.by).items()}
        for at, places in rows.split(where, rule.for_each).items()
    }


def _rule_row(rule: Rule, nearest: Standing, eased: bool) -> tuple[float | None, ...]:
    margin, amount, whole = nearest
    scale = 1.0 if whole is None else whole
    margin = margin if abs(margin) > tol.PRIMAL_FEASIBILITY + tol.ZERO * abs(amount) else 0.0
    missed = max(-margin, 0.0) if rule.penalty or eased else 0.0
    value, slack = (amount / scale, max(margin, 0.0) / scale) if scale else (None, None)
    return value, rule.minimum, rule.maximum, missed + 0.0, slack, whole, rule.penalty and rule.penalty * missed + 0.0


def missed_rules(model: Model[Any], data: Frames, rules: Sequence[Rule], results: pl.DataFrame) -> Iterator[Metric]:
    soft = [rule for rule in rules if rule.penalty]
    missed = dict(results.group_by("rule").agg(pl.col("missed").sum()).rows())
    for rule in soft:
        unit = model.unit_of(rule, data)
        amount = missed.get(rule.name, 0.0)
        yield Metric(f"miss on rule {rule.name}", unit, amount, headline=bool(amount) or len(soft) <= _FEW, alert=True)


def with_doubts(model: Model[Any], rules: Sequence[Rule], data: Inputs[Any], prices: pl.DataFrame) -> pl.DataFrame:
    """A limit that also moves what a rule measures, or what is kept, is worth more or less than its own row shows."""
    used = {name for rule in rules for name in (rule.count.measures if rule.count else [rule.measure])}
    used |= {one.measure for one in model.commitments if data.kept and one.table in data.kept.rows}
    cells = [cell for measure in model.measures if measure.name in used for cell in measure.depends_on]
    return prices.with_columns(pl.col("certain") & ~pl.col("limit_name").is_in(cells)) if cells else prices
