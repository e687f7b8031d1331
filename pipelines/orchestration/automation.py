"""What the Dagster daemon does by itself. Each study or chain has its own schedule and sensor, so none can hold up another."""

import json
import time
from typing import Any

import dagster as dg

from pipelines.orchestration.assets.delivery import WITH_REPORT
from pipelines.orchestration.partitions import selection_tags, sync_partitions
from pipelines.orchestration.run_cleanup import remove_finished
from pipelines.orchestration.study_names import StudyNames, prefixed
from pipelines.project.errors import InputError, UsageError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.settings import Schedule, Watch
from pipelines.study.chains.graph import chains_of
from pipelines.study.study import closed_in, read_spec, scenario_names
from pipelines.study.watch_files import file_states
from pipelines.warehouse.editions.budgets import has_results
from pipelines.warehouse.editions.stored_study import require_writable


def sync_project(instance: dg.DagsterInstance, project: ProjectFolder, key_prefix: tuple[str, ...] = ()) -> None:
    for chain in dict.fromkeys(chains_of(project).values()):
        _all_scenarios(instance, StudyNames(project, chain.studies[-1], key_prefix, joined=chain))


def _all_scenarios(instance: dg.DagsterInstance, names: StudyNames) -> dict[str, str]:
    """The tags of a run over every scenario. A faulty study gets none; its run then fails, and says why."""
    try:
        keys = sync_partitions(instance, names, scenario_names(names.project, names.study))
    except InputError:
        return {}
    return selection_tags(keys, keys)


def partition_sensor(project: ProjectFolder, key_prefix: tuple[str, ...]) -> dg.SensorDefinition:
    @dg.sensor(
        name=prefixed(key_prefix, "scenario_partitions"),
        description="Keeps a partition for each scenario in study.yaml, and clears away the files of finished runs. It launches no runs.",
        default_status=dg.DefaultSensorStatus.RUNNING,
        minimum_interval_seconds=30,
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        sync_project(context.instance, project, key_prefix)
        remove_finished(context.instance, project)
        return dg.SkipReason("The partitions match the scenarios.")

    return sensor


def budget_schedule(names: StudyNames, settings: Schedule) -> dg.ScheduleDefinition:
    project, study = names.project, names.study

    @dg.schedule(
        name=f"{names.name_prefix}budget_{study}",
        job_name=names.chain_job,
        cron_schedule=settings.cron,
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING if settings.enabled else dg.DefaultScheduleStatus.STOPPED,
        description="Reruns the budget until it is frozen. With actuals, reforecasts into the last closed period's edition.",
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        if gone := _gone(names):
            return gone
        try:
            settings = _due_in_chain(names) or {"edition": str(context.scheduled_execution_time.year + 1)}
            require_writable(project, settings["edition"], names.chain.studies)
        except UsageError as refusal:
            return dg.SkipReason(str(refusal))
        return _unattended(context.instance, names, settings)

    return schedule


def _unattended(
    instance: dg.DagsterInstance, names: StudyNames, settings: dict[str, Any], run_key: str | None = None
) -> dg.RunRequest:
    """A run of all the chain that no one watches in a terminal, so that its answer is read in the report."""
    whole = {"studies": list(names.chain.studies)} if names.joined else {}
    config = {"resources": {"woodplan": {"config": settings | whole}}}
    return dg.RunRequest(run_key, config, _all_scenarios(instance, names) | {WITH_REPORT: "true"})


def _gone(names: StudyNames) -> dg.SkipReason | None:
    gone = [study for study in names.chain.studies if study not in names.project.study_names()]
    return dg.SkipReason(f"{gone[0]} is no longer in the project. Reload the definitions.") if gone else None


def _asset_states(instance: dg.DagsterInstance, project: ProjectFolder, study: str) -> dict[str, str]:
    """The latest materialization of each asset that makes one of the study's sources."""
    try:
        sources = read_spec(project, study)[1].every_source
    except InputError:
        return {}
    keys = (dg.AssetKey(one.asset) for given in sources.values() for one in given if one.asset)
    return {
        f"asset {key.to_user_string()}": str(record.storage_id)
        for key in keys
        for record in instance.fetch_materializations(key, 1).records
    }


def _due_in_chain(names: StudyNames) -> dict[str, Any] | None:
    """A chain has one edition: the draft if a study is at fault, a budget that one still lacks, or the latest reforecast."""
    due = [one for study in names.chain.studies if (one := _due(names.project, study))]
    return max(due, key=lambda one: (one["edition"] == "draft", "hindsight" not in one, one["edition"]), default=None)


def _due(project: ProjectFolder, study: str) -> dict[str, Any] | None:
    """The run settings of a study that follows its year. A faulty one is run into the draft, to fail and say why."""
    try:
        actuals = read_spec(project, study)[1].actuals
    except InputError:
        return None
    budget = {"edition": actuals.budget.edition} if actuals and actuals.budget else None
    try:
        if actuals is None or (budget and not has_results(project, study, budget["edition"])):
            return budget
        closed = closed_in(project, study)
    except WoodplanError:
        return {"edition": "draft"}
    return {"edition": closed[-1], "hindsight": True} if closed else budget


def watch_sensor(names: StudyNames, settings: Watch) -> dg.SensorDefinition:
    project, study = names.project, names.study

    @dg.sensor(
        name=f"{names.name_prefix}watch_{study}",
        job_name=names.chain_job,
        default_status=dg.DefaultSensorStatus.RUNNING if settings.enabled else dg.DefaultSensorStatus.STOPPED,
        minimum_interval_seconds=min(settings.quiet_seconds, 30),
        description="Reruns the study into the draft once its files have changed, or the asset of a source is materialized, and all is quiet again.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        if gone := _gone(names):
            return gone
        state = json.loads(context.cursor or "{}")
        files = {
            name: one
            for own in names.chain.studies
            for name, one in (file_states(project, own) | _asset_states(context.instance, project, own)).items()
        }
        if files != state.get("files"):
            context.update_cursor(json.dumps({"files": files, "since": time.time()}))
            return dg.SkipReason("The files have changed, and may still be changing.")
        if state.get("done") or time.time() - state["since"] < settings.quiet_seconds:
            return dg.SkipReason(
                "Nothing has changed." if state.get("done") else "Waiting for the files to stay quiet."
            )
        context.update_cursor(json.dumps(state | {"done": True}))
        return _unattended(context.instance, names, {}, str(state["since"]))

    return sensor
