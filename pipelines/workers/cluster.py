"""A pool on a Dask cluster. Tasks carry all that they need, so workers share no disk with the run."""

import time
import warnings
from concurrent.futures import Future, ThreadPoolExecutor
from importlib.metadata import version
from threading import Event
from typing import Any

from models.catalog import code_version, model_names
from pipelines.errors import UsageError
from pipelines.workers.protocol import Failure, Task, attempt

_CONNECT_SECONDS = 5
_PATIENCE_SECONDS = 60
"""How long a cluster that has lost all its workers is waited for."""


def identity() -> str:
    """The version, and a digest of the code that decides results."""
    return f"{version('woodplan')} ({''.join(code_version(name)[:3] for name in model_names())})"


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
                future = self._client.submit(_attempt_as, identity(), task, pure=False)
            staffed = time.monotonic()
            while not self._closed.is_set():
                try:
                    return future.result(timeout=1)
                except TimeoutError:
                    staffed = time.monotonic() if self._client.nthreads() else staffed
                    if time.monotonic() - staffed > _PATIENCE_SECONDS:
                        return Failure("The cluster has lost all its workers.")
            return Failure("The run was stopped.")
        except Exception as error:
            return Failure(f"The cluster lost the task: {type(error).__name__}: {error}")


def _attempt_as(expected: str, task: Task) -> Any:
    return attempt(task) if identity() == expected else Failure(f"A worker has woodplan {identity()}, not {expected}.")
