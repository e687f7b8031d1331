"""What a run needs of a pool of workers, wherever they are."""

import traceback
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Protocol

Task = Callable[[], Any]


@dataclass(frozen=True)
class Failure:
    message: str
    detail: str = ""
    worker_lost: bool = False
    """The worker died or ran out of memory, so that another try may succeed."""


class Pool(Protocol):
    @property
    def size(self) -> int: ...

    def submit(self, task: Task) -> "Future[Any]":
        """The future holds the task's return value, or a Failure."""

    def close(self) -> None: ...


def attempt(task: Task) -> Any:
    try:
        return task()
    except MemoryError:
        return Failure("The worker ran out of memory.", worker_lost=True)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())
