"""The wait after an edit, against the latest release: python -m benchmarks.edit_loop [fibre] [pulp] [memory]

The sides take turns on the same files, and each figure is a median.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, islice
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl
import psutil

from benchmarks.release import Side, both_sides
from pipelines.project.folder import ProjectFolder
from pipelines.storage.database import connect

_PRICE = ("scenario", "limit_name", "limit_index")
_FIBRE = "fibre_allocation"
_TRIALS = """
import sys, time, woodplan
project = woodplan.Project(sys.argv[1])
for factor in sys.stdin:
    started = time.perf_counter()
    project.what_if(sys.argv[2], changes=[{"table": "purchases", "column": "price", "multiply": float(factor)}])
    print(time.perf_counter() - started)
"""


@contextmanager
def _projects(old: Side, study: str, copies: int) -> Iterator[list[Path]]:
    """Each has the study as the release wrote it."""
    with tempfile.TemporaryDirectory() as scratch:
        old(Path(scratch), "init", "0", study)
        yield [
            Path(scratch, "0"),
            *(shutil.copytree(Path(scratch, "0"), Path(scratch, str(at))) for at in range(1, copies)),
        ]


def _edit(project: Path) -> None:
    path = project / "data" / _FIBRE / "purchases.csv"
    rows = pl.read_csv(path)
    rows[0, "price"] += 1
    rows.write_csv(path)


@contextmanager
def _watching(side: Side, project: Path) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen(
        side.command("run", "--watch", "--project", project), stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _read_until(process: "subprocess.Popen[str]", words: str) -> None:
    assert process.stdout and any(words in line for line in process.stdout)


def _cold(side: Side, project: Path) -> Iterator[float]:
    side(project, "run")
    while True:
        _edit(project)
        yield side(project, "run").seconds


def _watched(side: Side, project: Path) -> Iterator[float]:
    with _watching(side, project) as process:
        _read_until(process, "Watching")
        while True:
            _edit(project)
            started = time.perf_counter()
            _read_until(process, "Warehouse:")
            seconds = time.perf_counter() - started
            _read_until(process, "Watching")
            yield seconds


def _what_if(side: Side, project: Path) -> Iterator[float]:
    command = [sys.executable, "-P", "-u", "-c", _TRIALS, str(project), _FIBRE]
    environment = os.environ | {"PYTHONPATH": str(side.code)}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as trials:
        assert trials.stdout
        for turn in count():
            print(1.01 + turn / 100, file=trials.stdin, flush=True)
            seconds = float(trials.stdout.readline())
            if turn:
                yield seconds


def fibre(old: Side, new: Side, turns: int = 3) -> None:
    for way in (_cold, _watched, _what_if):
        with _projects(old, _FIBRE, 2) as projects:
            timed = list(islice(zip(way(old, projects[0]), way(new, projects[1]), strict=True), turns))
        before, after = (median(pair[at] for pair in timed) for at in (0, 1))
        ratios = sorted(today / then for then, today in timed)
        print(
            f"one cell of fibre, {way.__name__[1:]:8} {old.name} {before:.2f} s, today {after:.2f} s: "
            f"{median(ratios):.2f} times as long ({ratios[0]:.2f} to {ratios[-1]:.2f})",
            flush=True,
        )


def pulp(old: Side, new: Side) -> None:
    """The first run of the study as the release wrote it, and how many of its shadow prices agree."""
    with _projects(old, "pulp_energy", 2) as projects:
        before, after = (side(project, "run").seconds for side, project in zip((old, new), projects, strict=True))
        print(f"pulp's first run: {old.name} {before:.0f} s, today {after:.0f} s, {before / after:.2f} times as fast")
        prices = []
        for project in projects:
            with connect(ProjectFolder(project).warehouse, read_only=True) as db:
                prices.append(db.sql(f"SELECT {', '.join(_PRICE)}, shadow_price FROM shadow_prices WHERE certain").pl())
    both = prices[0].join(prices[1], on=_PRICE)
    same = np.isclose(both["shadow_price"], both["shadow_price_right"], rtol=1e-4, atol=1e-3, equal_nan=True)
    differing = both.filter(~same)["scenario"].unique().sort().to_list()
    print(f"{same.sum():,} of {both.height:,} certain prices agree. The others are in {differing}", flush=True)


def memory(old: Side, new: Side, saves: int = 60) -> None:
    with _projects(old, _FIBRE, 1) as (project,), _watching(new, project) as process:
        for save in range(saves + 1):
            _read_until(process, "Watching")
            if save % 10 == 0:
                main = psutil.Process(process.pid)
                sizes = ", ".join(f"{one.memory_info().rss / 1e6:.0f}" for one in (main, *main.children()))
                print(f"after {save} saves, MB of the main process and the workers: {sizes}", flush=True)
            _edit(project)


if __name__ == "__main__":
    with both_sides() as sides:
        for part in (fibre, pulp, memory):
            if part.__name__ in sys.argv or not sys.argv[1:]:
                part(*sides)
