"""Which upstream scenario each scenario reads, and so which ones a run must solve."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from pipelines.project.errors import InputError
from pipelines.project.folder import ProjectFolder
from pipelines.study.chains.graph import Chain
from pipelines.study.definition.select_scenarios import Narrowed, all_sound, matching
from pipelines.study.definition.study_file import study_file


@dataclass(frozen=True)
class Offered:
    """The scenarios of an upstream study."""

    names: Sequence[str]
    baseline: str


def upstream_scenario(name: str, own: Narrowed, study: str, theirs: Offered) -> tuple[str, str]:
    """The one that it names, else its namesake, else that of what it extends, else the baseline. With the deciding entry."""

    @cache
    def of(name: str) -> tuple[str, str]:
        entry = own.by_name[name].own.entry
        if named := own.spec.scenarios[entry].upstream.get(study):
            return named, entry
        if namesake := next((one for one in (name, entry) if one in theirs.names), None):
            return namesake, entry
        # `extends: [slow, base]` is still slow.
        inherited = (of(parent) for parent in reversed(own.spec.scenarios[entry].extends))
        chosen = (one for one in inherited if one[0] != theirs.baseline or study in own.spec.scenarios[one[1]].upstream)
        return next(chosen, (theirs.baseline, entry))

    return of(name)


def offered_by(project: ProjectFolder, study: str) -> Offered:
    found = all_sound(study_file(project, study))
    return Offered([*(one.name for one in found.lineages), *found.faults], found.baseline)


def scenarios_read(project: ProjectFolder, study: str, upstream: str) -> dict[str, str]:
    """For each scenario, the one that it reads. Nothing while either definition is at fault."""
    with suppress(InputError):
        own, theirs = all_sound(study_file(project, study)), offered_by(project, upstream)
        read = {one.name: upstream_scenario(one.name, own, upstream, theirs)[0] for one in own.lineages}
        return {name: other for name, other in read.items() if other in theirs.names}
    return {}


def to_solve(
    project: ProjectFolder,
    chain: Chain,
    asked: Collection[str],
    patterns: Sequence[str] = (),
    partitions: Collection[str] | None = None,
) -> Mapping[str, list[str]]:
    """For each study, the scenarios that are asked for and those that they rest on."""
    wanted = {}
    for study in asked:
        with suppress(InputError):
            names = matching(offered_by(project, study).names, patterns)
            wanted[study] = [name for name in names if partitions is None or name in partitions]
    return needed_for(project, chain, {study: wanted.get(study, []) for study in asked})


def needed_for(project: ProjectFolder, chain: Chain, wanted: Mapping[str, Collection[str]]) -> Mapping[str, list[str]]:
    """A study's baseline gives its published inputs, so its upstream plan is needed by every run of that study.

    A study whose definition is at fault is left out.
    """
    found, needed = {}, {study: set(wanted.get(study, ())) for study in chain.studies}
    for study in reversed(chain.up_to(wanted)):
        with suppress(InputError):
            own = offered_by(project, study)
            found[study] = [name for name in own.names if name in needed[study]]
            for upstream in chain.upstream(study) if found[study] else ():
                read = scenarios_read(project, study, upstream)
                needed[upstream].update(read[name] for name in (*found[study], own.baseline) if name in read)
    return found
