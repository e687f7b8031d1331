"""Getting back the project behind an edition."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
import yaml

from models.catalog import load_model
from models.core.wording import listed, shown
from pipelines.errors import UsageError
from pipelines.project import STUDY_FILE, Project
from pipelines.scaffold import write_csv, write_templates
from pipelines.storage.database import Connection, quoted
from pipelines.study.yaml_file import YamlFile
from pipelines.warehouse.publish import opened
from pipelines.warehouse.queries import require_warehouse, study_rows
from pipelines.warehouse.writing import columns_of


@dataclass(frozen=True)
class Kept:
    """One study as an edition keeps it."""

    name: str
    model: str
    definition: str
    inputs: Mapping[str, pl.DataFrame]
    versions: Mapping[str, str]
    results: pl.DataFrame


def studies_in(db: Connection, edition: str) -> list[str]:
    names = [
        name
        for (name,) in db.sql("SELECT study FROM studies WHERE edition = ? ORDER BY 1", params=[edition]).fetchall()
    ]
    if not names:
        editions = (name for (name,) in db.sql("SELECT DISTINCT edition FROM studies ORDER BY 1").fetchall())
        raise UsageError(f"There is no edition {shown(edition)}. The editions are {listed(editions) or 'none'}.")
    return names


def kept_studies(project: Project, edition: str, only: str | None = None) -> list[Kept]:
    with opened(require_warehouse(project)) as db:
        names = studies_in(db, edition)
        if only is not None and only not in names:
            raise UsageError(f"Edition {shown(edition)} has no study {shown(only)}. It has {listed(names)}.")
        return [_kept(db, edition, name) for name in ([only] if only else names)]


def _kept(db: Connection, edition: str, name: str) -> Kept:
    facts = study_rows(db, "studies", edition, name).row(0, named=True)
    inputs = {}
    for table in load_model(facts["model"]).inputs:
        rows = table.frame()
        if columns_of(db, f"{name}_inputs", table.name):
            rows = db.sql(f"FROM {quoted(f'{name}_inputs', table.name)} WHERE edition = ?", params=[edition]).pl()
        inputs[table.name] = table.complete(rows)
    versions = json.loads(study_rows(db, "runs", edition, name).filter(run_id=facts["run_id"])["versions"].item())
    return Kept(name, facts["model"], facts["definition"], inputs, versions, study_rows(db, "results", edition, name))


def restore(studies: list[Kept], root: Path) -> None:
    """Tables are written as plain CSV with the values that were read, so `sources` and `format` no longer apply."""
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise UsageError(f"{root} exists already, and restore overwrites nothing.")
    for study in studies:
        folder, tables = root / "data" / study.name, load_model(study.model).tables
        folder.mkdir(parents=True)
        (folder / STUDY_FILE).write_text(study.definition, encoding="utf-8")
        content: dict[str, Any] = YamlFile.of(study.definition, STUDY_FILE).content
        if content.keys() & {"sources", "format"}:
            plain = {name: value for name, value in content.items() if name not in ("sources", "format")}
            (folder / STUDY_FILE).write_text(
                yaml.safe_dump(plain, sort_keys=False, allow_unicode=True), encoding="utf-8"
            )
        for name, frame in study.inputs.items():
            if frame.height:
                write_csv(frame.select(tables[name].names), folder / f"{name}.csv")
    (root / "versions.json").write_text(
        json.dumps({study.name: study.versions for study in studies}, indent=2), encoding="utf-8"
    )
    write_templates(root)
