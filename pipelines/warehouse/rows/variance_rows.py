"""Turns a year's variance and its hindsight into the rows of publications."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from models.core.frames import filled
from models.core.periods import periods_of
from models.core.planning_years import PlanningYears
from models.core.tables import Table
from models.wording import shown
from pipelines.analysis.hindsight import savings
from pipelines.analysis.variance import as_budgeted, period_terms, variance, variance_details
from pipelines.project.errors import UsageError
from pipelines.solving.results import AuditedResult
from pipelines.solving.workers.protocol import Pool
from pipelines.study.definition.spec import SolverSpec
from pipelines.study.study import Study
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.rows.result_rows import ledger_in, stack
from pipelines.warehouse.schema import analysis_tables as tables
from pipelines.warehouse.write.publication import Part, Publication, Scope


def of_variance(edition: str, study: Study, results: Sequence[AuditedResult]) -> Publication:
    frames: dict[Table, dict[str, pl.DataFrame]] = {table: {} for table in tables.OF_VARIANCE}
    for one in (one for one in results if one.audit_passed and study.spec.actuals):
        for table, rows in year_rows(one).items():
            frames[table][one.scenario.name] = rows
    parts = [Part.of(table, stack(table, (edition, study.name), own), Scope.SCENARIO) for table, own in frames.items()]
    return Publication(edition, study.name, [one.scenario.name for one in results], parts)


def year_rows(audited: AuditedResult) -> dict[Table, pl.DataFrame]:
    """On a rolling horizon the variance ends with the budget, and the stocks are valued there as the budget's are."""
    model, data, budget = audited.scenario.model, audited.scenario.data, audited.scenario.budget
    ledger, periods = ledger_in(audited), periods_of(data.whole)
    if budget is None:
        return {tables.PERIOD_TERMS: period_terms(model, data, ledger).with_columns(in_budget=pl.lit(None, pl.Boolean))}
    in_budget, is_rolling = pl.col("period").is_in(budget.periods), PlanningYears(data).are_several
    ledger = as_budgeted(model, data, audited.result.plan, ledger, budget.periods)
    within, lacking = ledger.filter(in_budget | (not is_rolling)), set(budget.periods) ^ set(periods)
    source = {"from_edition": pl.lit(budget.edition), "from_scenario": pl.lit(budget.scenario)}
    return {
        tables.VARIANCE: variance(budget.ledger, within, data.past.periods, lacking).with_columns(**source),
        tables.VARIANCE_DETAILS: variance_details(model, data, budget.ledger, within, lacking).with_columns(**source),
        tables.PERIOD_TERMS: period_terms(model, data, ledger).with_columns(in_budget=in_budget),
    }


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
