"""Waiting on real processes."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil

from tests.support.projects import CHECKOUT

SLOW_AND_QUICK = ("--scenario", "c", "--scenario", "published_design")


def until(condition, seconds=120, pause=0.01):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(pause)
    return found


def workers_of(run):
    with suppress(psutil.Error):
        return [
            child
            for child in psutil.Process(run.pid).children()
            if "pipelines.solving.workers.process" in child.cmdline()
        ]
    return []


def busy_worker(run, cpu_seconds=3.5):
    """A worker that has worked long enough to be inside HiGHS."""
    with suppress(psutil.Error):
        return next((worker for worker in workers_of(run) if worker.cpu_times().user > cpu_seconds), None)
    return None


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def slow_study(project):
    """The paper's case, in which `c` keeps HiGHS busy for many seconds and `published_design` for none."""
    shutil.copytree(CHECKOUT / "data" / "facility_design", project.data / "paper")


@contextmanager
def service(*command, **options):
    """A process that is ended, with all its children, when the block is left."""
    process = subprocess.Popen(list(map(str, command)), start_new_session=True, **options)
    try:
        yield process
    finally:
        family = []
        with suppress(psutil.Error):
            family = psutil.Process(process.pid).children(recursive=True)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        for child in family:
            with suppress(psutil.Error):
                child.kill()
        process.wait()
