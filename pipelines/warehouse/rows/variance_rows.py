"""Turns a year's variance and its hindsight into the rows of publications."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from models.core.frames import filled
from models.core.periods import periods_of
from models.wording import shown
from pipelines.analysis.hindsight import savings
from pipelines.analysis.variance import variance
from pipelines.project.errors import UsageError
from pipelines.solving.results import AuditedResult
from pipelines.solving.workers.protocol import Pool
from pipelines.study.definition.spec import SolverSpec
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.rows.result_rows import ledger_in, stack
from pipelines.warehouse.schema import analysis_tables as tables
from pipelines.warehouse.write.publication import Part, Publication, Scope


def of_variance(edition: str, study: str, results: Sequence[AuditedResult]) -> Publication:
    frames = {}
    for one in results:
        if one.audit_passed and (budget := one.scenario.budget):
            unmatched = set(budget.periods) ^ set(periods_of(one.scenario.data.whole))
            rows = variance(budget.ledger, ledger_in(one), one.scenario.past.periods, unmatched)
            frames[one.scenario.name] = rows.with_columns(
                from_edition=pl.lit(budget.edition), from_scenario=pl.lit(budget.scenario)
            )
    part = Part.of(tables.VARIANCE, stack(tables.VARIANCE, (edition, study), frames), Scope.SCENARIO)
    return Publication(edition, study, [one.scenario.name for one in results], [part])


def of_hindsight(recalled: Recalled, pool: Pool, solver: SolverSpec) -> Publication:
    """From the edition alone, so that it does not matter what the study's files have come to since."""
    stored, head = recalled.stored, (recalled.edition, recalled.stored.name)
    if not recalled.closed:
        raise UsageError(
            f"{stored.name} has no closed period in edition {shown(recalled.edition)}. Hindsight needs `actuals` in study.yaml."
        )
    scenario = recalled.as_settled(stored.baseline)
    scenario = replace(scenario, settings=replace(scenario.settings, **solver.model_dump(exclude_none=True)))
    actual = dict(recalled.rows("objective_terms", scenario.name).select("term", "actual").rows())
    found = savings(pool, scenario, recalled.plan(scenario.name), actual)
    inputs = stored.results.filter(scenario=scenario.name)["input_fingerprint"].item()
    rest = found.status.value, filled(recalled.model.year).held, inputs
    terms = tables.HINDSIGHT.frame((*head, *row, *rest) for row in found.terms)
    changes = found.changes.with_columns(edition=pl.lit(head[0]), study=pl.lit(head[1]))
    return Publication(
        *head,
        [],
        [Part.of(tables.HINDSIGHT, terms, Scope.STUDY), Part.of(tables.HINDSIGHT_CHANGES, changes, Scope.STUDY)],
    )
