"""The `woodplan` command. Each command imports what it needs, so that `--help` is instant."""

import gc
import math
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from pipelines.cli.terminal import complain, say, show_problems
from pipelines.errors import InputError, WoodplanError
from pipelines.project import Project

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

ProjectOption = Annotated[
    Path | None, typer.Option("--project", metavar="DIR", help="The project; else WOODPLAN_PROJECT, else this folder.")
]
Studies = Annotated[list[str] | None, typer.Argument(metavar="[STUDY]...", help="All studies, if none is named.")]
StudyName = Annotated[str, typer.Argument(metavar="STUDY")]
Globs = Annotated[
    list[str] | None, typer.Option("--scenario", metavar="GLOB", help="Only these scenarios; repeatable.")
]
Edition = Annotated[str, typer.Option(metavar="NAME", help="The named set of results.")]


def _gap(value: float | None) -> float | None:
    if value is not None and not 0 <= value < 1:
        raise typer.BadParameter("give a share from 0 up to 1, such as 0.0001 for 0.01%.")
    return value


def _seconds(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("give a number of seconds above 0.")
    return value


Workers = Annotated[int | None, typer.Option(min=1, metavar="N", help="By default, what cores and memory allow.")]
Gap = Annotated[float | None, typer.Option(metavar="G", callback=_gap, help="Relative gap, in place of the study's.")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Build and solve on this Dask scheduler, or `local`.")
]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", callback=_seconds, help="Seconds for each scenario.")]


@contextmanager
def _plainly() -> Iterator[None]:
    """Ends a command on a fault with a message and an exit status, and no traceback."""
    try:
        yield
    except InputError as error:
        show_problems(error.problems)
        raise typer.Exit(error.exit_status) from None
    except WoodplanError as error:
        complain(str(error))
        raise typer.Exit(error.exit_status) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        complain(f"{error.filename or 'woodplan'}: {error.strerror or error}")
        raise typer.Exit(1) from None
    except Exception as error:
        # Dagster's own SQLite files fail in this way on a full disk.
        if not isinstance(cause := getattr(error, "orig", error), sqlite3.OperationalError):
            raise
        complain(f"Dagster could not write its record of the run: {cause}. Nothing that was stored is lost.")
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        complain("Stopped. Finished scenarios are kept, and the next run goes on from them.", "yellow")
        raise typer.Exit(130) from None


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"woodplan {version('woodplan')}")
        raise typer.Exit


@app.callback()
def woodplan(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Optimal plans for the forest industry, from planners' files to a DuckDB warehouse."""
    # Imports and scenarios make millions of objects that stay, which the collector by default walks again and again.
    gc.set_threshold(20_000)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    models: Annotated[
        list[str] | None,
        typer.Argument(help="facility_design, wood_market, pulp_energy, fibre_allocation or biorefinery; else all."),
    ] = None,
    size: Annotated[
        Literal["example", "paper"], typer.Option(help="`paper` is as large as the published case.")
    ] = "example",
    form: Annotated[
        Literal["csv", "xlsx"], typer.Option("--format", help="A file for each table, or one workbook.")
    ] = "csv",
    project: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder that a relative DIR starts from.")
    ] = None,
) -> None:
    """Start a project with a working study for each model."""
    with _plainly():
        from pipelines.scaffold import start_project

        root = (project or Path()) / folder
        for name in start_project(root, models or (), size, form):
            say(f"Wrote {root / 'data' / name}")
        say(f"Next: woodplan run --project {root}")


@app.command()
def check(
    studies: Studies = None,
    docs: Annotated[bool, typer.Option("--docs", help="Write Great Expectations' Data Docs.")] = False,
    project: ProjectOption = None,
) -> None:
    """Read and validate inputs and scenarios; solve nothing."""
    with _plainly():
        from pipelines.cli import running

        found = Project.find(project)
        raise typer.Exit(running.check(found, found.studies(studies or ()), docs))


@app.command()
def run(
    studies: Studies = None,
    scenario: Globs = None,
    edition: Edition = "draft",
    workers: Workers = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    force: Annotated[bool, typer.Option("--force", help="Solve again even where a solution is stored.")] = False,
    cluster: Cluster = None,
    project: ProjectOption = None,
) -> None:
    """Solve scenarios and publish them: the main job, from files to warehouse."""
    with _plainly():
        from pipelines.cli import running

        found = Project.find(project)
        settings = {
            "edition": edition,
            "workers": workers,
            "gap": gap,
            "time_limit": time_limit,
            "force": force,
            "cluster": cluster,
        }
        raise typer.Exit(running.run(found, found.studies(studies or ()), settings | {"scenarios": scenario or []}))


