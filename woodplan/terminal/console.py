"""The two consoles. Names from users' files are never read as markup, or as control characters."""

import logging
import sys
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pipelines.project.like_warnings import folded
from pipelines.project.logs import LOG
from pipelines.project.printable import printable
from pipelines.project.problems import Problem, gathered, to_mend
from woodplan.terminal import document

_PIPED_WIDTH = 160

out = Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def say(message: str, style: str | None = None) -> None:
    out.print(printable(message), style=style, soft_wrap=True)


def complain(message: str, style: str = "red") -> None:
    err.print(printable(message), style=style, soft_wrap=True)


def as_text(cell: object) -> Text:
    return Text("" if cell is None else printable(str(cell)))


def report(problem: Problem, style: str | None = None) -> None:
    """Shows a problem or a warning, and keeps it for `--json`. One that is about no file or scenario has no place."""
    document.current().problems.append(problem)
    _show(problem, style)


def _show(problem: Problem, style: str | None = None) -> None:
    text = str(problem) if problem.place else problem.message
    complain("warning: " * (not problem.blocking) + text, style or ("red" if problem.blocking else "yellow"))


def note(message: str, style: str | None = None) -> None:
    """Says what is no problem, and keeps it for `--json`."""
    document.current().notes.append(message)
    say(message, style)


def is_attended() -> bool:
    """Whether someone would see a question, and could answer it."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def agrees(question: str) -> bool:
    try:
        return input(f"{printable(question)} [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False
    except KeyboardInterrupt:
        say("")
        return False


def show_problems(problems: Sequence[Problem], published: Sequence[str] = ()) -> None:
    """`--json` and `--verbose` get the like warnings that are otherwise shown as one."""
    problems = sorted(gathered(problems), key=lambda one: one.blocking)
    document.current().problems += problems
    for problem in problems if LOG.isEnabledFor(logging.DEBUG) else folded(problems):
        _show(problem)
    if errors := [problem for problem in problems if problem.blocking]:
        complain(to_mend(errors, published), "bold red")


def print_rows(headings: Sequence[str], rows: Sequence[Sequence[object]], left: int = 1) -> None:
    """The first `left` columns are text, which may wrap. The others are figures, which do not."""
    if not rows:
        return
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
    for at, heading in enumerate(headings):
        table.add_column(
            as_text(heading), justify="left" if at < left else "right", overflow="fold", no_wrap=at >= left
        )
    for row in rows:
        table.add_row(*map(as_text, row))
    out.print(table)
