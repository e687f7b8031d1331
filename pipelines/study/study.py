"""Loads a study: reads its files, makes its scenarios and validates both, gathering every problem."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from expectations.core.data_docs import write_data_docs
from expectations.core.suites import Expectation
from models.catalog import BrokenModelError, forget_if_changed, load_model, model_names
from models.core.carried_prices import moving
from models.core.frames import Inputs, filled
from models.core.tables import ROW
from models.model import Model
from models.wording import counted, listed, shown, suggestion
from pipelines.project.errors import BrokenStudyError, InputError, Problem, UsageError, refusal
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.project.logs import LOG
from pipelines.reading.files import ACTUALS
from pipelines.reading.grid import Reading
from pipelines.reading.kinds.frames import READ_FROM
from pipelines.reading.periods.closed_periods import closed_periods
from pipelines.reading.units.conversion import in_brief
from pipelines.reading.values.canonical_names import Spelling
from pipelines.reading.yaml_file import YamlFile, as_written
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.storage.passes import Passes
from pipelines.study.chains.doubts import chain_doubts, unread_upstream
from pipelines.study.chains.feeds import Upstream
from pipelines.study.checks.actuals import Actuals, Closing
from pipelines.study.checks.scenario_problems import Checking, keep_problems, passed_by, placed
from pipelines.study.checks.validator import Validator
from pipelines.study.code_version import recall_code_version
from pipelines.study.definition.alerts import alert_problems
from pipelines.study.definition.lineages import expand
from pipelines.study.definition.select_scenarios import Narrowed, as_warning, narrowed
from pipelines.study.definition.select_scenarios import matching as matching
from pipelines.study.definition.spec import SolverSpec, StudySpec
from pipelines.study.definition.study_file import study_file as study_file
from pipelines.study.editions.kept_commitments import Commitments
from pipelines.study.editions.stored_commitments import StoredPlans
from pipelines.study.editions.stored_plan import Source
from pipelines.study.files import Ingested, StudyFiles, ingest_files, prepared
from pipelines.study.scenarios.feeding import Feeding
from pipelines.study.scenarios.scenario import Scenario, ScenarioMaker, Version

TRIAL = "this trial"
"""The name of a scenario that is given in Python."""


@dataclass(frozen=True)
class Study:
    name: str
    file: YamlFile
    spec: StudySpec
    model: Model[Any]
    checksums: Mapping[str, str]
    """Of each file, as it was when it was read."""
    readings: Mapping[str, Reading]
    scenarios: Mapping[str, Scenario]
    problems: Sequence[Problem]
    suites: Mapping[str, Sequence[Expectation]]
    kept_plans: Mapping[Source, Commitments]
    """The stored plans that its scenarios keep."""
    set_aside: Sequence[str]
    """The scenarios that have a fault, and that the run does not need."""
    actuals: Actuals
    base: Mapping[str, Version]
    """The tables before any scenario changes them."""
    checking: Checking
    """Makes and validates further versions of its scenarios."""
    history: Mapping[str, Reading]
    """The series that its futures are resampled from."""

    def baseline_fed_as(self, scenario: Scenario) -> Scenario | None:
        """The baseline with that scenario's upstream plans, if that is valid."""
        return self.checking.baseline_fed_as(self.baseline.lineage, scenario)

    @cached_property
    def futures_fingerprint(self) -> str | None:
        """All that decides a scenario's futures, and what is held in them."""
        if self.spec.futures is None:
            return None
        series = (
            one.frame is not None and one.frame.select("period", "value").write_csv() for one in self.history.values()
        )
        return fingerprint_of(self.spec.futures.model_dump(), self.spec.hedge.where, self.spec.hedge.commit, *series)

    @property
    def baseline(self) -> Scenario:
        return self.scenarios[self.spec.baseline or next(iter(self.scenarios))]

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.blocking]

    @property
    def warnings(self) -> list[Problem]:
        return [problem for problem in self.problems if not problem.blocking]

    @property
    def logs(self) -> dict[str, Reading]:
        """The actuals of the closed periods, by the names that `sources` gives them."""
        return {f"{ACTUALS}.{name}": reading for name, reading in self.actuals.readings.items()}

    @property
    def notes(self) -> list[Problem]:
        """What was converted or passed over on purpose."""
        return [note for reading in (*self.readings.values(), *self.logs.values()) for note in reading.notes]

    @property
    def conversions(self) -> list[str]:
        """One line for each column whose values were converted."""
        return in_brief(self.notes)

    def reading(self, scenario: Scenario, table: str) -> Reading:
        return scenario.readings.get(table) or self.readings[table]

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


def read_spec(project: ProjectFolder, name: str, wanted: Sequence[str] = ()) -> tuple[YamlFile, StudySpec]:
    file = study_file(project, name)
    _model(file)
    return file, narrowed(file, wanted).spec if wanted else file.parse(StudySpec, file.content)


def study_model(project: ProjectFolder, name: str) -> Model[Any]:
    """The study's model, even where the rest of `study.yaml` is at fault."""
    path = project.data / name / STUDY_FILE
    return _model(YamlFile.read(path, project.label(path)))


