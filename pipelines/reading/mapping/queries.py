"""Runs a source's SQL. It sees the files that the source names, can reach no other, and can change nothing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import duckdb
import polars as pl

from models.core.tables import number
from models.wording import listed, shown
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading import limits
from pipelines.reading.context import Context
from pipelines.reading.formats import is_database
from pipelines.reading.grid import Format, Grid, plain
from pipelines.reading.kinds.parquet import typed_grid
from pipelines.reading.numbers import read_numbers
from pipelines.reading.outline import Field, outline
from pipelines.reading.source_spec import Files, Source
from pipelines.reading.spans import Span, read_spans, without_clock
from pipelines.reading.units.in_cells import unflagged
from pipelines.storage.database import Connection, connect, in_memory


def queried(source: Source, paths: Sequence[Path], context: Context) -> Grid:
    assert source.query
    label, files = listed(map(context.opener.project.label, paths), 3), _Frames(source, context)
    try:
        is_own = len(paths) == 1 and is_database(paths[0])
    except OSError as error:
        raise refusal(label, f"the file cannot be read: {error.strerror or error}.") from None
    frames = {} if is_own else {"source": files.frame(source, paths)}
    frames |= {name: files.frame(one, context.paths(one.file)) for name, one in source.joined.items()}
    try:
        with _opened(paths[0] if is_own else None) as db:
            for name, frame in frames.items():
                db.register(name, frame.to_arrow())
            db.execute("SET enable_external_access = false; SET lock_configuration = true")
            if [statement.type for statement in db.extract_statements(source.query)] != [duckdb.StatementType.SELECT]:
                raise refusal(label, "the query in study.yaml must be one SELECT.")
            rows = db.sql(source.query).limit(limits.ROWS + 1)
            limits.require_shape(label, rows.aggregate("count(*)").fetchall()[0][0], len(rows.columns))
            grid = typed_grid(pl.DataFrame(rows.pl()), label, "result row", "query")
    except duckdb.Error as error:
        tables = "".join(f" The table {name} has {_columns_of(frame)}." for name, frame in frames.items())
        raise refusal(label, f"the query in study.yaml failed: {str(error).splitlines()[0]}{tables}") from None
    return replace(grid, doubts=files.doubts, units=files.units, titles=files.titles)


def _columns_of(frame: pl.DataFrame) -> str:
    kinds = ("text" if one == pl.String else "numbers" if one.is_numeric() else "dates" for one in frame.dtypes)
    return listed(f"{shown(name)} ({kind})" for name, kind in zip(frame.columns, kinds, strict=True))


@contextmanager
def _opened(database: Path | None) -> Iterator[Connection]:
    with connect(database, read_only=True) if database else in_memory() as db:
        yield db


class _Frames:
    def __init__(self, source: Source, context: Context) -> None:
        self._source, self._context = source, context
        self.doubts: list[Problem] = []
        self.units: dict[str, str] = {}
        self.titles: list[str] = []
        """A query can rename a column and do sums with it, so a unit in its heading can only be warned of."""

    def frame(self, own: Files, paths: Sequence[Path]) -> pl.DataFrame:
        form, frames = (own.format or Format()).over(self._context.form), []
        for path in paths:
            grid = self._context.opener.grid(path, (), form, own.sheet, mapped=True)
            found = outline(grid, self._context.targets)
            if faults := [one for one in found.problems if one.blocking]:
                raise InputError(faults)
            self.doubts += [*found.problems, *found.notes]
            self.titles += found.head.titles
            for one in (one for one in found.fields if one.unit and not isinstance(one.unit, Exception)):
                self.units[one.heading] = str(one.unit)
                self.titles += [f"{one.heading} ({one.unit})"] * (
                    one.heading.casefold() in str(self._source.query).casefold()
                )
            frames.append(pl.DataFrame([self._typed(one, form, grid).alias(one.heading) for one in found.fields]))
        return pl.concat(frames, how="diagonal_relaxed")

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
            read = read_numbers(texts, [number("text", "share", "")], form.decimal, grid.usual_decimal)["text"]
            if fault := next((one for one in read["fault"].drop_nulls() if "decimal" in one), None):
                raise refusal(f"{grid.label}, column {shown(field.heading)}", fault)
            if not read["fault"].count():
                values = texts.join(read, on="text", how="left", maintain_order="left")["value"]
                return values.cast(pl.Int64) if ((values == values.round()) & (values.abs() < 1e15)).all() else values
        if field.kind == "days" and not written.str.contains(r"^\d+$").any():
            days = without_clock(texts["text"])
            spans = read_spans(days.drop_nulls().unique(), form.day_first)
            if all(isinstance(one, Span) for one in spans.values()):
                dates = days.replace_strict(
                    {text: one.first for text, one in spans.items() if isinstance(one, Span)}, return_dtype=pl.Date
                )
                clock = written.str.extract(r"[ T](\d\d?:\d\d)").str.to_time("%H:%M", strict=False)
                return dates.dt.combine(clock.fill_null(0)) if clock.count() else dates
        return written
