"""The `woodplan` command, which calls `woodplan.Project`. Each command imports what it needs, so that `--help` is instant."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from models.wording import counted
from pipelines.project.errors import InputError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.logs import show_log
from woodplan.cli import inputs, results, solving, upkeep
from woodplan.terminal.console import complain, say, show_problems

if TYPE_CHECKING:
    from pipelines.warehouse.read.queries import Published
    from woodplan.project import Project


app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"woodplan {version('woodplan')}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Optimal plans for the forest industry, from planners' files to a DuckDB warehouse."""


# In the order of `--help`, which is that of a planner's work.
for command in (
    inputs.init,
    inputs.check,
    inputs.inspect,
    solving.run,
    results.compare,
    results.explain,
    solving.hedge,
    solving.next_best,
    results.variance,
    solving.hindsight,
    results.report,
    results.export,
    upkeep.freeze,
    upkeep.forget,
    upkeep.restore,
    upkeep.prune,
    upkeep.publish,
    upkeep.ui,
):
    app.command()(command)
