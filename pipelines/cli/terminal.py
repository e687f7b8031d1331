"""The two consoles. Names from users' files are never read as markup."""

import sys
from collections.abc import Sequence

from rich.console import Console

from models.core.wording import counted
from pipelines.errors import Problem

_PIPED_WIDTH = 160

out = Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def say(message: str, style: str | None = None) -> None:
    out.print(message, style=style, soft_wrap=True)


def complain(message: str, style: str = "red") -> None:
    err.print(message, style=style, soft_wrap=True)


def show_problems(problems: Sequence[Problem]) -> None:
    for problem in problems:
        if not problem.blocking:
            complain(f"warning: {problem}", "yellow")
    errors = [problem for problem in problems if problem.blocking]
    for problem in errors:
        complain(str(problem))
    if errors:
        complain(f"{counted(len(errors), 'problem')} to mend. The warehouse was not changed.", "bold red")
