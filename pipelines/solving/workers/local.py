"""A pool of warm worker processes on this machine.

The standard process pool fails every task when one worker dies, and cannot stop a worker that is inside HiGHS.
"""

import os
import pickle
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import LifoQueue
from threading import Lock
from typing import Any

import psutil

from pipelines.project.logs import LOG
from pipelines.solving.workers.protocol import Task, TaskFailure, log_here

_MEMORY_PER_WORKER = 2 << 30
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1")


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, psutil.virtual_memory().available // _MEMORY_PER_WORKER))


class _Worker:
    def __init__(self) -> None:
        path = os.pathsep.join(filter(None, [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]))
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "pipelines.solving.workers.process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": path},
        )

    def run(self, task: bytes) -> Any:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(task, self.process.stdin)
            self.process.stdin.flush()
            while (message := pickle.load(self.process.stdout))[0] == "log":
                log_here(message[1])
            return message[1]
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.process.kill()
            message = f"The worker was killed or ran out of memory (exit status {self.process.wait()})."
            return TaskFailure(message, worker_lost=True)

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                if pipe:
                    pipe.close()


class LocalPool:
    """Workers start when they are first needed, so a run that solves nothing starts none."""

    def __init__(self, size: int | None = None) -> None:
        self.size = size or default_workers()
        self._threads = ThreadPoolExecutor(self.size)
        self._idle: LifoQueue[_Worker] = LifoQueue()
        self._workers: list[_Worker] = []
        self._lock, self._closed = Lock(), False

    def submit(self, task: Task) -> "Future[Any]":
        # Pickled here, since another thread would wait for the interpreter's lock after each frame.
        return self._threads.submit(self._run, pickle.dumps((LOG.getEffectiveLevel(), task)))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers:
                worker.stop()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, task: bytes) -> Any:
        with self._lock:
            if self._closed:
                return TaskFailure("The run was stopped.")
            if self._idle.empty():
                self._workers.append(_Worker())
                self._idle.put(self._workers[-1])
            worker = self._idle.get()
        reply = worker.run(task)
        if isinstance(reply, TaskFailure) and reply.worker_lost:
            worker.stop()
        else:
            self._idle.put(worker)
        return reply
