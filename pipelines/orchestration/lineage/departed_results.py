"""Takes the green off what has left the warehouse, because its inputs changed or it was forgotten."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from pipelines.orchestration.study_names import StudyNames
from pipelines.project.folder import ProjectFolder
from pipelines.storage.database import columns_of
from pipelines.warehouse.write.publication import pending
from pipelines.warehouse.write.publish import opened

_PAGE = 1000


def clear_departed(
    instance: dg.DagsterInstance, names: StudyNames, tables: Sequence[dg.AssetKey] = (), own_run: str | None = None
) -> bool:
    """`tables` go with the last result of their edition. `own_run` has just published.

    Returns False if it is too early to tell.

    Dagster's open-source storages cannot wipe one partition, so the asset is wiped and the others are reported again.
    """
    solution, published = names.key("solution"), instance.get_latest_materialization_event(names.key("warehouse"))
    green = _green_partitions(instance, names)
    runs = (instance.get_run_by_id(one) for one in {one.run_id for one in green} - {own_run})
    if pending(names.project) or any(run and not run.is_finished for run in runs):
        return False
    present = _results(names.project, names.study)

    def stays(record: dg.EventLogRecord) -> bool:
        edition, scenario, fingerprint = _fact(record, "edition"), record.partition_key, _fact(record, "fingerprint")
        if not fingerprint:
            return True
        if edition:
            return (edition, scenario, fingerprint) in present
        is_ahead = not own_run and (published is None or published.timestamp < record.timestamp)
        return is_ahead or (scenario, fingerprint) in {one[1:] for one in present}

    if len(staying := list(filter(stays, green))) < len(green):
        instance.wipe_assets([solution])
        # An empty partition is green only because a backfill waited for it.
        real = (record for record in staying if not _fact(record, "nothing was worked out"))
        for event in (record.asset_materialization for record in real if record.asset_materialization):
            instance.report_runless_asset_event(event)
    if tables and published and _fact(published, "edition") not in {one[0] for one in present}:
        instance.wipe_assets(tables)
    return True


def _fact(event: dg.EventLogRecord | dg.EventLogEntry, name: str) -> Any:
    found = event.asset_materialization.metadata.get(name) if event.asset_materialization else None
    return found.value if found else None


def _green_partitions(instance: dg.DagsterInstance, names: StudyNames) -> list[dg.EventLogRecord]:
    """The latest materialization of each."""
    key, scenarios = names.key("solution"), instance.get_dynamic_partitions(str(names.partitions.name))
    statuses = instance.get_status_by_partition(key, scenarios, names.partitions) or {}
    unseen = {name for name, status in statuses.items() if status and status.name == "MATERIALIZED"}
    found, page = [], None
    while unseen and (page is None or page.has_more):
        page = instance.fetch_materializations(key, min(len(scenarios), _PAGE), page.cursor if page else None)
        for record in (one for one in page.records if one.partition_key in unseen):
            unseen.discard(str(record.partition_key))
            found.append(record)
    return found


def _results(project: ProjectFolder, study: str) -> set[tuple[Any, ...]]:
    if not project.warehouse.exists():
        return set()
    with opened(project.warehouse) as db:
        query = "SELECT edition, scenario, fingerprint FROM results WHERE study = ?"
        return set(db.sql(query, params=[study]).fetchall()) if columns_of(db, "main", "results") else set()
