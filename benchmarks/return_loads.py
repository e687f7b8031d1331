"""Return loads for the wood market at its paper's size, against the run of their plan: python -m benchmarks.return_loads"""

from benchmarks.measure import query, show_ratios, woodplan
from benchmarks.wood_market import STUDY, network

_TURNS = 3


def compare() -> None:
    ratios = []
    for _ in range(_TURNS):
        with network(1) as project:
            run = woodplan(project, "run", "--scenario", "return_loads", "--edition", "plan", "--workers", 1)
            paired = woodplan(project, "return-loads", STUDY, "return_loads", "--edition", "plan")
            ((count, saved),) = query(project, "SELECT count(*), sum(amount * km_saved) FROM return_loads")
            ((driven,),) = query(project, f"SELECT sum(amount * km) FROM {STUDY}.flows")
        ratios.append(paired.seconds / run.seconds)
        print(
            f"run {run.seconds:.1f} s, return loads {paired.seconds:.1f} s; "
            f"{count:,} pairs save {saved / driven:.1%} of the empty driving",
            flush=True,
        )
    show_ratios(ratios)


if __name__ == "__main__":
    compare()
