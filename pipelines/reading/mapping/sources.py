"""Maps an export onto a table's columns, keeping each row's place in the export."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from expectations.core.suites import UNREAD
from models.core.frames import filled
from models.core.periods import CALENDAR_YEAR
from models.core.tables import ROW, Column, Kind, Table, number
from models.wording import caseless, counted, listed, shown, suggestion
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading.context import Context
from pipelines.reading.grid import EXACT, Format, Grid, Origin, Reading, bare, heading_key, plain, stacked
from pipelines.reading.kinds.parquet import typed_grid
from pipelines.reading.layout.body import CUT_SHORT, MOST_TOLD, SHORT, kept, misfits, with_the_rest
from pipelines.reading.layout.find_table import Texts
from pipelines.reading.mapping.aggregate_warnings import Doubts, overlaps
from pipelines.reading.mapping.assign_periods import COPIED, FIRST, INSTANT, LAST, RANK, STRAY, Timing
from pipelines.reading.mapping.combine_rows import ALL, COUNT, combined, require_single, rules_of
from pipelines.reading.mapping.extract_rows import OTHER, WEIGHT, Extraction
from pipelines.reading.mapping.plan_facts import PlanFacts
from pipelines.reading.mapping.plan_units import plan_units
from pipelines.reading.mapping.queries import queried
from pipelines.reading.mapping.rename_values import is_among, of_a_group, only_known, respelt
from pipelines.reading.mapping.source_spec import Combining, Source, SourceRows
from pipelines.reading.periods.spans import Calendar
from pipelines.reading.periods.two_readings import date_doubts, tertials
from pipelines.reading.repeats import TICKET, WHOLE_ROW, Unique, identical_rows, without_repeats
from pipelines.reading.units.period_values import BY_PERIOD, combined_by_period, varying
from pipelines.reading.units.targets import is_additive
from pipelines.reading.values.cells import completed, read_cells
from pipelines.reading.values.names import Names

_LONG = 200_000

Dating = Callable[[Texts, Format], tuple[Texts, list[pl.Series]]]


def read_source(
    table: Table,
    source: Source,
    context: Context,
    target: pl.DataFrame | None = None,
    dating: Dating | None = None,
    unique: Unique | None = None,
) -> Reading:
    """The columns that the source gives, typed. `target` is the table that it fills, and `dating` reads a log's dates.

    A source that combines or fills keeps only the study's periods. `unique` holds unless it has its own.
    """
    unique = Unique(source.unique, source.repeats) if source.unique else unique
    return _Mapping(table, source, context, target, dating, unique).reading()


@dataclass
class _Mapping:
    table: Table
    source: Source
    context: Context
    target: pl.DataFrame | None
    dating: Dating | None
    unique: Unique | None
    seen: dict[str, list[str]] = field(default_factory=dict)
    steps: list[int] = field(default_factory=list)
    per_period: set[str] = field(default_factory=set)
    """The amounts that are stated for one period, and so may be copied to several."""
    outside: int = 0

    def __post_init__(self) -> None:
        self.form = (self.source.format or Format()).over(self.context.form)
        self.paths = self.context.paths(self.source.file)
        self.calendar = None if self.context.periods is None else Calendar(self.context.periods)

    def _extracted(self, path: Path | None) -> tuple[Texts, str | None]:
        """With the file's usual decimal mark. Without a path, it is the query's result or the source's own rows."""
        source = self.source
        headings = {*self.table.names} - {*source.columns} | {*map(heading_key, (*source.headings, *source.weights))}
        if path:
            grid = self.context.grid(source, path, headings, self.form)
        elif source.query and not source.connection:
            grid = queried(source, self.paths, self.context)
        else:
            assert source.rows
            grid = typed_grid(source.rows.frame, source.rows.label, "row" if source.study else "result row", "query")
            grid = replace(grid, doubts=source.rows.doubts, is_bare=True)
        if source.rows and source.rows.plan:
            source, grid = self._with_plan_units(source.rows, source.rows.plan, grid)
        extraction = Extraction(self.table, source, grid, self.context)
        texts = extraction.texts()
        for heading, values in extraction.seen.items():
            self.seen.setdefault(heading, []).extend(values)
        return replace(texts, cells=self._slim(self._with_ticket(texts))), grid.usual_decimal

    def _with_ticket(self, texts: Texts) -> pl.DataFrame:
        if self.unique is None:
            return texts.cells
        others = {name: name.removeprefix(OTHER) for name in texts.cells.columns if name.startswith(OTHER)}
        headings = others | {name: one for name, one in texts.origin.headings.items() if name in texts.cells.columns}
        found = [name for name, heading in headings.items() if heading_key(heading) == heading_key(self.unique.heading)]
        if not found and self.unique.is_needed:
            hint = suggestion(self.unique.heading, headings.values())
            raise refusal(
                texts.origin.label, f"there is no heading {shown(self.unique.heading)}, which `unique` names.{hint}"
            )
        return texts.cells.with_columns(plain(pl.col(name)).alias(TICKET) for name in found[:1])

    def _without_repeats(self, whole: Reading) -> Reading:
        if self.unique and TICKET in filled(whole.frame).columns:
            amounts = (one.name for one in self.table.columns if one.kind is Kind.NUMBER and is_additive(one))
            return without_repeats(whole, self.unique, next(amounts, None))
        return replace(whole, problems=[*whole.problems, *identical_rows(whole)]) if self.dating else whole

    def _with_plan_units(self, rows: SourceRows, plan: PlanFacts, grid: Grid) -> tuple[Source, Grid]:
        """As if `units` named them. Where the rows differ in unit, it names a column that is added for that."""
        headings = [bare(one) for one in grid.top(1)[0]]
        units = plan_units(self.source, plan, self.table, headings, self.context.targets.currency)
        single = {name: each[0] for name, each in units.items() if each.n_unique() == 1}
        each = {name: one.alias(f"unit of {name}") for name, one in units.items() if one.n_unique() > 1}
        if each:
            grid = replace(grid, cells=typed_grid(rows.frame.hstack(list(each.values())), "", "", "").cells)
        named = single | {name: one.name for name, one in each.items()}
        doubts = [
            Problem(
                plan.place,
                f"`factor` takes the place of converting {name}, which {plan.study} has in {listed(own.unique().sort())}.",
                False,
            )
            for name in self.source.factor.keys() - self.source.units.keys()
            if (own := plan.units.get(heading_key(self.source.columns.get(name, [name])[0]))) is not None
            and own.n_unique() > 1
        ]
        declared = {} if self.source.query else plan.units
        stated = {name: one[0] for name, one in declared.items() if one.n_unique() == 1 and one[0]}
        grid = replace(grid, doubts=[*grid.doubts, *doubts], units=stated)
        return self.source.model_copy(update={"units": named | self.source.units}), grid

    def reading(self) -> Reading:
        table, source = self.table, self.source
        whole = stacked([self._of_file(path) for path in ([None] if source.query or source.rows else self.paths)])
        whole = self._without_repeats(whole)
        frame, origin, problems, notes = whole.frame, whole.origin, whole.problems, whole.notes
        assert frame is not None
        self._require_rows(frame, origin, problems)
        problems += overlaps(frame, origin)
        given = [name for name in table.names if name in frame.columns]
        keys = [name for name in given if name in table.key] or [ALL]
        frame = frame.with_columns(pl.lit(True).alias(ALL))
        if (source.merges and not self.dating) or source.fill:
            _require_readable(frame, [] if source.missing else [*rules_of(table, source, given), *source.fill], origin)
        if table.key:
            frame = self._most_particular(frame, keys, origin, notes)
        self._require_not_copied(frame, given, origin)
        if source.merges and not self.dating:
            rules = rules_of(table, source, given)
            merged, void = combined(frame, rules, keys, given, origin)
            periods = len(self.context.targets.calendar.periods)
            each = combined_by_period(
                frame, merged, lambda rows: combined(rows, rules, keys, given, origin)[0], periods
            )
            doubts = Doubts(table, source, rules, keys, origin).of(
                frame, merged, self.calendar, min(self.steps, default=None)
            )
            frame, problems = each.drop(COUNT), [*problems, *void, *doubts]
        elif source.fill or (
            table.key and not frame.select(pl.any_horizontal(False, pl.col(f"^{UNREAD}.*$").is_not_null()).any()).item()
        ):
            valued = frame.drop_nulls(source.fill) if source.fill else frame
            require_single(table, source, valued, keys, given, origin)
        if source.fill:
            return Reading(frame.select(*given, ROW, f"^{BY_PERIOD}.*$"), origin, problems, notes)
        return Reading(completed(table, frame), origin, problems, notes)

    def _of_file(self, path: Path | None) -> Reading:
        table, source = self.table, self.source
        texts, usual_decimal = self._extracted(path)
        cells, origin, problems = texts.cells, texts.origin, list(texts.problems)
        texts = replace(texts, cells=cells.clear())
        given = [table.column(name) for name in table.names if name in cells.columns]
        cells = cells.with_columns(
            *(
                pl.when(~plain(pl.col(one.name)).is_in(source.missing)).then(one.name)
                for one in given
                if source.missing and not one.key
            ),
            pl.lit(0, dtype=pl.Int16).alias(RANK),
            pl.lit(False).alias(COPIED),
        )
        for column in (one for one in given if one.kind is Kind.PERIOD):
            cells = self._in_periods(cells, column, origin, problems)
        if self.dating:
            problems += date_doubts(cells, origin, self.form, [*source.rename.get("period", ())])
        cells = self._named(cells, given, origin, problems)
        if SHORT in cells.columns:
            short = cells.select(ROW, SHORT).drop_nulls()
            problems += misfits([origin.place(row) for row in short[ROW].head(MOST_TOLD)], short[SHORT], CUT_SHORT)
            cells = kept(cells, cells[SHORT].is_null()).drop(SHORT)
        weights = [number(name, "", "") for name in cells.columns if name.startswith(WEIGHT)]
        same = {
            one.name: name
            for one in weights
            for name, heading in origin.headings.items()
            if heading_key(heading) == heading_key(one.name.removeprefix(WEIGHT)) and table.column(name).numeric
        }
        origin = replace(
            origin, headings={**origin.headings, **{one.name: one.name.removeprefix(WEIGHT) for one in weights}}
        )
        columns = [
            replace(one, kind=Kind.TEXT) if one.kind is Kind.PERIOD and self.calendar and self._narrows else one
            for one in given
        ]
        columns += [one for one in weights if one.name not in same]
        extended = replace(table, columns=(*columns, *(one for one in table.columns if one not in given)))
        texts = replace(texts, cells=cells, origin=origin, problems=problems)
        texts, faults = self.dating(texts, self.form) if self.dating else (texts, [])
        read = read_cells(extended, texts, self.form, usual_decimal, self.context.targets, source.missing)
        assert read.frame is not None
        stated = {**texts.stated.columns, **texts.stated.settings}
        self.per_period |= {
            name for name, unit in stated.items() if any(one.is_time for one in getattr(unit, "below", ()))
        }
        frame = read.frame.with_columns(pl.col(name).alias(weight) for weight, name in same.items()).with_columns(
            *(pl.col(name) * factor for name, factor in source.factor.items()),
            *(pl.col(BY_PERIOD + name) * source.factor[name] for name in varying(read.frame) if name in source.factor),
            *(pl.col(one.name) + source.shift_years for one in given if one.unit == CALENDAR_YEAR),
        )
        carried = (RANK, COPIED, FIRST, LAST, INSTANT, WHOLE_ROW, TICKET)
        hidden = (name for name in cells.columns if name in carried or name.startswith(OTHER))
        return replace(read, frame=frame.hstack([*cells.select(hidden), *faults]))

    def _slim(self, cells: pl.DataFrame) -> pl.DataFrame:
        """A log may be long, and what is summed needs no other columns."""
        is_summed = self._is_summed
        if self.dating or self.unique or (is_summed and len(self.paths) > 1):
            cells = cells.with_columns(pl.struct(sorted(set(cells.columns) - {ROW, SHORT})).hash().alias(WHOLE_ROW))
        is_dated = "period" in cells.columns or "period" not in self.table.key
        is_slim = is_summed and is_dated and (self.dating or cells.height > _LONG)
        return cells.select(name for name in cells.columns if not name.startswith(OTHER)) if is_slim else cells

    @property
    def _is_summed(self) -> bool:
        rules = self.source.combine.values()
        return bool(self.dating or (rules and not self.source.average and Combining() not in rules))

    @property
    def _narrows(self) -> bool:
        return bool(self.source.merges or self.source.fill or self.source.only_known)

    def _in_periods(self, cells: pl.DataFrame, column: Column, origin: Origin, problems: list[Problem]) -> pl.DataFrame:
        """Other periods are left out. What is no date at all is reported, as it may be one misspelt."""
        own, renames = self.context.periods or (), self.source.rename.get(column.name, {})
        thirds = tertials(cells[column.name], origin.headings.get(column.name, ""), self.form)
        thirds = {text: which for text, which in thirds.items() if text not in own}
        problems += date_doubts(cells.select(column.name), origin, self.form, [*renames, *thirds, *own])
        timing = Timing(self.calendar, renames, self.source.shift_years, self.form.day_first, thirds)
        cells, step = timing.placed(cells.drop(RANK, COPIED, INSTANT, FIRST, LAST, strict=False), column.name)
        cells = cells.with_columns(pl.col(RANK).fill_null(0), pl.col(COPIED).fill_null(False))
        self.steps += [step] if step else []
        cells = cells.drop(INSTANT) if self._is_summed and cells.height > _LONG else cells
        if not (self.calendar and self._narrows):
            return cells.drop(STRAY)
        is_outside = (cells[STRAY] == "").fill_null(False)
        self.outside += int(is_outside.sum())
        cells = kept(cells, ~is_outside)
        is_blank = pl.col(column.name).is_null() & (column.key and bool(self.source.merges or self.source.fill))
        stray = cells.select(ROW, STRAY, column.name).filter(pl.col(STRAY).is_not_null() | is_blank)
        if stray.height:
            advice = " Mend it, or give it a period with `rename` in study.yaml."
            told = [
                Problem(
                    origin.place(row, column.name),
                    (fault or "blank is neither a date nor a period. If it repeats the cell above, set `fill_down`.")
                    + advice * str(fault).endswith("period."),
                )
                for row, fault, _ in stray.head(MOST_TOLD).rows()
            ]
            raise InputError(with_the_rest(told, stray.height))
        return cells.drop(STRAY)

    def _known(self, column: Column) -> list[str] | None:
        if (known := self.context.known(column)) is None and self.target is not None and column.key:
            return self.target[column.name].drop_nulls().unique(maintain_order=True).to_list()
        return known

    def _named(
        self, cells: pl.DataFrame, given: Sequence[Column], origin: Origin, problems: list[Problem]
    ) -> pl.DataFrame:
        source, known = self.source, dict[str, list[str]]()
        for column in (one for one in given if one.kind is not Kind.PERIOD):
            names = self._known(column) if column.kind is Kind.TEXT else None
            renames = source.rename.get(column.name, {})
            known |= {column.name: names} if names is not None else {}
            if column.kind is Kind.TEXT and (names or column.key):
                cells = respelt(cells, column.name, renames, names, self.context.groups)
            elif renames:
                cells = _renamed(cells, column.name, renames)
        subject = [name for name in known if name in self.table.key]
        subjects = None
        if self.target is not None and subject:
            subjects = self.target.select(Names(known[name]).respell(self.target[name]) for name in subject)
            fits = is_among(cells, subjects)
            cells = kept(cells, fits | ~cells.select(of_a_group() & pl.lit(fits).any().over(ROW)).to_series())
        if not source.only_known:
            return cells
        cells, warnings = only_known(cells, known, subjects, origin)
        problems += warnings
        return cells

    def _require_rows(self, frame: pl.DataFrame, origin: Origin, problems: list[Problem]) -> None:
        plan = self.source.rows and self.source.rows.plan
        for heading, allowed in self.source.where.items():
            names = self.seen[heading]
            present, spelling = set(map(caseless, names)), Names(names)
            for value in (one for one in allowed if caseless(spelling.spell(one)) not in present):
                hint = suggestion(value, names) or f" It has {listed(map(shown, dict.fromkeys(names)), 8)}." * bool(
                    names
                )
                fault = Problem(origin.label, f"no row has {shown(value)} under {shown(heading)}.{hint}")
                if not plan or (names and caseless(value) not in plan.names and present <= set(plan.names)):
                    raise InputError([fault])
                # One plan may well have none of what another has. Only a name that its study lacks is surely a slip.
                problems += [replace(fault, blocking=False)] * (caseless(value) not in plan.names)
        if any(one.blocking for one in problems) and self._narrows:
            raise InputError(problems)
        if plan and (not self.outside or plan.covers(self.context.periods or (), self.source.shift_years)):
            return
        if frame.is_empty() and (left_out := [one for one in problems if "only_known" in one.message]):
            raise InputError(replace(one, blocking=True, message=f"{one.message} No row is left.") for one in left_out)
        if frame.is_empty() and self.calendar and self._narrows and "period" in frame.columns:
            advice = " To use another year's, set `shift_years` in study.yaml." * bool(self.outside)
            raise refusal(
                origin.label, f"no row is for the study's periods, {listed(self.calendar.periods, 3)}.{advice}"
            )

    def _most_particular(
        self, frame: pl.DataFrame, keys: Sequence[str], origin: Origin, notes: list[Problem]
    ) -> pl.DataFrame:
        if frame[RANK].n_unique() < 2:
            return frame
        values = [name for name in self.table.names if name in frame.columns and name not in keys]
        rank = pl.col(RANK) + 1000 * pl.all_horizontal(bool(values), *(pl.col(name).is_null() for name in values))
        wanted = frame.select(rank == rank.min().over(keys)).to_series()
        unused = frame[ROW].filter(~wanted & ~frame[ROW].is_in(frame[ROW].filter(wanted).implode())).unique().sort()
        if len(unused):
            message = f"another row is meant for the same key more particularly, so this is passed over, in {counted(len(unused), 'row')}."
            notes.append(Problem(origin.place(unused[0]), message, blocking=False))
        return kept(frame, wanted)

    def _require_not_copied(self, frame: pl.DataFrame, given: Sequence[str], origin: Origin) -> None:
        settled = {*self.source.factor, *self.source.constants, *self.per_period}
        for name in (one for one in given if is_additive(self.table.column(one)) and one not in settled):
            for row in frame[ROW].filter(frame[COPIED] & (frame[name] != 0)).head(1):
                raise refusal(
                    origin.place(row, name),
                    f"this row stands for several periods or names, and {name} is an amount, which cannot be shared out "
                    f"without a guess. Give each its share with `factor`, such as `factor: {{{name}: 0.25}}`, or 1 for the whole.",
                )


