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
from woodplan.terminal.console import complain, say, show_problems

if TYPE_CHECKING:
    from pipelines.warehouse.read.queries import Published
    from woodplan.project import Project

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_INTERRUPTED = 130

ProjectOption = Annotated[
    Path | None, typer.Option("--project", metavar="DIR", help="The project; else WOODPLAN_PROJECT, else this folder.")
]
Studies = Annotated[list[str] | None, typer.Argument(metavar="[STUDY]...", help="All studies, if none is named.")]
StudyName = Annotated[str, typer.Argument(metavar="STUDY")]
Globs = Annotated[
    list[str] | None, typer.Option("--scenario", metavar="GLOB", help="Only these scenarios; repeatable.")
]
Edition = Annotated[str, typer.Option(metavar="NAME", help="The named set of results.")]

Verbose = Annotated[bool, typer.Option("--verbose", help="Show the log, with the solver's.")]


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
def _plainly(verbose: bool) -> Iterator[None]:
    """Ends a command on a fault with a message and an exit status, and no traceback."""
    show_log(verbose=verbose)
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
    except KeyboardInterrupt:
        complain("Stopped. Finished scenarios are kept, and the next run goes on from them.", "yellow")
        raise typer.Exit(_INTERRUPTED) from None


def _open(folder: Path | None) -> "Project":
    from woodplan.project import Project

    return Project(folder, progress=True)


def _show_doubts(folder: ProjectFolder, study: "Published") -> None:
    from pipelines.warehouse.read.queries import doubts

    for doubt in doubts(folder, study):
        say(doubt, "yellow")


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


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    models: Annotated[
        list[str] | None,
        typer.Argument(
            help="facility_design, wood_market, pulp_energy, fibre_allocation, biorefinery or a plug-in; else those five."
        ),
    ] = None,
    size: Annotated[
        Literal["example", "paper", "empty"],
        typer.Option(help="`paper` is as large as the published case, and `empty` has only headings."),
    ] = "example",
    form: Annotated[
        Literal["csv", "xlsx"], typer.Option("--format", help="A file for each table, or one workbook.")
    ] = "csv",
    actuals: Annotated[
        bool,
        typer.Option("--actuals", help="Add synthetic actuals through April, to follow a budget through its year."),
    ] = False,
    project: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder that a relative DIR starts from.")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Start a project with a working study for each model."""
    with _plainly(verbose):
        import woodplan

        root = (project or Path()) / folder
        before = set(ProjectFolder(root).study_names())
        for name in woodplan.init(root, models or (), size=size, format=form, actuals=actuals).studies:
            if name not in before:
                say(f"Wrote {root / 'data' / name}")
        say(f"Next: {'fill in the tables, and then ' * (size == 'empty')}woodplan run --project {root}")


