"""Maps an export onto a table's columns, keeping each row's place in the export."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from expectations.core.suites import UNREAD
from models.core.tables import ROW, Kind, Table
from models.wording import caseless, listed, shown, suggestion
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading.cells import typed
from pipelines.reading.grid import LINE, Format, Grid, Origin, Reading, heading_key, plain, row_number
from pipelines.reading.layout import Texts, filled_rows, misspelling, rows_below
from pipelines.reading.months import read_months
from pipelines.reading.source_spec import Source
from pipelines.reading.spelling import Names

_MOST_PROBLEMS = 200


def read_source(table: Table, source: Source, grid: Grid, form: Format, periods: Sequence[str] | None) -> Reading:
    """The columns that the source gives, typed. A source that averages or fills keeps only the study's periods."""
    texts = _extract(table, source, grid)
    cells, problems = texts.cells, list(texts.problems)
    given = [name for name in table.names if name in cells.columns]
    values = [name for name in given if name not in table.key]
    cells = cells.with_columns(
        pl.when(~plain(pl.col(name)).is_in(source.missing)).then(name).alias(name) for name in values if source.missing
    )
    if unknown := [name for name in (*source.rename, *source.factor) if name not in given]:
        raise refusal(grid.label, f"it does not give {listed(unknown)}, which `rename` or `factor` names.")
    for name, renames in source.rename.items():
        cells = cells.with_columns(_renamed(cells[name], renames))
    for column in (table.column(name) for name in given if table.column(name).kind is Kind.PERIOD):
        months = read_months(cells[column.name].drop_nulls().unique().to_list(), form.day_first).drop_nulls("value")
        as_months = cells[column.name].replace(months["text"], months["value"])
        cells = cells.with_columns(_renamed(as_months, source.rename.get(column.name, {})))
        if periods is not None and (source.average or source.fill):
            cells = _in_periods(cells, column.name, periods, texts.origin)

    frame = typed(table, cells, form, grid.usual_decimal, defaults=False)
    frame = frame.with_columns(pl.col(name) * factor for name, factor in source.factor.items())
    if source.average or source.fill:
        _require_readable(frame, values if not source.missing else [], texts.origin)
    if source.average:
        frame, uneven = _averaged(table, frame, given, texts.origin)
        problems += uneven
    if source.fill:
        return Reading(frame.select(*given, ROW), texts.origin, problems)
    return Reading(table.complete(frame).hstack(frame.select(f"^{UNREAD}.*$").get_columns()), texts.origin, problems)


def _extract(table: Table, source: Source, grid: Grid) -> Texts:
    cells = filled_rows(grid)
    top = cells.head(50).select(grid.positions).rows()
    wanted = {heading_key(name) for name in (*source.headings, *table.names)}
    at = max(range(len(top)), key=lambda at: len(wanted & set(map(heading_key, top[at]))))
    headings, place = [heading_key(heading) for heading in top[at]], grid.at(cells[LINE][at])

    def position(heading: str) -> str:
        if headings.count(heading_key(heading)) != 1:
            fault = "more than one" if heading_key(heading) in headings else "no"
            raise refusal(
                place, f"there is {fault} column {shown(heading)} among {listed(shown(one) for one in top[at] if one)}."
            )
        return str(headings.index(heading_key(heading)))

    own = {
        name: name
        for name in (table.key + source.fill if source.fill else table.names)
        if name in headings and name not in source.constants
    }
    made = {source.wide.name: "_name", source.wide.value: "_value"} if source.wide else {}
    columns = own | {name: name for name in made if name in table.names} | source.columns
    where = {heading: made.get(heading) or position(heading) for heading in (*source.headings, *columns.values())}
    absent = [name for name in table.names if name not in columns and name not in source.constants]
    for heading in (
        one for index, one in enumerate(top[at]) if one and str(index) not in where.values() and not source.fill
    ):
        if meant := misspelling(heading_key(heading), absent):
            raise refusal(
                place,
                f"{shown(heading)} is not used. If it is the {meant} column, map it; if not, give {meant} under `constants`.",
            )
    if missing := [name for name in absent if name in source.fill or (not source.fill and table.column(name).required)]:
        raise refusal(place, f"nothing gives {listed(missing)}. Map it under `columns`, or set it under `constants`.")

    body, problems = rows_below(
        grid, cells, at, needed=max((int(one) + 1 for one in where.values() if one.isdigit()), default=1)
    )
    body = body.with_columns(pl.col(where[heading]).forward_fill() for heading in source.fill_down)
    for heading, allowed in source.where.items():
        present = body.select(plain(pl.col(where[heading]))).to_series()
        names = present.drop_nulls().unique(maintain_order=True).to_list()
        if unmatched := [value for value in allowed if caseless(value) not in map(caseless, names)]:
            raise refusal(
                grid.label, f"no row has {shown(unmatched[0])} under {shown(heading)}.{suggestion(unmatched[0], names)}"
            )
        body = body.filter(present.is_in([name for name in names if caseless(name) in map(caseless, allowed)]))

    body = body.with_columns(row_number(pl.col(LINE)).alias(ROW))
    if source.wide:
        parts = (
            body.with_columns(pl.col(ROW) + int(where[one]), _name=pl.lit(one), _value=pl.col(where[one]))
            for one in source.wide.headings
        )
        body = pl.concat(parts).sort(ROW)
    named = [pl.col(where[heading]).alias(name) for name, heading in columns.items()]
    texts = body.select(ROW, *named, *(pl.lit(value).alias(name) for name, value in source.constants.items()))
    shown_as = {name: heading for name, heading in columns.items() if heading not in made} | {
        name: name for name in source.constants
    }
    across = tuple(heading or "" for heading in top[at]) if source.wide else ()
    return Texts(texts, Origin(grid.label, shown_as, across, grid.unit), problems)


