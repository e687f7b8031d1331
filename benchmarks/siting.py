"""Large siting studies: python -m benchmarks.siting [CAPA_FILE]

OR-Library's `capa` is set against the textbook model, and two synthetic maps against greedy search with swaps.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import query, woodplan
from benchmarks.siting_rivals import greedy_with_swaps, textbook
from benchmarks.siting_studies import CHAIN, PELLETS, Depots, Map, Tables, write_study
from pipelines.project.folder import ProjectFolder

_OPTIMA = {8000: 19_240_822.449, 10_000: 18_438_046.543, 12_000: 17_765_201.949, 14_000: 17_160_439.012}
"""As published with OR-Library."""
_SECONDS, _GREEDY_SECONDS = 120, 240
_PATIENCE = 6
"""The textbook model is stopped when it has taken this many times as long."""


def _ours(tables: Tables, *runs: tuple[object, ...]) -> list[tuple[Any, ...]]:
    """For each run's flags: its measurement, objective, gap, and seconds of building and solving."""
    with tempfile.TemporaryDirectory() as folder:
        project = ProjectFolder(Path(folder))
        write_study(project.data / "siting", tables)
        sql = "SELECT objective, gap, build_seconds + solve_seconds FROM results WHERE audit_passed"
        return [(woodplan(project, "run", *flags), *query(project, sql)[0]) for flags in runs]


def capa(path: Path) -> None:
    for capacity, optimum in _OPTIMA.items():
        depots = Depots.read(path, capacity)
        (run, _, _, ours), (_, best, gap, exact) = _ours(
            depots.tables(), ("--gap", 1e-3), ("--gap", 1e-5, "--time-limit", 240)
        )
        seconds, cost, left = textbook(depots, 1e-3, _PATIENCE * ours)
        print(
            f"capa {capacity}: 0.1% in {ours:.1f} s ({run.seconds:.1f} s from files to warehouse); textbook {seconds:.1f} s, "
            f"{cost / optimum - 1:.2%} above with a gap of {left:.2%}; {seconds / ours:.1f} x. "
            f"In the end {-best - optimum:+.2f} from the optimum, gap {gap:.4%}, in {exact:.0f} s",
            flush=True,
        )


def maps() -> None:
    for name, land in (("one type", Map.seeded(PELLETS, 0)), ("chained types", Map.seeded(CHAIN, 1))):
        ((run, profit, gap, seconds),) = _ours(land.tables(), ("--time-limit", _SECONDS))
        took, greedy = greedy_with_swaps(land, _GREEDY_SECONDS)
        ending = "stopped" if took > _GREEDY_SECONDS else "finished"
        print(
            f"{name}: {profit:,.0f} with a gap of {gap:.2%} in {seconds:.0f} s, worker {run.worker_gb:.2f} GB, "
            f"main {run.main_gb:.2f} GB; greedy {greedy:,.0f} in {took:.0f} s, {ending}",
            flush=True,
        )


if __name__ == "__main__":
    if sys.argv[1:]:
        capa(Path(sys.argv[1]))
    maps()
