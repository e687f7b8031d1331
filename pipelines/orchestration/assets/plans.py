"""The assets from scenarios to their comparison.

Instance, solution and comparison share a step. An output of a range marks all its partitions as done, and a step
without one skips all that follows; so the step logs each good partition itself, and hands on the comparison.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from models.core.metrics import MARGIN
from models.model import Model
from models.results import Status
from models.wording import figure, gap_text, listed
from pipelines.orchestration.assets.analyses import edition_of
from pipelines.orchestration.assets.plan_checks import check_results, check_specs, fail_if_unsound
from pipelines.orchestration.assets.previews import as_markdown, first_rows, table_schema
from pipelines.orchestration.lineage.versions import partition_tags
from pipelines.orchestration.partitions import is_backfill, selected_partitions
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import WoodplanError
from pipelines.solving.results import AuditedResult
from pipelines.study.scenarios.scenario import Scenario
from pipelines.warehouse.schema import tables
from pipelines.warehouse.write.publication import pending


def plan_assets(names: StudyNames, model: Model[Any], upstream: Sequence[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    instance, solution, comparison = (names.key(name) for name in ("instance", "solution", "comparison"))
    by_scenario: dict[str, Any] = {"partitions_def": names.partitions, "skippable": True}
    specs = [
        dg.AssetSpec(
            instance,
            deps=[names.key("scenarios"), *upstream],
            description=model.description,
            kinds={"pyomo"},
            **by_scenario,
        ),
        dg.AssetSpec(
            solution,
            deps=[instance, names.key("scenarios")],
            description="The best plan, with its gap.",
            kinds={"highs"},
            **by_scenario,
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

    @dg.multi_asset(
        name=names.step("plan"),
        specs=specs,
        check_specs=check_specs(solution),
        group_name=names.study,
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def plan(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        selected = context.selected_asset_keys
        with woodplan.of(context, names) as run:
            scenarios = _to_solve(context, names, run)
            if is_backfill(context):
                _log_others(context, names, run)
            if not scenarios and names.joined:
                return
            if not scenarios:
                raise WoodplanError("None of the selected partitions is a scenario in study.yaml.")
            if solution in selected:
                for other, theirs in woodplan.beside(names).items():
                    if other.is_in_job(context, "plan") and other.key("solution") in (
                        context.run.asset_selection or [other.key("solution")]
                    ):
                        theirs.begin(_to_solve(context, other, theirs))
                for audited in run.solve(scenarios, force=run.request.force):
                    if instance in selected and audited.result.status is not Status.ERROR:
                        _log_instance(context, names, run, audited.scenario)
                    log_solution(context, names, run, audited)
            else:
                if instance in selected:
                    _build(context, names, run, scenarios)
                unsolved = run.recall(scenarios)
                if unsolved and comparison in selected:
                    tell_of_unsolved(context, run, unsolved)
            checks = {key.name for key in context.selected_asset_check_keys}
            yield from (one for one in (check_results(solution, run) if checks else ()) if one.check_name in checks)
            if comparison in selected:
                rows = next(one for one in run.comparison().parts if one.name == tables.COMPARISON.name)
                shown = {"dagster/row_count": run.row_count(rows), **_summary(list(run.results.values()))}
                yield dg.MaterializeResult(
                    asset_key=comparison,
                    metadata=edition_of(context, names, run) | shown,
                    data_version=dg.DataVersion(run.data_version),
                )
            if not names.is_in_job(context, "_warehouse"):
                if "has_plan" in checks and run.study.baseline.name in run.unsolved and instance not in selected:
                    raise WoodplanError("The baseline is not solved from today's files. Materialize `solution` first.")
                # In a backfill, a later run publishes that there is no plan, and fails then.
                fail_if_unsound(context, names, run, needs_baseline="has_plan" in checks and not is_backfill(context))

    return plan


def _to_solve(context: dg.AssetExecutionContext, names: StudyNames, run: StudyRun) -> list[Scenario]:
    """The request of a study that others read names its scenarios already, and they may lie outside the partitions."""
    return run.chosen(None if run.is_read else selected_partitions(context, names))


def _log_others(context: dg.AssetExecutionContext, names: StudyNames, run: StudyRun) -> None:
    """A chain's partitions are those of all its studies, and a backfill waits for each one that it has asked for."""
    reason = {"nothing was worked out": f"This is a scenario of another study in the chain, and not of {run.name}."}
    for partition in (selected_partitions(context, names) or ()) if names.joined else ():
        for key in (names.key("instance"), names.key("solution")):
            if key in context.selected_asset_keys and partition not in (*run.study.scenarios, *run.study.set_aside):
                tags = partition_tags("none", names.code_version, _parents(names, run, key))
                context.log_event(dg.AssetMaterialization(key, None, reason, partition, tags))


