"""All that the warehouse holds of one study in one edition, with its comments."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.tables import Table
from pipelines.project.folder import ProjectFolder
from pipelines.storage.database import quoted
from pipelines.warehouse.read.forecast import Forecast
from pipelines.warehouse.read.margins import as_shown, signed
from pipelines.warehouse.read.queries import Published, published_in, require_warehouse, with_later_columns
from pipelines.warehouse.schema import analysis_tables, tables
from pipelines.warehouse.write.publish import opened
from pipelines.warehouse.write.statements import all_columns


@dataclass(frozen=True)
class Stored:
    description: str
    comments: Mapping[str, str]
    rows: pl.DataFrame

    def meaning(self, column: str) -> tuple[str, str]:
        """A column's unit and description."""
        found = re.fullmatch(r"(.*) \[(.*)\]", self.comments[column])
        return (found[2], found[1]) if found else ("", self.comments[column])


@dataclass(frozen=True)
class Snapshot:
    study: Published
    main: Mapping[str, Stored]
    plans: Mapping[str, Stored]
    inputs: Mapping[str, Stored]
    project: ProjectFolder

    def rows(self, table: str) -> pl.DataFrame:
        return signed(self.study, table, with_later_columns(table, self.main[table].rows))

    def shown_for(self, *scenarios: str) -> "Snapshot":
        """Its `study` and `rows` then have the signs that people are shown. The stored tables keep theirs."""
        return replace(self, study=as_shown(self.study, *scenarios))

    def forecast(self, scenario: str) -> Forecast | None:
        """None without a variance."""
        rows = [self.main[table.name].rows.filter(scenario=scenario) for table in analysis_tables.OF_VARIANCE]
        return Forecast(as_shown(self.study, scenario), *rows) if rows[0].height else None

    @property
    def file_name(self) -> str:
        return self.study.name if self.study.edition == "draft" else f"{self.study.name}-{self.study.edition}"


def frames_of(stored: Mapping[str, Stored], declared: Mapping[str, Table], **where: Any) -> Frames:
    found = {
        name: (stored[name].rows.filter(**where) if where else stored[name].rows) if name in stored else table.frame()
        for name, table in declared.items()
    }
    return Frames(declared, {name: declared[name].complete(rows) for name, rows in found.items()})


def take_snapshot(project: ProjectFolder, study: str, edition: str) -> Snapshot:
    with opened(require_warehouse(project)) as db:
        found = published_in(db, study, edition)
        columns = all_columns(db)
        query = """SELECT lower(schema_name), lower(table_name), comment FROM duckdb_tables()
               WHERE database_name = 'warehouse'"""
        descriptions = {(schema, name): text or "" for schema, name, text in db.sql(query).fetchall()}

        def stored(schema: str, name: str) -> Stored | None:
            if (key := (schema.lower(), name.lower())) not in columns:
                return None
            # The tables that all studies share cannot name one study's currency.
            money = f"[{found.facts['currency']}]"
            comments = {column: (text or "").replace("[currency]", money) for column, text in columns[key].items()}
            where = {column: value for column, value in (("edition", edition), ("study", study)) if column in comments}
            query = f"FROM {quoted(schema, name)} WHERE {' AND '.join(f'{column} = ?' for column in where)}"
            return Stored(descriptions[key], comments, db.sql(query, params=list(where.values())).pl())

        own = [table for table in (*tables.CORE, *analysis_tables.ALL) if {"edition", "study"} <= set(table.names)]
        main = {table.name: stored("main", table.name) or _absent(table) for table in own}
        owned = db.sql("SELECT schema_name, table_name FROM woodplan_tables WHERE study = ?", params=[study]).fetchall()
        plans, inputs = (
            {name: table for home, name in owned if home == schema and (table := stored(schema, name))}
            for schema in (study, f"{study}_inputs")
        )
    return Snapshot(found, main, plans, inputs, project)


def _absent(table: Table) -> Stored:
    return Stored(table.description, {column.name: column.description for column in table.columns}, table.frame())
