"""Loads a study: reads its files, makes its scenarios and validates both, gathering every problem."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from expectations.core.data_docs import write_data_docs
from expectations.core.findings import Finding
from expectations.core.suites import Expectation
from models.catalog import load_model, model_names
from models.core.frames import grouped
from models.core.model import Model
from models.core.wording import counted, listed, shown, suggestion
from pipelines.errors import InputError, Problem, UsageError, refusal
from pipelines.project import STUDY_FILE, Project
from pipelines.reading.files import file_digests
from pipelines.reading.grid import Reading
from pipelines.reading.sources import source_faults
from pipelines.reading.spelling import Spelling
from pipelines.storage.passes import Passes
from pipelines.storage.staging import ingest
from pipelines.study.recipes import Recipe, expand
from pipelines.study.scenarios import Scenario, ScenarioMaker, Version
from pipelines.study.spec import SolverSpec, StudySpec
from pipelines.study.validation import Validator
from pipelines.study.yaml_file import YamlFile


@dataclass(frozen=True)
class Study:
    name: str
    file: YamlFile
    spec: StudySpec
    model: Model[Any]
    digests: Mapping[str, str]
    """Of each file, as it was when it was read."""
    readings: Mapping[str, Reading]
    scenarios: Mapping[str, Scenario]
    problems: Sequence[Problem]
    suites: Mapping[str, Sequence[Expectation]]

    @property
    def baseline(self) -> Scenario:
        return self.scenarios[self.spec.baseline or next(iter(self.scenarios))]

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.blocking]

    @property
    def warnings(self) -> list[Problem]:
        return [problem for problem in self.problems if not problem.blocking]

    def write_data_docs(self, folder: Path) -> Path:
        frames = {
            name: reading.frame
            for name, reading in self.readings.items()
            if reading.frame is not None and reading.frame.height
        }
        return write_data_docs(
            folder, ((self.model.tables[name], self.suites[name], frame) for name, frame in frames.items())
        )

    def require_valid(self) -> None:
        if self.errors:
            raise InputError(self.errors)


def read_spec(project: Project, name: str) -> tuple[YamlFile, StudySpec]:
    file = _study_file(project, name)
    _model(file)
    return file, file.parse(StudySpec, file.content)


def study_model(project: Project, name: str) -> Model[Any]:
    """The study's model, even where the rest of `study.yaml` is at fault."""
    return _model(_study_file(project, name))


def scenario_names(project: Project, name: str) -> list[str]:
    return [recipe.name for recipe in expand(*read_spec(project, name))]


def matching(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """The scenarios that any pattern names, or all where there is no pattern."""
    return [name for name in names if not patterns or any(fnmatchcase(name, pattern) for pattern in patterns)]


def require_matches(names: Sequence[str], patterns: Sequence[str]) -> None:
    for pattern in patterns:
        if not matching(names, [pattern]):
            hint = suggestion(pattern, names) or f" The scenarios are {listed(names)}."
            raise UsageError(f"No scenario matches {shown(pattern)}.{hint}")


def load_study(project: Project, name: str, override: SolverSpec | None = None) -> Study:
    """Raises InputError only where `study.yaml` does not say what to read, or how; other problems are in the study."""
    folder = project.data / name
    file, problems = _study_file(project, name), list[Problem]()
    model, recipes = _model(file), list[Recipe]()
    spec = file.parse(
        StudySpec, {key: value for key, value in file.content.items() if key in ("model", "format", "sources")}
    )
    _require_sound_sources(file, spec, model)
    try:
        spec = file.parse(StudySpec, file.content)
        recipes = expand(file, spec)
    except InputError as error:
        problems.extend(error.problems)
    try:
        options = file.parse(model.options, spec.options, "options")
    except InputError as error:
        problems.extend(error.problems)
        options = None

    digests = file_digests(folder, spec.source_files)
    readings = ingest(project, name, model, spec, digests)
    problems.extend(problem for reading in readings.values() for problem in reading.problems)
    base = {
        table: Version(model.tables[table], reading.frame)
        for table, reading in readings.items()
        if reading.frame is not None
    }
    validator = Validator(model, Passes(project))
    (found,) = validator.findings([(base, options)])
    in_order = sorted(found, key=lambda finding: (list(readings).index(finding.table), finding.row or 0))
    problems.extend(_problem(finding, readings) for finding in in_order)

    faulty = {problem.table for problem in problems if problem.blocking}
    sound = {table: version for table, version in base.items() if table not in faulty}
    maker, scenarios = (
        ScenarioMaker(
            file,
            spec,
            model,
            sound,
            override or SolverSpec(),
            Spelling(model.tables, {name: one.frame for name, one in base.items()}),
        ),
        {},
    )
    for recipe in recipes:
        try:
            scenarios[recipe.name] = maker.make(recipe)
        except InputError as error:
            problems.extend(error.problems)
    problems.extend(_scenario_problems(file, validator, list(scenarios.values()), set(found), readings))
    suites = {table: validator.suite_of(model.tables[table], base)[1] for table in base}
    return Study(name, file, spec, model, digests, readings, scenarios, list(dict.fromkeys(problems)), suites)


def _study_file(project: Project, name: str) -> YamlFile:
    path = project.data / name / STUDY_FILE
    return YamlFile.read(path, project.label(path))


def _model(file: YamlFile) -> Model[Any]:
    name = file.content.get("model") if isinstance(file.content, dict) else None
    if name not in model_names():
        fault = f"{shown(name)} is not a model." if name else "`model` is missing."
        raise refusal(file.place("model"), f"{fault} The models are {listed(model_names())}.")
    return load_model(str(name))


def _require_sound_sources(file: YamlFile, spec: StudySpec, model: Model[Any]) -> None:
    problems = []
    for name, sources in spec.sources.items():
        for at, source in enumerate(sources):
            unknown = [f"there is no table {shown(name)}.{suggestion(name, model.tables)}"]
            faults = source_faults(model.tables[name], source) if name in model.tables else unknown
            problems += [Problem(file.place("sources", name, at), fault) for fault in faults]
    if problems:
        raise InputError(problems)


def _problem(finding: Finding, readings: Mapping[str, Reading]) -> Problem:
    origin = readings[finding.table].origin
    first = "" if finding.other_row is None else f" The first is on {origin.line(finding.other_row)}."
    place = origin.place(finding.row, finding.column)
    return Problem(place, finding.message + first, finding.blocking, finding.table, finding.check)


def _scenario_problems(
    file: YamlFile,
    validator: Validator,
    scenarios: list[Scenario],
    known: set[Finding],
    readings: Mapping[str, Reading],
) -> Iterator[Problem]:
    """What the changes bring about. A fault that many scenarios share is told once."""
    findings = validator.findings([(scenario.versions, scenario.options) for scenario in scenarios])
    alike = grouped(
        (replace(finding, message="") if finding.row is not None else finding, (scenario, finding))
        for scenario, found in zip(scenarios, findings, strict=True)
        for finding in found
        if finding not in known
    )
    for cases in alike.values():
        (scenario, finding), others = cases[0], len({scenario.name for scenario, _ in cases}) - 1
        problem = _problem(finding, readings)
        which = f"scenario {shown(scenario.name)}" + (f" (and {counted(others, 'other')})" if others else "")
        place = f"{file.place('scenarios', scenario.recipe.own.entry)}, {which}"
        yield replace(problem, place=place, message=f"after its changes, {problem}", table=None)
