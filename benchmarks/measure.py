"""Runs a command, and measures its time and the memory of its processes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import psutil

from pipelines.project.folder import ProjectFolder
from pipelines.storage.database import connect

_GB = 1 << 30
_WORKER_START = 1.5


@dataclass(frozen=True)
class Measurement:
    seconds: float
    main_gb: float
    worker_samples: list[tuple[float, float]]
    """Seconds since the first worker started, and the largest worker's GB."""
    output: str
    capped: bool
    stolen: float
    """Seconds in which a virtual machine's cores had work, but their host ran something else."""

    def worker_gb_at(self, seconds: float) -> float:
        return max((gb for at, gb in self.worker_samples if at <= seconds + _WORKER_START), default=0.0)

    @property
    def worker_gb(self) -> float:
        return self.worker_gb_at(self.seconds)


def _stolen() -> float:
    return float(getattr(psutil.cpu_times(), "steal", 0.0))


def measure(*command: object, cap: float | None = None) -> Measurement:
    """Memory is the largest resident size seen, sampled ten times a second."""
    started, main, samples, capped = time.perf_counter(), 0, [], False
    stolen_before = _stolen()
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen([str(part) for part in command], stdout=output, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.Error):
                main = max(main, process.memory_info().rss)
                workers = (
                    child
                    for child in process.children()
                    if any(part.endswith(".workers.process") for part in child.cmdline())
                    and "suites" not in child.cmdline()
                )
                if sizes := [child.memory_info().rss for child in workers]:
                    samples.append((time.perf_counter(), max(sizes) / _GB))
            if cap and time.perf_counter() - started > cap:
                capped = True
                process.kill()
            time.sleep(0.1)
        seconds = time.perf_counter() - started
        output.seek(0)
        text = output.read()
    if process.returncode and not capped:
        raise RuntimeError(f"{command} failed:\n{text}")
    workers_gb = [(at - samples[0][0], gb) for at, gb in samples]
    return Measurement(
        cap if cap and capped else seconds, main / _GB, workers_gb, text, capped, _stolen() - stolen_before
    )


def show_ratios(ratios: list[float]) -> None:
    print(f"{median(ratios):.2f} x the time in the median, from {min(ratios):.2f} to {max(ratios):.2f}", flush=True)


def woodplan(project: ProjectFolder, *arguments: object) -> Measurement:
    return measure(Path(sys.executable).with_name("woodplan"), *arguments, "--project", project.root)


@contextmanager
def new_project(*init_arguments: object) -> Iterator[ProjectFolder]:
    with tempfile.TemporaryDirectory() as folder:
        project = ProjectFolder(Path(folder))
        woodplan(project, "init", ".", *init_arguments)
        yield project


def query(project: ProjectFolder, sql: str) -> list[Any]:
    with connect(project.warehouse, read_only=True) as db:
        return db.sql(sql).fetchall()


def report_megabytes(project: ProjectFolder, study: str) -> float:
    woodplan(project, "report", study)
    return (project.output / "reports" / f"{study}.html").stat().st_size / 1e6
