"""Reads `study.yaml` for a run of some of its scenarios, which a slip in another one must not stop."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from pipelines.project.errors import InputError, Problem
from pipelines.reading.mapping.source_spec import as_list
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.definition.lineages import Lineage, expand
from pipelines.study.definition.spec import StudySpec


@dataclass(frozen=True)
class Narrowed:
    spec: StudySpec
    lineages: list[Lineage]
    faults: Mapping[str, list[Problem]] = field(default_factory=dict)
    """The entries under `scenarios` that are left out, and why."""

    @cached_property
    def by_name(self) -> dict[str, Lineage]:
        return {one.name: one for one in self.lineages}

    @property
    def baseline(self) -> str:
        return self.spec.baseline or self.lineages[0].name


def matching(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """The scenarios that any pattern names, or all where there is no pattern."""
    return [name for name in names if not patterns or any(fnmatchcase(name, pattern) for pattern in patterns)]


def all_sound(file: YamlFile) -> Narrowed:
    """Raises InputError only at a fault outside the scenarios, or in the baseline."""
    return narrowed(file, [""])


def narrowed(file: YamlFile, wanted: Sequence[str]) -> Narrowed:
    """`wanted` are patterns, and none stands for all. The baseline is always needed."""
    try:
        return _read(file, file.content)
    except InputError:
        entries = file.content.get("scenarios")
        if not (wanted and entries and isinstance(entries, dict)):
            raise
        faults = {name: found for name in entries if (found := _faults_of(file, name))}
        needed = [*wanted, str(file.content.get("baseline") or next(iter(entries)))]
        if any(fnmatchcase(name, one) or name == _entry_of(one, entries) for name in faults for one in needed):
            raise
    sound = {name: entry for name, entry in entries.items() if name not in faults}
    return replace(_read(file, file.content | {"scenarios": sound}), faults=faults)


def as_warning(problem: Problem) -> Problem:
    return replace(problem, message=f"{problem.message} This run does not need that scenario.", blocking=False)


def _read(file: YamlFile, content: Any) -> Narrowed:
    spec = file.parse(StudySpec, content)
    return Narrowed(spec, expand(file, spec))


def _entry_of(scenario: str, entries: Mapping[str, Any]) -> str | None:
    """A point of a sweep has a name that starts with its entry's."""
    return max((name for name in entries if f"{scenario}_".startswith(f"{name}_")), key=len, default=None)


def _faults_of(file: YamlFile, name: str) -> list[Problem]:
    """Those of one entry, together with the ones that it extends."""
    entries, family = file.content["scenarios"], [name]
    for member in family:
        parents = as_list(entries[member].get("extends")) if isinstance(entries[member], dict) else []
        family += {found for parent in parents if (found := _entry_of(str(parent), entries))} - set(family)
    try:
        _read(file, file.content | {"baseline": None, "scenarios": {member: entries[member] for member in family}})
    except InputError as error:
        return error.problems
    return []