@app.command()
def check(
    studies: Studies = None,
    docs: Annotated[bool, typer.Option("--docs", help="Write Great Expectations' Data Docs.")] = False,
    show: Annotated[
        list[str] | None, typer.Option(metavar="TABLE", help="Show its rows as they are read; repeatable.")
    ] = None,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Read and validate inputs and scenarios; solve nothing."""
    with _plainly(verbose):
        from woodplan.terminal.files import show_tables

        show_tables(opened := _open(project), ProjectFolder.find(project).studies(studies or ()), show or ())
        show_problems(opened.check(studies or (), docs=docs))


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    table: Annotated[
        str | None, typer.Option(metavar="T", help="The table to map it onto; else the likeliest.")
    ] = None,
    study: Annotated[str | None, typer.Option(metavar="NAME", help="The study that it is for.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet to look at.")] = None,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Show how a file is read, and propose a `sources` entry for it."""
    with _plainly(verbose):
        from woodplan.terminal.files import show_inspection

        show_inspection(file.name, _open(project).inspect(file, table=table, study=study, sheet=sheet))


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
    watch: Annotated[bool, typer.Option("--watch", help="Stay open, and run again whenever a file is saved.")] = False,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Solve scenarios and publish them: the main job, from files to warehouse."""
    from pipelines.solving.workers.worker import SPARES

    with _plainly(verbose), SPARES.kept_warm():
        run_these = partial(
            _open(project).run,
            scenarios=scenario or (),
            edition=edition,
            workers=workers,
            gap=gap,
            time_limit=time_limit,
            force=force,
            cluster=cluster,
        )
        if watch:
            _watch(ProjectFolder.find(project), studies or (), edition, run_these, verbose)
        else:
            raise typer.Exit(0 if run_these(studies or ())["audit_passed"].fill_null(False).all() else 1)


def _watch(
    folder: ProjectFolder, studies: Sequence[str], edition: str, run_one: Callable[[str], object], verbose: bool
) -> None:
    from pipelines.warehouse.editions.stored_study import require_writable
    from woodplan.terminal.watch import watch

    def survived(study: str) -> None:
        try:
            with _plainly(verbose):
                run_one(study)
        except typer.Exit as ended:
            if ended.exit_code == _INTERRUPTED:
                raise
        except BrokenPipeError:
            raise
        except Exception as error:
            complain(f"{study}: the run failed: {type(error).__name__}: {error}")

    require_writable(folder, edition, names := folder.studies(studies))
    with suppress(KeyboardInterrupt):
        watch(folder, names, edition, survived)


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
    verbose: Verbose = False,
) -> None:
    """Show scenarios side by side."""
    with _plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.comparison import show_comparison
        from woodplan.terminal.editions import show_editions

        metrics = _open(project).compare(study, scenarios or (), edition=edition, against=against or None)
        folder = ProjectFolder.find(project)
        found = published(folder, study, edition)
        if against:
            show_editions(folder, published(folder, study, against), found, metrics, scenarios or (), everything)
        else:
            names = found.named(scenarios or ())
            show_comparison(
                replace(found, comparison=metrics),
                names,
                everything=everything,
                abridge=not scenarios,
                in_percent=in_percent,
            )
            _show_doubts(folder, found)


@app.command()
def explain(
    study: StudyName,
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO")],
    edition: Edition = "draft",
    against: Annotated[
        str | None, typer.Option(metavar="EDITION", help="Bridge from this edition, not from the baseline.")
    ] = None,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Show what was changed, what it is worth, what binds, or why there is no plan."""
    with _plainly(verbose):
        from pipelines.warehouse.read.compare_results import unlike_editions, unlike_the_baseline
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.explain import show_explanation

        explained = _open(project).explain(study, scenario, edition=edition, against=against or None)
        found = published(folder := ProjectFolder.find(project), study, edition)
        show_explanation(found, scenario, explained, against)
        for note in (
            unlike_editions(folder, published(folder, study, against), found, [scenario])
            if against
            else unlike_the_baseline(found, [scenario])
        ):
            say(note, "yellow")
        _show_doubts(folder, found)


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
    verbose: Verbose = False,
) -> None:
    """Show each plan's regret under the other scenarios, and find one plan for them all."""
    with _plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.hedge import show_hedge

        found = _open(project).hedge(
            study, scenario or (), edition=edition, workers=workers, gap=gap, time_limit=time_limit, cluster=cluster
        )
        show_hedge(found, published(ProjectFolder.find(project), study, edition).facts["currency"])
        raise typer.Exit(found.hedges.filter(kind="expected")["expected_objective"].null_count())


