"""Ingests a study's files, and then rolls their tables to their year and gives them their opening stocks."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from models.core.frames import filled
from models.core.periods import CALENDAR_YEAR
from models.core.tables import Table
from models.model import Model
from models.wording import listed, shown, suggestion
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.databases.fetch_queries import fetch_queries, with_rows
from pipelines.reading.files import ACTUALS, file_checksums
from pipelines.reading.grid import Reading, heading_key
from pipelines.reading.history import history_table
from pipelines.reading.ingest import ingest
from pipelines.reading.logs import Following
from pipelines.reading.mapping.source_spec import plan_name, source_faults, source_files
from pipelines.reading.periods.horizon import roll_of
from pipelines.reading.periods.roll import Roll
from pipelines.reading.periods.spans import span_of
from pipelines.reading.repeats import Unique
from pipelines.reading.variants import split_variants
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.chains.doubts import warehouse_queries
from pipelines.study.chains.feeds import Feed, Upstream, feeds_of, plan_sources
from pipelines.study.chains.restored_tables import restored_tables
from pipelines.study.definition.spec import StudySpec
from pipelines.study.editions.carried_over import with_carried
from pipelines.study.editions.opening_stocks import with_openings
from pipelines.study.given_tables import given_grids

_OF_READING = ("model", "currency", "format", "sources", "actuals", "roll", "futures")


@dataclass(frozen=True)
class Ingested:
    """All that a study is made of. From here on, none of its files is opened."""

    name: str
    file: YamlFile
    checksums: Mapping[str, str]
    """Of each file, by its path from the study's folder, and of each query's rows, by its `query_name`."""
    readings: Mapping[str, Reading]
    """The tables and logs, as DuckDB holds them."""
    given: Collection[str] = ()
    """Those of them that a caller gave as frames."""
    feeds: Mapping[str, Feed] = field(default_factory=dict)
    """For each scenario of a study that reads others, what it gets from them."""


@dataclass(frozen=True)
class StudyFiles:
    file: YamlFile
    """With the periods of its scenarios rolled."""
    spec: StudySpec
    """Only what says how to read."""
    readings: dict[str, Reading]
    logs: dict[str, Reading]
    roll: Roll
    problems: list[Problem]
    variants: Mapping[str, Mapping[str, Reading]]
    """The tables that other upstream plans than the baseline's give, by variant."""
    history: dict[str, Reading]


def ingest_files(
    project: ProjectFolder,
    name: str,
    file: YamlFile,
    model: Model[Any],
    edition: str,
    copy_to: Path | None = None,
    frames: Mapping[str, object] | None = None,
    upstream: Upstream | None = None,
) -> Ingested:
    folder, spec = project.data / name, reading_spec(file)
    _require_sound_sources(file, spec, model)
    if spec.actuals and not model.year:
        raise refusal(file.place(ACTUALS), f"the model {model.name} cannot follow a year with actuals.")
    checksums = file_checksums(folder, source_files(folder, spec.every_source))
    # The query of a table that is given is not run, so its database may be down.
    sources = {
        table: [one for one in own if one.fill or not ((one.connection or one.study) and table in (frames or ()))]
        for table, own in spec.every_source.items()
    }
    fetched = fetch_queries(project, sources, model.tables)
    checksums |= {rows.label: rows.checksum for rows in fetched.values()}
    sources = with_rows(sources, fetched)
    feeds = feeds_of(project, name, file, sources, edition, upstream or Upstream())
    variants = dict(feeds.sources)
    sources = variants.pop(next(iter(variants))) if variants else sources
    checksums |= {plan_name(*one): one[2].rows.checksum for one in plan_sources(sources) if one[2].rows}
    restored, ready = restored_tables(project, name, file, model.tables)
    how = spec.format, sources, checksums, spec.years, spec.currency
    with_actuals = _uses_actuals(spec, edition)
    given = given_grids(name, model, spec, frames or {}, with_actuals=with_actuals)
    readings = ingest(
        project,
        name,
        model,
        *how,
        following=_following(file, spec, model) if with_actuals else None,
        is_rolling=bool(spec.actuals and spec.actuals.ahead),
        copy_to=copy_to,
        given=given,
        variants=variants,
        ready=ready,
        history=list(history_tables(spec, model)),
    )
    return Ingested(name, file, checksums, readings, tuple(given), feeds.of or restored)


def history_tables(spec: StudySpec, model: Model[Any]) -> Iterator[Table]:
    """A series whose values go into a column is read in that column's unit. A factor has none."""
    for at, draw in enumerate(spec.futures.draws if spec.futures else (), 1):
        if draw.distribution.history:
            columns = getattr(model.tables.get(heading_key(draw.table)), "columns", ())
            units = (one.unit for one in columns if one.name == heading_key(draw.column[0]) and not draw.multiply)
            yield history_table(at, next(units, ""))


def _following(file: YamlFile, spec: StudySpec, model: Model[Any]) -> Following:
    actuals, logs = filled(spec.actuals), [log.name for log in filled(model.year).logs]
    if isinstance(actuals.unique, str):
        unique = dict.fromkeys(logs, Unique(actuals.unique, actuals.repeats, is_needed=False))
    else:
        unique = {name: Unique(heading, actuals.repeats) for name, heading in (actuals.unique or {}).items()}
    for name in unique.keys() - set(logs):
        raise refusal(file.place(ACTUALS, "unique"), f"there is no log {shown(name)}. There are {listed(logs)}.")
    return Following(actuals.through, spec.roll is not None, actuals.ahead, unique)


