"""The rows that say what each scenario got from upstream."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from models.core.tables import ROW
from pipelines.reading.grid import Reading
from pipelines.study.chains.stored_tables import PREFIX
from pipelines.study.study import Study
from pipelines.warehouse.schema import tables
from pipelines.warehouse.write.publication import Part, Scope


def chain_parts(study: Study, edition: str) -> Iterator[Part]:
    links, listing, variants = [], [], dict[str, dict[str, Reading]]()
    for one in study.scenarios.values():
        head = edition, study.name, one.name
        links += [(*head, link.study, link.scenario, link.edition, link.version) for link in one.feed.links]
        for table, reading in one.readings.items():
            listing.append((*head, table, one.feed.variant))
            variants.setdefault(table, {})[one.feed.variant] = reading
    yield Part.of(tables.SCENARIO_LINKS, tables.SCENARIO_LINKS.frame(dict.fromkeys(links)), Scope.STUDY)
    yield Part.of(tables.UPSTREAM_TABLES, tables.UPSTREAM_TABLES.frame(listing), Scope.STUDY)
    yield from (_of_table(study, edition, table, readings) for table, readings in variants.items())


def _of_table(study: Study, edition: str, name: str, readings: Mapping[str, Reading]) -> Part:
    table = study.model.tables[name]
    full = replace(
        table,
        name=PREFIX + name,
        description=f"The table {name} as other upstream plans than the baseline's give it; see upstream_tables.",
        columns=(tables.EDITION, tables.UPSTREAM, *table.columns, tables.SOURCE),
    )
    rows = pl.concat(
        one.frame.select(
            *table.names, edition=pl.lit(edition), upstream=pl.lit(variant), read_from=one.origin.lines(pl.col(ROW))
        )
        for variant, one in readings.items()
        if one.frame is not None
    )
    return Part.of(full, rows, Scope.STUDY, f"{study.name}_inputs", study.spec.currency)
