"""Validates a study's logs, and turns their closed periods into the facts that its scenarios plan on from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

import polars as pl

from expectations import catalog
from expectations.core.engine import MOST_PROBLEMS, validate
from expectations.core.suites import UNREAD, suite
from models.close_periods import closed
from models.core.books import DATE, Difference, Log
from models.core.carried_prices import price_factors, staying_away
from models.core.frames import Inputs, filled, grouped
from models.core.past import NO_PAST, Past
from models.core.periods import periods_of
from models.core.tables import ROW
from models.model import Model
from models.wording import counted, figure, listed, percent, price_words, row_words, shown, suggestion
from pipelines.project.errors import InputError, Problem, WoodplanError, refusal
from pipelines.reading.files import ACTUALS
from pipelines.reading.grid import Reading
from pipelines.reading.mapping.rename_values import ONLY_KNOWN
from pipelines.reading.periods.closed_periods import LATEST, closed_periods, gaps
from pipelines.reading.periods.spans import Calendar, span_of
from pipelines.reading.units.targets import Targets
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.storage.passes import Passes
from pipelines.study.checks.unknown_names import LEFT_OUT, advice, rebooked
from pipelines.study.definition.spec import StudySpec

_MOST_TOLD = 5
_AS_PRICED = "The prices that were paid are the study's, or are carried on."
_AS_STUDIED = "The closed periods went as the study allows."


@dataclass(frozen=True)
class Actuals:
    past: Past = NO_PAST
    readings: Mapping[str, Reading] = field(default_factory=dict)
    """Each log's rows of the closed periods, by the name of its plan table."""
    differences: Sequence[Difference] = ()
    carried: int | None = None
    """From how many closed periods the prices are carried on."""

    @property
    def factors(self) -> pl.DataFrame:
        return price_factors(self.past if self.carried else NO_PAST, self.carried or 1)

    def place_of(self, difference: Difference) -> str:
        return self.readings[difference.table].origin.place(difference.row)


