"""All that the warehouse holds of one study in one edition, with its comments."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.tables import Table
from pipelines.project.folder import ProjectFolder
from pipelines.storage.database import Connection, quoted
from pipelines.warehouse import analysis_tables, tables
from pipelines.warehouse.publish import opened
from pipelines.warehouse.queries import Published, published_in, require_warehouse, with_later_columns
from pipelines.warehouse.writing import columns_of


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
        return with_later_columns(table, self.main[table].rows)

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
        own = [table for table in (*tables.CORE, *analysis_tables.ALL) if {"edition", "study"} <= set(table.names)]
        main = {
            table.name: _stored(db, "main", table.name, edition, study)
            if columns_of(db, "main", table.name)
            else _absent(table)
            for table in own
        }
        owned = db.sql("SELECT schema_name, table_name FROM woodplan_tables WHERE study = ?", params=[study]).fetchall()
        plans, inputs = (
            {
                name: _stored(db, schema, name, edition, study)
                for home, name in owned
                if home == schema and columns_of(db, schema, name)
            }
            for schema in (study, f"{study}_inputs")
        )
    return Snapshot(found, main, plans, inputs, project)


def _absent(table: Table) -> Stored:
    return Stored(table.description, {column.name: column.description for column in table.columns}, table.frame())


def _stored(db: Connection, schema: str, name: str, edition: str, study: str) -> Stored:
    comments = {column: comment or "" for column, comment in columns_of(db, schema, name).items()}
    where = {column: value for column, value in (("edition", edition), ("study", study)) if column in comments}
    rows = db.sql(
        f"FROM {quoted(schema, name)} WHERE {' AND '.join(f'{column} = ?' for column in where)}",
        params=list(where.values()),
    ).pl()
    query = (
        "SELECT comment FROM duckdb_tables() WHERE database_name = 'warehouse' AND schema_name = ? AND table_name = ?"
    )
    ((description,),) = db.sql(query, params=[schema, name]).fetchall()
    return Stored(description or "", comments, rows)
