"""Rules for tests."""

from dataclasses import replace

import polars as pl

from expectations.core.rule_checks import rule_problems
from models.core.rules import RULES

HEAD = "rule,measure,where,for_each,minimum,maximum,share_of,penalty"


def with_rules(data, *rules):
    rows = [{"rule": f"rule_{at}", **rule} for at, rule in enumerate(rules)]
    return replace(data, frames={**data.frames, "rules": RULES.complete(pl.DataFrame(rows, schema=RULES.schema))})


def problems(model, data):
    return rule_problems(data, model.measuring(data))


def measured(plan, measure, where):
    table, _, column = measure.partition(".")
    rows = plan[table].filter(**where) if where else plan[table]
    return float(rows[column].sum()) if column else rows.height


def written(where):
    return ", ".join(f"{column}={value}" for column, value in where.items()) or None


def drawn(model, data, random):
    """For each measure that has rows, a `where` on one or two of its keys."""
    measuring = model.measuring(data)
    for measure in (one for one in model.measures if not (one.curved and any(one.curved.keys(data)))):
        if (rows := measuring.possible(measure.name).selection.rows).height:
            row = rows.row(random.randrange(rows.height), named=True)
            named = [name for name in rows.columns if row[name] != ""]
            yield (
                measure.name,
                {name: row[name] for name in random.sample(named, min(random.choice([0, 1, 1, 2]), len(named)))},
            )
