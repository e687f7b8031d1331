"""What a run needs of a pool of workers, wherever they are."""

import logging
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Protocol

from pipelines.project.logs import LOG, PROGRESS

Task = Callable[[], Any]


@dataclass(frozen=True)
class TaskFailure:
    message: str
    detail: str = ""
    worker_lost: bool = False
    """The worker died or ran out of memory, so that another try may succeed."""


class Pool(Protocol):
    @property
    def size(self) -> int: ...

    def submit(self, task: Task) -> "Future[Any]":
        """The future holds the task's return value, or a TaskFailure."""

    def close(self) -> None: ...


Line = tuple[str, int, str]
"""Of the log: its logger, level and text."""


class _Relay(logging.Handler):
    def __init__(self, label: str, send: Callable[[Line], None]) -> None:
        super().__init__()
        self._label, self._send, self._thread = label, send, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self._send((record.name, record.levelno, f"{self._label}: " * bool(self._label) + record.getMessage()))


def attempt(task: Task, level: int, send: Callable[[Line], None], *, live: bool = False) -> Any:
    """Runs in a worker, and sends what the task logs at the run's level. If lines arrive `live`, it sends progress too."""
    relay = _Relay(getattr(task, "label", ""), send)
    LOG.setLevel(level)
    for logger in (LOG, PROGRESS) if live else (LOG,):
        logger.addHandler(relay)
    try:
        return task()
    except MemoryError:
        return TaskFailure("The worker ran out of memory.", worker_lost=True)
    except Exception as error:
        from models.catalog import in_words

        return TaskFailure(in_words(error), traceback.format_exc())
    finally:
        LOG.removeHandler(relay)
        PROGRESS.removeHandler(relay)


def log_here(line: Line) -> None:
    name, level, text = line
    logging.getLogger(name).log(level, "%s", text)
