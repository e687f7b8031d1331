"""Writes the project behind an edition."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from models.catalog import code_version
from models.wording import listed
from pipelines.delivery.scaffold import write_csv
from pipelines.project.errors import BrokenStudyError, UsageError, WoodplanError
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.project.templates import write_templates
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.keeping import RESTORED, as_restored
from pipelines.study.narrowing import narrowed
from pipelines.study.study import usable_model
from pipelines.warehouse.editions import StoredStudy, stored_studies, studies_in
from pipelines.warehouse.publish import opened
from pipelines.warehouse.queries import require_warehouse


def restore_edition(project: ProjectFolder, edition: str, root: Path, note: Callable[[str], None]) -> None:
    with opened(require_warehouse(project)) as db:
        names = studies_in(db, edition)
    studies, faults = list[StoredStudy](), []
    for name in names:
        try:
            studies += stored_studies(project, edition, name)
        except BrokenStudyError as error:
            faults.append(f"{name} was not restored. {error.problems[0].message}")
    if studies:
        _write(studies, root)
    for study in studies:
        note(
            f"Wrote {root / 'data' / study.name}, solved to a gap of {listed(study.results['asked_gap'].unique().sort())}"
        )
        if study.versions["model_code"] != code_version(study.model):
            note(f"It was solved by woodplan {study.versions['woodplan']}, with other model code. See versions.json.")
    if faults:
        raise WoodplanError("\n".join(faults))


def _write(studies: list[StoredStudy], root: Path) -> None:
    """Tables are written as plain CSV with the values that were read, so `sources` and `format` no longer apply."""
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise UsageError(f"{root} exists already, and restore overwrites nothing.")
    for study in studies:
        folder, tables = root / "data" / study.name, usable_model(study.model).tables
        folder.mkdir(parents=True)
        (folder / STUDY_FILE).write_text(study.definition, encoding="utf-8")
        content: dict[str, Any] = YamlFile.of(study.definition, STUDY_FILE).content
        if content.keys() & {"sources", "format"}:
            plain = {name: value for name, value in content.items() if name not in ("sources", "format")}
            (folder / STUDY_FILE).write_text(
                yaml.safe_dump(plain, sort_keys=False, allow_unicode=True), encoding="utf-8"
            )
        _write_kept_plans(study, folder)
        for name, frame in study.inputs.items():
            if frame.height:
                write_csv(frame.select(tables[name].names), folder / f"{name}.csv")
    (root / "versions.json").write_text(
        json.dumps({study.name: study.versions for study in studies}, indent=2), encoding="utf-8"
    )
    write_templates(root)


def _write_kept_plans(study: StoredStudy, folder: Path) -> None:
    """A plan with no commitments has no rows, so a scenario's result is what shows that it was there."""
    file = YamlFile.of(study.definition, STUDY_FILE)
    solved = study.results["scenario"].to_list()
    read = narrowed(file, solved)
    keeps = (read.spec.keep_of([one.entry for one in line.layers])[0] for line in read.lineages if line.name in solved)
    sources = {keep.source for keep in keeps if keep} | set(
        study.kept_plans.select("kept_edition", "kept_scenario").rows()
    )
    if sources:
        (folder / RESTORED).parent.mkdir()
        (folder / RESTORED).write_text(
            as_restored((one, study.plan_kept(one)) for one in sorted(sources)), encoding="utf-8"
        )