def query_checksums(project: ProjectFolder, file: YamlFile, model: Model[Any]) -> dict[str, str]:
    """Runs the study's queries, and gives their entries of `Ingested.checksums`. Raises InputError at a fault."""
    spec = reading_spec(file)
    _require_sound_sources(file, spec, model)
    return {rows.label: rows.checksum for rows in fetch_queries(project, spec.every_source, model.tables).values()}


def _uses_actuals(spec: StudySpec, edition: str) -> bool:
    return spec.actuals is not None and not (spec.actuals.budget and spec.actuals.budget.edition == edition)


def reads_editions(file: YamlFile, edition: str) -> bool:
    """Whether the study takes anything from the warehouse: opening stocks, a budget or a plan to keep."""
    spec, entries = reading_spec(file), file.content.get("scenarios")
    keeps = isinstance(entries, dict) and any(isinstance(one, dict) and one.get("keep") for one in entries.values())
    has_budget = spec.actuals and spec.actuals.budget and _uses_actuals(spec, edition)
    return bool(keeps or has_budget or (spec.roll and spec.roll.opening_from))


def prepared(project: ProjectFolder, ingested: Ingested, model: Model[Any], edition: str) -> StudyFiles:
    name, file, spec = ingested.name, ingested.file, reading_spec(ingested.file)
    every, variants = split_variants(ingested.readings)
    problems = list(warehouse_queries(project, name, file, spec.sources))
    has_logs = any(one.startswith((f"{ACTUALS}/", f"{ACTUALS}.")) for one in (*ingested.checksums, *spec.sources))
    if has_logs and not _uses_actuals(spec, edition):
        why = f"edition {shown(edition)} is the budget" if spec.actuals else "study.yaml has no `actuals`"
        problems.append(Problem(file.place(ACTUALS), f"the actuals are not used, since {why}.", blocking=False))
    readings = {table: every.pop(table) for table in model.tables}
    problems += [problem for reading in readings.values() for problem in reading.problems]
    history = {table.name: every.pop(table.name) for table in history_tables(spec, model)}
    problems += [
        replace(one, blocking=False, message=one.message + " Only the futures need this." * one.blocking)
        for reading in history.values()
        for one in reading.problems
    ]
    roll = roll_of(spec.years, {table: one.frame for table, one in readings.items()})
    if spec.roll and not any(problem.blocking for problem in problems):
        if spec.roll.opening_from:
            place = file.place("roll", "opening_from")
            source = project, name, model, spec.roll.opening_from
            opened = (
                partial(with_carried, *source, years=spec.years)
                if model.carry_over
                else partial(with_openings, *source, horizon=roll.horizon)
            )
            for variant, own in variants.items():
                whole, _ = opened(readings | own, place=place, given=ingested.given)
                variants[variant] = {table: whole[table] for table in own}
            readings, found = opened(readings, place=place, given=ingested.given)
            problems += found
        elif not _is_dated(model, readings, roll):
            problems.append(
                Problem(file.place("roll"), "the study has no dated period or calendar year to roll.", blocking=False)
            )
    rolled = replace(file, content=roll.definition(file.content, model.tables))
    return StudyFiles(rolled, spec, readings, every, roll, problems, variants, history)


def reading_spec(file: YamlFile) -> StudySpec:
    return file.parse(StudySpec, {key: value for key, value in file.content.items() if key in _OF_READING})


def _is_dated(model: Model[Any], readings: Mapping[str, Reading], roll: Roll) -> bool:
    years = (
        (readings[table.name].frame, one)
        for table in model.inputs
        for one in table.columns
        if one.unit == CALENDAR_YEAR
    )
    return any(map(span_of, roll.horizon)) or any(rows is not None and rows[one.name].count() for rows, one in years)


def _require_sound_sources(file: YamlFile, spec: StudySpec, model: Model[Any]) -> None:
    logs = {f"{ACTUALS}.{log.name}": log.written for log in (model.year.logs if model.year else ())}
    tables, problems = model.tables | logs, []
    for name, sources in spec.sources.items():
        for at, source in enumerate(sources):
            hint = f" There are {listed(logs)}." if logs and name.startswith(ACTUALS) else suggestion(name, tables)
            faults = (
                source_faults(tables[name], source) if name in tables else [f"there is no table {shown(name)}.{hint}"]
            )
            if name in logs and (
                source.average or source.fill or any(one.how != "sum" for one in source.combine.values())
            ):
                faults.append(
                    "actuals are summed row by row, so their source takes no `average`, no mean and no `fill`."
                )
            if source.study and name in logs:
                faults.append("actuals are what has happened, so they cannot come from a plan.")
            problems += [Problem(file.place("sources", name, at), fault) for fault in faults]
    for at, draw in enumerate(spec.futures.draws if spec.futures else ()):
        if source := draw.distribution.history:
            faults = source_faults(history_table(at + 1), source)
            faults += ["history is what has happened, so it takes no `study` and no `fill`."] * bool(
                source.study or source.fill
            )
            problems += [Problem(file.place("futures", "draws", at), fault) for fault in faults]
    if problems:
        raise InputError(problems)
