"""Writes the project behind an edition."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import polars as pl
import yaml

from models.catalog import code_version
from models.core.tables import ROW
from models.wording import listed
from pipelines.delivery.restore_chain import live_sources, without_namesakes, without_upstream, write_upstream_rows
from pipelines.delivery.restore_history import with_restored_history
from pipelines.delivery.scaffold import write_csv
from pipelines.project.errors import BrokenStudyError, UsageError, WoodplanError
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.project.names import file_name_fault
from pipelines.project.templates import write_templates
from pipelines.reading.files import ACTUALS
from pipelines.reading.periods.closed_periods import LATEST
from pipelines.storage.atomic_write import sync_file, sync_folder
from pipelines.storage.bundle import write_whole
from pipelines.study.definition.select_scenarios import narrowed
from pipelines.study.definition.spec import ActualsSpec
from pipelines.study.editions.budget import RESTORED as RESTORED_BUDGET
from pipelines.study.editions.budget import packed
from pipelines.study.editions.kept_commitments import RESTORED, as_restored, rolled
from pipelines.warehouse.editions.budgets import budgets_of
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.editions.stored_study import StoredStudy, stored_studies, studies_in
from pipelines.warehouse.read.queries import require_warehouse, rows_of
from pipelines.warehouse.write.publish import opened

_DRAFT = ".data.draft"


def restore_edition(project: ProjectFolder, edition: str, root: Path, note: Callable[[str], None]) -> None:
    with opened(require_warehouse(project)) as db:
        names = studies_in(db, edition)
    studies, faults = list[StoredStudy](), []
    for name in names:
        if fault := file_name_fault(name):
            faults.append(f"{name} was not restored. {fault}")
            continue
        try:
            studies += stored_studies(project, edition, name)
        except BrokenStudyError as error:
            faults.append(f"{name} was not restored. {error.problems[0].message}")
    if studies:
        _write([Recalled(project, edition, study) for study in studies], root, note)
    for study in studies:
        note(
            f"Wrote {root / 'data' / study.name}, solved to a gap of {listed(study.results['asked_gap'].unique().sort())}"
        )
        if study.versions["model_code"] != code_version(study.model):
            note(f"It was solved by woodplan {study.versions['woodplan']}, with other model code. See versions.json.")
    if faults:
        raise WoodplanError("\n".join(faults))


def _write(studies: list[Recalled], root: Path, note: Callable[[str], None]) -> None:
    """A folder is a project once it has `data`, so that comes last, whole. What a killed restore left is written anew."""
    draft = root / _DRAFT
    if (
        root.exists()
        and (not root.is_dir() or any(root.iterdir()))
        and (not draft.is_dir() or (root / "data").exists())
    ):
        raise UsageError(f"{root} exists already, and restore overwrites nothing.")
    draft.mkdir(parents=True, exist_ok=True)
    for left in draft.iterdir():
        shutil.rmtree(left)
    for recalled in studies:
        study, tables = recalled.stored, recalled.model.tables
        folder = draft / study.name
        folder.mkdir()
        sources = live_sources(recalled, [one.stored.name for one in studies])
        (folder / STUDY_FILE).write_bytes(_definition(recalled, sources, folder).encode())
        _write_kept_plans(recalled, folder)
        _write_year(recalled, folder)
        for name, frame in study.inputs.items():
            if frame.height and name not in (sources or ()):
                write_csv(frame.select(tables[name].names), folder / f"{name}.csv")
        if sources is None:
            names = rows_of(recalled.project, "scenarios", recalled.edition, study.name)["scenario"]
            write_upstream_rows(recalled, names.to_list(), folder)
            note(f"{study.name} keeps the rows that it got from upstream, and no longer reads another study.")
    (root / "versions.json").write_text(
        json.dumps({one.stored.name: one.stored.versions for one in studies}, indent=2), encoding="utf-8"
    )
    write_templates(root)
    for path in (path for path in draft.rglob("*") if path.is_file()):
        sync_file(path)
    draft.rename(root / "data")
    sync_folder(root)


def _definition(recalled: Recalled, sources: dict[str, Any] | None, folder: Path) -> str:
    """Tables are written as plain CSV with the values that were read, so `sources`, `format` and `roll` no longer apply.

    Only the `sources` that are given stay. The definition has the scenarios that `scenarios_from` gave.
    """
    content: dict[str, Any] = recalled.file.content
    plain = {name: value for name, value in content.items() if name not in ("sources", "format", "roll")}
    if not any(one["study"] == plain.get("scenarios_from") for own in (sources or {}).values() for one in own):
        plain.pop("scenarios_from", None)
    elif other := plain.get("scenarios_from"):
        plain = without_namesakes(
            plain, rows_of(recalled.project, "scenarios", recalled.edition, other)["scenario"].to_list()
        )
    plain = without_upstream(plain) if sources is None else plain | ({"sources": sources} if sources else {})
    if futures := plain.get("futures"):
        plain["futures"] = with_restored_history(recalled, futures, folder)
    if actuals := plain.get("actuals"):
        budget = recalled.file.parse(ActualsSpec, actuals).budget
        # The logs are written as they were counted, and without their tickets.
        kept = {name: value for name, value in actuals.items() if name not in ("unique", "repeats")}
        plain["actuals"] = kept | {"through": recalled.closed[-1] if recalled.closed else LATEST}
        if budget and budget.edition == recalled.edition:
            del plain["actuals"]
    return (
        recalled.stored.definition if plain == content else yaml.safe_dump(plain, sort_keys=False, allow_unicode=True)
    )


def _write_year(recalled: Recalled, folder: Path) -> None:
    for name, rows in recalled.logs.items():
        if rows.height:
            (folder / ACTUALS).mkdir(exist_ok=True)
            write_csv(rows.drop(ROW), folder / ACTUALS / f"{name}.csv")
    study, baseline = recalled.stored.name, recalled.stored.baseline
    variance = rows_of(recalled.project, "variance", recalled.edition, study).sort(
        pl.col("scenario") != baseline, "scenario"
    )
    if variance.height:
        budget = Recalled.of(recalled.project, variance["from_edition"][0], study)
        pairs = dict(variance.select("scenario", "from_scenario").rows())
        write_whole(folder / RESTORED_BUDGET, packed(budgets_of(budget, pairs)))


def _write_kept_plans(recalled: Recalled, folder: Path) -> None:
    """A plan with no commitments has no rows, so a scenario's result is what shows that it was there."""
    file, study = recalled.file, recalled.stored
    solved = study.results["scenario"].to_list()
    read = narrowed(file, solved)
    keeps = (read.spec.keep_of([one.entry for one in line.layers])[0] for line in read.lineages if line.name in solved)
    sources = {keep.source for keep in keeps if keep} | set(
        study.kept_plans.select("kept_edition", "kept_scenario").rows()
    )
    if sources:
        (folder / RESTORED).parent.mkdir()
        plans = {one: rolled(study.plan_kept(one), recalled.model, recalled.roll) for one in sorted(sources)}
        (folder / RESTORED).write_text(as_restored(plans.items()), encoding="utf-8")
