"""A project's Dagster definitions: for each study, a group of assets and the job that runs them all."""

from collections.abc import Sequence
from dataclasses import replace

import dagster as dg

from pipelines.orchestration.assets.analyses import (
    edition_bridge_asset,
    explanation_assets,
    hedge_assets,
    next_best_asset,
)
from pipelines.orchestration.assets.delivery import delivery_assets
from pipelines.orchestration.assets.inputs import input_assets
from pipelines.orchestration.assets.plans import plan_assets
from pipelines.orchestration.assets.warehouse import published_keys, warehouse_assets
from pipelines.orchestration.assets.year import hindsight_assets, variance_asset
from pipelines.orchestration.automation import budget_schedule, partition_sensor, watch_sensor
from pipelines.orchestration.lineage.observe import query_sensor, source_assets, source_sensor
from pipelines.orchestration.lineage.sources import source_nodes
from pipelines.orchestration.lineage.versions import code_version_of
from pipelines.orchestration.notify import notify_sensors
from pipelines.orchestration.request import Observer
from pipelines.orchestration.resources import UNOBSERVED, run_settings
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import InputError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.settings import ProjectSettings, read_settings
from pipelines.study.study import study_model

_EXECUTOR = dg.multi_or_in_process_executor.configured(
    lambda chosen: chosen or {"in_process": {}},
    config_schema={name: dg.Field(dict, is_required=False) for name in ("in_process", "multiprocess")},
    name="woodplan",
)
"""One process unless the launchpad says `multiprocess`: the work is in the pool's processes, and a new one takes seconds."""


def definitions(
    project: ProjectFolder,
    studies: Sequence[str] | None = None,
    observer: Observer | None = None,
    key_prefix: tuple[str, ...] = (),
    name_prefix: str = "",
) -> dg.Definitions:
    settings = read_settings(project)
    studies = studies or [name for name in project.study_names() if not project.name_fault(name)]
    shared = dg.Definitions(
        sensors=[partition_sensor(project, key_prefix)],
        resources={"woodplan": run_settings(observer) if observer else UNOBSERVED},
    )
    own = dg.Definitions.merge(
        shared, *(_of_study(StudyNames(project, one, key_prefix, name_prefix), settings) for one in studies)
    )
    return dg.Definitions.merge(own, notify_sensors(project, key_prefix, own)) if settings.notify else own


def _of_study(names: StudyNames, settings: ProjectSettings) -> dg.Definitions:
    try:
        model = study_model(names.project, names.study)
    except InputError:
        model = None
    names = replace(names, code_version=code_version_of(names.project, model))
    nodes = source_nodes(names.project, names.study, model)
    steps, delivery = [input_assets(names, model, nodes)], delivery_assets(names)
    jobs = {name: ([asset], f"The {name}, from the warehouse.") for name, asset in delivery.items()}
    if model:
        steps += [plan_assets(names, model), *explanation_assets(names), warehouse_assets(names, model)]
        if model.year:
            steps += [variance_asset(names), hindsight_assets(names)]
            jobs["hindsight"] = steps[-1:], "What could have been saved in an edition's closed periods."
        jobs["next_best"] = [*steps, next_best_asset(names)], "The main job, then the next-best plans."
        jobs["hedge"] = [*steps, hedge_assets(names)], "The main job, then regret and hedged plans."
        jobs["bridge"] = [edition_bridge_asset(names)], "The bridge from another edition."
    jobs["run"] = steps, f"{names.study}, from its files to the warehouse."
    defined = {
        name: dg.define_asset_job(names.job(name), assets, description=description, executor_def=_EXECUTOR)
        for name, (assets, description) in jobs.items()
    }
    versioned = dg.map_asset_specs(
        lambda spec: spec.replace_attributes(code_version=spec.code_version or names.code_version),
        {id(one): one for assets, _ in jobs.values() for one in assets}.values(),
    )
    return dg.Definitions(
        assets=[source_assets(names, nodes), *versioned],
        jobs=defined.values(),
        schedules=[budget_schedule(names, defined["run"], settings.schedule)],
        sensors=[
            watch_sensor(names, defined["run"], settings.watch),
            source_sensor(names, published_keys(names, model) if model else []),
            *[query_sensor(names)] * any(node.kind == "sql" for node in nodes),
        ],
    )
