"""Small cases, written as CSV text, solved in this process."""

from dataclasses import dataclass, field, replace
from textwrap import dedent

import numpy as np
import pytest

from expectations.catalog import audit_plan, checks
from models.analysis.result import result_of
from models.core.frames import Inputs
from models.solver.settings import Settings
from models.solver.solve import solve
from pipelines.reading.grid import Format
from pipelines.reading.kinds.delimited import read_text
from pipelines.reading.layout.find_table import find_table
from pipelines.reading.values.cells import typed
from tests.support.formulas import wrong_formulas


def csv(text):
    """Rows may be separated by ` / `, so that a small table fits on a line."""
    return dedent(text).strip().replace(" / ", "\n") + "\n"


def inputs(model, tables, **options):
    assert tables.keys() <= model.tables.keys()
    frames = {table.name: _read(model.name, table, tables.get(table.name)) for table in model.inputs}
    return Inputs(model.tables, frames, model.options(**options))


_READ = {}


def _read(model, table, text):
    """Cases share most of their tables. Each gets its own copy, which it may change."""
    if (key := (model, table.name, text)) not in _READ:
        if text is None:
            assert table.optional, table.name
            _READ[key] = table.complete(table.frame())
        else:
            texts = find_table(table, read_text(csv(text), table.name, table.names))
            frame = typed(table, texts.cells, Format(decimal="."))
            assert not texts.problems and frame.width == len(table.columns) + 1, table.name
            _READ[key] = frame
    return _READ[key].clone()


def check_problems(model, data):
    found = []
    for check in checks(model.name):
        if not (check.last and any(problem.blocking for problem in found)):
            found += check.problems(data)
    return found


def solved(model, data, gap=1e-9):
    """The result of valid inputs, which has passed its audit if it has a plan."""
    assert [problem for problem in check_problems(model, data) if problem.blocking] == []
    instance = model.build(data)
    result = result_of(model, data, instance, solve(instance, Settings(gap=gap), model.highs_options))
    if result.status.has_plan:
        assert audit_plan(model.name, data, result) == []
    return result


def metrics(result):
    return {metric.name: metric.value for metric in result.metrics}


@dataclass(frozen=True)
class Case:
    """A case whose optimum is worked by hand, and depends on the constraint families named."""

    families: str
    objective: float
    tables: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)


def check_case(model, base, case):
    """The optimum is right. Without each family it is another, and the audit rejects that plan."""
    data = inputs(model, base | case.tables, **case.options)
    result = solved(model, data)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(case.objective, rel=1e-8, abs=1e-6)

    instance = model.build(data)
    assert wrong_formulas(model, data, instance) == []
    for family in case.families.split():
        lower, upper = instance.row_lower.copy(), instance.row_upper.copy()
        lower[instance.rows[family].span], upper[instance.rows[family].span] = -np.inf, np.inf
        relaxed = replace(instance, row_lower=lower, row_upper=upper)
        cheat = result_of(model, data, relaxed, solve(relaxed, Settings(gap=1e-9)))
        if cheat.status != "unbounded":
            assert cheat.objective != pytest.approx(case.objective, rel=1e-7), family
            assert audit_plan(model.name, data, cheat), family


def untested_families(model, base, cases):
    families = model.build(inputs(model, base)).rows
    return set(families) - {family for case in cases.values() for family in case.families.split()}


def corruptions(result):
    """The plan with each number changed in turn, in the first row of each table, and with that row missing."""
    for name, table in result.plan.tables.items():
        frame = result.plan[name]
        if frame.is_empty():
            continue
        versions = {"row": frame.slice(1)}
        for column in (column.name for column in table.columns if column.numeric and not column.key):
            versions[column] = frame.clone()
            versions[column][0, column] = (frame[column][0] or 0) * 2 + 1
        for what, version in versions.items():
            yield (
                f"{name}.{what}",
                replace(result, plan=replace(result.plan, frames={**result.plan.frames, name: version})),
            )


def unnoticed_corruptions(model, data, result):
    return [what for what, corrupted in corruptions(result) if not audit_plan(model.name, data, corrupted)]


def generated(model, frames, **options):
    return Inputs(
        model.tables,
        {table.name: table.complete(frames.get(table.name, table.frame())) for table in model.inputs},
        model.options(**options),
    )
