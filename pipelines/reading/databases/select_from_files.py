"""Runs one SELECT with DuckDB. It sees the tables that it is given, can reach no file, and can change nothing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import duckdb
import polars as pl

from models.wording import shown
from pipelines.reading import limits
from pipelines.reading.databases.limited_process import Allowance
from pipelines.storage.database import Connection, connect, in_memory

FAILED = "the query in study.yaml failed"


@dataclass(frozen=True)
class FileSelection:
    """To be run by `run_limited`. It yields None, and then the rows or the reason why there are none."""

    query: str
    tables: Mapping[str, pl.DataFrame]
    database: Path | None
    allowance: Allowance

    def __call__(self) -> Iterator[pl.DataFrame | str | None]:
        yield None
        try:
            with connect(self.database, read_only=True, apart=True) if self.database else in_memory() as db:
                yield self._rows(db)
        except duckdb.OutOfMemoryException:
            yield self.allowance.exceeded("megabytes")
        except duckdb.Error as error:
            yield f"{FAILED}: {str(error).splitlines()[0]}"

    def _rows(self, db: Connection) -> pl.DataFrame | str:
        for name, table in self.tables.items():
            db.register(name, table.to_arrow())
        # With no folder to spill to, it cannot fill the disk in place of the memory.
        db.execute(f"SET temp_directory = ''; SET memory_limit = '{self.allowance.megabytes}MB'")
        db.execute("SET enable_external_access = false; SET lock_configuration = true")
        if [statement.type for statement in db.extract_statements(self.query)] != [duckdb.StatementType.SELECT]:
            return "the query in study.yaml must be one SELECT."
        rows = db.sql(self.query)
        if odd := [name for name, kind in zip(rows.columns, rows.types, strict=True) if "INTERVAL" in str(kind)]:
            return f"the query gives {shown(odd[0])} as a length of time. Give it as a number of days."
        frame = pl.DataFrame(rows.limit(min(self.allowance.rows, limits.CELLS // len(rows.columns)) + 1).pl())
        return self.allowance.exceeded("rows") if frame.height > self.allowance.rows else frame
