"""The tables that an edition's scenarios got from upstream, as the warehouse keeps them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from models.core.tables import Table
from pipelines.reading.grid import Origin, Reading
from pipelines.storage.database import Connection, columns_of, quoted
from pipelines.study.chains.feeds import Feed
from pipelines.study.scenarios.feeding import Feeding
from pipelines.study.scenarios.scenario import Version

PREFIX = "upstream_"
"""Before an input table's name, the table of its variants."""


@dataclass(frozen=True)
class StoredVariants:
    of: Mapping[str, str] = field(default_factory=dict)
    """For a scenario whose tables are not the study's own, its variant."""
    frames: Mapping[tuple[str, str], pl.DataFrame] = field(default_factory=dict)
    """By table and variant."""

    @classmethod
    def read(cls, db: Connection, study: str, edition: str, tables: Mapping[str, Table]) -> "StoredVariants":
        if not columns_of(db, "main", "upstream_tables"):
            return cls()
        query = (
            "SELECT scenario, table_name, upstream FROM upstream_tables WHERE edition = ? AND study = ? ORDER BY ALL"
        )
        listing, frames = db.sql(query, params=[edition, study]).fetchall(), dict[tuple[str, str], pl.DataFrame]()
        for name in {name for _, name, _ in listing} & tables.keys():
            query = f"FROM {quoted(f'{study}_inputs', PREFIX + name)} WHERE edition = ?"
            rows = pl.DataFrame(db.sql(query, params=[edition]).pl())
            own = {variant for _, table, variant in listing if table == name}
            frames |= {(name, one): tables[name].complete(rows.filter(upstream=one)) for one in own}
        return cls({scenario: variant for scenario, _, variant in listing}, dict(sorted(frames.items())))

    def feeding(self, tables: Mapping[str, Table], base: Mapping[str, Version]) -> Feeding:
        variants: dict[str, dict[str, Reading]] = {}
        for (table, variant), rows in self.frames.items():
            variants.setdefault(variant, {})[table] = Reading(rows, Origin(variant))
        return Feeding(tables, base, {scenario: Feed(variant) for scenario, variant in self.of.items()}, variants)
