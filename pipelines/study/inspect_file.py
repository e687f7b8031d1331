"""Shows how a file is read, and proposes and tries a source for it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
import yaml

from models.catalog import bundled_models, load_model
from models.core.rules import GROUPS, RULES
from models.core.tables import Table
from models.model import Model
from models.wording import counted, listed, shown, suggestion
from pipelines.project.errors import InputError, UsageError, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.project.like_warnings import folded
from pipelines.reading.context import Context
from pipelines.reading.databases.fetch_queries import fetch_queries, with_rows
from pipelines.reading.files import ACTUALS
from pipelines.reading.grid import LINE, Format, Grid, bare, heading_key
from pipelines.reading.kinds.opener import Opener
from pipelines.reading.layout.outline import Field, Outline, outline
from pipelines.reading.mapping.match_columns import likeness
from pipelines.reading.mapping.propose_source import UNKNOWN, Proposal
from pipelines.reading.mapping.source_spec import Source, source_faults
from pipelines.reading.mapping.sources import read_source
from pipelines.reading.periods.horizon import horizon_of
from pipelines.reading.periods.spans import Calendar
from pipelines.reading.tables import read_tables
from pipelines.reading.units.targets import Targets
from pipelines.reading.values.numbers import decimal_marks
from pipelines.study.files import reading_spec
from pipelines.study.study import study_file, study_model

_FIRST_ROWS = 5


@dataclass(frozen=True)
class Inspection:
    """How a file is read, and a source for it."""

    kind: str
    sheets: Sequence[str]
    sheet: str | None
    heading_row: int | None
    row_count: int
    columns: pl.DataFrame
    """Each one's `letter`, `heading`, what it `holds`, and its `unit`."""
    first_rows: pl.DataFrame
    remarks: Sequence[str]
    study: str | None
    table: str | None
    """None if the file is like no table."""
    source: str
    """To paste into study.yaml, or empty."""
    questions: Sequence[str]


@dataclass(frozen=True)
class _Home:
    """A table that the file could be for."""

    study: str | None
    name: str
    table: Table
    context: Context
    label: str | None = None
    """Of the file that gives the table now."""

    def proposal(self, fields: Sequence[Field]) -> Proposal:
        return Proposal(self.table, fields, self.context, self.context.targets.frame_of(self.name))


def inspect_file(
    project: ProjectFolder, path: Path, table: str | None, study: str | None, sheet: str | None
) -> Inspection:
    opener = Opener(project)
    if not path.is_file():
        raise refusal(project.label(path), "there is no such file.")
    inside = [name for name in project.study_names() if path.is_relative_to(project.data / name)]
    homes = list(_homes(opener, project.studies([study]) if study else inside or project.study_names(), table))
    form = homes[0].context.form if len({one.study for one in homes}) == 1 else Format()
    book, questions = opener.workbook(path, form), []
    sheets = book.likely_sheets if book else []
    if book and len(sheets) > 1 and sheet is None:
        sheet = max(sheets, key=lambda name: (heading_key(name) == table, book.grid(name).cells.height))
        questions.append(f"Is {shown(sheet)} the right sheet? `--sheet` shows another.")
    grid = opener.grid(path, (), form, sheet, mapped=True)
    found = outline(grid, homes[0].context.targets)
    proposals = [(one, one.proposal(found.fields)) for one in homes]
    home, proposal = max(proposals, key=lambda one: (bool(one[1].found), likeness(one[1].table, one[1].found)))
    if is_like := bool(proposal.found):
        proposal.make()
        which = f"the table {home.name}" + f" of {home.study}" * bool(home.study)
        questions += [f"Is it for {which}? `--table` and `--study` name another."] * (len(homes) > 1)
        # On Windows, no relative path leads to another drive.
        is_near = path.drive.lower() == home.context.folder.drive.lower()
        file = Path(os.path.relpath(path, home.context.folder) if is_near else path).as_posix()
        given = {"file": file, "sheet": sheet, **proposal.entry}
        entry = {name: given[name] for name in Source.model_fields if given.get(name)}
        remarks, doubts = _tried(home, entry)
        sources = {"sources": {home.name: entry}}
        source = yaml.safe_dump(sources, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)
    else:
        which = f"the table {table}" if table else "any table"
        remarks, doubts, source = [f"No column looks like one of {which}, so no source is proposed."], [], ""
    return Inspection(
        grid.kind,
        book.sheets if book else [],
        sheet or next(iter(sheets), None),
        (found.head.rows[LINE][found.head.at] or None) if found.head.at >= 0 else None,
        len(found.lines),
        _columns(grid, found, form),
        pl.DataFrame(
            {
                one.heading: pl.Series([bare(text) for text in one.texts.head(_FIRST_ROWS)], dtype=pl.String)
                for one in found.fields
            }
        ),
        list(dict.fromkeys([*map(str, folded([*found.problems, *grid.notes, *found.notes])), *remarks])),
        home.study if is_like else None,
        home.name if is_like else None,
        source,
        list(dict.fromkeys([*questions, *proposal.questions, *doubts])),
    )


