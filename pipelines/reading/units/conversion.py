"""Converts a table's numbers from the units that its file states, and says what it did."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import polars as pl

from expectations.core.suites import UNREAD
from models.core.frames import grouped
from models.core.rules import folded
from models.core.tables import ROW, Column, Kind, Table
from models.wording import counted, listed, shown
from pipelines.project.errors import Problem
from pipelines.reading.grid import Origin
from pipelines.reading.units.headings import in_title
from pipelines.reading.units.period_values import BY_PERIOD
from pipelines.reading.units.phrases import Unit, UnitError, merged
from pipelines.reading.units.stated_units import Stated
from pipelines.reading.units.targets import NotComparableError, Targets, declared, is_additive
from pipelines.reading.units.unit_columns import OF_CELL, OF_CHOICE, OF_CURRENCY, OF_MULTIPLE, OF_ROW
from pipelines.reading.units.vocabulary import SHARE, TWO_MEANINGS

WRITTEN = "_unit_written:"
"""Before a column's name, a hidden column with the unit that is typed in each cell."""
FORMATTED = "_unit_formatted:"
"""The same for the unit that a cell's number format shows."""
CHECK = "Each stated unit is converted to the study's."

_SAY_SO = "Give its unit in its heading, or under `units` in study.yaml."

Row = Mapping[str, str | None]