def _renamed(values: pl.Series, renames: Mapping[str, str]) -> pl.Series:
    names = Names(renames)
    distinct = values.drop_nulls().unique()
    pairs = zip(distinct, distinct.to_frame().select(plain(pl.first())).to_series(), strict=True)
    return values.replace({text: renames[names.spell(name)] for text, name in pairs if names.spell(name) in renames})


def _in_periods(cells: pl.DataFrame, column: str, periods: Sequence[str], origin: Origin) -> pl.DataFrame:
    """Other months are left out. What is no month at all stays, to be reported, as it may be one misspelt."""
    period = pl.lit(Names(periods).respell(cells.select(plain(pl.col(column))).to_series()))
    cells = cells.with_columns(period.alias(column))
    kept = cells.filter(
        pl.col(column).is_in(periods) | ~pl.col(column).str.contains(r"^\d{4}-\d\d$") | pl.col(column).is_null()
    )
    if kept.is_empty():
        raise refusal(origin.label, f"no row is for the study's periods, {listed(periods, 3)}.")
    stray = kept.filter(~pl.col(column).is_in(periods).fill_null(False)).head(_MOST_PROBLEMS)
    if stray.height:
        raise InputError(
            Problem(origin.place(row, column), f"{shown(text)} is neither a date nor a period.")
            for row, text in stray.select(ROW, column).rows()
        )
    return kept


def _require_readable(frame: pl.DataFrame, filled: Sequence[str], origin: Origin) -> None:
    """Rows are about to be merged, and with them their places, so their faults are told now."""
    problems = []
    for column in (name for name in frame.columns if name.startswith(UNREAD)):
        faults = frame.select(ROW, column).drop_nulls().head(_MOST_PROBLEMS).rows()
        advice = " If it marks a missing value, list it under `missing`."
        problems += [
            Problem(origin.place(row, column.removeprefix(UNREAD)), fault + advice * ("not a number" in fault))
            for row, fault in faults
        ]
    for name in filled if not problems else ():
        blanks = frame.filter(pl.col(name).is_null())[ROW].head(_MOST_PROBLEMS)
        problems += [
            Problem(origin.place(row, name), 'the cell is blank. To pass over blanks, set `missing: [""]`.')
            for row in blanks
        ]
    if problems:
        raise InputError(dict.fromkeys(problems))


def _averaged(
    table: Table, frame: pl.DataFrame, given: Sequence[str], origin: Origin
) -> tuple[pl.DataFrame, list[Problem]]:
    keys = [name for name in given if name in table.key]
    numbers = [name for name in given if name not in keys and table.column(name).kind is Kind.NUMBER]
    others = [name for name in given if name not in keys and name not in numbers]
    counted = pl.min_horizontal(pl.len(), *(pl.col(name).count() for name in numbers))
    means = frame.group_by([*keys, *others] or [pl.lit(0).alias("_all")], maintain_order=True).agg(
        *(pl.col(name).mean() for name in numbers), pl.col(ROW).first(), _count=counted
    )
    usual = means.select(pl.col("_count").median()).item() or 0
    thin = means.filter(pl.col("_count") < 0.85 * usual).head(20).select(ROW, "_count", *keys).rows()
    warnings = [
        Problem(
            origin.place(row),
            f"the average for {listed(subject)} is of {count:,} values, where others have {usual:,.0f}.",
            blocking=False,
        )
        for row, count, *subject in thin
    ]
    return means.drop("_count", "_all", strict=False), warnings


def source_faults(table: Table, source: Source) -> list[str]:
    """What is wrong with a source, before any file is opened."""
    named = [*source.columns, *source.constants, *source.rename, *source.factor, *source.fill]
    faults = [
        f"{table.name} has no column {shown(name)}.{suggestion(name, table.names)}"
        for name in dict.fromkeys(named)
        if name not in table.names
    ]
    if not faults:
        faults += [
            f"{name} is not a number, so it takes no factor."
            for name in source.factor
            if table.column(name).kind is not Kind.NUMBER
        ]
        faults += [f"{name} is part of the key, so it cannot be filled." for name in source.fill if name in table.key]
        faults += [
            f"{name} is given by both `columns` and `constants`." for name in source.constants if name in source.columns
        ]
        unused = (
            name
            for name in (*source.columns, *source.constants)
            if source.fill and name not in (*table.key, *source.fill)
        )
        faults += [f"{name} is neither in the key nor listed under `fill`." for name in unused]
    return faults


def without_requiring(table: Table, filled: Sequence[str]) -> Table:
    return replace(
        table, columns=tuple(replace(one, optional=True) if one.name in filled else one for one in table.columns)
    )