def _homes(opener: Opener, studies: Sequence[str], table: str | None) -> Iterator[_Home]:
    """In the project's studies, or in the bundled models if it has none."""
    project, names = opener.project, set[str]()
    models = {name: study_model(project, name) for name in studies} or {
        name: load_model(name) for name in bundled_models()
    }
    for name, model in models.items():
        logs = {f"{ACTUALS}.{log.name}": log.written for log in (model.year.logs if model.year else ())}
        names |= (tables := model.tables | logs).keys()
        own = [
            one
            for one in tables
            if one == table or (table is None and tables[one] not in (RULES, GROUPS) and one not in logs)
        ]
        if own:
            context, labels = (
                _context(opener, name, model) if studies else (Context(opener, project.data / name, Format()), {})
            )
            yield from (_Home(name if studies else None, one, tables[one], context, labels.get(one)) for one in own)
    if table is not None and table not in names:
        raise UsageError(
            f"There is no table {shown(table)}.{suggestion(table, names) or f' There are {listed(sorted(names), 60)}.'}"
        )


def _context(opener: Opener, study: str, model: Model[Any]) -> tuple[Context, Mapping[str, str]]:
    project = opener.project
    spec, folder = reading_spec(study_file(project, study)), project.data / study
    sources = {
        name: own
        for name, own in spec.sources.items()
        if name in model.tables and not any(source_faults(model.tables[name], one) for one in own)
    }
    sources = with_rows(sources, fetch_queries(project, sources, model.tables))
    readings = read_tables(project, folder, model.tables, spec.format, sources, spec.years, spec.currency)
    frames = {name: one.frame for name, one in readings.items()}
    periods = horizon_of(frames)
    targets = Targets(model.tables, frames.get, spec.currency, Calendar(periods))
    labels = {name: one.origin.label for name, one in readings.items() if one.frame is not None and one.frame.height}
    return Context(opener, folder, spec.format, targets, periods or None), labels


def _tried(home: _Home, entry: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """What the proposal yields, and what would stop it."""
    if UNKNOWN in entry.get("constants", {}).values() or home.study is None:
        return [], []
    source, replaced = Source.model_validate(entry), []
    if home.label and not source.fill:
        replaced = [
            f"The table now comes from {home.label}. Is this file to replace that? Then remove it; else add `fill`."
        ]
    try:
        read = read_source(
            home.table, source, home.context, home.context.targets.frame_of(home.name) if source.fill else None
        )
    except InputError as error:
        return [], [*replaced, *(f"As it stands, the source is refused: {one}" for one in error.problems[:3])]
    assert read.frame is not None
    faults = [fault for one in read.frame.select("^_unread_.*$") for fault in one.drop_nulls().head(1)]
    count = f"With the entry below, it yields {counted(read.frame.height, 'row')} for {home.name}."
    return [*map(str, folded(read.notes)), count], [
        *replaced,
        *map(str, folded(read.problems)[:5]),
        *(f"As it stands, the source is refused: {one}" for one in faults),
    ]


def _columns(grid: Grid, found: Outline, form: Format) -> pl.DataFrame:
    def holds(field: Field) -> str:
        marks = decimal_marks(field.texts) if field.kind == "numbers" and not form.decimal else set()
        return field.kind + "".join(f", with a decimal {'point' if mark == '.' else 'comma'}" for mark in sorted(marks))

    rows = [
        (
            grid.letters[one.at],
            bare(found.head.headings[one.at]),
            holds(one),
            "not known" if isinstance(one.unit, Exception) else str(one.unit or ""),
        )
        for one in found.fields
    ]
    return pl.DataFrame(rows, schema=dict.fromkeys(("letter", "heading", "holds", "unit"), pl.String), orient="row")
