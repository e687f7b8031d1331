"""Runs queries on a connection, in one transaction that only reads, and gives their cells as a grid's texts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from math import ceil
from typing import Any

import polars as pl
import sqlalchemy as sa

from models.wording import shown
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.reading import limits
from pipelines.reading.databases.connections import DatabaseError, open_connection
from pipelines.reading.databases.limited_process import Allowance
from pipelines.reading.databases.sql_text import writing_word
from pipelines.reading.grid import EXACT

_BATCH_ROWS = 10_000
_GRACE_SECONDS = 2
"""The server's own limit comes after ours. It ends a query whose reader is gone."""


@dataclass(frozen=True)
class Selection:
    """To be run by `run_limited`. It yields None once logged in, then each query's rows; or, at a fault, its reason."""

    project: ProjectFolder
    connection: str
    queries: Sequence[str]
    allowance: Allowance

    def __call__(self) -> Iterator[pl.DataFrame | str | None]:
        try:
            with open_connection(self.project, self.connection, read_only=True) as db:
                is_guarded = self._begin(db)
                yield None
                for query in self.queries:
                    if not is_guarded and (word := writing_word(query)):
                        raise WoodplanError(f"a query only reads, and this has {word}. If that is a name, quote it.")
                    yield self._rows(db, query)
        except WoodplanError as error:
            yield error.reason if isinstance(error, DatabaseError) else str(error)

    def _begin(self, db: sa.Connection) -> bool:
        """Whether the database itself now refuses to write. All the queries then see it as of one moment."""
        if db.dialect.name == "postgresql":
            db.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            db.exec_driver_sql(f"SET LOCAL statement_timeout = '{ceil(self.allowance.seconds) + _GRACE_SECONDS}s'")
        elif db.dialect.name == "sqlite":
            db.exec_driver_sql("BEGIN")
        return db.dialect.name in ("postgresql", "sqlite")

    def _rows(self, db: sa.Connection, query: str) -> pl.DataFrame:
        # With no parameters, `%` and `:` are the database's to read.
        result = db.exec_driver_sql(query, execution_options={"no_parameters": True, "stream_results": True})
        names = list(result.keys())
        if twice := [name for at, name in enumerate(names) if name in names[:at]]:
            raise WoodplanError(f"the query gives two columns the name {shown(twice[0])}. Name each with AS.")
        schema, count = dict.fromkeys(names, pl.String), 0
        frames = [pl.DataFrame(schema=schema)]
        for batch in result.partitions(_BATCH_ROWS):
            if (count := count + len(batch)) > self.allowance.rows:
                raise WoodplanError(self.allowance.exceeded("rows"))
            if count * len(names) > limits.CELLS:
                raise WoodplanError(f"it has more than the limit of {limits.CELLS:,} cells.")
            columns = zip(names, zip(*batch, strict=True), strict=True)
            frames.append(pl.DataFrame({name: [_text(name, one) for one in own] for name, own in columns}, schema))
        return pl.concat(frames)


def _text(column: str, value: Any) -> str | None:
    """Cell by cell, since one column of SQLite may hold both numbers and text."""
    match value:
        case None | str():
            return value
        case bool():
            return str(value).lower()
        case int() | float():
            return EXACT + str(value).removesuffix(".0")
        case Decimal():
            digits = f"{value:f}"
            return EXACT + (digits.rstrip("0").removesuffix(".") if "." in digits else digits)
        case timedelta():
            raise WoodplanError(f"the query gives {shown(column)} as a length of time. Give it as a number of days.")
        case bytes() | memoryview():
            return "Binary"
    return str(value)
