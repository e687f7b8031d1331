"""Chooses where a run's work is done."""

from pipelines.project.folder import ProjectFolder
from pipelines.reading.settings import read_settings
from pipelines.solving.workers.cluster import ClusterPool
from pipelines.solving.workers.local import LocalPool
from pipelines.solving.workers.protocol import Pool

LOCAL = "local"


def open_pool(project: ProjectFolder, workers: int | None, cluster: str | None) -> Pool:
    """What is not given comes from the project's settings. The cluster `local` is this machine."""
    settings = read_settings(project)
    address = cluster or settings.cluster or LOCAL
    return LocalPool(workers or settings.workers) if address == LOCAL else ClusterPool(address, workers)
