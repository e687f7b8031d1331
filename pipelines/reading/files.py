"""Finds where each table of a study is: a file of its own, a sheet of the study's workbook, or a source."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator

from models.core.frames import grouped
from models.wording import nearest, shown
from pipelines.project.errors import InputError, Problem
from pipelines.project.folder import STUDY_FILE
from pipelines.reading import limits
from pipelines.reading.grid import Format, heading_key
from pipelines.reading.kinds.opener import ALSO_TABULAR, OTHER_WORKBOOKS, TABULAR, WORKBOOKS, Opener
from pipelines.reading.mapping.history_spec import history_sources
from pipelines.reading.mapping.source_spec import Source, as_list, is_file, source_files
from pipelines.reading.yaml_file import YamlFile
from pipelines.storage.fingerprints import file_checksum

ACTUALS = "actuals"
"""The folder in a study, and the start of the names under `sources`."""
SCENARIOS = "scenarios"
LISTS = "lists"
"""The hidden sheet behind a workbook's drop-down lists."""
_NOTES = ("about", "notes", "readme", LISTS)


@dataclass(frozen=True)
class Place:
    path: Path
    sheet: str | None = None

    def __str__(self) -> str:
        return self.named(self.path.name)

    def named(self, file: str) -> str:
        return file + (f", sheet {shown(self.sheet)}" if self.sheet else "")


@dataclass
class Survey:
    places: dict[str, list[Place]]
    problems: list[Problem] = field(default_factory=list)
    is_complete: bool = True
    """False if a workbook could not be opened. Any table without a place may be in it."""
    shared: set[Place] = field(default_factory=set)
    """Those of the places that a source reads too."""


def table_files(folder: Path, endings: Collection[str] = TABULAR) -> list[Path]:
    """The files that could hold a table: not hidden, and not a spreadsheet's lock."""
    return sorted(
        path
        for path in (folder.iterdir() if folder.is_dir() else ())
        if path.suffix.lower() in endings and not path.name.startswith((".", "~$")) and not path.is_dir()
    )


def study_files(folder: Path) -> list[str]:
    endings = (*TABULAR, *ALSO_TABULAR)
    paths = (*table_files(folder, endings), folder / STUDY_FILE, *table_files(folder / ACTUALS, endings))
    return [path.relative_to(folder).as_posix() for path in paths]


def file_checksums(folder: Path, others: Iterable[str] = ()) -> dict[str, str]:
    """Of the study's files, and of others by their path from its folder."""
    checksums = {}
    for name in dict.fromkeys([*study_files(folder), *others]):
        try:
            facts = (path := folder / name).stat()
            huge = facts.st_size > limits.FILE_BYTES
            checksums[name] = f"{facts.st_size} bytes at {facts.st_mtime_ns}" if huge else file_checksum(path)
        except OSError:
            checksums[name] = "absent"
    return checksums


def _sheets(opener: Opener, path: Path) -> list[str]:
    """A workbook that cannot be read has none, and is told of when a table is read from it."""
    with suppress(InputError, OSError):
        if path.suffix.lower() in (*WORKBOOKS, *OTHER_WORKBOOKS) and (book := opener.workbook(path)):
            return book.sheets
    return []


def scenario_places(opener: Opener, folder: Path, form: Format) -> list[Place]:
    found = []
    for path, sheets in ((one, _sheets(opener, one)) for one in table_files(folder)):
        named = [Place(path, name) for name in sheets if heading_key(name) == SCENARIOS]
        own = named or [Place(path)] * (heading_key(path.stem) == SCENARIOS)
        found += [place for place in own if not _is_notes(opener, place, form, len(sheets) > 1 and not named)]
    return found


def _is_notes(opener: Opener, place: Place, form: Format, if_unreadable: bool) -> bool:
    """A file that is empty, damaged or without its headings is not, since its scenarios would be lost in silence."""
    wanted = {"scenario", "table", "column", "change", "value"}
    with suppress(InputError):
        top = opener.grid(place.path, wanted, form, place.sheet).top(20)
        rows = [set(map(heading_key, row)) for row in top if any(row)]
        return len(rows) > 1 and not any(
            len(row & wanted) > 2 or row & {"set", "add", "multiply", "drop"} for row in rows
        )
    return if_unreadable


