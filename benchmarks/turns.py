"""Solves that take hundredths of a second, timed in turns in one process, since one pass shows only noise."""

import time
from collections.abc import Callable, Sequence
from statistics import median

from benchmarks.plain_loop import own_threads, solve_plainly
from models.fibre_allocation.furnish import cheapest_shares
from models.solver.solve import solve
from pipelines.study.scenarios.scenario import Scenario

_ROUNDS = 15


def show_turns(scenarios: Sequence[Scenario], limit: float) -> None:
    def ours(scenario: Scenario) -> float:
        started = time.perf_counter()
        solve(scenario.model.build(scenario.data), scenario.settings, scenario.model.highs_options)
        return time.perf_counter() - started

    def total(seconds: Callable[[Scenario], float]) -> float:
        cheapest_shares.cache_clear()
        with own_threads():
            return sum(map(seconds, scenarios))

    rounds = [(total(ours), total(lambda one: solve_plainly(one, limit).seconds)) for _ in range(_ROUNDS)]
    ratios, (own, plain) = [plain / own for own, plain in rounds], map(median, zip(*rounds, strict=True))
    print(
        f"  in {_ROUNDS} turns           {own:7.2f} s  against {plain:.2f} s: "
        f"median {median(ratios):.2f}x, from {min(ratios):.2f} to {max(ratios):.2f}"
    )
