"""The `woodplan` command, which calls `woodplan.Project`. Each command imports what it needs, so that `--help` is instant."""

import gc
from typing import Annotated

import typer

from woodplan.cli import inputs, results, solving, uncertainty, upkeep
from woodplan.cli.json_output import Commands
from woodplan.terminal.console import say

app = typer.Typer(cls=Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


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
    # Dagster and Great Expectations make a million objects that stay, which every audit's rows would have walked again.
    gc.set_threshold(50_000)


# In the order of `--help`, which is that of a planner's work.
for command in (
    inputs.init,
    inputs.check,
    inputs.inspect,
    solving.run,
    results.compare,
    results.explain,
    uncertainty.risk,
    uncertainty.hedge,
    solving.next_best,
    solving.break_even,
    results.variance,
    solving.hindsight,
    solving.return_loads,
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
