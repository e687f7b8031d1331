"""Opens the warehouse for a plan that a study refers to."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb
import polars as pl

from models.core.frames import grouped
from models.core.past import WOOD
from models.core.tables import ROW, Table
from models.wording import listed, shown, suggestion
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.storage.database import Connection, columns_of, connect, quoted

Source = tuple[str, str]
"""An edition and a scenario."""


class NotStoredError(ValueError):
    """The plan has not been published."""


@dataclass(frozen=True)
class StoredPlan:
    db: Connection
    study: str
    source: Source

    @property
    def is_frozen(self) -> bool:
        return bool(self.db.sql("FROM frozen_editions WHERE edition = ?", params=[self.source[0]]).fetchall())

    @property
    def has_carried_prices(self) -> bool:
        """Whether `carry_prices` moved the price of any wood in its edition."""
        query = "FROM carried_prices WHERE edition = ? AND study = ? AND kind = ? AND factor <> 1"
        is_there = columns_of(self.db, "main", "carried_prices")
        return bool(is_there and self.db.sql(query, params=[self.source[0], self.study, WOOD]).fetchall())

    def rows(self, table: Table) -> pl.DataFrame:
        """An earlier release may have had neither the table nor all its columns."""
        query = "FROM woodplan_tables WHERE schema_name = ? AND table_name = ?"
        if not self.db.sql(query, params=[self.study, table.name]).fetchall():
            return table.frame()
        query = f"FROM {quoted(self.study, table.name)} WHERE edition = ? AND scenario = ?"
        return table.complete(pl.DataFrame(self.db.sql(query, params=list(self.source)).pl())).drop(ROW)

    def inputs(self, table: str) -> pl.DataFrame:
        query = f"FROM {quoted(f'{self.study}_inputs', table)} WHERE edition = ?"
        return pl.DataFrame(self.db.sql(query, params=[self.source[0]]).pl())

    def input_table(self, table: Table) -> pl.DataFrame:
        """With all its columns, though an earlier release may not have had it."""
        query = "FROM woodplan_tables WHERE schema_name = ? AND table_name = ?"
        is_there = self.db.sql(query, params=[f"{self.study}_inputs", table.name]).fetchall()
        return table.complete(self.inputs(table.name) if is_there else table.frame())

    @property
    def definition(self) -> str:
        """The edition's study.yaml."""
        query = "SELECT definition FROM studies WHERE edition = ? AND study = ?"
        return str(self.db.sql(query, params=[self.source[0], self.study]).fetchall()[0][0])


@contextmanager
def stored_plan(project: ProjectFolder, study: str, model: str, source: Source, purpose: str) -> Iterator[StoredPlan]:
    """`purpose` ends the sentence that says that there is none."""
    edition, scenario = source
    how = f"Solve it first, with `woodplan run {study} --scenario {scenario} --edition {edition}`."
    missing = f"there is no plan of {shown(scenario)} in edition {shown(edition)} {purpose}."
    if not project.warehouse.exists():
        raise NotStoredError(f"{missing} {how}")
    try:
        with connect(project.warehouse, read_only=True) as db:
            query = """SELECT edition, scenario, model FROM results JOIN studies USING (edition, study)
                       WHERE study = ? AND audit_passed ORDER BY ALL"""
            plans = grouped((one, rest) for one, *rest in db.sql(query, params=[study]).fetchall())
            if scenario not in (models := dict(plans[edition])):
                editions = f" The editions with plans are {listed(one for one in plans if plans[one]) or 'none'}."
                raise NotStoredError(f"{missing}{suggestion(scenario, models) if models else editions} {how}")
            if models[scenario] != model:
                raise ValueError(f"the plan in edition {shown(edition)} is one of {models[scenario]}.")
            yield StoredPlan(db, study, source)
    except duckdb.CatalogException:
        raise NotStoredError(f"{missing} {how}") from None
    except duckdb.Error as error:
        raise WoodplanError(f"{study} needs a stored plan, and the warehouse cannot be read: {error}") from None
