"""A worker process: runs the tasks that arrive through a pipe, and ends the moment that closes.

The pipe closes however the run ends, `kill -9` included, so no worker outlives it. HiGHS releases the interpreter's
lock while it solves, which lets the listening thread notice.
"""

import gc
import os
import pickle
import signal
import threading
from functools import partial
from importlib import import_module
from queue import SimpleQueue
from typing import Any, BinaryIO

from pipelines.project.child_process import take_pipes
from pipelines.solving.workers.protocol import attempt


def _listen(requests: BinaryIO, tasks: "SimpleQueue[bytes]") -> None:
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = take_pipes()
    tasks: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    import_module("pipelines.solving.task")
    # Each model that is built sets off a full collection, which need not walk the libraries.
    gc.freeze()

    def send(kind: str, content: Any) -> None:
        pickle.dump((kind, content), replies)
        replies.flush()

    while True:
        level, task = pickle.loads(tasks.get())
        send("begun", None)
        send("reply", attempt(task, level, partial(send, "log"), live=True))


if __name__ == "__main__":
    serve()
