"""The warehouse's tables and views that are copied, each in slices of one edition and study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pipelines.reading.periods.spans import span_of
from pipelines.storage.database import Connection, quoted
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.warehouse.schema import analysis_tables, tables
from pipelines.warehouse.schema.ready_views import kept_views

Slice = tuple[str, str]
"""An edition and a study. The study is empty in a table that has no such column."""
_LONGEST_NAME = 63
"""PostgreSQL's limit, in bytes."""
_BATCH_ROWS = 10_000
_PERIODS = ("period", "closed_through", "calendar_year")


@dataclass(frozen=True)
class Field:
    kind: str
    """BOOLEAN, BIGINT, DOUBLE, TIMESTAMP, DATE or VARCHAR."""
    comment: str | None


@dataclass(frozen=True)
class Relation:
    schema: str
    source: str
    comment: str | None
    stored: Mapping[str, Field]

    @property
    def name(self) -> str:
        """In the copy, which has one schema for all."""
        name = (self.source if self.schema == "main" else f"{self.schema}__{self.source}").lower()
        if len(name.encode()) <= _LONGEST_NAME:
            return name
        return f"{name.encode()[: _LONGEST_NAME - 9].decode(errors='ignore')}_{fingerprint_of(name)[:8]}"

    @property
    def periods(self) -> list[str]:
        """The columns that get dates beside them."""
        named = (name for name in self.stored if name in _PERIODS or name.endswith("_period"))
        return [name for name in named if not {f"{name}_start", f"{name}_end"} & self.stored.keys()]

    @property
    def fields(self) -> dict[str, Field]:
        return dict(self.stored) | {
            f"{name}_{end}": Field("DATE", f"The {day} day of `{name}`; null if that is no stretch of the calendar")
            for name in self.periods
            for end, day in (("start", "first"), ("end", "last"))
        }

    @property
    def _study(self) -> str:
        return "study" if "study" in self.stored else "''"

    def checksums(self, db: Connection) -> dict[Slice, tuple[int, str]]:
        """Each slice's number of rows, and a checksum of its columns and values in any order of rows."""
        # A row's own hash combines those of its values so simply that changes could cancel in the sum.
        query = f"""SELECT edition, {self._study}, count(*), sum(hash(hash({", ".join(map(quoted, self.stored))})))
                    FROM {quoted(self.schema, self.source)} GROUP BY 1, 2"""
        return {
            (edition, study): (count, fingerprint_of(list(self.fields), str(total)))
            for edition, study, count, total in db.sql(query).fetchall()
        }

    def batches(self, db: Connection, part: Slice) -> Iterator[list[dict[str, Any]]]:
        columns = ", ".join(f"{quoted(name)}::{one.kind}" for name, one in self.stored.items())
        query = f"SELECT {columns} FROM {quoted(self.schema, self.source)} WHERE edition = ? AND {self._study} = ?"
        found, periods = db.execute(query, list(part)), self.periods
        while batch := [dict(zip(self.stored, row, strict=True)) for row in found.fetchmany(_BATCH_ROWS)]:
            for name in periods:
                spans = {period: span_of(str(period)) for period in {row[name] for row in batch}}
                dates = {
                    period: {f"{name}_start": span and span.first, f"{name}_end": span and span.last}
                    for period, span in spans.items()
                }
                for row in batch:
                    row.update(dates[row[name]])
            yield batch


def relations(db: Connection) -> list[Relation]:
    """Results, plans and woodplan's views. Inputs stay behind, and so does all that analysts have added."""
    wanted = {("main", table.name) for table in (*tables.CORE, *analysis_tables.ALL)} | set(kept_views(db))
    wanted |= set(db.sql("SELECT schema_name, table_name FROM woodplan_tables WHERE schema_name = study").fetchall())
    query = """SELECT schema_name, table_name, described.comment, column_name, data_type, columns.comment
               FROM duckdb_columns() AS columns
               JOIN (SELECT table_oid, comment FROM duckdb_tables() UNION ALL SELECT view_oid, comment FROM duckdb_views())
                   AS described USING (table_oid)
               WHERE database_name = 'warehouse' ORDER BY schema_name, table_name, column_index"""
    found: dict[tuple[str, str, str | None], dict[str, Field]] = {}
    for schema, name, about, column, kind, comment in db.sql(query).fetchall():
        if (schema, name) in wanted:
            found.setdefault((schema, name, about), {})[column] = Field(_portable(kind), comment)
    return [Relation(*head, stored) for head, stored in found.items() if "edition" in stored]


def _portable(kind: str) -> str:
    if kind in ("BOOLEAN", "TIMESTAMP", "DATE"):
        return kind
    if kind.endswith(("INT", "INTEGER")):
        return "BIGINT"
    return "DOUBLE" if kind.startswith(("DOUBLE", "FLOAT", "DECIMAL")) else "VARCHAR"
