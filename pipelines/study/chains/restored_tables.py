"""The tables that a restored study's scenarios got from upstream, where the chain could not be restored as one."""

from collections.abc import Mapping

import polars as pl

from models.core.tables import ROW, Table
from pipelines.project.errors import refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.grid import Origin, Reading, row_number
from pipelines.reading.variants import variant_name
from pipelines.storage.bundle import Bundle, DamagedError, unpack
from pipelines.study.chains.feeds import Feed

RESTORED = "kept/upstream.zip"
_LONG_AGO = "1970-01-01T00:00:00+00:00"


def packed(
    variants: Mapping[str, str], stopped: Mapping[str, str], frames: Mapping[tuple[str, str], pl.DataFrame]
) -> bytes:
    """`variants` and `stopped` are by scenario, and `frames` by table and variant."""
    tables = {str(at): frame.drop(ROW) for at, frame in enumerate(frames.values())}
    return Bundle({"variants": variants, "stopped": stopped, "frames": list(frames)}, tables).pack()


def restored_tables(
    project: ProjectFolder, study: str, tables: Mapping[str, Table]
) -> tuple[dict[str, Feed], dict[str, Reading]]:
    if not (path := project.data / study / RESTORED).exists():
        return {}, {}
    try:
        bundle = unpack(path.read_bytes())
    except DamagedError:
        raise refusal(project.label(path), "the file is damaged. Restore the edition again.") from None
    feeds = {name: Feed(variant) for name, variant in bundle.facts["variants"].items()}
    feeds |= {name: Feed(stopped=why, stopped_at=_LONG_AGO) for name, why in bundle.facts["stopped"].items()}
    readings = {}
    for at, (table, variant) in enumerate(bundle.facts["frames"]):
        rows = (
            tables[table]
            .complete(bundle.frames[str(at)])
            .with_columns(row_number(pl.int_range(1, pl.len() + 1)).alias(ROW))
        )
        readings[variant_name(table, variant)] = Reading(
            rows, Origin(f"{project.label(path)}, {table} of {variant}", unit="row")
        )
    return feeds, readings
