"""Reads one study's published results."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from models.core.wording import listed, shown
from pipelines.errors import UsageError
from pipelines.project import Project
from pipelines.storage.database import Connection, quoted
from pipelines.warehouse.publish import opened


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


def require_warehouse(project: Project) -> Path:
    if not project.warehouse.exists():
        raise UsageError("There are no results yet. Start with `woodplan run`.")
    return project.warehouse


def study_rows(db: Connection, table: str, edition: str, study: str) -> pl.DataFrame:
    return pl.DataFrame(db.sql(f"FROM {quoted(table)} WHERE edition = ? AND study = ?", params=[edition, study]).pl())


def published(project: Project, study: str, edition: str) -> Published:
    with opened(require_warehouse(project)) as db:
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
