"""Proposes a `sources` entry for a file, with a question wherever it cannot tell."""

import re
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from models.core.tables import Column, Kind, Table
from models.wording import listed, nearest, shown
from pipelines.reading.context import Context
from pipelines.reading.layout.outline import Field
from pipelines.reading.mapping.match_columns import COORDINATES, is_period, matched, share_known
from pipelines.reading.periods.spans import Span, read_spans
from pipelines.reading.units.in_cells import unflagged
from pipelines.reading.units.targets import declared, is_additive
from pipelines.reading.units.unit_columns import UNIT

UNKNOWN = "?"
_PARTS = r"(?i)month|månad|måned|kuukausi|quarter|kvartal|week|vecka|viikko|uke"
_CODES = r"(?i)zip|post|plz|phone|(code|kod|koodi|nummer|number)$|(\b|_)(id|no|nr)\b"
_GRAINS = ["days", "weeks", "months", "quarters", "half-years", "years"]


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

    def __post_init__(self) -> None:
        self._widen()
        self.found = matched(self.table, self.fields, self.known)

    def known(self, column: Column) -> list[str]:
        is_name = column.key and column.kind is Kind.TEXT
        own = self.rows[column.name].drop_nulls().unique().to_list() if is_name and self.rows is not None else []
        return self.context.known(column) or own

    def make(self) -> None:
        for name, (own, score) in self.found.items():
            self._give(name, own, is_sure=score >= 0.85)
        self._guess_the_rest()
        self.entry["columns"] = {name: self._given[name].heading for name in self.table.names if name in self._given}
        self._periods()
        self._lacking()
        self._blanks_and_marks()
        self._names()
        self._repeats()
        self._units()

    def _ask(self, *sentences: str) -> None:
        self.questions.append(" ".join(filter(None, sentences)))

    def _give(self, name: str, own: Field, *, is_sure: bool = False) -> None:
        self._given[name] = own
        if not is_sure:
            self._ask(f"Is {shown(own.heading)} the {name}?")

    def _spare(self, kind: str) -> list[Field]:
        used = {one.heading for one in self._given.values()}
        fields = (one for one in self.fields if one.kind == kind and one.heading not in used)
        return [one for one in fields if not re.search(_PARTS, one.heading)]

    def _widen(self) -> None:
        """Headings that are periods, or names of the study, become a column."""
        numbers = {one.heading: one for one in self.fields if one.kind == "numbers"}
        for column in (one for one in self.table.columns if one.key or is_period(one)):
            spans, known = read_spans(numbers) if is_period(column) else {}, self.known(column)
            across = [one for one in numbers if isinstance(spans.get(one), Span) or share_known([one], known)]
            if len(across) > 1:
                name = column.name.capitalize() + " heading"
                self.entry["wide"] = {"headings": across, "name": name, "value": "Value"}
                names = pl.Series([one for one in across for _ in numbers[one].texts], dtype=pl.String)
                rest = [one for one in self.fields if one.heading not in across]
                self.fields = [
                    *(replace(one, texts=pl.concat([one.texts] * len(across))) for one in rest),
                    Field(-1, name, "months" if spans else "names", None, names),
                    replace(numbers[across[0]], heading="Value", texts=pl.concat(numbers[one].texts for one in across)),
                ]
                return

    def _guess_the_rest(self) -> None:
        """The table's one name, its main figure, and the other end of a range. A code is no figure."""
        distinct = [one for one in self._spare("names") if one.texts.n_unique() == len(one.texts)]
        if distinct and len(self.table.key) == 1 and self.table.key[0] not in (*self._given, "period"):
            self._give(self.table.key[0], distinct[0])
        free = [one for one in self._spare("numbers") if not re.search(_CODES, one.heading)]
        figures = [one for one in self.table.columns if one.kind is Kind.NUMBER and one.name not in COORDINATES]
        figures = [one for one in figures if not one.key]
        if free and figures and not any(one.name in self._given for one in figures):
            name = max(figures, key=lambda one: (one.price or "price" in one.name, one.required)).name
            self._given[name], others = free[0], listed(shown(one.heading) for one in free[1:])
            self._ask(f"Is {shown(free[0].heading)} the {name}?", others and f"Other numbers are under {others}.")
        for low, high in self.table.ordered:
            own = [self._given[name] for name in (low, high) if name in self._given]
            if len(own) == 1 and self.table.column(low).required and self.table.column(high).required:
                self._given |= dict.fromkeys((low, high), own[0])
                both = f"{shown(own[0].heading)} gives both {low} and {high}."
                self._ask(both, "Should they differ? Then set a `factor` for each.")

    def _periods(self) -> None:
        name = next((one.name for one in self.table.columns if is_period(one) and one.name in self._given), None)
        if name is None:
            return
        own = self._given[name]
        part = next((one for one in self.fields if one is not own and re.search(_PARTS, one.heading)), None)
        if own.kind == "years" and part:
            self.entry["columns"][name] = [own.heading, part.heading]
            self._given[name] = replace(own, texts=own.texts + "-" + part.texts, kind="months")
        days = [one.first for one in read_spans(own.values, True).values() if isinstance(one, Span)]
        years = {one.first.year for one in self.context.targets.calendar.spans.values()}
        if days and years and not years & {one.year for one in days}:
            last = max(days)
            whole = last.year - (last.month < 12 and own.kind != "years" and min(days).year < last.year)
            self.entry["shift_years"] = max(years) - whole
            self._ask(f"The file has no date in the study's periods. Should {whole} stand for {max(years)}?")

    def _lacking(self) -> None:
        lacking = [one.name for one in self.table.columns if one.required and one.name not in self._given]
        values = [name for name in self._given if name not in self.table.key]
        if lacking and values and self.table.key and (self.rows is None or self.rows.height):
            self.entry["fill"] = values
            keys = [name for name in lacking if name in self.table.key]
            if keys := [name for name in keys if len(self.known(self.table.column(name))) != 1]:
                advice = "Is it about only one? Then name that under `constants`."
                self._ask(f"The file names no {listed(keys)}, so its values go to every one.", advice)
        elif lacking:
            self.entry["constants"] = dict.fromkeys(lacking, UNKNOWN)
            advice = f"Replace each {UNKNOWN} with a value, or map a heading under `columns`."
            self._ask(f"No column seems to give {listed(lacking)}.", advice)

    def _blanks_and_marks(self) -> None:
        for name, one in self._given.items():
            if name in self.table.key and one.texts.null_count() * 3 > len(one.texts) and one.texts[0]:
                self.entry.setdefault("fill_down", []).append(one.heading)
                self._given[name] = replace(one, texts=one.texts.forward_fill())
        figures = [one for name, one in self._given.items() if self.table.column(name).numeric]
        marks = [unflagged(text) for one in figures for text in one.values if not any(map(str.isdigit, text))]
        has_blanks = "fill" in self.entry and any(one.texts.has_nulls() for one in figures)
        if marks := list(dict.fromkeys(marks[:5] + [""] * has_blanks)):
            self.entry["missing"] = marks
            which = listed(shown(one or None) for one in marks)
            self._ask(f"Does {which} mean that there is no value? It is passed over, and not read as 0.")

    def _names(self) -> None:
        for name, own in self._given.items():
            column = self.table.column(name)
            if (
                is_period(column)
                or not (column.references or "fill" in self.entry)
                or not (known := self.known(column))
            ):
                continue
            unknown = [one for one in own.values if not share_known([one], known) and one not in self.context.groups]
            pairs = ((one, nearest(one, known, 0.8)) for one in unknown[:200])
            if close := {one: meant for one, meant in pairs if meant and not share_known([meant], own.values)}:
                self.entry.setdefault("rename", {})[name] = close
                self._ask(f"Are the names under `rename` the same {name}s? They were paired by their spelling alone.")
            if rest := [shown(one) for one in unknown if one not in close]:
                self.entry["only_known"] = True
                question = "Should such rows be left out, or given one of its names with `rename`?"
                self._ask(f"The study has no {name} {listed(rest, 5)}.", question, f"It has {listed(known, 5)}.")

    def _repeats(self) -> None:
        if not self.table.key:
            return
        keys = {name: one.texts for name, one in self._given.items() if name in self.table.key}
        rows = pl.DataFrame({"_all": [True] * len(self.fields[0].texts), **keys})
        figures = [column for column in map(self.table.column, self._given) if column.kind is Kind.NUMBER]
        weight = next((self._given[one.name].heading for one in figures if is_additive(one)), None)
        wanted = rows["_all"]
        for one in () if weight else sorted(self._spare("names"), key=lambda one: len(one.values)):
            kinds = rows.with_columns(_own=one.texts).filter(wanted).group_by(rows.columns).n_unique()
            if len(one.values) > 1 and (kinds["_own"] > 1).any():
                self.entry.setdefault("where", {})[one.heading] = one.values[0]
                choices = listed(map(shown, one.values), 8)
                self._ask(f"Which {shown(one.heading)} is meant: {choices}? `where` keeps the first.")
                wanted &= one.texts.eq_missing(one.texts.drop_nulls()[0])
        finer = _GRAINS[: _GRAINS.index(f"{self.context.targets.calendar.grain or 'month'}s")]
        is_finer = "period" in self._given and self._given["period"].kind in finer
        if figures and (is_finer or rows.filter(wanted).is_duplicated().any()):
            mean = {"weighted_by": weight} if weight else "mean"
            self.entry["combine"] = {one.name: "sum" if is_additive(one) else copy(mean) for one in figures}
            self._ask("Several rows give one value. Are they to be combined as `combine` says?")

    def _units(self) -> None:
        if any(re.fullmatch(UNIT, one.heading, re.IGNORECASE) for one in self.fields):
            return
        for own, name in {one: name for name, one in self._given.items()}.items():
            if declared(column := self.table.column(name)) and own.unit is None:
                advice = f"If not, give its unit, as in `units: {{{name}: UNIT}}`."
                self._ask(f"Is {shown(own.heading)} in {self.context.targets.written(column)}?", advice)
