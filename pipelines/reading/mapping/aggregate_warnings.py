"""Warns of a sum or a mean that takes in more, or less, than its planner may think."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from models.core.tables import ROW, Table
from models.wording import counted, listed, shown
from pipelines.project.errors import Problem
from pipelines.reading.grid import Origin, bare, part_of
from pipelines.reading.limits import MOST_WARNINGS
from pipelines.reading.mapping.assign_periods import FIRST, INSTANT, LAST
from pipelines.reading.mapping.combine_rows import COUNT, subject, told_apart_by
from pipelines.reading.mapping.extract_rows import OTHER
from pipelines.reading.mapping.source_spec import Combining, Source
from pipelines.reading.periods.spans import Calendar, Span, read_spans
from pipelines.reading.repeats import WHOLE_ROW

_CLOCK = re.compile(r"\d\d?(?:[:.]\d\d){1,2}(?: ?[-–] ?\d\d?[:.]\d\d)?|\d\d ?[-–] ?\d\d")
_HOURS = re.compile(r"(?i)\b(?:hours?|time|timme|timer|tunti|klockslag|day|dag|week|vecka)\b")
_UNCOVERED = 0.15
"""The share of a period's days."""
_HOLIDAY = 4
"""Days in a row on which an exchange may be closed."""
_TOO_FEW = 0.7


