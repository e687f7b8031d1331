"""Sends the one message about a run that has failed, raised an alert or left the copy behind.

The message is drawn from Dagster's record of the run, so whoever first knows that the run is over can send it: the process
of its last step, the command that launched it, or a sensor if the run was killed. A tag on the run stops the others.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dagster as dg
from filelock import FileLock

from pipelines.delivery.messages import Finding, addresses, alert_findings, send
from pipelines.orchestration.study_names import StudyNames, prefixed
from pipelines.project.folder import ProjectFolder
from pipelines.project.logs import LOG
from pipelines.warehouse.copy.catch_up import copy_failure

QUIET = "woodplan/quiet"
"""The tag of a run that only looks ahead for a command, which then tells of the fault itself."""
_Type = dg.DagsterEventType
_ENDS = {_Type.STEP_SUCCESS, _Type.STEP_SKIPPED, _Type.STEP_FAILURE}
_INTERRUPTIONS = ("DagsterExecutionInterruptedError", "KeyboardInterrupt")


@dataclass(frozen=True)
class _History:
    """What a run has done so far."""

    instance: dg.DagsterInstance
    run: dg.DagsterRun

    @cached_property
    def _events(self) -> list[dg.DagsterEvent]:
        kinds = {*_ENDS, _Type.ASSET_MATERIALIZATION_PLANNED, _Type.ASSET_MATERIALIZATION, _Type.RUN_FAILURE}
        entries = self.instance.all_logs(self.run.run_id, of_type=kinds)
        return [entry.dagster_event for entry in entries if entry.dagster_event]

    def of(self, *kinds: dg.DagsterEventType) -> list[dg.DagsterEvent]:
        return [event for event in self._events if event.event_type in kinds]

    @cached_property
    def planned(self) -> dict[dg.AssetKey, str | None]:
        """Each asset, with its step."""
        return {one.asset_key: one.step_key for one in self.of(_Type.ASSET_MATERIALIZATION_PLANNED) if one.asset_key}

    @property
    def is_interrupted(self) -> bool:
        events = self.of(_Type.STEP_FAILURE, _Type.RUN_FAILURE)
        return any(error.cls_name in _INTERRUPTIONS for event in events for error in _errors(event))

    def steps(self, names: StudyNames) -> set[str | None]:
        return {step for key, step in self.planned.items() if key.has_prefix(names.key().path)}

    def failures(self, names: StudyNames) -> list[dg.DagsterEvent]:
        steps = self.steps(names)
        return [event for event in self.of(_Type.STEP_FAILURE) if event.step_key in steps]

    def is_unfinished(self, names: StudyNames) -> bool:
        return bool(self.steps(names) - {event.step_key for event in self.of(*_ENDS)})

    def has_published(self, names: StudyNames) -> bool:
        made = {event.step_key for event in self.of(_Type.ASSET_MATERIALIZATION)} & self.steps(names)
        return any(str(step).endswith(names.step("_warehouse")) for step in made)

    def findings(self, names: StudyNames) -> Iterator[Finding]:
        config: Any = self.run.run_config
        study, settings = names.study, config.get("resources", {}).get("woodplan", {}).get("config", {})
        edition = settings.get("edition", "draft")
        if failures := self.failures(names):
            yield _failure(f"{study}, edition {edition}: the run failed", failures[0])
        elif self.run.is_failure and self.is_unfinished(names):
            causes = self.of(_Type.STEP_FAILURE) or self.of(_Type.RUN_FAILURE)
            yield Finding(
                f"{study}, edition {edition}: the run failed before it was done",
                [line for one in causes[:1] for line in (one.message or "").splitlines()],
                "See the run in the Dagster UI, and launch it again. What it had solved is reused.",
                is_failure=True,
            )
        if self.has_published(names):
            yield from alert_findings(names.project, study, edition)


def _errors(event: dg.DagsterEvent) -> list[Any]:
    """From the outermost to the first cause."""
    found = [getattr(event.event_specific_data, "error", None)]
    while last := found[-1]:
        found.append(last.cause)
    return found[:-1]


def _failure(headline: str, event: dg.DagsterEvent) -> Finding:
    """A fault that the user can mend comes with its place and its remedy."""
    if told := getattr(event.event_specific_data, "user_failure_data", None):
        return Finding(headline, (told.description or "").splitlines(), "Mend that, and run it again.", is_failure=True)
    lines = [line for error in _errors(event)[-1:] for line in error.message.strip().splitlines()]
    remedy = f"The step {event.step_key} crashed. Its details are in the Dagster UI, where you can execute it again."
    return Finding(headline, lines, remedy, is_failure=True)


def notify_of_run(
    instance: dg.DagsterInstance,
    run_id: str,
    project: ProjectFolder,
    key_prefix: tuple[str, ...] = (),
    note: Callable[[str], None] = LOG.warning,
    keys: Collection[dg.AssetKey] | None = None,
) -> None:
    """Does nothing while one of the project's studies has steps to come. Never raises, so a run cannot fail of it.

    A sensor gives the project's asset `keys`, and the run must have one of them. Only a sensor tells of a run that was
    interrupted, as it does not hear of one that a person has cancelled.
    """
    try:
        if addresses(project) and (run := instance.get_run_by_id(run_id)) and QUIET not in run.tags:
            history = _History(instance, run)
            if not history.is_interrupted if keys is None else any(key in keys for key in history.planned):
                _notify(history, project, key_prefix, note)
    except Exception as error:
        note(f"No message could be sent about run {run_id}: {type(error).__name__}: {error}")


def _notify(history: _History, project: ProjectFolder, prefix: tuple[str, ...], note: Callable[[str], None]) -> None:
    instance, run = history.instance, history.run
    studies = [names for study in project.study_names() if history.steps(names := StudyNames(project, study, prefix))]
    if not run.is_finished and any(history.is_unfinished(one) and not history.failures(one) for one in studies):
        return
    findings = [one for names in studies for one in history.findings(names)]
    if any(map(history.has_published, studies)) and (failure := copy_failure(project)):
        findings.append(Finding("The copy for BI tools is behind", failure.splitlines()))

    def warn(message: str) -> None:
        note(message)
        instance.report_engine_event(message, run)

    if findings and _claim(instance, run.run_id, project, prefix):
        send(project, findings, f"Run: {run.run_id}", warn)


def _claim(instance: dg.DagsterInstance, run_id: str, project: ProjectFolder, prefix: tuple[str, ...]) -> bool:
    """A run that is executed again inherits its parent's tags, so the tag holds the run's own id."""
    tag = f"woodplan/{prefixed(prefix, 'notified')}"
    with FileLock(project.output / "locks" / "notify.lock"):
        if instance.get_runs_count(dg.RunsFilter(run_ids=[run_id], tags={tag: run_id})):
            return False
        instance.add_run_tags(run_id, {tag: run_id})
    return True


def notify_sensors(project: ProjectFolder, key_prefix: tuple[str, ...], studies: dg.Definitions) -> dg.Definitions:
    """For the runs that cannot tell of themselves. They watch every job, as any may hold one of the project's assets."""

    def sensor(status: dg.DagsterRunStatus, description: str) -> dg.SensorDefinition:
        @dg.run_status_sensor(
            run_status=status,
            name=prefixed(key_prefix, f"notify_on_{status.value.lower()}"),
            description=description,
            default_status=dg.DefaultSensorStatus.RUNNING,
            minimum_interval_seconds=15,
        )
        def tell(context: dg.RunStatusSensorContext) -> None:
            made = (
                one for one in studies.assets or () if isinstance(one, dg.AssetsDefinition) and one.is_materializable
            )
            keys = {key for one in made for key in one.keys}
            notify_of_run(context.instance, context.dagster_run.run_id, project, key_prefix, context.log.warning, keys)

        return tell

    described = {
        dg.DagsterRunStatus.FAILURE: "Sends the message of a failed run that has sent none, as when it was killed.",
        dg.DagsterRunStatus.SUCCESS: "Sends the alerts of a run that has sent none, as when its last steps were skipped.",
    }
    return dg.Definitions(sensors=[sensor(*one) for one in described.items()])
