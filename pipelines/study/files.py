"""A study's files as they are read: rolled to their year, with their opening stocks and their actuals."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from models.core.frames import Frames
from models.core.periods import CALENDAR_YEAR, periods_of
from models.model import Model
from models.wording import listed, shown, suggestion
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.files import ACTUALS, file_checksums, table_files
from pipelines.reading.grid import Reading
from pipelines.reading.rolling import Roll
from pipelines.reading.source_spec import source_faults, source_files
from pipelines.reading.spans import span_of
from pipelines.reading.staging import ingest
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.openings import with_openings
from pipelines.study.spec import StudySpec
from pipelines.study.verdicts import Verdicts

_OF_READING = ("model", "currency", "format", "sources", "actuals", "roll")


@dataclass(frozen=True)
class StudyFiles:
    file: YamlFile
    """With the periods of its scenarios rolled."""
    spec: StudySpec
    """Only what says how to read."""
    checksums: dict[str, str]
    readings: dict[str, Reading]
    logs: dict[str, Reading]
    roll: Roll
    problems: list[Problem]


def read_files(
    project: ProjectFolder, name: str, file: YamlFile, model: Model[Any], edition: str, verdicts: Verdicts | None = None
) -> StudyFiles:
    folder, problems = project.data / name, list[Problem]()
    spec = reading_spec(file)
    _require_sound_sources(file, spec, model)
    if spec.actuals and not model.year:
        raise refusal(file.place(ACTUALS), f"the model {model.name} cannot follow a year with actuals.")
    has_logs = table_files(folder / ACTUALS) or any(one.startswith(f"{ACTUALS}.") for one in spec.sources)
    is_budget = bool(spec.actuals and spec.actuals.budget and spec.actuals.budget.edition == edition)
    if has_logs and (is_budget or not spec.actuals):
        why = f"edition {shown(edition)} is the budget" if is_budget else "study.yaml has no `actuals`"
        problems.append(Problem(file.place(ACTUALS), f"the actuals are not used, since {why}.", blocking=False))
    checksums = file_checksums(folder, source_files(folder, spec.sources))
    with_actuals = spec.actuals is not None and not is_budget
    every = ingest(
        project,
        name,
        model,
        spec.format,
        spec.sources,
        checksums,
        spec.years,
        spec.currency,
        with_actuals=with_actuals,
        in_time=(verdicts or Verdicts(project)).in_time,
    )
    readings = {table: every.pop(table) for table in model.tables}
    problems += [problem for reading in readings.values() for problem in reading.problems]
    roll = Roll(spec.years, horizon_of({table: one.frame for table, one in readings.items()}))
    if spec.roll and not any(problem.blocking for problem in problems):
        if spec.roll.opening_from:
            place = file.place("roll", "opening_from")
            readings, found = with_openings(project, name, model, spec.roll.opening_from, readings, roll.horizon, place)
            problems += found
        elif not _is_dated(model, readings, roll):
            problems.append(
                Problem(file.place("roll"), "the study has no dated period or calendar year to roll.", blocking=False)
            )
    rolled = replace(file, content=roll.definition(file.content, model.tables))
    return StudyFiles(rolled, spec, checksums, readings, every, roll, problems)


def reading_spec(file: YamlFile) -> StudySpec:
    return file.parse(StudySpec, {key: value for key, value in file.content.items() if key in _OF_READING})


def horizon_of(frames: Mapping[str, Any]) -> list[str]:
    rows = frames.get("periods")
    return (
        []
        if rows is None or "period" not in rows.columns
        else periods_of(Frames({}, {"periods": rows.drop_nulls("period")}))
    )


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
            problems += [Problem(file.place("sources", name, at), fault) for fault in faults]
    if problems:
        raise InputError(problems)
