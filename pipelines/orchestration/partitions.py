"""A partition for each scenario."""

from collections.abc import Sequence

import dagster as dg

from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import InputError, WoodplanError
from pipelines.study.chains.links import offered_by

RANGE_START = "dagster/asset_partition_range_start"
RANGE_END = "dagster/asset_partition_range_end"
_BY_SETTINGS = "woodplan/settings_choose_scenarios"


def sync_partitions(instance: dg.DagsterInstance, names: StudyNames, own: Sequence[str]) -> list[str]:
    """Make the partitions the study's scenarios and those of its chain, and return them in Dagster's order, which is that of their adding."""
    name, scenarios, is_whole = str(names.partitions.name), list[str](), True
    for study in names.chain.studies:
        try:
            scenarios += own if study == names.study else offered_by(names.project, study).names
        except InputError:
            is_whole = False
    present, scenarios = set(instance.get_dynamic_partitions(name)), list(dict.fromkeys(scenarios))
    for gone in present.difference(scenarios) if is_whole else ():
        instance.delete_dynamic_partition(name, gone)
    if new := [scenario for scenario in scenarios if scenario not in present]:
        instance.add_dynamic_partitions(name, new)
    return list(instance.get_dynamic_partitions(name))


def range_tags(keys: Sequence[str]) -> dict[str, str]:
    return {RANGE_START: keys[0], RANGE_END: keys[-1]}


def selected_partitions(context: dg.AssetExecutionContext, names: StudyNames) -> Sequence[str] | None:
    """None in a run whose settings alone say which scenarios to run."""
    if _BY_SETTINGS in context.run.tags:
        return None
    if context.has_partition_key or not context.has_partition_key_range:
        return [context.partition_key] if context.has_partition_key else None
    # Also for a step whose own assets have no partitions.
    keys, ends = list(context.instance.get_dynamic_partitions(str(names.partitions.name))), context.partition_key_range
    if not {ends.start, ends.end} <= set(keys):
        raise WoodplanError("The run's range of partitions ends at a scenario that is gone. Launch a new run.")
    return keys[keys.index(ends.start) : keys.index(ends.end) + 1]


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
