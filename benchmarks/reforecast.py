"""A reforecast from 500,000 delivery rows at the wood market's paper size, against its budget run: python -m benchmarks.reforecast

The actuals are synthetic: those of `init --actuals`, cut into more loads.
"""

import shutil
from functools import partial
from statistics import median

import polars as pl

from benchmarks.measure import Measurement, woodplan
from benchmarks.wood_market import STUDY, network
from pipelines.delivery.scaffold import write_actuals, write_csv
from pipelines.project.folder import ProjectFolder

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


def _year(made: ProjectFolder) -> dict[str, Measurement]:
    """The actuals are made in another project, so that the budget run finds nothing read or validated."""
    with network(1) as project:
        run, folder = partial(woodplan, project, "run", STUDY, "--scenario", "S1", "--workers", 1), project.data / STUDY
        budget = run("--edition", 2027)
        woodplan(project, "freeze", 2027, "--yes")
        shutil.copytree(made.data / STUDY / "actuals", folder / "actuals")
        shutil.copy(made.data / STUDY / "study.yaml", folder)
        reforecast = run("--edition", "2027-04")
        hindsight = woodplan(project, "hindsight", STUDY, "--edition", "2027-04")
    return {"budget": budget, "reforecast": reforecast, "hindsight": hindsight}


def main() -> None:
    with network(1) as made:
        write_actuals(made, STUDY)
        print(f"{_cut_into_loads(made):,} hauls")
        turns = [_year(made) for _ in range(_TURNS)]
    for title in turns[0]:
        runs = [turn[title] for turn in turns]
        worker, own = max(run.worker_gb for run in runs), max(run.main_gb for run in runs)
        print(f"{title:10} {median(run.seconds for run in runs):5.1f} s; worker {worker:.2f} GB, main {own:.2f} GB")
    ratios = sorted(turn["reforecast"].seconds / turn["budget"].seconds for turn in turns)
    print(f"The reforecast takes {median(ratios):.2f} x the budget's time, from {ratios[0]:.2f} to {ratios[-1]:.2f}")


if __name__ == "__main__":
    main()
