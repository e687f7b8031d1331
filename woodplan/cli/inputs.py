"""The commands that start a project and look at its inputs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pipelines.project.folder import ProjectFolder
from woodplan.cli.faults import plainly
from woodplan.cli.json_output import Json
from woodplan.cli.options import ProjectOption, Studies, Verbose, open_project
from woodplan.terminal.console import say, show_problems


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
    chain: Annotated[
        bool, typer.Option("--chain", help="Write a worked chain instead: a pulp plan that sets the wood demand.")
    ] = False,
    project: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder that a relative DIR starts from.")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Start a project with a working study for each model."""
    with plainly(verbose):
        import woodplan

        root = (project or Path()) / folder
        before = set(ProjectFolder(root).study_names())
        for name in woodplan.init(root, models or (), size=size, format=form, actuals=actuals, chain=chain).studies:
            if name not in before:
                say(f"Wrote {root / 'data' / name}")
        say(f"Next: {'fill in the tables, and then ' * (size == 'empty')}woodplan run --project {root}")


def check(
    studies: Studies = None,
    docs: Annotated[bool, typer.Option("--docs", help="Write Great Expectations' Data Docs.")] = False,
    show: Annotated[
        list[str] | None, typer.Option(metavar="TABLE", help="Show its rows as they are read; repeatable.")
    ] = None,
    as_json: Json = False,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Read and validate inputs and scenarios; solve nothing."""
    with plainly(verbose):
        from woodplan.terminal.files import show_tables

        show_tables(opened := open_project(project), ProjectFolder.find(project).studies(studies or ()), show or ())
        show_problems(opened.check(studies or (), docs=docs))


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
    with plainly(verbose):
        from woodplan.terminal.files import show_inspection

        show_inspection(file.name, open_project(project).inspect(file, table=table, study=study, sheet=sheet))