@dataclass
class Closing:
    model: Model[Any]
    spec: StudySpec
    place: str
    """Of `through` in study.yaml."""
    passes: Passes
    problems: list[Problem] = field(default_factory=list)

    def actuals(self, data: Inputs[Any], readings: Mapping[str, Reading]) -> Actuals:
        """`data` are the study's own tables, which are valid. What is wrong or odd is added to `problems`."""
        logs = {log: readings[log.written.name] for log in filled(self.model.year).logs}
        try:
            found = self._closed(data, logs)
        except InputError as error:
            found, self.problems = Actuals(), self.problems + error.problems
        self.problems = [replace(problem, table=ACTUALS) for problem in self.problems]
        return found

    def _warn(self, place: str, message: str, check: str = "The actuals cover the closed periods.") -> None:
        self.problems.append(Problem(place, message, blocking=False, check=check))

    def _closed(self, data: Inputs[Any], logs: Mapping[Log, Reading]) -> Actuals:
        horizon, through = periods_of(data), filled(self.spec.actuals).through
        found = [problem for log, one in logs.items() for problem in (*one.problems, *_undated(log, one, horizon))]
        if any(problem.blocking for problem in found):
            raise InputError(found)
        self.problems += found
        try:
            frames = {log: filled(one.frame) for log, one in logs.items()}
            periods = closed_periods(through, horizon, frames, rolled=self.spec.roll is not None)
        except ValueError as fault:
            raise refusal(self.place, str(fault)) from None
        if not periods:
            if through.casefold() != LATEST or any(_within(log, one, horizon).height for log, one in frames.items()):
                why = (
                    "the actuals have no whole period"
                    if through.casefold() == LATEST
                    else f"{through} is before {horizon[0]}"
                )
                self._warn(self.place, f"{why}, so no period is closed.")
            return Actuals()
        spec, readings, unknown = filled(self.spec.actuals), {}, list[Difference]()
        for log, one in logs.items():
            own, changed = rebooked(log, _within(log, frames[log], periods), _known(log, data), spec)
            readings[log.name], unknown = replace(one, frame=own), [*unknown, *changed]
        if faults := [one for log in logs for one in self._invalid(log, readings[log.name], data)]:
            raise InputError(faults)
        for log, reading in logs.items():
            self._doubts(log, reading, horizon, periods)
        rows = {log.name: counted_last(log, filled(readings[log.name].frame)) for log in logs}
        past, differences = closed(self.model, data, rows, periods)
        self._audit(data, rows, past)
        actuals = Actuals(past, readings, [*unknown, *differences], spec.carry_prices)
        self._tell(actuals)
        self._tell_prices(actuals)
        if spec.ahead and (left := len(horizon) - len(periods)) < spec.ahead:
            self._warn(self.place, f"the horizon could be lengthened to only {counted(left, 'open period')}.")
        # The source that left these out has told of them.
        unread = [
            Difference(LEFT_OUT, log.name, None, None, one.place, None, None, None, one.message.rstrip("."))
            for log, reading in logs.items()
            for one in reading.problems
            if one.check == ONLY_KNOWN
        ]
        return replace(actuals, differences=[*unread, *actuals.differences])

    def _tell_prices(self, actuals: Actuals) -> None:
        """Where the forecast passes over what the logs show, or takes up what is more likely a slip."""
        for kind, item, factor in (
            actuals.factors.filter(~pl.col("factor").is_between(0.5, 2)).select("kind", "item", "factor").rows()
        ):
            self._warn(
                self.place,
                f"`carry_prices` makes {price_words(kind, item)} {figure(factor)} times the study's. Is the logged money each row's total, and in {self.spec.currency}?",
                _AS_PRICED,
            )
        away = staying_away(NO_PAST if actuals.carried else actuals.past).select("kind", "item", "factor", "periods")
        if away.height:
            prices = (
                f"{price_words(kind, item)} ({percent(100 * (factor - 1))} in the last {count})"
                for kind, item, factor, count in away.rows()
            )
            message = (
                f"the closed periods have stayed away from the study in {listed(prices, 4)}. The open periods go back to "
                "the study's prices. To move them too, write `carry_prices: 3` under `actuals`, or change the tables."
            )
            self._warn(self.place, message, _AS_PRICED)

    def _invalid(self, log: Log, reading: Reading, data: Inputs[Any]) -> Iterator[Problem]:
        """The suite looks at one cell at a time, so of the rows that share a name one is enough."""
        table, rows = log.written, filled(reading.frame)
        named = _known(log, data)
        known = {str(table.column(name).references): own for name, own in named.items()}
        names = [name for name in log.table.key if name != "period"]
        telling = [pl.col(name).is_first_distinct() for name in names]
        telling += [pl.col(name).is_not_null() for name in rows.columns if name.startswith(UNREAD)]
        for one in (one for one in table.columns if one.numeric):
            cell = pl.col(one.name)
            telling += [
                cell.is_null() & one.required,
                (cell == cell.min()).fill_null(False),
                (cell == cell.max()).fill_null(False),
            ]
        sample = rows.filter(pl.any_horizontal(telling))
        identity = fingerprint_of(catalog.code_version(self.model.name), table, known, sample.write_csv())
        if sample.is_empty() or identity in self.passes:
            return
        (found,) = validate(table, suite(table, known), [sample])
        for one in found:
            others, name = 0, None
            if one.column in names and one.row is not None:
                name = sample.filter(pl.col(ROW) == one.row)[one.column][0]
                others = rows[one.column].eq_missing(name).sum() - 1
            alike = f" The same goes for {counted(others, 'more row')}." * bool(others)
            alike += advice(name) if name and name not in named.get(one.column or "", [name]) else ""
            yield Problem(reading.origin.place(one.row, one.column), one.message + alike, check=one.check)
        if not found:
            self.passes.add(identity)

    def _doubts(self, log: Log, reading: Reading, horizon: Sequence[str], periods: Sequence[str]) -> None:
        rows, origin = filled(reading.frame), reading.origin
        own = _within(log, rows, periods)
        for gap in gaps(log, own, periods):
            self._warn(origin.label, gap)
        if log.is_dated and not self.spec.roll and (first := span_of(horizon[0])):
            dated = (name for name in rows["period"].drop_nulls().unique() if name not in horizon)
            before = [name for name in dated if (span := span_of(name)) and span.first < first.first]
            early = rows.filter(pl.col("period").is_in(before))
            if early.height:
                self._warn(
                    origin.place(early[ROW][0]), f"this is from before {horizon[0]}. It is left out, {_with(early)}."
                )
        if self.spec.roll and not log.is_dated and rows.height:
            self._warn(
                origin.label,
                "its rows have no date, and count for the year that the study is rolled to. Are they that year's?",
            )
        if log.counted and (early := _counted_early(counted_last(log, own), Calendar(horizon))).height:
            message = f"the count of {early[DATE][0]} is taken for the stock at the end of its period, whatever moved later, {_with(early)}."
            self._warn(origin.place(early[ROW][0]), message)
        if (replaced := own.join(counted_last(log, own), on=ROW, how="anti")).height:
            message = f"the stock was counted again later in the period. This count is left out, {_with(replaced)}."
            self._warn(origin.place(replaced[ROW][0]), message)

    def _audit(self, data: Inputs[Any], rows: Mapping[str, pl.DataFrame], past: Past) -> None:
        if found := catalog.audit_past(self.model.name, data, rows, past):
            raise WoodplanError(
                f"The closed periods failed their audit, so nothing is planned from them: {listed(found, 5)}"
            )

    def _tell(self, actuals: Actuals) -> None:
        for (kind, table), found in grouped(((one.kind, one.table), one) for one in actuals.differences).items():
            for one in sorted(found, key=lambda one: -abs(one.value or 0))[:_MOST_TOLD]:
                worth = f" That comes to {figure(one.value)} {self.spec.currency}." if one.value else ""
                self._warn(actuals.place_of(one), f"{one.message} ({row_words(one.at)}).{worth}", _AS_STUDIED)
            if (more := len(found) - _MOST_TOLD) > 0:
                message = f"the table actual_differences has {more:,} more of the kind {shown(kind)}."
                self._warn(actuals.readings[table].origin.label, message, _AS_STUDIED)


