"""Feeds a pool, making each task as late as it can, so that it can build on what has finished."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

from pipelines.workers.protocol import Failure, Pool, Task

T = TypeVar("T")


def dispatch(
    pool: Pool, items: Iterable[T], task_for: Callable[[T], Task], arrived: Callable[[T, Any], None] | None = None
) -> Iterator[tuple[T, Any]]:
    """Each item with its task's outcome, as they finish. A task whose worker is lost is tried once more.

    `arrived` hears an outcome before the next task is made. The caller gets it after, so that no worker waits for it.
    Without `arrived` no task builds on another, and one more is kept ready.
    """
    waiting, most = iter(items), pool.size + (arrived is None)
    running: dict[Future[Any], tuple[T, Task, bool]] = {}

    def fill() -> None:
        while len(running) < most and (item := next(waiting, None)) is not None:
            task = task_for(item)
            running[pool.submit(task)] = item, task, False

    fill()
    while running:
        # A timeout keeps the wait open to Ctrl-C on every platform.
        done, _ = wait(running, timeout=1, return_when=FIRST_COMPLETED)
        finished = []
        for future in done:
            item, task, retried = running.pop(future)
            outcome = future.result()
            if isinstance(outcome, Failure) and outcome.worker_lost and not retried:
                running[pool.submit(task)] = item, task, True
            else:
                finished.append((item, outcome))
                if arrived:
                    arrived(item, outcome)
        fill()
        yield from finished
