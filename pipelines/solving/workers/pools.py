"""Chooses where a run's work is done."""

from pipelines.project.folder import ProjectFolder
from pipelines.reading.settings import read_settings
from pipelines.solving.workers.cluster import ClusterPool
from pipelines.solving.workers.local import LocalPool
from pipelines.solving.workers.protocol import Pool
from pipelines.solving.workers.worker import SPARES, Worker

LOCAL = "local"
_WAIT_SECONDS = 60


def open_pool(project: ProjectFolder, workers: int | None, cluster: str | None) -> Pool:
    """What is not given comes from the project's settings. The cluster `local` is this machine."""
    address = _address(project, cluster)
    return LocalPool(workers or read_settings(project).workers) if address == LOCAL else ClusterPool(address, workers)


def warm_up(project: ProjectFolder, cluster: str | None) -> None:
    """Starts an idle worker, so that it imports its libraries while the inputs are validated."""
    if _address(project, cluster) == LOCAL and not SPARES.has_one():
        SPARES.keep(Worker(), _WAIT_SECONDS)


def _address(project: ProjectFolder, cluster: str | None) -> str:
    return cluster or read_settings(project).cluster or LOCAL
