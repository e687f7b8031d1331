"""What an edition holds, and whether it can be written to."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from models.wording import listed, shown
from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.project.names import label_fault
from pipelines.storage.database import Connection, quoted
from pipelines.storage.store import Store
from pipelines.study.chains.stored_tables import StoredVariants
from pipelines.study.editions.kept_commitments import Commitments, table_of
from pipelines.study.editions.stored_plan import Source
from pipelines.study.study import usable_model
from pipelines.warehouse.read.queries import require_warehouse, study_rows
from pipelines.warehouse.write.publish import HeldError, opened
from pipelines.warehouse.write.statements import all_columns, is_frozen, require_one_spelling


@dataclass(frozen=True)
class StoredStudy:
    """One study as an edition keeps it."""

    name: str
    model: str
    definition: str
    inputs: Mapping[str, pl.DataFrame]
    versions: Mapping[str, str]
    results: pl.DataFrame
    kept_plans: pl.DataFrame
    currency: str
    baseline: str
    closed_through: str | None
    variants: StoredVariants

    def plan_kept(self, source: Source) -> Commitments:
        rows = self.kept_plans.filter(kept_edition=source[0], kept_scenario=source[1]).select(
            "table_name", "row_key", "value"
        )
        model = usable_model(self.model)
        return sorted(
            (table, table_of(model, table).whole_key(json.loads(key)), value) for table, key, value in rows.rows()
        )


def studies_in(db: Connection, edition: str) -> list[str]:
    names = [
        name
        for (name,) in db.sql("SELECT study FROM studies WHERE edition = ? ORDER BY 1", params=[edition]).fetchall()
    ]
    if not names:
        editions = (name for (name,) in db.sql("SELECT DISTINCT edition FROM studies ORDER BY 1").fetchall())
        raise UsageError(f"There is no edition {shown(edition)}. The editions are {listed(editions) or 'none'}.")
    return names


def stored_studies(project: ProjectFolder, edition: str, only: str | None = None) -> list[StoredStudy]:
    with opened(require_warehouse(project)) as db:
        names = studies_in(db, edition)
        if only is not None and only not in names:
            raise UsageError(f"Edition {shown(edition)} has no study {shown(only)}. It has {listed(names)}.")
        return [_stored(db, edition, name) for name in ([only] if only else names)]


def _stored(db: Connection, edition: str, name: str) -> StoredStudy:
    facts = study_rows(db, "studies", edition, name).row(0, named=True)
    inputs, present = {}, all_columns(db)
    for table in usable_model(facts["model"]).inputs:
        rows = table.frame()
        if (f"{name}_inputs".lower(), table.name.lower()) in present:
            rows = db.sql(f"FROM {quoted(f'{name}_inputs', table.name)} WHERE edition = ?", params=[edition]).pl()
        inputs[table.name] = table.complete(rows)
    versions = json.loads(study_rows(db, "runs", edition, name).filter(run_id=facts["run_id"])["versions"].item())
    return StoredStudy(
        name,
        facts["model"],
        facts["definition"],
        inputs,
        versions,
        study_rows(db, "results", edition, name),
        study_rows(db, "kept_plans", edition, name),
        facts["currency"],
        study_rows(db, "scenarios", edition, name).filter("is_baseline")["scenario"].item(),
        facts["closed_through"],
        StoredVariants.read(db, name, edition, usable_model(facts["model"]).tables),
    )


def require_writable(project: ProjectFolder, edition: str, studies: Sequence[str]) -> None:
    """Refuse at once a run whose results could never be published."""
    if fault := label_fault(edition, "an edition"):
        raise UsageError(fault)
    Store(project)
    try:
        if project.warehouse.exists():
            with opened(project.warehouse) as db:
                require_one_spelling(db, edition, studies)
                if is_frozen(db, edition):
                    raise UsageError(f'Edition "{edition}" is frozen. Run into another with --edition.')
    except HeldError:
        return
