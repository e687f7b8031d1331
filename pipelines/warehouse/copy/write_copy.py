"""Makes the copy equal to the warehouse, in one transaction.

The table `woodplan_copies` has a checksum for each slice that was copied, so only what differs is written, and no record
of failed attempts is needed. A table is known as woodplan's by the name of its index, which goes when the table does:
a list of names would still claim a table that someone has since made in its place.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import sqlalchemy as sa

from models.wording import listed
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.databases.connections import open_connection
from pipelines.reading.settings import CopyTo
from pipelines.storage.database import Connection
from pipelines.warehouse.copy.relations import Field, Relation, Slice, relations

LOCK_SECONDS, STATEMENT_SECONDS = 30, 300
_MARK = "woodplan_made_"
_TYPES: dict[str, Any] = {
    "BOOLEAN": sa.Boolean,
    "BIGINT": sa.BigInteger,
    "DOUBLE": sa.Double,
    "TIMESTAMP": sa.DateTime,
    "DATE": sa.Date,
    "VARCHAR": sa.UnicodeText,
}
_LEDGER = Relation(
    "main",
    "woodplan_copies",
    "What woodplan has copied here. It writes only the rows whose checksum has changed.",
    {name: Field("VARCHAR", None) for name in ("edition", "study", "table_name", "checksum", "origin")},
)


@dataclass(frozen=True)
class _Target:
    connection: sa.Connection
    schema: str | None
    columns: Mapping[str, set[str]]
    """Of the tables that woodplan has made."""
    taken: set[str]
    """The names of all other tables and views."""

    @classmethod
    def begun(cls, connection: sa.Connection, schema: str | None) -> "_Target":
        if connection.dialect.name == "sqlite":
            schema = None
            # Python's driver would begin only at the first change of rows, and leave new tables outside.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        elif connection.dialect.name == "postgresql":
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s'")
            connection.exec_driver_sql(f"SET LOCAL statement_timeout = '{STATEMENT_SECONDS}s'")
        else:
            raise WoodplanError(f"a copy is kept in PostgreSQL or SQLite, and this is {connection.dialect.name}.")
        found = sa.inspect(connection)
        if schema and not found.has_schema(schema):
            connection.execute(sa.schema.CreateSchema(schema))
        indexes = found.get_multi_indexes(schema)
        ours = [name for (_, name), its in indexes.items() if any(str(one["name"]).startswith(_MARK) for one in its)]
        described = found.get_multi_columns(schema, filter_names=ours) if ours else {}
        columns = {name: {one["name"] for one in its} for (_, name), its in described.items()}
        names = {*found.get_table_names(schema), *found.get_view_names(schema)}
        return cls(connection, schema, columns, names - columns.keys())

    def ensure(self, relation: Relation) -> sa.Table:
        """Creates its table, or adds the columns that it lacks."""
        columns = (sa.Column(name, _TYPES[one.kind], comment=one.comment) for name, one in relation.fields.items())
        table = sa.Table(relation.name, sa.MetaData(), *columns, schema=self.schema, comment=relation.comment)
        if relation.name not in self.columns:
            sa.Index(_MARK + uuid4().hex, *_keys(table))
            table.create(self.connection)
            return table
        dialect = self.connection.dialect
        for column in (one for one in table.columns if one.name not in self.columns[relation.name]):
            added = sa.schema.CreateColumn(column).compile(dialect=dialect)
            self.connection.exec_driver_sql(
                f"ALTER TABLE {dialect.identifier_preparer.format_table(table)} ADD {added}"
            )
        return table

    def existing(self, name: str) -> sa.TableClause:
        return sa.table(name, *map(sa.column, self.columns[name]), schema=self.schema)

    def counts(self, table: sa.TableClause) -> dict[Slice, int]:
        rows = self.connection.execute(sa.select(*_keys(table), sa.func.count()).group_by(*_keys(table)))
        return {(edition, study[0] if study else ""): count for edition, *study, count in rows}

    def delete(self, table: sa.TableClause, part: Slice, *more: Any) -> None:
        within = (column == value for column, value in zip(_keys(table), part, strict=False))
        self.connection.execute(table.delete().where(*within, *more))


def _keys(table: sa.TableClause) -> list[Any]:
    return [table.c[name] for name in ("edition", "study") if name in table.c]


def write_copy(project: ProjectFolder, settings: CopyTo, db: Connection, origin: str) -> None:
    """An edition of a study that the warehouse lacks is removed only if it was copied from this `origin`."""
    with open_connection(project, settings.connection) as connection:
        sources = {one.name: one for one in relations(db)}
        mine = set(db.sql("SELECT edition, study FROM studies").fetchall())
        target = _Target.begun(connection, settings.schema_name)
        if clashes := sorted(target.taken & {*sources, _LEDGER.name}):
            raise WoodplanError(
                f"the database has {listed(clashes)}, which woodplan did not make and needs the name of. "
                "Rename that, or give `copy_to` another schema."
            )
        ledger = target.ensure(_LEDGER)
        noted = {(row.table_name, (row.edition, row.study)): row for row in connection.execute(ledger.select())}
        mine |= {part for (_, part), row in noted.items() if row.origin == origin}
        # A table that has left the warehouse is emptied and not dropped, since the company's views may read it.
        for name in sorted({*sources, *(name for name, _ in noted if name in target.columns)}):
            source = sources.get(name)
            table = target.ensure(source) if source else target.existing(name)
            wanted, present = source.checksums(db) if source else {}, target.counts(table)
            for part in sorted(wanted.keys() | {one for one in mine if one in present or (name, one) in noted}):
                last = noted.get((name, part))
                if last and last.origin == origin and wanted.get(part) == (present.get(part), last.checksum):
                    continue
                target.delete(table, part)
                target.delete(ledger, part, ledger.c.table_name == name)
                if source and part in wanted:
                    for batch in source.batches(db, part):
                        connection.execute(table.insert(), batch)
                    entry = (*part, name, wanted[part][1], origin)
                    connection.execute(ledger.insert(), dict(zip(_LEDGER.fields, entry, strict=True)))
        connection.commit()
