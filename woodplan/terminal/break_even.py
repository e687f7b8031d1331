"""Shows a seller what to ask for the sales that a plan turns down."""

import polars as pl

from models.wording import figure
from pipelines.warehouse.read.break_even_words import TITLE, break_even_notes, priced
from pipelines.warehouse.read.queries import Published
from woodplan.terminal.console import print_rows, say


def show_break_even(study: Published, scenario: str, rows: pl.DataFrame) -> None:
    say(f"\n{study.name}, {scenario}{' (synthetic data)' * study.facts['synthetic']}: {TITLE.lower()}", "bold")
    shown = priced(rows, study.facts["currency"])
    print_rows(shown.columns, [(name, *map(figure, figures)) for name, *figures in shown.rows()])
    say("\n".join(break_even_notes(rows)) or "The plan turns nothing down.")
