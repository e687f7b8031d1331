"""Restores what a study got from upstream: as sources that read those studies again, or else as the rows themselves."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from pipelines.reading.mapping.source_spec import as_list
from pipelines.storage.bundle import write_whole
from pipelines.study.chains.feeds import is_stopped, plan_sources
from pipelines.study.chains.restored_tables import RESTORED, packed
from pipelines.study.files import reading_spec
from pipelines.warehouse.editions.load_edition import Recalled


def live_sources(recalled: Recalled, studies: Collection[str]) -> dict[str, Any] | None:
    """The sources that can stay, as they are written. None if one of them needs a file, or a study that is not there."""
    spec, content = reading_spec(recalled.file), recalled.file.content
    chained = {table for table, _, _ in plan_sources(spec.sources)}
    sources = [one for table in chained for one in spec.sources[table]]
    if (spec.roll and chained) or {table for table, _ in recalled.stored.variants.frames} - chained:
        return None
    if any(one.study not in studies or one.edition or one.fill or one.joined for one in sources):
        return None
    # The study's own `format` no longer applies to its other tables.
    form = content.get("format") or {}
    return {
        table: [one | ({"format": form | (one.get("format") or {})} if form else {}) for one in as_list(given)]
        for table, given in (content.get("sources") or {}).items()
        if table in chained
    }


def without_namesakes(content: dict[str, Any], theirs: Collection[str]) -> dict[str, Any]:
    """`scenarios_from` makes them again, and follows any edit upstream."""
    entries = content["scenarios"].items()
    own = {
        name: one for name, one in entries if name not in theirs or set(one or ()) - {"description", "upstream_sweep"}
    }
    return {name: value for name, value in (content | {"scenarios": own}).items() if value}


def without_upstream(content: dict[str, Any]) -> dict[str, Any]:
    entries = (content.get("scenarios") or {}).items()
    own = {name: {key: one for key, one in (entry or {}).items() if key != "upstream"} for name, entry in entries}
    return content | ({"scenarios": own} if own else {})


def write_upstream_rows(recalled: Recalled, scenarios: Collection[str], folder: Path) -> None:
    """A scenario whose rows the edition lacks must not be solved with the baseline's."""
    results = {row["scenario"]: row for row in recalled.stored.results.to_dicts()}
    stopped = {name: row["message"] for name, row in results.items() if is_stopped(row["message"])}
    lacking = f"It reads an upstream plan that edition {recalled.edition} had no result of."
    stopped |= {name: lacking for name in scenarios if name not in results}
    variants = {name: recalled.stored.variants.of.get(name, "") for name in scenarios}
    write_whole(folder / RESTORED, packed(variants, stopped, recalled.stored.variants.frames, folder))