@dataclass(frozen=True)
class Doubts:
    table: Table
    source: Source
    rules: Mapping[str, Combining]
    keys: Sequence[str]
    origin: Origin

    def of(
        self, rows: pl.DataFrame, merged: pl.DataFrame, calendar: Calendar | None, step: int | None
    ) -> Iterator[Problem]:
        """`step` is the usual number of days from one date to the next."""
        if calendar and FIRST in rows.columns and "period" in self.keys:
            yield from self._thin(rows, merged, calendar, step)
        if rows.height == merged.height:
            return
        sample = rows.head(200_000)
        times = [name for name in rows.columns if name.startswith(OTHER) and _is_time(sample[name])]
        at_once = [*self.keys, *times, *[INSTANT] * (INSTANT in rows.columns)]
        if "period" in self.table.key and "period" not in self.keys and "period" not in self.source.constants:
            column = (
                f" If {shown(times[0].removeprefix(OTHER))} holds the dates, write `period: {shown(times[0].removeprefix(OTHER))}` under `columns`."
                if times
                else " Map `period` under `columns`."
            )
            if self._has_mean or times:
                message = (
                    f"the source gives no period, so all its rows are combined into one value for every period.{column}"
                )
                yield self._warning(
                    rows[ROW][0], f'{message} If one value is meant, write `constants: {{period: ""}}`.'
                )
        if self._has_mean:
            yield from self._mixed(sample, at_once)
        for name in [name for name, one in self.rules.items() if one.how == "sum"][:1]:
            yield from self._counted_twice(sample, name, at_once)

    def _counted_twice(self, rows: pl.DataFrame, name: str, at_once: Sequence[str]) -> Iterator[Problem]:
        """A total need not call itself one."""
        value, advice = pl.col(name), "Leave it out with `where` if it is a total."
        is_sum = ((value.sum() - 2 * value).abs() <= 0.005 * value.abs()) & (value > 0) & (value.count() > 2)
        marked = rows.with_columns(_is_sum=is_sum.over(at_once))
        for column in (one for one in rows.columns if one.startswith(OTHER)) if marked["_is_sum"].any() else ():
            labels = marked.group_by(column).agg(pl.col(ROW).first(), pl.col("_is_sum").all(), pl.len()).drop_nulls()
            is_telling = (pl.col("len") > 1) | (rows.select(at_once).n_unique() == 1)
            for label, row, *_ in (
                labels.filter("_is_sum", is_telling, pl.col(column).str.contains(r"\p{L}")).head(1).rows()
            ):
                yield self._warning(
                    row,
                    f"{shown(label)} under {shown(column.removeprefix(OTHER))} is the sum of the other rows, and is added to them. {advice}",
                )
                return
        if FIRST in rows.columns:
            length = (pl.col(LAST) - pl.col(FIRST)).dt.total_days()
            for row in rows.filter(length > 2 * length.min().over(self.keys) + 1)[ROW].head(1):
                yield self._warning(
                    row, f"this row is for a longer stretch than others of its period, and is added to them. {advice}"
                )

    @property
    def _has_mean(self) -> bool:
        return any(one == Combining() for one in self.rules.values())

    def _warning(self, row: int, message: str) -> Problem:
        return Problem(self.origin.place(row), message, blocking=False, check="What is combined belongs together.")

    def _mixed(self, rows: pl.DataFrame, at_once: Sequence[str]) -> Iterator[Problem]:
        """The hour that comes twice when the clocks go back is no second zone, so only a column of names counts then."""
        repeated = rows.filter(pl.struct(at_once).is_duplicated())
        is_usual = 2 * repeated.height >= rows.height
        for heading in told_apart_by(repeated, at_once)[:1]:
            values = repeated[OTHER + heading].drop_nulls().unique(maintain_order=True)
            if is_usual or values.str.contains(r"\p{L}").any():
                count = repeated.group_by(at_once).len()["len"].mode().max()
                has_clock = INSTANT in rows.columns and rows[INSTANT].str.contains(r"\d:\d\d").any()
                what = "hour" if has_clock else "date" if len(at_once) > len(self.keys) else "key"
                yield self._warning(
                    repeated[ROW][1],
                    f"{'each' if is_usual else 'more than one'} {what} is there {'twice' if count == 2 else f'{count!s} times'}, "
                    f"by {shown(heading)}, so the plain mean takes in {listed((shown(bare(one)) for one in values), 4)}. "
                    f"Write `where: {{{shown(heading)}: {shown(bare(values[0]))}}}` in study.yaml to keep one, or list "
                    "all that are meant there, or weight the mean with `combine`.",
                )

    def _thin(
        self, rows: pl.DataFrame, merged: pl.DataFrame, calendar: Calendar, step: int | None
    ) -> Iterator[Problem]:
        """A mean needs dates across the period for each key. Deliveries come unevenly, so for them any key will do."""
        keys = list(self.keys) if self._has_mean else ["period"]
        valued = pl.all_horizontal(True, *(pl.col(name).is_not_null() for name in self.rules))
        days = rows.lazy().filter(valued, pl.col(FIRST).is_not_null()).select(*keys, FIRST, LAST).unique().collect()
        bounds = pl.DataFrame(
            [(name, one.first, one.last) for name, one in calendar.spans.items()],
            schema={"period": pl.String, "_start": pl.Date, "_end": pl.Date},
            orient="row",
        )
        days = days.join(bounds, on="period").sort(FIRST)
        usual = max(_HOLIDAY, (step or 1) if self._has_mean else 2 * (step or 1) + 3)
        allowed = pl.when(pl.col(FIRST) == pl.col(LAST)).then(usual if step else 400).otherwise(_HOLIDAY)
        allowed = (
            pl.when(((pl.col("_end") - pl.col("_start")).dt.total_days() < 7) & (step == 1)).then(2).otherwise(allowed)
        )
        before = (
            pl.col(FIRST) - pl.col(LAST).cum_max().shift().fill_null(pl.col("_start") - pl.duration(days=1))
        ).dt.total_days() - 1
        after = (pl.col("_end").first() - pl.col(LAST).max()).dt.total_days()
        covered = days.group_by(keys).agg(
            _bare=pl.when(before > allowed).then(before).sum()
            + pl.when(after > allowed.first()).then(after).otherwise(0),
            _length=(pl.col("_end").first() - pl.col("_start").first()).dt.total_days() + 1,
            _from=pl.col(FIRST).min(),
            _to=pl.col(LAST).max(),
        )
        counts = merged.group_by(keys, maintain_order=True).agg(pl.col(ROW).first(), pl.col(COUNT).sum())
        found = counts.join(covered, on=keys, nulls_equal=True, maintain_order="left")
        typical = pl.col(COUNT).median()
        is_few = (pl.col(COUNT) < _TOO_FEW * typical) & (typical >= 10) & self._has_mean
        thin = found.filter((pl.col("_bare") > _UNCOVERED * pl.col("_length")) | is_few)
        what = "average" if self._has_mean else "total"
        for row in thin.head(MOST_WARNINGS).iter_rows(named=True):
            when = f"on {row['_from']}" if row["_from"] == row["_to"] else f"from {row['_from']} to {row['_to']}"
            lack = (
                f"leaves {counted(row['_bare'], 'day')} of the period without any"
                if row["_bare"]
                else "is far fewer than others have"
            )
            yield self._warning(
                row[ROW],
                f"the {what} for {subject(row, keys)} is of {counted(row[COUNT], 'value')}, {when}, which {lack}. Is the file whole?",
            )


def _is_time(texts: pl.Series) -> bool:
    some = texts.drop_nulls().unique(maintain_order=True).head(30).to_list()
    if len(some) < 2:
        return False
    dates = read_spans(some, True)
    is_counted = _HOURS.search(texts.name) is not None and all(bare(one).isdigit() for one in some)
    return is_counted or all(_CLOCK.fullmatch(one) or isinstance(dates[one], Span) for one in some)


def overlaps(frame: pl.DataFrame, origin: Origin) -> Iterator[Problem]:
    """Exports for stretches that overlap would be summed twice."""
    if WHOLE_ROW in frame.columns:
        part = part_of(pl.col(ROW))
        twice = frame.select(ROW, WHOLE_ROW).filter(part > part.min().over(WHOLE_ROW))
        for row, cells in twice.head(1).rows():
            first = frame[ROW].filter(frame[WHOLE_ROW] == cells)[0]
            more = f", as are {counted(twice[ROW].n_unique() - 1, 'more row')}" * (twice[ROW].n_unique() > 1)
            message = f"this row is also in {origin.place(first)}, and is counted twice{more}. Do the files overlap?"
            yield Problem(origin.place(row), message, blocking=False)
