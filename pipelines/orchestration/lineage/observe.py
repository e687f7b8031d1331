"""A study's sources as observable assets, and the sensor that keeps what Dagster shows true between its runs."""

import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import dagster as dg

from pipelines.orchestration.lineage.departed_results import clear_departed
from pipelines.orchestration.lineage.sources import SourceNode, source_nodes
from pipelines.orchestration.lineage.versions import Versions, observations, source_versions
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import InputError, WoodplanError
from pipelines.reading.files import file_checksums
from pipelines.reading.mapping.source_spec import is_file
from pipelines.study.files import query_checksums
from pipelines.study.study import study_file, study_model
from pipelines.study.watch_files import file_states


def source_assets(names: StudyNames, nodes: Sequence[SourceNode]) -> dg.AssetsDefinition:
    specs = [
        dg.AssetSpec(
            names.key(*node.path),
            deps=map(dg.AssetKey, node.assets),
            description=node.description,
            kinds={node.kind},
            skippable=True,
        )
        for node in nodes
        if not node.plan
    ]

    def observe(context: dg.AssetExecutionContext) -> Iterator[dg.ObserveResult]:
        asked = any(key.path[-2] == "queries" for key in context.selected_asset_keys)
        for key, version in _versions(names, with_queries=asked).items():
            if key in context.selected_asset_keys:
                yield dg.ObserveResult(asset_key=key, data_version=dg.DataVersion(version))

    # Dagster compares the versions only of sources that are observable, and still calls those a beta.
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        how: dict[str, Any] = {"name": names.step("_observe"), "group_name": names.study}
        made: dg.AssetsDefinition = dg.multi_observable_source_asset(specs=specs, can_subset=True, **how)(observe)
    return made


def _versions(names: StudyNames, *, with_queries: bool = False) -> Versions:
    project, model = names.project, None
    with suppress(InputError):
        model = study_model(project, names.study)
    nodes = source_nodes(project, names.study, model)
    checksums = file_checksums(
        project.data / names.study, (name for node in nodes for name in node.checksums if is_file(name))
    )
    if with_queries and model:
        try:
            checksums |= query_checksums(project, study_file(project, names.study), model)
        except InputError as error:
            raise dg.Failure(str(error), allow_retries=False) from None
    return source_versions(names, nodes, checksums, project)


def source_sensor(names: StudyNames, published: Sequence[dg.AssetKey]) -> dg.SensorDefinition:
    """`published` are the assets that stand for an edition's rows."""
    project, study = names.project, names.study

    @dg.sensor(
        name=f"{names.name_prefix}observe_{study}",
        description="Observes the study's sources, so that Dagster shows what is stale. It launches no runs.",
        default_status=dg.DefaultSensorStatus.RUNNING,
        minimum_interval_seconds=30,
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        # A run may have observed a file before it was saved again, so a run's end counts as a change too.
        latest = [(run.run_id, run.status.value) for run in context.instance.get_runs(limit=1)]
        state = json.dumps([file_states(project, study), _state(project.warehouse), latest])
        if state == context.cursor:
            return dg.SensorResult(skip_reason="Nothing has changed.")
        is_settled = False
        with suppress(WoodplanError):
            is_settled = clear_departed(context.instance, names, published)
        seen = observations(context.instance, _versions(names))
        return dg.SensorResult(skip_reason="The sources are observed.", asset_events=[*seen], cursor=state * is_settled)

    return sensor


def query_sensor(names: StudyNames) -> dg.SensorDefinition:
    """It is off at first, since it puts load on a database that is not woodplan's."""

    @dg.sensor(
        name=f"{names.name_prefix}queries_{names.study}",
        description="Runs the study's queries every hour, so that Dagster shows what is stale. It launches no runs.",
        minimum_interval_seconds=3600,
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        seen = observations(context.instance, _versions(names, with_queries=True))
        return dg.SensorResult(skip_reason="The queries are observed.", asset_events=[*seen])

    return sensor


def _state(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None
