"""The commands that work on published results."""

from collections.abc import Sequence

from models.core.wording import counted, listed
from pipelines.cli.comparison import show_comparison
from pipelines.cli.terminal import say
from pipelines.errors import UsageError
from pipelines.project import Project
from pipelines.reading.files import changed_files
from pipelines.study.study import matching, require_matches
from pipelines.warehouse.publication import pending
from pipelines.warehouse.publish import publish
from pipelines.warehouse.queries import Published, published


def compare(
    project: Project, study: str, patterns: Sequence[str], edition: str, everything: bool, in_percent: bool | None
) -> None:
    found = published(project, study, edition)
    names = found.scenarios["scenario"].to_list()
    require_matches(names, patterns)
    show_comparison(
        found, matching(names, patterns), everything=everything, abridge=not patterns, in_percent=in_percent
    )
    warn_if_outdated(project, found)


def warn_if_outdated(project: Project, found: Published) -> None:
    folder = project.data / found.name
    if folder.is_dir() and (changed := changed_files(folder, found.input_hashes)):
        say(f"{found.name}: these results are from before {listed(changed)} changed.", "yellow")
    if pending(project):
        say("Newer results are not yet in the warehouse. Run `woodplan publish`.", "yellow")


def with_results(project: Project, asked: Sequence[str], edition: str) -> list[str]:
    """The studies named, which must have results; or, if none is named, all that do."""
    studies, found = project.studies(asked), []
    for name in studies:
        try:
            warn_if_outdated(project, published(project, name, edition))
            found.append(name)
        except UsageError:
            if asked or (not found and name == studies[-1]):
                raise
    return found


def publish_pending(project: Project) -> None:
    waiting, count = pending(project), publish(project)
    say(
        f"Published {counted(count, 'run')} to {project.warehouse}"
        if waiting
        else "Nothing is waiting to be published."
    )
