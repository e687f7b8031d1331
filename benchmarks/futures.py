"""A future of the bundled wood market against an ordinary scenario, and the memory of many.

python -m benchmarks.futures [times | memory]

Each time is what further ones add, so that neither side counts the start of the command. The scenarios make the very
changes that the futures do, and are planned freely.
"""

import shutil
import sys

from benchmarks.measure import new_project, show_ratios, woodplan
from pipelines.analysis.risk.future_as_scenario import as_yaml, future_as_scenario
from pipelines.study.study import load_study

STUDY = "wood_market"
_FEW, _MORE, _TURNS = 4, 16, 2


def _as_scenarios(count: int) -> float:
    with new_project(STUDY) as project:
        study = load_study(project, STUDY, ["S1"])
        with (project.data / STUDY / "study.yaml").open("a", encoding="utf-8") as file:
            for at in range(1, count + 1):
                print(
                    as_yaml(f"future_{at}", future_as_scenario(study, study.baseline, at, "draft") | {"keep": None}),
                    file=file,
                )
        # Loading has recorded what passed, which the futures' side starts without.
        shutil.rmtree(project.output)
        return woodplan(project, "run", STUDY, "--scenario", "S1", "--scenario", "future_*").seconds


def _as_futures(count: int) -> tuple[float, float, float]:
    with new_project(STUDY) as project:
        run = woodplan(project, "risk", STUDY, "--futures", count)
    return run.seconds, run.main_gb, run.worker_gb


def memory() -> None:
    hundred, thousand = _as_futures(100), _as_futures(1000)
    for count, (seconds, main, worker) in ((100, hundred), (1000, thousand)):
        print(f"{count:,} futures: {seconds:.0f} s, main {main:.2f} GB, worker {worker:.2f} GB", flush=True)


def times() -> None:
    ratios = []
    for _ in range(_TURNS):
        scenario = (_as_scenarios(_MORE) - _as_scenarios(_FEW)) / (_MORE - _FEW)
        future = (_as_futures(4 * _MORE)[0] - _as_futures(_FEW)[0]) / (4 * _MORE - _FEW)
        print(f"a scenario {scenario:.2f} s, a future {future:.2f} s", flush=True)
        ratios.append(future / scenario)
    show_ratios(ratios)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("times", "memory"):
        {"times": times, "memory": memory}[part]()
