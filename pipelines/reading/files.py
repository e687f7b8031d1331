"""Finds each table's file in a study folder, and reads it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from models.core.tables import Table
from models.core.wording import listed, nearest, shown
from pipelines.errors import InputError, Problem
from pipelines.project import Project
from pipelines.reading.cells import typed
from pipelines.reading.delimited import read_delimited
from pipelines.reading.grid import Format, Origin, heading_key
from pipelines.reading.layout import find_table

_READ = (".csv", ".tsv")
_TABULAR = (*_READ, ".txt", ".xlsx", ".xls", ".xlsm", ".ods", ".parquet")


@dataclass(frozen=True)
class Reading:
    frame: pl.DataFrame | None
    """None where the file could not be made into a table at all."""
    origin: Origin
    problems: list[Problem] = field(default_factory=list)


def table_files(folder: Path) -> list[Path]:
    """The files that could hold a table: not hidden, and not a spreadsheet's lock."""
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in _TABULAR and not path.name.startswith((".", "~$")) and not path.is_dir()
    )


def file_digests(folder: Path) -> dict[str, str]:
    digests = {}
    for path in [*table_files(folder), folder / "study.yaml"]:
        try:
            with path.open("rb") as file:
                digests[path.name] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            digests[path.name] = "unreadable"
    return digests


def stray_files(project: Project, folder: Path, tables: Mapping[str, Table]) -> list[Problem]:
    """A misnamed file must not leave an optional table silently empty."""
    files = {path: heading_key(path.stem) for path in table_files(folder)}
    absent = [name for name in tables if name not in files.values()]
    problems = []
    for path, name in files.items():
        if name in tables:
            continue
        if meant := nearest(name, absent, 0.8) or next((table for table in absent if name.startswith(table)), None):
            message = f"this is not a table. Did you mean {shown(meant + path.suffix)}?"
            problems.append(Problem(project.label(path), message, table=meant))
        elif path.suffix.lower() != ".txt":
            problems.append(Problem(project.label(path), "this file is not used.", blocking=False))
    return problems


def read_table(project: Project, folder: Path, table: Table, form: Format) -> Reading:
    paths = [path for path in table_files(folder) if heading_key(path.stem) == table.name]
    label = project.label(paths[0] if paths else folder / f"{table.name}.csv")
    if not paths and table.optional:
        return Reading(table.complete(table.frame()), Origin(label))
    try:
        reading = _read(paths, label, table, form)
    except InputError as error:
        reading = Reading(None, Origin(label), error.problems)
    except OSError as error:
        reading = Reading(None, Origin(label), [Problem(label, f"the file cannot be read: {error.strerror}.")])
    return replace(reading, problems=[replace(problem, table=table.name) for problem in reading.problems])


def _read(paths: list[Path], label: str, table: Table, form: Format) -> Reading:
    if not paths:
        raise InputError([Problem(label, f"the file is missing. Its columns are {', '.join(table.names)}.")])
    if len(paths) > 1:
        names = listed(path.name for path in paths)
        raise InputError([Problem(label, f"the {table.name} table has more than one file: {names}. Keep one.")])
    if paths[0].suffix.lower() not in _READ:
        raise InputError([Problem(label, "this kind of file cannot be read. Save it as CSV.")])
    grid = read_delimited(paths[0].read_bytes(), label, table.names, form)
    texts = find_table(table, grid)
    return Reading(typed(table, texts.cells, form, grid.usual_decimal), texts.origin, texts.problems)
