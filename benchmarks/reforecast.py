"""A reforecast from 500,000 delivery rows at the wood market's paper size, against its budget run: python -m benchmarks.reforecast

The actuals are synthetic: those of `init --actuals`, cut into more loads.
"""

import polars as pl

from benchmarks.measure import query, woodplan
from benchmarks.wood_market import STUDY, network
from pipelines.delivery.scaffold import write_actuals, write_csv
from pipelines.project.folder import ProjectFolder

_ROWS = 500_000


def _cut_into_loads(project: ProjectFolder) -> int:
    """Returns the number of hauls in the closed periods."""
    path = project.data / STUDY / "actuals" / "flows.csv"
    rows = pl.read_csv(path)
    closed = rows.filter(pl.col("date") < "2027-05").height
    loads = -(-_ROWS // closed)
    many = pl.concat([rows.with_columns(pl.col("amount") / loads)] * loads)
    write_csv(many.sample(fraction=1, shuffle=True, seed=0), path)
    return closed * loads


def main() -> None:
    with network(1) as made, network(1) as project:
        # The actuals are made in another project, so that the budget run finds nothing read or validated.
        write_actuals(made, STUDY)
        hauls, folder = _cut_into_loads(made), project.data / STUDY
        budget = woodplan(project, "run", STUDY, "--scenario", "S1", "--workers", 1, "--edition", 2027)
        woodplan(project, "freeze", 2027, "--yes")
        for name in ("actuals", "study.yaml"):
            (made.data / STUDY / name).replace(folder / name)
        reforecast = woodplan(project, "run", STUDY, "--scenario", "S1", "--workers", 1, "--edition", "2027-04")
        hindsight = woodplan(project, "hindsight", STUDY, "--edition", "2027-04")
        print(*query(project, "SELECT edition, status, objective, build_seconds, solve_seconds FROM results"), sep="\n")
    for title, run in (("budget", budget), (f"reforecast, {hauls:,} hauls", reforecast), ("hindsight", hindsight)):
        print(f"{title:28} {run.seconds:5.1f} s; worker {run.worker_gb:.2f} GB, main {run.main_gb:.2f} GB")
    print(f"The reforecast takes {reforecast.seconds / budget.seconds:.2f} x the budget's time")


if __name__ == "__main__":
    main()
