"""The wait after an edit, against the release: python -m benchmarks.edit_loop [fibre] [pulp]

The sides take turns on the same files, and each figure is a median.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import polars as pl

import woodplan
from benchmarks.release import Side, both_sides

_FIBRE = "fibre_allocation"


@contextmanager
def _projects(old: Side, study: str, count: int) -> Iterator[list[Path]]:
    """Each has the study as the release wrote it."""
    with tempfile.TemporaryDirectory() as scratch:
        old(Path(scratch), "init", "0", study)
        yield [
            Path(scratch, "0"),
            *(shutil.copytree(Path(scratch, "0"), Path(scratch, str(at))) for at in range(1, count)),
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


def fibre(old: Side, new: Side, turns: int = 5) -> None:
    seconds: dict[str, list[float]] = {name: [] for name in (old.name, "cold", "watch", "what_if")}
    with _projects(old, _FIBRE, 3) as (released, cold, watched):
        old(released, "run"), new(cold, "run")
        trying = woodplan.Project(cold)
        with _watching(new, watched) as process:
            _read_until(process, "Watching")
            for turn in range(turns):
                for name, side, project in ((old.name, old, released), ("cold", new, cold)):
                    _edit(project)
                    seconds[name].append(side(project, "run").seconds)
                _edit(watched)
                started = time.perf_counter()
                _read_until(process, "Warehouse:")
                seconds["watch"].append(time.perf_counter() - started)
                _read_until(process, "Watching")
                started = time.perf_counter()
                trying.what_if(
                    _FIBRE, changes=[{"table": "purchases", "column": "price", "multiply": 1.01 + turn / 100}]
                )
                seconds["what_if"] += [time.perf_counter() - started] * bool(turn)
    for name, taken in seconds.items():
        ratio = median(seconds[old.name]) / median(taken)
        print(
            f"one cell of fibre, {name:8} {median(taken):5.1f} s ({min(taken):.1f} to {max(taken):.1f}), {ratio:.1f} x",
            flush=True,
        )


def pulp(old: Side, new: Side, turns: int = 3) -> None:
    with _projects(old, "pulp_energy", 2) as projects:
        runs = [
            [side(project, "run").seconds for side, project in zip((old, new), projects, strict=True)]
            for _ in range(turns + 1)
        ]
    before, after = (median(run[at] for run in runs[1:]) for at in (0, 1))
    print(f"pulp's first run: {runs[0][0]:.0f} s, then {runs[0][1]:.0f} s")
    print(f"pulp unchanged: {before:.1f} s, then {after:.1f} s, {before / after:.1f} x", flush=True)


if __name__ == "__main__":
    with both_sides() as sides:
        for part in (fibre, pulp):
            if part.__name__ in sys.argv or not sys.argv[1:]:
                part(*sides)
