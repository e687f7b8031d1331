"""`woodplan ui`."""

import os
import socket
import sys
from pathlib import Path
from typing import NoReturn

from pipelines.cli.terminal import say
from pipelines.errors import UsageError
from pipelines.orchestration.automation import sync_project
from pipelines.orchestration.home import dagster_environment
from pipelines.orchestration.launch import open_instance
from pipelines.project import Project
from pipelines.scaffold import TEMPLATES
from pipelines.settings import read_settings

_LOOPBACK = "127.0.0.1"


def serve(project: Project, port: int) -> NoReturn:
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        raise UsageError(
            f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. Choose another with --port."
        ) from None
    project.studies()
    read_settings(project)
    with open_instance(project) as instance:
        sync_project(instance, project)
    own = project.root / "workspace.yaml"
    environment = os.environ | dagster_environment(project)
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), environment.get("PATH", "")])
    say(f"The Dagster UI will be at http://{_LOOPBACK}:{port}. Stop it with Ctrl-C.", "bold")
    arguments = [
        "-w",
        str(own if own.exists() else TEMPLATES / "workspace.yaml"),
        "--host",
        _LOOPBACK,
        "--port",
        str(port),
    ]
    home = Path(environment["DAGSTER_HOME"])
    # Dagster warns of a dagster.yaml in the current folder unless that is its home, which it does not see through a link.
    os.chdir(home.parent if home.is_symlink() else home)
    os.execve(
        sys.executable,
        [sys.executable, "-W", "ignore", "-m", "dagster", "dev", *arguments, "--log-level", "warning"],
        environment,
    )
