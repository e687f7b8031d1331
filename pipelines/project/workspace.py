"""Finds the project of a `workspace.yaml` that names only the module `pipelines.definitions`.

Dagster does not tell a module which workspace named it, so that is read from the command that started Dagster.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import psutil

from pipelines.project.folder import STUDY_FILE

_JOINED = re.compile(r"(?:--workspace=|-w)(.+)")
_NAMES_MODULE = re.compile(rb"^[^#\n]*\bpipelines\.definitions\b", re.MULTILINE)


def workspace_project() -> Path | None:
    """None where WOODPLAN_PROJECT says it, or where no such workspace lies in a project."""
    if os.environ.get("WOODPLAN_PROJECT"):
        return None
    for process in (psutil.Process(), *psutil.Process().parents()):
        with suppress(psutil.Error, OSError):
            # Of several locations with one name, Dagster takes the last.
            for path in reversed([Path(process.cwd(), one) for one in _workspaces(process.cmdline())]):
                if any(path.parent.glob(f"data/*/{STUDY_FILE}")) and _NAMES_MODULE.search(path.read_bytes()):
                    return path.parent
    return None


def _workspaces(command: Sequence[str]) -> Iterator[str]:
    if any(Path(word).name.startswith(("dagster", "dg")) for word in command):
        for flag, word in pairwise(command):
            if flag in ("-w", "--workspace"):
                yield word
            elif joined := _JOINED.fullmatch(word):
                yield joined[1]
