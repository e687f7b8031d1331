"""A reforecast from 500,000 delivery rows at the wood market's paper size, against its budget run: python -m benchmarks.reforecast

The actuals are synthetic: those of `init --actuals`, cut into more loads.
"""

import shutil
from contextlib import closing
from functools import partial
from statistics import median
from time import perf_counter

import polars as pl

from benchmarks.measure import Measurement, woodplan
from benchmarks.wood_market import STUDY, network
from pipelines.delivery.scaffold import write_actuals, write_csv
from pipelines.project.folder import ProjectFolder
from pipelines.solving.results import Solving
from pipelines.solving.workers.local import LocalPool
from pipelines.warehouse.editions.budgets import load_followed
from pipelines.warehouse.rows.variance_rows import of_variance
from pipelines.warehouse.write.publish import publish

_ROWS, _TURNS = 500_000, 5


def _cut_into_loads(project: ProjectFolder) -> int:
    """Returns the number of hauls in the closed periods."""
    path = project.data / STUDY / "actuals" / "flows.csv"
    rows = pl.read_csv(path)
    closed = rows.filter(pl.col("date") < "2027-05").height
    loads = -(-_ROWS // closed)
    many = pl.concat([rows.with_columns(pl.col("amount") / loads)] * loads)
    write_csv(many.sample(fraction=1, shuffle=True, seed=0), path)
    return closed * loads


def _seconds_of_details(project: ProjectFolder) -> float:
    """Of working out the variance with its details from the stored result, and publishing it in a transaction of its own."""
    study = load_followed(project, STUDY, edition="2027-04")
    with closing(LocalPool(1)) as pool:
        results = list(Solving(project).solve([study.scenarios["S1"]], pool))
    started = perf_counter()
    of_variance("2027-04", study, results).save(project)
    publish(project)
    return perf_counter() - started


def _year(made: ProjectFolder) -> tuple[dict[str, Measurement], float]:
    """The actuals are made in another project, so that the budget run finds nothing read or validated."""
    with network(1) as project:
        run, folder = partial(woodplan, project, "run", STUDY, "--scenario", "S1", "--workers", 1), project.data / STUDY
        budget = run("--edition", 2027)
        woodplan(project, "freeze", 2027, "--yes")
        shutil.copytree(made.data / STUDY / "actuals", folder / "actuals")
        shutil.copy(made.data / STUDY / "study.yaml", folder)
        reforecast = run("--edition", "2027-04")
        hindsight = woodplan(project, "hindsight", STUDY, "--edition", "2027-04")
        details = _seconds_of_details(project)
    return {"budget": budget, "reforecast": reforecast, "hindsight": hindsight}, details / reforecast.seconds


def main() -> None:
    with network(1) as made:
        write_actuals(made, STUDY)
        print(f"{_cut_into_loads(made):,} hauls")
        turns, details = zip(*(_year(made) for _ in range(_TURNS)), strict=True)
    for title in turns[0]:
        runs = [turn[title] for turn in turns]
        worker, own = max(run.worker_gb for run in runs), max(run.main_gb for run in runs)
        print(f"{title:10} {median(run.seconds for run in runs):5.1f} s; worker {worker:.2f} GB, main {own:.2f} GB")
    ratios = sorted(turn["reforecast"].seconds / turn["budget"].seconds for turn in turns)
    print(f"The reforecast takes {median(ratios):.2f} x the budget's time, from {ratios[0]:.2f} to {ratios[-1]:.2f}")
    print(
        f"The variance with its details takes {median(details):.1%} of a reforecast, from {min(details):.1%} to {max(details):.1%}"
    )


if __name__ == "__main__":
    main()
