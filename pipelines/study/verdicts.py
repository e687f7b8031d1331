"""Gets suites their verdicts: from what has passed before, from this process, or from one that works beside it."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from expectations.core.rejecting import Rejected, SuiteRun
from pipelines.project.folder import ProjectFolder
from pipelines.storage.passes import Passes

Submit = Callable[[SuiteRun], "Future[Any]"]


class Verdicts(Passes):
    def __init__(self, project: ProjectFolder, submit: Submit | None = None) -> None:
        super().__init__(project)
        self.submit = submit

    def rejected(self, run: SuiteRun) -> Rejected:
        """If the other process fails, the suite is run here."""
        reply = self.submit(run).result() if self.submit else None
        return reply if isinstance(reply, dict) else run()


class Presumed(Verdicts):
    """Takes each suite as passed while it runs elsewhere. Nothing that rests on it counts before `confirmed`."""

    def __init__(self, project: ProjectFolder, submit: Submit) -> None:
        super().__init__(project)
        self._submit, self._awaited, self._unconfirmed = submit, list[Future[Any]](), set[str]()

    def rejected(self, run: SuiteRun) -> Rejected:
        self._awaited.append(self._submit(run))
        return {}

    def add(self, fingerprint: str) -> None:
        self._unconfirmed.add(fingerprint)

    def confirmed(self) -> bool:
        """Waits for the suites, and records the passes if all have passed."""
        if any(future.result() != {} for future in self._awaited):
            for future in self._awaited:
                future.cancel()
            return False
        for fingerprint in self._unconfirmed:
            super().add(fingerprint)
        return True
