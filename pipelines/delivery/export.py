"""Results as a workbook, or as a CSV or Parquet file for each table."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import polars as pl

from pipelines.delivery.headline_sheets import SUMMARIES, add_headlines
from pipelines.delivery.snapshot import Snapshot, Stored
from pipelines.delivery.spreadsheet import EXCEL_ROWS, Heading, Spreadsheet, spreadsheet
from pipelines.project.errors import BrokenStudyError
from pipelines.storage.bundle import write_whole
from pipelines.warehouse.read.margins import tables_apart, without_revenue
from pipelines.warehouse.read.queries import Published

_SUMMARY_COLUMNS = 16_000
_RECORDS = ("runs", "data_checks", "scenarios", "studies")


def _tables(snapshot: Snapshot, scenarios: Sequence[str]) -> Iterator[tuple[str, Stored]]:
    """Results first, then plans and inputs, and last the record of how they were checked.

    The alerts are all there, since one that names no known scenario is raised.
    """
    results = {name: stored for name, stored in snapshot.main.items() if name not in _RECORDS}
    records = {name: stored for name, stored in snapshot.main.items() if name in _RECORDS}
    for prefix, group in (("", results), ("plan_", snapshot.plans), ("input_", snapshot.inputs), ("", records)):
        for name, stored in group.items():
            chosen = (
                stored.rows.filter(pl.col("scenario").is_in(scenarios))
                if "scenario" in stored.comments and prefix + name != "alerts"
                else stored.rows
            )
            yield prefix + name, replace(stored, rows=chosen)


def write_files(snapshot: Snapshot, scenarios: Sequence[str], form: str, folder: Path) -> Iterator[Path]:
    """Programs rely on the headings as they are, so the units have a file of their own."""
    tables = dict(_tables(snapshot, scenarios))
    meanings = [(name, column, *one.meaning(column)) for name, one in tables.items() for column in one.rows.columns]
    columns = pl.DataFrame(meanings, ["table", "column", "unit", "description"], orient="row")
    for name, rows in ({name: one.rows for name, one in tables.items()} | {"columns": columns}).items():
        content = BytesIO()
        if form == "parquet":
            rows.write_parquet(content)
        else:
            # A spreadsheet would run a CSV cell that starts like a formula. After an apostrophe it is text.
            texts = pl.selectors.string()
            rows.with_columns(texts.str.replace(r"^([=+\-@\t\r])", "'$1")).write_csv(content, include_bom=True)
        path = folder / f"{name}.{form}"
        write_whole(path, content.getvalue())
        yield path


def write_workbook(
    snapshot: Snapshot, scenarios: Sequence[str], path: Path, rows_a_sheet: int = EXCEL_ROWS
) -> list[Path]:
    with spreadsheet(path, rows_a_sheet) as book:
        # Programs read the first sheet, so that stays the summary, though Excel opens on the headlines.
        for name, (study, own) in zip(SUMMARIES, tables_apart(snapshot.study, scenarios), strict=False):
            _summary(book, name, study, own)
        # The other sheets need nothing of the model, whose plug-in may have been removed since.
        with suppress(BrokenStudyError):
            add_headlines(book, snapshot, scenarios)
        for name, stored in _tables(snapshot, scenarios):
            rows = stored.rows.drop("edition", "study", strict=False)
            if rows.height and name != "studies":
                book.add(
                    name,
                    stored.description,
                    (Heading(column, *stored.meaning(column)) for column in rows.columns),
                    rows,
                    rounded=True,
                )
    return [path]


def _summary(book: Spreadsheet, name: str, study: Published, scenarios: Sequence[str]) -> None:
    """A row for each scenario, and a column for each main metric."""
    facts = study.facts
    objective = study.comparison.filter(metric="objective").select(
        "scenario", "value", "difference", "percent", "significant"
    )
    rows = study.scenarios.filter(pl.col("scenario").is_in(scenarios)).select(
        "scenario", "description", "status", "audit_passed", pl.col("gap").round(8)
    )
    rows = rows.join(objective, on="scenario", how="left", maintain_order="left")
    headings = [
        *map(Heading, ("scenario", "description", "status", "audit passed", "gap")),
        Heading(facts["objective_name"], facts["currency"]),
        Heading("against the baseline", facts["currency"]),
        Heading("percent against the baseline", "%"),
        Heading("significant", "", "Whether the difference is larger than the two results' gaps"),
    ]
    others = study.comparison.filter(pl.col("headline").any().over("metric"), pl.col("metric") != "objective")
    if study.with_revenue:
        others = others.filter(pl.col("scenario").is_in(scenarios).any().over("metric"))
    for at, ((metric, unit), values) in enumerate(others.group_by("metric", "unit", maintain_order=True)):
        if at < _SUMMARY_COLUMNS:
            rows = rows.join(
                values.select("scenario", pl.col("value").alias(f"metric {at}")),
                on="scenario",
                how="left",
                maintain_order="left",
            )
            headings.append(Heading(str(metric), str(unit)))
    title = f"{study.name}, edition {study.edition}" + ". Synthetic data" * facts["synthetic"]
    book.add(name, ". ".join([title, *without_revenue(study, scenarios)]), headings, rows, rounded=True, frozen=1)
