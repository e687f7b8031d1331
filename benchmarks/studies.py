"""Each bundled study through woodplan, against the plain loop: python -m benchmarks.studies [MODEL...]"""

import sys

from benchmarks.measure import new_project, query, woodplan
from benchmarks.plain_loop import solve_plainly
from pipelines.project import Project
from pipelines.study.study import load_study

MODELS = ("facility_design",)


def compare(project: Project, study: str) -> None:
    first, again = woodplan(project, "run", study), woodplan(project, "run", study)
    ours = dict(query(project, "SELECT scenario, objective FROM results WHERE status = 'optimal' AND audit_passed"))
    ((work,),) = query(
        project, "SELECT sum(build_seconds + solve_seconds) FROM (SELECT DISTINCT ON (fingerprint) * FROM results)"
    )
    plain = 0.0
    scenarios = load_study(project, study).scenarios
    for name, scenario in scenarios.items():
        theirs = solve_plainly(scenario)
        plain += theirs.seconds
        if abs(theirs.objective - ours[name]) > 2 * scenario.settings.gap * abs(ours[name]) + 1e-3:
            raise SystemExit(f"{study}, {name}: woodplan has {ours[name]}, and the plain loop {theirs.objective}.")
    print(f"{study}: {len(scenarios)} scenarios, whose objectives agree within the gap")
    print(f"  plain loop            {plain:7.1f} s")
    print(f"  woodplan, first run   {first.seconds:7.1f} s  {plain / first.seconds:5.2f}x")
    print(f"  building and solving  {work:7.1f} s  {plain / work:5.2f}x  (summed over workers)")
    print(f"  rerun, unchanged      {again.seconds:7.1f} s")
    print(f"  memory: worker {first.worker_gb:.2f} GB, main process {first.main_gb:.2f} GB", flush=True)


if __name__ == "__main__":
    for model in sys.argv[1:] or MODELS:
        with new_project(model) as fresh:
            compare(fresh, model)
