"""Launches studies' jobs in Dagster, one after another, and gathers what went wrong."""

from collections.abc import Mapping, Sequence
from typing import Any

from models.core.frames import filled, grouped
from models.wording import listed
from pipelines.delivery.messages import Finding, send
from pipelines.orchestration.home import require_intact
from pipelines.project.errors import BrokenStudyError, InputError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.solving.workers.worker import SPARES
from pipelines.study.chains.graph import Chain, chain_of, chains_of
from pipelines.study.study import Study, matching, require_matches, scenario_names, study_model
from pipelines.warehouse.editions.stored_study import require_writable
from woodplan.display import Display, Record, Records


def launched(
    project: ProjectFolder, studies: Sequence[str], job: str, settings: Mapping[str, Any], display: Display
) -> list[Record]:
    """`settings` are those of the jobs' launchpad."""
    from pipelines.orchestration.launch import launch
    from pipelines.orchestration.study_names import WHOLE_JOBS

    chains, records = chains_of(project), list[Record]()
    with SPARES.kept_warm():
        for chain, asked in grouped((chains.get(name) or Chain((name,)), name) for name in studies).items():
            is_whole = job in WHOLE_JOBS
            for group in [[one for one in chain.studies if one in asked]] if is_whole else [[one] for one in asked]:
                own = [display.record(name) for name in (chain.up_to(group) if is_whole else group)]
                with (observer := Records(own)).live():
                    result = launch(project, group, job, settings, observer)
                cause = None if result.success else _cause(group[-1], result)
                if cause and not any(map(_shows_its_failure, own)):
                    require_intact(project)
                    own[-1].errors.append(cause)
                records += own
    return records


def _shows_its_failure(record: Record) -> bool:
    """A broken scenario or a baseline without a plan fails the run after publishing, and shows in its own result."""
    return bool(record.errors) or (record.published and any(map(record.is_fatal, record.results)))


def validated(project: ProjectFolder, study: str, settings: Mapping[str, Any], job: str = "validate") -> Study:
    """Runs the main job as far as its scenarios, for a command that must know them before anything is published."""
    (record,) = launched(project, [study], job, settings, Display())
    if record.errors:
        raise record.errors[0]
    return filled(record.read)


def run(project: ProjectFolder, studies: Sequence[str], settings: Mapping[str, Any], display: Display) -> list[Record]:
    """Bad input in any study leaves the warehouse untouched. A plug-in that is broken stops only its own studies."""
    try:
        studies, broken = _runnable(project, studies, settings)
    except WoodplanError as error:
        _tell_of_refusal(project, studies, settings["edition"], [error])
        raise
    _tell_of_refusal(project, list(broken), settings["edition"], list(broken.values()))
    records = launched(project, studies, "run", settings, display)
    if published := [record for record in records if record.published and record.results]:
        display.ran(project, settings["edition"], published)
    # Rows from upstream can be checked only once that is published, and a fault in them is still one of input.
    upstream = {
        one for record in records if record.errors for one in chain_of(project, record.study).before(record.study)
    }
    errors, names = (
        [*broken.values(), *(one for record in records for one in record.errors)],
        [one.study for one in published],
    )
    raise_any(errors, changed=not upstream.issuperset(names), upstream=names)
    return published


def _tell_of_refusal(
    project: ProjectFolder, studies: Sequence[str], edition: str, errors: Sequence[WoodplanError]
) -> None:
    """No Dagster run is launched for these studies, so none sends its own message."""
    if lines := [line for error in errors for line in str(error).splitlines()]:
        headline = f"{listed(studies, 5)}, edition {edition}: the run could not start"
        send(project, [Finding(headline, lines, "Mend that, and run it again.", is_failure=True)])


def _runnable(
    project: ProjectFolder, studies: Sequence[str], settings: Mapping[str, Any]
) -> tuple[list[str], dict[str, InputError]]:
    """The studies to launch, and the faults of those that are not launched."""
    require_writable(project, settings["edition"], studies)
    broken: dict[str, InputError] = {}
    if len(studies) > 1:
        broken = {name: fault for name in studies if (fault := _broken_model(project, name))}
    studies = _with_matches(project, [name for name in studies if name not in broken], settings["scenarios"], broken)
    if len(studies) > 1:
        faults = {name: found for name in studies if (found := _fault(project, name, settings))}
        broken |= {name: fault for name, fault in faults.items() if isinstance(fault, BrokenStudyError)}
        # The faulty studies alone then run, up to their checks, so that Dagster shows each table's.
        # For one in a chain, that would publish what is upstream of it.
        faulty = [name for name in faults if name not in broken]
        broken |= {name: faults[name] for name in faulty if chain_of(project, name).upstream(name)}
        studies = [name for name in faulty or studies if name not in broken]
    return studies, broken


def raise_any(errors: Sequence[WoodplanError], *, changed: bool = False, upstream: Sequence[str] = ()) -> None:
    """As one error. Where the warehouse has changed it is no InputError, which says that only `upstream` has."""
    if not errors:
        return
    if not changed and all(isinstance(error, InputError) for error in errors):
        raise InputError(
            dict.fromkeys(one for error in errors if isinstance(error, InputError) for one in error.problems), upstream
        )
    if not changed and len(set(map(str, errors))) == 1:
        raise errors[0]
    raise WoodplanError("\n".join(dict.fromkeys(map(str, errors))))


def _broken_model(project: ProjectFolder, study: str) -> BrokenStudyError | None:
    try:
        study_model(project, study)
    except InputError as error:
        return error if isinstance(error, BrokenStudyError) else None
    return None


def _fault(project: ProjectFolder, study: str, settings: Mapping[str, Any]) -> InputError | None:
    try:
        validated(project, study, settings, "own_files")
    except InputError as error:
        return error
    return None


def _with_matches(
    project: ProjectFolder, studies: Sequence[str], patterns: Sequence[str], broken: Mapping[str, WoodplanError]
) -> list[str]:
    """The studies in which some pattern names a scenario. A pattern may be meant for one that cannot be read."""
    if not patterns:
        return list(studies)
    names = {study: scenario_names(project, study, patterns) for study in studies}
    if not broken:
        require_matches([name for found in names.values() for name in found], patterns)
    return [study for study in studies if matching(names[study], patterns)]


def _cause(study: str, result: Any) -> WoodplanError:
    errors = []
    for event in result.all_events:
        error = getattr(event.event_specific_data, "error", None)
        while error and error.cause:
            error = error.cause
        errors += [error] if error else []
    if any(error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt") for error in errors):
        raise KeyboardInterrupt
    if errors:
        return WoodplanError(
            f"{study}: the run failed: {errors[0].message.strip()}\nThe details are in run {result.run_id} in `woodplan ui`."
        )
    return WoodplanError(f"{study}: the run failed. The details are in run {result.run_id} in `woodplan ui`.")
