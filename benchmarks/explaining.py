"""What shadow prices and the bridge added to a project's first run.

Two runs differ by more than that from noise alone, so each part is timed by itself.
"""

import time
from collections.abc import Callable, Sequence

import dagster as dg

from models.analysis.prices.shadow_prices import shadow_prices
from models.compiled.limits import as_compiled, limits_of
from models.solver.highs import Deadline
from models.solver.solution import Solution
from models.solver.solve import solve
from pipelines.project.folder import ProjectFolder
from pipelines.solving.codec import unpack_instance
from pipelines.solving.results import Solving
from pipelines.storage.arrow import encode_frame
from pipelines.study.study import Study, load_study
from pipelines.warehouse.read.queries import study_rows
from pipelines.warehouse.schema import analysis_tables
from pipelines.warehouse.write.apply_publication import apply
from pipelines.warehouse.write.publication import Part, Publication, Scope
from pipelines.warehouse.write.publish import opened, revision


def step_seconds(project: ProjectFolder) -> dict[str, float]:
    """Of the first run."""
    with dg.DagsterInstance.from_config(str(project.output / "dagster")) as instance:
        stats = instance.get_run_step_stats(instance.get_runs()[-1].run_id)
    return {step.step_key: (step.end_time or 0) - (step.start_time or 0) for step in stats}


def show_explaining(project: ProjectFolder, study: str, run_seconds: float, workers: int) -> None:
    steps = step_seconds(project)
    parts = {
        "in workers": _in_workers(project, load_study(project, study), workers),
        "their step": steps[f"{study}_explain"],
        "publishing": _publishing(project, study),
    }
    added, switching = sum(parts.values()), steps[f"{study}_switch"]
    detail = ", ".join(f"{name} {seconds:.2f}" for name, seconds in parts.items())
    print(f"  shadow prices, bridge {added:7.1f} s  add {added / (run_seconds - added):.1%} to the run ({detail})")
    print(f"  switch points         {switching:7.1f} s  add {switching / (run_seconds - switching):.1%}", flush=True)


def _timed(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def _in_workers(project: ProjectFolder, study: Study, workers: int) -> float:
    """Tying rows to input cells, as if every worker built every structure, and pricing them. Summed over workers."""
    distinct = {one.fingerprint: one for one in study.scenarios.values()}.values()
    structures = min(len(distinct), workers * len({one.structure_fingerprint for one in distinct}))
    data, solving = study.baseline.data, Solving(project)
    built = study.model.structure(data)
    seconds = structures * _timed(
        lambda: as_compiled(limits_of(built.problem, data, built.rows, built.position), built.limits[:, 1])
    )
    for scenario in distinct:
        audited, packed = solving.stored(scenario), solving.store.instances.get(scenario.input_fingerprint)
        assert audited and packed
        instance = unpack_instance(packed)
        start = Solution.at(audited.result.labelled_solution, instance)
        solution = solve(instance, scenario.settings, study.model.highs_options, start)
        seconds += _timed(lambda *given: encode_frame(shadow_prices(*given)), instance, solution, Deadline())
    return seconds


def _publishing(project: ProjectFolder, study: str) -> float:
    """A publication of these tables' rows, less an empty one."""
    with opened(project.warehouse) as db:
        parts = [
            Part.of(table, study_rows(db, table.name, "draft", study), Scope.STUDY)
            for table in analysis_tables.OF_RESULTS
        ]

    def publish(given: Sequence[Part]) -> None:
        with revision(project) as db:
            apply(db, Publication("draft", study, [], given))

    return max(_timed(publish, parts) - _timed(publish, []), 0.0)
