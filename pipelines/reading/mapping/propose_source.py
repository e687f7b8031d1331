"""Proposes a `sources` entry for a file, with a question wherever it cannot tell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from models.core.tables import Column, Kind, Table
from models.wording import listed, nearest, shown
from pipelines.reading.context import Context
from pipelines.reading.layout.outline import Field
from pipelines.reading.mapping.match_columns import is_period, matched, share_known
from pipelines.reading.periods.spans import Span, read_spans
from pipelines.reading.units.in_cells import unflagged
from pipelines.reading.units.targets import declared, is_additive
from pipelines.reading.units.unit_columns import UNIT

UNKNOWN = "?"
_PARTS = r"(?i)month|månad|måned|kuukausi|quarter|kvartal|week|vecka|viikko|uke"


@dataclass
class Proposal:
    table: Table
    fields: Sequence[Field]
    context: Context
    rows: pl.DataFrame | None
    """Those that the table has now."""
    entry: dict[str, Any] = field(default_factory=dict)
    questions: list[str] = field(default_factory=list)
    _given: dict[str, Field] = field(default_factory=dict)
    _used: list[Field] = field(default_factory=list)

    def known(self, column: Column) -> list[str]:
        own = (
            self.rows[column.name].drop_nulls().unique().to_list()
            if self.rows is not None and column.key and column.kind is Kind.TEXT
            else []
        )
        return self.context.known(column) or own

    def make(self) -> None:
        fields = self._widened()
        found = matched(self.table, fields, self.known)
        self._given = {name: one for name, (one, _) in found.items()}
        self._guess_the_figure(fields)
        self._used += self._given.values()
        self.entry["columns"] = {name: one.heading for name, one in self._given.items()}
        for name in (name for name, (_, score) in found.items() if score < 0.85):
            self.questions.append(f"Is {shown(self._given[name].heading)} the {name}?")
        self._periods()
        self._lacking()
        self._blanks_and_marks()
        self._names()
        self._repeats()
        self._units()

    def _widened(self) -> list[Field]:
        """Headings that are periods, or names of the study, become a column."""
        numbers = [one for one in self.fields if one.kind == "numbers"]
        for column in (one for one in self.table.columns if one.key or is_period(one)):
            spans = read_spans(one.heading for one in numbers) if is_period(column) else {}
            across = [
                one
                for one in numbers
                if isinstance(spans.get(one.heading), Span) or share_known([one.heading], self.known(column))
            ]
            if not across and column.required and self.known(column) and self._is_all_one_figure(column, numbers):
                across = numbers
            if len(across) > 1:
                name = column.name.capitalize() + " heading"
                self.entry["wide"] = {"headings": [one.heading for one in across], "name": name, "value": "Value"}
                self._used += across
                names = pl.Series([one.heading for one in across]).gather(
                    pl.int_range(len(across) * len(across[0].texts), eager=True) // len(across[0].texts)
                )
                rest = [
                    replace(one, texts=pl.concat([one.texts] * len(across)))
                    for one in self.fields
                    if all(one is not other for other in across)
                ]
                self.fields = [
                    *rest,
                    Field(-1, name, "months" if spans else "names", None, names),
                    replace(across[0], heading="Value", texts=pl.concat([one.texts for one in across])),
                ]
                break
        return list(self.fields)

    def _is_all_one_figure(self, column: Column, numbers: Sequence[Field]) -> bool:
        """Columns of numbers that are none of the table's, under words, where the file lacks only this key."""
        found = matched(self.table, self.fields, self.known)
        lacking = [one for one in self.table.columns if one.key and one.required and one.name not in found]
        is_mapped = any(self.table.column(name).numeric for name in found)
        return (
            lacking[-1:] == [column]
            and len(self.known(column)) > 1
            and not is_mapped
            and all(len(one.heading) > 3 for one in numbers)
        )

    def _guess_the_figure(self, fields: Sequence[Field]) -> None:
        free = [
            one
            for one in fields
            if one.kind == "numbers"
            and all(one is not other for other in self._given.values())
            and not re.search(_PARTS, one.heading)
        ]
        figures = [one for one in self.table.columns if one.kind is Kind.NUMBER and not one.key]
        if free and figures and not any(one.name in self._given for one in figures):
            column = max(figures, key=lambda one: (one.price or "price" in one.name, one.required))
            self._given[column.name] = free[0]
            others = f" The other columns of numbers are {listed(shown(one.heading) for one in free[1:])}." * (
                len(free) > 1
            )
            self.questions.append(f"Is {shown(free[0].heading)} the {column.name}?{others}")
        for low, high in self.table.ordered:
            own = self._given.get(low) or self._given.get(high)
            if (
                own
                and (low in self._given) != (high in self._given)
                and self.table.column(low).required
                and self.table.column(high).required
            ):
                self._given |= {low: own, high: own}
                self.questions.append(
                    f"{shown(own.heading)} gives both {low} and {high}. Should they differ? Then set a `factor` for each."
                )

    def _periods(self) -> None:
        name = next((one.name for one in self.table.columns if is_period(one) and one.name in self._given), None)
        if name is None:
            return
        own = self._given[name]
        part = next((one for one in self.fields if one is not own and re.search(_PARTS, one.heading)), None)
        if own.kind == "years" and part:
            self.entry["columns"][name] = [own.heading, part.heading]
            self._used.append(part)
            self._given[name] = replace(own, texts=own.texts + "-" + part.texts, kind="parts")
        spans = [one for one in read_spans(own.values, True).values() if isinstance(one, Span)]
        years = {one.first.year for one in self.context.targets.calendar.spans.values()}
        if spans and years and not years & {one.first.year for one in spans}:
            last = max(one.first for one in spans)
            whole = last.year - (last.month < 12 and own.kind != "years" and min(spans).first.year < last.year)
            self.entry["shift_years"] = max(years) - whole
            self.questions.append(
                f"The file has no date in the study's periods. Should {whole} stand for {max(years)}?"
            )

    def _lacking(self) -> None:
        lacking = [one.name for one in self.table.columns if one.required and one.name not in self._given]
        values = [name for name in self._given if name not in self.table.key]
        if lacking and values and self.table.key and (self.rows is None or self.rows.height):
            self.entry["fill"] = values
            if keys := [
                name for name in lacking if name in self.table.key and len(self.known(self.table.column(name))) != 1
            ]:
                self.questions.append(
                    f"The file names no {listed(keys)}, so its values go to every one. Is it about only one? Then name that under `constants`."
                )
        elif lacking:
            self.entry["constants"] = dict.fromkeys(lacking, UNKNOWN)
            self.questions.append(
                f"No column seems to give {listed(lacking)}. Replace each {UNKNOWN} with a value, or map a heading under `columns`."
            )

    def _blanks_and_marks(self) -> None:
        grouped = [
            one
            for name, one in self._given.items()
            if name in self.table.key and one.at >= 0 and one.texts.null_count() * 3 > len(one.texts) and one.texts[0]
        ]
        if grouped:
            self.entry["fill_down"] = [one.heading for one in grouped]
            self._given = {
                name: replace(one, texts=one.texts.forward_fill()) if any(one is other for other in grouped) else one
                for name, one in self._given.items()
            }
        figures = [one for name, one in self._given.items() if self.table.column(name).numeric]
        marks = [unflagged(text) for one in figures for text in one.values if not any(map(str.isdigit, text))]
        if marks := list(
            dict.fromkeys([*marks[:5], *[""] * any(one.texts.null_count() for one in figures if "fill" in self.entry)])
        ):
            self.entry["missing"] = marks
            self.questions.append(
                f"Does {listed(shown(one or None) for one in marks)} mean that there is no value? It is passed over, and not read as 0."
            )

    def _names(self) -> None:
        for name, own in self._given.items():
            column = self.table.column(name)
            known = self.known(column) if column.references or "fill" in self.entry else []
            unknown = [
                one
                for one in own.values
                if known and not is_period(column) and not share_known([one], known) and one not in self.context.groups
            ]
            if close := {
                one: meant
                for one in unknown[:200]
                if (meant := nearest(one, known, 0.8)) and not share_known([meant], own.values)
            }:
                self.entry.setdefault("rename", {})[name] = close
                self.questions.append(
                    f"Are the names under `rename` the same {name}s? They were paired by their spelling alone."
                )
            if rest := [one for one in unknown if one not in close]:
                self.entry["only_known"] = True
                self.questions.append(
                    f"The study has no {name} {listed(map(shown, rest), 5)}. Should such rows be left out, or given one of its names with `rename`? It has {listed(known, 5)}."
                )

    def _repeats(self) -> None:
        if not self.table.key:
            return
        rows = pl.DataFrame(
            {
                "_all": [True] * len(self.fields[0].texts),
                **{name: one.texts for name, one in self._given.items() if name in self.table.key},
            }
        )
        keys, figures = (
            rows.columns,
            [self.table.column(name) for name in self._given if self.table.column(name).kind is Kind.NUMBER],
        )
        weight = next((self._given[one.name].heading for one in figures if is_additive(one)), None)
        spare = [
            one
            for one in self.fields
            if one.kind == "names" and all(one.heading != other.heading for other in self._used) and len(one.values) > 1
        ]
        wanted = pl.repeat(True, rows.height, eager=True)
        for one in sorted(spare, key=lambda one: len(one.values)) if not weight else ():
            kinds = rows.with_columns(_own=one.texts).filter(wanted).group_by(keys).agg(pl.col("_own").n_unique())
            if (kinds["_own"] > 1).any():
                self.entry.setdefault("where", {})[one.heading] = one.values[0]
                self.questions.append(
                    f"Which {shown(one.heading)} is meant: {listed(map(shown, one.values), 8)}? `where` keeps the first."
                )
                wanted &= one.texts.eq_missing(one.texts.drop_nulls()[0])
        rows = rows.filter(wanted)
        grain, dates = self.context.targets.calendar.grain or "month", self._given.get("period")
        order = ["days", "weeks", "months", "quarters", "half-years", "years"]
        is_finer = dates is not None and order.index(dates.kind if dates.kind in order else "months") < order.index(
            f"{grain}s"
        )
        if figures and (is_finer or rows.is_duplicated().any()):
            self.entry["combine"] = {
                one.name: "sum" if is_additive(one) else {"weighted_by": weight} if weight else "mean"
                for one in figures
            }
            self.questions.append("Several rows give one value. Are they to be combined as `combine` says?")

    def _units(self) -> None:
        if any(re.fullmatch(UNIT, one.heading, re.IGNORECASE) for one in self.fields):
            return
        for name, own in {one.heading: (name, one) for name, one in self._given.items()}.values():
            if declared(column := self.table.column(name)) and own.unit is None:
                self.questions.append(
                    f"Is {shown(own.heading)} in {self.context.targets.written(column)}? If not, give its unit, as in `units: {{{name}: UNIT}}`."
                )
