"""Serves the Dagster UI of a project."""

import logging
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipelines.orchestration.automation import sync_project
from pipelines.orchestration.home import dagster_environment
from pipelines.orchestration.launch import open_instance
from pipelines.orchestration.report_links import ADDRESS, LOOPBACK, serving
from pipelines.project.errors import UsageError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.logs import LOG, VERBOSE
from pipelines.project.printable import printable
from pipelines.project.templates import TEMPLATES
from pipelines.reading.settings import read_settings

_RECORD = re.compile(r" - \S*dagster\S* - \S*?(DEBUG|INFO|WARNING|ERROR|CRITICAL)")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def serve(project: ProjectFolder, port: int, note: Callable[[str], None]) -> None:
    if not 0 < port < 65536:
        raise UsageError("A port is a number from 1 to 65535.")
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        reason = str(error.strerror).partition(" (while")[0]
        raise UsageError(f"Port {port} cannot be used: {reason}. Choose another with --port.") from None
    project.studies()
    read_settings(project)
    with open_instance(project) as instance:
        sync_project(instance, project)
    with serving(project.output / "reports", port + 1) as reports:
        _run_dagster(project, port, os.environ | dagster_environment(project) | {ADDRESS: reports}, note)


def _run_dagster(project: ProjectFolder, port: int, environment: dict[str, str], note: Callable[[str], None]) -> None:
    own = project.root / "workspace.yaml"
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), environment.get("PATH", "")])
    verbose = LOG.isEnabledFor(logging.DEBUG)
    environment |= {VERBOSE: "1"} if verbose else {}
    note(f"The Dagster UI will be at http://{LOOPBACK}:{port}. Stop it with Ctrl-C.")
    arguments = [
        "-w",
        str(own if own.exists() else TEMPLATES / "workspace.yaml"),
        "--host",
        LOOPBACK,
        "--port",
        str(port),
    ]
    home = Path(environment["DAGSTER_HOME"])
    # Dagster warns of a dagster.yaml in the current folder unless that is its home, which it does not see through a link.
    folder = home.parent if home.is_symlink() else home
    command = [sys.executable, "-W", "ignore", "-m", "dagster", "dev", *arguments]
    command += ["--log-level", "info" if verbose else "warning"]
    server = subprocess.Popen(
        command,
        cwd=folder,
        env=environment | {"PYTHONIOENCODING": "utf-8"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    relay = threading.Thread(target=_relay, args=(server.stdout, verbose), daemon=True)
    relay.start()
    with _ended_by_sigterm():
        try:
            if status := server.wait():
                raise WoodplanError(f"The Dagster UI ended with exit status {status}.")
        except KeyboardInterrupt:
            # Ctrl-C in a terminal reaches the server too, but a notebook's interrupt does not.
            with suppress(subprocess.TimeoutExpired):
                server.wait(1)
            server.terminate()
            server.wait()
        finally:
            relay.join(2)


def _relay(lines: Iterable[str], verbose: bool) -> None:
    """Dagster prints every event of a run that it launches, whatever its log level. The UI has them all anyway."""
    shown = True
    for line in lines:
        if record := _RECORD.search(line):
            shown = record[1] not in ("DEBUG", "INFO")
        elif line.startswith(("Traceback", "warning: ")):
            shown = True
        if verbose or (shown and line.strip()):
            print(printable(_COLOUR.sub("", line)), end="", file=sys.stderr, flush=True)


@contextmanager
def _ended_by_sigterm() -> Iterator[None]:
    """A service manager's request to stop counts as Ctrl-C, so that the server does not outlive this process."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
