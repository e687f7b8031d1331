"""The arguments and options that several commands take."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from woodplan.project import Project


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


def open_project(folder: Path | None) -> "Project":
    from woodplan.project import Project

    return Project(folder, progress=True)