def _known(log: Log, data: Inputs[Any]) -> dict[str, list[str]]:
    """The study's names for each column that must have one of them."""
    targets = Targets(data.tables, data.frames.get)
    return {one.name: sorted(names) for one in log.written.columns if (names := targets.known(one)) is not None}


def _with(rows: pl.DataFrame) -> str:
    return f"with {counted(rows.height - 1, 'more row')} like it" if rows.height > 1 else "as the only such row"


def _counted_early(rows: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Excel makes the first day of the month out of `2027-04`, and a count on the last Friday is as good as any."""
    in_weeks, day = calendar.grain == "week", pl.col(DATE)
    ends = {
        name: (span.last - timedelta(days=2 if in_weeks else 4)).isoformat() for name, span in calendar.spans.items()
    }
    end = pl.col("period").replace_strict(ends, default=None, return_dtype=pl.String)
    return rows.filter(day < end, (day != end.str.slice(0, 8) + "01") | in_weeks)


def _within(log: Log, rows: pl.DataFrame, periods: Sequence[str]) -> pl.DataFrame:
    return rows.filter(pl.col("period").is_in(periods)) if log.is_dated else rows


def _undated(log: Log, reading: Reading, horizon: Sequence[str]) -> Iterator[Problem]:
    """A row that cannot be placed in time may be of a closed period."""
    rows, fault = reading.frame, f"{UNREAD}period"
    if rows is None or fault not in rows.columns:
        return
    calendar = Calendar(horizon)
    spans = {name: span for name in rows["period"].drop_nulls().unique() if calendar.grain and (span := span_of(name))}
    elsewhere = [name for name, span in spans.items() if not calendar.within(span)]
    stray = rows.filter(pl.col(fault).is_not_null() | ~pl.col("period").is_in([*horizon, *elsewhere]).fill_null(False))
    alike = stray.group_by("period", fault, maintain_order=True).agg(pl.col(ROW).first(), pl.len())
    for name, why, row, count in alike.head(MOST_PROBLEMS).rows():
        unknown = f"{shown(name)} is neither a date in the study's calendar nor one of its periods.{suggestion(name or '', horizon)}"
        if name in spans:
            unknown = (
                f"{shown(name)} is longer than the study's periods. Give each row its day or its {calendar.grain}."
            )
        message = why or (unknown if name else "the cell is blank, and needs a date or a period.")
        more = f" The same goes for {counted(count - 1, 'more row')}." * (count > 1)
        yield Problem(reading.origin.place(row, "period"), message + more)


def counted_last(log: Log, rows: pl.DataFrame) -> pl.DataFrame:
    """Of a stock's counts in one period, those of the last day, and any correction after it."""
    if not log.counted:
        return rows
    day = pl.col(DATE).fill_null("9999")
    last = day.filter(pl.col(log.amounts[0]) >= 0).max().over(log.table.key)
    return rows.filter((day >= last).fill_null(True))
