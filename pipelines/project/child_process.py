"""Starts one of woodplan's modules as a process, which is talked to through pipes."""

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO


def start_module(
    module: str, environment: Mapping[str, str] | None = None, stderr: int | None = None
) -> "subprocess.Popen[bytes]":
    path = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env={**os.environ, **(environment or {}), "PYTHONPATH": path},
    )


def take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """In the child: the pipes from and to its parent, moved to where no library finds them.

    Standard input is empty from here on. On Windows, loading numpy or scipy inspects it, and would wait behind any
    thread that is reading it (numpy issue 24290). What is printed goes to standard error, which takes any character.
    """
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return requests, replies