@app.command()
def compare(
    study: StudyName,
    scenarios: Annotated[list[str] | None, typer.Argument(metavar="[SCENARIO]...", help="Names or globs.")] = None,
    edition: Edition = "draft",
    against: Annotated[
        str | None, typer.Option(metavar="EDITION", help="Show what has changed since another edition.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Show every metric, not only the main ones.")] = False,
    in_percent: Annotated[
        bool | None,
        typer.Option("--percent/--values", help="By default, percent for over 8 scenarios.", show_default=False),
    ] = None,
    project: ProjectOption = None,
) -> None:
    """Show scenarios side by side."""
    with _plainly():
        from pipelines.cli import editions, results

        if against:
            editions.compare_editions(Project.find(project), study, scenarios or (), edition, against, everything)
        else:
            results.compare(Project.find(project), study, scenarios or (), edition, everything, in_percent)


@app.command()
def explain(
    study: StudyName,
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO")],
    edition: Edition = "draft",
    against: Annotated[
        str | None, typer.Option(metavar="EDITION", help="Bridge from this edition, not from the baseline.")
    ] = None,
    project: ProjectOption = None,
) -> None:
    """Show what was changed, what it is worth, what binds, or why there is no plan."""
    with _plainly():
        from pipelines.cli.explain import explain

        raise typer.Exit(explain(Project.find(project), study, scenario, edition, against))


@app.command()
def hedge(
    study: StudyName,
    scenario: Globs = None,
    edition: Edition = "draft",
    workers: Workers = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    cluster: Cluster = None,
    project: ProjectOption = None,
) -> None:
    """Show each plan's regret under the other scenarios, and find one plan for them all."""
    with _plainly():
        from pipelines.cli.hedge import hedge

        found = Project.find(project)
        settings = {"edition": edition, "workers": workers, "gap": gap, "time_limit": time_limit, "cluster": cluster}
        raise typer.Exit(hedge(found, found.studies([study])[0], settings | {"scenarios": scenario or []}))


@app.command()
def report(studies: Studies = None, edition: Edition = "draft", project: ProjectOption = None) -> None:
    """Write each study's results as one HTML page, in output/reports."""
    with _plainly():
        from pipelines.cli import results, running

        found = Project.find(project)
        raise typer.Exit(
            running.deliver(found, results.with_results(found, studies or (), edition), "report", {"edition": edition})
        )


@app.command()
def export(
    study: StudyName,
    form: Annotated[Literal["xlsx", "csv", "parquet", "mps", "lp"], typer.Option("--format")] = "xlsx",
    scenario: Globs = None,
    to: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A folder, or a file for xlsx; else output/exports.")
    ] = None,
    edition: Edition = "draft",
    project: ProjectOption = None,
) -> None:
    """Write results, or instances, as files."""
    with _plainly():
        from pipelines.cli import results, running

        found = Project.find(project)
        settings = {"edition": edition, "format": form, "scenarios": scenario or [], "to": to and str(to.resolve())}
        raise typer.Exit(running.deliver(found, results.with_results(found, [study], edition), "export", settings))


@app.command()
def freeze(
    edition: Annotated[str, typer.Argument(metavar="EDITION")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first. Only a terminal is ever asked.")] = False,
    project: ProjectOption = None,
) -> None:
    """Make an edition unchangeable, after listing what it holds."""
    with _plainly():
        from pipelines.cli import editions

        raise typer.Exit(editions.freeze(Project.find(project), edition, yes))


@app.command()
def forget(study: StudyName, edition: Edition = "draft", project: ProjectOption = None) -> None:
    """Remove a study's results from an edition that is not frozen."""
    with _plainly():
        from pipelines.cli import editions

        editions.forget(Project.find(project), study, edition)


@app.command()
def restore(
    edition: Annotated[str, typer.Argument(metavar="EDITION")],
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    project: ProjectOption = None,
) -> None:
    """Write the project behind an edition to a new folder."""
    with _plainly():
        from pipelines.cli import editions

        editions.restore(Project.find(project), edition, folder)


@app.command()
def prune(project: ProjectOption = None) -> None:
    """Free the stored solutions that no edition uses."""
    with _plainly():
        from pipelines.cli import editions

        editions.prune_store(Project.find(project))


@app.command()
def publish(project: ProjectOption = None) -> None:
    """Finish a publication that had to wait."""
    with _plainly():
        from pipelines.cli import results

        results.publish_pending(Project.find(project))


@app.command()
def ui(port: Annotated[int, typer.Option(min=1, max=65535, metavar="N")] = 3000, project: ProjectOption = None) -> None:
    """Serve the Dagster UI and run its daemon, on this machine only."""
    with _plainly():
        from pipelines.cli.ui import serve

        serve(Project.find(project), port)