def _renamed(cells: pl.DataFrame, column: str, renames: dict[str, list[str]]) -> pl.DataFrame:
    names, distinct = Names(renames), cells[column].drop_nulls().unique()
    new = {text: renames[name][0] for text in distinct if (name := names.spell(text.removeprefix(EXACT))) in renames}
    return cells.with_columns(cells[column].replace(new))


def _require_readable(frame: pl.DataFrame, needed: Sequence[str], origin: Origin) -> None:
    """Rows are about to be merged, and with them their places, so their faults are told now."""
    problems = []
    for column in (name for name in frame.columns if name.startswith(UNREAD)):
        faults, name = frame.select(ROW, column).drop_nulls(), column.removeprefix(UNREAD)
        told = [
            Problem(origin.place(row, name), fault + _if_missing(fault)) for row, fault in faults.head(MOST_TOLD).rows()
        ]
        problems += with_the_rest(told, faults.height)
    for name in dict.fromkeys(needed) if not problems else ():
        blanks = frame[ROW].filter(frame[name].is_null())
        message = 'the cell is blank. To pass over blanks, set `missing: [""]`.'
        problems += with_the_rest(
            [Problem(origin.place(row, name), message) for row in blanks.head(MOST_TOLD)], len(blanks)
        )
    if problems:
        raise InputError(dict.fromkeys(problems))


def _if_missing(fault: str) -> str:
    """A text with a digit in it is a value that was not understood, and must not be dropped."""
    text = fault.removesuffix(" is not a number.")
    is_mark = text != fault and not any(map(str.isdigit, text))
    return f" If it marks a missing value, write `missing: [{text}]` in study.yaml." * is_mark


def without_requiring(table: Table, names: Sequence[str]) -> Table:
    return replace(
        table, columns=tuple(replace(one, optional=True) if one.name in names else one for one in table.columns)
    )
