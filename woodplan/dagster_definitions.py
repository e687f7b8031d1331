"""A project as Dagster definitions, for a company's own code location."""

import os
from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from pipelines.orchestration import jobs
from pipelines.project.folder import ProjectFolder


def definitions(
    folder: str | os.PathLike[str] | None = None, key_prefix: str | Sequence[str] = (), name_prefix: str = ""
) -> dg.Definitions:
    """The assets, checks, jobs, schedules and sensors of the project in that folder, to merge with your own.

    `key_prefix` comes before each asset's key, and `name_prefix` before the name of each job, schedule and sensor of a
    study. The definitions add one resource, `woodplan`, and set no executor or IO manager for anything but their own
    jobs. Without a folder, the project is the one in WOODPLAN_PROJECT, or the current one.
    """
    prefix = (key_prefix,) if isinstance(key_prefix, str) and key_prefix else tuple(key_prefix or ())
    return jobs.definitions(
        ProjectFolder.find(None if folder is None else Path(folder)), key_prefix=prefix, name_prefix=name_prefix
    )
