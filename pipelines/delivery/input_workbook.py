"""The workbook in which a planner keeps a study's tables."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter.utility import xl_col_to_name

from models.core.rules import RULES
from models.core.tables import Column, Kind, Table
from models.model import Model
from pipelines.delivery.spreadsheet import FIRST_ROW, Heading, headings_of, spreadsheet
from pipelines.reading.files import LISTS
from pipelines.study.definition.scenario_sheet import CHANGES, OPTIONS, SHEET

_ROWS_AHEAD = 5000
"""How far below its last row a sheet has drop-down lists."""


def write_input_workbook(path: Path, model: Model[Any], frames: Mapping[str, pl.DataFrame], currency: str) -> None:
    """It has a sheet for every table, so that the optional ones show too."""
    tables, lists = list({SHEET.name: SHEET, **model.tables}.values()), _lists(model)
    rows = {table.name: frames.get(table.name, table.frame()).select(table.names) for table in tables}
    with spreadsheet(path) as book:
        for table in (*tables[1:], tables[0]):
            own = headings_of(table, currency)
            if table is SHEET:
                # Excel then reads a value as the planner's own language writes numbers.
                own = [Heading(one.name, "", one.description, one.name != "value", 24) for one in own]
            sheet = book.add(table.name, table.description + " Optional." * table.optional, own, rows[table.name])
            last = FIRST_ROW + rows[table.name].height + _ROWS_AHEAD
            for at, column in enumerate(table.columns):
                if source := _source(table, column, model, lists, rows):
                    sheet.data_validation(FIRST_ROW, at, last, at, _drop_down(column, source))
        longest = max(map(len, lists.values()))
        padded = pl.DataFrame({" ".join(at): [*names, *[None] * (longest - len(names))] for at, names in lists.items()})
        book.add(LISTS, "What the drop-down lists offer.", map(Heading, padded.columns), padded).hide()


def _lists(model: Model[Any]) -> dict[tuple[str, str], Sequence[str]]:
    """The choices that no table of the study holds."""

    def changeable() -> Iterator[str]:
        yield from sorted({one.name for table in model.inputs for one in table.columns if not one.key})
        yield from model.options.model_fields

    return {
        (SHEET.name, "table"): [*model.tables, OPTIONS],
        (SHEET.name, "column"): list(changeable()),
        (SHEET.name, "change"): CHANGES,
        **({(RULES.name, "measure"): [*(one.name for one in model.measures), *model.counts]} if model.measures else {}),
        **{(table.name, one.name): one.choices for table in model.inputs for one in table.columns if one.choices},
    }


def _source(
    table: Table,
    column: Column,
    model: Model[Any],
    lists: Mapping[tuple[str, str], Sequence[str]],
    rows: Mapping[str, pl.DataFrame],
) -> str | list[str] | None:
    """A list of names grows with the sheet that defines them."""
    top = FIRST_ROW + 1
    if (table.name, column.name) in lists:
        letter = xl_col_to_name(list(lists).index((table.name, column.name)))
        return f"={LISTS}!${letter}${top}:${letter}${FIRST_ROW + len(lists[table.name, column.name])}"
    home, _, name = column.references.partition(".")
    if home in model.tables and (home, name) != (table.name, column.name):
        letter, last = xl_col_to_name(model.tables[home].names.index(name)), top + rows[home].height + _ROWS_AHEAD
        return f"=OFFSET('{home}'!${letter}${top},0,0,MAX(1,COUNTA('{home}'!${letter}${top}:${letter}${last})),1)"
    return ["yes", "no"] if column.kind is Kind.BOOLEAN else None


def _drop_down(column: Column, source: str | list[str]) -> dict[str, Any]:
    """Excel only warns, since a name may be typed before its own sheet has it."""
    home = column.references.partition(".")[0]
    message = f"This name is not on the sheet {home}. Add it there too." if home else "This is not one of the choices."
    return {"validate": "list", "source": source, "error_type": "warning", "error_message": message}
