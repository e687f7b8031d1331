"""Runs a source's SQL on the files that the source names, or on the rows that it is given."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import time
from pathlib import Path

import polars as pl

from models.core.tables import number
from models.wording import listed, shown
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading.context import Context
from pipelines.reading.databases.limited_process import StoppedError, run_limited
from pipelines.reading.databases.select_from_files import FAILED, FileSelection
from pipelines.reading.grid import SHOWN, Format, Grid, Origin, plain
from pipelines.reading.kinds.opener import is_database
from pipelines.reading.kinds.parquet import typed_grid
from pipelines.reading.layout.outline import Field, outline
from pipelines.reading.mapping.source_spec import Files, Source
from pipelines.reading.periods.spans import Span, read_spans, without_clock
from pipelines.reading.periods.two_readings import date_doubts
from pipelines.reading.settings import read_settings
from pipelines.reading.units.in_cells import unflagged
from pipelines.reading.units.phrases import Unit, UnitError, unknown
from pipelines.reading.units.unit_columns import unit_columns
from pipelines.reading.values.numbers import read_numbers


def queried(source: Source, paths: Sequence[Path], context: Context) -> Grid:
    assert source.query
    project, rows, files = context.opener.project, source.rows, _Frames(source, context)
    label = rows.label if rows else listed(map(project.label, paths), 3)
    try:
        is_own = len(paths) == 1 and is_database(paths[0])
    except OSError as error:
        raise refusal(label, f"the file cannot be read: {error.strerror or error}.") from None
    frames = {} if is_own else {"source": rows.frame if rows else files.frame(source, paths)}
    frames |= {name: files.frame(one, context.paths(one.file)) for name, one in source.joined.items()}
    allowance = read_settings(project).query_limits.allowance()
    try:
        _, result = run_limited(FileSelection(source.query, frames, paths[0] if is_own else None, allowance), allowance)
    except StoppedError as error:
        raise refusal(label, str(error)) from None
    assert result is not None
    if isinstance(result, str):
        tables = "".join(f" The table {name} has {_columns_of(frame)}." for name, frame in frames.items())
        raise refusal(label, result + tables * result.startswith(FAILED))
    grid, doubts = typed_grid(result, label, "result row", "query"), [*(rows.doubts if rows else ()), *files.doubts]
    return replace(grid, doubts=doubts, notes=files.notes, units=files.units_of(result), titles=files.titles)


def _columns_of(frame: pl.DataFrame) -> str:
    kinds = ("text" if one == pl.String else "numbers" if one.is_numeric() else "dates" for one in frame.dtypes)
    return listed(f"{shown(name)} ({kind})" for name, kind in zip(frame.columns, kinds, strict=True))


def _stacked(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """A column that is blank in one file takes its type from the others, and does not make text of them."""
    kinds = {one.name: one.dtype for frame in frames for one in frame if one.count()}
    typed = (
        frame.with_columns(
            pl.Series(one.name, [None] * len(one), kinds.get(one.name, one.dtype)) for one in frame if not one.count()
        )
        for frame in frames
    )
    return pl.concat(typed, how="diagonal_relaxed")


class _Frames:
    def __init__(self, source: Source, context: Context) -> None:
        self._source, self._context = source, context
        self.doubts, self.notes = list[Problem](), list[Problem]()
        self._stated: list[tuple[pl.Series, str]] = []
        self.titles: list[str] = []
        """What a query has done sums with may be in any unit, so one that the files state can only be warned of."""

    def units_of(self, result: pl.DataFrame) -> dict[str, str]:
        """A column keeps its unit if its values come through as they were."""
        found: dict[str, str] = {}
        for values in result.select(pl.selectors.numeric().cast(pl.Float64)):
            units = {
                unit for own, unit in self._stated if values.drop_nulls().is_in(own.cast(pl.Float64).implode()).all()
            }
            found |= {values.name: units.pop()} if len(units) == 1 else {}
        return found

    def frame(self, own: Files, paths: Sequence[Path]) -> pl.DataFrame:
        form, frames = (own.format or Format()).over(self._context.form), []
        units, query = dict[str, str](), str(self._source.query).casefold()
        for path in paths:
            grid = self._context.grid(own, path, (), form)
            found = outline(replace(grid, totals={}), self._context.targets)
            if faults := [one for one in found.problems if one.blocking]:
                raise InputError(faults)
            self.doubts += [*found.problems, *found.notes]
            self.notes += grid.notes
            self.titles += found.head.titles
            frames.append(pl.DataFrame([self._typed(one, form, grid).alias(one.heading) for one in found.fields]))
            for one in (one for one in found.fields if one.kind == "numbers"):
                words = found.head.unread(grid, number("", "", ""), one.at, self._context.targets)
                is_used = "*" in query or "select" not in query or one.heading.casefold() in query
                fault = one.unit if isinstance(one.unit, UnitError) else is_used and words and unknown(words[0])
                if fault and not (self._source.units or self._source.factor):
                    self.doubts.append(Problem(f"{grid.label}, column {shown(one.heading)}", str(fault), False))
                formats = one.texts.str.extract(f"{SHOWN}(.*)").drop_nulls().unique()
                unit = (
                    str(one.unit)
                    if isinstance(one.unit, Unit) and not one.unit.is_doubtful
                    else next(filter(self._context.targets.phrases.whole, formats), "").replace("%", "")
                )
                if units.setdefault(one.heading, unit) != unit:
                    raise refusal(
                        grid.label,
                        f"{shown(one.heading)} has another unit than in the file before. Give each file a source of its own.",
                    )
            numeric = {one.heading: one.at for one in found.fields if one.kind == "numbers"}
            beside, _ = unit_columns(
                found.head.headings,
                found.head.rows.slice(found.head.start),
                numeric,
                numeric.values(),
                self._context.targets.phrases,
            )
            self.titles += [
                f"{one.heading} ({text})"
                for one in found.fields
                if one.at in beside.values()
                for text in one.values[:20]
            ]
        frame = _stacked(frames)
        for heading, unit in units.items():
            if unit and (heading.casefold() in query or "*" in query or "select" not in query):
                self.titles.append(f"{heading} ({unit})")
                self._stated += [(frame[heading], unit)] * frame[heading].dtype.is_numeric()
        return frame

    def _typed(self, field: Field, form: Format, grid: Grid) -> pl.Series:
        """Numbers or dates, if the whole column is; else text as it is written."""
        texts = field.texts.to_frame("text")
        texts = (
            texts.select(pl.when(~plain(pl.col("text")).is_in(self._source.missing)).then("text"))
            if self._source.missing
            else texts
        )
        written = texts.select(plain(pl.col("text"))).to_series()
        if field.kind in ("numbers", "years") and not written.str.contains(r"^0\d").any():
            flagged = texts["text"].filter(written.str.contains(r"[^\d.,\- ]")).unique()
            texts = texts.with_columns(texts["text"].replace({text: unflagged(text) for text in flagged}))
            texts = texts.with_columns(pl.col("text").str.replace(f"{SHOWN}.*", ""))
            read = read_numbers(texts, [number("text", "share", "")], form.decimal, grid.usual_decimal)["text"]
            if fault := next((one for one in read["fault"].drop_nulls() if "decimal" in one), None):
                raise refusal(f"{grid.label}, column {shown(field.heading)}", fault)
            if not read["fault"].count():
                values = texts.join(read, on="text", how="left", maintain_order="left")["value"]
                return values.cast(pl.Int64) if ((values == values.round()) & (values.abs() < 1e15)).all() else values
        if field.kind == "days" and not written.str.contains(r"^\d+$").any():
            days = without_clock(texts["text"])
            spans = read_spans(days.drop_nulls().unique(), form.day_first)
            self.doubts += date_doubts(days.to_frame("date"), Origin(grid.label, {"date": field.heading}), form)
            if all(isinstance(one, Span) for one in spans.values()):
                dates = days.replace_strict(
                    {text: one.first for text, one in spans.items() if isinstance(one, Span)}, return_dtype=pl.Date
                )
                clock = written.str.extract(r"[ T](\d\d?:\d\d)").str.to_time("%H:%M", strict=False)
                return (
                    pl.select(pl.lit(dates).dt.combine(pl.lit(clock).fill_null(time()))).to_series()
                    if clock.count()
                    else dates
                )
        return written
