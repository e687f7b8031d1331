"""The step that publishes: the asset `warehouse`, and an asset for each plan table in it.

The run fails last, after publishing, which leaves just the broken scenarios' partitions red.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import dagster as dg

from models.core.tables import Table
from models.model import Model
from pipelines.orchestration.assets.alerts import alert_checks, alert_results
from pipelines.orchestration.assets.analyses import EXPLAINING
from pipelines.orchestration.assets.copy_check import copy_checks, copy_results
from pipelines.orchestration.assets.delivery import report_if_asked
from pipelines.orchestration.assets.plan_checks import fail_if_unsound
from pipelines.orchestration.assets.plans import log_solution, tell, tell_of_unsolved
from pipelines.orchestration.assets.previews import previewed, table_schema
from pipelines.orchestration.lineage.departed_results import clear_departed
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import WHOLE_JOBS, StudyNames
from pipelines.warehouse.schema import tables
from pipelines.warehouse.schema.analysis_tables import OF_VARIANCE
from pipelines.warehouse.write.publish import HeldError


def warehouse_assets(names: StudyNames, model: Model[Any]) -> dg.AssetsDefinition:
    study, before = names.study, (tables.COMPARISON, *EXPLAINING, *OF_VARIANCE * bool(model.year))
    whole = dg.AssetSpec(
        key=names.key("warehouse"),
        deps=[names.key(table.name) for table in before],
        description=f"output/warehouse.duckdb: results and comparison, plans in `{study}`, inputs in `{study}_inputs`.",
        kinds={"duckdb"},
    )
    specs = [whole, *(_plan_table(names, model, table) for table in model.outputs)]
    checks = [*alert_checks(names), *copy_checks(names)]

    @dg.multi_asset(name=names.step("_warehouse"), specs=specs, check_specs=checks, group_name=study, can_subset=True)
    def warehouse(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(context, names) as run:
            if context.selected_asset_keys:
                yield from _published(context, names, run)
            yield from alert_results(context, run)
            yield from copy_results(context, names)
            report_if_asked(context, names, run)
        # A hedge, a next best or a risk needs no plan of the baseline, and a failure here would skip it.
        fail_if_unsound(context, names, run, needs_baseline=context.job_name not in map(names.job, WHOLE_JOBS[1:]))

    return warehouse


def _published(context: dg.AssetExecutionContext, names: StudyNames, run: StudyRun) -> Iterator[Any]:
    chosen = run.chosen()
    if not run.has_results and (unsolved := run.recall(chosen)):
        tell_of_unsolved(context, run, unsolved)
    # A broken scenario fails this step, so this is where a re-execution starts.
    if run.to_try_again:
        for audited in run.solve([one.scenario for one in run.results.values()]):
            log_solution(context, names, run, audited)
    count = run.publish_results(partial(tell, context, run))
    run.observer.in_warehouse()
    # What it has dropped downstream is cleared by that study's own step, if the run has one.
    later = (names.of(one) for one in names.chain.studies if run.name in names.chain.before(one))
    with suppress(HeldError):
        if run.results.keys() != run.study.scenarios.keys():
            clear_departed(context.instance, names, own_run=context.run.run_id)
        for other in (one for one in later if not one.is_in_job(context, "_warehouse")):
            clear_departed(context.instance, other)
    shown: dict[dg.AssetKey, dict[str, Any]] = {
        names.key("warehouse"): {"path": dg.MetadataValue.path(run.project.warehouse), "runs published": count}
    }
    # Without results of its own, the run has only published what was waiting, which may be another edition's.
    edition, parts = ({"edition": run.request.edition}, run.comparison().parts) if run.results else ({}, [])
    for part in (one for one in parts if one.name in run.study.model.plan_tables and one.schema == run.name):
        shown[names.plan_table(part.name)] = previewed(part.frame, run.row_count(part))
    for key in (key for key in shown if key in context.selected_asset_keys):
        version = dg.DataVersion(run.data_version)
        yield dg.MaterializeResult(asset_key=key, metadata=shown[key] | edition, data_version=version)


def published_keys(names: StudyNames, model: Model[Any]) -> list[dg.AssetKey]:
    """The assets that stand for what an edition holds of the study."""
    drawn = (names.key(table.name) for table in (tables.COMPARISON, *EXPLAINING, *OF_VARIANCE))
    return [names.key("warehouse"), *drawn, *(names.plan_table(table.name) for table in model.outputs)]


def _plan_table(names: StudyNames, model: Model[Any], table: Table) -> dg.AssetSpec:
    columns = (*tables.OF_SCENARIO, *table.columns, *[tables.IS_ACTUAL] * bool(model.year))
    return dg.AssetSpec(
        names.plan_table(table.name),
        deps=[names.key("warehouse")],
        description=table.description,
        metadata={
            "dagster/column_schema": table_schema(replace(table, columns=columns)),
            "dagster/table_name": f"warehouse.{names.study}.{table.name}",
        },
        kinds={"duckdb"},
        skippable=True,
    )
