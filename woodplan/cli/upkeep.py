"""The commands that look after a project's editions, its store and its server."""

from pathlib import Path
from typing import Annotated

import typer

from models.wording import counted
from pipelines.project.folder import ProjectFolder
from woodplan.cli.faults import plainly
from woodplan.cli.options import Edition, ProjectOption, StudyName, Verbose, open_project
from woodplan.terminal.console import say


def freeze(
    edition: Annotated[str, typer.Argument(metavar="EDITION")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first. Only a terminal is ever asked.")] = False,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Make an edition unchangeable, after listing what it holds."""
    with plainly(verbose):
        from woodplan.terminal.editions import FreezeQuestion

        question = FreezeQuestion(edition, yes)
        if not open_project(project).freeze(edition, confirm=question):
            raise typer.Exit(1)
        question.show_outcome()


def forget(
    study: StudyName, edition: Edition = "draft", project: ProjectOption = None, verbose: Verbose = False
) -> None:
    """Remove a study's results from an edition that is not frozen."""
    with plainly(verbose):
        opened = open_project(project)
        opened.forget(study, edition=edition)
        if study in opened.studies:
            say(f"data/{study} is still there, so the next run of it brings the study back.")
        say("Its stored solutions stay until `woodplan prune`.")


def restore(
    edition: Annotated[str, typer.Argument(metavar="EDITION")],
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Write the project behind an edition to a new folder."""
    with plainly(verbose):
        open_project(project).restore(edition, folder)
        say(f"Next: woodplan run --project {folder}")


def prune(
    history_days: Annotated[int, typer.Option(min=0, metavar="N", help="Keep Dagster's runs for this many days.")] = 90,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Free the stored solutions that no edition uses, the warehouse's unused space and Dagster's older runs."""
    with plainly(verbose):
        open_project(project).prune(history_days=history_days)


def publish(project: ProjectOption = None, verbose: Verbose = False) -> None:
    """Finish a publication that had to wait."""
    with plainly(verbose):
        from pipelines.warehouse.write.publication import pending

        folder = ProjectFolder.find(project)
        waiting, count = pending(folder), open_project(project).publish()
        say(
            f"Published {counted(count, 'run')} to {folder.warehouse}"
            if waiting
            else "Nothing is waiting to be published."
        )


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N")] = 3000,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Serve the Dagster UI and run its daemon, on this machine only."""
    with plainly(verbose):
        open_project(project).ui(port)
