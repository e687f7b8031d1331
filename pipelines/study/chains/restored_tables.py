"""The tables that a restored study's scenarios got from upstream, where the chain could not be restored as one."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from models.core.tables import ROW, Table
from pipelines.project.errors import Problem, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.grid import Origin, Reading, row_number
from pipelines.reading.variants import variant_name
from pipelines.reading.yaml_file import YamlFile
from pipelines.storage.bundle import Bundle, DamagedError, unpack
from pipelines.storage.fingerprints import file_checksum
from pipelines.study.chains.feeds import Feed
from pipelines.study.definition.select_scenarios import all_sound

RESTORED = "kept/upstream.zip"
_LONG_AGO = "1970-01-01T00:00:00+00:00"


def packed(
    variants: Mapping[str, str],
    stopped: Mapping[str, str],
    frames: Mapping[tuple[str, str], pl.DataFrame],
    folder: Path,
) -> bytes:
    """`variants` and `stopped` are by scenario, and `frames` by table and variant. `folder` has the study's own tables."""
    tables = {str(at): frame.drop(ROW) for at, frame in enumerate(frames.values())}
    files = {table: _checksum(folder, table) for table, _ in frames}
    return Bundle({"variants": variants, "stopped": stopped, "frames": list(frames), "files": files}, tables).pack()


def _checksum(folder: Path, table: str) -> str:
    return file_checksum(path) if (path := folder / f"{table}.csv").exists() else ""


def restored_tables(
    project: ProjectFolder, study: str, file: YamlFile, tables: Mapping[str, Table]
) -> tuple[dict[str, Feed], dict[str, Reading]]:
    """A scenario that has been added since gets the rows of the one that it extends."""
    if not (path := project.data / study / RESTORED).exists():
        return {}, {}
    try:
        bundle = unpack(path.read_bytes())
    except DamagedError:
        raise refusal(project.label(path), "the file is damaged. Restore the edition again.") from None
    feeds = {name: Feed(variant) for name, variant in bundle.facts["variants"].items()}
    feeds |= {name: Feed(stopped=why, stopped_at=_LONG_AGO) for name, why in bundle.facts["stopped"].items()}
    for lineage in all_sound(file).lineages:
        inherited = (feeds[one.name] for one in reversed(lineage.layers) if feeds.get(one.name, Feed()) != Feed())
        feeds.setdefault(lineage.name, next(inherited, Feed()))
    readings = {}
    for at, (table, variant) in enumerate(bundle.facts["frames"]):
        rows = tables[table].complete(bundle.frames[str(at)])
        rows = rows.with_columns(row_number(pl.int_range(1, pl.len() + 1)).alias(ROW))
        message = (
            f"the scenarios that read other upstream plans than the baseline have their own copy of {table} here, which the "
            f"edit of {table}.csv does not reach. Make it as a change in a scenario, or delete this file to give all the same rows."
        )
        is_edited = bundle.facts["files"][table] != _checksum(project.data / study, table)
        origin = Origin(f"{project.label(path)}, {table} of {variant}", unit="row")
        readings[variant_name(table, variant)] = Reading(
            rows, origin, [Problem(project.label(path), message)] * is_edited
        )
    return feeds, readings
