"""Prints how a file is read, and the rows that a table gets."""

from collections.abc import Sequence

import polars as pl
import yaml

from models.wording import counted, listed, shown
from pipelines.project.errors import InputError, UsageError
from pipelines.project.printable import printable
from pipelines.study.inspect_file import Inspection
from woodplan.project import Project
from woodplan.terminal import document
from woodplan.terminal.console import out, print_rows, say

_WIDEST = 10
_MOST_ROWS = 50


def show_inspection(file: str, found: Inspection) -> None:
    say(f"{file}: {found.kind}", "bold")
    if found.sheets:
        say(f"Sheets: {listed(map(shown, found.sheets), 30)}. This is {shown(found.sheet)}.")
    has_headings = any(found.columns["heading"])
    where = (
        f"The headings are in row {found.heading_row}. "
        if found.heading_row
        else ""
        if has_headings
        else "It has no headings. "
    )
    say(f"{where}It has {counted(found.row_count, 'row')} of data.\n")
    print_rows(("column", "heading", "holds", "unit"), found.columns.head(40).rows(), left=4)
    say("\nThe first rows:")
    print_rows(found.first_rows.columns[:_WIDEST], [row[:_WIDEST] for row in found.first_rows.rows()], left=_WIDEST)
    say("".join(f"\n{one}" for one in found.remarks))
    if found.source:
        say(f"\nTo paste into {f'data/{found.study}/' * bool(found.study)}study.yaml:\n", "bold")
        say(_to_paste(found.source))
    if found.questions:
        say("Before you rely on it:", "bold")
        for question in found.questions:
            say(f"- {question}", "yellow")


def _to_paste(source: str) -> str:
    """What cannot be printed as it is gets YAML's own codes, so that the entry still names the same headings."""
    if printable(source).encode(out.encoding, "ignore").decode(out.encoding) == source:
        return source
    return yaml.safe_dump(yaml.safe_load(source), sort_keys=False, default_flow_style=None, width=110)


def show_tables(project: Project, studies: Sequence[str], tables: Sequence[str]) -> None:
    """Each table in the studies that have it. One that cannot be read is left for `check` to report."""
    for table in tables:
        lacking = []
        for study in studies:
            try:
                _show_table(study, table, project.rows(study, table))
            except InputError:
                continue
            except UsageError as error:
                lacking.append(error)
        if lacking and len(lacking) == len(studies):
            raise lacking[0]


def _show_table(study: str, table: str, rows: pl.DataFrame) -> None:
    document.current().parts.setdefault("tables", []).append({"study": study, "table": table, "rows": rows})
    say(
        f"{study}: {table}, {counted(rows.height, 'row')} as read"
        + f"; these are the first {_MOST_ROWS}" * (rows.height > _MOST_ROWS),
        "bold",
    )
    rows = rows.head(_MOST_ROWS).select(one for one in rows if one.count())
    cells = [[shown(cell) if isinstance(cell, float | bool) else cell for cell in row] for row in rows.rows()]
    print_rows(rows.columns, cells, left=rows.width)
