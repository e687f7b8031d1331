"""Short messages about runs, and their sending to the addresses under `notify`."""

import json
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from models.wording import counted
from pipelines.delivery import apprise_process
from pipelines.project.errors import InputError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.logs import LOG
from pipelines.reading.secret_settings import Secret
from pipelines.reading.settings import read_settings
from pipelines.warehouse.read.queries import raised_alerts
from pipelines.warehouse.write.publish import opened

SEND_SECONDS = 20
_MOST_LINES, _MOST_CHARACTERS = 5, 400
_FAULTS = {
    apprise_process.UNKNOWN_URL: "Apprise does not know that address as one of its URLs",
    apprise_process.UNDELIVERED: "the service could not be reached, or refused it",
}


@dataclass(frozen=True)
class Finding:
    """One paragraph of a message."""

    headline: str
    lines: Sequence[str]
    remedy: str = ""
    is_failure: bool = False

    @property
    def body(self) -> str:
        lines = [line[:_MOST_CHARACTERS] + "…" * (len(line) > _MOST_CHARACTERS) for line in self.lines[:_MOST_LINES]]
        more = [f"And {counted(len(self.lines) - _MOST_LINES, 'more line')}."] * (len(self.lines) > _MOST_LINES)
        return "\n".join(filter(None, (f"{self.headline}.", *lines, *more, self.remedy)))


def alert_findings(project: ProjectFolder, study: str, edition: str) -> list[Finding]:
    try:
        with opened(project.warehouse) as db:
            raised = raised_alerts(db, edition, study)
    except WoodplanError as error:
        return [Finding(f"{study}, edition {edition}: the alerts could not be read", [str(error)])]
    headline = f"{study}, edition {edition}: {counted(len(raised), 'alert')} raised"
    remedy = f'`woodplan compare {study} --all --edition "{edition}"` shows the figures. The limits are in study.yaml.'
    return [Finding(headline, raised, remedy)] if raised else []


def addresses(project: ProjectFolder) -> list[Secret]:
    """None while woodplan.yaml cannot be read, which every run says for itself."""
    with suppress(InputError):
        return read_settings(project).notify
    return []


def send(
    project: ProjectFolder, findings: Sequence[Finding], footer: str = "", note: Callable[[str], None] = LOG.warning
) -> None:
    """One message to each address. `note` hears of each that fails, by its place in the list and never by its URL."""
    if not (findings and (urls := addresses(project))):
        return
    findings = sorted(findings, key=lambda one: not one.is_failure)
    message = {
        "title": f"woodplan: {findings[0].headline}",
        "body": "\n\n".join([*(one.body for one in findings), f"Project: {project.root}\n{footer}".rstrip()]),
        "notify_type": "failure" if findings[0].is_failure else "warning",
    }
    with ThreadPoolExecutor(len(urls)) as threads:
        faults = list(threads.map(partial(_deliver, message), urls))
    for number, fault in enumerate(faults, 1):
        if fault:
            note(f"The message to entry {number} of `notify` in woodplan.yaml was not sent: {fault}.")


def _deliver(message: dict[str, str], url: Secret) -> str | None:
    """Returns the fault, if there is one."""
    try:
        given, command = json.dumps([url.reveal(), message]), [sys.executable, "-P", apprise_process.__file__]
        status = subprocess.run(command, input=given.encode(), capture_output=True, timeout=SEND_SECONDS).returncode
    except subprocess.TimeoutExpired:
        return f"the service did not answer within {SEND_SECONDS} seconds"
    except (WoodplanError, OSError) as error:
        return str(error).rstrip(".")
    return _FAULTS.get(status, f"Apprise ended with exit status {status}") if status else None
