"""The log. Everything goes to the standard logger `woodplan`, which shows nothing until someone asks."""

import logging
import sys

from pipelines.project.printable import printable

LOG = logging.getLogger("woodplan")
PROGRESS = logging.getLogger("woodplan.progress")
"""Tells the best plan and the gap of a long solve, apart from the log."""
PROGRESS.setLevel(logging.INFO)
PROGRESS.propagate = False
VERBOSE = "WOODPLAN_VERBOSE"
"""Set in the environment, this makes the processes that Dagster starts show the whole log."""


class _ToStandardError(logging.StreamHandler):  # type: ignore[type-arg]
    def emit(self, record: logging.LogRecord) -> None:
        # A progress bar takes the stream over while it shows, so it is looked up each time.
        self.stream = sys.stderr
        super().emit(record)

    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


def show_log(*, verbose: bool) -> None:
    """Warnings alone; or everything, with the solver's own log."""
    handler = _ToStandardError()
    handler.setFormatter(
        logging.Formatter("%(asctime)s %(message)s" if verbose else "warning: %(message)s", "%H:%M:%S")
    )
    LOG.handlers = [*(other for other in LOG.handlers if not isinstance(other, _ToStandardError)), handler]
    LOG.setLevel(logging.DEBUG if verbose else logging.WARNING)
