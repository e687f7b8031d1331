"""The one place where we use names that Dagster does not promise to keep. A test and our bound on its version guard it."""

from collections.abc import Sequence
from itertools import product

import dagster as dg
from dagster._core.events import AssetMaterializationPlannedData
from dagster._core.storage.event_log.schema import AssetKeyTable, SqlEventLogStorageTable

EVENTS, ASSET_KEYS = SqlEventLogStorageTable, AssetKeyTable


def plan_partitions(context: dg.AssetExecutionContext, assets: Sequence[dg.AssetKey], keys: Sequence[str]) -> None:
    """Tell Dagster what a run is to make beyond its range, so that it shows as under way, and as failed if it does."""
    step = context.op_execution_context.get_step_execution_context().step.key
    for asset, key in product(assets, keys):
        planned = AssetMaterializationPlannedData(asset, partition=key)
        event = dg.DagsterEvent.build_asset_materialization_planned_event(context.job_name, step, planned)
        context.instance.report_dagster_event(event, context.run.run_id)
