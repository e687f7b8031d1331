"""Solves one scenario that is given in Python, as a run would, and publishes nothing."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

import polars as pl

from models.analysis import rule_results
from models.wording import listed
from pipelines.project.errors import InputError, Problem, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.solving.results import Solving
from pipelines.solving.workers.local import LocalPool
from pipelines.study.study import TRIAL
from pipelines.warehouse.editions.budgets import load_followed
from pipelines.warehouse.editions.trial_upstream import solved_upstream
from pipelines.warehouse.rows.analysis_rows import limit_parts
from pipelines.warehouse.rows.result_rows import plan_rows
from woodplan.answers import Trial

_LINGER_SECONDS = 300
"""How long the worker waits for the next trial, which then need not start one."""


def tried(project: ProjectFolder, study: str, scenario: Mapping[str, Any], tables: Mapping[str, object]) -> Trial:
    """`scenario` is an entry under `scenarios`, as in study.yaml. `tables` are frames in place of the study's own."""
    loaded = load_followed(project, study, trial=scenario, frames=tables)
    with closing(LocalPool(1, linger=_LINGER_SECONDS)) as pool:
        if not loaded.errors and (feed := loaded.scenarios[TRIAL].feed).is_waiting and feed.reads:
            with solved_upstream(project, study, feed.reads, pool) as upstream:
                loaded = load_followed(project, study, trial=scenario, frames=tables, upstream=upstream)
        if loaded.errors:
            raise InputError(loaded.problems)
        (audited,) = Solving(project).solve([loaded.scenarios[TRIAL]], pool)
    result = audited.result
    if audited.broken:
        fault = f"The plan failed its audit: {listed(audited.problems, 5)}" if audited.problems else result.message
        raise WoodplanError(fault)
    prices, diagnosis = (
        part.frame.drop("edition", "study", "scenario") for part in limit_parts(("", study), loaded, [audited])
    )
    plan = {name: plan_rows(loaded, table, result) for name, table in result.plan.tables.items()}
    notes = [note for name in tables for note in (loaded.logs | dict(loaded.readings))[name].notes]
    notes += [
        Problem(
            name, f"your frame takes the place of the plan of {one.study}, whichever scenario the trial reads there."
        )
        for name in tables
        for one in loaded.spec.sources.get(name, ())
        if one.study and not one.fill
    ]
    return Trial(
        result.status.value,
        result.objective,
        result.gap,
        dict(result.terms),
        {metric.name: metric.value for metric in result.metrics},
        plan,
        prices,
        result.insights.get("rule_results", pl.DataFrame(schema=rule_results.SCHEMA)),
        diagnosis,
        [*map(str, (*loaded.warnings, *notes)), *result.warnings],
        result.message,
    )
