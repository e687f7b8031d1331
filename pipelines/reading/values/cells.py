"""Gives cells their declared types."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import polars as pl

from expectations.core.suites import UNREAD
from models.core.frames import filled
from models.core.tables import ROW, Cell, Column, Kind, Table
from pipelines.project.errors import Problem
from pipelines.reading.grid import EXACT, Format, Reading, matches, plain, tidy
from pipelines.reading.layout.body import MOST_TOLD
from pipelines.reading.layout.find_table import Texts
from pipelines.reading.periods.months import read_months
from pipelines.reading.periods.two_readings import date_doubts
from pipelines.reading.units.conversion import Conversion
from pipelines.reading.units.in_cells import taken_apart
from pipelines.reading.units.period_values import BY_PERIOD
from pipelines.reading.units.targets import Targets
from pipelines.reading.values.numbers import read_numbers

_YES = "yes|y|true|1|x|ja|sant|sand|sann|kyllä|tosi|oui|vrai|sí|si|sim|verdadero|verdadeiro"
_NO = "no|n|false|0|nej|nei|falskt|falsk|usann|ei|epätosi|non|faux|não|falso"
_TRUTH = dict.fromkeys(_YES.split("|"), True) | dict.fromkeys(_NO.split("|"), False)
_ERROR = r"^(?:#[\p{Lu}/¡¿.][\p{Lu}/.0]+[!?]|#(?:N/[ABDV]|NV|I/T|\u041d/\u0414|SAKNAS|BRAK)|Err:\d{3})$"
"""What a spreadsheet writes where a formula fails, in its many languages."""
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")


def typed(
    table: Table, cells: pl.DataFrame, form: Format, usual_decimal: str | None = None, *, defaults: bool = True
) -> pl.DataFrame:
    """The complete table. A cell that cannot be read is null, with the reason in its column's UNREAD twin."""
    present = [column for column in table.columns if column.name in cells.columns]
    numbers = read_numbers(cells, [column for column in present if column.numeric], form.decimal, usual_decimal)
    values, faults = [cells[ROW]], []
    for column in present:
        texts = cells[column.name]
        if not column.numeric and column.kind is not Kind.PERIOD:
            texts = (
                texts.to_frame().select(plain(pl.first())).to_series() if texts.str.starts_with(EXACT).any() else texts
            )
        if column.kind is Kind.TEXT and not column.choices:
            values.append(texts.str.to_lowercase() if column.lower_case else texts)
            continue
        readings = numbers[column.name] if column.numeric else _read_words(column, texts, form)
        read = texts.to_frame("text").join(readings, on="text", how="left", maintain_order="left")
        values.append(read["value"].alias(column.name))
        if read["fault"].count():
            faults.append(read["fault"].alias(UNREAD + column.name))
    frame = pl.DataFrame([*values, *faults])
    return completed(table, frame) if defaults else frame


def read_cells(
    table: Table, texts: Texts, form: Format, usual_decimal: str | None, targets: Targets, missing: Collection[str] = ()
) -> Reading:
    """The columns that the file has, typed and in the study's units. Blanks have no defaults yet."""
    cells, flags = taken_apart(table, texts.cells, targets.phrases, texts.origin, missing)
    conversion = Conversion(table, texts.stated, targets, texts.origin)
    frame = conversion.applied(typed(table, cells, form, usual_decimal, defaults=False), cells)
    is_settled = texts.stated.columns or texts.stated.settings or texts.stated.by_hand
    doubts = [one for one in flags if one.check and not is_settled]
    notes = [*texts.notes, *(replace(one, check="") for one in flags if one not in doubts), *conversion.notes]
    return Reading(frame, texts.origin, [*texts.problems, *doubts, *conversion.problems, *_errors(table, texts)], notes)


def _errors(table: Table, texts: Texts) -> Iterator[Problem]:
    """A name that another table defines is found wanting there."""
    for column in (one for one in table.columns if one.dtype == pl.String and not one.references):
        if column.name in texts.cells.columns and column.name != "description":
            rows = texts.cells.select(ROW, column.name).filter(matches(texts.cells[column.name], _ERROR))
            for row, text in rows.head(MOST_TOLD).rows():
                yield Problem(texts.origin.place(row, column.name), f'"{text}" is the error of a formula, and no name.')


def read_table(table: Table, texts: Texts, form: Format, usual_decimal: str | None, targets: Targets) -> Reading:
    read = read_cells(table, texts, form, usual_decimal, targets)
    problems = [*read.problems, *date_doubts(texts.cells, texts.origin, form)]
    return replace(read, frame=completed(table, filled(read.frame)), problems=problems)


def completed(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    return table.complete(frame).hstack(frame.select(f"^({UNREAD}|{BY_PERIOD}).*$").get_columns())


def _read_words(column: Column, texts: pl.Series, form: Format) -> pl.DataFrame:
    distinct, text = texts.drop_nulls().unique().to_frame("text"), pl.col("text")
    if column.kind is Kind.PERIOD:
        return read_months(distinct["text"].to_list(), form.day_first)
    if column.kind is Kind.BOOLEAN:
        value = text.str.to_lowercase().replace_strict(_TRUTH, default=None, return_dtype=pl.Boolean)
        return distinct.with_columns(
            value=value, fault=pl.when(value.is_null()).then(pl.format('"{}" is neither yes nor no.', text))
        )
    spelt = text.str.to_lowercase().str.replace_all("[ -]", "_")
    value = pl.when(spelt.is_in(column.choices)).then(spelt).otherwise(text)
    return distinct.with_columns(value=value, fault=pl.lit(None, dtype=pl.String))


def typed_cell(column: Column, text: str | None) -> Cell:
    """One value from `study.yaml`, read as a cell of its column would be. Raises ValueError with the reason."""
    # A sweep has a thousand of these, and the general reading takes several Polars queries for each.
    if text and column.dtype == pl.Float64 and _PLAIN_NUMBER.fullmatch(text):
        return float(text)
    texts = pl.select(tidy(pl.lit(text, dtype=pl.String)).alias(column.name))
    value: Cell = texts.item()
    if value is None or (column.kind is Kind.TEXT and not column.choices):
        return str(value).lower() if value and column.lower_case else value
    if column.numeric and "," in str(value):
        raise ValueError(f'"{text}" has a comma. In a scenario, write numbers as 1250 or 1.25.')
    readings = (
        read_numbers(texts, [column], ".", None)[column.name]
        if column.numeric
        else _read_words(column, texts.to_series(), Format())
    )
    if fault := readings["fault"].item():
        raise ValueError(fault)
    read: Cell = readings["value"].item()
    return read
