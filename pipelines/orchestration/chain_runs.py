"""A study's part in a run that holds several studies of its chain."""

from dataclasses import dataclass, replace
from glob import escape

import dagster as dg

from pipelines.orchestration.partitions import selected_partitions
from pipelines.orchestration.request import Request
from pipelines.orchestration.study_names import WHOLE_JOBS, StudyNames
from pipelines.study.chains.feeds import Upstream
from pipelines.study.chains.links import to_solve

OWN_FILES_ONLY = "woodplan/own_files_only"
"""The tag of a run that checks a study before the upstream plans that it will read are made."""


@dataclass(frozen=True)
class Role:
    request: Request
    """For a study that others in the run read, with the scenarios that they need."""
    upstream: Upstream
    is_read: bool = False
    """By a later study of this run, which a failure here must not skip."""


def role_of(context: dg.AssetExecutionContext, names: StudyNames, request: Request) -> Role:
    chain, study = names.chain, names.study
    publishing = [one for one in chain.studies if names.of(one).is_in_job(context, "_warehouse")]
    upstream = Upstream(just_run=publishing, is_ignored=OWN_FILES_ONLY in context.run.tags)
    planning = [one for one in chain.studies if names.of(one).is_in_job(context, "plan")]
    if not set(chain.downstream(study)) & set(planning):
        return Role(request, upstream)
    own_jobs = {names.of(one).job(job): one for one in planning for job in WHOLE_JOBS}
    asked = request.studies or ([own_jobs[context.job_name]] if context.job_name in own_jobs else planning)
    solved = to_solve(names.project, chain, asked, request.scenarios, selected_partitions(context, names))
    if study not in solved:
        return Role(request, upstream)
    # No pattern at all would stand for every scenario.
    own = replace(request, scenarios=[*map(escape, solved[study])] or [""], force=request.force and study in asked)
    return Role(own, upstream, any(solved.get(one) for one in chain.downstream(study) if one in planning))
