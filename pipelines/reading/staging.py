"""Ingestion: each study's tables in a DuckDB file of the pipeline's own, read anew when their files change."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from operator import call
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
from filelock import FileLock
from pydantic import TypeAdapter

from models.model import Model
from models.wording import counted
from pipelines.project.errors import Problem, WoodplanError
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.project.logs import LOG
from pipelines.reading.files import file_checksums
from pipelines.reading.grid import Format, Origin, Reading
from pipelines.reading.logs import read_logs
from pipelines.reading.source_spec import Source, source_files
from pipelines.reading.tables import read_tables
from pipelines.storage.database import Connection, column_types, connect, connect_draft, fresh_draft, quoted, registered
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.storage.swapping import followed, swap
from pipelines.storage.write_ahead import log_of, set_log_aside

_NOTES = TypeAdapter(tuple[Origin, list[Problem], list[Problem]])


def staging_path(project: ProjectFolder, study: str) -> Path:
    return project.output / "inputs" / f"{study}.duckdb"


@cache
def _reader_version() -> str:
    return fingerprint_of(*(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))))


def ingest(
    project: ProjectFolder,
    study: str,
    model: Model[Any],
    form: Format,
    sources: Mapping[str, Sequence[Source]],
    checksums: Mapping[str, str],
    years: int = 0,
    currency: str = "currency",
    *,
    with_actuals: bool = False,
    in_time: Callable[[Callable[[], None]], None] = call,
) -> dict[str, Reading]:
    """The model's tables, with their months that many `years` later, and then any logs of actuals.

    `in_time` is handed the writing of the file, which it may put off.
    """
    logs = [log.written for log in model.year.logs] if model.year and with_actuals else []
    path = staging_path(project, study)
    path.parent.mkdir(parents=True, exist_ok=True)
    files = {name: value for name, value in checksums.items() if name != STUDY_FILE}
    fingerprint = fingerprint_of(_reader_version(), model.inputs, logs, form, sources, files, years, currency)
    with (lock := FileLock(path.with_suffix(".lock"))):
        path = followed(path)
        if log_of(path).exists():
            set_log_aside(path, "holds changes that are not from the study's files, which are read again.")
        elif staged := _load(path, [table.name for table in (*model.inputs, *logs)], fingerprint):
            LOG.info("%s: the files are as they were last read", study)
            return staged
        readings = read_tables(project, project.data / study, model.tables, form, sources, years, currency)
        if logs:
            frames = {name: read.frame for name, read in readings.items() if read.frame is not None}
            readings |= read_logs(project, project.data / study, model, form, sources, frames, currency)
        for name, read in readings.items():
            if read.frame is not None and read.frame.height:
                LOG.info("%s: read %s of %s from %s", study, counted(read.frame.height, "row"), name, read.origin.label)
        # A file that was saved again while it was being read must not be remembered under its old checksum.
        settled = file_checksums(project.data / study, source_files(project.data / study, sources)) == checksums

    def save() -> None:
        try:
            with lock:
                _save(path, readings, fingerprint if settled else "")
        except duckdb.Error as error:
            raise WoodplanError(f"{path} could not be written: {error}") from None

    in_time(save)
    return dict(readings)


def _load(path: Path, names: Sequence[str], fingerprint: str) -> dict[str, Reading] | None:
    if not path.exists():
        return None
    try:
        with connect(path, read_only=True) as db:
            notes = dict(
                db.sql(
                    "SELECT name, notes FROM _read WHERE fingerprint = $fingerprint",
                    params={"fingerprint": fingerprint},
                ).fetchall()
            )
            if notes.keys() != set(names):
                return None
            return {
                name: Reading(db.sql(f"FROM {quoted(name)}").pl(), *_NOTES.validate_json(notes[name])) for name in names
            }
    except duckdb.Error:
        return None


def _save(path: Path, readings: Mapping[str, Reading], fingerprint: str) -> None:
    with fresh_draft(path.with_suffix(".draft")) as draft:
        with connect_draft(draft) as db:
            notes = []
            for name, read in readings.items():
                if read.frame is not None:
                    _create(db, name, read.frame)
                    notes.append(
                        (name, fingerprint, _NOTES.dump_json((read.origin, read.problems, read.notes)).decode())
                    )
            _create(
                db,
                "_read",
                pl.DataFrame(notes, dict.fromkeys(("name", "fingerprint", "notes"), pl.String), orient="row"),
            )
        swap(draft, path)


def _create(db: Connection, name: str, rows: pl.DataFrame) -> None:
    if rows.height:
        with registered(db, rows) as incoming:
            db.execute(f"CREATE TABLE {quoted(name)} AS FROM {incoming}")
    else:
        columns = ", ".join(f"{quoted(column)} {kind}" for column, kind in column_types(db, rows).items())
        db.execute(f"CREATE TABLE {quoted(name)} ({columns})")
