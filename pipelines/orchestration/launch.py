"""Launches a study's job in this process, on the same Dagster instance that the UI shows."""

import os
import platform
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import dagster as dg
import psutil
from filelock import FileLock

from pipelines.orchestration.assets.warehouse import published_keys
from pipelines.orchestration.chain_runs import OWN_FILES_ONLY
from pipelines.orchestration.home import dagster_environment, storage_faults
from pipelines.orchestration.jobs import definitions
from pipelines.orchestration.lineage.departed_results import clear_departed
from pipelines.orchestration.notify import QUIET, notify_of_run
from pipelines.orchestration.partitions import selection_tags, sync_partitions
from pipelines.orchestration.request import Observer
from pipelines.orchestration.run_cleanup import remove_finished
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import InputError
from pipelines.project.folder import ProjectFolder
from pipelines.project.logs import LOG
from pipelines.study.chains.graph import chain_of
from pipelines.study.chains.links import to_solve
from pipelines.study.study import matching, scenario_names, study_model

_PROCESS = "woodplan/process"


def _process(pid: int) -> str:
    try:
        return f"{platform.node()} {pid} {psutil.Process(pid).create_time():.0f}"
    except psutil.Error:
        return ""


def _fail_orphans(instance: dg.DagsterInstance, project: ProjectFolder) -> None:
    """A command that was killed could not say so, and its run would show as under way for ever."""
    for run in instance.get_runs(
        dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.NOT_STARTED])
    ):
        machine, pid, _ = run.tags.get(_PROCESS, "? 0 0").rsplit(" ", 2)
        if machine == platform.node() and _process(int(pid)) != run.tags[_PROCESS]:
            instance.report_run_failed(run, "The command that launched this run was killed.")
            notify_of_run(instance, run.run_id, project)


def open_instance(project: ProjectFolder) -> dg.DagsterInstance:
    # Two processes that create Dagster's SQLite tables at once trip over each other.
    with FileLock(project.output / "locks" / "dagster.lock"), storage_faults(project):
        instance = dg.DagsterInstance.from_config(dagster_environment(project)["DAGSTER_HOME"])
        instance.get_runs_count()
        instance.get_dynamic_partitions("none")
        _fail_orphans(instance, project)
    return instance


def _names(project: ProjectFolder, study: str) -> StudyNames:
    return StudyNames(project, study, joined=chain if (chain := chain_of(project, study)).edges else None)


def show_departures(project: ProjectFolder, study: str) -> None:
    """For a command that takes results out of the warehouse without a run."""
    names = _names(project, study)
    with open_instance(project) as instance, storage_faults(project):
        for own in map(names.of, names.chain.studies):
            published = []
            with suppress(InputError):
                published = published_keys(own, study_model(project, own.study))
            clear_departed(instance, own, published)


def launch(
    project: ProjectFolder, studies: Sequence[str], name: str, settings: Mapping[str, Any], observer: Observer
) -> dg.ExecuteInProcessResult:
    """One run, of one study or of several in one chain. `settings` are those of RunSettings.

    `name` is a job's, or `validate` for the main job as far as its scenarios, or `own_files` for that without upstream.
    """
    study, is_short = studies[-1], name in ("validate", "own_files")
    names, tags = _names(project, study), {_PROCESS: _process(os.getpid())}
    if name in ("hedge", "next_best", "risk", "bridge", "hindsight", "return_loads", "break_even"):
        study_model(project, study)
    defined, needed = definitions(project, [study], observer), names.chain.up_to(studies)
    job = defined.resolve_job_def(names.job("run" if is_short else name))
    selection = [names.key("scenarios")] if is_short else None
    if needed != names.chain.up_to([study]):
        job = defined.resolve_job_def(names.chain_job)
        selection = [key for key in job.asset_layer.executable_asset_keys if key.path[0] in needed]
    tags |= dict.fromkeys([QUIET] * is_short + [OWN_FILES_ONLY] * (name == "own_files"), "true")
    settings = {**settings, "studies": list(studies) if names.joined else None}
    config = {
        "resources": {"woodplan": {"config": {name: value for name, value in settings.items() if value is not None}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    with open_instance(project) as instance, storage_faults(project), warnings.catch_warnings():
        if job.partitions_def and not is_short:
            with suppress(InputError):
                wanted = settings.get("scenarios", ())
                keys = sync_partitions(instance, names, scenario_names(project, study, wanted))
                solved = (
                    to_solve(project, names.chain, studies, wanted) if names.joined else {study: matching(keys, wanted)}
                )
                chosen = {scenario for own in solved.values() for scenario in own}
                tags |= selection_tags(keys, [key for key in keys if key in chosen] or keys)
        LOG.info("%s: launching the job %s", study, job.name)
        # Dagster cannot tidy up its unused event loop while a notebook's is running.
        warnings.filterwarnings("ignore", "coroutine .*shutdown_asyncgens")
        result = job.execute_in_process(config, instance, raise_on_error=False, asset_selection=selection, tags=tags)
        notify_of_run(instance, result.run_id, project)
        remove_finished(instance, project)
        return result
