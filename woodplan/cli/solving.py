"""The commands that solve."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Annotated

import typer

from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from woodplan.cli.faults import INTERRUPTED, plainly
from woodplan.cli.json_output import Json
from woodplan.cli.options import (
    Cluster,
    Edition,
    Gap,
    Globs,
    ProjectOption,
    Studies,
    StudyName,
    TimeLimit,
    Verbose,
    Workers,
    open_project,
)
from woodplan.terminal import document
from woodplan.terminal.console import complain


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
    as_json: Json = False,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Solve scenarios and publish them: the main job, from files to warehouse."""
    if watch and as_json:
        raise typer.BadParameter(
            "it never ends, so --json has no document to print. Leave one out.", param_hint="--watch"
        )
    from pipelines.solving.workers.worker import SPARES

    with plainly(verbose), SPARES.kept_warm():
        run_these = partial(
            open_project(project).run,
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
            return
        try:
            results = run_these(studies or ())
        except BaseException:
            _put_published(ProjectFolder.find(project), edition)
            raise
        document.put(results=results)
        raise typer.Exit(0 if results["audit_passed"].fill_null(False).all() else 1)


def _put_published(folder: ProjectFolder, edition: str) -> None:
    """A run that ends on a fault may have published some studies or scenarios all the same."""
    from pipelines.warehouse.read.queries import results_of

    with suppress(WoodplanError):
        document.put(results=results_of(folder, edition, document.current().published))


def _watch(
    folder: ProjectFolder,
    studies: Sequence[str],
    edition: str,
    run_one: Callable[[Sequence[str]], object],
    verbose: bool,
) -> None:
    from pipelines.warehouse.editions.stored_study import require_writable
    from woodplan.terminal.watch import watch

    def survived(together: Sequence[str]) -> None:
        try:
            with plainly(verbose):
                run_one(together)
        except typer.Exit as ended:
            if ended.exit_code == INTERRUPTED:
                raise
        except BrokenPipeError:
            raise
        except Exception as error:
            complain(f"{together[-1]}: the run failed: {type(error).__name__}: {error}")

    require_writable(folder, edition, names := folder.studies(studies))
    with suppress(KeyboardInterrupt):
        watch(folder, names, edition, survived)


def next_best(
    study: StudyName,
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO")],
    count: Annotated[int, typer.Option(min=1, metavar="N", help="How many plans, with the best; 1,000 at most.")] = 5,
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
    with plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.next_best import show_next_best

        found = open_project(project).next_best(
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
        show_next_best(found, published(ProjectFolder.find(project), study, edition))


def break_even(
    study: StudyName,
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO")],
    offers: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Orders and contracts; by default, all.")
    ] = None,
    edition: Edition = "draft",
    workers: Workers = None,
    time_limit: TimeLimit = None,
    cluster: Cluster = None,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Find the lowest price at which an order that is turned down would pay."""
    with plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.break_even import show_break_even

        rows = open_project(project).break_even(
            study, scenario, offers or (), edition=edition, workers=workers, time_limit=time_limit, cluster=cluster
        )
        show_break_even(published(ProjectFolder.find(project), study, edition), scenario, rows)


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
    with plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.year import show_hindsight

        found = open_project(project).hindsight(study, edition=edition, gap=gap, time_limit=time_limit, cluster=cluster)
        show_hindsight(published(ProjectFolder.find(project), study, edition), found)


def return_loads(
    study: StudyName,
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO")],
    edition: Edition = "draft",
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Pair a plan's hauls so that trucks drive less empty."""
    with plainly(verbose):
        from pipelines.warehouse.editions.load_edition import Recalled
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.return_loads import show_return_loads

        pairs = open_project(project).return_loads(study, scenario, edition=edition)
        folder = ProjectFolder.find(project)
        show_return_loads(published(folder, study, edition), Recalled.of(folder, edition, study), scenario, pairs)
