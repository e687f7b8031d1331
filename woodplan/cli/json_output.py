"""`--json`: standard output gets one document, however the command ends, and all else goes to standard error."""

import logging
import os
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from itertools import takewhile
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pipelines.project.logs import LOG
from pipelines.project.problems import Problem
from woodplan.terminal.code_pages import tolerate_any_character
from woodplan.terminal.console import complain
from woodplan.terminal.document import Document, filling, put

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else, on standard output.")]
_PARTS = {
    "check": ("tables",),
    "run": ("results",),
    "compare": ("comparison", "results"),
    "variance": ("variance", "variance_details"),
    "risk": ("risk", "risk_drivers", "futures", "future_draws", "future_metrics"),
}
"""The lists that each command's document always has. The command takes `Json`, and fills them with `document.put`."""
_STDOUT, _STDERR = 1, 2


class Commands(TyperGroup):
    """It looks for `--json` before the arguments are parsed, since they may be what is wrong."""

    def main(self, args: Sequence[str] | None = None, *more: Any, **settings: Any) -> Any:
        tolerate_any_character()
        sys.excepthook = lambda *error: complain("".join(traceback.format_exception(*error)).rstrip(), "none")
        # On Windows, `--scenario "d*"` would be replaced by the names of files, such as `data`.
        settings["windows_expand_args"] = False
        words = list(takewhile(lambda word: word != "--", sys.argv[1:] if args is None else args))
        if "--json" not in words or {"--help", "--version"} & set(words):
            return super().main(args, *more, **settings)
        parts = next((_PARTS[word] for word in words if word in _PARTS), ())
        document, status = Document({name: [] for name in parts}), 1
        ends_process, settings["standalone_mode"] = settings.get("standalone_mode", True), False
        try:
            with filling(document), _output_to_stderr(), _warnings_kept():
                status = super().main(args, *more, **settings) or 0
        except typer.TyperException as error:
            complain(error.format_message())
            document.problems.append(Problem("", error.format_message()))
            status = error.exit_code
        except Exception as error:
            document.problems.append(Problem("", f"{type(error).__name__}: {error}"))
            raise
        finally:
            print(document.text(status), flush=True)
        return sys.exit(status) if ends_process else status


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """The file descriptor too, to which compiled libraries and child processes write."""
    sys.stdout.flush()
    kept = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, _STDOUT)
        os.close(kept)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        put([record.getMessage()])


@contextmanager
def _warnings_kept() -> Iterator[None]:
    LOG.addHandler(handler := _Warnings(logging.WARNING))
    try:
        yield
    finally:
        LOG.removeHandler(handler)
