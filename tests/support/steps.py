"""The main job's steps without Dagster, and the job itself for a process that starts anew."""

from contextlib import ExitStack
from uuid import uuid4

import woodplan
from pipelines.orchestration.request import Request
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.run_folder import RunFolder


def run_steps(project, study, meanwhile=lambda: None, **asked):
    """`meanwhile` happens between solving and publishing."""
    with ExitStack() as held:
        run_id = str(uuid4())
        run = StudyRun(project, study, Request(workers=1, **asked), run_id, RunFolder(project, study, run_id), held)
        run.ingest()
        results = list(run.solve(run.chosen()))
        meanwhile()
        assert run.publish_results(print) == 1
        return results


def main_job(root):
    """Of the only study in that project."""
    (study,) = woodplan.Project(root).studies
    return woodplan.definitions(root).resolve_job_def(f"run_{study}")
