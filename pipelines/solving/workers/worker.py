"""One worker process on this machine, and the idle ones that are kept for the next pool."""

import atexit
import math
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Lock, Timer
from typing import Any, Literal

from models.catalog import reloads
from pipelines.solving.workers.protocol import TaskFailure, log_here

Trade = Literal["models", "suites"]
"""What a worker imports as it starts."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1")
_ALLOCATOR = {"hugetlb": 1, "mmap_threshold": 32 << 20, "trim_threshold": 256 << 20}
_MEMORY_REUSED = {"GLIBC_TUNABLES": ":".join(f"glibc.malloc.{name}={value}" for name, value in _ALLOCATOR.items())}
"""A solve makes and drops thousands of large arrays, for each of which Linux would hand out and clear new pages."""


def _origin() -> tuple[object, ...]:
    """A worker is of no use to a forked process, or once other code would be imported."""
    return os.getpid(), os.environ.get("PYTHONPATH"), reloads()


class Worker:
    def __init__(self, trade: Trade) -> None:
        path = os.pathsep.join(filter(None, [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]))
        self.trade, self.origin = trade, _origin()
        self.began = math.inf
        """When it began its task, which a new worker does once its imports are done."""
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "pipelines.solving.workers.process", trade],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_MEMORY_REUSED | os.environ | _ONE_THREAD | {"PYTHONPATH": path},
        )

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

    @property
    def are_kept(self) -> bool:
        return bool(self._wanted)

    def has(self, trade: Trade) -> bool:
        with self._lock:
            return bool(self._fit(trade))

    def take(self, trade: Trade) -> Worker | None:
        for outdated in [one for one in list(self._idle) if one.origin != _origin()]:
            self.stop(outdated)
        with self._lock:
            for worker in self._fit(trade)[-1:]:
                if timer := self._idle.pop(worker):
                    timer.cancel()
                return worker
        return None

    def keep(self, worker: Worker, seconds: float) -> None:
        """For that long, or until `kept_warm` ends."""
        if not (seconds or self._wanted):
            worker.stop()
            return
        timer = None if self._wanted or math.isinf(seconds) else Timer(seconds, self.stop, [worker])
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
    def kept_warm(self, *started: Trade) -> Iterator[None]:
        """Within it, workers go on from one pool to the next. Some can be started ahead of their first task."""
        self._wanted += 1
        try:
            for trade in started:
                self.keep(Worker(trade), math.inf)
            yield
        finally:
            self._wanted -= 1
            if not self._wanted:
                self.stop()

    def _fit(self, trade: Trade) -> list[Worker]:
        return [
            one for one in self._idle if (one.trade, one.origin) == (trade, _origin()) and one.process.poll() is None
        ]


SPARES = Spares()
atexit.register(SPARES.stop)
