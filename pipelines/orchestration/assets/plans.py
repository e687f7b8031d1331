"""The assets from scenarios to the warehouse.

Instance, solution and comparison share a step. An output of a range marks all its partitions as done, and a step
without one skips all that follows; so the step logs each good partition itself, and hands on the comparison.
The run fails last, after publishing, which leaves just the broken scenarios' partitions red.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import dagster as dg

from models.model import Model
from models.results import Status
from models.wording import figure, gap_text, listed
from pipelines.orchestration.assets.alerts import alert_checks, alert_results
from pipelines.orchestration.assets.analyses import EXPLAINING
from pipelines.orchestration.assets.delivery import report_if_asked
from pipelines.orchestration.assets.previews import as_markdown, first_rows, table_schema
from pipelines.orchestration.partitions import selected_partitions
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import WoodplanError
from pipelines.solving.results import AuditedResult
from pipelines.study.scenarios.scenario import Scenario
from pipelines.warehouse.schema import tables
from pipelines.warehouse.schema.analysis_tables import VARIANCE
from pipelines.warehouse.write.publication import pending


def plan_assets(names: StudyNames, model: Model[Any]) -> dg.AssetsDefinition:
    instance, solution, comparison = (names.key(name) for name in ("instance", "solution", "comparison"))
    by_scenario: dict[str, Any] = {"partitions_def": names.partitions, "skippable": True}
    specs = [
        dg.AssetSpec(
            instance, deps=[names.key("scenarios")], description=model.description, kinds={"pyomo"}, **by_scenario
        ),
        dg.AssetSpec(
            solution, deps=[instance], description="The best plan, with its gap.", kinds={"highs"}, **by_scenario
        ),
        dg.AssetSpec(
            comparison,
            deps=[solution],
            description="The run's results, plans and metrics, ready to publish.",
            metadata={"dagster/column_schema": table_schema(tables.COMPARISON)},
            kinds={"polars"},
            skippable=True,
        ),
    ]
    audit = dg.AssetCheckSpec(
        "audit",
        asset=solution,
        description="Balances, limits and the objective, from the plan tables and inputs alone.",
    )

    @dg.multi_asset(
        name=names.step("plan"),
        specs=specs,
        check_specs=[audit],
        group_name=names.study,
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def plan(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        selected = context.selected_asset_keys
        with woodplan.of(context, names) as run:
            scenarios = run.chosen(selected_partitions(context))
            if not scenarios:
                raise WoodplanError("None of the selected partitions is a scenario in study.yaml.")
            if solution in selected:
                for audited in run.solve(scenarios, force=run.request.force):
                    if instance in selected and audited.result.status is not Status.ERROR:
                        _log_instance(context, instance, run, audited.scenario)
                    _log_solution(context, solution, audited, run.request.edition)
            else:
                if instance in selected:
                    _build(context, instance, run, scenarios)
                unsolved = run.recall(scenarios)
                if unsolved and comparison in selected:
                    _tell_of_unsolved(context, run, unsolved)
            if audit.key in context.selected_asset_check_keys:
                yield _audit_result(solution, list(run.results.values()))
            if comparison in selected:
                run.comparison()
                yield dg.MaterializeResult(
                    asset_key=comparison,
                    metadata={"edition": run.request.edition, **_summary(list(run.results.values()))},
                )
            if not names.is_in_job(context, "_warehouse"):
                _require_sound(run)

    return plan


def warehouse_asset(names: StudyNames, model: Model[Any]) -> dg.AssetsDefinition:
    study, before = names.study, (tables.COMPARISON, *EXPLAINING, *[VARIANCE] * bool(model.year))
    spec = dg.AssetSpec(
        key=names.key("warehouse"),
        deps=[names.key(table.name) for table in before],
        group_name=names.study,
        kinds={"duckdb"},
        description=f"output/warehouse.duckdb: results and comparison, plans in `{study}`, inputs in `{study}_inputs`.",
    )

    @dg.multi_asset(name=names.step("_warehouse"), specs=[spec], check_specs=alert_checks(names))
    def warehouse(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(context, names) as run:
            chosen = run.chosen()
            if not run.has_results and (unsolved := run.recall(chosen)):
                _tell_of_unsolved(context, run, unsolved)
            # A broken scenario fails this step, so this is where a re-execution starts.
            if run.to_try_again:
                for audited in run.solve([one.scenario for one in run.results.values()]):
                    _log_solution(context, names.key("solution"), audited, run.request.edition)
            count = run.publish_results(partial(_tell, context, run))
            run.observer.in_warehouse()
        path = dg.MetadataValue.path(run.project.warehouse)
        yield dg.MaterializeResult(metadata={"path": path, "edition": run.request.edition, "runs published": count})
        with woodplan.of(context, names):
            yield from alert_results(context, run)
            report_if_asked(context, names, run)
        _require_sound(run)

    return warehouse


def _tell(context: dg.AssetExecutionContext, run: StudyRun, message: str) -> None:
    context.log.warning(message)
    run.observer.note(message)


def _tell_of_unsolved(context: dg.AssetExecutionContext, run: StudyRun, names: Sequence[str]) -> None:
    """With no result at all, the asset would turn green on the old ones. Publishing a run that waits is still of use."""
    message = f"Nothing is solved from today's files for {listed(names)}. Materialize `solution` first."
    if not (run.results or pending(run.project)):
        raise WoodplanError(message)
    _tell(context, run, message)


def _require_sound(run: StudyRun) -> None:
    if broken := [name for name, audited in run.results.items() if audited.broken]:
        raise dg.Failure(
            f"These scenarios ended in an error or failed the audit: {listed(broken)}.", allow_retries=False
        )


def _build(context: dg.AssetExecutionContext, asset: dg.AssetKey, run: StudyRun, scenarios: Sequence[Scenario]) -> None:
    faults = run.solving.build(scenarios, run.pool, force=run.request.force)
    for scenario in scenarios:
        _log_instance(context, asset, run, scenario)
    if faults:
        raise WoodplanError("\n".join(f"{name}: {message}" for name, message in faults.items()))


def _log_instance(context: dg.AssetExecutionContext, asset: dg.AssetKey, run: StudyRun, scenario: Scenario) -> None:
    if size := run.solving.instance_size(scenario):
        metadata: dict[str, Any] = {**size, "fingerprint": scenario.input_fingerprint}
        context.log_event(dg.AssetMaterialization(asset, scenario.description or None, metadata, scenario.name))


def _log_solution(context: dg.AssetExecutionContext, asset: dg.AssetKey, audited: AuditedResult, edition: str) -> None:
    scenario, result = audited.scenario, audited.result
    if audited.broken:
        context.log.error(f"{scenario.name}: {audited.detail or result.message or listed(audited.problems)}")
        cause = {"edition": edition, "error": result.message or listed(audited.problems, 5)}
        context.log_event(dg.AssetObservation(asset, partition=scenario.name, metadata=cause))
        return
    metadata = {
        "edition": edition,
        **({"closed through": scenario.past.periods[-1]} if scenario.past else {}),
        "status": result.status.value,
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "solve_seconds": result.solve_seconds,
        "reused": audited.reused,
        "dagster/partition_row_count": sum(rows.height for rows in result.plan.frames.values()),
        "fingerprint": scenario.fingerprint,
    }
    context.log_event(dg.AssetMaterialization(asset, scenario.description or None, metadata, scenario.name))


def _audit_result(asset: dg.AssetKey, results: Sequence[AuditedResult]) -> dg.AssetCheckResult:
    """Dagster records the check of a range without a partition, so the metadata names the scenarios."""
    failed = {audited.scenario.name: listed(audited.problems, 5) for audited in results if audited.problems}
    return dg.AssetCheckResult(
        asset_key=asset,
        check_name="audit",
        passed=not failed,
        description="\n".join(f"{name}: {found}" for name, found in failed.items()) or None,
        metadata={
            "passed": listed((audited.scenario.name for audited in results if audited.audit_passed), 200),
            "failed": listed(failed, 200),
        },
    )


def _summary(results: Sequence[AuditedResult]) -> dict[str, Any]:
    lines, some = [], next((one for one in results if one.audit_passed), None)
    for audited in sorted(results, key=lambda audited: audited.scenario.name)[:200]:
        result = audited.result
        objective = figure(result.objective)
        gap = gap_text(result.gap)
        status = "failed audit" if audited.problems else result.status.value
        lines.append((audited.scenario.name, status, objective, gap))
    shown = {"results": as_markdown(("scenario", "status", "objective", "gap"), lines)}
    if some:
        metrics = [(some.scenario.name, one.name, one.unit, one.value) for one in some.result.metrics[:5]]
        shown["preview"] = as_markdown(("scenario", "metric", "unit", "value"), metrics)
        plans = (f"**{name}**\n\n{first_rows(rows)}" for name, rows in some.result.plan.frames.items())
        shown["one scenario's plan"] = "\n\n".join(plans)
    return {"dagster/row_count": len(results), **{name: dg.MetadataValue.md(text) for name, text in shown.items()}}
