"""Feeds a pool, making each task as late as it can, so that it can build on what has finished."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

from pipelines.solving.workers.protocol import Pool, Task, TaskFailure

T = TypeVar("T")
_BRIEF_SECONDS = 0.25


def dispatch(
    pool: Pool,
    items: Iterable[T],
    task_for: Callable[[T], Task],
    arrived: Callable[[T, Any], None] | None = None,
    *,
    ahead: int = 0,
) -> Iterator[tuple[T, Any]]:
    """Each item with its task's reply, as they finish. The first tasks start at once.

    A task whose worker is lost is tried once more.
    `arrived` hears a reply before the next task is made. The caller gets it after, so that no worker waits for it.
    While tasks are brief, the wait for the next costs more than a slightly older start, and one more is kept ready.
    Tasks that build on no other can be made `ahead`, which keeps the workers busy while further items take long to come.
    """
    waiting = iter(items)
    running: dict[Future[Any], tuple[T, Task, bool]] = {}

    def fill(most: int) -> None:
        while len(running) < most + ahead and (item := next(waiting, None)) is not None:
            task = task_for(item)
            running[pool.submit(task)] = item, task, False

    fill(pool.size)
    return _replies(pool, running, fill, arrived)


def _replies(
    pool: Pool,
    running: dict["Future[Any]", tuple[T, Task, bool]],
    fill: Callable[[int], None],
    arrived: Callable[[T, Any], None] | None,
) -> Iterator[tuple[T, Any]]:
    last = time.monotonic()
    while running:
        # A timeout keeps the wait open to Ctrl-C on every platform.
        done, _ = wait(running, timeout=1, return_when=FIRST_COMPLETED)
        finished = []
        for future in done:
            item, task, retried = running.pop(future)
            reply = future.result()
            if isinstance(reply, TaskFailure) and reply.worker_lost and not retried:
                running[pool.submit(task)] = item, task, True
            else:
                finished.append((item, reply))
                if arrived:
                    arrived(item, reply)
        if done:
            gap, last = time.monotonic() - last, time.monotonic()
            fill(pool.size + (gap * pool.size < _BRIEF_SECONDS))
        yield from finished
