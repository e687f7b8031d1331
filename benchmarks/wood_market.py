"""The wood market at the paper's size: python -m benchmarks.wood_market"""

import math
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from benchmarks.measure import Measurement, measure, new_project, query, report_megabytes, woodplan
from benchmarks.relations import wood_market_faults
from benchmarks.whole import SOLVERS
from models.wood_market.example import SIZES, generate
from pipelines.project.folder import ProjectFolder

STUDY = "wood_market"


@contextmanager
def network(areas: float) -> Iterator[ProjectFolder]:
    """A new project with the paper's network, and that many times its harvest areas."""
    with new_project(STUDY) as project:
        for name, frame in generate(replace(SIZES["paper"], areas=round(areas * SIZES["paper"].areas))).items():
            frame.write_csv(project.data / STUDY / f"{name}.csv")
        yield project


def ours(project: ProjectFolder, scenario: str) -> tuple[Measurement, float, float, float]:
    """The measurement, the objective, and the seconds of building and of solving."""
    run = woodplan(project, "run", "--scenario", scenario, "--workers", 1)
    sql = f"SELECT objective, build_seconds, solve_seconds FROM results WHERE scenario = '{scenario}' AND status = 'optimal'"
    ((objective, build, solve),) = query(project, sql)
    return run, objective, build, solve


def whole(project: ProjectFolder, scenario: str, solver: str, cap: float, optimum: float) -> float:
    """Seconds of building and solving. Reading the files is not counted, and has ten seconds on top of the cap."""
    run = measure(sys.executable, "-m", "benchmarks.whole", project.root, STUDY, scenario, solver, cap=cap + 10)
    objective, seconds = (math.nan, cap) if run.capped else map(float, run.output.split()[-2:])
    audited = "stopped at the cap" if run.capped else f"{objective / optimum - 1:+.1e} from our objective"
    print(f"    {solver:9} {seconds:6.1f} s, {run.main_gb:.2f} GB, {audited}", flush=True)
    return seconds if run.capped or not math.isnan(objective) else math.inf


def stages(areas: float, run: Measurement, build: float, solve: float) -> None:
    print(
        f"S1 at {areas} x the areas: {run.seconds:.1f} s = build {build:.1f} + solve {solve:.1f} + pipeline "
        f"{run.seconds - build - solve:.1f}; worker {run.worker_gb:.2f} GB ({run.worker_gb_at(build):.2f} after building), "
        f"main process {run.main_gb:.2f} GB",
        flush=True,
    )


def against_whole_solves(cap: float) -> None:
    with network(0.1) as project:
        optimum = ours(project, "S1")[1]
        print("S1 at 0.1 x the areas, handed whole:")
        trials = {solver: whole(project, "S1", solver, 40, optimum) for solver in SOLVERS}
        fastest = min(trials, key=trials.__getitem__)
    with network(1) as project:
        run, optimum, _, _ = ours(project, "S1")
        print(f"S1: {run.seconds:.1f} s from files to warehouse, {run.worker_gb:.2f} GB a worker")
        print(f"  S1 is {whole(project, 'S1', fastest, cap, optimum) / run.seconds:.1f} x as fast as {fastest}")
    with network(1) as project:
        _, optimum, build, solve = ours(project, "S4")
        print(f"S4: {build + solve:.1f} s to build and solve")
        print(
            f"  S4 is {whole(project, 'S4', 'highs', cap, optimum) / (build + solve):.1f} x as fast as IPX on every lane"
        )


def by_size(areas: float) -> Measurement:
    with network(areas) as project:
        run, _, build, solve = ours(project, "S1")
    stages(areas, run, build, solve)
    return run


def the_papers_scenarios() -> None:
    with network(1) as project:
        run = woodplan(project, "run", "--scenario", "S[0-9]*")
        costs = dict(
            query(project, "SELECT scenario, objective FROM results WHERE status = 'optimal' AND audit_passed")
        )
        ((build, solve),) = query(project, "SELECT sum(build_seconds), sum(solve_seconds) FROM results")
        print(
            f"{len(costs)} scenarios: {run.seconds:.1f} s, with building {build:.1f} and solving {solve:.1f}; "
            f"worker {run.worker_gb:.2f} GB, main process {run.main_gb:.2f} GB",
            flush=True,
        )
        print(f"  report: {report_megabytes(project, STUDY):.1f} MB")
        print(f"  broken relations: {wood_market_faults(costs) or 'none'}", flush=True)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["whole", "scenarios", "sizes"], help="one part")
    parser.add_argument("--cap", type=float, default=480, help="seconds for a whole solve at the paper's size")
    arguments = parser.parse_args()
    if arguments.only in (None, "whole"):
        against_whole_solves(arguments.cap)
    if arguments.only in (None, "scenarios"):
        the_papers_scenarios()
    if arguments.only in (None, "sizes"):
        paper = by_size(1)
        print(f"  {by_size(10).seconds / paper.seconds:.1f} x as long")
