"""Reads one study's published results."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from models.core.wording import listed, shown
from pipelines.errors import UsageError
from pipelines.project import Project
from pipelines.storage.database import Connection, quoted
from pipelines.warehouse import analysis_tables, tables
from pipelines.warehouse.publish import opened

MANY = 8


@dataclass(frozen=True)
class Published:
    edition: str
    name: str
    facts: dict[str, Any]
    """Its row of `studies`."""
    input_hashes: dict[str, str]
    scenarios: pl.DataFrame
    """`scenarios` in order, with the columns of `results`, which are null where there is no current result."""
    comparison: pl.DataFrame
    sweep_points: pl.DataFrame

    def main_scenarios(self, names: Sequence[str]) -> list[str]:
        """Of many scenarios, those outside sweeps, each sweep's end points, and any that need attention."""
        if len(names) <= MANY:
            return list(names)
        points = self.sweep_points.filter(pl.col("scenario").is_in(names)).join(
            self.scenarios.select("scenario", "position"), on="scenario"
        )
        text = pl.col("swept_text")
        inner = points.sort("position").filter(((text != text.first()) & (text != text.last())).over("sweep", "axis"))
        sound = self.scenarios.filter("audit_passed", status="optimal")["scenario"]
        hidden = set(inner["scenario"]) & set(sound)
        return [name for name in names if name not in hidden]


def require_warehouse(project: Project) -> Path:
    if not project.warehouse.exists():
        raise UsageError("There are no results yet. Start with `woodplan run`.")
    return project.warehouse


def study_rows(db: Connection, table: str, edition: str, study: str) -> pl.DataFrame:
    rows = db.sql(f"FROM {quoted(table)} WHERE edition = ? AND study = ?", params=[edition, study]).pl()
    return with_later_columns(table, pl.DataFrame(rows))


def with_later_columns(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """A warehouse gets new columns when it is next written to. Until then they are read as blank."""
    declared = (
        column for table in (*tables.CORE, *analysis_tables.ALL) if table.name == name for column in table.columns
    )
    return rows.with_columns(
        pl.lit(None, one.dtype).alias(one.name) for one in declared if one.name not in rows.columns
    )


def published(project: Project, study: str, edition: str) -> Published:
    with opened(require_warehouse(project)) as db:
        return published_in(db, study, edition)


def published_in(db: Connection, study: str, edition: str) -> Published:
    facts = study_rows(db, "studies", edition, study)
    if facts.is_empty():
        present = db.sql("SELECT study || ' (' || edition || ')' FROM studies ORDER BY ALL").fetchall()
        raise UsageError(
            f"The warehouse has no results of {shown(study)} in edition {shown(edition)}. "
            f"It has: {listed(name for (name,) in present)}."
        )
    run = study_rows(db, "runs", edition, study).filter(run_id=facts["run_id"].item())
    results = study_rows(db, "results", edition, study).drop("edition", "study", "input_fingerprint")
    scenarios = study_rows(db, "scenarios", edition, study).join(results, on="scenario", how="left")
    comparison = study_rows(db, "comparison", edition, study).sort("position")
    sweep_points = study_rows(db, "sweep_points", edition, study)
    hashes = json.loads(run["input_hashes"].item())
    return Published(
        edition, study, facts.row(0, named=True), hashes, scenarios.sort("position"), comparison, sweep_points
    )


def largest_limits(prices: pl.DataFrame, count: int) -> pl.DataFrame:
    """The shadow prices with the most `worth`, which is that of 1% more, and at most four of a kind."""
    worth = pl.col("shadow_price") * pl.col("limit_value") / 100
    binding = (
        prices.filter(pl.col("shadow_price") != 0)
        .with_columns(worth=worth)
        .sort(worth.abs(), pl.col("shadow_price").abs(), descending=True)
    )
    return binding.filter(pl.int_range(pl.len()).over("limit_name") < 4).head(count)
