"""What the studies of one run share in one process: their locks, and a pool of workers."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field

from filelock import BaseFileLock, Timeout

from pipelines.orchestration.request import Request
from pipelines.project.folder import ProjectFolder
from pipelines.project.locks import study_lock
from pipelines.solving.workers.pools import open_pool
from pipelines.solving.workers.protocol import Pool


@dataclass(frozen=True)
class SharedWork:
    held: ExitStack
    """Closes the pools and lets go of the locks when this process is done with the run."""
    locks: dict[tuple[ProjectFolder, str], BaseFileLock] = field(default_factory=dict)
    _pools: dict[ProjectFolder, Pool] = field(default_factory=dict)

    def take_turn(self, project: ProjectFolder, study: str, waiting: Callable[[str], None]) -> None:
        """One process at a time works on a study. None waits with a lock in hand, so two cannot wait for each other."""
        if (project, study) not in self.locks:
            self.locks[project, study] = study_lock(project, study)
            self.held.callback(self.locks[project, study].release)
        if not (lock := self.locks[project, study]).is_locked:
            try:
                lock.acquire(timeout=0)
            except Timeout:
                waiting(study)
                for other in self.locks.values():
                    other.release()
                lock.acquire()

    def pool(self, project: ProjectFolder, request: Request) -> Pool:
        if project not in self._pools:
            self._pools[project] = self.held.enter_context(
                closing(open_pool(project, request.workers, request.cluster))
            )
        return self._pools[project]