@dataclass
class Conversion:
    table: Table
    stated: Stated
    targets: Targets
    origin: Origin
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    _changed: set[str] = field(default_factory=set)

    def applied(self, frame: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
        """`cells` has the hidden columns. A number that cannot be converted becomes one that cannot be read."""
        self._phrases, self._numeric = (
            self.targets.phrases,
            [one for one in self.table.columns if one.numeric and one.name in frame.columns],
        )
        self._of_rows = [name for name in cells.columns if name.startswith(OF_ROW)]
        silent = []
        for column in (one for one in self._numeric if declared(one)):
            if (words := self.stated.unread.get(column.name)) and frame[column.name].count():
                self._doubt_words(column, words)
            hidden = [name for start in (WRITTEN, OF_CELL, FORMATTED) if (name := start + column.name) in cells.columns]
            if hidden or self._of_rows or column.name in self.stated.columns or column.name in self.stated.settings:
                said = cells.select(*hidden, *self._of_rows).get_columns()
                frame = self._converted(column, frame, [*said, *self._deciding(column, frame)])
            else:
                self._doubt_titles(column, frame)
                silent.append(column)
        for column in silent:
            if twin := next(
                (one for one in self._numeric if one.unit == column.unit and one.name in self._changed), None
            ):
                self._doubt_twin(column, twin.name, frame)
        return frame

    def _deciding(self, column: Column, frame: pl.DataFrame) -> Iterator[pl.Series]:
        """The names that can make a difference, so that a long log is not worked out row by row."""
        items = {name for one in self.targets.factors for name in one.items}
        naming = self.targets.naming(self.table) if "unit" in column.unit or " or " in column.unit else ()
        for texts in frame.select(
            one.name for one in self.table.columns if one.name in frame.columns and one.dtype == pl.String
        ):
            is_dated = texts.name == "period" and any(one.period for one in self.targets.factors)
            if is_dated or texts.name in naming or (items and items & set(map(folded, texts.drop_nulls().unique()))):
                yield texts

    def _converted(self, column: Column, frame: pl.DataFrame, said: list[pl.Series]) -> pl.DataFrame:
        name, keys = column.name, [one.name for one in said] or ["_all"]
        rows = frame.select(ROW, *said, _all=True, _has=pl.col(name).is_not_null())
        cases = rows.filter("_has").group_by(keys, maintain_order=True).agg(pl.col(ROW).first(), pl.len())
        factors, faults, made, first = list[float | None](), list[str | None](), Counter[str](), dict[str, int]()
        by_period = list[list[float | None] | None]()
        for case in cases.iter_rows(named=True):
            try:
                times, each, told = self._in_periods(column, case)
                factors.append(times)
                by_period.append(each)
                faults.append(None)
                for words in filter(None, told):
                    made[words] += case["len"]
                    first.setdefault(words, case[ROW])
            except UnitError as fault:
                factors.append(None)
                by_period.append(None)
                faults.append(str(fault))
        for words, count in made.items():
            self._note(self.origin.place(first[words], name), f"{words}, in {counted(count, 'row')}.")
        if set(factors) <= {1} and not any(by_period):
            return frame
        self._changed |= {name} & self.stated.columns.keys()
        if OF_CELL + name in keys and cases[OF_CELL + name].has_nulls() and name not in self.stated.columns:
            self._warn(
                column,
                "some of its numbers have a unit, and are converted. The others have none, and are read as they stand.",
            )
        worked = cases.select(
            *keys, _times=pl.Series(factors, dtype=pl.Float64), _fault=pl.Series(faults, dtype=pl.String), _has=True
        )
        if any(by_period):
            worked = worked.with_columns(_each=pl.Series(by_period, dtype=pl.List(pl.Float64)))
        found = rows.join(worked, on=[*keys, "_has"], how="left", nulls_equal=True, maintain_order="left")
        if any(by_period):
            values = (found["_each"] * frame[name]).list.eval(pl.element().round_sig_figs(15))
            frame = frame.with_columns(values.alias(BY_PERIOD + name))
        value = pl.when(found["_times"] == 1).then(name).otherwise((pl.col(name) * found["_times"]).round_sig_figs(15))
        frame = frame.with_columns(value.cast(column.dtype).alias(name))
        if any(faults):
            earlier = [pl.col(UNREAD + name)] if UNREAD + name in frame.columns else []
            frame = frame.with_columns(pl.coalesce(*earlier, found["_fault"]).alias(UNREAD + name))
        return frame

    def _in_periods(self, column: Column, row: Row) -> tuple[float, list[float | None] | None, list[str]]:
        """The row's factor; where that differs between its periods, a list as under BY_PERIOD; and what was done."""
        targets, own = self.targets, row.get("period")
        if not targets.rated_periods:
            times, words = self._factor(column, row)
            return times, None, [words]
        periods = targets.calendar.periods
        wanted = (targets.landings(own) or [targets.calendar.spell(own)]) if own else periods or targets.rated_periods
        found: dict[str | None, tuple[float, str]] = {}
        if not own:
            with suppress(UnitError):
                found[None] = self._factor(column, row)
        is_split = "period" in self.table.key and bool(periods)
        for period in wanted[-1:] if own and not is_split else wanted:
            if None in found and period not in targets.rated_periods:
                found[period] = found[None]
            else:
                found[period] = self._factor(column, {**row, "period": period})
        times, words = next(iter(found.values()))
        if len({one for one, _ in found.values()}) == 1 and (periods or own or None in found):
            return times, None, [words]
        if is_split:
            each = [found[period][0] if period in found else None for period in (*periods, None)]
            return times, each, list(dict.fromkeys(words for _, words in found.values()))
        # Without a general factor, this raises the error that asks for one.
        times, words = self._factor(column, row)
        others = listed((str(period) for period, (one, _) in found.items() if one != times), 3)
        self._warn(
            column,
            f"unit_factors has another factor for {others}, but {self.table.name} has one {column.name} for all "
            f"periods. The factor that has no period is used, which is {times:,.9g}.",
        )
        return times, None, [words]

    def _factor(self, column: Column, row: Row) -> tuple[float, str]:
        name = column.name
        names = {one: row[one] for one in (*self.table.names, "period") if one in row}
        in_cell = row.get(WRITTEN + name)
        if is_share := "%" in (in_cell, row.get(FORMATTED + name)):
            # The cell is read as a share already. Only the time that it is for is left to check.
            row = {key: text for key, text in row.items() if key not in (WRITTEN + name, FORMATTED + name)}
            if not getattr(self.stated.settings.get(name) or self.stated.columns.get(name), "below", ()):
                return 1, ""
        by_hand, unit = None if in_cell else self.stated.by_hand.get(name), None
        try:
            if (unit := self._unit(column, row)) is None:
                return 1, ""
            unit = replace(unit, above=SHARE) if is_share else unit
            if unit.is_doubtful and not _is_a_distance(unit, column):
                self._doubt_word(unit, column, names)
                return 1, ""
            times, target = self.targets.factor(unit, self.table, column, names)
        except UnitError as fault:
            # A unit with no currency is too often a loose remark to stop a run for.
            is_remark = unit is not None and unit.above is None and not in_cell and name not in self.stated.settings
            if by_hand is not None:
                if unit:
                    self._warn_of_factor(column, by_hand, f"is in {unit}")
            elif isinstance(fault, NotComparableError) and not in_cell:
                self._warn(column, f"{fault} The numbers are read as they stand.")
            elif is_remark and not self._has_row_units(row) and len(self._numeric) == 1:
                self._warn(column, f"{fault} Until then, the numbers are read as they stand.")
            else:
                raise
            return 1, ""
        for word in self.targets.unsettled(unit, target) if by_hand is None else ():
            usual, other = TWO_MEANINGS[word]
            self._warn(
                column,
                f"{shown(word)} is read as {usual}, but can also mean {other}. Say which with a row in unit_factors that has "
                f"from_unit {word}, to_unit {usual} or {other}, and the factor 1. A source can also give the unit under `units`.",
            )
        if abs(times - 1) < 1e-12:
            return 1, ""
        if by_hand is not None:
            if abs(by_hand / times - 1) > 1e-3:
                self._warn_of_factor(column, by_hand, f"is in {unit}, which is {times:.6g} {target}")
            return 1, ""
        if column.kind is Kind.INTEGER:
            raise UnitError(f"it is in {unit}, and this column takes whole {self.targets.written(column)}.")
        return times, f"converted from {unit} to {target}, by a factor of {times:,.9g}"

    def _doubt_word(self, unit: Unit, column: Column, names: Row) -> None:
        """A word that may be a unit is remarked on if it would convert, and would change the numbers."""
        with suppress(UnitError):
            if abs(self.targets.factor(unit, self.table, column, names)[0] - 1) > 1e-12:
                self._warn(
                    column,
                    f"its heading may say that it is in {unit}, but it is read as {self.targets.written(column)}. {_SAY_SO}",
                )

    def _doubt_words(self, column: Column, words: Sequence[str]) -> None:
        self._warn(
            column,
            f"{listed(map(shown, dict.fromkeys(words)), 3)} may be about its unit, and is passed over, since woodplan does "
            "not understand it. Write the unit alone, or give it under `units` for a source in study.yaml.",
        )

    def _doubt_twin(self, column: Column, twin: str, frame: pl.DataFrame) -> None:
        """A unit that was merged across two columns is left over the first alone when the sheet is saved as text."""
        if column.name not in self.stated.by_hand and (frame[column.name] != 0).any():
            message = f"it states no unit and is read as {self.targets.written(column)}, while {twin} is converted."
            self._warn(column, f"{message} {_SAY_SO}")

    def _has_row_units(self, row: Row) -> bool:
        return any(row.get(name) for name in self._of_rows)

    def _unit(self, column: Column, row: Row) -> Unit | None:
        """The most particular statement holds, and the others complete it."""
        name = column.name
        if name in self.stated.settings:
            found = [self._typed(row.get(WRITTEN + name)), self.stated.settings[name]]
        else:
            if isinstance(own := self.stated.columns.get(name), UnitError):
                raise own
            found = [self._typed(row.get(WRITTEN + name)), self._typed(row.get(OF_CELL + name)), own]
            found += [
                self._of_row(column, row, one, [one for one in found if one and not one.is_doubtful])
                for one in self._of_rows
            ]
            if formatted := row.get(FORMATTED + name):
                found.append(self._phrases.whole(formatted))
                if not any(found) and name not in self.stated.by_hand:
                    self._doubt_words(column, [formatted])
        unit = None
        for one in [one for one in found if one and not one.is_doubtful] or filter(None, found):
            one = self._oriented(one, column)
            unit = merged(unit, one) if unit else one
        return unit

    def _oriented(self, unit: Unit, column: Column) -> Unit:
        """`MWh` beside a price is what the price is for."""
        target = declared(column)
        is_price = target and target.above and target.above.is_money and target.amounts_below
        is_amount = unit.above and unit.above.kind not in ("", self.targets.money.kind) and unit.above.is_quantity
        is_per = is_price or (
            target
            and target.above
            and unit.above
            and unit.above.kind != target.above.kind
            and [unit.above.kind] == [one.kind for one in target.amounts_below]
        )
        return (
            replace(unit, above=None, below=(unit.above,))
            if is_per and is_amount and unit.above and not unit.below
            else unit
        )

    def _typed(self, text: str | None) -> Unit | None:
        return self._phrases.required(text) if text else None

    def _of_row(self, column: Column, row: Row, hidden: str, others: list[Unit]) -> Unit | None:
        """A row's unit, if it can be that of this column."""
        target = declared(column)
        assert target and target.above
        is_money = target.above.is_money
        is_settled = any(one.above and one.above.kind and (one.below or not target.amounts_below) for one in others)
        if is_settled or (hidden == OF_CURRENCY and not is_money) or not (unit := self._typed(row.get(hidden))):
            return None
        if hidden == OF_MULTIPLE:
            return unit
        # What is chosen may be a class of customer, such as `Industry, 1000 MWh`, which says nothing of a price.
        if hidden.startswith(OF_CHOICE) and is_money != bool(unit.above and unit.above.is_money):
            return None
        if not unit.above or len(self._numeric) == 1:
            return unit if len(self._numeric) == 1 or is_money else None
        if unit.above.is_money or unit.above.kind == self.targets.money.kind:
            return unit if is_money and len(unit.amounts_below) in (0, len(target.amounts_below)) else None
        if not unit.above.is_quantity:
            return unit if unit.above.kind == target.above.kind else None
        if is_money and target.amounts_below and not unit.amounts_below:
            if unit.above.times != 1:
                raise UnitError(
                    f"the row is in {unit}, which leaves open what this price is for. Say so in its heading."
                )
            return Unit(None, (unit.above, *target.amounts_below[1:]))
        fits = is_additive(column) if not unit.amounts_below else len(target.amounts_below) == len(unit.amounts_below)
        return unit if fits and target.above.is_quantity else None

    def _doubt_titles(self, column: Column, frame: pl.DataFrame) -> None:
        """A title may be about other columns, so it converts nothing."""
        if column.name in self.stated.by_hand or not frame[column.name].count():
            return
        target = declared(column)
        assert target and target.above
        names = frame.select(one for one in self.table.names if frame.schema.get(one) == pl.String).head(1).to_dicts()
        for title, unit in ((text, one) for text in self.stated.titles for one in in_title(self._phrases, text)):
            if (
                not unit.above
                or unit.above.is_money != target.above.is_money
                or (unit.is_doubtful and unit.above.kind != "length")
            ):
                continue
            if (
                unit.above.is_quantity != target.above.is_quantity
                or unit.above.is_time
                or target.above.kind == "share" != unit.above.kind
            ):
                continue
            with suppress(UnitError):
                if abs(self.targets.factor(unit, self.table, column, names[0] if names else {})[0] - 1) < 1e-12:
                    continue
            self._warn(
                column,
                f"{shown(title)} speaks of {unit}, and this column is read as {self.targets.written(column)}. "
                + _SAY_SO,
            )

    def _warn_of_factor(self, column: Column, factor: float, what: str) -> None:
        self._warn(
            column,
            f"it {what}, and only the source's `factor` of {shown(factor)} is applied. If that is not the "
            f"conversion to {self.targets.written(column)}, give the column's unit under `units` as well.",
        )

    def _warn(self, column: Column, message: str) -> None:
        warning = Problem(self.origin.place(None, column.name), message, blocking=False, check=CHECK)
        self.problems += [warning] * (warning not in self.problems)

    def _note(self, place: str, message: str) -> None:
        self.notes.append(Problem(place, message, blocking=False, check=CHECK))


def in_brief(notes: Sequence[Problem]) -> list[str]:
    """Of the notes of conversions, without their rows and factors."""
    told = ((one, re.match(r"converted from (.*) to (.*), by", one.message)) for one in notes if one.check == CHECK)
    units = grouped(
        ((one.table or "actuals", one.place.rpartition("column ")[2], to[2]), to[1]) for one, to in told if to
    )
    return [
        f"{column} of {table} from {listed(dict.fromkeys(old), 3)} to {new}"
        for (table, column, new), old in units.items()
    ]


def _is_a_distance(unit: Unit, column: Column) -> bool:
    target = declared(column)
    return bool(target and target.above and unit.above and target.above.kind == unit.above.kind == "length")
