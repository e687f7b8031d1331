"""Which of a project's studies read each other's plans, and in what order they run."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pipelines.project.errors import InputError, refusal
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.reading.mapping.source_spec import as_list
from pipelines.reading.yaml_file import YamlFile


@dataclass(frozen=True)
class Chain:
    """Studies that are joined by their sources. A study on its own is a chain of one."""

    studies: tuple[str, ...]
    """Each after all that it reads."""
    edges: tuple[tuple[str, str], ...] = ()
    """A study, and one that it reads."""

    def upstream(self, study: str) -> list[str]:
        return [theirs for own, theirs in self.edges if own == study]

    def downstream(self, study: str) -> list[str]:
        return [own for own, theirs in self.edges if theirs == study]

    def before(self, study: str) -> list[str]:
        """Those that it rests on, in order."""
        return self.up_to([study])[:-1]

    def up_to(self, studies: Iterable[str]) -> list[str]:
        """Those studies and all that they rest on, in order."""
        needed = set(studies)
        for study in reversed(self.studies):
            needed.update(self.upstream(study) if study in needed else ())
        return [study for study in self.studies if study in needed]


def chains_of(project: ProjectFolder) -> dict[str, Chain]:
    """For each study. One that leads into a cycle or to no study stands alone, and is refused when it is read."""
    graph = _graph(project)
    order, left = list[str](), sorted(graph)
    while ready := [study for study in left if set(graph[study]) <= set(order)]:
        order, left = order + ready, [study for study in left if study not in ready]
    members = {study: {study} for study in graph}
    for study in order:
        joined = members[study].union(*(members[theirs] for theirs in graph[study]))
        members |= dict.fromkeys(joined, joined)
    found = {study: Chain((study,)) for study in left}
    for study in order:
        own = [one for one in order if one in members[study]]
        found[study] = Chain(tuple(own), tuple((one, theirs) for one in own for theirs in graph[one]))
    return found


def chain_of(project: ProjectFolder, study: str) -> Chain:
    return chains_of(project).get(study) or Chain((study,))


def require_no_cycle(project: ProjectFolder, study: str, file: YamlFile, edition: str) -> None:
    """A source that names the very edition which is being made reads no stored plan, so it counts too."""
    if not (own := _read_by(file.content, edition)):
        return
    graph, paths, cleared = _graph(project, edition) | {study: own}, [[study]], set[str]()
    while paths:
        path = paths[-1]
        theirs = next((one for one in graph.get(path[-1], ()) if one not in cleared), None)
        if theirs is None:
            cleared.add(paths.pop()[-1])
        elif theirs not in path:
            paths.append([*path, theirs])
        else:
            cycle = " → ".join([*path[path.index(theirs) :], theirs])
            remedy = "Let one of them read a stored plan: give its source another `edition` than the one that is run."
            raise refusal(file.place("sources"), f"the studies read each other in a cycle: {cycle}. {remedy}")


def _graph(project: ProjectFolder, edition: str | None = None) -> dict[str, list[str]]:
    graph = {study: list[str]() for study in project.study_names() if not project.name_fault(study)}
    for study in graph:
        with suppress(InputError):
            graph[study] = _read_by(YamlFile.read(project.data / study / STUDY_FILE, STUDY_FILE).content, edition)
    return graph


def _read_by(content: Any, edition: str | None) -> list[str]:
    """From the text alone, so that a slip elsewhere in `study.yaml` does not take a study out of its chain."""

    def sources() -> Iterator[Any]:
        given = content.get("sources") if isinstance(content, dict) else None
        for own in given.values() if isinstance(given, dict) else ():
            yield from (one for one in as_list(own) if isinstance(one, dict))

    live = (one.get("study") for one in sources() if one.get("edition") in (None, edition))
    return sorted({name for name in live if isinstance(name, str)})
