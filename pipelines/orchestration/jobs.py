"""A project's Dagster definitions: for each study a group of assets and its jobs, and for each chain a schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import dagster as dg

from models.model import Model
from models.wording import listed
from pipelines.orchestration.assets.analyses import (
    break_even_asset,
    edition_bridge_asset,
    explanation_assets,
    hedge_assets,
    next_best_asset,
    risk_assets,
)
from pipelines.orchestration.assets.delivery import delivery_assets
from pipelines.orchestration.assets.inputs import input_assets
from pipelines.orchestration.assets.plans import plan_assets
from pipelines.orchestration.assets.return_loads import return_loads_asset
from pipelines.orchestration.assets.warehouse import published_keys, warehouse_assets
from pipelines.orchestration.assets.year import hindsight_assets, variance_asset
from pipelines.orchestration.automation import budget_schedule, partition_sensor, watch_sensor
from pipelines.orchestration.lineage.observe import query_sensor, source_assets, source_sensor
from pipelines.orchestration.lineage.sources import source_nodes
from pipelines.orchestration.lineage.upstream import Models, scenario_edges, with_plan_keys
from pipelines.orchestration.lineage.versions import code_version_of
from pipelines.orchestration.notify import notify_sensors
from pipelines.orchestration.request import Observer
from pipelines.orchestration.resources import UNOBSERVED, run_settings
from pipelines.orchestration.study_names import WHOLE_JOBS, StudyNames
from pipelines.project.errors import InputError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.settings import ProjectSettings, read_settings
from pipelines.study.chains.graph import Chain, chains_of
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
    every = chains_of(project)
    chains = dict.fromkeys(every.get(study) or Chain((study,)) for study in studies)
    lasts = (
        StudyNames(project, one.studies[-1], key_prefix, name_prefix, joined=one if one.edges else None)
        for one in chains
    )
    own = dg.Definitions.merge(shared, *(part for last in lasts for part in _of_chain(last, settings)))
    return dg.Definitions.merge(own, notify_sensors(project, key_prefix, own)) if settings.notify else own


def _of_chain(last: StudyNames, settings: ProjectSettings) -> Iterator[dg.Definitions]:
    models = {study: _model(last.project, study) for study in last.chain.studies}
    steps: dict[str, list[dg.AssetsDefinition]] = {}
    for study in last.chain.studies:
        yield _of_study(last.of(study), models, steps)
    every = [step for own in steps.values() for step in own]
    whole = _job(last.chain_job, every, f"{listed(last.chain.studies)}, from the files to the warehouse.")
    yield dg.Definitions(
        jobs=[whole] * (last.chain_job != last.job()),
        schedules=[budget_schedule(last, settings.schedule)],
        sensors=[watch_sensor(last, settings.watch)],
    )


def _model(project: ProjectFolder, study: str) -> Model[Any] | None:
    try:
        return study_model(project, study)
    except InputError:
        return None


def _job(name: str, assets: Sequence[dg.AssetsDefinition], description: str) -> Any:
    return dg.define_asset_job(name, assets, description=description, executor_def=_EXECUTOR)


def _of_study(names: StudyNames, models: Models, steps_of: dict[str, list[dg.AssetsDefinition]]) -> dg.Definitions:
    """`steps_of` has the main steps of the studies before it, and gets its own."""
    model = models[names.study]
    names = replace(names, code_version=code_version_of(names.project, model))
    nodes = with_plan_keys(names, source_nodes(names.project, names.study, model), models)
    edges = list(scenario_edges(names, models)) if model else []
    steps, delivery = [input_assets(names, model, nodes)], delivery_assets(names)
    jobs = {name: ([asset], f"The {name}, from the warehouse.") for name, asset in delivery.items()}
    if model:
        steps += [
            plan_assets(names, model, [one.key for one in edges]),
            *explanation_assets(names),
            warehouse_assets(names, model),
        ]
        if model.year:
            steps += [variance_asset(names), hindsight_assets(names)]
            jobs["hindsight"] = steps[-1:], "What could have been saved in an edition's closed periods."
        if model.return_loads:
            jobs["return_loads"] = [return_loads_asset(names)], "The hauls of an edition's plans that pair as rounds."
        if model.turned_down:
            jobs["break_even"] = (
                [*steps, break_even_asset(names)],
                "The main job, then the lowest prices that would pay.",
            )
        jobs["next_best"] = [*steps, next_best_asset(names)], "The main job, then the next-best plans."
        jobs["hedge"] = [*steps, hedge_assets(names)], "The main job, then regret and hedged plans."
        jobs["risk"] = [*steps, risk_assets(names)], "The main job, then a plan's commitments in drawn futures."
        jobs["bridge"] = [edition_bridge_asset(names)], "The bridge from another edition."
    jobs["run"] = steps, f"{names.study}, from its files to the warehouse."
    steps_of[names.study] = steps
    before = [step for study in names.chain.before(names.study) for step in steps_of[study]]
    versioned = dg.map_asset_specs(
        lambda spec: spec.replace_attributes(code_version=spec.code_version or names.code_version),
        {id(one): one for assets, _ in jobs.values() for one in assets}.values(),
    )
    return dg.Definitions(
        assets=[source_assets(names, nodes), *edges, *versioned],
        jobs=[
            _job(names.job(name), [*before * (name in WHOLE_JOBS), *assets], description)
            for name, (assets, description) in jobs.items()
        ],
        sensors=[
            source_sensor(names, published_keys(names, model) if model else []),
            *[query_sensor(names)] * any(node.kind == "sql" for node in nodes),
        ],
    )
