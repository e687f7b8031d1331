"""`woodplan check` and `woodplan run`."""

import shlex
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from typing import Any

from models.core.wording import counted
from pipelines.cli.comparison import show_comparison
from pipelines.cli.progress import RunProgress
from pipelines.cli.terminal import complain, say, show_problems
from pipelines.errors import InputError, Problem
from pipelines.project import Project
from pipelines.run import require_writable
from pipelines.settings import read_settings
from pipelines.study.study import load_study, matching, require_matches, scenario_names
from pipelines.warehouse.publication import Publication
from pipelines.warehouse.publish import HeldError, opened
from pipelines.warehouse.queries import published
from pipelines.workers.pools import LOCAL, open_pool


def check(project: Project, studies: Sequence[str], docs: bool) -> int:
    problems: list[Problem] = []
    read_settings(project)
    for name in studies:
        try:
            study = load_study(project, name)
        except InputError as error:
            problems.extend(error.problems)
            continue
        problems.extend(study.problems)
        if docs:
            say(f"{name}: Data Docs in {study.write_data_docs(project.output / 'data_docs' / name)}")
        if not study.errors:
            rows = sum(frame.height for frame in study.baseline.data.frames.values())
            say(f"{name}: valid; {counted(rows, 'row')}, {counted(len(study.scenarios), 'scenario')}")
    show_problems(problems)
    return 2 if any(problem.blocking for problem in problems) else 0


def run(project: Project, studies: Sequence[str], settings: Mapping[str, Any]) -> int:
    require_writable(project, settings["edition"], studies)
    studies = _with_matches(project, studies, settings["scenarios"])
    if len(studies) > 1:
        # Bad input anywhere leaves the warehouse untouched, so only the faulty studies run, up to their checks.
        studies = [name for name in studies if not _is_valid(project, name)] or studies

    watched = _launch(project, studies, "run", settings)
    shown = [progress for progress in watched if progress.outcomes and progress.published]
    for progress in shown:
        names = [outcome.scenario.name for outcome in progress.outcomes]
        show_comparison(published(project, progress.study, settings["edition"]), names)
    if shown:
        say(f"Warehouse: {project.warehouse}")
        _mention_departed(project, settings["edition"])
    return max(progress.exit_status for progress in watched)


def _mention_departed(project: Project, edition: str) -> None:
    with suppress(HeldError), opened(project.warehouse) as db:
        query = "SELECT study, edition FROM studies WHERE edition IN ('draft', ?) ORDER BY ALL"
        for study, home in db.sql(query, params=[edition]).fetchall():
            if study not in project.study_names():
                command = f"woodplan forget {study}" + f" --edition {shlex.quote(home)}" * (home != "draft")
                say(
                    f"{study} is no longer in data/, but edition {home} has its results. `{command}` removes them.",
                    "yellow",
                )


def answer(project: Project, study: str, job: str, settings: Mapping[str, Any]) -> tuple[Publication | None, int]:
    """Launch another of a study's jobs. Returns what it came to, or the exit status of its failure."""
    (progress,) = _launch(project, project.studies([study]), job, settings)
    return progress.answer, progress.exit_status


def deliver(project: Project, studies: Sequence[str], job: str, settings: Mapping[str, Any]) -> int:
    return max(progress.exit_status for progress in _launch(project, studies, job, {**settings, "cluster": LOCAL}))


def _launch(project: Project, studies: Sequence[str], job: str, settings: Mapping[str, Any]) -> list[RunProgress]:
    from pipelines.orchestration.launch import launch, open_instance
    from pipelines.orchestration.resources import Host

    watched = [RunProgress(name) for name in studies]
    with (
        closing(open_pool(project, settings.get("workers"), settings.get("cluster"))) as pool,
        open_instance(project) as instance,
    ):
        for progress in watched:
            with progress.live():
                result = launch(instance, Host(project, progress, pool), progress.study, settings, job)
            if not result.success and not progress.explained:
                progress.exit_status = _explain_failure(progress.study, result)
    return watched


def _with_matches(project: Project, studies: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """The studies in which some pattern names a scenario."""
    if not patterns:
        return list(studies)
    names = {study: scenario_names(project, study) for study in studies}
    require_matches([name for found in names.values() for name in found], patterns)
    return [study for study in studies if matching(names[study], patterns)]


def _is_valid(project: Project, name: str) -> bool:
    try:
        return not load_study(project, name).errors
    except InputError:
        return False


def _explain_failure(study: str, result: Any) -> int:
    for event in result.all_events:
        error = getattr(event.event_specific_data, "error", None)
        while error and error.cause:
            error = error.cause
        if error and error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
            raise KeyboardInterrupt
        if error:
            complain(
                f"{study}: the run failed: {error.message.strip()}\nThe details are in run {result.run_id} in `woodplan ui`."
            )
            break
    return 1
