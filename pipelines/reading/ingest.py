"""Ingestion: each study's tables in a DuckDB file of the pipeline's own, read anew when their files or rows change."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
from filelock import FileLock
from pydantic import TypeAdapter

from models.core.frames import filled
from models.core.tables import Table
from models.model import Model
from models.wording import counted
from pipelines.project.errors import Problem, WoodplanError
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.project.logs import LOG
from pipelines.reading.context import Context
from pipelines.reading.files import file_checksums
from pipelines.reading.grid import Format, Grid, Origin, Reading
from pipelines.reading.history import history_targets, read_history
from pipelines.reading.kinds.opener import Opener
from pipelines.reading.logs import Following, read_logs
from pipelines.reading.mapping.source_spec import Source, is_file, source_files
from pipelines.reading.periods.ahead import lengthened, wanted_length
from pipelines.reading.periods.closed_periods import LATEST
from pipelines.reading.tables import read_tables
from pipelines.reading.variants import Sources, read_variants
from pipelines.storage.atomic_write import followed, swap
from pipelines.storage.database import Connection, column_types, connect, connect_draft, fresh_draft, quoted, registered
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.storage.write_ahead import log_of, set_log_aside

_NOTES = TypeAdapter(tuple[Origin, list[Problem], list[Problem]])


def staging_path(project: ProjectFolder, study: str) -> Path:
    return project.output / "inputs" / f"{study}.duckdb"


@cache
def reader_version() -> str:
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
    following: Following | None = None,
    is_rolling: bool = False,
    copy_to: Path | None = None,
    given: Mapping[str, Grid] | None = None,
    variants: Mapping[str, Sources] | None = None,
    ready: Mapping[str, Reading] | None = None,
    history: Sequence[Table] = (),
) -> dict[str, Reading]:
    """Reads the files into the study's DuckDB file unless it has them, and returns the tables as that holds them.

    They are the model's tables, with their periods that many `years` later, and then any logs of actuals. The next
    reading replaces the file, so a run has it copied. With tables that are `given`, the others are read anew, since
    their spelling, periods and units may depend on those, and the DuckDB file stays as it is.

    `variants` are the sources with the rows of other upstream plans. A table whose source has no such rows is not read.
    `is_rolling` says that the study has `ahead`, even where this reading is of its budget.
    `ready` are variants of tables that need no reading. `history` are the series of the study's futures.
    """
    logs = [log.written for log in model.year.logs] if model.year and following else []
    folder = project.data / study

    def read_with(own: Sources, known: Mapping[str, Reading], length: int = 0) -> dict[str, Reading]:
        length = max(length, is_rolling)
        return read_tables(project, folder, model.tables, form, own, years, currency, given, known, length)

    def logs_with(tables: Mapping[str, Reading], **others: pl.DataFrame) -> dict[str, Reading]:
        frames = {name: read.frame for name, read in tables.items() if read.frame is not None} | others
        return read_logs(project, folder, model, form, sources, frames, currency, given, filled(following).unique)

    def length_ahead(own: Mapping[str, Reading]) -> int:
        """Which periods are closed shows only in logs that are read with a calendar that goes far enough."""
        assert following and following.ahead and model.year
        with suppress(ValueError):
            if (periods := own["periods"].frame) is not None and not periods["period"].null_count():
                far = lengthened(periods, None)
                read = logs_with(own, periods=far) if following.through.casefold() == LATEST else {}
                frames = {log: read[log.written.name].frame for log in model.year.logs if read}
                rows = {log: frame for log, frame in frames.items() if frame is not None}
                return wanted_length(following.through, following.ahead, far, rows, rolled=following.is_rolled)
        return following.ahead

    def read_all() -> dict[str, Reading]:
        waiting = (name for name, own in sources.items() if any(one.study and not one.rows for one in own))
        unread = {name: Reading(None, Origin(name)) for name in waiting if name not in (given or {})}
        found, length = read_with(sources, unread), 0
        if following and following.ahead:
            found = read_with(sources, unread, length := length_ahead(found))
        others = read_variants(partial(read_with, length=length), model.tables, found, variants or {})
        context = Context(Opener(project), folder, form, history_targets(found, currency))
        series = {table.name: read_history(table, sources, context) for table in history}
        return found | others | dict(ready or {}) | (logs_with(found) if logs else {}) | series

    if given:
        return read_all()
    path = staging_path(project, study)
    path.parent.mkdir(parents=True, exist_ok=True)
    files = {name: value for name, value in checksums.items() if name != STUDY_FILE}
    fed = [
        (one.rows.label, one.rows.checksum)
        for some in (sources, *(variants or {}).values())
        for own in some.values()
        for one in own
        if one.rows
    ]
    fingerprint = fingerprint_of(
        reader_version(),
        model.inputs,
        logs,
        history,
        following,
        is_rolling,
        form,
        sources,
        files,
        years,
        currency,
        fed,
        *(ready or ()),
    )
    with FileLock(path.with_suffix(".lock")):
        path = followed(path)
        if log_of(path).exists():
            set_log_aside(path, "holds changes that are not from the study's files, which are read again.")
            path.unlink(missing_ok=True)
        if readings := _current(path, fingerprint):
            LOG.info("%s: the files are as they were last read", study)
        else:
            readings = read_all()
            for name, read in readings.items():
                if read.frame is not None and (count := read.frame.height):
                    LOG.info("%s: read %s of %s from %s", study, counted(count, "row"), name, read.origin.label)
            # A file that could not be read, or was saved again meanwhile, is read anew whatever its checksum.
            is_whole = all(read.frame is not None for read in readings.values())
            of_files = {name: value for name, value in checksums.items() if is_file(name)}
            is_settled = is_whole and file_checksums(folder, source_files(folder, sources)) == of_files
            try:
                _save(path, readings, fingerprint if is_settled else "")
            except duckdb.Error as error:
                raise WoodplanError(f"{path} could not be written: {error}") from None
            readings = read_staged(path)
        if copy_to:
            shutil.copyfile(path, copy_to)
    return readings


def read_staged(path: Path) -> dict[str, Reading]:
    with connect(path, read_only=True) as db:
        return {
            name: Reading(db.sql(f"FROM {quoted(name)}").pl() if has_rows else None, *_NOTES.validate_json(notes))
            for name, has_rows, notes in db.sql("SELECT name, has_rows, notes FROM _read").fetchall()
        }


def _current(path: Path, fingerprint: str) -> dict[str, Reading] | None:
    """None if the file is of other inputs, or is damaged."""
    with suppress(duckdb.Error):
        with connect(path, read_only=True) as db:
            found = db.sql("SELECT DISTINCT fingerprint FROM _read").fetchall()
        return read_staged(path) if found == [(fingerprint,)] else None
    return None


def _save(path: Path, readings: Mapping[str, Reading], fingerprint: str) -> None:
    with fresh_draft(path.with_suffix(".draft")) as draft:
        with connect_draft(draft) as db:
            notes = []
            for name, read in readings.items():
                if read.frame is not None:
                    _create(db, name, read.frame)
                told = _NOTES.dump_json((read.origin, read.problems, read.notes)).decode()
                notes.append((name, fingerprint, read.frame is not None, told))
            _create(db, "_read", pl.DataFrame(notes, ["name", "fingerprint", "has_rows", "notes"], orient="row"))
        swap(draft, path)


def _create(db: Connection, name: str, rows: pl.DataFrame) -> None:
    if rows.height:
        with registered(db, rows) as incoming:
            db.execute(f"CREATE TABLE {quoted(name)} AS FROM {incoming}")
    else:
        columns = ", ".join(f"{quoted(column)} {kind}" for column, kind in column_types(db, rows).items())
        db.execute(f"CREATE TABLE {quoted(name)} ({columns})")
