"""The data and code versions from which Dagster works out what is stale."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any

import dagster as dg

from models.model import Model
from pipelines.orchestration.lineage.sources import DEFINITION, SourceNode, StoredResults
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.storage.database import columns_of
from pipelines.storage.fingerprints import file_checksum, fingerprint_of
from pipelines.study.code_version import code_version, recall_code_version
from pipelines.warehouse.write.publish import opened

_DATA_VERSION = "dagster/data_version"
_LENGTH = 16

Versions = Mapping[dg.AssetKey, str]


def data_version(*parts: object) -> str:
    return fingerprint_of(*parts)[:_LENGTH]


@cache
def _release() -> str:
    return version("woodplan")


def code_version_of(project: ProjectFolder, model: Model[Any] | None) -> str:
    if model is None:
        return _release()
    recall_code_version(project, model.name)
    return f"{_release()}+{code_version(model.name)[:_LENGTH]}"


def source_versions(
    names: StudyNames, nodes: Sequence[SourceNode], checksums: Mapping[str, str], project: ProjectFolder
) -> Versions:
    """A source whose content cannot be told just now is left out. `project` may be a run's snapshot."""
    found = {}
    for node in (one for one in nodes if not one.plan):
        with suppress(KeyError, WoodplanError, OSError):
            parts: list[object] = [(name, checksums[name]) for name in node.checksums]
            if node.restored and (path := project.restored(names.study, node.restored)).exists():
                parts.append(file_checksum(path))
            elif node.results:
                parts += _stored(project, node.results)
            # A file that comes or goes has no node until the definitions are reloaded, and must show somewhere.
            found[names.key(*node.path)] = data_version(
                *parts, *[[one.path for one in nodes if not one.plan]] * (node.path == DEFINITION)
            )
    return found


def _stored(project: ProjectFolder, results: StoredResults) -> list[tuple[Any, ...]]:
    if not project.warehouse.exists():
        return []
    query = """SELECT scenario, fingerprint, solved_at FROM results
               WHERE study = $study AND edition = $edition AND scenario = coalesce($scenario, scenario) ORDER BY ALL"""
    with opened(project.warehouse) as db:
        return db.sql(query, params=vars(results)).fetchall() if columns_of(db, "main", "results") else []


def observations(instance: dg.DagsterInstance, versions: Versions) -> Iterator[dg.AssetObservation]:
    """For those sources whose version is not the one that Dagster last heard of."""
    for key, now in versions.items():
        seen = [one.asset_observation for one in instance.fetch_observations(key, limit=1).records]
        if not (seen and seen[0] and seen[0].tags.get(_DATA_VERSION) == now):
            yield dg.AssetObservation(key, tags={_DATA_VERSION: now})


def made_from(versions: Versions) -> dict[str, str]:
    """Dagster notes the versions of an asset's sources when the step starts, which is before it has read them."""
    return {f"dagster/input_data_version/{key.to_user_string()}": one for key, one in versions.items()}


def partition_tags(own: str, code: str, parents: Versions) -> dict[str, str]:
    """What Dagster adds to an output by itself, for a partition that is logged as an event."""
    pointers = {f"dagster/input_event_pointer/{key.to_user_string()}": "NULL" for key in parents}
    return {_DATA_VERSION: own[:_LENGTH], "dagster/code_version": code, **made_from(parents), **pointers}
