"""Kills a command at a chosen moment: just before, or a little after, its nth change to a project's files."""

import multiprocessing
import os
import signal
import sys
import threading

import woodplan

_CHANGES = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.chmod", "os.chown", "shutil.copyfile"}
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    ["woodplan.project", "pipelines.orchestration.launch", "pipelines.delivery.restore_edition"]
)


def _command(root, method, arguments, options, at, delay, changes):
    def kill():
        os.kill(os.getpid(), signal.SIGKILL)

    def count(event, details):
        writes = event == "open" and isinstance(details[2], int) and details[2] & (os.O_WRONLY | os.O_RDWR)
        is_new = event != "os.mkdir" or not os.path.lexists(details[0])
        if (writes or event in _CHANGES) and is_new and str(details[0]).startswith(str(root.parent)):
            changes.value += 1
            if changes.value == at:
                threading.Timer(delay, kill).start() if delay else kill()

    project = woodplan.Project(root)
    sys.addaudithook(count)
    getattr(project, method)(*arguments, **options)


def interrupted(project, method, *arguments, at=0, delay=0.0, **options):
    """Whether the command was killed, and how many changes it had made. With `at` 0 it runs to its end."""
    changes = _PROCESSES.RawValue("i")
    process = _PROCESSES.Process(target=_command, args=(project.root, method, arguments, options, at, delay, changes))
    process.start()
    process.join(300)
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0, changes.value
