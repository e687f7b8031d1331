"""A pool on a Dask cluster. Tasks carry all that they need, so workers share no disk with the run."""

import time
import warnings
from concurrent.futures import Future, ThreadPoolExecutor
from importlib.metadata import version
from threading import Event
from typing import Any

from models.catalog import BrokenModelError, bundled_models, code_version
from pipelines.project.errors import UsageError
from pipelines.project.logs import LOG
from pipelines.solving.workers.protocol import Line, Task, TaskFailure, attempt, log_here

_CONNECT_SECONDS = 5
_PATIENCE_SECONDS = 60
"""How long a cluster that has lost all its workers is waited for."""


def identity(*models: str) -> str:
    """All that decides results: our version, a fingerprint of our models and any others named, and HiGHS's version."""
    names = dict.fromkeys([*bundled_models(), *models])
    return (
        f"{version('woodplan')} ({''.join(code_version(name)[:3] for name in names)}) with HiGHS {version('highspy')}"
    )


class ClusterPool:
    def __init__(self, address: str, size: int | None = None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError("A cluster needs Dask: install woodplan with its `cluster` extra.") from None
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(f"No Dask scheduler answers at {address}: {error}") from None
        try:
            self.size = min(self._fit_workers(address), size or 1 << 30)
        except UsageError:
            self._client.close()
            raise
        self._threads, self._closed = ThreadPoolExecutor(self.size), Event()

    def _fit_workers(self, address: str) -> int:
        found = self._client.run(identity, on_error="return")
        if not found:
            raise UsageError(f"The cluster at {address} has no workers.")
        for worker, theirs in found.items():
            if theirs != identity():
                has = f"has woodplan {theirs}" if isinstance(theirs, str) else f"cannot load woodplan ({theirs})"
                raise UsageError(f"The worker at {worker} {has}, and this is {identity()}. Install the same on both.")
        return len(found)

    def submit(self, task: Task) -> "Future[Any]":
        return self._threads.submit(self._run, task)

    def close(self) -> None:
        self._closed.set()
        self._threads.shutdown(cancel_futures=True)
        self._client.close()

    def _run(self, task: Task) -> Any:
        """Dask itself moves the task of a lost worker to another. A worker that joins later is checked by the task."""
        try:
            with warnings.catch_warnings(action="ignore"):
                future = self._client.submit(
                    _attempt_as, _identity_for(task), task, LOG.getEffectiveLevel(), pure=False
                )
            staffed = time.monotonic()
            while not self._closed.is_set():
                try:
                    lines, reply = future.result(timeout=1)
                    for line in lines:
                        log_here(line)
                    return reply
                except TimeoutError:
                    staffed = time.monotonic() if self._client.nthreads() else staffed
                    if time.monotonic() - staffed > _PATIENCE_SECONDS:
                        return TaskFailure("The cluster has lost all its workers.")
            return TaskFailure("The run was stopped.")
        except Exception as error:
            return TaskFailure(f"The cluster lost the task: {type(error).__name__}: {error}")


def _identity_for(task: Task) -> str:
    return identity(*filter(None, [getattr(task, "model", "")]))


def _attempt_as(expected: str, task: Task, level: int) -> tuple[list[Line], Any]:
    """The task's lines of the log come back with its reply."""
    lines: list[Line] = []
    try:
        found = _identity_for(task)
    except BrokenModelError as error:
        return lines, TaskFailure(f"On a worker: {error}")
    if found != expected:
        return lines, TaskFailure(f"A worker has woodplan {found}, not {expected}.")
    return lines, attempt(task, level, lines.append)
