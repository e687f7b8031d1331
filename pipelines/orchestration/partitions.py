"""A partition for each scenario."""

from collections.abc import Sequence

import dagster as dg

from pipelines.orchestration.study_names import StudyNames

RANGE_START = "dagster/asset_partition_range_start"
RANGE_END = "dagster/asset_partition_range_end"
_BY_SETTINGS = "woodplan/settings_choose_scenarios"


def sync_partitions(instance: dg.DagsterInstance, names: StudyNames, scenarios: Sequence[str]) -> list[str]:
    """Make the partitions those of `study.yaml`, and return them in Dagster's order, which is that of their adding."""
    name = str(names.partitions.name)
    present = set(instance.get_dynamic_partitions(name))
    for gone in present.difference(scenarios):
        instance.delete_dynamic_partition(name, gone)
    if new := [scenario for scenario in scenarios if scenario not in present]:
        instance.add_dynamic_partitions(name, new)
    return list(instance.get_dynamic_partitions(name))


def range_tags(keys: Sequence[str]) -> dict[str, str]:
    return {RANGE_START: keys[0], RANGE_END: keys[-1]}


def selected_partitions(context: dg.AssetExecutionContext) -> Sequence[str] | None:
    """None in a run whose settings alone say which scenarios to run."""
    if _BY_SETTINGS in context.run.tags:
        return None
    return context.partition_keys if context.has_partition_key or context.has_partition_key_range else None


def is_backfill(context: dg.AssetExecutionContext) -> bool:
    """A backfill counts as failed whatever it asked for and did not get, and then skips all that depends on it."""
    return "dagster/backfill" in context.run.tags


def selection_tags(keys: Sequence[str], chosen: Sequence[str]) -> dict[str, str]:
    """A failed run turns red all of its range that it did not make, and a run must have a range.

    So scenarios with others between them get the range of the first. The tag says that the run's settings decide what
    it solves, which also takes in a scenario that is added before the run has read the files.
    """
    is_range = keys.index(chosen[-1]) - keys.index(chosen[0]) + 1 == len(chosen)
    return range_tags(chosen if is_range else chosen[:1]) | {_BY_SETTINGS: "true"}
