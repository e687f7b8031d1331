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
from pipelines.orchestration.analysis_assets import EXPLAINING
from pipelines.orchestration.event_log import kept_connected
from pipelines.orchestration.input_assets import scenarios_key
from pipelines.orchestration.naming import step_name
from pipelines.orchestration.partitions import partitions_of, selected_partitions
from pipelines.orchestration.previews import as_markdown, first_rows, table_schema
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.unlisted import plan_partitions
from pipelines.project.errors import WoodplanError
from pipelines.solving.results import AuditedResult
from pipelines.study.scenarios import Scenario
from pipelines.warehouse import tables
from pipelines.warehouse.analysis_tables import VARIANCE


def plan_assets(study: str, model: Model[Any]) -> dg.AssetsDefinition:
    instance, solution, comparison = (dg.AssetKey([study, name]) for name in ("instance", "solution", "comparison"))
    to_the_warehouse = [solution, *_before_the_warehouse(study, model), dg.AssetKey([study, "warehouse"])]
    by_scenario: dict[str, Any] = {"partitions_def": partitions_of(study), "skippable": True}
    specs = [
        dg.AssetSpec(
            instance, deps=[scenarios_key(study)], description=model.description, kinds={"pyomo"}, **by_scenario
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
        name=step_name(study, "plan"),
        specs=specs,
        check_specs=[audit],
        group_name=study,
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def plan(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        selected, in_job = context.selected_asset_keys, set(context.job_def.asset_layer.selected_asset_keys)
        with woodplan.of(study) as run, kept_connected(context.instance):
            scenarios = run.chosen(selected_partitions(context))
            if not scenarios:
                raise WoodplanError("None of the selected partitions is a scenario in study.yaml.")
            if selected_partitions(context) is None:
                plan_partitions(context, list(selected & {instance, solution}), [one.name for one in scenarios])
            if solution in selected:
                for audited in run.solve(scenarios):
                    if instance in selected and audited.result.status is not Status.ERROR:
                        _log_instance(context, instance, run, audited.scenario)
                    _log_solution(context, solution, audited, run.request.edition)
            else:
                if instance in selected:
                    _build(context, instance, run, scenarios)
                run.recall(scenarios)
            if audit.key in context.selected_asset_check_keys:
                yield _audit_result(solution, list(run.results.values()))
            if comparison in selected:
                run.submit(context.run.run_id, whole=in_job.issuperset(to_the_warehouse))
                yield dg.MaterializeResult(
                    asset_key=comparison,
                    metadata={"edition": run.request.edition, **_summary(run.in_order)},
                )
            if dg.AssetKey([study, "warehouse"]) not in in_job:
                _require_sound(run)

    return plan


def _before_the_warehouse(study: str, model: Model[Any]) -> list[dg.AssetKey]:
    before = (*EXPLAINING, VARIANCE) if model.year else EXPLAINING
    return [dg.AssetKey([study, name]) for name in ("comparison", *(table.name for table in before))]


def warehouse_asset(study: str, model: Model[Any]) -> dg.AssetsDefinition:
    spec = dg.AssetSpec(
        key=[study, "warehouse"],
        deps=_before_the_warehouse(study, model),
        group_name=study,
        kinds={"duckdb"},
        description=f"output/warehouse.duckdb: results and comparison, plans in `{study}`, inputs in `{study}_inputs`.",
    )

    @dg.multi_asset(name=step_name(study, "_warehouse"), specs=[spec])
    def warehouse(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(study) as run:
            count = run.publish(partial(_tell, context, run))
            run.observer.in_warehouse()
        path = dg.MetadataValue.path(run.project.warehouse)
        yield dg.MaterializeResult(metadata={"path": path, "edition": run.request.edition, "runs published": count})
        _require_sound(run)

    return warehouse


def _tell(context: dg.AssetExecutionContext, run: StudyRun, message: str) -> None:
    context.log.warning(message)
    run.observer.note(message)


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
        "dagster/partition_row_count": audited.plan_rows,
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
