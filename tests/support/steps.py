"""The main job's steps without Dagster, and the job itself for a process that starts anew."""

from contextlib import ExitStack
from uuid import uuid4

import woodplan
from pipelines.orchestration.request import Request
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.run_folder import RunFolder
from pipelines.orchestration.shared_work import SharedWork
from pipelines.study.chains.graph import chain_of
from pipelines.study.chains.links import to_solve


def run_steps(project, study, meanwhile=lambda: None, **asked):
    """`meanwhile` happens between solving and publishing."""
    with ExitStack() as held:
        run_id = str(uuid4())
        run = StudyRun(
            project, study, Request(workers=1, **asked), run_id, RunFolder(project, study, run_id), SharedWork(held)
        )
        run.ingest()
        results = list(run.solve(run.chosen()))
        meanwhile()
        assert run.publish_results(print) == 1
        return results


def run_chain(project, *studies, scenarios=(), **asked):
    """Those studies, after what they need upstream."""
    chain = chain_of(project, studies[0])
    needed = to_solve(project, chain, studies, scenarios)
    for study in chain.up_to(studies):
        if needed.get(study, True):
            run_steps(project, study, scenarios=needed.get(study, ()), **asked)


def main_job(root):
    """Of the only study in that project."""
    (study,) = woodplan.Project(root).studies
    return woodplan.definitions(root).resolve_job_def(f"run_{study}")


def job_named(root, name):
    return woodplan.definitions(root).resolve_job_def(name)
