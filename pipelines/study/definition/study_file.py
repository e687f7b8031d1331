"""A study's whole definition: `study.yaml`, its sheet of scenarios, and a namesake for each scenario of another study."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import yaml

from models.wording import listed, shown, suggestion
from pipelines.project.errors import InputError, refusal
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.reading.yaml_file import Location, YamlFile
from pipelines.study.definition.lineages import Lineage, scenarios_of
from pipelines.study.definition.scenario_sheet import with_sheet
from pipelines.study.definition.select_scenarios import Narrowed, all_sound
from pipelines.study.definition.spec import StudySpec

_FROM = "scenarios_from"


def study_file(project: ProjectFolder, name: str, takers: tuple[str, ...] = ()) -> YamlFile:
    """`takers` are the studies that are taking their scenarios from this one."""
    path = project.data / name / STUDY_FILE
    file = YamlFile.read(path, project.label(path))
    other = file.content.get(_FROM) if isinstance(file.content, dict) else None
    if not isinstance(other, str):
        return with_sheet(project, name, file)
    require_study(project, other, file.place(_FROM))
    if other in (taking := (*takers, name)):
        cycle = " → ".join([*taking[taking.index(other) :], other])
        raise refusal(file.place(_FROM), f"the studies take their scenarios from each other in a cycle: {cycle}.")
    theirs = all_sound(study_file(project, other, taking))
    # Without a scenario of its own, the sheet would add `base`.
    own = file.content.get("scenarios") or {theirs.baseline: None}
    return _with_namesakes(
        with_sheet(project, name, replace(file, content=file.content | {"scenarios": own})), theirs, other
    )


def require_study(project: ProjectFolder, name: str, place: str) -> None:
    if name not in (present := project.study_names()):
        hint = suggestion(name, present) or f" The studies are {listed(present)}."
        raise refusal(place, f"there is no study {shown(name)} in this project.{hint}")


def _with_namesakes(file: YamlFile, theirs: Narrowed, other: str) -> YamlFile:
    """The text is then that of the whole, so that an edition keeps the scenarios that it had."""
    own = file.content["scenarios"]
    if not isinstance(own, dict):
        return file
    swept = {name for entry in own for name in _points(file, entry) if name != entry}
    plain = {name: one or {} for name, one in own.items() if one is None or _is_plain(one)}
    taken = [one for one in theirs.lineages if one.name not in swept]
    entries = {one.name: _namesake(one, theirs, other, own.keys() - plain.keys()) for one in taken}
    # An entry with the name of one of their sweeps is for each of its points.
    shared = {one.name: one.own.sweep for one in taken if one.own.swept and one.own.sweep in plain}
    entries |= {name: entries[name] | plain[sweep] for name, sweep in shared.items()}
    for name in (name for name in own if name in entries or name not in shared.values()):
        if name not in entries and "upstream_sweep" in plain.get(name, ()):
            raise refusal(
                file.place("scenarios", name), f"{other} no longer has this point of a sweep. Remove it here too."
            )
        entries[name] = entries.get(name, {}) | plain[name] if name in plain else own[name]
    baseline = theirs.baseline if _points(file, theirs.baseline) in ([], [theirs.baseline]) else None
    content = file.content | {"baseline": file.content.get("baseline") or baseline, "scenarios": entries}
    places: dict[Location, str] = {
        ("scenarios", name): file.place("scenarios", shared[name]) if name in shared else file.place(_FROM)
        for name in entries
        if name not in own
    }
    whole = yaml.safe_dump({key: value for key, value in content.items() if value}, sort_keys=False, allow_unicode=True)
    return replace(file, text=whole, content=content, rows={**file.rows, **places})


def _is_plain(entry: Any) -> bool:
    return isinstance(entry, dict) and not {"sweep", "grid"} & entry.keys()


def _points(file: YamlFile, entry: str) -> list[str]:
    """The scenarios that one of the study's own entries makes. One with a fault is told of later."""
    with suppress(InputError, KeyError):
        spec = file.parse(StudySpec, {"model": "", "scenarios": {entry: file.content["scenarios"][entry]}})
        return list(scenarios_of(file, spec))
    return []


def _namesake(lineage: Lineage, theirs: Narrowed, other: str, taken: Collection[str]) -> dict[str, Any]:
    def axes() -> Iterator[dict[str, str]]:
        for change in lineage.own.swept:
            table = change.table if " of " in change.table else f"{change.table} of {other}"
            yield {"table": table, "column": str(change.column), change.operation: getattr(change, change.operation)}

    description = theirs.spec.scenarios[lineage.own.entry].description
    sweep = lineage.own.sweep + f" of {other}" * (lineage.own.sweep in taken)
    point = {"upstream_sweep": {"name": sweep, "at": list(axes())}} if lineage.own.swept else {}
    return ({"description": description} if description else {}) | point