def _parents(names: StudyNames, run: StudyRun, key: dg.AssetKey) -> dict[dg.AssetKey, str]:
    """Only the version of `scenarios` can make a partition stale, as it covers all that the others hold."""
    upstream = [names.key("upstream", one) for one in names.chain.upstream(run.name)]
    others = upstream if key == names.key("instance") else [names.key("instance")]
    return dict.fromkeys([names.key("scenarios"), *others], run.scenarios_version)


def tell(context: dg.AssetExecutionContext, run: StudyRun, message: str) -> None:
    context.log.warning(message)
    run.observer.note(message)


def tell_of_unsolved(context: dg.AssetExecutionContext, run: StudyRun, names: Sequence[str]) -> None:
    """With no result at all, the asset would turn green on the old ones. Publishing a run that waits is still of use."""
    message = f"Nothing is solved from today's files for {listed(names)}. Materialize `solution` first."
    if not (run.results or pending(run.project)):
        raise WoodplanError(message)
    tell(context, run, message)


def _build(context: dg.AssetExecutionContext, names: StudyNames, run: StudyRun, scenarios: Sequence[Scenario]) -> None:
    faults = run.solving.build(scenarios, run.pool, force=run.request.force)
    for scenario in scenarios:
        _log_instance(context, names, run, scenario)
    if faults:
        raise WoodplanError("\n".join(f"{name}: {message}" for name, message in faults.items()))


def _log_instance(context: dg.AssetExecutionContext, names: StudyNames, run: StudyRun, scenario: Scenario) -> None:
    if size := {"columns": 0} if scenario.feed.stopped else run.solving.instance_size(scenario):
        metadata: dict[str, Any] = {**size, "fingerprint": scenario.input_fingerprint}
        parents = _parents(names, run, names.key("instance"))
        tags = partition_tags(scenario.input_fingerprint, names.code_version, parents)
        key, description = names.key("instance"), scenario.description or None
        context.log_event(dg.AssetMaterialization(key, description, metadata, scenario.name, tags))


def log_solution(context: dg.AssetExecutionContext, names: StudyNames, run: StudyRun, audited: AuditedResult) -> None:
    key, scenario, result = names.key("solution"), audited.scenario, audited.result
    if audited.broken:
        context.log.error(f"{scenario.name}: {audited.detail or result.message or listed(audited.problems)}")
        cause = {**edition_of(context, names, run), "error": result.message or listed(audited.problems, 5)}
        context.log_event(dg.AssetObservation(key, partition=scenario.name, metadata=cause))
        return
    metadata = {
        **edition_of(context, names, run),
        **({"closed through": scenario.past.periods[-1]} if scenario.past else {}),
        **({"reads": scenario.feed.variant} if scenario.feed.links else {}),
        "status": result.status.value,
        **({} if audited.margin is None else {MARGIN: audited.margin}),
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "solve_seconds": result.solve_seconds,
        "reused": audited.reused,
        "dagster/partition_row_count": sum(rows.height for rows in result.plan.frames.values()),
        "fingerprint": scenario.fingerprint,
    }
    tags = partition_tags(audited.checksum or scenario.fingerprint, names.code_version, _parents(names, run, key))
    context.log_event(dg.AssetMaterialization(key, scenario.description or None, metadata, scenario.name, tags))


def _summary(results: Sequence[AuditedResult]) -> dict[str, Any]:
    lines, some = [], next((one for one in results if one.audit_passed), None)
    margins = [MARGIN] * any(one.margin is not None for one in results)
    for audited in sorted(results, key=lambda audited: audited.scenario.name)[:200]:
        result = audited.result
        objective = figure(result.objective)
        gap = gap_text(result.gap)
        status = "failed audit" if audited.problems else result.status.value
        lines.append((audited.scenario.name, status, *[figure(audited.margin)] * len(margins), objective, gap))
    shown = {"results": as_markdown(("scenario", "status", *margins, "objective", "gap"), lines)}
    if some:
        metrics = [(some.scenario.name, one.name, one.unit, one.value) for one in some.result.metrics[:5]]
        shown["preview"] = as_markdown(("scenario", "metric", "unit", "value"), metrics)
        plans = (f"**{name}**\n\n{first_rows(rows)}" for name, rows in some.result.plan.frames.items())
        shown["one scenario's plan"] = "\n\n".join(plans)
    return {name: dg.MetadataValue.md(text) for name, text in shown.items()}
