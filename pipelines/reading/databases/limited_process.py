"""Runs users' SQL in a process of its own, which ends itself at a limit of time or memory.

Neither DuckDB nor a database's driver can be relied on to stop when asked, or to count all the memory that it takes.
"""

import os
import pickle
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import psutil

from pipelines.project.child_process import start_module, take_pipes
from pipelines.reading.limits import MEGABYTE, ROWS

T = TypeVar("T")

_OUT_OF_TIME, _OUT_OF_MEMORY = 71, 72
_POLL_SECONDS = 0.02
_SETUP_SECONDS = 60


@dataclass(frozen=True)
class Allowance:
    """For one query."""

    seconds: float
    rows: int
    megabytes: int

    def exceeded(self, limit: str) -> str:
        what = {
            "seconds": f"was stopped at the limit of {self.seconds:g} s",
            "rows": f"gives more than the limit of {self.rows:,} rows",
            "megabytes": f"needs more than the limit of {self.megabytes:,} MB of memory",
        }[limit]
        can_rise = limit != "rows" or self.rows < ROWS
        return f"the query {what}. Narrow it{f', or raise `{limit}` under `query_limits` in woodplan.yaml' * can_rise}."


class StoppedError(Exception):
    """The process ended before its work did: at that `limit`, if it has one."""

    def __init__(self, message: str, limit: str | None = None) -> None:
        super().__init__(message)
        self.limit = limit


def run_limited(work: Callable[[], Iterator[T]], allowance: Allowance) -> Iterator[T]:
    """What `work` yields, which must pickle, as must `work`. The limits start anew with each value.

    It first yields None, once it is set up. Until then it has at least a minute.
    """
    # What a driver prints may hold a password.
    with start_module(__name__, stderr=subprocess.DEVNULL) as process:
        assert process.stdin and process.stdout
        try:
            # On Windows, writing to a process that has ended is a plain OSError.
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                with process.stdin:
                    pickle.dump((work, allowance), process.stdin)
                while True:
                    yield pickle.load(process.stdout)
            status = process.wait()
        finally:
            process.kill()
    if limit := {_OUT_OF_TIME: "seconds", _OUT_OF_MEMORY: "megabytes"}.get(status):
        raise StoppedError(allowance.exceeded(limit), limit)
    if status:
        raise StoppedError(f"the process that ran the query ended with status {status}. Is the machine out of memory?")


class _Watchdog:
    def __init__(self, allowance: Allowance) -> None:
        self._allowance, self._process = allowance, psutil.Process()
        self.restart(_SETUP_SECONDS)

    def restart(self, least_seconds: float = 0) -> None:
        self._deadline = time.monotonic() + max(self._allowance.seconds, least_seconds)
        self._most_bytes = self._process.memory_info().rss + self._allowance.megabytes * MEGABYTE

    def watch(self) -> None:
        while time.monotonic() < self._deadline:
            if self._process.memory_info().rss > self._most_bytes:
                os._exit(_OUT_OF_MEMORY)
            time.sleep(_POLL_SECONDS)
        os._exit(_OUT_OF_TIME)


def _serve() -> None:
    requests, replies = take_pipes()
    work, allowance = pickle.load(requests)
    watchdog = _Watchdog(allowance)
    threading.Thread(target=watchdog.watch, daemon=True).start()
    for value in work():
        pickle.dump(value, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()
        watchdog.restart()
    os._exit(0)


if __name__ == "__main__":
    _serve()
