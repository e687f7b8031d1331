"""Gets suites their verdicts: from what has passed before, from this process, or from one that works beside it."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import polars as pl

from expectations.core.rejecting import Rejected, SuiteRun
from pipelines.project.errors import WoodplanError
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

    def in_time(self, work: Callable[[], None]) -> None:
        """For work that must be done before results count, and that a solve need not wait for."""
        work()


def _is_doubtful(run: SuiteRun) -> bool:
    """Whether a cell is blank, unreadable or out of range. A model's checks could take for ever on 2,027 years."""
    rows = pl.DataFrame(run.rows)
    for kind, arguments, _ in run.expectations:
        if "column" in arguments:
            cells, least, most = rows[arguments["column"]], arguments.get("min_value"), arguments.get("max_value")
            blanks = {"ExpectColumnValuesToBeNull": len(cells), "ExpectColumnValuesToNotBeNull": 0}.get(kind)
            if blanks not in (None, cells.null_count()):
                return True
            if (least is not None and (cells <= least if arguments.get("strict_min") else cells < least).any()) or (
                most is not None and (cells > most).any()
            ):
                return True
    return False


class Presumed(Verdicts):
    """Takes each suite as passed while it runs elsewhere, and puts other work off until the first solves are under way.

    Nothing that rests on them counts before `confirmed`.
    """

    def __init__(self, project: ProjectFolder, submit: Submit) -> None:
        super().__init__(project, submit)
        self._submit, self._awaited, self._unconfirmed = submit, list[Future[Any]](), set[str]()
        self._put_off: list[Callable[[], None]] = []

    def rejected(self, run: SuiteRun) -> Rejected:
        if _is_doubtful(run):
            return super().rejected(run)
        self._awaited.append(self._submit(run))
        return {}

    def in_time(self, work: Callable[[], None]) -> None:
        self._put_off.append(work)

    def add(self, fingerprint: str) -> None:
        self._unconfirmed.add(fingerprint)

    def confirmed(self) -> bool:
        """Waits for the suites, does what was put off, and records the passes if all have passed."""
        if any(future.result() != {} for future in self._awaited):
            for future in self._awaited:
                future.cancel()
            return False
        try:
            while self._put_off:
                self._put_off.pop(0)()
        except WoodplanError:
            return False
        for fingerprint in self._unconfirmed:
            super().add(fingerprint)
        return True
