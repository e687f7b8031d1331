"""Whether the copy for BI tools is up to date, as a check of the asset `warehouse`."""

from collections.abc import Iterator

import dagster as dg

from pipelines.orchestration.study_names import StudyNames
from pipelines.reading.settings import read_settings
from pipelines.warehouse.copy.catch_up import copy_failure
from pipelines.warehouse.write.publish import update_copy

_NAME = "copied"


def copy_checks(names: StudyNames) -> list[dg.AssetCheckSpec]:
    description = "The database that `copy_to` names has all that the warehouse has."
    spec = dg.AssetCheckSpec(_NAME, asset=names.key("warehouse"), description=description)
    return [spec] if read_settings(names.project).copy_to else []


def copy_results(context: dg.AssetExecutionContext, names: StudyNames) -> Iterator[dg.AssetCheckResult]:
    """Executed alone, the check first tries to catch up."""
    if dg.AssetCheckKey(names.key("warehouse"), _NAME) in context.selected_asset_check_keys:
        if not context.selected_asset_keys:
            update_copy(names.project)
        failure = copy_failure(names.project)
        yield dg.AssetCheckResult(
            asset_key=names.key("warehouse"),
            check_name=_NAME,
            passed=failure is None,
            severity=dg.AssetCheckSeverity.WARN,
            description=failure,
        )
