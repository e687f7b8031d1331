"""What the pipeline adds to each of many small scenarios: python -m benchmarks.many_scenarios"""

from benchmarks.explaining import step_seconds
from benchmarks.measure import new_project, query, woodplan

STUDY = "facility_design"
SWEEP = """
  swept:
    extends: published_design
    sweep: [{{table: demand, column: price, add: {{from: 0.01, to: {last}, step: 0.01}}}}]
"""

if __name__ == "__main__":
    for count in (250, 500, 1000):
        with new_project(STUDY) as project:
            with (project.data / STUDY / "study.yaml").open("a", encoding="utf-8") as file:
                file.write(SWEEP.format(last=count / 100))
            # With the baseline, every scenario is also compared with it and bridged from it.
            run = woodplan(project, "run", "--scenario", "swept_*", "--scenario", "base", "--workers", 1)
            ((solved, work),) = query(
                project, "SELECT count(*), sum(build_seconds + solve_seconds) FROM results WHERE audit_passed"
            )
            explaining = step_seconds(project)[f"{STUDY}_explain"]
        print(
            f"{solved} scenarios: {run.seconds:.0f} s, of which {work:.0f} s building and solving and {explaining:.0f} s explaining; "
            "the pipeline adds "
            f"{(run.seconds - work) / solved:.3f} s a scenario; main process {run.main_gb:.2f} GB, "
            f"worker {run.worker_gb:.2f} GB; the host took {run.stolen:.0f} s from the cores",
            flush=True,
        )
