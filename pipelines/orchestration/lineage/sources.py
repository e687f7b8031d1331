"""The real sources of a study, each of which is a node in the asset graph: files, exports, queries and stored plans."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os.path import normpath
from pathlib import Path
from typing import Any

from models.model import Model
from models.wording import listed, shown
from pipelines.project.errors import InputError
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.reading.files import ACTUALS, SCENARIOS, Place, scenario_places, study_files, survey
from pipelines.reading.kinds.opener import Opener
from pipelines.reading.mapping.history_spec import HISTORY
from pipelines.reading.mapping.source_spec import Files, Source, matching, query_name
from pipelines.reading.tables import claimed_by
from pipelines.reading.yaml_file import YamlFile
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.definition.spec import KeepSpec, StudySpec
from pipelines.study.editions import budget, kept_commitments
from pipelines.study.files import reading_spec

DEFINITION = ("files", "study_file")


@dataclass(frozen=True)
class StoredResults:
    study: str
    edition: str
    scenario: str | None


@dataclass(frozen=True)
class SourceNode:
    path: tuple[str, str]
    """Its asset key, after the study."""
    label: str
    role: str
    kind: str
    feeds: frozenset[str]
    """The input tables that it goes into, `actuals`, or `scenarios`."""
    checksums: tuple[str, ...] = ()
    """Its names among the study's checksums."""
    results: StoredResults | None = None
    restored: str | None = None
    """The file that a restored study reads in place of those results."""
    mappings: Sequence[tuple[str, Source]] = field(default=(), compare=False)
    """The entries under `sources` that read it, each with its table."""
    assets: tuple[tuple[str, ...], ...] = ()
    """The keys of the company's assets that make it."""
    plan: tuple[str, str] | None = None
    """The study and the table, of a plan that is read as it is run. It is that study's asset."""
    key: tuple[str, ...] = ()
    """The whole key of that asset."""

    @property
    def description(self) -> str:
        return f"{self.label}: {self.role}."


def source_nodes(project: ProjectFolder, study: str, model: Model[Any] | None) -> list[SourceNode]:
    """As the files are now. A faulty `study.yaml` gives those that can be told without it."""
    folder, spec, content = project.data / study, StudySpec(model=""), dict[str, Any]()
    with suppress(InputError):
        file = YamlFile.read(folder / STUDY_FILE, STUDY_FILE)
        spec, content = (reading_spec(file), file.content) if model else (spec, content)
    feeds = frozenset({SCENARIOS, *map(_fed, spec.sources)})
    found = [
        SourceNode(DEFINITION, f"data/{study}/{STUDY_FILE}", "the settings and scenarios", "yaml", feeds, (STUDY_FILE,))
    ]
    if model:
        found += _own_files(project, folder, model, spec)
        for table, sources in spec.every_source.items():
            for at, source in enumerate(sources):
                found += _mapped(project, folder, table, at, source, found)
        found += _stored(study, model, spec, content)
    merged: dict[tuple[str, str], SourceNode] = {}
    for node in found:
        first = merged.setdefault(node.path, node)
        if first is not node:
            mappings, assets = [*first.mappings, *node.mappings], tuple(dict.fromkeys(first.assets + node.assets))
            merged[node.path] = replace(first, feeds=first.feeds | node.feeds, mappings=mappings, assets=assets)
    return list(merged.values())


def _fed(table: str) -> str:
    return SCENARIOS if table.startswith(f"{HISTORY}.") else table.partition(".")[0]


def _identifier(text: str) -> str:
    """As a part of an asset key. A text that loses more than its dots gets a suffix, so that no two become one."""
    plain = re.sub(r"[\W_]+", "_", text, flags=re.ASCII).strip("_")
    return (
        plain
        if re.fullmatch(r"[^\W_]+(_[^\W_]+)*(\.[a-z]+)?", text, re.ASCII)
        else f"{plain}_{fingerprint_of(text)[:6]}".lstrip("_")
    )


