"""Runs the released code beside today's, with the same libraries."""

import compileall
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from benchmarks.measure import Measurement, measure

RELEASE = "8ee1a5a"
HERE = Path(__file__).parents[1]
_START = "import os, sys; sys.path.insert(0, sys.argv.pop(1)); os.environ['PYTHONPATH'] = sys.path[0]; from woodplan.cli import app; app()"


@dataclass(frozen=True)
class Side:
    name: str
    code: Path

    def command(self, *arguments: object) -> list[str]:
        return [sys.executable, "-P", "-c", _START, str(self.code), *map(str, arguments)]

    def __call__(self, project: Path, *arguments: object) -> Measurement:
        return measure(*self.command(*arguments, "--project", project))


@contextmanager
def both_sides() -> Iterator[tuple[Side, Side]]:
    """The release, taken from git, and today's code. Both are compiled first, as installing does."""
    with tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(scratch, filter="data")
        sides = Side(RELEASE, Path(scratch)), Side("today", HERE)
        for side in sides:
            for package in ("models", "expectations", "pipelines", "woodplan"):
                compileall.compile_dir(side.code / package, quiet=2)
        yield sides
