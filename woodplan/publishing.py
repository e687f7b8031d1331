"""Publishes the runs that had to wait, and tells of what they could not tell themselves."""

from collections.abc import Callable

from pipelines.delivery.messages import alert_findings, send
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.storage.bundle import facts_in
from pipelines.warehouse.copy.catch_up import copy_failure
from pipelines.warehouse.write.publication import pending
from pipelines.warehouse.write.publish import publish


def publish_waiting(project: ProjectFolder, note: Callable[[str], None]) -> int:
    """A copy that stays behind is an error here, since catching up is what was asked for."""
    waiting = {(facts["study"], facts["edition"]) for path in pending(project) if (facts := facts_in(path))}
    count = publish(project, note)
    findings = [one for study, edition in sorted(waiting) for one in alert_findings(project, study, edition)]
    for finding in findings:
        note(finding.body)
    send(project, findings)
    if copy_failure(project):
        raise WoodplanError("The copy for `copy_to` is still behind the warehouse.")
    return count