def scenario_names(project: ProjectFolder, name: str, wanted: Sequence[str] = ()) -> list[str]:
    file = study_file(project, name)
    _model(file)
    found = narrowed(file, wanted)
    return [*(lineage.name for lineage in found.lineages), *found.faults]


def ingest_study(
    project: ProjectFolder,
    name: str,
    edition: str = "draft",
    copy_to: Path | None = None,
    frames: Mapping[str, object] | None = None,
    upstream: Upstream | None = None,
    trial: Mapping[str, Any] | None = None,
) -> Ingested:
    """Raises InputError where `study.yaml` does not say what to read, or how. Other problems are in the readings."""
    file = study_file(project, name)
    model, file = _model(file, anew=True), file if trial is None else _with_trial(file, trial)
    return ingest_files(project, name, file, model, edition, copy_to, frames, upstream)


def _as_read(project: ProjectFolder, name: str) -> tuple[Model[Any], StudyFiles]:
    ingested = ingest_study(project, name)
    return (model := _model(ingested.file)), prepared(project, ingested, model, "draft")


def closed_in(project: ProjectFolder, name: str) -> list[str]:
    """The closed periods, without the time that validation takes."""
    model, read = _as_read(project, name)
    problems = [*read.problems, *(one for log in read.logs.values() for one in log.problems)]
    if faults := [one for one in problems if one.blocking]:
        raise InputError(faults)
    if not (model.year and read.spec.actuals):
        return []
    logs = {log: filled(read.logs[log.written.name].frame) for log in model.year.logs}
    try:
        return closed_periods(read.spec.actuals.through, read.roll.periods, logs, rolled=read.spec.roll is not None)
    except ValueError as fault:
        raise refusal(read.file.place("actuals", "through"), str(fault)) from None


def rows_as_read(project: ProjectFolder, name: str, table: str) -> pl.DataFrame:
    """Whether or not they are valid. Of the actuals, also the rows after the closed periods."""
    _, read = _as_read(project, name)
    every = read.readings | {one.replace("_", ".", 1): reading for one, reading in (read.logs | read.history).items()}
    if table not in every:
        raise UsageError(
            f"{name} has no table {shown(table)}.{suggestion(table, every) or f' It has {listed(every, 60)}.'}"
        )
    frame, origin = every[table].frame, every[table].origin
    if frame is None:
        waiting = f"its rows come from a plan that has not been solved from today's files. Run {name} first."
        raise InputError(every[table].problems or [Problem(table, waiting)])
    filled_from = dict(origin.filled_from(pl.col(ROW), frame.columns).values())
    return frame.select(pl.exclude("^_.*$"), origin.lines(pl.col(ROW)).alias(READ_FROM), **filled_from)


def require_matches(names: Sequence[str], patterns: Sequence[str]) -> None:
    for pattern in patterns:
        if not matching(names, [pattern]):
            hint = suggestion(pattern, names) or f" The scenarios are {listed(names)}."
            raise UsageError(f"No scenario matches {shown(pattern)}.{hint}")


def load_study(project: ProjectFolder, name: str, wanted: Sequence[str] = (), edition: str = "draft") -> Study:
    return validated(project, ingest_study(project, name, edition), wanted=wanted, edition=edition)


def validated(
    project: ProjectFolder,
    ingested: Ingested,
    override: SolverSpec | None = None,
    wanted: Sequence[str] = (),
    edition: str = "draft",
) -> Study:
    """The study with its scenarios, and with every problem of theirs and of its tables.

    Where it was ingested with a `trial`, which is one more entry under `scenarios`, that is the only scenario that is made. `wanted` are the
    patterns of those that are to be solved. A fault in any other but the baseline is only a warning. `edition` is the
    one that they are for, which matters if it is the budget.
    """
    try:
        return _validated(project, ingested, override, ("scenarios", TRIAL) in ingested.file.elsewhere, wanted, edition)
    except BrokenModelError as error:
        raise BrokenStudyError([Problem(ingested.file.place("model"), str(error))]) from error


def _with_trial(file: YamlFile, trial: Mapping[str, Any]) -> YamlFile:
    _model(file)
    spec = file.parse(StudySpec, file.content)
    extends = trial.get("extends")
    entry = {**trial, "extends": spec.baseline or expand(file, spec)[0].name} if extends is None else trial
    scenarios = file.content.get("scenarios") or {"base": None}
    content = file.content | {"scenarios": scenarios | {TRIAL: as_written(entry)}}
    return replace(file, content=content, elsewhere={("scenarios", TRIAL): "what_if"})


