"""One worker process on this machine, and the idle ones that are kept for the next pool."""

import atexit
import math
import os
import pickle
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Lock, Timer
from typing import Any

from models.catalog import reloads
from pipelines.project.child_process import start_module
from pipelines.solving.workers.protocol import TaskFailure, log_here

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1")


def _origin() -> tuple[object, ...]:
    """A worker is of no use to a forked process, or once other code would be imported."""
    return os.getpid(), os.environ.get("PYTHONPATH"), reloads()


class Worker:
    def __init__(self) -> None:
        self.origin = _origin()
        self.began = math.inf
        """When it began its task, which a new worker does once its imports are done."""
        self.process = start_module("pipelines.solving.workers.process", _ONE_THREAD)

    @property
    def worked(self) -> float:
        return max(time.monotonic() - self.began, 0.0)

    def run(self, task: bytes) -> Any:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(task, self.process.stdin)
            self.process.stdin.flush()
            while (message := pickle.load(self.process.stdout))[0] != "reply":
                if message[0] == "log":
                    log_here(message[1])
                else:
                    self.began = time.monotonic()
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


class Spares:
    def __init__(self) -> None:
        self._idle: dict[Worker, Timer | None] = {}
        self._lock, self._wanted = Lock(), 0

    def has_one(self) -> bool:
        with self._lock:
            return bool(self._fit())

    def take(self) -> Worker | None:
        for outdated in [one for one in list(self._idle) if one.origin != _origin()]:
            self.stop(outdated)
        with self._lock:
            for worker in self._fit()[-1:]:
                if timer := self._idle.pop(worker):
                    timer.cancel()
                return worker
        return None

    def keep(self, worker: Worker, seconds: float) -> None:
        """For that long, or until `kept_warm` ends."""
        if not (seconds or self._wanted):
            worker.stop()
            return
        timer = None if self._wanted else Timer(seconds, self.stop, [worker])
        with self._lock:
            self._idle[worker] = timer
        if timer:
            timer.daemon = True
            timer.start()

    def stop(self, only: Worker | None = None) -> None:
        with self._lock:
            for worker in [one for one in self._idle if only in (None, one) and one.origin[0] == os.getpid()]:
                if timer := self._idle.pop(worker):
                    timer.cancel()
                worker.stop()

    @contextmanager
    def kept_warm(self) -> Iterator[None]:
        """Within it, workers go on from one pool to the next."""
        self._wanted += 1
        try:
            yield
        finally:
            self._wanted -= 1
            if not self._wanted:
                self.stop()

    def _fit(self) -> list[Worker]:
        return [one for one in self._idle if one.origin == _origin() and one.process.poll() is None]


SPARES = Spares()
atexit.register(SPARES.stop)
