"""Chooses where a run's work is done."""

from pipelines.project import Project
from pipelines.settings import read_settings
from pipelines.workers.cluster import ClusterPool
from pipelines.workers.local import LocalPool
from pipelines.workers.protocol import Pool

LOCAL = "local"


def open_pool(project: Project, workers: int | None, cluster: str | None) -> Pool:
    """What is not given comes from the project's settings. The cluster `local` is this machine."""
    settings = read_settings(project)
    address = cluster or settings.cluster or LOCAL
    return LocalPool(workers or settings.workers) if address == LOCAL else ClusterPool(address, workers)