def _validated(
    project: ProjectFolder,
    ingested: Ingested,
    override: SolverSpec | None,
    trying: bool,
    wanted: Sequence[str],
    edition: str,
) -> Study:
    name, model, passes = ingested.name, _model(ingested.file), Passes(project)
    recall_code_version(project, model.name)
    read = prepared(project, ingested, model, edition)
    file, spec, readings, problems = read.file, read.spec, read.readings, list[Problem]()
    try:
        entries = narrowed(file, [TRIAL] if trying else wanted)
    except InputError as error:
        problems.extend(error.problems)
        entries = Narrowed(spec, [])
        with suppress(InputError):
            entries = Narrowed(file.parse(StudySpec, file.content), [])
    spec, lineages = entries.spec, [one for one in entries.lineages if one.name == TRIAL or not trying]
    try:
        options = file.parse(model.options, spec.options, "options")
    except InputError as error:
        problems.extend(error.problems)
        options = None

    problems += [*file.warnings, *read.problems]
    base = {
        table: Version(model.tables[table], reading.frame)
        for table, reading in readings.items()
        if reading.frame is not None
    }
    validator = Validator(model, passes)
    (found,) = validator.problems([(base, options)])
    in_order = sorted(found, key=lambda row_problem: (list(readings).index(row_problem.table), row_problem.row or 0))
    problems.extend(placed(row_problem, readings) for row_problem in in_order)

    faulty = {problem.table for problem in problems if problem.blocking}
    sound = {table: version for table, version in base.items() if table not in faulty}
    actuals = Actuals()
    if read.logs and options is not None and sound.keys() == model.tables.keys():
        closing = Closing(model, read.spec, file.place("actuals", "through"), passes)
        actuals = closing.actuals(Inputs(model.tables, {one: base[one].frame for one in base}, options), read.logs)
        problems += closing.problems
    spelling = Spelling(model.tables, {name: one.frame for name, one in base.items()})
    stored = StoredPlans(project, name, model)
    maker = ScenarioMaker(
        file,
        spec,
        model,
        sound,
        override or SolverSpec(),
        spelling,
        stored,
        actuals.past,
        read.roll,
        stored.with_shares,
        stored_volumes=stored.with_volumes,
        factors=moving(actuals.factors),
        fed=(
            feeding := Feeding(
                model.tables, base, ingested.feeds, read.variants, {one.message for one in problems if one.blocking}
            )
        ),
    )
    names = [one.name for one in lineages]
    needed = {*matching(names, wanted), *([spec.baseline] if spec.baseline else names[:1])}
    checking = Checking(maker, validator, set(found), readings)
    scenarios, set_aside = checking.made(lineages, needed, problems)
    feeds = {one: feed for one, feed in ingested.feeds.items() if one in needed and one in names and not feed.faults}
    problems += [
        *feeding.warnings(readings),
        *chain_doubts(file, read.spec.sources, feeds, read.roll.periods, actuals.past.periods),
    ]
    problems += unread_upstream(file, spec)
    if any(feed.stopped for feed in feeds.values()) and not any(one.blocking for one in problems):
        # Where no upstream scenario has a plan, the tables that read one are published without rows.
        base = {table: base.get(table) or next(iter(scenarios.values())).versions[table] for table in readings}
        readings = {table: replace(one, frame=base[table].frame) for table, one in readings.items()}
    if names and not trying:
        problems += alert_problems(file, spec.alerts, [*names, *entries.faults])
    problems += [as_warning(problem) for faults in entries.faults.values() for problem in faults]
    problems += [replace(one, blocking=bool(matching([name], wanted))) for name, one in maker.unstored.items()]
    if not any(problem.blocking for problem in problems):
        problems += keep_problems(maker, stored, (one for one in scenarios.values() if one.name in needed))
        problems += passed_by(maker, (one for one in scenarios.values() if not one.feed.stopped))
        if model.reference and model.reference.scenario in (*set_aside, *entries.faults):
            message = f"no plan is measured against {shown(model.reference.scenario)} while that scenario has a fault."
            problems.append(Problem(file.place("scenarios", model.reference.scenario), message, blocking=False))
        else:
            scenarios = {name: maker.with_reference(one) for name, one in scenarios.items()}
    LOG.info("%s: validated %s, with %s", name, counted(len(scenarios), "scenario"), counted(len(problems), "problem"))
    suites = {table: validator.suite_of(model.tables[table], base)[1] for table in base}
    return Study(
        name,
        file,
        spec,
        model,
        ingested.checksums,
        readings,
        scenarios,
        list(dict.fromkeys(problems)),
        suites,
        stored.found,
        [*set_aside, *entries.faults],
        actuals,
        base,
        checking,
        read.history,
    )


def _model(file: YamlFile, *, anew: bool = False) -> Model[Any]:
    """`anew` takes up any change of a plug-in's files, which must not happen in the middle of a run."""
    name = file.content.get("model") if isinstance(file.content, dict) else None
    if name not in model_names():
        fault = f"{shown(name)} is not a model." if name else "`model` is missing."
        raise refusal(file.place("model"), f"{fault} The models are {listed(model_names())}.")
    if anew:
        forget_if_changed(str(name))
    return usable_model(str(name), file.place("model"))


def usable_model(name: str, place: str = "the warehouse") -> Model[Any]:
    try:
        return load_model(name)
    except BrokenModelError as error:
        raise BrokenStudyError([Problem(place, str(error))]) from error