def _own_files(project: ProjectFolder, folder: Path, model: Model[Any], spec: StudySpec) -> Iterator[SourceNode]:
    def node(name: str, what: str, places: Sequence[Place]) -> SourceNode:
        told = listed(project.label(one.path) + f", sheet {shown(one.sheet)}" * bool(one.sheet) for one in places)
        names = tuple(one.path.relative_to(folder).as_posix() for one in places)
        return SourceNode(("files", f"{name}_file"), told, what, _kind(names[0]), frozenset({name}), names)

    opener, claimed = Opener(project), claimed_by(folder, spec.every_source)
    whole = [name for name, given in spec.sources.items() if any(not source.fill for source in given)]
    for name, places in survey(opener, folder, model.tables, claimed, whole).places.items():
        if places:
            yield node(name, f"the {name} table", places)
    if places := scenario_places(opener, folder, spec.format):
        yield node(SCENARIOS, "more scenarios", places)
    logs = [Place(folder / name) for name in study_files(folder) if name.startswith(f"{ACTUALS}/")]
    if model.year and (logs := [one for one in logs if one.path not in {place.path for place in claimed}]):
        yield node(ACTUALS, "what has happened", logs)


def _kind(name: str) -> str:
    kinds = {".csv": "csv", ".xlsx": "excel", ".xlsm": "excel", ".xls": "excel", ".parquet": "parquet", ".json": "json"}
    return kinds.get(Path(name).suffix.lower(), "file")


def _mapped(
    project: ProjectFolder, folder: Path, table: str, at: int, source: Source, known: Sequence[SourceNode]
) -> list[SourceNode]:
    fed, found, assets = frozenset({_fed(table)}), [], (tuple(source.asset),) if source.asset else ()
    if source.study:
        label, results = f"{source.table} of {source.study}", StoredResults(source.study, source.edition or "", None)
        node = SourceNode(
            ("plans", _identifier(f"{source.study}_{source.table}")),
            label,
            "an upstream plan",
            "duckdb",
            fed | {SCENARIOS},
            mappings=[(table, source)],
            assets=assets,
        )
        if source.edition:
            path = "editions", _identifier(f"plan_{source.study}_{source.edition}")
            found.append(
                replace(node, path=path, label=f"{source.study} in edition {shown(source.edition)}", results=results)
            )
        else:
            found.append(replace(node, plan=(source.study, str(source.table))))
    if source.connection:
        name, role = query_name(table, at, source), f"`{' '.join(str(source.query).replace('`', '').split())}`"
        path = "queries", _identifier(table) + f"_{at + 1}" * bool(at)
        return [SourceNode(path, name, role, "sql", fed, (name,), mappings=[(table, source)], assets=assets)]
    read: Mapping[bool, Sequence[Files]] = {True: [source], False: list(source.joined.values())}
    for is_mapped, pattern in ((is_own, one) for is_own in read for files in read[is_own] for one in files.file):
        if names := tuple(name for name in matching(folder, [pattern]) if (folder / name).exists()):
            own = next((one for one in known if one.checksums == names and one.kind != "excel"), None)
            path = own.path if own else ("exports", _identifier(pattern))
            told = project.label(Path(normpath(folder / pattern))), "an export that study.yaml maps under `sources`"
            mappings = [(table, source)] * is_mapped
            found.append(SourceNode(path, *told, _kind(pattern), fed, names, mappings=mappings, assets=assets))
    return found


def _stored(study: str, model: Model[Any], spec: StudySpec, content: Mapping[str, Any]) -> Iterator[SourceNode]:
    def node(role: str, what: str, results: StoredResults, feeds: Sequence[str], restored: str | None) -> SourceNode:
        name = _identifier("_".join(filter(None, (role, results.edition, results.scenario))))
        of = f"the scenario {shown(results.scenario)} of " * bool(results.scenario)
        label = f"{of}edition {shown(results.edition)} of {results.study}"
        return SourceNode(("editions", name), label, what, "duckdb", frozenset(feeds), (), results, restored)

    if spec.actuals and (asked := spec.actuals.budget):
        yield node(
            "budget", "the budget", StoredResults(study, asked.edition, asked.scenario), [SCENARIOS], budget.RESTORED
        )
    if spec.roll and (opening := spec.roll.opening_from):
        results = StoredResults(opening.study or study, opening.edition, opening.scenario)
        if model.carry_over:
            yield node("opening", f"the {model.carry_over.what}", results, model.carry_over.tables, None)
        elif model.year:
            yield node("opening", "the opening stocks", results, [one.table for one in model.year.openings], None)
    entries = content.get("scenarios")
    for entry in entries.values() if isinstance(entries, dict) else ():
        with suppress(ValueError, KeyError, TypeError):
            results = StoredResults(study, *KeepSpec.model_validate(entry["keep"]).source)
            yield node("kept", "a plan that is kept", results, [SCENARIOS], kept_commitments.RESTORED)
