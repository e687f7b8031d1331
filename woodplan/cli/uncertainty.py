"""The commands that plan for an unknown future."""

from typing import Annotated

import typer

from pipelines.project.folder import ProjectFolder
from woodplan.cli.faults import plainly
from woodplan.cli.json_output import Json
from woodplan.cli.options import (
    Cluster,
    Edition,
    Gap,
    Globs,
    ProjectOption,
    StudyName,
    TimeLimit,
    Verbose,
    Workers,
    open_project,
)
from woodplan.terminal import document
from woodplan.terminal.console import say


def risk(
    study: StudyName,
    scenario: Annotated[str | None, typer.Argument(metavar="[SCENARIO]", help="By default, the baseline.")] = None,
    futures: Annotated[int | None, typer.Option(metavar="N", help="How many, in place of the study's count.")] = None,
    future: Annotated[
        int | None, typer.Option(metavar="K", help="Only print this future, as a scenario for study.yaml.")
    ] = None,
    edition: Edition = "draft",
    workers: Workers = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    cluster: Cluster = None,
    as_json: Json = False,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Hold a plan's commitments, plan the rest in many drawn futures, and show how bad it can get."""
    with plainly(verbose):
        from pipelines.analysis.risk.future_as_scenario import as_yaml
        from pipelines.warehouse.read.margins import as_shown
        from pipelines.warehouse.read.queries import published
        from pipelines.warehouse.read.risk_words import RiskStory
        from woodplan.terminal.risk import show_risk

        if future is not None:
            entry = open_project(project).future(study, future, scenario, edition=edition)
            document.current().parts["scenario"] = entry
            say(as_yaml(f"future_{future}", entry))
            return
        found = open_project(project).risk(
            study,
            scenario,
            futures=futures,
            edition=edition,
            workers=workers,
            gap=gap,
            time_limit=time_limit,
            cluster=cluster,
        )
        shown = as_shown(published(ProjectFolder.find(project), study, edition), found.risk["scenario"][0])
        story = RiskStory(shown, found.risk, found.risk_drivers, found.futures)
        if as_json:
            document.put(filter(None, [story.without_plan()]), **vars(found))
        else:
            show_risk(story)


def hedge(
    study: StudyName,
    scenario: Globs = None,
    futures: Annotated[
        int | None, typer.Option(metavar="N", help="Choose on this many drawn futures of one scenario.")
    ] = None,
    edition: Edition = "draft",
    workers: Workers = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    cluster: Cluster = None,
    project: ProjectOption = None,
    verbose: Verbose = False,
) -> None:
    """Show each plan's regret under the other scenarios, and find one plan for them all."""
    with plainly(verbose):
        from pipelines.warehouse.read.queries import published
        from woodplan.terminal.hedge import show_hedge

        found = open_project(project).hedge(
            study,
            scenario or (),
            futures=futures,
            edition=edition,
            workers=workers,
            gap=gap,
            time_limit=time_limit,
            cluster=cluster,
        )
        show_hedge(found, published(ProjectFolder.find(project), study, edition))
        raise typer.Exit(found.hedges.filter(kind="expected")["expected_objective"].null_count())
