"""A pool of warm worker processes on this machine.

The standard process pool fails every task when one worker dies, and cannot stop a worker that is inside HiGHS.
"""

import math
import os
import pickle
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Condition
from typing import Any

import psutil

from pipelines.project.logs import LOG
from pipelines.solving.workers.protocol import Task, TaskFailure
from pipelines.solving.workers.worker import SPARES, Worker

_MEMORY_PER_WORKER = 2 << 30
_START_SECONDS = 2.0
"""About what it costs to start a worker."""


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_workers() -> int:
    return max(1, min(_cores(), psutil.virtual_memory().available // _MEMORY_PER_WORKER))


class LocalPool:
    """Workers start when they are first needed, so a run that solves nothing starts none."""

    def __init__(self, size: int | None = None, linger: float = 0) -> None:
        """After it closes, idle workers wait `linger` seconds for another pool."""
        self.size, self._linger = size or default_workers(), linger
        self._threads = ThreadPoolExecutor(self.size)
        self._idle, self._busy = list[Worker](), set[Worker]()
        self._lock, self._closed, self._worked = Condition(), False, 0.0

    def submit(self, task: Task) -> "Future[Any]":
        # Pickled here, since another thread would wait for the interpreter's lock after each frame.
        return self._threads.submit(self._run, pickle.dumps((LOG.getEffectiveLevel(), task)))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.stop()
            while self._idle:
                SPARES.keep(self._idle.pop(0), self._linger)
        self._threads.shutdown(cancel_futures=True)

    def _run(self, task: bytes) -> Any:
        with self._lock:
            while not (self._closed or self._idle or self._may_grow()):
                self._lock.wait(0.1)
            if self._closed:
                return TaskFailure("The run was stopped.")
            worker = self._idle.pop() if self._idle else SPARES.take() or Worker()
            self._busy.add(worker)
        reply = worker.run(task)
        with self._lock:
            self._busy.remove(worker)
            self._worked, worker.began = self._worked + worker.worked, math.inf
            self._lock.notify()
            if isinstance(reply, TaskFailure) and reply.worker_lost:
                worker.stop()
            elif not self._closed:
                self._idle.append(worker)
        return reply

    def _may_grow(self) -> bool:
        """The last two cores are busy with the run's own start, so a worker gets one only when the work has proved long."""
        worked = self._worked + sum(worker.worked for worker in self._busy)
        return len(self._busy) < max(_cores() - 2, 1) or worked > _START_SECONDS or SPARES.has_one()
