"""Reads numbers with either decimal mark, and refuses to guess between them."""

from collections.abc import Mapping, Sequence

import polars as pl

from models.core.tables import Column, Kind
from pipelines.reading.grid import EXACT, plain

_SETTING = 'Set `format: {decimal: "."}` or `format: {decimal: ","}` in study.yaml.'


def _under(text: pl.Expr, decimal: str) -> pl.Expr:
    """The value if `decimal` is the decimal mark; null where the text is then no number."""
    mark, other = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:{other}\d{{3}})+|(?:[ '’]\d{{3}})+))"
    valid = text.str.contains(rf"^[+-]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?$")
    digits = text.str.replace_all(rf"[ '’{other}]", "").str.replace(",", ".", literal=True)
    value = digits.cast(pl.Float64, strict=False)
    return pl.when(valid & value.is_finite()).then(value)


def _readings(cells: pl.Series) -> pl.DataFrame:
    # Accountants write a negative amount in brackets.
    text = (
        pl.col("text")
        .str.replace(r"^\( ?([\d.,][^()]*?) ?\)$", "-${1}")
        .str.replace("^[−–]", "-")
        .str.replace(" ?%$", "")
    )
    distinct = cells.drop_nulls().unique(maintain_order=True).to_frame("text")
    exact = plain(text).cast(pl.Float64, strict=False)
    known = pl.when(text.str.starts_with(EXACT) & exact.is_finite()).then(exact)
    return distinct.with_columns(point=known.fill_null(_under(text, ".")), comma=known.fill_null(_under(text, ",")))


def either_way(cells: pl.Series) -> list[pl.Series]:
    """The numbers if the decimal mark is a point, and if it is a comma."""
    found = cells.to_frame("text").join(_readings(cells), on="text", how="left", maintain_order="left")
    return [found["point"], found["comma"]]


def decimal_marks(cells: pl.Series) -> set[str]:
    return _marks_shown(_readings(cells))


def _marks_shown(readings: pl.DataFrame) -> set[str]:
    """The decimal marks that some cell makes no sense without."""
    point, comma = readings["point"].is_not_null(), readings["comma"].is_not_null()
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def read_numbers(
    cells: pl.DataFrame, columns: Sequence[Column], stated: str | None, usual: str | None
) -> Mapping[str, pl.DataFrame]:
    """For each column, its distinct texts with their `value`, or the `fault` that keeps them from having one."""
    simple = {one.name: found for one in columns if (found := _simply(one, cells[one.name], stated))}
    columns = [column for column in columns if column.name not in simple]
    readings = {column.name: _readings(cells[column.name]) for column in columns}
    shown = {name: _marks_shown(frame) for name, frame in readings.items()}
    in_file = set().union(*shown.values(), *(marks for _, marks in simple.values()))
    return {name: read for name, (read, _) in simple.items()} | {
        column.name: _settle(
            column, readings[column.name], {stated} if stated else shown[column.name] or in_file, usual
        )
        if stated or len(shown[column.name]) < 2
        else _mixed(column, readings[column.name])
        for column in columns
    }


def _simply(column: Column, cells: pl.Series, stated: str | None) -> tuple[pl.DataFrame, set[str]] | None:
    """Most columns have only digits, and perhaps a point that can be nothing else. With the marks that it shows."""
    texts, marks = cells.drop_nulls().unique(maintain_order=True), set[str]()
    if not texts.str.contains(r"^-?[0-9]{1,15}$").all():
        if stated == "," or column.kind is Kind.INTEGER or not texts.str.contains(r"^-?[0-9]{1,15}(\.[0-9]+)?$").all():
            return None
        if texts.str.contains(r"^-?([0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})$").all():
            return None
        marks = {"."}
    faults = texts.clear(len(texts))
    return pl.DataFrame({"text": texts, "value": texts.cast(pl.Float64).cast(column.dtype), "fault": faults}), marks


def _settle(column: Column, readings: pl.DataFrame, marks: set[str], usual: str | None) -> pl.DataFrame:
    text, point, comma = pl.col("text"), pl.col("point"), pl.col("comma")
    if len(marks) == 1:
        value = point if marks == {"."} else comma
    else:
        conventional = text.str.contains(".", literal=True) & (usual == "." and not marks)
        value = pl.when((point == comma) | conventional).then(point)
    fault = (
        pl.when(point.is_not_null() & comma.is_not_null())
        .then(pl.format('"{}" could be {} or {}. {}', text, _digits(point), _digits(comma), pl.lit(_SETTING)))
        .when(point.is_not_null() | comma.is_not_null())
        .then(pl.format('"{}" does not have the decimal mark that study.yaml states.', text))
    )
    return _checked(column, readings, value, fault)


def _mixed(column: Column, readings: pl.DataFrame) -> pl.DataFrame:
    """A column with both marks: the cells that disagree with most of the others are at fault."""
    text, point, comma = pl.col("text"), pl.col("point"), pl.col("comma")
    most, other = (point, comma) if readings["point"].count() >= readings["comma"].count() else (comma, point)
    fault = pl.when(other.is_not_null()).then(
        pl.format('"{}" has another decimal mark than the rest of its column.', text)
    )
    return _checked(column, readings, most, fault)


def _checked(column: Column, readings: pl.DataFrame, value: pl.Expr, unreadable: pl.Expr) -> pl.DataFrame:
    text = pl.col("text")
    percent = text.str.ends_with("%")
    value = pl.when(percent).then((value / 100).round_sig_figs(15)).otherwise(value)
    fault = (
        pl.when(value.is_null())
        .then(unreadable.fill_null(pl.format('"{}" is not a number.', plain(text).str.slice(0, 80))))
        .when(percent & (not column.unit.startswith("share")))
        .then(pl.format('"{}" is a percentage, and this column is in {}.', text, pl.lit(column.unit)))
        .when(((value != value.round()) | (value.abs() > 1e15)) & (column.kind is Kind.INTEGER))
        .then(pl.format('"{}" is not a whole number.', plain(text)))
    )
    return readings.select("text", value=pl.when(fault.is_null()).then(value).cast(column.dtype), fault=fault)


def _digits(number: pl.Expr) -> pl.Expr:
    return number.cast(pl.String).str.strip_suffix(".0")
