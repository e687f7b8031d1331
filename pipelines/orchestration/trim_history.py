"""Removes old runs from the Dagster instance that a project keeps for itself."""

import os
from datetime import UTC, datetime, timedelta
from typing import Any

import dagster as dg

from pipelines.orchestration.home import storage_faults
from pipelines.orchestration.launch import open_instance
from pipelines.orchestration.partitions import RANGE_END, RANGE_START
from pipelines.project.folder import ProjectFolder

_FINISHED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]


def trim_history(project: ProjectFolder, days: int) -> int:
    """Returns how many runs went. One in DAGSTER_HOME may hold others' runs, and is left alone.

    The UI's assets show the last run that made them. So of runs that did the same work and ended alike, the last stays.
    """
    home = project.output / "dagster"
    if os.environ.get("DAGSTER_HOME") or not home.exists():
        return 0
    count, seen, before = 0, set[object](), datetime.now(UTC) - timedelta(days=days)
    with open_instance(project) as instance, storage_faults(project):
        for record in instance.get_run_records(dg.RunsFilter(statuses=_FINISHED)):
            run = record.dagster_run
            partitions = (run.tags.get(tag) for tag in ("dagster/partition", RANGE_START, RANGE_END))
            config: Any = run.run_config
            settings = config.get("resources", {}).get("woodplan", {}).get("config", {})
            work = (
                run.job_name,
                run.status,
                frozenset(run.asset_selection or ()),
                repr(settings.get("scenarios")),
                *partitions,
            )
            if work in seen and record.create_timestamp < before:
                instance.delete_run(run.run_id)
                # Dagster empties a run's own SQLite file, which keeps its size.
                (home / "history" / "runs" / f"{run.run_id}.db").unlink(missing_ok=True)
                count += 1
            seen.add(work)
    return count