@app.command()
def next_best(
    study: StudyName,
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO")],
    count: Annotated[int, typer.Option(min=1, metavar="N", help="How many plans, with the best.")] = 5,
    within: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="SHARE",
            help="The most that a plan may lose, as 0.02 for 2%. That is the default with --measure.",
        ),
    ] = None,
    measure: Annotated[
        str | None, typer.Option(metavar="TABLE.COLUMN", help="Give this measure's range instead.")
    ] = None,
    where: Annotated[str | None, typer.Option(metavar="TEXT", help="The measure's rows, as in a rule.")] = None,
    edition: Edition = "draft",
    gap: Gap = None,
    time_limit: TimeLimit = None,
    cluster: Cluster = None,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Find the best plans whose commitments differ, and what each loses."""
    with _plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.next_best import show_next_best

        found = _open(project).next_best(
            study,
            scenario,
            count=count,
            within=within,
            measure=measure,
            where=where,
            edition=edition,
            gap=gap,
            time_limit=time_limit,
            cluster=cluster,
        )
        facts = published(ProjectFolder.find(project), study, edition).facts
        show_next_best(found, study, facts["objective_name"], facts["currency"])


@app.command()
def variance(
    study: StudyName,
    scenario: Annotated[str | None, typer.Argument(metavar="[SCENARIO]", help="By default, the baseline.")] = None,
    edition: Edition = "draft",
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Show the year against its budget, split into price and volume."""
    with _plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.year import show_variance

        rows = _open(project).variance(study, scenario, edition=edition)
        found = published(folder := ProjectFolder.find(project), study, edition)
        show_variance(found, rows)
        _show_doubts(folder, found)


@app.command()
def hindsight(
    study: StudyName,
    edition: Edition = "draft",
    gap: Gap = None,
    time_limit: TimeLimit = None,
    cluster: Cluster = None,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Find what could have been saved in the closed periods."""
    with _plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.year import show_hindsight

        found = _open(project).hindsight(study, edition=edition, gap=gap, time_limit=time_limit, cluster=cluster)
        show_hindsight(published(ProjectFolder.find(project), study, edition), found)


@app.command()
def report(
    studies: Studies = None, edition: Edition = "draft", project: ProjectOption = None, verbose: Verbose = False
) -> None:
    """Write each study's results as one HTML page, in output/reports."""
    with _plainly(verbose):
        _open(project).report(studies or (), edition=edition)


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
    verbose: Verbose = False,
) -> None:
    """Write results, or instances, as files."""
    with _plainly(verbose):
        _open(project).export(study, form, scenarios=scenario or (), to=to, edition=edition)


@app.command()
def freeze(
    edition: Annotated[str, typer.Argument(metavar="EDITION")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first. Only a terminal is ever asked.")] = False,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Make an edition unchangeable, after listing what it holds."""
    with _plainly(verbose):
        from woodplan.terminal.editions import FreezeQuestion

        question = FreezeQuestion(edition, yes)
        if not _open(project).freeze(edition, confirm=question):
            raise typer.Exit(1)
        question.show_outcome()


@app.command()
def forget(
    study: StudyName, edition: Edition = "draft", project: ProjectOption = None, verbose: Verbose = False
) -> None:
    """Remove a study's results from an edition that is not frozen."""
    with _plainly(verbose):
        opened = _open(project)
        opened.forget(study, edition=edition)
        if study in opened.studies:
            say(f"data/{study} is still there, so the next run of it brings the study back.")
        say("Its stored solutions stay until `woodplan prune`.")


@app.command()
def restore(
    edition: Annotated[str, typer.Argument(metavar="EDITION")],
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Write the project behind an edition to a new folder."""
    with _plainly(verbose):
        _open(project).restore(edition, folder)
        say(f"Next: woodplan run --project {folder}")


@app.command()
def prune(project: ProjectOption = None, verbose: Verbose = False) -> None:
    """Free the stored solutions that no edition uses."""
    with _plainly(verbose):
        _open(project).prune()


@app.command()
def publish(project: ProjectOption = None, verbose: Verbose = False) -> None:
    """Finish a publication that had to wait."""
    with _plainly(verbose):
        from pipelines.warehouse.write.publication import pending

        folder = ProjectFolder.find(project)
        waiting, count = pending(folder), _open(project).publish()
        say(
            f"Published {counted(count, 'run')} to {folder.warehouse}"
            if waiting
            else "Nothing is waiting to be published."
        )


@app.command()
def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N")] = 3000,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Serve the Dagster UI and run its daemon, on this machine only."""
    with _plainly(verbose):
        _open(project).ui(port)
