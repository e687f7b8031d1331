"""The commands that show or write published results."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from models.wording import listed
from pipelines.project.folder import ProjectFolder
from woodplan.cli.faults import plainly
from woodplan.cli.json_output import Json
from woodplan.cli.options import Edition, Globs, ProjectOption, Studies, StudyName, Verbose, open_project
from woodplan.terminal import document
from woodplan.terminal.console import say

if TYPE_CHECKING:
    import polars as pl

    from pipelines.warehouse.read.queries import Published


By = StrEnum("By", ("site", "supplier", "origin", "destination", "lane", "item"))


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
    as_json: Json = False,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Show scenarios side by side."""
    with plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.comparison import show_comparison
        from woodplan.terminal.editions import show_editions
        from woodplan.terminal.guidelines import show_guidelines
        from woodplan.terminal.margins import show_margins

        metrics = open_project(project).compare(study, scenarios or (), edition=edition, against=against or None)
        folder = ProjectFolder.find(project)
        found = published(folder, study, edition)
        if as_json:
            _put_comparison(folder, found, metrics, scenarios or (), against)
        elif against:
            show_editions(folder, published(folder, study, against), found, scenarios or (), everything)
        else:
            names = found.named(scenarios or ())
            show_comparison(
                replace(found, comparison=metrics),
                names,
                everything=everything,
                abridge=not scenarios,
                in_percent=in_percent,
            )
            show_margins(folder, found, names)
            show_guidelines(folder, found, names)
            _show_doubts(folder, found)


def _put_comparison(
    folder: ProjectFolder, study: "Published", metrics: "pl.DataFrame", patterns: Sequence[str], against: str | None
) -> None:
    """With the scenarios' results, since one that has no plan has no metrics."""
    from pipelines.study.study import matching
    from pipelines.warehouse.read.compare_results import unlike_editions, unlike_the_baseline
    from pipelines.warehouse.read.queries import doubts, published, results_of
    from pipelines.warehouse.read.shared_periods import in_shared_periods

    names = matching(study.scenarios["scenario"].to_list(), patterns)
    if against:
        old, new, apart = in_shared_periods(folder, published(folder, study.name, against), study)
        unlike = [*apart, *unlike_editions(folder, old, new, names)]
    else:
        unlike, names = unlike_the_baseline(study, names), [study.baseline, *names]
    results = results_of(folder, study.edition, {study.name: names})
    unsolved = [name for name in dict.fromkeys(names) if name not in results["scenario"]]
    lacking = [f"No current result: {listed(unsolved)}."] if unsolved else []
    document.put([*unlike, *lacking, *doubts(folder, study)], comparison=metrics, results=results)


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
    with plainly(verbose):
        from pipelines.warehouse.read.compare_results import unlike_editions, unlike_the_baseline
        from pipelines.warehouse.read.margins import editions_apart
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.explain import show_explanation
        from woodplan.terminal.guidelines import show_guidelines
        from woodplan.terminal.margins import show_margins

        explained = open_project(project).explain(study, scenario, edition=edition, against=against or None)
        found = published(folder := ProjectFolder.find(project), study, edition)
        old = published(folder, study, against) if against else None
        ((_, read, _),) = editions_apart(old or found, found, [scenario])
        show_explanation(read, scenario, explained, against)
        show_margins(folder, found, [scenario])
        show_guidelines(folder, found, [scenario])
        for note in unlike_editions(folder, old, found, [scenario]) if old else unlike_the_baseline(found, [scenario]):
            say(note, "yellow")
        _show_doubts(folder, found)


def variance(
    study: StudyName,
    scenario: Annotated[str | None, typer.Argument(metavar="[SCENARIO]", help="By default, the baseline.")] = None,
    edition: Edition = "draft",
    by: Annotated[By | None, typer.Option(help="Break it down by this, in place of by term and period.")] = None,
    as_json: Json = False,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Show the year against its budget, with the cash first, split into price, quantity and mix."""
    with plainly(verbose):
        from pipelines.warehouse.read.forecast import Forecast
        from pipelines.warehouse.read.margins import as_shown
        from pipelines.warehouse.read.queries import doubts, published, rows_of
        from woodplan.terminal.year import show_variance

        rows = open_project(project).variance(study, scenario, edition=edition)
        found = published(folder := ProjectFolder.find(project), study, edition)
        name = rows["scenario"][0]
        details, periods = (
            rows_of(folder, one, edition, study).filter(scenario=name) for one in ("variance_details", "period_terms")
        )
        if as_json:
            document.put(doubts(folder, found), variance=rows, variance_details=details)
        else:
            show_variance(Forecast(as_shown(found, name), rows, details, periods), by and by.value)
            _show_doubts(folder, found)


def report(
    studies: Studies = None, edition: Edition = "draft", project: ProjectOption = None, verbose: Verbose = False
) -> None:
    """Write each study's results as one HTML page, in output/reports."""
    with plainly(verbose):
        open_project(project).report(studies or (), edition=edition)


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
    with plainly(verbose):
        open_project(project).export(study, form, scenarios=scenario or (), to=to, edition=edition)


def _show_doubts(folder: ProjectFolder, study: "Published") -> None:
    from pipelines.warehouse.read.queries import doubts

    for doubt in doubts(folder, study):
        say(doubt, "yellow")
