"""A project's Dagster definitions: for each study, a group of assets and the job that runs them all."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from pipelines.orchestration.analysis_assets import (
    edition_bridge_asset,
    explanation_assets,
    hedge_assets,
    next_best_asset,
)
from pipelines.orchestration.automation import budget_schedule, partition_sensor, watch_sensor
from pipelines.orchestration.delivery_assets import delivery_assets
from pipelines.orchestration.input_assets import file_assets, input_assets
from pipelines.orchestration.naming import job_name
from pipelines.orchestration.plan_assets import plan_assets, warehouse_asset
from pipelines.orchestration.resources import Host, RunSettings
from pipelines.orchestration.year_assets import hindsight_assets, variance_asset
from pipelines.project.errors import InputError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.settings import read_settings
from pipelines.study.study import study_model


def definitions(
    project: ProjectFolder, studies: Sequence[str] | None = None, host: Host | None = None
) -> dg.Definitions:
    assets: list[Any] = []
    jobs, schedules, sensors, settings = [], [], [partition_sensor(project)], read_settings(project)
    for study in studies or [name for name in project.study_names() if not project.name_fault(name)]:
        try:
            model = study_model(project, study)
        except InputError:
            model = None
        steps = [
            input_assets(study, model),
            *([plan_assets(study, model), *explanation_assets(study), warehouse_asset(study, model)] if model else []),
        ]
        if model and model.year:
            steps += [variance_asset(study), hindsight_assets(study)]
            jobs.append(
                dg.define_asset_job(
                    job_name(study, "hindsight"),
                    steps[-1:],
                    description="What could have been saved in an edition's closed periods.",
                )
            )
        assets += [*file_assets(study, model), *steps]
        jobs.append(
            dg.define_asset_job(job_name(study), steps, description=f"{study}, from its files to the warehouse.")
        )
        schedules.append(budget_schedule(project, study, jobs[-1], settings.schedule))
        sensors.append(watch_sensor(project, study, jobs[-1], settings.watch))
        if model:
            hedge, bridge, next_best = hedge_assets(study), edition_bridge_asset(study), next_best_asset(study)
            assets += [hedge, bridge, next_best]
            jobs.append(
                dg.define_asset_job(
                    job_name(study, "next_best"),
                    [*steps, next_best],
                    description="The main job, then the next-best plans.",
                )
            )
            jobs.append(
                dg.define_asset_job(
                    job_name(study, "hedge"), [*steps, hedge], description="The main job, then regret and hedged plans."
                )
            )
            jobs.append(
                dg.define_asset_job(job_name(study, "bridge"), [bridge], description="The bridge from another edition.")
            )
        for name, asset in delivery_assets(study).items():
            assets.append(asset)
            jobs.append(
                dg.define_asset_job(job_name(study, name), [asset], description=f"The {name}, from the warehouse.")
            )
    launcher = dg.ResourceDefinition.hardcoded_resource(host or Host(project))
    return dg.Definitions(
        assets=assets,
        jobs=jobs,
        schedules=schedules,
        sensors=sensors,
        resources={"woodplan": RunSettings.configure_at_launch(host=launcher), "io_manager": dg.mem_io_manager},
        # The steps share one reading of the files and one pool; the work itself is in the pool's processes.
        executor=dg.in_process_executor,
    )
