"""What a planner should be told of the way in which a study reads the plans of others."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from models.core.frames import grouped
from models.wording import listed, shown, suggestion
from pipelines.project.errors import Problem
from pipelines.project.folder import ProjectFolder
from pipelines.reading.periods.spans import span_of
from pipelines.reading.variants import Sources
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.chains.feeds import Feed, Link, plan_sources
from pipelines.study.definition.spec import StudySpec

WAITING = "The plans that it reads are there."
_ALIKE = "The plans that it reads are for the same time, and cannot change unnoticed."


def chain_doubts(
    file: YamlFile, sources: Sources, feeds: Mapping[str, Feed], horizon: Sequence[str], closed: Sequence[str]
) -> Iterator[Problem]:
    """`closed` are the study's own closed periods."""
    place = file.place("sources")
    if waiting := [name for name, feed in feeds.items() if feed.is_waiting]:
        message = f"the rows from upstream for {listed(waiting, 5)} are checked once a run has solved what they read."
        yield Problem(place, message, blocking=False, check=WAITING)
    for name, study in ((name, one) for name, feed in feeds.items() for one in feed.lost_namesakes):
        message = (
            f"{study} no longer has a scenario {shown(name)}, so this one now reads {shown(feeds[name].reads[study])}."
        )
        yield Problem(file.place("scenarios", name), f"{message} Rename it too, or name one under `upstream`.", False)
    for first, *_ in grouped(((one.study, one.edition), one) for feed in feeds.values() for one in feed.links).values():
        is_shifted = any(one.shift_years for _, _, one in plan_sources(sources) if one.study == first.study)
        doubts = _of_link(first, () if is_shifted else horizon, closed)
        yield from (Problem(place, one, blocking=False, check=_ALIKE) for one in doubts)


def _of_link(link: Link, horizon: Sequence[str], closed: Sequence[str]) -> Iterator[str]:
    if link.is_stored:
        if not link.is_fixed:
            yield f"edition {shown(link.edition)} is not frozen, so a later run may change what is read of {link.study}."
        return
    theirs, ours = [span_of(one) for one in link.periods], {name: span for name in horizon if (span := span_of(name))}
    if len(theirs) != 2 or not (theirs[0] and theirs[1]):
        return
    if outside := [name for name, one in ours.items() if not theirs[0].first <= one.middle < theirs[1].next.first]:
        yield f"the plan of {link.study} is for {' to '.join(dict.fromkeys(link.periods))}, so it has no rows for {listed(outside, 3)}."
    last = span_of(link.closed_through or "")
    past = [name for name, one in ours.items() if last and one.middle < last.next.first]
    if still_open := [name for name in past if name not in closed]:
        yield (
            f"{link.study} is closed through {link.closed_through}, and this study is not. It plans "
            f"{listed(still_open, 3)} anew from what happened there. Give it its own `actuals` to close them."
        )


def unread_upstream(file: YamlFile, spec: StudySpec) -> Iterator[Problem]:
    read = [str(one.study) for _, _, one in plan_sources(spec.sources)]
    for entry, name in ((entry, name) for entry, one in spec.scenarios.items() for name in one.upstream):
        if name not in read:
            place = file.place("scenarios", entry, "upstream", name)
            yield Problem(place, f"no source reads {shown(name)}.{suggestion(name, read)}")


def warehouse_queries(project: ProjectFolder, study: str, file: YamlFile, sources: Sources) -> Iterator[Problem]:
    own = (project.output / "warehouse.duckdb").resolve()
    for table, given in sources.items():
        for at, source in enumerate(given):
            if any(Path(path).resolve() == own for path, _ in source.places(project.data / study)):
                message = (
                    "this source queries the project's own warehouse, so the order of runs is up to you, and every "
                    "scenario gets the same rows. Use `study` and `table` in its place; see Chains in the manual."
                )
                yield Problem(file.place("sources", table, at), message, blocking=False)
