"""Converts a table's numbers from the units that its file states, and says what it did."""

import re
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
from pipelines.reading.units.cell_unit import FORMATTED, WRITTEN, CellUnits, Row
from pipelines.reading.units.headings import in_title, unread
from pipelines.reading.units.period_values import BY_PERIOD
from pipelines.reading.units.phrases import Unit, UnitError
from pipelines.reading.units.stated_units import Stated
from pipelines.reading.units.targets import NotComparableError, Targets, declared, is_meant_for
from pipelines.reading.units.unit_columns import OF_CELL, OF_ROW
from pipelines.reading.units.vocabulary import ANY, SHARE, TWO_MEANINGS

CHECK = "Each stated unit is converted to the study's."

_OUTCOME = pl.Schema({"_times": pl.Float64(), "_each": pl.List(pl.Float64), "_fault": pl.String()})
_SAY_SO = "Give its unit in its heading, or under `units` in study.yaml."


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
        numeric = [one for one in self.table.columns if one.numeric and one.name in frame.columns]
        self._units = CellUnits(self.stated, self.targets.phrases, self.targets.money.kind, len(numeric) == 1)
        of_rows, silent = [name for name in cells.columns if name.startswith(OF_ROW)], []
        for column in (one for one in numeric if declared(one) and frame[one.name].count()):
            self._doubt_words(column, self.stated.unread.get(column.name, ()))
            hidden = [name for start in (WRITTEN, OF_CELL, FORMATTED) if (name := start + column.name) in cells.columns]
            if hidden or of_rows or column.name in self.stated.columns or column.name in self.stated.settings:
                said = cells.select(*hidden, *of_rows).get_columns()
                frame = self._converted(column, frame, [*said, *self._deciding(column, frame)])
            elif column.name not in self.stated.by_hand:
                self._doubt_titles(column, frame)
                silent += [column] * (frame[column.name] != 0).any()
        # A unit that was merged across two columns is left over the first alone when the sheet is saved as text.
        for column in silent:
            for twin in [one.name for one in numeric if one.unit == column.unit and one.name in self._changed][:1]:
                message = f"it states no unit and is read as {self.targets.written(column)}, while {twin} is converted."
                self._warn(column, f"{message} {_SAY_SO}")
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
        outcomes: list[tuple[float | None, list[float | None] | None, str | None]] = []
        made: list[tuple[str, Mapping[str, int]]] = []
        for case in cases.iter_rows(named=True):
            try:
                times, each, told = self._in_periods(column, case)
                outcomes.append((times, each, None))
                made += [(words, case) for words in told if words]
            except UnitError as fault:
                outcomes.append((None, None, str(fault)))
        for words, own in grouped(made).items():
            message = f"{words}, in {counted(sum(case['len'] for case in own), 'row')}."
            self.notes.append(Problem(self.origin.place(own[0][ROW], name), message, blocking=False, check=CHECK))
        if all(outcome == (1, None, None) for outcome in outcomes):
            return frame
        self._changed |= {name} & self.stated.columns.keys()
        if OF_CELL + name in keys and cases[OF_CELL + name].has_nulls() and name not in self.stated.columns:
            others = "The others have none, and are read as they stand."
            self._warn(column, f"some of its numbers have a unit, and are converted. {others}")
        worked = cases.select(*keys, _has=True).hstack(pl.DataFrame(outcomes, _OUTCOME, orient="row"))
        found = rows.join(worked, on=[*keys, "_has"], how="left", nulls_equal=True, maintain_order="left")
        if worked["_each"].count():
            values = (found["_each"] * frame[name]).list.eval(pl.element().round_sig_figs(15))
            frame = frame.with_columns(values.alias(BY_PERIOD + name))
        value = pl.when(found["_times"] == 1).then(name).otherwise((pl.col(name) * found["_times"]).round_sig_figs(15))
        frame = frame.with_columns(value.cast(column.dtype).alias(name))
        if worked["_fault"].count():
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
            if (unit := self._units.of(column, row)) is None:
                shown_as = (row.get(FORMATTED + name) or "").strip(":-")
                self._doubt_words(column, [shown_as] if shown_as and by_hand is None else ())
                return 1, ""
            if (text := row.get(OF_CELL + name)) and by_hand is None and name not in self.stated.settings:
                self._doubt_words(column, unread(self._units.phrases, f"({text})", None))
            unit = replace(unit, above=SHARE) if is_share else unit
            if not is_meant_for(unit, column):
                if by_hand is None and self._may_change(unit, column, names):
                    message = (
                        f"its heading may say that it is in {unit}, but it is read as {self.targets.written(column)}."
                    )
                    self._warn(column, f"{message} {_SAY_SO}")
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
            elif is_remark and self._units.is_alone and not any(row[key] for key in row if key.startswith(OF_ROW)):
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

    def _may_change(self, unit: Unit, column: Column, names: Row) -> bool:
        with suppress(UnitError):
            return abs(self.targets.factor(unit, self.table, column, names)[0] - 1) > 1e-12
        return True

    def _doubt_words(self, column: Column, words: Sequence[str]) -> None:
        if named := listed(map(shown, dict.fromkeys(words)), 3):
            advice = "`check` lists any conversion that was made. Write the unit alone, or give it under `units` for a source in study.yaml."
            self._warn(column, f"{named} may be about its unit, and is not wholly understood. {advice}")

    def _doubt_titles(self, column: Column, frame: pl.DataFrame) -> None:
        """A title may be about other columns, so it converts nothing."""
        ours = (declared(column) or Unit()).above or ANY
        names = {one: frame[one][0] for one in self.table.names if frame.schema.get(one) == pl.String}
        for title, unit in ((text, one) for text in self.stated.titles for one in in_title(self._units.phrases, text)):
            if not (own := unit.above) or own.is_time or (unit.is_doubtful and own.kind != "length"):
                continue
            is_alike = (own.is_money, own.is_quantity) == (ours.is_money, ours.is_quantity)
            if is_alike and not ours.kind == "share" != own.kind and self._may_change(unit, column, names):
                message = f"{shown(title)} speaks of {unit}, and this column is read as {self.targets.written(column)}."
                self._warn(column, f"{message} {_SAY_SO}")

    def _warn_of_factor(self, column: Column, factor: float, what: str) -> None:
        self._warn(
            column,
            f"it {what}, and only the source's `factor` of {shown(factor)} is applied. If that is not the "
            f"conversion to {self.targets.written(column)}, give the column's unit under `units` as well.",
        )

    def _warn(self, column: Column, message: str) -> None:
        warning = Problem(self.origin.place(None, column.name), message, blocking=False, check=CHECK)
        self.problems += [warning] * (warning not in self.problems)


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
