"""Removes the folders of runs that will not go on."""

import shutil
import time
from contextlib import suppress

import dagster as dg

from pipelines.project.folder import ProjectFolder

_KEPT_SECONDS = 7 * 24 * 3600
"""For so long, a run that failed can be re-executed from its failure."""


def remove_finished(instance: dg.DagsterInstance, project: ProjectFolder) -> None:
    for folder in project.runs.glob("*/*/"):
        again = instance.get_runs(dg.RunsFilter(tags={"dagster/root_run_id": folder.name}), limit=1)
        latest = again[0] if again else instance.get_run_by_id(folder.name)
        with suppress(OSError):
            if (latest and latest.is_success) or time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(folder)
