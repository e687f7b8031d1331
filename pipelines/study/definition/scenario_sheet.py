"""Simple scenarios that are written in a table, beside the study's others, and not in `study.yaml`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import polars as pl
import yaml

from models.core.frames import filled, grouped
from models.core.rules import RuleError, conditions
from models.core.tables import ROW, Table, text
from models.wording import listed, shown
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.files import SCENARIOS, scenario_places
from pipelines.reading.grid import EXACT, SHOWN, Format, Grid, Reading, heading_key
from pipelines.reading.kinds.opener import Opener
from pipelines.reading.layout.find_table import Texts, find_table
from pipelines.reading.units.targets import Targets
from pipelines.reading.values.cells import read_table
from pipelines.reading.values.numbers import decimal_marks, either_way
from pipelines.reading.yaml_file import Location, YamlFile

OPTIONS = "options"
CHANGES = ("set", "add", "multiply", "drop")
SHEET = Table(
    SCENARIOS,
    "What-ifs. Each row is one change, and rows with the same scenario belong together.",
    (
        text("scenario", "Its name", optional=True),
        text("table", "The table to change, or `options` for one of the model's options", optional=True),
        text("where", "The rows to change, such as site=north, period=2027-03; blank for all", optional=True),
        text("column", "The column to change, or the option's name", optional=True),
        text("change", f"One of {listed(CHANGES)}", optional=True),
        text("value", "What to set, add or multiply by. To raise by 20%, multiply by 1.2", optional=True),
        text("description", "Free text for the report", optional=True),
        text("extends", "Another scenario whose changes come first", optional=True),
    ),
    optional=True,
)


def with_sheet(project: ProjectFolder, study: str, file: YamlFile) -> YamlFile:
    """The text is then that of the whole, so that an edition can be restored from it."""
    written = file.content.get("scenarios") or {"base": None} if isinstance(file.content, dict) else None
    if not isinstance(written, dict) or (reading := _read(project, study, file)) is None:
        return file
    entries, places, problems = dict[str, dict[str, Any]](), dict[Location, str](), list[Problem]()
    for row in filled(reading.frame).to_dicts():
        place, name = reading.origin.place(row[ROW]), row["scenario"]
        if faults := list(_faults(row, written, entries.get(name, {}))):
            problems += (Problem(reading.origin.place(row[ROW], column), fault) for column, fault in faults)
            continue
        entry = entries.setdefault(name, {})
        entry |= {column: row[column] for column in ("description", "extends") if row[column]}
        if heading_key(row["table"] or "") == OPTIONS:
            entry.setdefault(OPTIONS, {})[row["column"]] = _value(row["value"])
            places["scenarios", name, OPTIONS, row["column"]] = place
        elif row["table"]:
            places["scenarios", name, "changes", len(entry.setdefault("changes", []))] = place
            entry["changes"].append(_change(row))
        places.setdefault(("scenarios", name), place)
    if problems:
        raise InputError(problems)
    file = replace(file, warnings=[*file.warnings, *reading.problems])
    if not entries:
        return file
    content = file.content | {"scenarios": written | entries}
    whole = yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
    return replace(file, text=whole, content=content, rows=places)


def _read(project: ProjectFolder, study: str, file: YamlFile) -> Reading | None:
    opener, form = Opener(project), Format()
    with suppress(InputError):
        form = file.parse(Format, file.content.get("format"))
    places = scenario_places(opener, project.data / study, form)
    if len(places) > 1:
        raise refusal(
            project.label(places[0].path), f"there are scenarios in {listed(places)}. Keep them in one place."
        )
    for place in places:
        grid = _with_percentages(opener.grid(place.path, SHEET.names, form, place.sheet))
        texts = _with_points(find_table(SHEET, grid), form.decimal, grid.usual_decimal)
        reading = read_table(SHEET, texts, form, grid.usual_decimal, Targets())
        if faults := [one for one in reading.problems if one.blocking]:
            raise InputError(faults)
        return reading
    return None


def _with_points(texts: Texts, stated: str | None, usual: str | None) -> Texts:
    """Its numbers as study.yaml writes them. The decimal mark is settled as in any table, though names stand among them."""
    if "value" not in texts.cells.columns:
        return texts
    cells = texts.cells["value"]
    marks = decimal_marks(cells) | set(stated or ())
    values, problems = [], list(texts.problems)
    for row, written, point, comma in zip(texts.cells[ROW], cells, *either_way(cells), strict=True):
        is_settled = len(marks) == 1 or (not marks and usual == "." and "." in (written or ""))
        if None not in (point, comma) and point != comma and not is_settled:
            advice = 'Write all values with one decimal mark, and set `format: {decimal: "."}` or "," in study.yaml.'
            problems.append(
                Problem(texts.origin.place(row, "value"), f"{shown(written)} could be {point:g} or {comma:g}. {advice}")
            )
        elif (point, comma) != (None, None) and not written.startswith(EXACT):
            is_comma = point is None or (comma is not None and marks == {","})
            written = re.sub(r"[ '’.]" if is_comma else "[ '’,]", "", written).replace(",", ".")
        values.append(written)
    return replace(texts, cells=texts.cells.with_columns(value=pl.Series(values, dtype=pl.String)), problems=problems)


def _with_percentages(grid: Grid) -> Grid:
    """A cell that Excel shows as 10% stays `10%`, so that it is never added to a price as 0.1."""

    def shown_as(cell: pl.Expr) -> pl.Expr:
        share = cell.str.extract(f"^{EXACT}(.*){SHOWN}%$").cast(pl.Float64, strict=False)
        return pl.coalesce((100 * share).round_sig_figs(12).cast(pl.String).str.strip_suffix(".0") + "%", cell)

    return replace(grid, cells=grid.cells.with_columns(shown_as(pl.col(at)).alias(at) for at in grid.positions))


def _faults(row: dict[str, Any], written: dict[str, Any], entry: dict[str, Any]) -> Iterator[tuple[str, str]]:
    change = (row["change"] or "").casefold()
    if not row["scenario"]:
        yield "scenario", "every row needs the name of its scenario."
    elif row["scenario"] in written:
        yield "scenario", f"{shown(row['scenario'])} is a scenario of study.yaml already. Choose another name."
    if row["extends"] and entry.get("extends", row["extends"]) != row["extends"]:
        yield "extends", f"an earlier row says that this scenario extends {shown(entry['extends'])}."
    if not row["table"]:
        if any(row[column] for column in ("where", "column", "change", "value")):
            yield "table", "say which table to change."
    elif heading_key(row["table"]) == OPTIONS and (change not in ("", "set") or row["where"] or not row["column"]):
        yield "change", "an option can only be set. Give its name under column, and leave where blank."
    elif heading_key(row["table"]) != OPTIONS:
        if change not in CHANGES:
            yield "change", f"it is {shown(row['change'])}, and must be one of {listed(CHANGES)}."
        elif change != "drop" and not row["column"]:
            yield "column", "say which column to change."
        elif change != "drop" and row["value"] is None:
            yield "value", "give a value. To empty a cell, set it to null."
        elif change == "drop" and (row["column"] or row["value"]):
            yield "change", "drop removes whole rows, so leave column and value blank."
    try:
        conditions(row["where"])
    except RuleError as fault:
        yield "where", f"{fault} Write it like site=north, period=2027-03."


def _value(written: str | None) -> str | None:
    return None if written == "null" else written


def _change(row: dict[str, Any]) -> dict[str, Any]:
    change, where = (
        row["change"].casefold(),
        grouped((heading_key(one), name) for one, name in conditions(row["where"])),
    )
    how = {"drop": "true"} if change == "drop" else {"column": heading_key(row["column"]), change: _value(row["value"])}
    return {"table": heading_key(row["table"]), **({"where": dict(where)} if where else {}), **how}
