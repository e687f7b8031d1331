"""What the Dagster daemon does by itself."""

from contextlib import suppress

import dagster as dg

from pipelines.errors import InputError
from pipelines.orchestration.partitions import sync_partitions
from pipelines.project import Project
from pipelines.study.study import scenario_names


def sync_project(instance: dg.DagsterInstance, project: Project) -> None:
    for study in project.study_names():
        # A faulty study keeps its partitions; its next run reports the fault.
        with suppress(InputError):
            sync_partitions(instance, study, scenario_names(project, study))


def partition_sensor(project: Project) -> dg.SensorDefinition:
    @dg.sensor(
        name="scenario_partitions",
        description="Keeps a partition for each scenario in study.yaml. It launches no runs.",
        default_status=dg.DefaultSensorStatus.RUNNING,
        minimum_interval_seconds=30,
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        sync_project(context.instance, project)
        return dg.SkipReason("The partitions match the scenarios.")

    return sensor
