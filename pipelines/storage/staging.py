"""Ingestion: each study's tables in a DuckDB file of the pipeline's own, read anew when their files change."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock
from pydantic import TypeAdapter

from models.core.model import Model
from pipelines import reading
from pipelines.errors import Problem, WoodplanError
from pipelines.project import STUDY_FILE, Project
from pipelines.reading.files import file_digests
from pipelines.reading.grid import Origin, Reading
from pipelines.reading.tables import read_tables
from pipelines.storage.database import connect, connect_draft, fresh_draft, quoted, registered
from pipelines.storage.logs import log_of, set_log_aside
from pipelines.storage.swapping import followed, swap
from pipelines.study.scenarios import digest
from pipelines.study.spec import StudySpec

_NOTES = TypeAdapter(tuple[Origin, list[Problem]])


def staging_path(project: Project, study: str) -> Path:
    return project.output / "inputs" / f"{study}.duckdb"


@cache
def _reader_version() -> str:
    return digest(*(path.read_bytes() for path in sorted(Path(reading.__file__).parent.glob("*.py"))))


def ingest(
    project: Project, study: str, model: Model[Any], spec: StudySpec, digests: Mapping[str, str]
) -> dict[str, Reading]:
    path = staging_path(project, study)
    path.parent.mkdir(parents=True, exist_ok=True)
    files = {name: value for name, value in digests.items() if name != STUDY_FILE}
    mark = digest(_reader_version(), model.inputs, spec.format, spec.sources, files)
    with FileLock(path.with_suffix(".lock")):
        path = followed(path)
        if log_of(path).exists():
            set_log_aside(path, "holds changes that are not from the study's files, which are read again.")
        elif staged := _load(path, model, mark):
            return staged
        readings = read_tables(project, project.data / study, model.tables, spec.format, spec.sources)
        # A file that was saved again while it was being read must not be remembered under its old digest.
        settled = file_digests(project.data / study, spec.source_files) == digests
        try:
            _save(path, readings, mark if settled else "")
        except duckdb.Error as error:
            raise WoodplanError(f"{path} could not be written: {error}") from None
        return readings


def _load(path: Path, model: Model[Any], mark: str) -> dict[str, Reading] | None:
    try:
        with connect(path, read_only=True) as db:
            notes = dict(db.sql("SELECT name, notes FROM _read WHERE mark = $mark", params={"mark": mark}).fetchall())
            if notes.keys() != model.tables.keys():
                return None
            return {
                name: Reading(db.sql(f"FROM {quoted(name)}").pl(), *_NOTES.validate_json(notes[name]))
                for name in model.tables
            }
    except duckdb.Error:
        return None


def _save(path: Path, readings: Mapping[str, Reading], mark: str) -> None:
    with fresh_draft(path.with_suffix(".draft")) as draft:
        with connect_draft(draft) as db:
            db.execute("CREATE TABLE _read (name VARCHAR, mark VARCHAR, notes VARCHAR)")
            for name, read in readings.items():
                if read.frame is not None:
                    with registered(db, read.frame) as incoming:
                        db.execute(f"CREATE TABLE {quoted(name)} AS FROM {incoming}")
                    notes = _NOTES.dump_json((read.origin, read.problems)).decode()
                    db.execute("INSERT INTO _read VALUES (?, ?, ?)", [name, mark, notes])
        swap(draft, path)
