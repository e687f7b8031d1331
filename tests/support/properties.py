"""What must hold of any study. Each check solves it again, and returns what it finds wrong."""

import json
from dataclasses import replace
from random import Random

import polars as pl
import pytest

from expectations.catalog import audit_plan
from models.analysis.result import result_of
from models.solver.settings import Settings
from models.solver.solve import solve
from pipelines.study.scenarios.changes import Edit
from tests.support.random_studies import is_valid

EXACT = Settings(gap=1e-10)


def outcome(model, data, **how):
    instance = model.build(data)
    result = result_of(model, data, instance, solve(instance, EXACT, model.highs_options), **how)
    assert not result.status.has_plan or audit_plan(model.name, data, result) == []
    return result


def optimum(model, data):
    instance = model.build(data)
    values = solve(instance, EXACT, model.highs_options).values
    return None if values is None else instance.objective.value(values)


def edited(data, cell, where, operation, value):
    """As a scenario in study.yaml would change it."""
    table, column = cell.split(".")
    edit = Edit({name: (part,) for name, part in where.items()}, column, operation, value)
    return replace(data, frames={**data.frames, table: edit.apply(data.tables[table], data[table])})


def key_of(data, cell, position):
    table = cell.split(".")[0]
    return {name: data[table][name][position] for name in data.tables[table].key}


def price_checks(model, data, result):
    """Each certain price of one period, and the sum of each cell's prices, with the step that tests it."""
    for (cell, position), rows in result.insights["shadow_prices"].group_by(
        "limit_name", "position", maintain_order=True
    ):
        key, step = key_of(data, cell, position), 1e-5 * (rows["limit_value"][0] or 10)
        if cell == "systems.grades":
            step = 1
        if rows["certain"].all():
            yield cell, key, step, rows["shadow_price"].sum()
        for index, price in rows.filter("certain", rows.height > 1).select("limit_index", "shadow_price").rows():
            if "period" in key:
                yield cell, key | {"period": index.split("period=")[1].split(", ")[0]}, step, price


def wrong_prices(model, data, result, checks):
    wrong = []
    for cell, where, step, price in checks:
        more = edited(data, cell, where, "add", step)
        objective = optimum(model, more)
        slope = None if objective is None else (objective - result.objective) / step
        # The step is finite, and the wood market's cost is curved.
        if slope != pytest.approx(price, rel=2e-3, abs=2e-3) and is_valid(model, more):
            wrong.append((cell, where, price, slope))
    return wrong


def failing_remedies(model, data, diagnosis):
    failing = []
    for _, remedy in diagnosis.filter(pl.col("remedy") > 0).group_by("remedy"):
        changed = data
        for cell, key, needed in remedy.select("limit_name", "key", "needed").rows():
            changed = edited(changed, cell, json.loads(key), "set", float(f"{needed:.12g}"))
        if not is_valid(model, changed) or not outcome(model, changed, priced=False).status.has_plan:
            failing.append(remedy.rows())
    return failing


def shuffled(data, seed):
    tables = (name for name, table in data.tables.items() if not table.in_sequence)
    order = {name: Random(seed).sample(range(data[name].height), data[name].height) for name in tables}
    return replace(data, frames={**data.frames, **{name: data[name][rows] for name, rows in order.items() if rows}})


def extremes(model, data):
    """The study with one kind of limit made tiny, or made to stand for none: in one row, and in all."""
    for (cell,), rows in model.build(data).limits.group_by("limit_name", maintain_order=True):
        column = data.tables[cell.split(".")[0]].column(cell.split(".")[1])
        if column.dtype == pl.Float64:
            large = column.maximum is None and not column.name.endswith("minimum")
            several = data[cell.split(".")[0]].height > 1
            for where in (key_of(data, cell, rows["position"][0]), *[{}] * several):
                for value in (0.001, *[1e14] * large):
                    yield cell, where, value