def _named_sources(opener: Opener, folder: Path, claimed: Collection[Place]) -> Iterator[tuple[str, Place]]:
    """The files and sheets that sources read, by name. A source without a `sheet` may read any of its workbook."""
    for path in table_files(folder, (*TABULAR, *ALSO_TABULAR)):
        if not (sheets := {heading_key(place.sheet) for place in claimed if place.path == path}):
            continue
        yield heading_key(path.stem), Place(path)
        own = ((heading_key(name), Place(path, name)) for name in _sheets(opener, path))
        yield from (pair for pair in own if "" in sheets or pair[0] in sheets)


def survey(
    opener: Opener, folder: Path, tables: Collection[str], claimed: Collection[Place], given: Collection[str] = ()
) -> Survey:
    """`claimed` are the files and sheets that sources read, and `given` the tables that they make.

    A claimed file or sheet that is named like a table is that table too, unless the table is given elsewhere.
    """
    named: list[tuple[str, Place]] = []
    problems: list[Problem] = []
    spare = [
        (heading_key(one.stem), Place(one)) for one in table_files(folder, ALSO_TABULAR) if Place(one) not in claimed
    ]
    for path in table_files(folder):
        if Place(path) in claimed or (heading_key(path.stem) in tables and any(one.path == path for one in claimed)):
            continue
        if heading_key(path.stem) in tables or path.suffix.lower() not in (*WORKBOOKS, *OTHER_WORKBOOKS):
            named.append((heading_key(path.stem), Place(path)))
            continue
        try:
            taken = {heading_key(place.sheet) for place in claimed if place.path == path}
            book = opener.workbook(path)
            names = (name for name in (book.sheets if book else ()) if heading_key(name) not in taken)
            sheets = [(heading_key(name), Place(path, name)) for name in names]
        except InputError as error:
            if path.suffix.lower() in WORKBOOKS:
                problems += error.problems
            elif not taken:
                named.append((heading_key(path.stem), Place(path)))
        except OSError as error:
            problems.append(Problem(opener.project.label(path), f"the file cannot be read: {error.strerror}."))
        else:
            holds_tables = any(name in (*tables, SCENARIOS) for name, _ in sheets)
            if holds_tables and path.suffix.lower() in OTHER_WORKBOOKS:
                spare += sheets
            else:
                named += sheets if holds_tables else [(heading_key(path.stem), Place(path))] * (not taken)

    is_complete = not problems

    # An old copy in one of these forms may lie beside the files that are in use.
    held = {*given, *(name for name, _ in named)}
    named += [(name, place) for name, place in spare if name not in held and (name in tables or place.sheet)]
    unused = dict.fromkeys(place for name, place in spare if name in held and name in tables)
    message = "this is not used, since its table is given elsewhere."
    problems += [Problem(one.named(opener.project.label(one.path)), message, blocking=False) for one in unused]

    found = Survey(grouped((name, place) for name, place in named if name in tables), problems, is_complete)
    # A workbook and its sheet may both have the table's name.
    shared = {(name, place.path): place for name, place in _named_sources(opener, folder, claimed) if name in tables}
    for name, places in grouped((name, place) for (name, _), place in shared.items()).items():
        if name not in given and name not in found.places:
            found.places[name] = places
            found.shared.update(places)
    absent = [name for name in tables if name not in found.places]
    # A misnamed file must not leave an optional table silently empty.
    for name, place in named:
        label = place.named(opener.project.label(place.path))
        if name in tables or name in _NOTES:
            continue
        if name == SCENARIOS:
            if place.path not in {one.path for one in scenario_places(opener, folder, Format())}:
                message = "this is not used. Scenarios need the headings scenario, table, column, change and value."
                problems.append(Problem(label, message, blocking=False))
        elif meant := nearest(name, absent, 0.8) or next((table for table in absent if name.startswith(table)), None):
            spelt = meant if place.sheet else meant + place.path.suffix
            problems.append(Problem(label, f"this is not a table. Did you mean {shown(spelt)}?", table=meant))
        else:
            problems.append(Problem(label, f"this {'sheet' if place.sheet else 'file'} is not used.", blocking=False))
    return found


class _Sources(BaseModel):
    """Of `study.yaml`, whatever else it holds."""

    sources: dict[str, Annotated[list[Source], BeforeValidator(as_list)]] = {}
    futures: Any = None


def changed_files(folder: Path, then: Mapping[str, str]) -> list[str]:
    """Also those that have come to a source's folder or pattern since. No database is asked."""
    named = [name for name in then if is_file(name)]
    with suppress(InputError):
        file = YamlFile.read(folder / STUDY_FILE, STUDY_FILE)
        spec = file.parse(_Sources, file.content)
        named += source_files(folder, spec.sources | history_sources(spec.futures))
    now = file_checksums(folder, named)
    return [name for name in now if then.get(name) != now[name]]
